// The options of an upload, as fields and as a query.

import { capitalised, vocabulary } from "../vocabulary.js";
import { TIME_ZONES } from "./fields.js";

export const USES = {
  edgeless: "Bookings of one room, labels on an axis",
  acyclic: "Two of something to share",
  "k-clique-free": "Any number of desks, docks or runways",
  complete: "A meeting for everyone; also for boxes",
  "k-clique": "A meeting that needs a quorum",
  "k-connected": "Relays or shifts that must hand over",
};

// The form asks for the number that the user has in mind, which for two targets is one less than k.
const COUNTS = {
  "k-clique-free": { aim: "Allow at most so many at once", label: "Most at once", toK: 1 },
  "k-clique": { aim: "Find one moment that suits enough", label: "How many must meet", toK: 0 },
  "k-connected": { aim: "Form a chain that survives failures", label: "Failures to survive", toK: 1 },
};

const AUTOMATIC = { "": "As the file shows" };
const READING = {
  date_order: {
    choices: { ...AUTOMATIC, dmy: "Day, month, year", mdy: "Month, day, year", ymd: "Year, month, day" },
  },
  decimal: {
    label: "Decimal mark",
    choices: { ...AUTOMATIC, point: "Point: 1,234.5", comma: "Comma: 1.234,5" },
  },
  length_unit: { choices: { ...AUTOMATIC, s: "Seconds", min: "Minutes", h: "Hours", d: "Days" } },
  match_groups: { choices: { "": "Ask me", loose: "Loose: one group", exact: "Exact: two groups" } },
  overnight: { type: "checkbox" },
  timezone: { label: "Time zone", suggestions: TIME_ZONES },
};

export const targetLabel = (target) => COUNTS[target]?.aim ?? capitalised(vocabulary.targets[target]);

const takesGap = (target) => !target || vocabulary.separating.includes(target);
const takesOrder = (target) => !["complete", "k-clique"].includes(target);

export function mainFields({ target }, columns) {
  const count = COUNTS[target];
  const least = count && vocabulary.smallestK[target] - count.toK;
  return [
    count && { name: "k", label: count.label, type: "number", min: least, required: true },
    takesGap(target) && {
      name: "gap",
      label: "Gap",
      hint: "Room to leave between neighbours, such as 5 or 10min.",
    },
    {
      name: "group_by",
      label: "Group by",
      hint: "Columns, such as a room, whose values are solved apart.",
      suggestions: columns,
    },
  ].filter(Boolean);
}

export function solvingFields({ target }) {
  const objectives = {
    "": "The total shift",
    max: "The longest shift",
    squared: "The sum of squared shifts",
  };
  const orders = { "": "Any order", sorted: "Keep the present order", input: "The order of the file" };
  return [
    { name: "low", label: "Not before", hint: "A bound for every interval, such as 0 or 08:00." },
    { name: "high", label: "Not after", hint: "Such as 400 or 18:00." },
    {
      name: "direction",
      label: "Direction",
      choices: { "": "Both ways", left: "Only earlier (left)", right: "Only later (right)" },
    },
    takesOrder(target) && { name: "order", label: "Order", choices: orders },
    { name: "objective", label: "Keep small", choices: objectives },
    { name: "time_limit", label: "Time limit", hint: "For each instance that needs a search, such as 10s." },
  ].filter(Boolean);
}

export function readingFields(columns) {
  return Object.entries(vocabulary.readingOptions)
    .filter(([name]) => name !== "group_by")
    .map(([name, hint]) => ({
      name,
      label: capitalised(name.replaceAll("_", " ")),
      hint: READING[name]?.choices ? hint.replace(/:[^:]*$/, ".") : hint,
      suggestions: name.includes("column") ? columns : null,
      ...READING[name],
    }));
}

const allFields = (values) => [...mainFields(values), ...solvingFields(values), ...readingFields()];

/** Only the fields on show count: a gap that was typed for another target is left out. */
export function toQuery(values) {
  const { low, high, k, ...query } = Object.fromEntries(
    allFields(values).map(({ name }) => [name, values[name] || null]),
  );
  return {
    ...query,
    target: values.target,
    k: k && Number(k) + COUNTS[values.target].toK,
    bounds: (low || high) && `${low ?? ""};${high ?? ""}`,
  };
}

/** A refusal names the command line's flags. Returns it in the form's words, and the fields that it points to. */
export function inFormTerms(problem, values) {
  const labels = new Map(allFields(values).map(({ name, label }) => [name, label]));
  const names = new Set(
    problem.field === "bounds" ? ["low", "high"] : labels.has(problem.field) ? [problem.field] : [],
  );
  const text = problem.message
    .replace(/ \(\w+ in JSON and Python\)/, "")
    .replace(/--([a-z-]+)/g, (flag, word) => {
      const name = word.replaceAll("-", "_");
      if (!labels.has(name)) return flag;
      names.add(name);
      return `“${labels.get(name)}”`;
    });
  // "with “Date order” dmy or “Date order” mdy" needs no values: the field lists them.
  return { text: text.replace(/with (“[^”]+”) \w+ or \1 \w+/, "with $1"), names: [...names] };
}
