// What the list of schedules and the page of one share: a timetable in words, its form and its buttons.

import { path, post } from "../api.js";
import { h } from "../dom.js";
import { action } from "./actions.js";
import { notice } from "./blocks.js";
import { TIME_ZONES, field } from "./fields.js";
import { badge } from "./states.js";

const DAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/** The common cron lines in words; null for the others. */
export function inWords(cron) {
  const line = cron.trim().split(/\s+/).join(" ");
  if (line === "* * * * *") return "Every minute";
  if (line === "0 * * * *") return "Every hour";
  const [, minute, hour, day] = line.match(/^([0-5]?\d) ([01]?\d|2[0-3]) \* \* (\*|[0-7]|1-5)$/) ?? [];
  const days = { "*": "day", "1-5": "weekday" }[day] ?? DAYS[day];
  return days ? `Every ${days} at ${hour.padStart(2, "0")}:${minute.padStart(2, "0")}` : null;
}

export const scheduleBadge = ({ paused }) => badge(paused ? "paused" : "active");

export function scheduleActions(visit, { name, paused }, size) {
  async function run() {
    const batch = await post(path`schedules/${name}/run`);
    location.hash = path`#/batches/${batch.id}`;
  }
  const step = paused ? "Resume" : "Pause";
  const props = (label) => ({ class: size, "aria-label": `${label} ${name}` });
  return [
    action(visit, "Run now", run, props("Run now:")),
    action(visit, step, () => post(path`schedules/${name}/${step.toLowerCase()}`), props(step)),
  ];
}

/** A form that is closed until `open` gives it values. It closes when `save` has taken them. */
export function timetableForm(visit, { title, withName, save }) {
  let values = null;
  let refusal = null;

  function show(given) {
    [values, refusal] = [given, null];
    visit.redraw();
    document.querySelector("form input")?.focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    try {
      await save(values);
      show(null);
    } catch (problem) {
      refusal = problem.message;
      visit.redraw();
    }
  }

  function view() {
    if (!values) return null;
    const meaning = inWords(values.cron) ?? "Minute, hour, day of month, month, day of week";
    const fields = [
      withName && { name: "name", label: "Name", required: true, maxlength: 100, pattern: ".*[^. ].*" },
      {
        name: "cron",
        label: "Cron line",
        required: true,
        hint: meaning,
        suggestions: ["0 2 * * *", "0 6 * * 1-5", "0 * * * *"],
      },
      { name: "timezone", label: "Time zone", required: true, suggestions: TIME_ZONES },
      {
        name: "repeat",
        label: "Repeat",
        type: "checkbox",
        hint: "The instances stay, and are solved at every run.",
      },
    ];
    const draw = (each) =>
      each && field(values, visit.redraw, { ...each, invalid: refusal?.startsWith(`${each.name}:`) });
    return h(
      "form.card.padded.stack",
      { onsubmit, "aria-label": title },
      h("h2", title),
      h("div.fields", fields.map(draw)),
      refusal && notice("bad", refusal),
      h(
        "div.actions",
        h("button.primary", "Save"),
        h("button", { type: "button", onclick: () => show(null) }, "Close"),
      ),
    );
  }

  return { open: (given) => show({ ...given }), view };
}
