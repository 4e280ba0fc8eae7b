"""A job's moves and plot, and the files of the dashboard."""

import re

from intershift_api.description import examples


def solved(service, instance):
    return f"/v1/jobs/{service.http.post('/v1/jobs?wait=60', json=instance).json()['id']}"


def test_the_example_of_moves_is_what_the_service_answers(service):
    moves = service.get(f"{solved(service, examples.INSTANCE)}/moves")
    moves["solution"]["seconds"] = examples.SOLUTION["seconds"]
    assert moves == examples.MOVES


def test_moves_come_in_pages_longest_first_and_in_the_instances_own_terms(service):
    hours = [
        ["08:00", "09:00"],
        ["12:00", "13:00"],
        ["12:00", "13:00"],
        ["12:30", "13:30"],
        ["15:00", "16:00"],
    ]
    job = solved(service, {"target": "complete", "bounds": ["07:00", None], "intervals": hours})
    first = service.get(f"{job}/moves", limit=1)
    last = service.get(f"{job}/moves", limit=1, cursor=first["next_cursor"])
    assert [(move["after"], move["shift"]) for move in first["items"] + last["items"]] == [
        (["11:30", "12:30"], 3.5 * 3600),
        (["12:30", "13:30"], -2.5 * 3600),
    ]
    assert (last["next_cursor"], last["timed"], last["solution"]["point"]) == (None, True, "12:30")
    assert last["options"]["bounds"] == ["07:00", None]


def test_without_a_placement_there_are_no_moves_and_without_a_solution_a_conflict(service):
    crowded = {"target": "edgeless", "bounds": [0, 15], "intervals": [[0, 10], [3, 13]]}
    moves = service.get(f"{solved(service, crowded)}/moves")
    assert (moves["items"], moves["solution"]["status"]) == ([], "infeasible")
    [failed] = service.results(service.submit([{"target": "edgeless", "intervals": [[5, 3]]}], wait=60))
    assert service.http.get(f"/v1/jobs/{failed['id']}/moves").status_code == 409


def test_a_plot_takes_a_width(service):
    plot = f"{solved(service, examples.INSTANCE)}/plot.svg"
    assert 'width="300pt"' in service.http.get(plot, params={"width": 400}).text
    assert service.http.get(plot, params={"width": 10}).status_code == 422


def test_results_can_be_saved_under_any_name(service):
    batch = service.submit([examples.INSTANCE], wait=60)
    answer = service.http.get(f"/v1/batches/{batch['id']}/results", params={"filename": 'é"\r\n.csv'})
    assert answer.headers["content-disposition"] == "attachment; filename*=UTF-8''%C3%A9%22%0D%0A.csv"


def test_the_pages_allow_only_their_own_scripts_and_are_never_stale(service):
    for path in ("/", "/docs"):
        page = service.http.get(path)
        assert "default-src 'none'; script-src 'self';" in page.headers["content-security-policy"]
        for address in re.findall(r'(?:src|href)="([^"]+)"', page.text):
            assert address.startswith("static/")
            assert service.http.get(f"/{address}").raise_for_status().headers["cache-control"] == "no-cache"
