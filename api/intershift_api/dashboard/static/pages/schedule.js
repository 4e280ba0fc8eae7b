// One schedule: its timetable, the instances that wait for it, and its past runs.

import { get, path, put, remove, withQuery } from "../api.js";
import { h } from "../dom.js";
import { counted, moment, number } from "../format.js";
import { action } from "../parts/actions.js";
import { card, cursorOf, empty, figures, heading, notice, pager, table, when } from "../parts/blocks.js";
import { confirmed } from "../parts/dialog.js";
import { inWords } from "../parts/cron.js";
import { batchCost } from "../parts/lists.js";
import { outcomeBadge, outcomeTone, progress } from "../parts/states.js";
import { scheduleActions, scheduleBadge, timetableForm } from "../parts/timetable.js";

const ROWS = 10;

export function schedulePage(visit) {
  const { name, query, signal } = visit;
  const route = path`schedules/${name}`;
  const uploadLink = withQuery("#/upload", { schedule: name, team: query.team });
  const form = timetableForm(visit, { title: "Change the schedule", save });

  async function save(fields) {
    // The form does not hold every field, and those that it lacks must stay as they are.
    await put(route, { ...(await get(route)), ...fields, name });
    await visit.refresh();
  }

  async function load() {
    const [schedule, waiting, runs] = await Promise.all([
      get(route, {}, signal),
      get(`${route}/instances`, { cursor: cursorOf(query, "waiting"), limit: ROWS }, signal),
      get(`${route}/runs`, { cursor: cursorOf(query), limit: ROWS }, signal),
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
        h("a.button.primary", { href: uploadLink }, "Add instances"),
        scheduleActions(visit, schedule),
        h("button", { onclick: () => form.open(schedule) }, "Change"),
        action(visit, "Delete", () => discard(schedule), { class: "danger" }),
      ],
    }),
    !query.pages && badNight(runs.items.find((run) => !run.dry_run)),
    form.view(),
    card(null, summary(schedule)),
    card(
      "Past runs",
      runs.items.length ? runTable(runs.items, schedule.timezone) : empty("It has not run yet."),
      pager(query, runs.next_cursor),
    ),
    card(
      "Waiting for the next run",
      waiting.items.length
        ? waitingTable(visit, waiting.items)
        : empty(
            schedule.source
              ? "Nothing waits beside the source."
              : "Nothing waits, so the next run will make no batch.",
          ),
      pager(query, waiting.next_cursor, "waiting"),
    ),
  ];

  return {
    load,
    view,
    title: () => name,
    pace: ({ runs }) => (runs.items.some(({ outcome }) => outcome === "running") ? 1000 : 3000),
  };
}

function summary({ cron, timezone, repeat, waiting, next_run_at: next, source, destination }) {
  return figures(
    ["Timetable", inWords(cron) ?? cron, [inWords(cron) && [h("code", cron), " in "], timezone]],
    next ? ["Next run", when(next), moment(next, timezone)] : ["Next run", "None", "while it is paused"],
    ["Waiting", number(waiting), repeat ? "solved again at every run" : "solved once, at the next run"],
    (source || destination) && [
      "Reads",
      source ?? "What is added",
      destination && `and writes ${destination}`,
    ],
  );
}

function badNight(run) {
  if (outcomeTone(run?.outcome) !== "bad") return null;
  const { counts, statuses, total } = run.batch ?? {};
  const causes = {
    failed: () => `${number(counts.failed)} of ${counted(total, "job")} failed`,
    unplaced: () =>
      `${number(statuses.infeasible + statuses.unknown)} of ${counted(total, "instance")} got no placement`,
  };
  const cause = (run.batch && causes[run.outcome]?.()) || run.detail || "its batch has been deleted since";
  const link = run.batch && h("a", { href: path`#/batches/${run.batch_id}` }, "Open its batch");
  return notice("bad", `The last run went wrong: ${cause}.`, link);
}

function runTable(runs, zone) {
  function lead({ ran_at: time, due_at: due, batch_id: id, ...run }) {
    const { detail, destination, missed, delivery } = run;
    const notes = [
      !due && (run.dry_run ? "dry run" : "by hand"),
      missed > 0 && `made up for ${counted(missed + 1, "due time")}`,
      detail,
      destination && `wrote ${destination}`,
      delivery && `webhook ${delivery.state}${delivery.error ? ` (${delivery.error})` : ""}`,
    ];
    return [
      h(id ? "a.name" : "span.name", { href: id && path`#/batches/${id}` }, moment(time, zone)),
      h("small", h("bdi", notes.filter(Boolean).join(" · "))),
    ];
  }
  return table("Past runs", runs, (run) => run.ran_at, {
    Run: ["lead", lead],
    Outcome: ["state", (run) => outcomeBadge(run.outcome)],
    Jobs: ["wide", ({ batch }) => batch && progress(batch)],
    Cost: ["number", ({ batch }) => batch && batchCost(batch)],
  });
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
