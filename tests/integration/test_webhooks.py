import pytest
from sqlalchemy import update

from intershift.errors import InvalidInstance
from intershift_storage import control, events, removal, tables, webhook_urls
from intershift_storage.errors import CannotStart
from intershift_storage.settings import Settings
from intershift_worker.webhooks import PAUSES, read_retry_after
from tests.support.command_line import run
from tests.support.receiver import SECRET, receiving
from tests.support.records import add_batch, work_off
from tests.support.stack import Stack, json_lines, pairs
from tests.support.waiting import wait_until

ALLOWED = ["https://example.org/hooks", "http://example.net:8080/in/?team=a"]
INFEASIBLE = {"target": "edgeless", "bounds": [0, 3], "intervals": [[0, 2], [1, 3]]}


@pytest.mark.parametrize(
    "url",
    [
        "https://example.org/hooks",
        "https://EXAMPLE.org:443/hooks/a/b?token=1",
        "http://example.net:8080/in/x?n=1&team=a",
    ],
)
def test_a_url_under_an_allowed_one_is_taken(url):
    webhook_urls.check(url, ALLOWED)


@pytest.mark.parametrize(
    "url",
    [
        "",
        "http://example.org/hooks",
        "https://example.org:444/hooks",
        "https://example.org/hooks-too",
        "https://example.org/",
        "https://example.org.example.com/hooks",
        "https://example.org@example.com/hooks",
        "https://user@example.org/hooks",
        "https://example.com\\@example.org/hooks",
        "https://example.com#@example.org/hooks",
        "https://example.org/hooks/../admin",
        "https://example.org/hooks/%2e%2E/admin",
        "https://example.org/hooks/%252e%252e/admin",
        "https://example.org/hooks/..;/admin",
        "https://example.org/hooks/a%2f..%2f..%2fadmin",
        "https://example.org/hooks/a\r\nHost: example.com",
        "https://example.org:port/hooks",
        "ftp://example.org:443/hooks",
        "http://example.net:8080/in/x?team=b",
    ],
)
def test_any_other_is_refused(url):
    with pytest.raises(InvalidInstance, match="webhook: "):
        webhook_urls.check(url, ALLOWED)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"webhook_urls": "example.org", "webhook_secret": SECRET}, "URLS"),
        ({"webhook_urls": ALLOWED[0]}, "SECRET"),
        ({"webhook_secret": "not base64 at all, though long enough!"}, "SECRET"),
    ],
)
def test_settings_that_cannot_work_stop_the_start(settings, named):
    with pytest.raises(CannotStart, match=f"INTERSHIFT_WEBHOOK_{named}: "):
        Settings(**settings)


def test_webhooks_are_off_by_default(service):
    answer = service.http.post("/v1/batches", params={"webhook": ALLOWED[0]}, content=json_lines(pairs(1)))
    assert (answer.status_code, "INTERSHIFT_WEBHOOK_URLS" in answer.text) == (422, True)


def test_an_event_is_stored_with_each_end_and_outlives_its_batch(database, clock):
    batch = add_batch(database, 2, webhook=ALLOWED[0])
    assert events.list_due(database, 9) == []
    control.cancel_batch(database, batch)
    control.retry_batch(database, batch)
    work_off(database)
    removal.delete_batch(database, batch)
    keys = [key for key, _ in events.list_due(database, 9)]
    claimed = events.claim(database, keys, 17)
    assert sorted(each.document.split(b'"')[3] for each in claimed) == [b"batch.cancelled", b"batch.finished"]
    assert events.claim(database, keys, 17) == []

    clock.advance(18)  # The scheduler that took them has died.
    for event in events.claim(database, keys, 17):
        assert event.attempts == 2
        events.record_attempt(database, event, None, None)
    assert events.read_delivery(database) is None


@pytest.fixture(scope="module")
def hooked(tmp_path_factory):
    with (
        receiving() as receiver,
        Stack(tmp_path_factory.mktemp("hooked"), webhook_timeout_seconds=600, **receiver.settings) as stack,
    ):
        yield stack.start(workers=1), receiver


