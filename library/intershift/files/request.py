"""What every reader is told."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from intershift.files.source.limits import Cancel, Limits
from intershift.model.reading_options import ReadingOptions


@dataclass(frozen=True, slots=True)
class Request:
    """How to read: the same for all the files of one submission."""

    defaults: Mapping[str, Any]
    options: ReadingOptions
    limits: Limits
    cancelled: Cancel
