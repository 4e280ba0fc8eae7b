"""The manual's examples give what they show, and its links lead somewhere. `...` stands for any output."""

import doctest
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import intershift
from tests.support.command_line import clean_environment
from tests.support.stack import Stack

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", "docs/using/tutorial.md"]
RECIPES = "docs/using/recipes.md"
URL = "http://127.0.0.1:8000"
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """A service of its own, since the tutorial names a schedule."""
    with Stack(tmp_path_factory.mktemp("manual")) as stack:
        yield stack.start().url


@pytest.fixture
def project_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [*PAGES, RECIPES])
def test_the_commands_print_what_is_shown(page, url, project_folder):
    session = "".join(blocks(page, "console")).replace(URL, url)
    if "$ curl" in session and not shutil.which("curl"):
        pytest.skip("curl is not installed")
    steps = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", session, re.M)
    assert len(steps) == session.count("\n$ ") + 1
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = subprocess.run(
        ["sh", "-ec", "".join(f"{command}\nprintf '\\0'\n" for command, _ in steps)],
        env=clean_environment(PATH=path, INTERSHIFT_URL=url, no_proxy="127.0.0.1"),
        capture_output=True,
        text=True,
    )
    assert shell.returncode == 0, shell.stderr
    for (command, shown), printed in zip(steps, shell.stdout.split("\0")[:-1], strict=True):
        assert doctest.OutputChecker().check_output(shown, printed, LOOSELY), f"$ {command}\n{printed}"


@pytest.mark.parametrize("page", PAGES)
def test_the_python_gives_what_is_shown(page, url, project_folder):
    session = "\n".join(blocks(page, "pycon")).replace(URL, url)
    failed, tried = doctest.DocTestRunner(optionflags=LOOSELY).run(
        doctest.DocTestParser().get_doctest(session, {}, page, page, 0)
    )
    assert tried
    assert not failed


def test_the_solution_in_the_reference_is_that_of_its_instance():
    instance, shown = map(json.loads, blocks("docs/using/targets.md", "json"))
    assert intershift.solve(instance).to_dict() | {"seconds": shown["seconds"]} == shown


def test_the_timetable_in_the_reference_is_repaired():
    (instance,) = map(json.loads, blocks("docs/using/timetables.md", "json"))
    assert intershift.solve(instance).to_dict()["start"] == [
        f"2030-01-07T{at}:00" for at in ("09:00", "10:00", "16:30")
    ]


def test_the_disruption_in_the_reference_is_repaired():
    (instance,) = map(json.loads, blocks("docs/using/disruptions.md", "json"))
    solution = intershift.solve(instance).to_dict()
    assert solution["start"] == ["2030-03-04T14:00:00", "2030-03-04T12:00:00"]
    assert solution["uses"] == [["Annex", "Ann"], ["Hall", "Bo"]]


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    pages = sorted(ROOT.glob("docs/*/*.md"))
    for page in [ROOT / "README.md", ROOT / "examples/README.md", *pages]:
        for path, anchor in re.findall(r'(?:\]\(|src=")(?!http)([^)#"]*)#?([^)"]*)', page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {path}#{anchor}"
    assert [
        page.name for page in pages if f"({page.relative_to(ROOT)})" not in (ROOT / "README.md").read_text()
    ] == []
