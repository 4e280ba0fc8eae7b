// One schedule: its timetable, the instances that wait for it, and its past runs.

import { get, path, put, remove, withQuery } from "../api.js";
import { h } from "../dom.js";
import { counted, moment, number } from "../format.js";
import { action } from "../parts/actions.js";
import { card, cursorOf, empty, figures, heading, pager, table, when } from "../parts/blocks.js";
import { confirmed } from "../parts/dialog.js";
import { batchTable } from "../parts/lists.js";
import { hasEnded } from "../parts/states.js";
import { inWords, scheduleActions, scheduleBadge, timetableForm } from "../parts/timetable.js";

const ROWS = 10;

export function schedulePage(visit) {
  const { name, query, signal } = visit;
  const route = path`schedules/${name}`;
  const form = timetableForm(visit, { title: "Change the timetable", save });

  async function save({ cron, timezone, repeat }) {
    const { paused } = await get(route);
    await put(route, { cron, timezone, repeat, paused });
    await visit.refresh();
  }

  async function load() {
    const [schedule, waiting, runs] = await Promise.all([
      get(route, {}, signal),
      get(`${route}/instances`, { cursor: cursorOf(query, "waiting"), limit: ROWS }, signal),
      get("batches", { schedule: name, cursor: cursorOf(query), limit: ROWS }, signal),
    ]);
    return { schedule, waiting, runs };
  }

  async function discard({ waiting }) {
    const loss = waiting ? `The ${counted(waiting, "instance")} waiting for it will be dropped. ` : "";
    if (!(await confirmed("Delete this schedule?", `${loss}Its past runs stay.`, "Delete"))) return null;
    await remove(route, { force: waiting > 0 });
    location.hash = "#/schedules";
    return "The schedule is deleted.";
  }

  const view = ({ schedule, waiting, runs }) => [
    heading(name, {
      above: { href: "#/schedules", label: "Schedules" },
      badge: scheduleBadge(schedule),
      actions: [
        h("a.button.primary", { href: withQuery("#/upload", { schedule: name }) }, "Add instances"),
        scheduleActions(visit, schedule),
        h("button", { onclick: () => form.open(schedule) }, "Change"),
        action(visit, "Delete", () => discard(schedule), { class: "danger" }),
      ],
    }),
    form.view(),
    card(null, summary(schedule)),
    card(
      "Past runs",
      runs.items.length ? batchTable("Past runs", runs.items) : empty("It has not run yet."),
      pager(query, runs.next_cursor),
    ),
    card(
      "Waiting for the next run",
      waiting.items.length
        ? waitingTable(visit, waiting.items)
        : empty("Nothing waits, so the next run will make no batch."),
      pager(query, waiting.next_cursor, "waiting"),
    ),
  ];

  return { load, view, title: () => name, pace: ({ runs }) => (runs.items.every(hasEnded) ? 3000 : 1000) };
}

function summary({ cron, timezone, repeat, waiting, next_run_at: next }) {
  return figures(
    ["Timetable", inWords(cron) ?? cron, [inWords(cron) && [h("code", cron), " in "], timezone]],
    next ? ["Next run", when(next), moment(next, timezone)] : ["Next run", "None", "while it is paused"],
    ["Waiting", number(waiting), repeat ? "solved again at every run" : "solved once, at the next run"],
  );
}

function waitingTable(visit, instances) {
  const label = ({ name, id }) => name || id;
  const takeOut = (instance) =>
    action(visit, "Remove", () => remove(path`schedules/${visit.name}/instances/${instance.id}`), {
      class: "small",
      "aria-label": `Remove ${label(instance)}`,
    });
  return table("Waiting instances", instances, (instance) => instance.id, {
    Instance: ["lead", (each) => [h("bdi.name", label(each)), each.error && h("p.error", each.error)]],
    Added: ["number", (instance) => when(instance.added_at)],
    Action: ["buttons", takeOut],
  });
}
