"""`intershift warm-up` leaves nothing to compile."""

import gc
from importlib import import_module
from pathlib import Path

import pytest
from click.testing import CliRunner

import intershift
from intershift.compiled import Kernel
from intershift_cli.main import main

LIBRARY = Path(intershift.__file__).parent


@pytest.mark.thorough
@pytest.mark.timeout(600)
def test_it_reaches_every_kernel(monkeypatch):
    for path in LIBRARY.rglob("*.py"):
        if "kernel\ndef " in path.read_text():
            import_module(".".join(path.relative_to(LIBRARY.parent).with_suffix("").parts))
    kernels = {each for each in gc.get_objects() if type(each) is Kernel}
    missed = {each for each in kernels if each._function.__module__.startswith("intershift.")}

    def reach(each):
        if each in missed:
            missed.remove(each)
            for name in each._function.__code__.co_names:
                if isinstance(other := each._function.__globals__.get(name), Kernel):
                    reach(other)

    monkeypatch.setattr(Kernel, "__call__", lambda self, *given: reach(self) or self.compiled(*given))
    result = CliRunner().invoke(main, ["warm-up"])
    assert (result.exit_code, "Every method is ready" in result.output) == (0, True)
    assert [f"{each._function.__module__}.{each._function.__name__}" for each in missed] == []
