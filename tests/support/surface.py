"""Everything that a program can be written against. `python -m tests.support.surface` adds what is new."""

import inspect
import json
from importlib import import_module
from pathlib import Path

RELEASED = Path(__file__).parents[1] / "surface.txt"
PACKAGES = ["intershift", "intershift.client", "intershift.files", "intershift.plots", "intershift.times"]
MODULES = ["intershift.errors", "intershift.instance", "intershift.solution", "intershift.solving"]


def surface():
    """One line for each fact. A parameter's line has its place, so it cannot move unnoticed."""
    return {*python_names(), *commands(), *routes(), *settings()}


def python_names():
    for module in map(import_module, PACKAGES + MODULES):
        own = [
            name
            for name, value in vars(module).items()
            if getattr(value, "__module__", None) == module.__name__ and not name.startswith("_")
        ]
        for name in getattr(module, "__all__", own):
            yield from described(f"{module.__name__}.{name}", getattr(module, name))


def described(name, value):
    yield name
    if inspect.isclass(value):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
        ours = [base for base in value.__mro__ if base.__module__.startswith("intershift")]
        for member in {member for base in ours for member in (*vars(base), *inspect.get_annotations(base))}:
            if not member.startswith("_"):
                method = getattr(value, member, None)
                yield from described(f"{name}.{member}", method if callable(method) else None)
        value = value.__init__ if inspect.isfunction(value.__init__) else None
    if inspect.isroutine(value):
        parameters = [each for each in inspect.signature(value).parameters.values() if each.name != "self"]
        needed = [each.name for each in parameters if each.default is each.empty and "*" not in str(each)]
        yield f"{name} needs ({', '.join(needed)})"
        for place, each in enumerate(parameters):
            if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
                yield f"{name} takes {str(each).partition(':')[0]}"
            else:
                yield f"{name} takes {each.name}" + f" at {place}" * (each.kind != each.KEYWORD_ONLY)


def commands(command=None, words="intershift"):
    command = command or import_module("intershift_cli.main").main
    yield words
    for parameter in command.params:
        yield from (f"{words} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, f"{words} {name}")


def routes():
    from types import SimpleNamespace

    from intershift_api.app import create_app
    from intershift_storage.settings import Settings

    document = create_app(SimpleNamespace(settings=Settings())).openapi()
    for path, operations in document["paths"].items():
        for verb, operation in operations.items():
            yield f"{verb.upper()} {path}"
            for parameter in operation.get("parameters", ()):
                yield f"{verb.upper()} {path} {parameter['in']} {parameter['name']}"
    for name, schema in document["components"]["schemas"].items():
        for key, value in schema.get("properties", {}).items():
            yield f"JSON {name}.{key}"
            yield from (f"JSON {name}.{key} = {json.dumps(word)}" for word in value.get("enum", ()))


def settings():
    from intershift_storage.settings import Settings

    return [f"INTERSHIFT_{name.upper()}" for name in Settings.model_fields]


def released():
    return set(RELEASED.read_text().splitlines()) if RELEASED.exists() else set()


if __name__ == "__main__":
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(released() | surface())))
