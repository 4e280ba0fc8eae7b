"""What may be wrong with a reading, and the options that would put it right.

`doubts` refuses a table until an option settles them. `cautions` warns of positions and rows that may be
meant otherwise, and `unread_ties` of rooms, people and order that were not asked for.
"""
