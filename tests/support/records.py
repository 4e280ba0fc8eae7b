"""Shortcuts for the storage tests, which play the worker themselves."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import msgspec

from intershift_storage import batches, ids, intake, leases
from intershift_storage.intake import Submitted, Upload
from intershift_storage.results import Results


def upload(count=0, names=None, keyed=None):
    names = names or [f"job {number}" for number in range(count)]
    return Upload(
        [Submitted(b'{"n":%d}' % line, name, line=line) for line, name in enumerate(names, 1)], keyed
    )


def add_batch(database, count, **options):
    return ids.batch_id(intake.accept(database, upload(count), **options))


def job_id(batch_id, position):
    return ids.job_id(ids.parse_batch_id(batch_id), position)


def solved(database, chunk, cost=1):
    """An outcome for each job of the chunk."""
    document = b'{"cost":%d}' % cost
    return [
        leases.Solved(task.position, "optimal", cost, document, 0.002)
        for task in leases.load(database, chunk)
    ]


def work_off(database):
    while chunk := leases.claim(database):
        leases.complete(database, chunk, solved(database, chunk), 0)


def counts(database, batch_id):
    """The counts that are not 0."""
    every = msgspec.structs.asdict(batches.read_batch(database, batch_id).counts)
    return {state: count for state, count in every.items() if count}


def results(database, batch_id, after=-1, **options):
    return [job for page in Results(database, batch_id, **options).in_order(after) for job in page]


def at_once(*actions):
    """Start the actions in the same instant, each in a thread, and return their results."""
    barrier = Barrier(len(actions))

    def run(action):
        barrier.wait()
        return action()

    with ThreadPoolExecutor(len(actions)) as threads:
        return list(threads.map(run, actions))
