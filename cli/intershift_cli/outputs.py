"""Where results go: a summary, JSON Lines, a file and plots, all from one pass over them."""

import re
import sys
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from intershift import files
from intershift.errors import IntershiftError
from intershift.files.formats import MEDIA_TYPES
from intershift.wording import counted
from intershift_cli import exits
from intershift_cli.summary import ALL, Summary
from intershift_cli.terminal import harmless, say, tell_warnings, warn

if TYPE_CHECKING:
    from intershift.files import Result
    from intershift.instance import Instance

_MOST_PLOTS = 100
_ALSO_NAMED = {"csv": "tsv", "tsv": "csv", "json": "jsonl"}
_STANDARD_OUTPUT = Path("-")


@dataclass(slots=True)
class Outcome:
    """How one instance ended. Without a solution, `state` is `failed` or `cancelled`."""

    name: str | None
    instance: "Instance | bytes | dict[str, Any] | None"
    solution: dict[str, Any] | None = None
    error: str | None = None
    state: str = "failed"

    def context(self) -> dict[str, Any]:
        """What a summary can use of the instance, as `Summary.add` takes it."""
        instance = self.instance
        if isinstance(instance, dict):
            table, period = instance.get("table") or {}, instance.get("period")
            period = table.get("style", {}).get("period") if isinstance(period, str) else period
            return {
                "rows": table.get("rows"),
                "period": period,
                "second": instance.get("then") or "total",
                "ends": table.get("style", {}).get("ends"),
                "pause": instance.get("pause") is True,
                "uses": _uses_in(instance) if self.solution and "uses" in self.solution else None,
            }
        if instance is None or isinstance(instance, bytes):
            return {}
        options = instance.options
        return {
            "rows": instance.table and instance.table.places,
            "period": options.period,
            "second": options.second,
            "ends": instance.table and instance.table.sheet.style.ends,
            "pause": options.pause,
            "uses": getattr(instance.shapes, "uses", None),
        }

    def result(self) -> "Result":
        return files.Result(
            self.instance, self.solution, None if self.solution else self.error or self.state, self.name
        )


@dataclass
class Outputs:
    """The output flags. They are checked at once, so that a slip does not show only after the work."""

    as_json: bool
    file: Path | None
    plot: Path | None
    inputs: Sequence[str] = ()
    rewrite: bool = False
    #: The line that says what was read, with which the summary begins.
    reading: str | None = None
    summary: Summary = field(default_factory=Summary)
    _to_plot: list[tuple[int, Outcome]] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.rewrite:
            self.file, self._format = self.file or _STANDARD_OUTPUT, None
        else:
            self._format = self.file and (
                "csv" if self.file == _STANDARD_OUTPUT else files.output_format(self.file)
            )
        if self.file == _STANDARD_OUTPUT and self.as_json:
            raise click.UsageError(
                "give --rewrite a file with -o, since --json prints too"
                if self.rewrite
                else "give --json or -o -, not both"
            )
        if self.plot and self.plot.suffix.lower() not in (".svg", ".png"):
            raise IntershiftError(f"--plot: {self.plot} must end in .svg or .png")
        for path in filter(None, (self.file, self.plot)):
            if not path.parent.is_dir():
                raise IntershiftError(f"cannot write {path}: there is no folder {path.parent}")
            if path.exists() and any(file != "-" and path.samefile(file) for file in self.inputs):
                # Results hold neither a workbook's other sheets nor the instances of a JSON file.
                raise IntershiftError(f"{path} is the input, and would be lost; write to another name")

    @property
    def asked_for(self) -> bool:
        return bool(self.as_json or self.file or self.plot)

    @property
    def need_instances(self) -> bool:
        """Plots and tables show what was submitted; JSON holds only the solutions."""
        return bool(self.plot or self._format not in (None, "json", "jsonl"))

    def take(self, outcomes: Iterable[Outcome]) -> None:
        """Consume the outcomes. If that raises, an older output file stays as it was."""
        noted = self._noted(outcomes)
        results = (outcome.result() for outcome in noted)
        if self._format:
            self.write_bytes(files.stream(results, self._format, warn=warn))
        else:
            deque(noted, maxlen=0)

    def check_name(self, extension: str) -> None:
        """A file that is rewritten stays of its own kind."""
        named = Path(str(self.file).lower().removesuffix(".gz")).suffix[1:]
        if named in MEDIA_TYPES and named not in (extension, _ALSO_NAMED.get(extension)):
            raise IntershiftError(f"--rewrite gives back a .{extension} file; end the name of {self.file} so")
        if extension.startswith(("xl", "parquet")) and self.file == _STANDARD_OUTPUT and sys.stdout.isatty():
            kind = "a Parquet file" if extension == "parquet" else "a workbook"
            raise IntershiftError(f"--rewrite gives back {kind}; name a file for it with -o")

    def write_bytes(self, chunks: Iterable[bytes]) -> None:
        if self.file and self.file != _STANDARD_OUTPUT:
            files.save(chunks, self.file)
        else:
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()

    def conclude(self) -> int:
        """Print the summary, draw the plots, and return the exit code."""
        if (unsaid := self.summary.tally["failed"] - ALL) > 0:
            say(f"{unsaid:,} more failed; --json or -o lists them all.")
        if self.file == _STANDARD_OUTPUT:
            tell_warnings(self.summary.warnings)
        else:
            if not self.as_json:
                reading = [harmless(self.reading)] if self.reading else []
                click.echo("\n".join([*reading, *self.summary.lines()]))
            if self.file:
                say(f"Wrote {self.file}.")
        if self.plot:
            self._draw(self.plot)
        return exits.SOLVED if self.summary.all_placed else exits.UNSOLVED

    def _noted(self, outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
        for position, outcome in enumerate(outcomes):
            if outcome.solution:
                self.summary.add(outcome.solution, **outcome.context())
                if self.plot and len(self._to_plot) < _MOST_PLOTS:
                    self._to_plot.append((position, outcome))
            else:
                self.summary.add_failure(outcome.state)
                if outcome.state == "failed" and self.summary.tally["failed"] <= ALL:
                    say(failure(outcome.name, outcome.error))
            if self.as_json:
                sys.stdout.buffer.write(outcome.result().to_json() + b"\n")
                sys.stdout.buffer.flush()
            yield outcome

    def _draw(self, path: Path) -> None:
        total = self.summary.tally.total()
        for position, outcome in self._to_plot:
            # Only plain characters of a name reach the file system.
            label = re.sub(r"\W+", "-", f"{position + 1}-{outcome.name or ''}")[:40].strip("-")
            _draw_one(outcome, path if total == 1 else path.with_stem(f"{path.stem}-{label}"))
        if not self._to_plot:
            say("There is no solution to draw.")
        elif total == 1:
            say(f"Wrote {path}.")
        else:
            limit = f", for the first of {total:,} instances" if total > _MOST_PLOTS else ""
            say(f"Wrote {counted(len(self._to_plot), 'plot')} as {path.with_stem(path.stem + '-*')}{limit}.")


def _uses_in(document: dict[str, Any]) -> Any:
    from intershift.instance import Instance

    return getattr(Instance.from_dict(document).shapes, "uses", None)


def failure(name: str | None, error: str | None) -> str:
    return f"error: {name}: {error}" if name else f"error: {error}"


def _draw_one(outcome: Outcome, path: Path) -> None:
    from intershift import Instance, Solution
    from intershift.plots import save

    instance = outcome.instance
    if not isinstance(instance, Instance):
        instance = Instance.from_dict(cast(dict[str, Any], instance))
    save(instance, Solution.from_dict(outcome.solution or {}), path)
