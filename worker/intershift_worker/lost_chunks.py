"""Telling the log and the waiting clients of chunks that were taken back from a dead or silent worker."""

import logging

from intershift_storage import ids
from intershift_storage.leases import FailedAttempt
from intershift_worker.queue import Queue

log = logging.getLogger(__name__)


def report_failed_attempts(queue: Queue, attempts: list[FailedAttempt], how: str) -> None:
    """`how` completes the sentence "the lease on these jobs ..."."""
    for chunk, requeued, failed in attempts:
        if requeued or failed:
            log.warning(
                "batch %s: the lease on %s %s; %d queued again, %d failed for good",
                ids.batch_id(chunk.token),
                ids.describe_range(chunk.token, chunk.first, chunk.last),
                how,
                requeued,
                failed,
            )
            queue.announce(chunk.token)
