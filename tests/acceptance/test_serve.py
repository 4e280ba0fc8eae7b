"""`serve` and `--embedded` as a user meets them: whole processes, signals and one folder."""

import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import intershift
from tests.support.command_line import PROGRAM, alive, clean_environment, run, started
from tests.support.waiting import wait_until

DEPARTURES = Path(__file__).parents[2] / "examples/departures.csv"
PAIR = {"target": "edgeless", "intervals": [[0, 10], [5, 15]]}
ANNOUNCEMENT = r"Intershift is at (http://127\.0\.0\.1:(\d+))"


def serve(folder, port=0):
    command = [*PROGRAM, "serve", "--port", port, "--data-dir", folder / "data", "--workers", 1]
    return started(command, folder / "serve.log", env=clean_environment(INTERSHIFT_LEASE_SECONDS="2"))


def test_the_demo_solves_january_and_leaves_only_its_data(tmp_path):
    # Too deep for a socket, and with a file that would shadow a standard module.
    folder = tmp_path / ("deep " * 25)
    folder.mkdir()
    (folder / "queue.py").write_text("raise SystemExit('imported')")
    command = [PROGRAM[0], "-P", *PROGRAM[1:], "submit", DEPARTURES, "--target", "edgeless", "--embedded"]
    with started(command, tmp_path / "log", cwd=folder, env=clean_environment(TMPDIR=str(folder))) as demo:
        demo.says("Submitted 93 instances")
        family = demo.family()
        code, summary = demo.finish()
    assert summary.splitlines()[1:3] == ["93 instances: all optimal", "Total shift: 15,542"]
    assert "-o results.csv --embedded" in demo.messages
    assert code == 0
    assert len(family) >= 4
    wait_until(lambda: not alive(family))
    assert {path.name for path in folder.iterdir()} == {".intershift", "queue.py"}


def test_serve_restarts_its_roles_and_stops_them_all_at_ctrl_c(tmp_path):
    with serve(tmp_path) as service, intershift.Client(service.says(ANNOUNCEMENT)[1]) as client:
        roles = [process for process in service.process.children() if process.name() != "sh"]
        assert len(roles) == 4
        first_family = service.family()
        for role in roles:
            role.kill()
        assert client.submit(PAIR).wait(timeout=120).cost == 5
        for name in ("queue", "API", "worker", "scheduler"):
            assert f"The {name} was ended by signal 9" in service.messages

        joined = run(
            "submit", "-", "--embedded", "--data-dir", tmp_path / "data", "--json", stdin=json.dumps(PAIR)
        )
        assert f"already runs on {tmp_path / 'data'}, at {client.url}" in joined.stderr
        assert json.loads(joined.stdout)["cost"] == 5
        rival = run("serve", "--port", 0, "--data-dir", tmp_path / "data")
        assert f"already in use by the service at {client.url}" in rival.stderr

        family = service.family()
        service.signal(signal.SIGINT)
        assert service.finish()[0] == 0
    wait_until(lambda: not alive(first_family + family))
    assert "Traceback" not in service.messages


def test_after_kill_9_nothing_lingers_and_a_waiting_client_gets_every_result(tmp_path):
    instances = [{"target": "edgeless", "intervals": [[0, n], [0, n]]} for n in range(5000)]
    with serve(tmp_path) as first, ThreadPoolExecutor(1) as thread:
        url, port = first.says(ANNOUNCEMENT).groups()
        with intershift.Client(url, retry_seconds=120) as client:
            batch = client.submit_batch(instances)
            family = first.family()
            [queue_folder] = [Path(process.cwd()) for process in family if "valkey" in process.name()]
            first.process.kill()
            costs = thread.submit(lambda: [job.cost for job in batch.wait(timeout=120).results()])
            wait_until(lambda: not alive(family))
            assert not queue_folder.exists()
            with serve(tmp_path, port):
                assert costs.result() == list(range(5000))


def test_ctrl_c_stops_an_embedded_run_and_says_how_to_go_on(tmp_path):
    (tmp_path / "pair.json").write_text(json.dumps(PAIR))
    command = [*PROGRAM, "submit", "pair.json", "--embedded", "--at", "2099-01-01T00:00"]
    with started(command, tmp_path / "log", cwd=tmp_path) as submit:
        batch = submit.says(r"as batch (b-\w+)")[1]
        submit.says("0 of 1 done")
        family = submit.family()
        submit.signal(signal.SIGINT)
        assert submit.finish() == (130, "")
    assert f"status {batch} --watch --embedded" in submit.messages
    wait_until(lambda: not alive(family))


def test_a_port_in_use_gets_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run("serve", "--port", port, "--data-dir", tmp_path / "data")
    [message] = result.stderr.splitlines()
    assert str(port) in message
    assert "in use" in message
    assert result.exit_code == 2
    assert not (tmp_path / "data").exists()


@pytest.mark.parametrize("command", ["serve", "migrate"])
def test_a_bad_setting_gets_one_line(command, tmp_path):
    result = run(command, INTERSHIFT_LEASE_SECONDS="soon", INTERSHIFT_DATA_DIR=str(tmp_path))
    [message] = result.stderr.splitlines()
    assert message.startswith("error: INTERSHIFT_LEASE_SECONDS: ")


def test_an_embedded_run_does_not_wait_for_an_absent_redis(tmp_path):
    url = f"redis+socket://{tmp_path}/none"
    result = run("status", "--embedded", "--data-dir", tmp_path, INTERSHIFT_REDIS_URL=url)
    [message] = result.stderr.splitlines()
    assert message.startswith("error: INTERSHIFT_REDIS_URL cannot be reached: ")
