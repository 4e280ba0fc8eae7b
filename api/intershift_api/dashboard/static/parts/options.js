// The options of solving and reading, as fields.
//
// `traits` say what is known of the file, so that only the fields that suit it are shown: `boxes`, `axis` (number,
// time, date or datetime), and the names of some `resources`. Without them every field is.

import { h } from "../dom.js";
import { vocabulary } from "../vocabulary.js";
import { TIME_ZONES } from "./fields.js";
import { labelOf, targetLabel } from "./terms.js";

const USES = {
  edgeless: "Bookings of rooms, labels on an axis",
  acyclic: "Two of something to share",
  "k-clique-free": "Any number of desks, docks or runways",
  complete: "A meeting for everyone",
  "k-clique": "A meeting that needs a quorum",
  "k-connected": "Relays or shifts that must hand over",
};

// The form asks for the number that the user has in mind, which for two targets is one less than k.
export const COUNTS = {
  "k-clique-free": { label: "Most at once", toK: 1 },
  "k-clique": { label: "How many must meet", toK: 0 },
  "k-connected": { label: "Failures to survive", toK: 1 },
};

const BOX_TARGETS = ["edgeless", "complete"];
const BOUNDS = [
  { name: "low", label: "Not before", hint: "Nothing starts earlier." },
  { name: "high", label: "Not after", hint: "Nothing ends later." },
];
export const FRAME = [
  { name: "left", label: "Frame: least x", hint: "Every box stays inside the frame." },
  { name: "right", label: "Frame: greatest x" },
  { name: "bottom", label: "Frame: least y" },
  { name: "top", label: "Frame: greatest y" },
].map((side) => ({ ...side, type: "number", step: "any", placeholder: "No limit" }));
const FEWEST = {
  name: "fewest",
  label: "Move as few as possible",
  type: "checkbox",
  hint: "Even if those few go farther. Otherwise the total shift is least.",
};

// These stand in the open, and the disruptions have a fold of their own.
const MAIN = ["open", "step", "gap"];
const DISRUPTIONS = [
  ...["away", "hours", "interchangeable", "change_cost", "optional", "same_day", "freeze"],
  ...["fixed_clashes", "pause", "separations"],
];
const ABOUT_RESOURCES = ["capacities", "away", "hours", "interchangeable", "change_cost"];

// Examples that the service will take, for each kind of axis.
const EXAMPLES = {
  number: {
    distances: ["1", "5", "10"],
    position: "40",
    stretch: "40..60",
    hours: ["0..100", "0..40, 60..100"],
  },
  time: {
    distances: ["5min", "15min", "30min", "1h"],
    position: "13:00",
    stretch: "13:00-17:00",
    hours: ["08:00-18:00", "08:00-12:00,13:00-18:00"],
  },
  date: {
    distances: ["1d", "2d", "7d"],
    position: "2030-03-04",
    stretch: "2030-03-04..2030-03-06",
    hours: ["Mon-Fri"],
  },
  datetime: {
    distances: ["5min", "15min", "30min", "1h"],
    position: "2030-03-04 13:00",
    stretch: "2030-03-04 13:00..2030-03-04 17:00",
    hours: ["Mon-Fri 09:00-17:00", "08:00-18:00", "Mon-Fri 08:00-12:00,13:00-18:00; Sat 09:00-13:00"],
  },
};

/** What a planner is told of an option, where that differs from the library's line of help. */
function wordsFor(name, { axis, resources } = {}) {
  const { distances, position, stretch, hours } = EXAMPLES[axis ?? "datetime"];
  const example = axis ? distances[1] : "15min for times or 5 for numbers";
  const distance = (hint, placeholder) => ({ hint, placeholder, suggestions: distances });
  const who = { label: "Who or what", suggestions: resources };
  const when = (placeholder) => ({ label: "When", placeholder });
  const words = {
    open: { hint: "Everything ends up inside them.", placeholder: "Any time", suggestions: hours },
    closed: { hint: `Nothing ends up in these, such as ${stretch}.` },
    step: distance(`What moves starts on a multiple of this, such as ${example}.`, "Any start"),
    gap: distance(`Room between neighbours, such as ${example}.`, "None"),
    max_move: distance("Nothing moves farther.", "Any distance"),
    change_cost: distance("Taking another resource is as bad as a move by this.", "No move at all"),
    period:
      axis === "number"
        ? { hint: "For positions on a circle, such as 360.", placeholder: "Never" }
        : {
            hint: "With 24h, what passes midnight meets the next morning.",
            placeholder: "Never",
            suggestions: ["24h", "7d"],
          },
    away: { hint: "Nothing that needs it ends up in that time.", parts: [who, when(stretch)] },
    hours: { hint: "It is there only at these times.", parts: [who, when(hours[0])] },
    separations: {
      hint: "The least distance from one kind to the next, where they share a resource.",
      parts: [
        { label: "Earlier kind" },
        { label: "Later kind" },
        { label: "Distance", suggestions: distances },
      ],
    },
    interchangeable: {
      hint: "Names with commas between them.",
      several: true,
      placeholder: resources?.slice(0, 2).join(", ") || "Hall, Annex",
    },
    freeze: {
      hint: `What starts earlier stays. Such as ${position}.`,
      suggestions: axis === "number" ? [] : ["now"],
    },
    timezone: { suggestions: TIME_ZONES },
  };
  return words[name];
}

