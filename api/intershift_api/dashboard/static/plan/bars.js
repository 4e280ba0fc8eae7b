// What the parts of a plan ask about its intervals, which the service calls bars.

import { duration, number } from "../format.js";
import { nameOf } from "../parts/solution.js";
import { capitalised } from "../vocabulary.js";

/** The plan with all its `bars` in one list. Each knows its `part`, and the `clashes` that it was in. */
export function withBars(plan) {
  for (const part of plan.parts ?? []) {
    for (const bar of part.bars) {
      Object.assign(bar, { part, key: `${part.position}-${bar.position}`, clashes: [] });
    }
    for (const clash of part.clashes) {
      for (const position of clash.positions) part.bars[position].clashes.push(clash);
    }
  }
  return { ...plan, bars: (plan.parts ?? []).flatMap((part) => part.bars) };
}

export const without = (names, others) => names.filter((name) => !others.includes(name));
export const isReplaced = (bar) => without(bar.uses, bar.used).length > 0;
export const hasMoved = (bar) => bar.shift !== 0 || isReplaced(bar);
export const hasChanged = (bar) => hasMoved(bar) || bar.left_out;
export const overlap = (one, other) => one[0] < other[1] && other[0] < one[1];
export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** `side` is "was" or "now". */
export const resourcesOf = (bar, side) => (side === "was" ? bar.used : bar.uses);
export const whereOf = (bar, side = "now") =>
  [bar.part.name, ...resourcesOf(bar, side)].filter(Boolean).join(", ");

export const distanceIn = (plan) => (plan.axis === "number" ? number : duration);
export const kindName = ({ column }, place) => capitalised(column ?? (place ? "others" : "resource"));

/** What the first column of resources holds, for a sentence: "room". */
export const roomWord = ({ resources }) => resources[0].column?.toLowerCase() ?? "resource";

/** Whether a text holds every word of a search. */
export function holds(text, wanted) {
  const words = wanted.toLowerCase().split(/\s+/);
  return words.every((word) => text.toLowerCase().includes(word));
}

export const isFound = (bar, wanted) =>
  holds([nameOf(bar), bar.id, whereOf(bar), bar.used, bar.before, bar.after].join(" "), wanted);

/** One or two words on what became of it. */
export function standing(bar) {
  if (bar.part.trouble) return "Not placed";
  if (bar.left_out) return "Left out";
  if (bar.kept) return hasMoved(bar) ? "Put here" : "Kept";
  if (bar.fixed) return "Fixed";
  return hasMoved(bar) ? "Moved" : "Stays";
}

/** The classes that give it its look, in the timeline and in the agenda. */
export function looks(bar, { side, selected }) {
  const isBefore = side === "was";
  const classes = {
    moved: !isBefore && hasMoved(bar),
    leaving: isBefore && hasMoved(bar),
    clash: (isBefore || bar.part.trouble) && bar.clashes.length > 0,
    dropped: bar.left_out,
    fixed: bar.fixed || bar.kept,
    selected: bar === selected,
  };
  return Object.keys(classes)
    .filter((name) => classes[name])
    .join(" ");
}
