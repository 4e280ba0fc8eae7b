"""The OpenAPI document is complete and true. TEST_REQUESTS_A_ROUTE makes Schemathesis try harder."""

import json
import os
import re
from pathlib import Path

import jsonschema_rs
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode

from intershift.model.options import OPTIONS
from intershift.model.shapes import BOX_COLUMNS, INTERVAL_COLUMNS
from intershift.solution import Solution
from intershift_api.description import examples
from tests.support.stack import pairs
from tests.support.waiting import wait_until

DOCS = Path(__file__).parents[2] / "docs"
VARYING = ("id", "batch_id", "created_at", "started_at", "finished_at")


@pytest.fixture(scope="module")
def document(service):
    return service.get("/openapi.json")


def bodies(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            answers = [answer for status, answer in operation["responses"].items() if status != "204"]
            for body in [*answers, *filter(None, [operation.get("requestBody")])]:
                assert body["content"], (method, path)
                yield from body["content"].items()


def test_every_body_has_a_schema_and_an_example_that_fits_it(document):
    for media_type, content in bodies(document):
        assert content["schema"], media_type
        if content["schema"].get("format") != "binary":
            jsonschema_rs.validate(
                content["schema"] | {"components": document["components"]}, content["example"]
            )


def test_the_schemas_know_every_name_of_the_library(document):
    names = {name: set(schema["properties"]) for name, schema in document["components"]["schemas"].items()}
    assert names["Instance"] >= {"name", "intervals", "boxes", *OPTIONS}
    assert (names["Interval"], names["Box"]) == (set(INTERVAL_COLUMNS), set(BOX_COLUMNS))
    assert names["Solution"] == set(Solution.__slots__)


def test_every_route_that_the_manual_names_exists(document):
    manual = "".join(page.read_text() for page in DOCS.rglob("*.md"))
    named = set(re.findall(r"`(GET|POST|PUT|DELETE) (/[^`?]*)", manual))
    assert named
    assert named <= {
        (method.upper(), path) for path, operations in document["paths"].items() for method in operations
    }


def test_the_examples_are_what_the_service_answers(service):
    def steady(job):
        solution = job["solution"] and job["solution"] | {"seconds": 0}
        return job | dict.fromkeys(VARYING) | {"solution": solution}

    backwards = {"name": "room-b", "target": "edgeless", "intervals": [[0, 1], [5, 3]]}
    batch = service.submit([examples.INSTANCE, backwards], wait=60, name="rooms")
    assert list(map(steady, service.results(batch))) == [steady(examples.JOB), steady(examples.FAILED_JOB)]
    assert batch | dict.fromkeys(VARYING) == examples.BY_SCHEMA["Batch"] | dict.fromkeys(VARYING)

    assert service.http.post("/v1/checks?filename=rooms.csv", content=examples.TABLE).json() == examples.CHECK
    table = service.http.post("/v1/batches?target=edgeless&direction=right&wait=60", content=examples.TABLE)
    assert service.http.get(f"{table.headers['location']}/results?format=csv").text == examples.RESULT_TABLE


def fill(stack):
    """Start a service that holds one of each thing, and return their path parameters."""
    batch = stack.start(workers=1).submit([*pairs(2), "{"])
    wait_until(lambda: len(stack.results(batch)) == 3)
    stack.http.put("/v1/schedules/nightly", json={"cron": "0 2 * * *", "repeat": True})
    stack.submit(pairs(2), "/v1/schedules/nightly/instances")
    return {
        "jobs": {"id": stack.results(batch)[0]["id"]},
        "batches": {"id": batch["id"]},
        "schedules": {"name": "nightly"},
    }


def test_schemathesis_finds_no_server_error_and_no_undocumented_answer(new_stack, postgresql_url, document):
    """Making a request costs far more than answering it, so each goes to both kinds of database."""
    stacks = [
        new_stack(database_url=url, max_wait_seconds=0.01, max_time_limit=0.1)
        for url in (None, postgresql_url)
    ]
    things = {stack.url: fill(stack) for stack in stacks}
    schema = schemathesis.openapi.from_dict(json.loads(json.dumps(document)))
    operations = [result.ok() for result in schema.get_all_operations()]
    checks = [
        schemathesis.checks.not_a_server_error,
        *schemathesis.checks.CHECKS.get_by_names(["status_code_conformance", "response_schema_conformance"]),
    ]
    statuses = set()

    def try_out(case):
        for url in things:
            statuses.add(case.call_and_validate(base_url=url, checks=checks).status_code)
        # Made-up ids stop at 404, so the same request goes to something that exists too.
        for url, real in things.items() if case.path_parameters else ():
            case.path_parameters.update(real[case.path.split("/")[2]])
            statuses.add(case.call_and_validate(base_url=url, checks=checks).status_code)

    quick = settings(
        max_examples=int(os.environ.get("TEST_REQUESTS_A_ROUTE", 3)),
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    for operation in sorted(operations, key=lambda each: each.method == "delete"):
        quick(given(operation.as_strategy(generation_mode=GenerationMode.POSITIVE))(try_out))()
        if operation.query or operation.body:  # The others take nothing that could be invalid.
            quick(given(operation.as_strategy(generation_mode=GenerationMode.NEGATIVE))(try_out))()
    assert statuses >= {200, 202, 204, 404, 409, 422}
    assert "Traceback" not in stacks[0].log.read_text()
