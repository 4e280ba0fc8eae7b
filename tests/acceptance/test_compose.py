"""The compose file's own commands, environment and health checks, run as processes against real servers.

Only what a container network would provide is replaced: the addresses of PostgreSQL and Redis, and the API's
address, which here is a free port on loopback.
"""

import json
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import pytest
import yaml

import intershift
from intershift_cli.main import main
from intershift_cli.stack.queue import embedded_queue
from tests.support.command_line import alive, clean_environment, run, started
from tests.support.waiting import wait_until

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
KEY = "a-key-for-this-test"
DOT_ENV = {"POSTGRES_PASSWORD": "p@ss/word", "INTERSHIFT_API_KEYS": KEY, "INTERSHIFT_WORKER_PROCESSES": "1"}
VARIABLE = re.compile(r"\$\{(\w+):([-?])([^}]*)\}")


class Deployment:
    def __init__(self, folder, stack, addresses):
        self.folder, self.stack, self.addresses = folder, stack, addresses

    def fill(self, text, port=None):
        text = VARIABLE.sub(
            lambda use: DOT_ENV[use[1]] if use[2] == "?" else DOT_ENV.get(use[1], use[3]), text
        )
        text = self.addresses.get(text, text)
        return text.replace("8000", str(port)) if port else text

    def environment(self, service):
        own = {name: self.fill(value) for name, value in SERVICES[service]["environment"].items()}
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        return clean_environment(PATH=path, no_proxy="*", **own)

    def start(self, service, replica=1, port=None):
        """In an empty folder of its own, as in a container."""
        home = self.folder / f"{service}-{replica}"
        home.mkdir()
        command = [self.fill(word, port) for word in SERVICES[service]["command"]]
        log = self.folder / f"{home.name}.log"
        return self.stack.enter_context(started(command, log, cwd=home, env=self.environment(service)))

    def healthy(self, service, port=None):
        kind, *command = (self.fill(word, port) for word in SERVICES[service]["healthcheck"]["test"])
        assert kind == "CMD"
        return subprocess.run(command, env=self.environment(service), capture_output=True).returncode == 0


@pytest.fixture
def deployment(tmp_path, postgres):
    with ExitStack() as stack:
        queue, redis_url = stack.enter_context(embedded_queue())
        flags = SERVICES["redis"]["command"][1:]
        stack.enter_context(started([*queue.command, *flags], tmp_path / "redis.log", env=queue.environment))
        addresses = {
            f"postgresql://{SERVICES['postgres']['environment']['POSTGRES_USER']}@postgres:5432/intershift": (
                postgres.new_database()
            ),
            "redis://redis:6379/0": redis_url,
            "0.0.0.0": "127.0.0.1",
        }
        yield Deployment(tmp_path, stack, addresses)


def free_ports():
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


def twins(count):
    return ({"target": "edgeless", "intervals": [[0, n], [0, n]]} for n in range(count))


def test_two_of_every_role_share_one_database_and_stop_on_sigterm(deployment):
    assert deployment.start("migrate").finish()[0] == 0
    assert not deployment.healthy("worker")
    ports = free_ports()
    apis = [deployment.start("api", n, port) for n, port in enumerate(ports)]
    schedulers = [deployment.start("scheduler", n) for n in range(2)]
    one, other = (
        deployment.stack.enter_context(intershift.Client(f"http://127.0.0.1:{port}", KEY, retry_seconds=120))
        for port in ports
    )

    # One submission through both APIs is one batch, and its client hears that nobody is there to solve it.
    batch = one.submit_batch(twins(20_000), idempotency_key="once")
    assert other.submit_batch(twins(20_000), idempotency_key="once").id == batch.id
    held = other.submit_batch(twins(3), run_at=datetime.now(UTC) + timedelta(seconds=2))
    told = run("submit", "-", "--url", one.url, stdin=json.dumps(next(twins(1))), INTERSHIFT_API_KEY=KEY)
    assert re.search("warning: .*worker", told.stderr)
    assert httpx.get(f"{one.url}/v1/batches", trust_env=False).status_code == 401

    workers = [deployment.start("worker", n) for n in range(2)]
    leaving = wait_until(lambda: next((worker for worker in workers if batch.id in worker.messages), None))
    family = leaving.family()
    leaving.process.send_signal(signal.SIGTERM)
    assert leaving.finish()[0] == 0
    jobs = list(other.batch(batch.id).wait(timeout=120).results())
    assert [job.cost for job in jobs] == list(range(20_000))
    assert {job.attempts for job in jobs} == {1}, "work that is handed back costs no attempt"
    assert held.wait(timeout=120).total_cost == 3

    assert deployment.healthy("api", ports[0])
    assert deployment.healthy("worker")
    assert deployment.healthy("scheduler")
    rest = [role for role in (*apis, *schedulers, *workers) if role is not leaving]
    for role in rest:
        family += role.family()
        role.process.send_signal(signal.SIGTERM)
    assert [role.finish()[0] for role in rest] == [0] * 5
    assert not alive(family)
    assert not deployment.healthy("scheduler")
    assert not list(deployment.folder.glob("*/*")), "no role keeps a file"
    for role in (*rest, leaving):
        assert KEY not in role.messages
        assert "Traceback" not in role.messages


def test_no_secret_has_a_default_and_only_the_api_is_published():
    secrets = [
        value
        for service in SERVICES.values()
        for name, value in service.get("environment", {}).items()
        if re.search("PASSWORD|KEY", name)
    ]
    assert {VARIABLE.fullmatch(value)[2] for value in secrets} == {"?"}
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["migrate"]


def test_the_roles_that_use_the_exchange_folder_have_its_volume():
    for role in ("api", "scheduler"):
        [volume] = SERVICES[role]["volumes"]
        assert volume.endswith(f":{SERVICES[role]['environment']['INTERSHIFT_EXCHANGE_DIR']}")


def test_the_image_is_built_from_every_package_and_does_not_run_as_root():
    instructions = dict(re.findall(r"^([A-Z]+) (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE))
    assert int(instructions["USER"]) > 0
    _, command, *flags = json.loads(instructions["CMD"])
    main.commands[command].make_context(command, flags)
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    admitted = shlex.split((ROOT / ".dockerignore").read_text(), comments=True)
    assert {f"!{Path(package).parts[0]}" for package in wheel["packages"]} <= set(admitted)
