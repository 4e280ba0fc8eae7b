"""The main path through every part. CI runs this file once more with TEST_REDIS_SERVER set."""

import signal

import pytest

import intershift
from tests.support.audit import audit
from tests.support.instances import known_cases
from tests.support.stack import pairs
from tests.support.waiting import wait_until


@pytest.mark.timeout(400)
def test_the_known_cases_are_solved_and_outlive_a_restart(new_stack, database_url):
    cases = known_cases("core") + known_cases("constraints")
    stack = new_stack(database_url=database_url).start(workers=1)  # Two would each compile every kernel.
    batch = stack.finish(stack.submit(case["instance"] for case in cases))
    assert batch["counts"]["succeeded"] == batch["total"] == 400
    assert batch["statuses"]["infeasible"] == sum(case["cost"] is None for case in cases)
    lone = stack.http.post("/v1/jobs?wait=60", json=pairs(1)[0]).json()
    assert lone["solution"]["cost"] == 1

    for process in (stack.api, stack.worker, stack.scheduler):
        stack.kill(process)
    stack.queue.kill()
    stack.queue.start()
    stack.start()

    assert stack.get(f"/v1/jobs/{lone['id']}") == lone
    for case, job in zip(cases, stack.results(batch, instances=True), strict=True):
        assert job["instance"] == case["instance"]
        assert job["solution"]["cost"] == pytest.approx(case["cost"])
        if case["cost"] is not None:
            solution = intershift.Solution.from_dict(job["solution"])
            intershift.verify(intershift.Instance.from_dict(job["instance"]), solution)
    assert stack.finish(stack.submit(pairs(3)))["total_cost"] == 6
    audit(stack.database)


def test_a_redis_that_hangs_is_given_up_on_and_found_again(new_stack):
    stack = new_stack().start(workers=1)
    stack.queue.process.send_signal(signal.SIGSTOP)
    batch = stack.submit(pairs(3))
    wait_until(lambda: "the queue is unavailable" in stack.log.read_text())
    stack.queue.process.send_signal(signal.SIGCONT)
    assert stack.finish(batch)["total_cost"] == 6


def test_a_running_worker_finds_its_queue_again(new_stack):
    stack = new_stack().start()
    stack.queue.kill()
    batch = stack.submit(pairs(3))
    stack.queue.start()
    assert stack.finish(batch)["total_cost"] == 6
