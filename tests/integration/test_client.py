import gzip
import io
import json
import uuid
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import intershift
from intershift.client import ServiceError, ServiceUnavailable, StillRunning, connection
from tests.support.relays import flaky_link, nobody_listening
from tests.support.stack import pairs

PAIR = {"target": "edgeless", "intervals": [[0, 10], [5, 15]]}
FAR_AHEAD = datetime(2099, 1, 1, tzinfo=UTC)


def twins(count):
    """Two copies of [0, n] cost n to separate."""
    return ({"name": f"n{n}", "target": "edgeless", "intervals": [[0, n], [0, n]]} for n in range(count))


def costs(batch):
    return [job.cost for job in batch.wait(timeout=120).results()]


@pytest.fixture
def client(service):
    with intershift.Client(service.url) as client:
        yield client


@pytest.fixture
def name():
    return f"n{uuid.uuid4().hex}"


def test_one_instance_comes_back_as_a_solution_that_verifies(client):
    instance = intershift.Instance.from_dict(PAIR)
    job = client.submit(instance).wait(timeout=120)
    intershift.verify(instance, job.solution)
    assert (job.state, job.solution.cost, job.batch_id) == ("succeeded", 5, None)
    assert job.created_at <= job.finished_at <= datetime.now(UTC)
    assert client.job(job.id).instance() == instance.to_dict()


def test_one_instance_takes_options_and_a_time(client):
    bare = {"intervals": PAIR["intervals"]}
    assert client.submit(bare, target="edgeless", gap=2).wait(timeout=120).cost == 7
    assert client.submit(PAIR, run_at=FAR_AHEAD).state == "waiting"


def test_a_job_from_a_list_fetches_its_solution(client):
    batch = client.submit_batch([PAIR | {"bounds": [0, 1]}, PAIR]).wait(timeout=120)
    [job] = client.jobs(batch=batch.id, status="optimal")
    assert (job.line, job.solution.cost) == (2, 5)
    assert job.solution is job.solution


def test_a_batch_keeps_its_order_and_reports_progress(client):
    seen = []
    batch = client.submit_batch(twins(700)).wait(timeout=120, progress=lambda batch: seen.append(batch.ended))
    assert costs(batch) == list(range(700))
    assert (batch.total_cost, seen[-1]) == (sum(range(700)), 700)
    assert [job.position for job in client.jobs(batch=batch.id)] == list(range(700))


def test_options_are_defaults_and_may_be_python_values(client):
    columns = {"intervals": {"start": np.array([0, 5]), "length": np.array([10.0, 10.0])}}
    [job] = client.submit_batch([columns], target="edgeless", gap=1, bounds=(3, None)).wait().results()
    assert job.solution.start.tolist() == [3, 14]
    nine = datetime(2030, 1, 1, 9)
    meetings = {"intervals": [[nine, nine + timedelta(hours=1)]] * 2}
    assert costs(client.submit_batch([meetings], target="edgeless", gap=timedelta(minutes=10))) == [4200]


def test_files_go_as_they_are(client, tmp_path):
    table = b"room;from;to\nA;0;10\nB;0;10\nA;5;15\n"
    (tmp_path / "rooms.csv.gz").write_bytes(gzip.compress(table))
    for source in (tmp_path / "rooms.csv.gz", io.BytesIO(table)):
        assert costs(client.submit_batch(source, target="edgeless", group_by=["room"])) == [5, 0]


def test_to_another_machine_both_ways_are_compressed(service, monkeypatch):
    monkeypatch.setattr(connection, "is_loopback", lambda host: False)
    monkeypatch.setenv("no_proxy", "*")
    # This many results fit in 30,000 bytes only when gzipped; a cut would raise.
    with flaky_link(service.url, [30_000]) as url, intershift.Client(url, retry_seconds=0) as client:
        assert costs(client.submit_batch(twins(200))) == list(range(200))


def test_a_name_with_unusual_line_separators_stays_whole(client):
    odd = "a\u2028b\x85c\nd"
    [job] = client.submit_batch([PAIR | {"name": odd}]).wait().results()
    assert job.name == odd


def test_bad_input_is_invalid_instance_with_its_place(client):
    backwards = PAIR | {"intervals": [[0, 1], [3, 2]]}
    with pytest.raises(intershift.InvalidInstance, match=r"intervals\[1\]") as caught:
        client.submit(backwards)
    assert caught.value.position == 1
    with pytest.raises(intershift.InvalidInstance, match="line 2"):
        client.submit_batch([PAIR, backwards], strict=True)
    [failed] = client.submit_batch([PAIR, backwards]).wait().results("failed")
    assert (failed.position, failed.solution) == (1, None)


def test_nan_is_not_sent_as_a_missing_value(client):
    with pytest.raises(intershift.InvalidInstance):
        client.submit(PAIR | {"gap": float("nan")})


def test_one_instance_is_not_mistaken_for_many(client):
    with pytest.raises(intershift.InvalidInstance, match="in a list"):
        client.submit_batch(PAIR)


