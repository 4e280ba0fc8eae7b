"""The flags that several commands share, in the sections that `--help` shows them in."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import click

from intershift.choices import TARGETS
from intershift.model.declaring import KINDS, Declared, flag
from intershift.model.options import OPTIONS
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


def _declared(options: Mapping[str, Declared]) -> dict[str, dict[str, Any]]:
    """The library checks the values, so that a slip gets the same suggestion here as anywhere else."""
    flags = {}
    for name, declared in options.items():
        default = f"{declared.default:g}" if isinstance(declared.default, float) else declared.default
        has_default = declared.default and isinstance(default, str)
        settings: dict[str, Any] = {"help": declared.help}
        if has_default:
            settings["help"] += f" Default: {default}."
        if declared.kind == "switch":
            settings |= {"is_flag": True, "default": None}
        else:
            kind = KINDS[declared.kind]
            settings["multiple"] = kind.repeats
            settings["metavar"] = declared.placeholder or "|".join(declared.choices) or kind.placeholder
        short = [f"-{name}"] if len(name) == 1 else []
        flags[" ".join([name, *map(flag, (*declared.aliases, name)), *short])] = settings
    return flags


instance_flags = _section("What to solve (an instance's own values come first)", _declared(OPTIONS))
reading_flags = _section("Reading tables and times", _declared(READING_OPTIONS))

_RESULTS = "Results (a summary by default)"
_FILE = click.Path(dir_okay=False, path_type=Path)

output_flags = _section(
    _RESULTS,
    {
        "--json as_json": {"is_flag": True, "help": "Print one solution a line."},
        "-o --output": {
            "type": _FILE,
            "help": "Write .csv, .tsv, .xlsx, .parquet, .ics, .srt, .vtt, .json or .jsonl; - prints CSV.",
        },
        "--plot": {"type": _FILE, "help": "Draw before and after in a .svg or .png file."},
    },
)

rewrite_flag = _section(
    _RESULTS,
    {
        "--rewrite": {
            "is_flag": True,
            "help": "Write a copy of the input file with only its times and rooms changed.",
        }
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
