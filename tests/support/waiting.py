"""Wait for something to happen, with a deadline."""

import time

_SHORTEST_PAUSE = 0.02
_LONGEST_PAUSE = 0.1


def wait_until(condition, seconds=120):
    """Return the condition's first true value.

    One that is costly, such as a request, is asked less often, since it slows down what is waited for.
    """
    deadline = time.monotonic() + seconds
    while True:
        asked_at = time.monotonic()
        if value := condition():
            return value
        now = time.monotonic()
        assert now < deadline, f"still not true after {seconds} s"
        time.sleep(min(max(10 * (now - asked_at), _SHORTEST_PAUSE), _LONGEST_PAUSE))
