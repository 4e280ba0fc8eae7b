// One schedule: its timetable, the instances that wait for it, and its past runs.

import { mayWrite } from "../access.js";
import { get, path, post, put, remove, withQuery } from "../api.js";
import { h } from "../dom.js";
import { costText, counted, duration, moment, number } from "../format.js";
import { action } from "../parts/actions.js";
import { card, cursorOf, empty, figures, heading, notice, pager, table, when } from "../parts/blocks.js";
import { confirmed } from "../parts/dialog.js";
import { inWords } from "../parts/cron.js";
import { batchCost } from "../parts/lists.js";
import { outcomeTone, progress, runBadge } from "../parts/states.js";
import { PUBLISH, inFormTerms } from "../parts/terms.js";
import { scheduleActions, scheduleBadge, timetableForm } from "../parts/timetable.js";

const ROWS = 10;

const lastNight = ({ items }) => items.find((run) => !run.dry_run);

export function schedulePage(visit) {
  const { name, query, signal } = visit;
  const route = path`schedules/${name}`;
  const uploadLink = withQuery("#/upload", { schedule: name, team: query.team });
  const form = timetableForm(visit, { title: "Change the schedule", save });

  async function save(fields) {
    // The form does not hold every field, and those that it lacks must stay as they are.
    const schedule = await put(route, { ...(await get(route)), ...fields, name });
    await visit.refresh();
    return schedule;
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
      badge: scheduleBadge(schedule, !query.pages && lastNight(runs)),
      actions: mayWrite() && [
        h("a.button.primary", { href: uploadLink }, "Add instances"),
        scheduleActions(visit, schedule),
        h("button", { onclick: () => form.open(schedule) }, "Change"),
        action(visit, "Delete", () => discard(schedule), { class: "danger" }),
      ],
    }),
    !query.pages && badNight(lastNight(runs)),
    form.view(),
    card(null, summary(schedule, lastNight(runs))),
    card(
      "Past runs",
      runs.items.length ? runTable(visit, runs.items, schedule.timezone) : empty("It has not run yet."),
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

/** Only a run tells whether costs are durations. */
function summary(schedule, lastRun) {
  const { cron, timezone, repeat, waiting, next_run_at: next, source, destination, publish } = schedule;
  const { min_rows: rows, max_source_age: age, max_cost: cost } = schedule;
  const guards = [
    rows !== null && `at least ${counted(rows, "row")}`,
    age !== null && `a source no older than ${duration(age)}`,
    cost !== null && `a cost of at most ${costText(cost, lastRun?.batch?.cost_unit)}`,
  ].filter(Boolean);
  return figures(
    ["Timetable", inWords(cron) ?? cron, [inWords(cron) && [h("code", cron), " in "], timezone]],
    next ? ["Next run", when(next), moment(next, timezone)] : ["Next run", "None", "while it is paused"],
    ["Waiting", number(waiting), repeat ? "solved again at every run" : "solved once, at the next run"],
    (source || destination) && [
      "Reads",
      source ?? "What is added",
      destination && `and writes ${destination}`,
    ],
    ["Publishes", PUBLISH[publish], guards.length > 0 && `but only with ${guards.join(", ")}`],
  );
}

function badNight(run) {
  if (outcomeTone(run?.outcome) !== "bad") return null;
  const { counts, statuses, total } = run.batch ?? {};
  const causes = {
    failed: () => `${number(counts.failed)} of ${counted(total, "job")} failed`,
    withheld: () => `it was held back, since ${run.held_back.join(", and ")}`,
    unplaced: () =>
      `${number(statuses.infeasible + statuses.unknown)} of ${counted(total, "instance")} got no placement`,
  };
  const cause = (run.batch && causes[run.outcome]?.()) || run.detail || "its batch has been deleted since";
  const link = run.batch && h("a", { href: path`#/batches/${run.batch_id}` }, "Open its batch");
  return notice("bad", `The last run went wrong: ${cause}.`, link);
}

function runTable(visit, runs, zone) {
  const lead = ({ ran_at: time, batch_id: id }) =>
    h(id ? "a.name" : "span.name", { href: id && path`#/batches/${id}` }, moment(time, zone));

  function remarks(run) {
    const { due_at: due, detail, destination, missed, delivery } = run;
    const notes = [
      !due && (run.dry_run ? "dry run" : "by hand"),
      run.published_at && "published by hand",
      missed > 0 && `made up for ${counted(missed + 1, "due time")}`,
      detail?.split("; held back: ")[0],
      destination && `wrote ${destination}`,
      delivery && `webhook ${delivery.state}${delivery.error ? ` (${delivery.error})` : ""}`,
    ];
    return [
      h("small", h("bdi", inFormTerms(notes.filter(Boolean).join(" · ")))),
      run.held_back.map((reason) => remark("bad", "Held back", reason)),
      run.errors.map((error) => remark("bad", "Error", error)),
      run.warnings.map((warning) => remark("warn", "Warning", warning)),
    ];
  }
  const remark = (tone, label, text) =>
    h(`p.remark.${tone}`, h("b", `${label}: `), h("bdi", inFormTerms(text)));
  const isHeld = (run) => run.outcome === "withheld" && run.batch && !run.published_at;
  const publish = (run) => () => post(path`schedules/${visit.name}/publish`, { batch: run.batch_id });
  return table("Past runs", runs, (run) => run.ran_at, {
    Run: ["lead", lead],
    Outcome: ["state", runBadge],
    Notes: [
      "wide notes",
      (run) => [run.outcome === "running" && run.batch && progress(run.batch), remarks(run)],
    ],
    Cost: ["number", ({ batch }) => batch && batchCost(batch)],
    Action: mayWrite() &&
      runs.some(isHeld) && [
        "buttons",
        (run) => isHeld(run) && action(visit, "Publish anyway", publish(run), { class: "small" }),
      ],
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
    Instance: [
      "lead",
      (each) => [h("bdi.name", label(each)), each.error && h("p.error", inFormTerms(each.error))],
    ],
    Added: ["number", (instance) => when(instance.added_at)],
    Action: mayWrite() && ["buttons", takeOut],
  });
}
