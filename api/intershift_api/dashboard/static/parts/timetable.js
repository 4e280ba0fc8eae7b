// What the list of schedules and the page of one share: a schedule's badge, its buttons and its form.

import { access, mayWrite } from "../access.js";
import { path, post } from "../api.js";
import { h } from "../dom.js";
import { duration } from "../format.js";
import { action, toast } from "./actions.js";
import { notice } from "./blocks.js";
import { chooser } from "./chooser.js";
import { OFTEN, fromCron, inWords, takesTime, toCron } from "./cron.js";
import { TIME_ZONES, form, priorityField } from "./fields.js";
import { foldedOptions, mainFields, targetField } from "./options.js";
import { USUAL, fileReading } from "./reading.js";
import { badge, runBadge } from "./states.js";
import { PUBLISH, labelOf } from "./terms.js";
import { changes, toValues } from "./values.js";

/** Being active is no good news by itself: what counts is how the last run went. */
export const scheduleBadge = ({ paused, last_outcome: outcome }, lastRun) => [
  outcome ? runBadge({ outcome, warnings: lastRun?.warnings ?? [] }) : !paused && badge("not run yet"),
  paused && badge("paused"),
];

export function scheduleActions(visit, { name, team, paused }, size) {
  if (!mayWrite()) return null;
  async function run() {
    const batch = await post(path`schedules/${name}/run`, { team });
    location.hash = path`#/batches/${batch.id}`;
  }
  const step = paused ? "Resume" : "Pause";
  const props = (label) => ({ class: size, "aria-label": `${label} ${name}` });
  return [
    action(visit, "Run now", run, props("Run now:")),
    action(visit, step, () => post(path`schedules/${name}/${step.toLowerCase()}`, { team }), props(step)),
  ];
}

function timeFields(values, withName) {
  const lineHint = inWords(values.cron) ?? "Minute, hour, day of month, month, day of week";
  return [
    withName && { name: "name", label: "Name", required: true, maxlength: 100, pattern: ".*[^. ].*" },
    { name: "often", label: "Runs", choices: OFTEN },
    takesTime(values.often) && { name: "at", label: "At", type: "time", required: true },
    values.often === "cron" && { name: "cron", label: "Cron line", required: true, hint: lineHint },
    { name: "zone", label: "Time zone", required: true, suggestions: TIME_ZONES },
    {
      name: "repeat",
      label: "Repeat",
      type: "checkbox",
      hint: "Added instances stay, and are solved at every run.",
    },
  ];
}

const FILES = [
  {
    name: "source",
    label: "Source",
    placeholder: "in/*.xlsx",
    hint: "A file or pattern in the exchange folder. Without one, add files to the schedule.",
  },
  {
    name: "destination",
    label: "Destination",
    placeholder: "out/{date}.xlsx",
    hint: "Written once the run has ended.",
  },
  { name: "rewrite", label: labelOf("rewrite"), type: "checkbox", hint: "The same file, with the new plan." },
];

const GUARDS = [
  { name: "min_rows", type: "number", min: 0, hint: "A file that was cut short is held back." },
  { name: "max_source_age", placeholder: "26h", hint: "A file that was not renewed is held back." },
  { name: "max_cost", hint: "A run that moves more is held back. Such as 8h, or 500 for plain numbers." },
].map((each) => ({ ...each, label: labelOf(each.name) }));

const deliveryFields = () => [
  {
    name: "publish",
    label: "Publish",
    choices: Object.entries(PUBLISH),
    hint: "Any other run is held back.",
  },
  ...GUARDS,
  { name: "webhook", label: "Webhook", type: "url", hint: "A URL that is told of every run." },
  priorityField(access.max_priority),
];

/** What the preview reads: the source as it would be named today. */
function sourceOf({ source }) {
  const today = new Date().toLocaleDateString("sv");
  return source?.trim() ? { name: source, source: source.trim().replaceAll("{date}", today) } : null;
}

