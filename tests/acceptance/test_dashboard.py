"""The dashboard and /docs in a real browser, against a real service."""

import re
import uuid
from pathlib import Path

from playwright.sync_api import expect

from benchmarks.service.workloads import long_search
from intershift_storage import tables
from tests.support.browser import button, choose_table, figure, rows, state
from tests.support.command_line import run
from tests.support.stack import pairs

EXAMPLES = Path(__file__).parents[2] / "examples"
MARKUP = "<script>alert(1)</script><img src=x onerror=alert(2)>"
BACKWARDS = {"name": "backwards", "target": "edgeless", "intervals": [[5, 3]]}
CROWDED = {"name": "crowded", "target": "edgeless", "bounds": [0, 15], "intervals": [[0, 10], [3, 13]]}


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("group", name="Download").get_by_text(label).click()
    return download.value.suggested_filename, download.value.path().read_text()


def expect_plot(page):
    expect(page.locator("img.plot")).not_to_have_js_property("naturalWidth", 0)


def test_a_first_visit_with_a_key_through_to_a_download_and_an_outage(page, new_stack):
    stack = new_stack(api_keys=("open-sesame",))
    stack.start_api()
    page.goto(stack.url)
    page.get_by_label("API key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("That key was not accepted.")
    page.get_by_label("API key").fill("open-sesame")
    page.keyboard.press("Enter")

    button(page, "Solve an example").click()
    expect(page.get_by_text("no worker is alive")).to_be_visible()
    expect(page.get_by_label("Load", exact=True)).to_have_text(re.compile("1 queued.*No worker"))
    stack.start_worker(1)
    expect(figure(page, "Total shift")).to_contain_text("1 h 15 min")
    expect(page.get_by_label("Load", exact=True)).to_have_text(re.compile("0 queued.*1 worker"))
    assert "Design review" in downloaded(page, "CSV")[1]

    page.get_by_role("link", name="Batches").first.click()
    expect(rows(page, "Batches")).to_have_count(1)
    page.context.set_offline(True)
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    expect(rows(page, "Batches")).to_have_count(1)
    page.context.set_offline(False)
    expect(page.get_by_role("alert")).to_have_count(0)
    button(page, "Forget key").click()
    expect(page.get_by_label("API key")).to_be_visible()


def test_from_a_workbook_to_a_plan_and_back_to_the_workbook(page, service):
    page.goto(f"{service.url}/#/upload")
    page.locator("[type=file]").set_input_files(EXAMPLES / "bookings.xlsx")
    button(page, "Solve").click()  # At once, as a new user would. The question stops it.
    separate = page.get_by_label("Yes, they are separate")
    expect(separate).to_be_focused()
    expect(page.get_by_label("The first rows")).to_contain_text("RoomNot read")
    expect(page.get_by_label("Clashes")).to_have_count(0)
    separate.check()
    expect(page.get_by_label("Clashes")).to_contain_text("Aurora: ")
    expect(page.get_by_label("The first rows")).to_contain_text("RoomGroup")
    page.get_by_label("Opening hours").fill("09:00-15:30")
    page.get_by_label("Step").fill("5min")
    page.get_by_label("Gap").fill("10min")
    with page.expect_request(re.compile(r"/v1/batches\?.*then=moved")):
        button(page, "Solve").click()

    expect(page.locator(".lane .label")).to_have_text(["", "Aurora", "Birch"])
    expect(page.locator(".lane .slot")).to_have_count(9)
    expect(page.locator(".lane .closed").first).to_be_visible()
    expect(rows(page, "Jobs").first).to_contain_text("1 h 40 min")
    page.get_by_label("Search the plan").fill("budg")
    expect(rows(page, "Moves")).to_have_text([re.compile(r"BudgetAurora.*10:50 to 11:50\+50 min")])
    button(page, "Keep this one where it was: Budget").press("Enter")
    differences = page.get_by_label("Differences")
    expect(differences).to_contain_text("Budget: stays at 2026-03-16 10:00 to 11:00, not 10:50 to 11:50")
    expect(button(page, "Let it move: Budget")).to_be_visible()

    button(page, "Change the options").click()
    expect(page.get_by_label("Gap")).to_have_value("10 min")
    expect(page.get_by_text("Room between neighbours, such as 15min.")).to_be_visible()
    page.get_by_label("Gap").fill("soon")
    button(page, "Solve again").click()
    expect(page.get_by_label("Gap")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Gap").fill("")
    page.get_by_label("Move as few as possible").check()
    button(page, "Solve again").click()
    expect(differences).to_contain_text(re.compile(r"Moved: 4 instead of \d"))
    expect(differences).not_to_contain_text("Budget")

    with page.expect_download() as download:
        button(page, "Download your file").click()
    assert download.value.suggested_filename == "bookings-new.xlsx"
    assert run("check", download.value.path(), "--group-by", "room", "--open", "09:00-15:30").exit_code == 0
    assert len(downloaded(page, "CSV")[1].splitlines()) == 10
    page.get_by_role("link", name="Aurora").click()
    expect_plot(page)
    page.get_by_role("link", name="Next job").click()
    expect(page.locator("h1")).to_have_text("Birch")


def test_columns_are_picked_from_lists_and_a_warning_offers_its_remedy(page, service):
    page.goto(f"{service.url}/#/upload")
    choose_table(page, "who,status,alpha,omega\nann,ok,0,5\nbo,cancelled,1,4\ncy,ok,4,9\n")
    expect(page.get_by_label("The first rows")).to_contain_text("omega")
    page.get_by_label("Start column").select_option("alpha")
    expect(page.get_by_label("The first rows")).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("“End column”")
    page.get_by_label("End column").select_option("omega")
    button(page, "Do that").click()
    expect(page.get_by_label("Clashes")).to_contain_text("1 clash to resolve")
    button(page, "Solve").click()
    expect(figure(page, "Moved")).to_have_text("1of 2")
    expect(state(page)).to_have_text("Finished")


def test_an_ambiguous_file_brings_up_the_field_that_settles_it(page, service):
    page.goto(f"{service.url}/#/upload")
    choose_table(page, "date,start,end\n" + "03/04/2026,09:00,10:00\n" * 3)
    page.get_by_label("Allow at most so many").check()
    page.get_by_label("Most at once").fill("2")
    button(page, "Solve").click()
    expect(page.get_by_role("alert")).to_have_text(re.compile("'03/04/2026'.* with “Date order”$"))
    expect(page.get_by_label("Date order")).to_be_focused()
    page.get_by_label("Date order").select_option("dmy")
    button(page, "Solve").click()
    expect(rows(page, "Moves")).to_have_text([re.compile("Row .2026-04-03 09:00 to 10:00.*1 h")])
    expect(page.locator(".heading")).to_contain_text("Allow at most 2 at once")
    expect(page.locator(".lane .label")).to_have_text(["", "Track 1", "Track 2"])


def test_boxes_take_the_forms_defaults_and_get_their_plot(page, service):
    page.goto(f"{service.url}/#/upload")
    choose_table(page, "x,y,width,height\n0,0,2,2\n1,0,2,2\n")
    button(page, "Solve").click()
    expect(figure(page, "Cost")).to_have_text(re.compile(r"^1\D"))
    expect_plot(page)


def test_a_search_is_seen_closing_in_and_is_stopped(page, service):
    batch = service.submit([long_search(1, 3600)])
    try:
        page.goto(f"{service.url}/#/batches/{batch['id']}")
        expect(page.get_by_role("img", name="The cost falling")).to_be_visible()
        expect(figure(page, "Gap")).to_contain_text("%")
        button(page, "Stop and keep the best").click()
        expect(figure(page, "Proved optimal")).to_have_text(re.compile("^No"))
        expect(rows(page, "Moves")).to_have_count(25)
    finally:
        service.post(f"/v1/batches/{batch['id']}/cancel")


def test_a_batch_shows_its_errors_and_filters_and_pages_its_jobs(page, service):
    batch = service.submit([*pairs(30), BACKWARDS, CROWDED], wait=60)
    page.goto(f"{service.url}/#/batches/{batch['id']}")
    expect(page.get_by_role("region", name="Errors")).to_contain_text("3 is before its start, 5")
    expect(rows(page, "Jobs")).to_have_count(25)
    page.get_by_role("link", name="Next").click()
    expect(rows(page, "Jobs")).to_have_count(7)
    page.get_by_role("link", name="Failed 1").click()
    expect(rows(page, "Jobs")).to_have_text([re.compile("backwards.*before its start")])
    page.get_by_role("link", name="Infeasible 1").click()
    expect(rows(page, "Jobs")).to_have_text([re.compile("crowded")])
    page.get_by_role("link", name="crowded").click()
    expect(page.get_by_text("No placement exists: the intervals need 20")).to_be_visible()

    page.go_back()
    button(page, "Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_text("The batch is deleted.")).to_be_visible()
    page.goto(f"{service.url}/#/batches/{batch['id']}")
    expect(page.get_by_role("alert")).to_contain_text("there is no batch")


def test_cancel_and_retry_by_keyboard_while_the_page_refreshes(page, service, gate):
    batch = service.submit([gate.instance])
    page.goto(f"{service.url}/#/batches/{batch['id']}")
    expect(state(page)).to_have_text("Running")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # Skips to the content.
    page.keyboard.press("Tab")
    expect(button(page, "Cancel")).to_be_focused()
    page.keyboard.press("Enter")
    expect(state(page)).to_have_text("Cancelled")
    expect(button(page, "Retry")).to_be_focused()
    page.keyboard.press("Enter")
    expect(state(page)).to_have_text("Running")

    expect(page.get_by_role("progressbar")).to_have_attribute("aria-valuenow", "0")
    link = rows(page, "Jobs").get_by_role("link")
    link.focus()
    gate.open()
    expect(state(page)).to_have_text("Finished")
    expect(figure(page, "Moved")).to_have_text("1of 2")
    expect(link).to_be_focused()


def test_a_schedule_is_created_filled_paused_and_run(page, service):
    name = "<b>night & day? 100%"
    page.goto(f"{service.url}/#/schedules")
    button(page, "New schedule").click()
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Runs").select_option(label="By a cron line (advanced)")
    page.get_by_label("Cron line").fill("61 2 * * *")
    button(page, "Save").click()
    expect(page.get_by_role("alert")).to_contain_text("bad minute")
    page.get_by_label("Runs").select_option(label="Every weekday")
    page.get_by_label("At", exact=True).fill("02:30")
    button(page, "Save").click()
    expect(page.locator("h1")).to_have_text(name)
    expect(figure(page, "Timetable")).to_have_text(re.compile(r"Every weekday at 02:3030 2 \* \* 1-5"))
    expect(figure(page, "Next run")).to_contain_text("02:30 UTC")

    page.get_by_role("link", name="Add instances").click()
    choose_table(page, "instance,start,end\nhall,0,10\nhall,4,14\n")
    button(page, "Add to the schedule").click()
    expect(rows(page, "Waiting instances")).to_contain_text(["hall"])
    button(page, f"Pause {name}").click()
    expect(state(page)).to_have_text("Paused")
    button(page, f"Run now: {name}").click()
    expect(figure(page, "Total shift")).to_have_text(re.compile(r"^6\D"))
    page.go_back()
    expect(rows(page, "Past runs")).to_have_count(1)

    page.get_by_role("link", name="Schedules").first.click()
    button(page, "New schedule").click()
    page.get_by_label("Name", exact=True).fill(name)
    button(page, "Save").click()
    expect(page.get_by_role("alert")).to_contain_text("a schedule of this name already")


def test_a_bad_night_looks_bad_and_a_change_keeps_the_other_fields(page, service):
    name = f"0{uuid.uuid4().hex}"
    options = {"target": "edgeless", "open": [[0, 15]], "where": ["a=b", "c=d"], "strict": True}
    set_to = {"cron": "0 2 29 2 *", "priority": 4, "options": options}
    service.http.put(f"/v1/schedules/{name}", json=set_to).raise_for_status()
    service.submit([CROWDED], f"/v1/schedules/{name}/instances")
    with service.database.write() as connection:
        connection.execute(tables.schedules.update().filter_by(name=name).values(next_run_at=10**9))
    page.goto(f"{service.url}/#/schedules")
    expect(page.locator("tr.bad", has_text=name)).to_contain_text("Not all placed")
    page.get_by_role("link", name=name).click()
    expect(page.get_by_role("alert")).to_contain_text("1 of 1 instance got no placement")
    button(page, "Change").click()
    page.get_by_label("Repeat", exact=True).check()
    button(page, "Save").click()
    expect(figure(page, "Waiting")).to_contain_text("at every run")
    assert service.get(f"/v1/schedules/{name}").items() >= set_to.items()


def test_on_a_dark_phone_every_page_fits_and_markup_stays_text(page, service):
    name = MARKUP + "W" * 200
    boxes = {
        "name": name,
        "target": "complete",
        "boxes": [{"x": 0, "y": 0, "weight": 2}, {"id": name, "x": 4, "y": 2}],
    }
    batch = service.submit([boxes, {"name": name, MARKUP: 1}], name=name, wait=60)
    job = service.results(batch)[0]
    page.set_viewport_size({"width": 320, "height": 640})
    page.emulate_media(color_scheme="dark")
    page.goto(service.url)
    rooms = {"name": name, "target": "edgeless", "intervals": [{"label": name, "start": 0, "end": 2}] * 2}
    plan = service.submit([rooms] * 2, name=name, wait=60)
    for address in (
        "batches",
        "jobs",
        f"batches/{batch['id']}",
        f"batches/{plan['id']}",
        "upload",
        "schedules",
        "workers",
        f"jobs/{job['id']}",
    ):
        page.goto(f"{service.url}/#/{address}")
        section, _, item = address.partition("/")
        expect(page).to_have_title(f"{name if item else section.title()} · Intershift")
        if section in ("batches", "jobs"):
            expect(page.locator("main").get_by_text(name).first).to_be_visible()
        if section == "upload":
            choose_table(page, f"room,title,start,end\n{name},{name},0,2\n{name}!,{name},1,3\n")
            page.get_by_label("No, treat them as one").check()
            expect(page.get_by_label("Clashes")).to_be_visible()
        if plan["id"] in address:
            expect(page.get_by_label("Agenda").get_by_role("button")).to_have_count(4)
        assert page.evaluate("document.documentElement.scrollWidth") <= 320, address
        assert page.locator("main script, main img:not(.plot)").count() == 0
    expect(rows(page, "Moves")).to_contain_text([f"{name}(4, 2)(1, 1)"])
    expect_plot(page)


def test_a_huge_job_is_shown_without_fetching_its_columns(page, service):
    starts = list(range(0, 60_000, 2))
    instance = {
        "target": "edgeless",
        "direction": "right",
        "intervals": {"start": starts, "length": [3] * len(starts)},
    }
    job = service.http.post("/v1/jobs?wait=60", json=instance).json()
    sizes = []
    page.on("response", lambda answer: sizes.append(int(answer.headers.get("content-length", 0))))
    page.goto(f"{service.url}/#/jobs/{job['id']}")
    expect(rows(page, "Moves").first).to_contain_text("+29,999")
    expect_plot(page)
    page.get_by_role("link", name="Next").click()
    expect(rows(page, "Moves").first).to_contain_text("+29,974")
    assert max(sizes) < 200_000


def test_the_description_works_offline_and_shows_streamed_bodies(page, service):
    page.goto(f"{service.url}/docs")
    page.get_by_text("Submit batch").click()
    expect(page.locator(".opblock.is-open")).to_contain_text('{"name": "room-b", "target": "complete"')
    button(page, "Try it out").click()
    with page.expect_response(re.compile("/v1/batches")) as answer:
        button(page, "Execute").click()
    assert answer.value.json()["total"] == 2
    page.get_by_text("Read results", exact=True).click()
    expect(page.locator(".opblock.is-open").last).to_contain_text('"state": "failed"')
