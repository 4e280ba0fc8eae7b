"""The supervisor on its own, with shell commands as roles."""

import time

import psutil
import pytest

from intershift_cli.stack.supervisor import Role, Supervisor
from tests.support.command_line import alive
from tests.support.waiting import wait_until


def family(pids):
    """A role that starts a child, and notes both process ids."""
    return Role("family", ["sh", "-c", f"sleep 300 & echo $$ $! >> {pids}; wait"])


def noted(pids, runs):
    wait_until(lambda: pids.exists() and pids.read_text().count("\n") >= runs)
    return [psutil.Process(int(pid)) for pid in pids.read_text().splitlines()[runs - 1].split()]


def test_a_killed_role_comes_back_and_its_children_do_not_linger(tmp_path):
    reports = []
    with Supervisor([family(tmp_path / "pids")], report=reports.append, grace_seconds=5):
        role, child = noted(tmp_path / "pids", 1)
        role.kill()
        second_run = noted(tmp_path / "pids", 2)
        wait_until(lambda: not alive([child]))
    wait_until(lambda: not alive(second_run))
    assert reports == ["The family was ended by signal 9; starting it again."]


def test_a_role_that_keeps_failing_is_counted_and_restarted_ever_more_slowly():
    times = []
    role = Role("failing", ["sh", "-c", "exit 3"])
    with Supervisor([role], report=lambda _: times.append(time.monotonic()), grace_seconds=5) as supervisor:
        wait_until(lambda: len(times) == 4)
        assert supervisor.crashes["failing"] >= 4
    assert times[3] - times[2] >= 0.7


def test_roles_may_finish_while_the_last_one_still_runs(tmp_path):
    last = Role("last", ["sh", "-c", f"echo $$ > {tmp_path}/last; exec sleep 300"], stops_last=True)
    farewell = f"kill -0 $(cat {tmp_path}/last) && touch {tmp_path}/saved; exit"
    first = Role(
        "first", ["sh", "-c", f"trap '{farewell}' TERM; echo $$ > {tmp_path}/first; sleep 300 & wait"]
    )
    with Supervisor([last, first], report=pytest.fail, grace_seconds=30):
        processes = noted(tmp_path / "last", 1) + noted(tmp_path / "first", 1)
    assert (tmp_path / "saved").exists()
    assert not alive(processes)


def test_a_role_that_will_not_stop_is_killed(tmp_path):
    role = Role("deaf", ["sh", "-c", f"trap '' TERM; echo $$ > {tmp_path}/pids; exec sleep 300"])
    with Supervisor([role], report=pytest.fail, grace_seconds=0.1):
        processes = noted(tmp_path / "pids", 1)
    assert not alive(processes)


def test_a_role_that_cannot_be_started_takes_the_others_with_it(tmp_path):
    before = psutil.Process().children()
    roles = [Role("fine", ["sleep", "300"]), Role("missing", [str(tmp_path / "missing")])]
    with pytest.raises(FileNotFoundError), Supervisor(roles, report=pytest.fail, grace_seconds=1):
        pass
    assert set(psutil.Process().children()) <= set(before)
