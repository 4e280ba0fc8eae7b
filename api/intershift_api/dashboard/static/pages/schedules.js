// Every schedule with its next and its last run, and the form for a new one.

import { mayWrite } from "../access.js";
import { get, path, put, scheduleLink } from "../api.js";
import { h } from "../dom.js";
import { moment, number } from "../format.js";
import { toast } from "../parts/actions.js";
import { card, cursorOf, empty, heading, pager, table, when } from "../parts/blocks.js";
import { inWords } from "../parts/cron.js";
import { PAGE_SIZE } from "../parts/lists.js";
import { outcomeTone } from "../parts/states.js";
import { scheduleActions, scheduleBadge, timetableForm } from "../parts/timetable.js";

export function schedulesPage(visit) {
  const { query, signal } = visit;
  const form = timetableForm(visit, { title: "New schedule", isNew: true, save: create });
  const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  const nightly = { cron: "0 2 * * *", timezone, publish: "solved" };
  const lastRuns = new Map();
  if (query.like) {
    const route = path`batches/${query.like}`;
    Promise.all([get(route, {}, signal), get(`${route}/plan`, {}, signal)]).then(
      ([batch, plan]) => form.open({ ...nightly, ...scheduleLike(batch, plan) }),
      (problem) => signal.aborted || toast("bad", problem.message),
    );
  }

  /** Only a run knows its warnings, so the last one is asked for wherever the list says "solved". */
  async function load() {
    const page = await get("schedules", { cursor: cursorOf(query), limit: PAGE_SIZE }, signal);
    const withLastRun = async (schedule) => {
      const { name, team, last_outcome: outcome, last_run_at: time } = schedule;
      const key = `${team}/${name}/${time}`;
      if (outcome === "solved" && !lastRuns.has(key)) {
        const { items } = await get(path`schedules/${name}/runs`, { team, limit: 5 }, signal);
        lastRuns.set(
          key,
          items.find((run) => !run.dry_run),
        );
      }
      return { ...schedule, lastRun: lastRuns.get(key) };
    };
    return { ...page, items: await Promise.all(page.items.map(withLastRun)) };
  }

  return {
    title: () => "Schedules",
    load,
    pace: () => 3000,
    view: ({ items, next_cursor: next }) => [
      heading("Schedules", {
        below: ["At each due time a schedule solves its source file, and whatever was added to it."],
        actions: mayWrite() && h("button.primary", { onclick: () => form.open(nightly) }, "New schedule"),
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

/** The name and the options of a batch. What holds for only some of its jobs cannot go along. */
function scheduleLike(batch, { options, parts, reading_options: reading }) {
  const jobs = (parts ?? []).filter((part) => part.bars.length);
  const isShared = ([name, value]) =>
    jobs.every((job) => JSON.stringify(job.options[name]) === JSON.stringify(value));
  // The reader works these out from each night's file.
  const derived = ["may_lack", reading.swap && "interchangeable"];
  const solving = Object.entries(options).filter((each) => isShared(each) && !derived.includes(each[0]));
  const name = (batch.name ?? "")
    .replace(/\.\w+$/, "")
    .replaceAll("/", " ")
    .slice(0, 100);
  return { name, options: { ...reading, ...Object.fromEntries(solving) } };
}

/** PUT would replace a schedule of the same name without a word. */
async function create({ name, ...timetable }) {
  const route = path`schedules/${name.trim()}`;
  const existing = await get(route).catch((problem) =>
    problem.status < 500 ? null : Promise.reject(problem),
  );
  if (existing) throw new Error("name: there is a schedule of this name already");
  const schedule = await put(route, timetable);
  location.hash = `#/${route}`;
  return schedule;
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
        (each) => [scheduleBadge(each, each.lastRun), each.last_run_at && h("small", when(each.last_run_at))],
      ],
      "Next run": ({ next_run_at: time, timezone }) =>
        time && [when(time), h("small", moment(time, timezone))],
      Waiting: ["number", ({ waiting }) => number(waiting)],
      Actions: mayWrite() && ["buttons", (schedule) => scheduleActions(visit, schedule, "small")],
    },
    (schedule) => outcomeTone(schedule.last_outcome) === "bad" && "bad",
  );
}
