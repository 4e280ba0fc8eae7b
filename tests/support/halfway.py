"""A batch that is stopped in the middle, for a fault to strike, and what must come of it."""

import json

from tests.support.audit import audit
from tests.support.stack import pairs

HALF = 60
PADDING = " " * 50_000  # So that 41 jobs fill a chunk, and the gate is in the middle of the second of three.


def halfway(stack, gate):
    """A batch that the only worker process has half done. That process is held at the gate."""
    stack.start(workers=1)
    instances = [*pairs(HALF), gate.instance, *pairs(HALF, HALF)]
    batch = stack.submit(json.dumps(each) + PADDING for each in instances)
    return batch, gate.reached()


def assert_all_right(stack, gate, batch):
    gate.open()
    assert stack.finish(batch)["counts"]["succeeded"] == 2 * HALF + 1
    jobs = stack.results(batch)
    assert [job["solution"]["cost"] for job in jobs] == [
        *range(1, HALF + 1),
        1,
        *range(HALF + 1, 2 * HALF + 1),
    ]
    audit(stack.database)
    return jobs
