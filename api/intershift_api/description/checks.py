"""The answer of a check, which the library writes as plain data, in the types that describe it."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from intershift.checks.clashes import Clash


class Suggestion(Struct):
    """A warning, and the options that would act on it."""

    warning: str
    options: dict[str, Any]


class ReadFile(Struct):
    """How one file was read."""

    name: str | None
    format: str | None
    part: Annotated[str | None, Meta(description="The sheet of a workbook, or the path of the records")]
    rows: int | None
    instances: int
    unit: str | None
    columns: Annotated[list[dict[str, Any]], Meta(description="The `number`, `header` and `role` of each")]
    first_rows: Annotated[list[dict[str, Any]], Meta(description="The `row` and `cells` of up to ten")]
    set_aside: Annotated[list[dict[str, Any]], Meta(description="Each `reason`, with its `count` and `rows`")]


class Check(Struct):
    """How a file is read, and where it breaks its target. The lists hold the first few."""

    met: Annotated[
        bool, Meta(description="Whether every instance is valid, and meets its target as it stands")
    ]
    summary: str
    warnings: list[str]
    suggestions: list[Suggestion]
    files: list[ReadFile]
    instances: int
    targets: list[str]
    clashes: list[Clash]
    clash_count: int
    counted_all: bool
    errors: list[str]
    error_count: int
