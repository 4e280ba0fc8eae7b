"""Boxes in the plane: `gathering` brings them to one point."""
