// Every schedule with its next and its last run, and the form for a new one.

import { get, path, put, scheduleLink } from "../api.js";
import { h } from "../dom.js";
import { moment, number } from "../format.js";
import { card, cursorOf, empty, heading, pager, table, when } from "../parts/blocks.js";
import { inWords } from "../parts/cron.js";
import { PAGE_SIZE } from "../parts/lists.js";
import { outcomeTone } from "../parts/states.js";
import { scheduleActions, scheduleBadge, timetableForm } from "../parts/timetable.js";

export function schedulesPage(visit) {
  const { query, signal } = visit;
  const form = timetableForm(visit, { title: "New schedule", withName: true, save: create });
  const nightly = { cron: "0 2 * * *", timezone: Intl.DateTimeFormat().resolvedOptions().timeZone };
  return {
    title: () => "Schedules",
    load: () => get("schedules", { cursor: cursorOf(query), limit: PAGE_SIZE }, signal),
    pace: () => 3000,
    view: ({ items, next_cursor: next }) => [
      heading("Schedules", {
        below: ["At each due time a schedule solves its source file, and whatever was added to it."],
        actions: h("button.primary", { onclick: () => form.open(nightly) }, "New schedule"),
      }),
      form.view(),
      card(
        null,
        items.length ? scheduleTable(visit, items) : empty("There is no schedule yet."),
        pager(query, next),
      ),
    ],
  };
}

/** PUT would replace a schedule of the same name without a word. */
async function create({ name, ...timetable }) {
  const route = path`schedules/${name.trim()}`;
  const existing = await get(route).catch((problem) =>
    problem.status < 500 ? null : Promise.reject(problem),
  );
  if (existing) throw new Error("name: there is a schedule of this name already");
  await put(route, timetable);
  location.hash = `#/${route}`;
}

function scheduleTable(visit, schedules) {
  const lead = ({ name, team, cron, timezone }) => [
    h("a.name", { href: scheduleLink(name, team) }, h("bdi", name)),
    h("small", inWords(cron) ?? h("code", cron), `, ${timezone}`, team !== "default" && `, team ${team}`),
  ];
  return table(
    "Schedules",
    schedules,
    ({ name, team }) => `${team}/${name}`,
    {
      Schedule: ["lead", lead],
      "Last run": [
        "state",
        (each) => [scheduleBadge(each), each.last_run_at && h("small", when(each.last_run_at))],
      ],
      "Next run": ({ next_run_at: time, timezone }) =>
        time && [when(time), h("small", moment(time, timezone))],
      Waiting: ["number", ({ waiting }) => number(waiting)],
      Actions: ["buttons", (schedule) => scheduleActions(visit, schedule, "small")],
    },
    (schedule) => outcomeTone(schedule.last_outcome) === "bad" && "bad",
  );
}
