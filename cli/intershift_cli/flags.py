"""The flags that several commands share, in the sections that `--help` shows them in."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from intershift.choices import CHOICES, DEFAULT_TIME_LIMIT, TARGETS
from intershift.model.reading_options import READING_OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


class Flag(click.Option):
    def __init__(self, *arguments: Any, section: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.section = section


class Command(click.Command):
    """Lists its flags by section, and explains the targets if it takes one."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(getattr(parameter, "section", "Options"), []).append(record)
        if any(parameter.name == "target" for parameter in self.params):
            sections = {"Targets": list(TARGETS.items()), **sections}
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _section(title: str, flags: dict[str, dict[str, Any]]) -> Callable[[Function], Function]:
    """A decorator that adds the flags. Each key holds one flag's spellings, as Click takes them."""

    def decorate(function: Function) -> Function:
        for names, settings in reversed(flags.items()):
            function = click.option(*names.split(), cls=Flag, section=title, **settings)(function)
        return function

    return decorate


def _choice(name: str, meaning: str) -> dict[str, Any]:
    # The library checks the word, so that a slip gets the same suggestion here as anywhere else.
    return {"metavar": "|".join(CHOICES[name]), "help": f"{meaning} Default: {CHOICES[name][0]}."}


instance_flags = _section(
    "What to solve (an instance's own values come first)",
    {
        "--target": {"metavar": "TARGET", "help": "One of the targets above."},
        "--k -k": {"metavar": "N", "help": "For the targets that begin with k-."},
        "--gap": {"metavar": "DISTANCE", "help": "Room to leave between neighbours: 5, or 10min for times."},
        "--bounds": {
            "metavar": "LOW,HIGH",
            "help": "Stay inside these, such as 09:00,17:00. Either may be empty.",
        },
        "--direction": _choice("direction", "Which way intervals may move."),
        "--order": _choice("order", "Keep the present order, or the order listed."),
        "--objective": _choice("objective", "Make the sum, the largest or the squares of the shifts least."),
        "--method": _choice("method", "How to solve."),
        "--time-limit": {
            "metavar": "SECONDS",
            "help": f"For lp and cp-sat. Default: {DEFAULT_TIME_LIMIT:g}.",
        },
    },
)


def _reading(name: str, meaning: str) -> dict[str, Any]:
    if name == "overnight":
        return {"help": meaning, "is_flag": True, "default": None}
    kinds = {"group_by": "COLUMNS", "match_groups": "HOW", "positions": "KIND", "decimal": "MARK"}
    return {"help": meaning, "metavar": kinds.get(name, name.rpartition("_")[2].upper())}


reading_flags = _section(
    "Reading tables and times",
    {f"--{name.replace('_', '-')}": _reading(name, meaning) for name, meaning in READING_OPTIONS.items()},
)

_FILE = click.Path(dir_okay=False, path_type=Path)

output_flags = _section(
    "Results (a summary by default)",
    {
        "--json as_json": {"is_flag": True, "help": "Print one solution a line."},
        "-o --output": {
            "type": _FILE,
            "help": "Write a .csv, .tsv, .xlsx, .json or .jsonl file; - prints CSV.",
        },
        "--plot": {"type": _FILE, "help": "Draw before and after in a .svg or .png file."},
    },
)

DATA_DIR: dict[str, Any] = {
    "type": click.Path(file_okay=False, path_type=Path),
    "help": "The service's folder. Default: INTERSHIFT_DATA_DIR or .intershift.",
}

service_flags = _section(
    "Which service (its key is read from INTERSHIFT_API_KEY)",
    {
        "--url": {"metavar": "URL", "help": "Default: INTERSHIFT_URL or http://127.0.0.1:8000."},
        "--embedded": {"is_flag": True, "help": "Start the service for this command, and stop it after."},
        "--data-dir": DATA_DIR,
    },
)

input_files = click.argument(
    "files",
    metavar="FILE...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, dir_okay=False, allow_dash=True),
)
json_flag = click.option(
    "--json", "as_json", is_flag=True, help="Print the service's answer, one item a line."
)
limit_flag = click.option(
    "--limit", type=click.IntRange(1), default=20, metavar="N", help="How many batches to list. Default: 20."
)
