"""One module for each family of commands.

Each command imports what it needs inside its function, so that `--help` loads none of it.
"""
