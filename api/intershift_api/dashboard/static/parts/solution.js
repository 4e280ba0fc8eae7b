// The figures and the moves of a solution, from the service's page of moves.

import { h } from "../dom.js";
import { counted, duration, number, percent, roughly } from "../format.js";
import { figures, table } from "./blocks.js";

const METHODS = { exact: "an exact method", lp: "linear programming", "cp-sat": "search" };
const COSTS = {
  total: "the sum of weight × shift",
  max: "the largest weight × shift",
  squared: "the sum of weight × shift²",
};

const distance = ({ timed }, value) => (timed ? duration(value) : number(value));
const position = (value) => (typeof value === "string" ? value : number(value));
const point = (pair) => `(${pair.map(number).join(", ")})`;

export function solutionFigures(moves) {
  const { solution, options, intervals, boxes } = moves;
  const { cost, lower_bound: bound, point: at } = solution;
  const objective = options.objective ?? "total";
  const price = (value) =>
    objective === "squared" ? number(value) + (moves.timed ? " s²" : "") : distance(moves, value);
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
    ["Moved", number(solution.moved), `of ${size}`],
    ["Longest move", distance(moves, solution.max_shift)],
    at != null && ["Gathering point", Array.isArray(at) ? point(at) : position(at)],
    time,
  );
}

export function moveTable(moves) {
  const hasBoxes = moves.boxes !== null;
  const signed = (shift) => (shift > 0 ? "+" : shift < 0 ? "−" : "") + distance(moves, Math.abs(shift));
  const name = ({ id, row, position }) => id ?? (row === null ? `#${position + 1}` : `Row ${row}`);
  return table("Moves", moves.items, (move) => move.position, {
    [hasBoxes ? "Box" : "Interval"]: ["lead", (move) => h("bdi.name", name(move))],
    Before: ["span", ({ before }) => (hasBoxes ? point(before) : span(before))],
    After: ["span", ({ after }) => (hasBoxes ? point(after) : span(after))],
    Shift: ["number shift", ({ shift }) => (hasBoxes ? `(${shift.map(signed).join(", ")})` : signed(shift))],
  });
}

/** The date is said once if both ends share it. */
function span(pair) {
  const [start, end] = pair.map(position);
  const day = start.match(/^\S+ /)?.[0];
  return `${start} to ${day && end.startsWith(day) ? end.slice(day.length) : end}`;
}