const targetsFor = ({ target }, traits) =>
  Object.keys(vocabulary.targets).filter(
    (each) => !traits?.boxes || each === target || BOX_TARGETS.includes(each),
  );

export function targetChoices(values, traits, changed) {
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
    targetsFor(values, traits).map(choice),
  );
}

/** The same as a list, where room is short. */
export const targetField = (values, traits, unset) => ({
  name: "target",
  label: "What should happen?",
  choices: [
    ...(unset ? [["", unset]] : []),
    ...targetsFor(values, traits).map((each) => [each, targetLabel(each)]),
  ],
});

/** How an option names a column: by its header where that is safe, or else by its number. */
function columnValue({ header, number }, columns) {
  const name = header.trim();
  const isUnique = columns.filter((other) => other.header.trim() === name).length === 1;
  return isUnique && /^[^-\d,=+'][^,=+']{0,59}$/.test(name) ? name : String(number);
}

/** The field for one of the library's declarations. The empty value stands for its default. */
function fieldOf([name, declared], { columns = [], rows = [], traits } = {}) {
  const field = { name, label: labelOf(name), hint: declared.help, ...wordsFor(name, traits) };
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
  return field;
}

/** The options that a target takes. Without one, the file may hold any. */
const optionsFor = (target) =>
  Object.entries(vocabulary.options).filter(
    ([name, { targets }]) =>
      !["target", "k", "bounds", "may_lack"].includes(name) &&
      (!target || !targets.length || targets.includes(target)),
  );
const takesFewest = (target) => optionsFor(target).some(([name]) => name === "then");
const reading = Object.entries(vocabulary.readingOptions);
const isColumn = ([, { kind }]) => kind.startsWith("column");
const isSet = (values, name) => Boolean(String(values[name] || ""));

function suits([name, { shapes }], values, { boxes, axis, resources }) {
  if (name === "period") return !boxes;
  if (shapes.length && !shapes.includes(boxes ? "boxes" : values.period ? "arcs" : "intervals")) return false;
  if (name === "same_day") return axis !== "number" && axis !== "date";
  if (name === "pause") return axis !== "number";
  return !ABOUT_RESOURCES.includes(name) || resources?.length !== 0;
}

/** A field that holds a value is shown even if it does not suit, so that it can be emptied. */
const suitedFields = (values, traits, isWanted) =>
  optionsFor(values.target)
    .filter((each) => isWanted(each[0]) && (!traits || isSet(values, each[0]) || suits(each, values, traits)))
    .map((each) => fieldOf(each, { traits }));

const mainNames = (traits) => (traits?.axis === "time" ? [...MAIN, "period"] : MAIN);
const inOrder = (fields, names) => fields.sort((a, b) => names.indexOf(a.name) - names.indexOf(b.name));

export function mainFields(values, traits) {
  const { target } = values;
  const count = COUNTS[target];
  const least = count && vocabulary.smallestK[target] - count.toK;
  const names = mainNames(traits);
  return [
    ...(count ? [{ name: "k", label: count.label, type: "number", min: least, required: true }] : []),
    ...inOrder(
      suitedFields(values, traits, (name) => names.includes(name)),
      names,
    ),
    ...(traits?.boxes ? FRAME : []),
    ...(takesFewest(target) && (values.fewest || !(traits?.boxes || values.period)) ? [FEWEST] : []),
  ];
}

const disruptionFields = (values, traits) =>
  inOrder(
    suitedFields(values, traits, (name) => DISRUPTIONS.includes(name)),
    DISRUPTIONS,
  );

function solvingFields(values, traits) {
  const elsewhere = [
    ...mainNames(traits),
    ...DISRUPTIONS,
    values.fewest && takesFewest(values.target) && "objective",
  ];
  const position = EXAMPLES[traits?.axis]?.position;
  const bounds = BOUNDS.filter(({ name }) => isSet(values, name) || !(traits?.boxes || values.period));
  return [
    ...bounds.map((each) => ({ ...each, hint: position ? `${each.hint} Such as ${position}.` : each.hint })),
    ...FRAME.filter(({ name }) => !traits?.boxes && isSet(values, name)),
    ...suitedFields(values, traits, (name) => !elsewhere.includes(name)),
  ];
}

/** The two folds below the main fields. `more` goes into the second. */
export const foldedOptions = (folded, values, traits, more = []) =>
  h(
    "div",
    folded("What has happened, and what may give", disruptionFields(values, traits)),
    folded("Limits and more", [...solvingFields(values, traits), ...more]),
  );

/** `table` has the `columns` and first `rows` of the file, if they are known. */
export const columnFields = (table) => reading.filter(isColumn).map((each) => fieldOf(each, table));
export const readingFields = (table) =>
  reading.filter((each) => !isColumn(each)).map((each) => fieldOf(each, table));

export const allFields = (values) => [
  ...mainFields(values),
  ...disruptionFields(values),
  ...solvingFields(values),
  ...columnFields(),
  ...readingFields(),
];
