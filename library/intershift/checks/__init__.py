"""Say how a file is read and where it breaks its target, without solving anything.

`checking` goes through the instances. `line` and `plane` find the `clashes` of intervals, arcs and boxes.
"""

from intershift.checks.checking import Check, check, check_files
from intershift.checks.clashes import Clash

__all__ = ["Check", "Clash", "check", "check_files"]
