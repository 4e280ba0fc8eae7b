"""A planner's ways through the dashboard: a conference of three days, its repairs, and its nightly runs."""

import re
from pathlib import Path

from playwright.sync_api import expect

from intershift_storage import keys
from tests.support.browser import button, figure, rows, state
from tests.support.conference import HOURS, ROOMS, programme
from tests.support.nights import SHEET, drop
from tests.support.stack import pairs

EXAMPLES = Path(__file__).parents[2] / "examples"
# Ann is needed twice at nine, and the day has four places for the three talks.
MORNING = (
    "title,room,speaker,start,end\n"
    "Keynote,Hall,Ann,2030-03-04 09:00,2030-03-04 10:00\n"
    "Panel,Annex,Ann,2030-03-04 09:30,2030-03-04 10:30\n"
    "Demo,Hall,Bo,2030-03-04 10:00,2030-03-04 11:00\n"
)
TALKS = {"target": "edgeless", "resources": "room,speaker", "wait": 60}


def open_plan(page, service, table, **options):
    answer = service.http.post("/v1/batches", params=TALKS | options, content=table)
    page.goto(f"{service.url}/#/batches/{answer.raise_for_status().json()['id']}")


def panel(page):
    return page.get_by_role("dialog")


def slots(page):
    return page.locator(".lane .slot")


def lane(page, name):
    return page.locator(".lane", has=page.locator(".label", has_text=name))


def test_three_days_are_read_day_by_day_and_a_move_says_why(page, service):
    open_plan(page, service, programme(), open=HOURS, step="15min", name="conference.csv")
    expect(page.locator(".lane .label")).to_have_text(["", *sorted(ROOMS)])
    expect(slots(page)).to_have_count(100)
    assert slots(page).first.bounding_box()["width"] > 75
    button(page, "All days").click()
    expect(page.locator(".rules .fold")).to_have_count(2)
    page.get_by_role("button", name="Tue 5 Mar").click()

    button(page, "Before").click()
    expect(page.locator(".lane .clash")).to_have_count(2)
    page.locator(".lane .clash.leaving").first.press("Enter")
    expect(panel(page)).to_contain_text(re.compile("WhyIt clashed with .+ over Kofi Brandt"))
    page.keyboard.press("Escape")
    page.keyboard.press("ArrowRight")
    expect(page.locator(".slot:focus")).to_have_accessible_name(re.compile("2030-03-05 10:00 to 10:45"))

    page.get_by_label("Search the plan").fill("kofi brandt")
    expect(page.locator(".lane .label")).to_have_text(["", "Kofi Brandt"])
    page.set_viewport_size({"width": 320, "height": 640})
    expect(page.get_by_label("Agenda").get_by_role("button")).to_have_text([re.compile("Clash")] * 2)
    assert page.evaluate("document.documentElement.scrollWidth") <= 320

    page.get_by_role("link", name="Do this every night").click()
    expect(page.get_by_label("Opening hours")).to_have_value(HOURS)
    button(page, "Save").click()
    expect(page.locator("h1")).to_have_text("conference")
    schedule = service.get("/v1/schedules/conference")
    options = {"target": "edgeless", "resources": "room,speaker", "open": HOURS, "step": "15 min"}
    assert (schedule["options"], schedule["publish"]) == (options, "solved")


