// The figures and the moves of a solution, from the service's page of moves.

import { h } from "../dom.js";
import { counted, duration, number, percent, roughly } from "../format.js";
import { figures, table } from "./blocks.js";

const METHODS = { exact: "an exact method", lp: "linear programming", "cp-sat": "search" };
const COSTS = {
  total: "the sum of weight × shift",
  max: "the largest weight × shift",
  squared: "the sum of weight × shift²",
  moved: "the sum of the weights that move",
};

const distance = ({ timed }, value) => (timed ? duration(value) : number(value));
const position = (value) => (typeof value === "string" ? value : number(value));
/** Without its offset. */
export const positionText = (value) => position(value).replace(/(?<=:\d\d)([+-]\d\d:\d\d|Z)$/, "");
const point = (pair) => `(${pair.map(number).join(", ")})`;

export function solutionFigures(moves) {
  const { solution, options, intervals, boxes } = moves;
  const { cost, lower_bound: bound, point: at } = solution;
  const objective = options.objective ?? "total";
  const price = (value) =>
    ["total", "max"].includes(objective)
      ? distance(moves, value)
      : number(value) + (moves.timed && objective === "squared" ? " s²" : "");
  const size = boxes === null ? counted(intervals, "interval") : counted(boxes, "box", "boxes");
  const time = ["Solved in", roughly(solution.seconds), `by ${METHODS[solution.method] ?? solution.method}`];
  if (cost === null) return figures(["Size", size], time);
  return figures(
    ["Cost", price(cost), COSTS[objective]],
    solution.status === "optimal"
      ? ["Gap to the best", "None", "proved optimal"]
      : [
          "Gap to the best",
          `≤ ${percent(cost && 1 - bound / cost)}`,
          `nothing costs less than ${price(bound)}`,
        ],
    solution.left_out > 0 && ["Left out", number(solution.left_out), "by weight"],
    ["Moved", number(solution.moved), `of ${size}`],
    ["Longest move", distance(moves, solution.max_shift)],
    at != null && ["Gathering point", Array.isArray(at) ? point(at) : position(at)],
    time,
  );
}

export const nameOf = ({ label, id, row, position }) =>
  String(label || (id ?? (row === null ? `#${position + 1}` : `Row ${row}`)));

export const signed = (shift, measure) => (shift > 0 ? "+" : shift < 0 ? "−" : "") + measure(Math.abs(shift));

/** `keep` makes the button that holds one where it was. */
export function moveTable(moves, keep) {
  const hasBoxes = moves.boxes !== null;
  const shown = (shift) => signed(shift, (value) => distance(moves, value));
  const shift = (move) => (hasBoxes ? `(${move.shift.map(shown).join(", ")})` : shown(move.shift));
  const place = (pair, names) => [
    hasBoxes ? point(pair) : span(pair),
    names.length > 0 && h("small", h("bdi", names.join(", "))),
  ];
  return table("Moves", moves.items, (move) => move.position, {
    [hasBoxes ? "Box" : "Interval"]: ["lead", (move) => h("bdi.name", nameOf(move))],
    Before: ["span", ({ before, replaced }) => place(before, Object.keys(replaced))],
    After: ["span", (move) => !move.left_out && place(move.after, Object.values(move.replaced))],
    Shift: ["number shift", (move) => (move.left_out ? "Left out" : shift(move))],
    Action: keep && ["buttons", keep],
  });
}

/** The date is said once if both ends share it, and not at all if it is that of the pair `beside`. */
export function span(pair, beside = []) {
  const [start, end] = pair.map(positionText);
  const day = start.match(/^\S+ /)?.[0] ?? "";
  const from = day && String(beside[0]).startsWith(day) ? start.slice(day.length) : start;
  return `${from} to ${end.startsWith(day) ? end.slice(day.length) : end}`;
}
