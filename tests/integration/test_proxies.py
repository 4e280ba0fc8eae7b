"""The client and the API, with proxies between them."""

import os
from urllib.parse import urljoin

import httpx
import pytest

import intershift
from intershift.client import ServiceError
from tests.support.command_line import run
from tests.support.relays import make_certificate, socks_relay, tls_relay
from tests.support.stack import Stack, json_lines, pairs


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("keyed"), api_keys="key", root_path="/shift/") as stack:
        stack.start_api()
        stack.address = ("127.0.0.1", httpx.URL(stack.url).port)
        yield stack


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith(("SSL_CERT_", "INTERSHIFT_")):
            monkeypatch.delenv(name)


def status(url, key="key"):
    with intershift.Client(url, key, retry_seconds=0) as client:
        return client.status()


def test_a_socks_proxy_is_used(keyed, monkeypatch):
    with socks_relay(keyed.address) as proxy:
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.port}")
        assert "queued" in status("http://intershift.invalid")
        assert b"Host: intershift.invalid" in proxy.heard


@pytest.mark.parametrize("scheme", ["socks5", "socks4"])
def test_a_proxy_does_not_matter_to_a_host_in_no_proxy(keyed, monkeypatch, scheme):
    monkeypatch.setattr("intershift.client.transport.is_loopback", lambda host: False)
    with socks_relay(keyed.address) as proxy:
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://127.0.0.1:{proxy.port}")
        monkeypatch.setenv("NO_PROXY", "localhost, 127.0.0.1")
        assert "queued" in status(keyed.url)
        assert proxy.heard == b""


def test_a_proxy_that_cannot_be_used_is_named():
    result = run("status", "--url", "http://intershift.invalid", ALL_PROXY="socks4://me:secret@127.0.0.1")
    assert (result.exit_code, "ALL_PROXY" in result.stderr, "secret" in result.stderr) == (2, True, False)


def test_https_on_loopback_trusts_ssl_cert_file(keyed, tmp_path, monkeypatch):
    certificate = make_certificate(tmp_path, "localhost")
    with tls_relay(keyed.address, certificate) as tls:
        url = f"https://localhost:{tls.port}/shift"
        with pytest.raises(ServiceError, match=r"not trusted.*SSL_CERT_FILE"):
            status(url)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing"))
        with pytest.raises(intershift.IntershiftError, match="SSL_CERT_FILE names no certificates"):
            status(url)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert "queued" in status(url)


def test_trouble_with_the_key_names_its_variable(keyed):
    assert "set INTERSHIFT_API_KEY" in run("status", "--url", keyed.url).stderr
    assert "check INTERSHIFT_API_KEY" in run("status", "--url", keyed.url, INTERSHIFT_API_KEY="old").stderr
    with pytest.raises(intershift.IntershiftError, match="both need the Authorization header"):
        status(keyed.url.replace("//", "//user:pass@"))


def test_answers_keep_the_prefix_and_the_scheme(keyed, service):
    def leads_to(stack, outside, method, path, **request):
        answer = stack.http.request(method, path, **request)
        return urljoin(outside + path, answer.headers["location"]).removeprefix(outside)

    body = {"content": json_lines(pairs(1))}
    told = {"headers": {"X-Forwarded-Prefix": "/shift"}}
    outside = "https://example.org/shift"
    assert leads_to(keyed, outside, "POST", "/v1/jobs", **body).startswith("/v1/jobs/j-")
    assert leads_to(service, outside, "POST", "/v1/batches", **body, **told).startswith("/v1/batches/b-")
    for stack in (keyed, service):
        assert leads_to(stack, outside, "GET", "/v1/jobs/?limit=1") == "/v1/jobs?limit=1"
        assert leads_to(stack, outside, "GET", "/static") == "/static/"
    foreign = service.http.post("/v1/jobs", headers={"X-Forwarded-Prefix": "//example.org"}, **body)
    assert foreign.headers["location"].startswith("/v1/")
    assert keyed.http.get("/shift/v1/status", headers={"Authorization": ""}).status_code == 401


def test_head_works_wherever_get_does(service):
    batch = service.submit(pairs(1), wait=60)
    for path in ("/healthz", "/readyz", "/", "/metrics", f"/v1/batches/{batch['id']}/results?format=xlsx"):
        answer = service.http.head(path)
        assert (answer.status_code, answer.content) == (200, b"")
    assert service.http.head("/v1/batches/b-0123456789abcdef/results").status_code == 404
