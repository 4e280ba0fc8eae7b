// What the list of schedules and the page of one share: a schedule's badge, its buttons and its form.

import { path, post } from "../api.js";
import { h } from "../dom.js";
import { action } from "./actions.js";
import { notice } from "./blocks.js";
import { OFTEN, fromCron, inWords, takesTime, toCron } from "./cron.js";
import { TIME_ZONES, form } from "./fields.js";
import {
  changes,
  columnFields,
  inFormTerms,
  mainFields,
  readingFields,
  solvingFields,
  targetField,
  toValues,
} from "./options.js";
import { badge, outcomeBadge } from "./states.js";

/** Being active is no good news by itself: what counts is how the last run went. */
export const scheduleBadge = ({ paused, last_outcome: outcome }) => [
  outcome ? outcomeBadge(outcome) : !paused && badge("not run yet"),
  paused && badge("paused"),
];

export function scheduleActions(visit, { name, team, paused }, size) {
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

const DELIVERY = [
  {
    name: "source",
    label: "Source",
    placeholder: "in/*.xlsx",
    hint: "A file or pattern in the exchange folder.",
  },
  {
    name: "destination",
    label: "Destination",
    placeholder: "out/{date}.xlsx",
    hint: "Written once the run has ended.",
  },
  {
    name: "rewrite",
    label: "Write the source back",
    type: "checkbox",
    hint: "The same file, with the new times.",
  },
  { name: "webhook", label: "Webhook", type: "url", hint: "A URL that is told of every run." },
  { name: "priority", label: "Priority", type: "number", placeholder: "0", hint: "Higher goes first." },
];

/** A form that is closed until `open` gives it a schedule. It closes when `save` has taken the fields. */
export function timetableForm(visit, { title, withName, save }) {
  let values, options, before, stored, refusal;

  function open(schedule) {
    stored = schedule?.options ?? {};
    before = toValues(stored);
    options = { ...before };
    values = schedule && {
      ...schedule,
      ...fromCron(schedule.cron),
      zone: schedule.timezone,
      rewrite: stored.rewrite,
    };
    refusal = null;
    visit.redraw();
    document.querySelector("form :is(input, select)")?.focus();
  }

  function changed(name) {
    if (name !== "cron" && values.at) values.cron = toCron(values);
    visit.redraw();
  }

  async function onsubmit(event) {
    event.preventDefault();
    const { name, cron, zone, repeat, source, destination, webhook, priority, rewrite } = values;
    const given = Object.entries({ ...stored, ...changes(before, options), rewrite: rewrite || null });
    try {
      await save({
        ...{ name, cron, timezone: zone, repeat: Boolean(repeat), priority: Number(priority ?? 0) },
        ...{ source: source || null, destination: destination || null, webhook: webhook || null },
        options: Object.fromEntries(given.filter(([, value]) => value !== null)),
      });
      open(null);
    } catch (problem) {
      const [, first, second] = problem.message.match(/^(\w+): (?:(\w+): )?/) ?? [];
      const named = first === "options" ? second : first === "timezone" ? "zone" : first;
      refusal = { text: inFormTerms(problem, options).text, names: [named], isOption: first === "options" };
      visit.redraw();
    }
  }

  function view() {
    if (!values) return null;
    const own = form(values, changed, refusal && !refusal.isOption ? refusal.names : []);
    const { folded } = form(options, visit.redraw, refusal?.isOption ? refusal.names : []);
    return h(
      "form.card.padded.stack",
      { onsubmit, "aria-label": title },
      h("h2", title),
      own.grid(timeFields(values, withName)),
      h(
        "div",
        own.folded("Files and webhook", DELIVERY),
        folded("What to solve", [targetField("As each file says"), ...mainFields(options)], values.source),
        folded("Limits and more", solvingFields(options)),
        folded("How to read the files", [...columnFields(), ...readingFields()]),
      ),
      refusal && notice("bad", refusal.text),
      h(
        "div.actions",
        h("button.primary", "Save"),
        h("button", { type: "button", onclick: () => open(null) }, "Close"),
      ),
    );
  }

  return { open, view };
}
