// The service's messages name the flags of the command line. These are the same in the words of the forms.

import { capitalised, vocabulary } from "../vocabulary.js";

const DECLARED = { ...vocabulary.options, ...vocabulary.readingOptions };
const ALIASES = new Map(
  Object.entries(DECLARED).flatMap(([name, { aliases }]) => aliases.map((alias) => [alias, name])),
);
const LABELS = {
  target: "What should happen?",
  bounds: "Not before” and “Not after",
  group_by: "Solve apart by",
  resources: "Shared resources",
  id_column: "ID column",
  swap: "Allow another",
  interchangeable: "These can replace each other",
  change_cost: "A replacement counts as",
  optional: "Leave out what does not fit",
  same_day: "Keep each on its day",
  freeze: "Change nothing before",
  pause: "Pause while closed",
  period: "Repeats every",
  rewrite: "Write the source back",
  min_rows: "Fewest rows",
  max_source_age: "Oldest source",
  max_cost: "Highest cost",
};
const TARGET_LABELS = {
  "k-clique-free": "Allow at most so many at once",
  "k-clique": "Find one moment that suits enough",
  "k-connected": "Form a chain that survives failures",
};
export const PUBLISH = {
  solved: "Only if everything is solved",
  clean: "Only if there is no warning either",
  always: "Whatever the outcome",
};

// A flag, and the word after it. Within quotes it is a user's own text.
const FLAG = /(?<=^|[\s(])--([a-z][a-z-]*)(?: ([a-z][a-z-]*))?/g;

export const labelOf = (name) =>
  LABELS[name] ?? (DECLARED[name]?.label || capitalised(name.replaceAll("_", " ")));
export const targetLabel = (target) => TARGET_LABELS[target] ?? capitalised(vocabulary.targets[target]);

const hasLabel = (name) => Object.hasOwn(DECLARED, name) || Object.hasOwn(LABELS, name);

function nameOf(flag) {
  const name = flag.replaceAll("-", "_");
  return ALIASES.get(name) ?? name;
}

function flagInWords(_, flag, word) {
  const name = nameOf(flag);
  const choices = name === "publish" ? PUBLISH : (DECLARED[name]?.choices ?? {});
  if (!Object.hasOwn(choices, word)) return `“${labelOf(name)}”${word ? ` ${word}` : ""}`;
  return name === "target" ? `“${targetLabel(word)}”` : `“${labelOf(name)}: ${choices[word]}”`;
}

export const inFormTerms = (message) =>
  message
    .replace(/ \(\w+ in JSON and Python\)/, "")
    // Where every value is offered, the field lists them anyway.
    .replace(/with (--[a-z-]+) \w+ or \1 \w+/, "with $1")
    .replace(/^job (\d+): /, (_, position) => `Job ${Number(position) + 1}: `)
    .replace(/(?<=^|: )(?:options|put): /, "")
    .replace(/(?<=^|: )[a-z_]+(?=: )/, (name) => (hasLabel(name) ? `“${labelOf(name)}”` : name))
    .replace(/(?<=, and )(?:min_rows|max_source_age|max_cost)(?= is )/g, (name) => `“${labelOf(name)}”`)
    .replace(/(?<=, and )publish is (solved|clean)/g, (_, word) => `“Publish” is “${PUBLISH[word]}”`)
    .replace(FLAG, flagInWords);

/** The names of the options that a refusal points to. */
export function optionsNamed({ message, field }) {
  const named = [field?.split(".")[0], ...[...message.matchAll(FLAG)].map(([, flag]) => nameOf(flag))];
  const known = [...new Set(named)].filter((name) => Object.hasOwn(DECLARED, name));
  return known.flatMap((name) =>
    name === "bounds" ? ["low", "high", "left", "right", "bottom", "top"] : name,
  );
}
