"""What INTERSHIFT_REDIS_URL may say, and whom it trusts."""

import asyncio
from contextlib import closing, suppress

import pytest
import redis

from intershift_storage.errors import CannotStart
from intershift_storage.settings import Settings
from intershift_worker.cores import count_cores
from intershift_worker.queue import Queue, QueueUnavailable
from intershift_worker.redis_address import read_address
from tests.support.relays import make_certificate, tls_relay
from tests.support.servers import QueueServer


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        (None, "must be set to"),
        ("amqp://:secret@host", "must be set to"),
        ("redis://:secret@host/first", "must be set to"),
        ("redis://:sec/ret@host", "must be set to"),
        ("redis://:12#secret@host", "percent-encoded"),
        ("unix://", "must be set to"),
        ("redis://host?pasword=secret", "did you mean 'password'"),
        ("redis://host?db=-1", "`db`"),
        ("redis://host?protocol=4", "`protocol`"),
        ("redis://host?socket_timeout=nan", "`socket_timeout`"),
        ("redis://host?ssl_cert_reqs=required", "must begin with rediss://"),
        ("sentinel://:secret@one;sentinel://two", r"\?master_name=NAME"),
        ("sentinel://:secret@one;redis://two?db=1", "must list its sentinels"),
        ("sentinel://:secret@one;two?master_name=queue", "must list its sentinels"),
        ("redis://host?master_name=queue", "must begin with sentinel://"),
        ("rediss://host?ssl_cert_reqs=maybe", "`ssl_cert_reqs`"),
    ],
)
def test_a_url_that_cannot_work_is_refused_without_its_password(url, cause):
    with pytest.raises(CannotStart, match=cause) as refusal:
        read_address(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    [
        "sentinel://:p%40ss@one/2?master_name=queue;sentinel://two:5000",
        "sentinel://one:26379;sentinel://:p%40ss@two:5000/2?master_name=queue",
    ],
)
def test_any_sentinel_of_the_list_may_carry_the_options(url):
    address = read_address(url)
    assert (address.master_name, address.sentinels) == ("queue", [("one", 26379), ("two", 5000)])
    assert (address.options["db"], address.options["password"]) == (2, "p@ss")
    assert address.sentinel_options["password"] is None


def reached_by(url):
    """Whether Celery, the plain client and the API's listener each get through."""

    async def listen(address):
        with suppress(redis.RedisError):
            async with address.connect_async() as client:
                return await client.ping()
        return False

    with closing(Queue(Settings(redis_url=url))) as queue:
        plain = False
        with suppress(QueueUnavailable):
            queue.try_writing()
            plain = True
        return {queue.wake_workers(1), plain, asyncio.run(listen(queue.address))}


def test_no_client_sends_the_password_to_a_server_that_it_cannot_verify(tmp_path):
    certificate = make_certificate(tmp_path, "another.example")
    with closing(QueueServer()) as server, tls_relay(str(server.socket), certificate) as tls:
        server.client.config_set("requirepass", "secret")
        url, trusted = f"rediss://:secret@localhost:{tls.port}/0?", f"ssl_ca_certs={certificate}"
        for query in ("", "ssl_cert_reqs=required", "ssl_cert_reqs=CERT_REQUIRED", trusted):
            assert reached_by(url + query) == {False}
        assert tls.heard == b""
        for query in ("ssl_cert_reqs=none", "ssl_cert_reqs=CERT_NONE", f"{trusted}&ssl_check_hostname=false"):
            assert reached_by(url + query) == {True}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/pod/box", {"pod/cpu.max": "30000 100000", "pod/box/cpu.max": "max 100000"}, 1),
        (
            "4:cpu,cpuacct:/box\n0::/",
            {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"},
            4,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
    ],
)
def test_the_number_of_workers_follows_a_cpu_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{text}\n")
    assert count_cores(tmp_path) == cores
