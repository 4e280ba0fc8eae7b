"""Exit codes."""

SOLVED = 0
#: Some instance failed, was cancelled or had no placement, or the service could not be reached.
UNSOLVED = 1
BAD_INPUT = 2
#: What a shell reports after Ctrl-C.
INTERRUPTED = 130