def delivery(stack, work, state):
    path = f"/v1/{'jobs' if work['id'].startswith('j') else 'batches'}/{work['id']}"
    return wait_until(lambda: (found := stack.get(path)["delivery"]) and found["state"] == state and found)


def test_a_batch_and_a_job_tell_of_their_ends(hooked):
    stack, receiver = hooked
    batch = stack.submit([*pairs(2), INFEASIBLE, "{"], webhook=f"{receiver.url}/batch")
    job = stack.submit(pairs(1), "/v1/jobs", webhook=f"{receiver.url}/job")
    [told], [told_of_job] = receiver.wait_for("batch"), receiver.wait_for("job")
    assert (told["type"], told["data"]["id"], told["data"]["outcome"]) == (
        "batch.finished",
        batch["id"],
        "failed",
    )
    assert told["data"]["counts"] == stack.finish(batch)["counts"]
    assert told["data"]["statuses"] == {"optimal": 2, "feasible": 0, "infeasible": 1, "unknown": 0}
    assert (told_of_job["type"], told_of_job["data"]["id"], told_of_job["data"]["cost"]) == (
        "job.succeeded",
        job["id"],
        1,
    )
    assert delivery(stack, job, "delivered")["id"] == told_of_job["id"]
    delivery(stack, batch, "delivered")
    assert "Webhook: delivered after 1 attempt" in run("status", batch["id"], "--url", stack.url).stdout
    refused = run("submit", "-", "--webhook", ALLOWED[0], "--url", stack.url, stdin=json_lines(pairs(1)))
    assert (refused.exit_code, "lies under none" in refused.stderr) == (2, True)


def test_a_redirect_is_a_failure_and_attempts_come_to_an_end(hooked):
    stack, receiver = hooked
    receiver.statuses |= {"/hooks/moved": [307], "/hooks/gone": [410], "/hooks/broken": [500] * 99}
    moved, gone, broken = (
        stack.submit(pairs(1), webhook=f"{receiver.url}/{name}") for name in ("moved", "gone", "broken")
    )
    assert delivery(stack, moved, "delivered")["attempts"] == 2
    assert len({event["id"] for event in receiver.at("moved")}) == 1
    assert receiver.at("redirected") == []
    assert delivery(stack, gone, "failed")["attempts"] == 1

    assert delivery(stack, broken, "pending")["next_attempt_at"]
    with stack.database.write() as connection:
        connection.execute(
            update(tables.events).filter_by(state="pending").values(attempts=len(PAUSES), next_at=0)
        )
    ended = delivery(stack, broken, "failed")
    assert (ended["attempts"], ended["error"]) == (12, "the receiver answered 500")
    assert 'intershift_webhook_events{state="failed"} 2' in stack.http.get("/metrics").text


def test_a_slow_receiver_holds_up_nothing(hooked):
    stack, receiver = hooked
    slow = [stack.submit(pairs(1), webhook=f"{receiver.url}/hangs") for _ in range(12)]
    receiver.wait_for("hangs", 8)
    stack.submit(pairs(1), webhook=f"{receiver.url}/quick", run_at="2001-01-01T00:00Z")
    receiver.wait_for("quick")
    assert len(receiver.at("hangs")) == 8
    receiver.released.set()
    assert {delivery(stack, batch, "delivered")["attempts"] for batch in slow} == {1}


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("120", 120),
        ("Tue, 01 Jan 2030 12:02:00 GMT", 120),
        ("Tuesday, 01-Jan-30 12:02:00 GMT", 120),
        ("Tue Jan  1 12:02:00 2030", 120),
        ("Tue, 01 Jan 2030 11:00:00 GMT", 0),
        ("soon", 0),
        ("-5", 0),
        ("", 0),
    ],
)
def test_retry_after_is_a_number_or_a_date(clock, header, seconds):
    assert read_retry_after(header, clock()) == seconds
