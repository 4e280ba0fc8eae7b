"""Read files, and list what in them breaks the target."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from intershift.checks.clashes import Clash, Found
from intershift.checks.line import clashes_on_a_line
from intershift.checks.plane import clashes_in_the_plane
from intershift.errors import InvalidInstance
from intershift.files.matrix import with_matrix_read
from intershift.files.reading import entries_of
from intershift.files.report import Report
from intershift.files.source.limits import DEFAULT_LIMITS, Cancel, Limits, poll
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.restating import restate

_MOST_CLASHES = 200
_MOST_ERRORS = 20
_MOST_KEPT = 5


@dataclass
class Check:
    """The lists hold the first few, and the counts are of all."""

    report: Report
    instances: int = 0
    targets: list[str] = field(default_factory=list)
    clashes: list[Clash] = field(default_factory=list)
    clash_count: int = 0
    counted_all: bool = True
    """False if more than a million pairs of boxes overlap, where counting stops."""
    errors: list[str] = field(default_factory=list)
    error_count: int = 0

    @property
    def met(self) -> bool:
        """Whether every instance is valid, and meets its target and its rules as it stands."""
        return not self.clash_count and not self.error_count

    @property
    def warnings(self) -> list[str]:
        return self.report.warnings

    def to_dict(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if name != "report"}
        return {"met": self.met, **self.report.to_dict(), **own, "clashes": list(map(asdict, self.clashes))}


def check(source: Any, target: str | None = None, **options: Any) -> Check:
    """How a source is read, and where it breaks `target`. It takes what `read` takes."""
    return check_files([(None, source)], with_matrix_read(options) | {"target": target})


def check_files(
    sources: Iterable[tuple[str | None, Any]],
    options: Mapping[str, Any] | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
    cancelled: Cancel = None,
    report: Report | None = None,
) -> Check:
    """The same for what `entries_of` takes. Where nothing names a target, it is `edgeless`."""
    options = {**(options or {}), "target": (options or {}).get("target") or "edgeless"}
    found = Check(report or Report())
    kept, kept_count = list[Clash](), 0
    for entry in entries_of(sources, options, limits=limits, cancelled=cancelled, report=found.report):
        poll(cancelled)
        found.instances += 1
        try:
            instance = entry.instance()
        except InvalidInstance as error:
            found.error_count += 1
            if found.error_count <= _MOST_ERRORS:
                found.errors.append(f"{entry.name}: {error}" if entry.name else str(error))
            continue
        if instance.target not in found.targets:
            found.targets.append(instance.target)
        for some in clashes_of(instance, cancelled):
            if some.kept:
                kept_count += some.count
                kept += map(some.clash, range(min(some.count, _MOST_KEPT - len(kept))))
                continue
            found.clash_count += some.count
            found.counted_all &= some.exact
            found.clashes += map(some.clash, range(min(some.count, _MOST_CLASHES - len(found.clashes))))
    if kept:
        texts = [f"{clash.instance}: {clash.text}" if clash.instance else clash.text for clash in kept]
        if kept_count > len(kept):
            texts.append(f"and {kept_count - len(kept):,} more")
        verb = "a clash is" if kept_count == 1 else f"{kept_count:,} clashes are"
        found.report.overall.warn(f"{verb} kept: {'; '.join(texts)}")
    return found


def clashes_of(instance: Instance, cancelled: Cancel = None) -> Iterator[Found]:
    instance = restate(instance)
    if isinstance(instance.shapes, Boxes):
        return clashes_in_the_plane(instance, instance.shapes, cancelled)
    return clashes_on_a_line(instance, instance.shapes)
