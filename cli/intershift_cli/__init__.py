"""The intershift command."""
