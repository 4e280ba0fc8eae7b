"""How well search does on published instances and on bookings."""