def test_what_happened_is_said_on_the_plan_and_each_step_solves_again(page, service):
    open_plan(page, service, MORNING, bounds="09:00,11:00", filename="morning.csv")
    slots(page).filter(has_text="Demo").click()
    button(page, "Hall is away…").click()
    panel(page).get_by_label("Until").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("No placement exists")
    expect(page.get_by_role("alert")).not_to_contain_text("--")
    expect(lane(page, "Hall").locator(".away")).to_be_visible()

    button(page, "Leave out what does not fit").press("Enter")
    expect(state(page)).to_have_text("1 left out")
    expect(slots(page)).to_have_count(2)
    expect(rows(page, "Moves").first).to_contain_text("Left out")
    page.get_by_role("button", name="Undo: Hall is away 2030-03-04 10:00 to 11:00").click()
    expect(state(page)).to_have_text("Finished")

    slots(page).filter(has_text="Demo").click()
    panel(page).get_by_label("Start").fill("2030-03-04T09:00")
    panel(page).get_by_label("Room").select_option("Annex")
    button(page, "Put it there").click()
    expect(page.get_by_label("Differences")).to_contain_text("Demo: now 2030-03-04 09:00 to 10:00, Annex")
    expect(lane(page, "Annex").locator(".slot")).to_have_text(["Demo", "Panel"])
    button(page, "Let it move: Demo").click()
    expect(lane(page, "Hall").locator(".slot")).to_have_text(["Keynote", "Demo"])

    page.context.set_offline(True)
    button(page, "Allow another room").click()
    expect(page.locator("#toast")).to_contain_text("does not answer")
    page.context.set_offline(False)
    button(page, "Allow another room").click()
    expect(page.locator("#toast")).to_be_empty()
    expect(button(page, "Allow another room")).to_have_attribute("aria-pressed", "true")
    button(page, "Change the options").click()
    page.get_by_text("What has happened").click()
    page.get_by_label("Away 1: Who or what").fill("Hall")
    page.get_by_label("Away 1: When").fill("09:00-10:00")
    button(page, "Solve again").click()
    expect(lane(page, "Annex").locator(".slot").first).to_have_text("Keynote")
    expect(figure(page, "In another room")).to_be_visible()


def test_a_new_schedule_previews_its_source_and_its_runs_show_their_guards(page, nights):
    drop(nights.folder / "in.csv", SHEET)
    page.goto(f"{nights.stack.url}/#/schedules")
    button(page, "New schedule").click()
    page.get_by_label("Name", exact=True).fill(nights.name)
    page.get_by_label("Source", exact=True).fill(f"{nights.name}/in.csv")
    page.get_by_label("Fewest rows").fill("10")
    button(page, "Save").click()
    expect(page.get_by_label("Yes, they are separate")).to_be_focused()
    page.keyboard.press("Space")
    button(page, "Save").click()
    expect(figure(page, "Publishes")).to_have_text(
        "Only if everything is solvedbut only with at least 10 rows"
    )
    assert (
        nights.client.schedule(nights.name).options.items()
        >= {"target": "edgeless", "group_by": "room"}.items()
    )

    nights.client.schedule(nights.name).run().wait()
    page.reload()
    expect(rows(page, "Past runs")).to_contain_text(
        [re.compile("Held back: it has 3 rows, and “Fewest rows” is 10")]
    )
    button(page, "Publish anyway").click()
    expect(rows(page, "Past runs")).to_contain_text(["published by hand"])


def test_the_form_offers_what_suits_the_file(page, service):
    page.goto(f"{service.url}/#/upload")
    page.locator("[type=file]").set_input_files(EXAMPLES / "map.csv")
    expect(page.get_by_label("Frame: least x")).to_be_visible()
    expect(page.get_by_label("Opening hours")).to_have_count(0)
    expect(page.get_by_role("radio")).to_have_count(2)
    page.locator("[type=file]").set_input_files(EXAMPLES / "backups.csv")
    expect(page.get_by_label("Repeats every")).to_be_visible()
    expect(page.get_by_label("Frame: least x")).to_have_count(0)
    button(page, "Solve").click()
    button(page, "It repeats every 24 hours").click()
    expect(page.get_by_label("Differences")).to_contain_text("6 h 30 min instead of 3 h 30 min")


def test_a_reader_sees_its_team_and_the_workers_and_is_offered_no_change(page, new_stack):
    stack = new_stack()
    writer, reader = (keys.create(stack.database, role, "events", role) for role in ("write", "read"))
    stack.start_api()
    stack.http.headers["Authorization"] = f"Bearer {writer}"
    batch = stack.submit(pairs(1))
    page.goto(f"{stack.url}/#/batches/{batch['id']}")
    page.get_by_label("API key").fill(reader)
    page.keyboard.press("Enter")
    expect(page.get_by_role("group", name="Key")).to_contain_text("Team events, read only")
    expect(state(page)).to_have_text("Queued")
    expect(page.locator("main").get_by_role("button")).to_have_count(0)
    expect(page.get_by_role("link", name="Upload")).to_have_count(0)
    page.get_by_role("link", name="No worker").click()
    expect(rows(page, "Workers")).to_contain_text(["API"])