def test_a_generator_that_fails_submits_nothing(client, name):
    def failing():
        yield PAIR
        raise KeyError

    with pytest.raises(KeyError):
        client.submit_batch(failing(), name=name)
    assert name not in [batch.name for batch in client.batches()]


def test_a_held_batch_can_be_waited_for_cancelled_and_deleted(client):
    batch = client.submit_batch(twins(3), run_at=FAR_AHEAD)
    with pytest.raises(StillRunning, match="still waiting"):
        batch.wait(timeout=0.05)
    assert batch.run_at == FAR_AHEAD
    assert batch.cancel().counts["cancelled"] == 3
    batch.delete()
    with pytest.raises(ServiceError) as caught:
        client.batch(batch.id)
    assert caught.value.status == 404


def test_a_lost_answer_does_not_submit_twice(service, client, name):
    cuts = [0, 0]
    with flaky_link(service.url, cuts) as url, intershift.Client(url) as flaky:
        assert costs(flaky.submit_batch(twins(5), name=name)) == list(range(5))
    assert not cuts
    assert [batch.name for batch in client.batches()].count(name) == 1


def test_a_lost_answer_to_a_delete_is_no_error(service, client, name):
    batch = client.submit_batch(twins(1), name=name).wait()
    size = len(json.dumps(batch.to_dict(), separators=(",", ":")))
    answer = service.http.get(f"/v1/batches/{batch.id}")
    size += len("HTTP/1.1 200 OK\r\n\r\n") + sum(
        len(key) + len(value) + 4 for key, value in answer.headers.raw
    )
    with flaky_link(service.url, [size]) as url, intershift.Client(url) as flaky:
        flaky.batch(batch.id).delete()
    assert name not in [batch.name for batch in client.batches()]


def test_broken_results_go_on_where_they_broke(service, client):
    batch = client.submit_batch(twins(500)).wait(timeout=120)
    cuts = [5000, 10, 33_333, 777]
    with flaky_link(service.url, cuts) as url, intershift.Client(url) as flaky:
        assert costs(flaky.batch(batch.id)) == list(range(500))
    assert not cuts


def test_an_absent_service_is_named_without_its_password(caplog):
    with (
        nobody_listening() as url,
        intershift.Client(url.replace("//", "//me:secret@"), retry_seconds=0.1) as client,
        pytest.raises(ServiceUnavailable, match=f"{url} is not available"),
    ):
        client.status()
    assert caplog.text.count("trying again") == 1
    assert "secret" not in caplog.text


@pytest.mark.parametrize(("url", "key"), [("localhost:8000", None), ("http://127.0.0.1", "line\nbreak")])
def test_a_bad_url_or_key_is_refused_before_any_request(url, key):
    with pytest.raises(intershift.IntershiftError, match=r"must look like|cannot be sent"):
        intershift.Client(url, key)


def test_a_schedule_from_its_first_instance_to_its_deletion(client, name):
    schedule = client.set_schedule(name, "0 2 29 2 *", timezone="Europe/Berlin", repeat=True)
    assert (schedule.next_run_at.hour, schedule.latest()) == (1, None)
    assert schedule.add([*twins(3), PAIR | {"name": "a/../b?"}])["added"] == 4
    assert schedule.add([PAIR | {"name": "n1"}])["replaced"] == 1
    schedule.remove("a/../b?")
    assert sorted(entry["name"] for entry in schedule.instances()) == ["n0", "n1", "n2"]
    first, second = schedule.run().wait(), schedule.run().wait()
    assert sorted(costs(second)) == [0, 2, 5]
    assert [batch.id for batch in schedule.runs()] == [second.id, first.id]
    assert schedule.latest().id == second.id
    assert schedule.pause().paused
    assert not schedule.resume().paused
    with pytest.raises(ServiceError, match="force"):
        schedule.delete()
    schedule.delete(force=True)
    assert name not in [schedule.name for schedule in client.schedules()]


def test_following_yields_every_job_once_as_it_ends(service, gate):
    sent = service.submit([gate.instance, *pairs(50)])
    cuts = [1500, 3000, 0, 5000]
    with flaky_link(service.url, cuts) as url, intershift.Client(url) as client:
        batch = client.batch(sent["id"])
        following = batch.results(follow=True)
        early = [next(following) for _ in range(50)]
        so_far = service.http.get(f"/v1/batches/{batch.id}/results")
        assert (so_far.headers["intershift-complete"], len(so_far.text.splitlines())) == ("false", 50)
        gate.open()
        assert [job.position for job in following] == [0]
        assert (sorted(job.position for job in early), batch.state, cuts) == (
            list(range(1, 51)),
            "finished",
            [],
        )
        assert [job.position for job in batch.results(cursor=early[-1].cursor)] == [0]
    assert service.http.head(f"/v1/batches/{batch.id}/results").headers["intershift-complete"] == "true"
    assert service.http.get(f"/v1/batches/{batch.id}/results?cursor=&format=csv").status_code == 422
