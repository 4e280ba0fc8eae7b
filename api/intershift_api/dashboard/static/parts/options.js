// The options of solving and reading, as fields and as a query.

import { h } from "../dom.js";
import { capitalised, vocabulary } from "../vocabulary.js";
import { TIME_ZONES } from "./fields.js";

const USES = {
  edgeless: "Bookings of rooms, labels on an axis",
  acyclic: "Two of something to share",
  "k-clique-free": "Any number of desks, docks or runways",
  complete: "A meeting for everyone",
  "k-clique": "A meeting that needs a quorum",
  "k-connected": "Relays or shifts that must hand over",
};

// The form asks for the number that the user has in mind, which for two targets is one less than k.
const COUNTS = {
  "k-clique-free": { aim: "Allow at most so many at once", label: "Most at once", toK: 1 },
  "k-clique": { aim: "Find one moment that suits enough", label: "How many must meet", toK: 0 },
  "k-connected": { aim: "Form a chain that survives failures", label: "Failures to survive", toK: 1 },
};

// These stand in the open, in a planner's words. The rest is folded away.
const PLAIN = {
  open: {
    hint: "Everything ends up inside them.",
    placeholder: "Any time",
    suggestions: ["Mon-Fri 09:00-17:00", "08:00-18:00", "Mon-Fri 08:00-12:00,13:00-18:00; Sat 09:00-13:00"],
  },
  step: {
    hint: "With 15min, what moves starts on a quarter hour.",
    placeholder: "Any start",
    suggestions: ["5min", "15min", "30min", "1h"],
  },
  gap: {
    hint: "Room between neighbours, such as 10min or 5.",
    placeholder: "None",
    suggestions: ["5min", "10min", "15min"],
  },
};
const FEWEST = {
  name: "fewest",
  label: "Move as few as possible",
  type: "checkbox",
  hint: "Even if those few go farther. Otherwise the total shift is least.",
};
const COLUMN_LABELS = { group_by: "Solve apart by", resources: "Shared resources", id_column: "ID column" };

const targetLabel = (target) => COUNTS[target]?.aim ?? capitalised(vocabulary.targets[target]);

export function targetChoices(values, changed) {
  const choice = (target) => {
    const onchange = () => {
      Object.assign(values, { target, k: "" });
      changed("target");
    };
    const input = h("input", { type: "radio", name: "target", checked: values.target === target, onchange });
    return h("label.choice", input, h("strong", targetLabel(target)), h("small", USES[target]));
  };
  return h(
    "div.choices",
    { role: "radiogroup", "aria-label": "Target" },
    Object.keys(vocabulary.targets).map(choice),
  );
}

/** The same as a list, where room is short. */
export const targetField = (unset) => ({
  name: "target",
  label: "What should happen?",
  choices: [
    ...(unset ? [["", unset]] : []),
    ...Object.keys(vocabulary.targets).map((each) => [each, targetLabel(each)]),
  ],
});

/** How an option names a column: by its header where that is safe, or else by its number. */
function columnValue({ header, number }, columns) {
  const name = header.trim();
  const isUnique = columns.filter((other) => other.header.trim() === name).length === 1;
  return isUnique && /^[^-\d,=+'][^,=+']{0,59}$/.test(name) ? name : String(number);
}

/** The fields for one of the library's declarations. The empty value stands for its default. */
function fieldsOf([name, declared], { columns = [], rows = [] } = {}) {
  const label = COLUMN_LABELS[name] ?? (declared.label || capitalised(name.replaceAll("_", " ")));
  const field = { name, label, hint: declared.help, ...PLAIN[name] };
  if (declared.kind === "range") {
    return [
      { name: "low", label: "Not before", hint: "A bound for every interval, such as 0 or 08:00." },
      { name: "high", label: "Not after", hint: "Such as 400 or 18:00." },
    ];
  }
  if (declared.kind === "choice") {
    const unset = name in vocabulary.options ? "Nothing" : "As the file shows";
    const { [declared.default]: usual = unset, ...others } = declared.choices;
    return { ...field, choices: [["", usual], ...Object.entries(others)] };
  }
  if (declared.kind === "switch") return { ...field, type: "checkbox" };
  if (declared.kind === "conditions") {
    const cells = (column, at) => rows.map((row) => `${columnValue(column, columns)}=${row.cells[at]}`);
    return { ...field, several: true, placeholder: "Status=Confirmed", suggestions: columns.flatMap(cells) };
  }
  if (declared.kind.startsWith("column") && columns.length) {
    const several = declared.kind === "columns";
    const listed = columns.map((each) => [
      columnValue(each, columns),
      each.header || `Column ${each.number}`,
    ]);
    const hint = declared.help.replace(/( Separate them|, separated) by commas\./, (_, first) =>
      first[0] === "," ? "." : "",
    );
    return { ...field, hint, several, choices: [["", several ? "None" : "As the file shows"], ...listed] };
  }
  return name === "timezone" ? { ...field, suggestions: TIME_ZONES } : field;
}

