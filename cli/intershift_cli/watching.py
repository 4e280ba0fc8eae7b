"""Follow a batch or a job at the service, and bring its results home."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from tempfile import TemporaryFile
from typing import Any

import click

from intershift.client import Batch, Job, ServiceUnavailable
from intershift.errors import IntershiftError
from intershift.wording import counted
from intershift_cli import exits
from intershift_cli.outputs import Outcome, Outputs, failure
from intershift_cli.progress import Progress, cost_text, describe_search
from intershift_cli.remote import Remote
from intershift_cli.summary import ALL, FEW, Document, describe_cost, headline
from intershift_cli.terminal import harmless, local_time, say, tell_warnings, warn

# A summary alone is not worth the download of more jobs than this, nor of an instance of more intervals.
_LARGEST_DOWNLOAD = 10_000
_PROGRESS = ("cost", "lower_bound", "seconds", "time_limit", "cost_unit")
_BLOCK = 1 << 18


def watch(work: Batch | Job, remote: Remote) -> None:
    """Show progress until the work ends, and then the warnings that came up meanwhile."""
    known = warnings_of(work)
    show_progress(work, remote)
    tell_warnings(warning for warning in warnings_of(work) if warning not in known)


def warnings_of(work: Batch | Job) -> list[str]:
    return list(work.to_dict().get("warnings") or ())


def show_progress(work: Batch | Job, remote: Remote) -> None:
    """Wait for the work to end. Ctrl-C ends only the watching, and says how to take it up again."""
    if work.done:
        return
    progress = Progress("Solving", *_extent(work))

    def note(work: Batch | Job) -> None:
        progress.label = "Waiting" if work.state == "waiting" else "Solving"
        progress.done, progress.total = _extent(work)
        progress.note = next(iter(_searches(work)), "")

    try:
        with progress:
            while not work.done:
                with suppress(ServiceUnavailable):  # Watching outlasts any outage.
                    work.wait(progress=note)
    except KeyboardInterrupt:
        fate = "is kept, and goes on when a service next runs" if remote.embedded else "goes on"
        say(f"\nStopped watching; {work.id} {fate}.")
        say(f"  Watch again:  {remote.command('status', work.id, '--watch')}")
        if progress.note:
            say(f"  Finish it:    {remote.command('finish', work.id)}")
        say(f"  Cancel it:    {remote.command('cancel', work.id)}")
        raise
    if progress.total != 1:
        progress.label = "Ran"
        say(progress.line())


def collect(work: Batch | Job, outputs: Outputs, state: str | None = None) -> int:
    """Pass the results so far to `outputs`, and return the exit code."""
    if not work.done and not _extent(work)[0]:
        say(f"{work.id} is {work.state} and has no results yet; --wait waits for them.")
        return exits.UNSOLVED
    check_rewritable(work, outputs)
    if isinstance(work, Batch):
        outputs.reading = outputs.reading or work.reading
        jobs: Iterable[Job] = work.results(state, instances=outputs.need_instances)
    else:
        jobs = [work] if state in (None, work.state) else []
    total = None if state else _extent(work)[1]
    with Progress("Fetching", total=total) as progress:
        outputs.take(_outcome(job, outputs, progress) for job in jobs)
        if outputs.rewrite and isinstance(work, Batch):
            with TemporaryFile() as file:
                work.download_to(file, rewrite=True)
                outputs.write_bytes(iter(partial(file.read, _BLOCK), b""))
    code = outputs.conclude()
    if total and progress.done < total:
        say(f"{total - progress.done:,} of {counted(total, 'job')} had not ended; --wait waits for them.")
        return exits.UNSOLVED
    return code


def check_rewritable(work: Batch | Job, outputs: Outputs) -> None:
    if not outputs.rewrite:
        return
    if not isinstance(work, Batch) or not work.original:
        raise IntershiftError(
            f"{work.id} has no file to rewrite: that takes a batch of one table, calendar, subtitle file or "
            "other tool's JSON; fetch its results without --rewrite"
        )
    outputs.check_name(work.original)


def conclude(work: Batch | Job, outputs: Outputs, remote: Remote) -> int:
    """Report on work that has ended, and return the exit code."""
    if isinstance(work, Job) or outputs.asked_for or work.total <= _LARGEST_DOWNLOAD:
        return collect(work, outputs)
    show(work)
    say(f"\nSee shifts and gaps:     {remote.command('results', work.id)}")
    return exit_code(work)


def exit_code(work: Batch | Job) -> int:
    tally = _tally(work)
    return exits.SOLVED if tally["optimal"] + tally["feasible"] == tally.total() else exits.UNSOLVED


def show(work: Batch | Job, with_errors: bool = True) -> None:
    """Where the work stands, from its own counters."""
    named = f" ({work.name!r})" if work.name else ""
    lines = [f"{type(work).__name__} {work.id}{named}: {work.state}", headline(_tally(work))]
    if isinstance(work, Batch):
        lines += (
            [f"Total cost: {cost_text(work.total_cost, work.cost_unit)}"] if work.counts["succeeded"] else []
        )
        lines += [f"Held until: {local_time(work.run_at)}"] if work.state == "waiting" else []
    else:
        solution = work.to_dict().get("solution")
        lines += describe_cost(solution) if solution else []
        lines.append(f"Attempts: {work.attempts}")
    lines += [f"Searching: {search}" for search in _searches(work)]
    lines += [f"Priority: {work.priority}"] if work.priority else []
    if delivery := work.delivery:
        error = f" ({harmless(delivery['error'])})" if delivery["error"] else ""
        lines.append(f"Webhook: {delivery['state']} after {counted(delivery['attempts'], 'attempt')}{error}")
    times = {"Submitted": work.created_at, "Started": work.started_at, "Ended": work.finished_at}
    click.echo("\n".join([*lines, *(f"{label}: {local_time(at)}" for label, at in times.items() if at)]))
    if with_errors and _tally(work)["failed"]:
        for job in islice(work.results("failed"), FEW) if isinstance(work, Batch) else [work]:
            say(failure(job.name, job.error))
    if work.warning:
        warn(work.warning)


def _searches(work: Batch | Job) -> list[str]:
    def told(search: dict[str, Any]) -> str:
        return describe_search(**{key: search[key] for key in _PROGRESS})

    if isinstance(work, Job):
        return [told(work.progress)] if work.progress else []
    searches = work.searches or ()
    if work.total > 1:
        return [f"{harmless(each['name'] or each['id'])}: {told(each)}" for each in searches]
    return list(map(told, searches))


def _tally(work: Batch | Job) -> Counter[str]:
    """Jobs that succeeded by their solution's status, and the others by their state."""
    if isinstance(work, Job):
        return Counter([work.status or work.state])
    return Counter({**work.statuses, **work.counts, "succeeded": 0})


def _extent(work: Batch | Job) -> tuple[int, int]:
    return (work.ended, work.total) if isinstance(work, Batch) else (int(work.done), 1)


def _outcome(job: Job, outputs: Outputs, progress: Progress) -> Outcome:
    progress.done += 1
    solution = job.to_dict().get("solution")
    # A summary of a few tables names their intervals by row, which only the instances know.
    by_row = progress.done <= ALL and not outputs.as_json and _lacks_ids(solution or {})
    # A summary also needs the instance to tell which resources were replaced.
    by_resource = not outputs.as_json and bool(solution and solution.get("uses") and solution["moved"])
    instance = job.instance() if outputs.need_instances or by_row or by_resource else None
    return Outcome(job.name, instance, solution, job.error, job.state)


def _lacks_ids(solution: Document) -> bool:
    size = len(solution.get("shift") or solution.get("shift_x") or ())
    return 0 < size <= _LARGEST_DOWNLOAD and None in solution.get("id", [None])
