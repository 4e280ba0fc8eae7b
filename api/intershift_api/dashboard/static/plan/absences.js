// Marking a room or a person as away, and taking that back.
//
// A resource is away by the option `away`. A room that is solved as a job of its own is `closed` instead.

import { h } from "../dom.js";
import { field } from "../parts/fields.js";
import { span } from "../parts/solution.js";
import { kindName } from "./bars.js";
import { extentOf } from "./days.js";
import { panel, revisingForm } from "./panel.js";
import { fromInput, positionField, secondsOf, toInput } from "./positions.js";

const listOf = (windows) => (Array.isArray(windows) ? windows : windows ? [windows] : []);
const awayOf = ({ parts }) => new Map(parts.flatMap(({ options }) => Object.entries(options.away ?? {})));
const same = (one, other) => String(one) === String(other);

/** The revision in which `edit` has changed the windows of one resource. */
function withAway(plan, name, edit) {
  const away = awayOf(plan);
  away.set(name, edit(listOf(away.get(name))));
  const entries = [...away].filter(([, windows]) => windows.length);
  return { options: { away: entries.length ? Object.fromEntries(entries) : null } };
}

const withClosed = (parts, edit) => ({
  closed: Object.fromEntries(parts.map((part) => [part.position, edit(listOf(part.options.closed))])),
});

/** Each as { text, undo }, where `undo` is the revision that takes it back. */
export function absencesOf(plan) {
  const dropping = (window) => (windows) => windows.filter((each) => !same(each, window));
  const endText = (end) =>
    typeof end === "string" ? end.replace("T", " ").replace(/(?<= \d\d:\d\d):00/, "") : (end ?? "…");
  const inWords = (window) => (Array.isArray(window) ? span(window.map(endText)) : window);
  const away = [...awayOf(plan)].flatMap(([name, windows]) =>
    listOf(windows).map((window) => ({
      text: `${name} is away ${inWords(window)}`,
      undo: withAway(plan, name, dropping(window)),
    })),
  );
  const parts = plan.parts.filter((part) => part.bars.length);
  const closings = parts.flatMap((part) => listOf(part.options.closed).map((window) => ({ part, window })));
  const closed = [...Map.groupBy(closings, ({ window }) => String(window)).values()].map((own) => {
    const [shut, { window }] = [own.map(({ part }) => part), own[0]];
    const who = shut.length === parts.length ? "Everything" : shut.map((part) => part.name).join(", ");
    return { text: `${who} is closed ${inWords(window)}`, undo: withClosed(shut, dropping(window)) };
  });
  return [...away, ...closed];
}

/** `subject` is the name of a resource, a part of the plan, or nothing yet. Returns what draws the panel. */
export function absenceForm(visit, batch, plan, shown, subject, times = extentOf(plan, shown.day)) {
  const parts = plan.parts.filter((part) => part.bars.length);
  const subjects = [
    ...plan.resources.flatMap((kind, place) =>
      kind.names.map((name) => ({ name, group: kindName(kind, place), resource: name })),
    ),
    ...parts
      .filter(({ name }) => name && parts.length > 1)
      .map((part) => ({ name: part.name, parts: [part] })),
    { name: "Everything", parts },
  ];
  const chosen = subjects.findIndex((each) => subject && (each.resource ?? each.parts[0]) === subject);
  const values = {
    who: String(Math.max(chosen, 0)),
    from: toInput(plan, times[0]),
    until: toInput(plan, times[1]),
  };

  const draw = revisingForm(visit, batch, "Mark as away", () => {
    const { resource, parts: closing } = subjects[values.who];
    const window = [values.from, values.until].map((text) => fromInput(plan, text, plan.bars[0]));
    if (plan.axis !== "time" && window[1] <= window[0]) throw new Error("“Until” must be later than “From”");
    shown.lookAt = secondsOf(plan, values.from);
    const adding = (windows) => [...windows, window];
    return resource ? withAway(plan, resource, adding) : withClosed(closing, adding);
  });
  const choices = subjects.map(({ name, group }, place) => [String(place), name, group]);
  const fields = [
    { name: "who", label: "Who or what", choices },
    positionField(plan, "from", "From"),
    positionField(plan, "until", "Until"),
  ];
  return () => panel("Away for a time", shown, draw(fields.map((each) => field(values, visit.redraw, each))));
}