/** The options that a target takes. Without one, the file may hold any. */
const optionsFor = (target) =>
  Object.entries(vocabulary.options).filter(
    ([name, { targets }]) =>
      !["target", "k"].includes(name) && (!target || !targets.length || targets.includes(target)),
  );
const takesFewest = (target) => optionsFor(target).some(([name]) => name === "then");
const reading = Object.entries(vocabulary.readingOptions);
const isColumn = ([, { kind }]) => kind.startsWith("column");

export function mainFields({ target }) {
  const count = COUNTS[target];
  const least = count && vocabulary.smallestK[target] - count.toK;
  const taken = new Map(optionsFor(target));
  return [
    ...(count ? [{ name: "k", label: count.label, type: "number", min: least, required: true }] : []),
    ...Object.keys(PLAIN).flatMap((name) => (taken.has(name) ? fieldsOf([name, taken.get(name)]) : [])),
    ...(takesFewest(target) ? [FEWEST] : []),
  ];
}

export const solvingFields = ({ target, fewest }) =>
  optionsFor(target)
    .filter(([name]) => !(name in PLAIN) && !(name === "objective" && fewest && takesFewest(target)))
    .flatMap((each) => fieldsOf(each));
/** `table` has the `columns` and first `rows` of the file, if they are known. */
export const columnFields = (table) => reading.filter(isColumn).flatMap((each) => fieldsOf(each, table));
export const readingFields = (table) =>
  reading.filter((each) => !isColumn(each)).flatMap((each) => fieldsOf(each, table));

const allFields = (values) => [
  ...mainFields(values),
  ...solvingFields(values),
  ...columnFields(),
  ...readingFields(),
];
const repeats = (name) =>
  vocabulary.repeating.includes((vocabulary.options[name] ?? vocabulary.readingOptions[name])?.kind);

/** Only the fields on show count: a gap that was typed for another target is left out. */
export function toQuery(values) {
  const text = (name) =>
    Array.isArray(values[name]) && !repeats(name) ? values[name].join(",") : values[name];
  const { low, high, k, fewest, ...query } = Object.fromEntries(
    allFields(values).map(({ name }) => [name, String(values[name] || "") ? text(name) : null]),
  );
  return {
    ...query,
    target: values.target || null,
    k: k && Number(k) + COUNTS[values.target].toK,
    bounds: (low || high) && `${low ?? ""};${high ?? ""}`,
    ...(fewest && { objective: "moved", then: query.then === "moved" ? null : query.then }),
  };
}

/** The reverse, from options as an instance, a schedule or a warning has them. */
export function toValues({ bounds, k, objective, ...options }) {
  const stretch = (each) => (Array.isArray(each) ? `[${each.map((end) => end ?? "").join(", ")}]` : each);

  function value(name, given) {
    const { kind } = vocabulary.options[name] ?? vocabulary.readingOptions[name] ?? {};
    if (kind === "switch" || kind === "conditions") return given;
    if (kind === "columns") return String(given).split(",");
    if (Array.isArray(given)) return given.map(stretch).join(kind === "windows" ? "; " : ", ");
    return typeof given === "object"
      ? Object.entries(given)
          .map((pair) => pair.join("="))
          .join(", ")
      : String(given);
  }

  const sides = typeof bounds === "string" ? bounds.split(bounds.includes(";") ? ";" : ",") : (bounds ?? []);
  return {
    ...Object.fromEntries(Object.entries(options).map(([name, given]) => [name, value(name, given)])),
    ...(k && COUNTS[options.target] && { k: String(k - COUNTS[options.target].toK) }),
    ...(sides.length === 2 &&
      !sides.some(Array.isArray) && { low: String(sides[0] ?? ""), high: String(sides[1] ?? "") }),
    ...(objective && (objective === "moved" ? { fewest: true } : { objective })),
  };
}

/** The options in which a form now differs from what it began with. Null unsets one. */
export function changes(before, values) {
  const [old, now] = [before, values].map(toQuery);
  const names = Object.keys({ ...old, ...now }).filter(
    (name) => String(old[name] ?? "") !== String(now[name] ?? ""),
  );
  return Object.fromEntries(names.map((name) => [name, now[name] ?? null]));
}

/** A message names the command line's flags. Returns it in the form's words, and the fields that it points to. */
export function inFormTerms({ message, field }, values = {}) {
  const labels = new Map(allFields({ ...values, fewest: false }).map(({ name, label }) => [name, label]));
  const names = new Set(field === "bounds" ? ["low", "high"] : labels.has(field) ? [field] : []);
  const text = message.replace(/ \(\w+ in JSON and Python\)/, "").replace(/--([a-z-]+)/g, (flag, word) => {
    const name = word.replaceAll("-", "_");
    if (!labels.has(name)) return flag;
    names.add(name);
    return `“${labels.get(name)}”`;
  });
  // "with “Date order” dmy or “Date order” mdy" needs no values: the field lists them.
  return { text: text.replace(/with (“[^”]+”) \w+ or \1 \w+/, "with $1"), names: [...names] };
}