function toTimetable(values) {
  const { name, cron, zone, repeat, publish, priority, min_rows: rows } = values;
  const texts = ["source", "destination", "webhook", "max_source_age", "max_cost"];
  return {
    ...{ name, cron, timezone: zone, repeat: Boolean(repeat), priority: Number(priority ?? 0), publish },
    ...Object.fromEntries(texts.map((each) => [each, values[each] || null])),
    min_rows: rows ? Number(rows) : null,
  };
}

/**
 * A form that is closed until `open` gives it a schedule. It closes when `save` has taken the fields and has
 * returned the schedule.
 */
export function timetableForm(visit, { title, isNew, save }) {
  let values, stored, before, draft, reading, refusal;
  let isBusy = false;

  function open(schedule) {
    reading?.stop();
    [values, refusal] = [null, null];
    if (schedule) begin(schedule);
    visit.redraw();
    document.querySelector("form :is(input, select)")?.focus();
  }

  function begin(schedule) {
    stored = schedule.options ?? {};
    before = toValues(stored);
    values = {
      ...schedule,
      ...fromCron(schedule.cron),
      ...Object.fromEntries(GUARDS.map(({ name }) => [name, String(schedule[name] ?? "")])),
      ...(schedule.max_source_age && { max_source_age: duration(schedule.max_source_age) }),
      zone: schedule.timezone,
      rewrite: stored.rewrite,
    };
    const isBlank = isNew && !stored.target;
    draft = { values: { ...(isBlank && USUAL), ...before }, file: sourceOf(values), choseThen: !isBlank };
    reading = fileReading(visit, draft);
  }

  function changed(name) {
    if (name !== "cron" && values.at) values.cron = toCron(values);
    if (name === "source") reading.choose(sourceOf(values));
    refusal = null;
    visit.redraw();
  }

  async function submit() {
    // Not every file takes the usual way to settle ties, so that waits until one has been seen to.
    const unseen = !draft.choseThen && !reading.wasRead() && { then: "" };
    const edited = changes(before, { ...draft.values, ...unseen });
    const given = Object.entries({ ...stored, ...edited, rewrite: values.rewrite || null });
    const options = Object.fromEntries(given.filter(([, value]) => value !== null));
    const { warnings } = await save({ ...toTimetable(values), options });
    if (warnings?.length) toast("warn", `The schedule is saved, but ${warnings.join(". Also, ")}.`);
    open(null);
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (isBusy) return;
    [refusal, reading.refusal, isBusy] = [null, null, true];
    try {
      if (await reading.isSettled(event.target)) await submit();
    } catch (problem) {
      const [, first, second] = problem.message.match(/^(\w+): (?:(\w+)[:.])?/) ?? [];
      if (first === "options") reading.refuse(Object.assign(problem, { field: second }));
      else refusal = { text: problem.message, names: [first === "timezone" ? "zone" : first] };
    }
    isBusy = false;
    visit.redraw();
  }

  function view() {
    if (!values) return null;
    const own = form(values, changed, refusal?.names);
    const fields = form(draft.values, reading.changed, reading.invalid());
    const sample = draft.file?.source ? null : draft.file;
    const isSourceRead = draft.file?.source && (draft.traits || reading.wasRead());
    const target = targetField(draft.values, draft.traits, !isNew && !before.target && "As each file says");
    const step = (label, ...content) => h("section.card.padded.stack.step", h("h2", label), content);
    return h(
      "form.stack",
      { onsubmit, "aria-label": title },
      step(title, own.grid(timeFields(values, isNew))),
      step(
        "What does it read?",
        own.grid(FILES),
        !isSourceRead &&
          chooser(sample, reading.choose, "Choose a file like those to come, to see how it is read"),
        reading.view(fields),
      ),
      step(
        "What does it solve?",
        fields.grid([target, ...mainFields(draft.values, draft.traits)]),
        foldedOptions(fields.folded, draft.values, draft.traits),
      ),
      step(
        "When is a run published?",
        own.grid(deliveryFields()),
        refusal && notice("bad", refusal.text),
        reading.refusalNotice(),
        h(
          "div.actions",
          h("button.primary", { "aria-busy": isBusy }, "Save"),
          h("button", { type: "button", onclick: () => open(null) }, "Close"),
        ),
      ),
    );
  }

  return { open, view };
}
