"""What every reader is told."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from intershift.files.source.limits import Cancel, Limits, within_memory
from intershift.model.reading_options import ReadingOptions
from intershift.tables.defaults import split_options


@dataclass(frozen=True, slots=True)
class Request:
    """How to read: the same for all the files of one submission."""

    defaults: Mapping[str, Any]
    options: ReadingOptions
    limits: Limits
    cancelled: Cancel

    @classmethod
    def of(cls, options: Mapping[str, Any] | None, limits: Limits, cancelled: Cancel) -> "Request":
        return cls(*split_options(options or {}), within_memory(limits), cancelled)
