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

// These stand in the open. The rest is folded away.
const MAIN = ["gap", "group_by"];

export const targetLabel = (target) => COUNTS[target]?.aim ?? capitalised(vocabulary.targets[target]);

/** The fields for one of the library's declarations. The empty value stands for its default. */
function fieldsOf([name, declared], columns) {
  const field = { name, label: declared.label || capitalised(name.replaceAll("_", " ")), hint: declared.help };
  if (declared.kind === "range") {
    return [
      { name: "low", label: "Not before", hint: "A bound for every interval, such as 0 or 08:00." },
      { name: "high", label: "Not after", hint: "Such as 400 or 18:00." },
    ];
  }
  if (declared.kind === "choice") {
    const unset = name in vocabulary.options ? "Nothing" : "As the file shows";
    const { [declared.default]: usual = unset, ...others } = declared.choices;
    return { ...field, choices: { "": usual, ...others } };
  }
  if (declared.kind === "switch") return { ...field, type: "checkbox" };
  if (declared.kind.startsWith("column")) return { ...field, suggestions: columns };
  return name === "timezone" ? { ...field, suggestions: TIME_ZONES } : field;
}

/** The options that a target takes. Without one, the file may hold any. */
const optionsFor = (target) =>
  Object.entries(vocabulary.options).filter(
    ([name, { targets }]) =>
      !["target", "k"].includes(name) && (!target || !targets.length || targets.includes(target)),
  );
const reading = Object.entries(vocabulary.readingOptions);
const fields = (options, main, columns) =>
  options.filter(([name]) => MAIN.includes(name) === main).flatMap((each) => fieldsOf(each, columns));

export function mainFields({ target }, columns) {
  const count = COUNTS[target];
  const least = count && vocabulary.smallestK[target] - count.toK;
  return [
    ...(count ? [{ name: "k", label: count.label, type: "number", min: least, required: true }] : []),
    ...fields([...optionsFor(target), ...reading], true, columns),
  ];
}

export const solvingFields = ({ target }) => fields(optionsFor(target), false);
export const readingFields = (columns) => fields(reading, false, columns);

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
