// What a check says of a file before anything is solved: its first rows, its doubts and its clashes.

import { send } from "../api.js";
import { h } from "../dom.js";
import { counted, number } from "../format.js";
import { capitalised } from "../vocabulary.js";
import { notice } from "./blocks.js";
import { inFormTerms } from "./terms.js";

const TYPING = 350;
const FIRST_ROWS = 5;
const FIRST_CLASHES = 5;

/** Checks a file whenever it or its query has changed. `outcome` has the `check`, or the `problem`. */
export function checker(visit, told) {
  let asked, request, timer;
  let running = Promise.resolve();

  function now(file, query) {
    clearTimeout(timer);
    const question = JSON.stringify(query);
    if (asked?.file === file && asked.question === question) return running;
    request?.abort();
    const { signal } = (request = new AbortController());
    [asked, self.busy] = [{ file, question }, true];
    const [named, body] = file.source ? [{ source: file.source }, null] : [{ filename: file.name }, file];
    const sent = send("POST", "checks", { query: { ...query, ...named }, body, signal });
    running = sent
      .then(
        (check) => ({ check }),
        (problem) => ({ problem, check: problem.reading }),
      )
      .then((outcome) => {
        if (signal.aborted) return running;
        if (outcome.problem?.status !== 422 && outcome.problem) asked = null;
        [self.outcome, self.busy] = [outcome, false];
        const again = told(outcome);
        visit.redraw();
        return again;
      });
    visit.redraw();
    return running;
  }

  function forget() {
    clearTimeout(timer);
    request?.abort();
    [asked, running, self.outcome, self.busy] = [null, Promise.resolve(), null, false];
  }

  function soon(file, query) {
    clearTimeout(timer);
    timer = setTimeout(now, TYPING, file, query);
  }

  const self = { outcome: null, busy: false, now, soon, forget };
  visit.signal.addEventListener("abort", forget);
  return self;
}

export function tableOf(check) {
  const [file] = check?.files ?? [];
  return { columns: file?.columns ?? [], rows: file?.first_rows ?? [] };
}

const AXES = [
  [/^dates and times/, "datetime"],
  [/^dates/, "date"],
  [/^times of day|^minutes and seconds/, "time"],
];

/** What a table shows of itself, as options.js takes it. Undefined if it was not read that far, or is no table. */
export function traitsOf(check) {
  const { columns, rows } = tableOf(check);
  const unit = check?.files[0]?.unit;
  const boxes = columns.some(({ role }) => role === "x");
  if (!unit && !boxes) return undefined;
  const namesIn = ({ role }, at) => (/resource|days/.test(role) ? rows.map(({ cells }) => cells[at]) : []);
  const axis = AXES.find(([pattern]) => pattern.test(unit))?.[1] ?? "number";
  return { boxes, axis, resources: [...new Set(columns.flatMap(namesIn))] };
}

export function firstRows(check) {
  const { columns, rows } = tableOf(check);
  const unread = (at) => !columns[at].role && "unread";
  const head = ({ header, number, role }, at) =>
    h(
      "th",
      { scope: "col", class: unread(at) },
      h("bdi", header || `Column ${number}`),
      h(
        "span.badge.plain",
        { class: role && "busy" },
        role ? capitalised(role.replaceAll("_", " ")) : "Not read",
      ),
    );
  const row = ({ row, cells }) =>
    h(
      "tr",
      h("th", { scope: "row" }, row),
      cells.map((cell, at) => h("td", { class: unread(at) }, h("bdi", cell))),
    );
  return (
    columns.length > 0 &&
    h(
      "div.sheet",
      { tabindex: 0, role: "region", "aria-label": "The first rows" },
      h(
        "table",
        h("thead", h("tr", h("th", "Row"), columns.map(head))),
        h("tbody", rows.slice(0, FIRST_ROWS).map(row)),
      ),
    )
  );
}

/** The suggestion to read a column as rooms or resources, which is put as a question. */
export const roomQuestion = (check) =>
  check?.suggestions?.find(
    ({ warning, options }) => /count as one/.test(warning) && (options.group_by || options.resources),
  );

/** `answer` is "yes", "any", "no" or nothing yet. */
export function askAboutRooms({ warning, options }, answer, onanswer) {
  const [, column, some] = warning.match(/^(?:\S+: )?(.*?) is not read, so (.*) count as one/) ?? [];
  const choice = (value, label, meaning) =>
    h(
      "label.choice",
      h("input", {
        type: "radio",
        name: "rooms",
        required: true,
        checked: answer === value,
        onchange: () => onanswer(value),
      }),
      h("strong", label),
      h("small", meaning),
    );
  const yes = options.group_by
    ? "Each is planned by itself."
    : `Only rows that share a ${options.resources.split(",").join(" or ")} can clash.`;
  return h(
    "fieldset.question",
    { class: !answer && "notice warn" },
    h("legend", `The column ${column} holds ${some}. Can they be in use at the same time?`),
    h(
      "div.choices",
      choice("yes", "Yes, they are separate", yes),
      choice("any", "Yes, and any will do", "A row may also take another of them."),
      choice("no", "No, treat them as one", "Any two rows can clash."),
    ),
  );
}

/** A warning that has a remedy comes with a button that applies it. */
export function doubts({ warnings = [], suggestions = [] }, apply, apartFrom) {
  return warnings
    .filter((warning) => warning !== apartFrom)
    .map((warning) => {
      const { options } = suggestions.find((each) => each.warning === warning) ?? {};
      const button =
        options && h("button.small", { type: "button", onclick: () => apply(options) }, "Do that");
      return notice("warn", warning, button);
    });
}

export function findings({ clashes, clash_count: count, counted_all: all, errors, error_count: invalid }) {
  const item = ({ instance, text }) =>
    h("li", instance && [h("b", h("bdi", instance)), ": "], h("bdi", text));
  const rest = clashes.slice(FIRST_CLASHES);
  return [
    invalid > 0 &&
      h(
        "section.notice.bad",
        { "aria-label": "Errors" },
        h("h2", `${counted(invalid, "instance")} cannot be solved`),
        h(
          "ul",
          errors.slice(0, FIRST_CLASHES).map((message) => h("li", inFormTerms(message))),
        ),
      ),
    count > 0
      ? h(
          "section.clashes",
          { "aria-label": "Clashes" },
          h("h3", `${all ? "" : "Over "}${counted(count, "clash", "clashes")} to resolve`),
          h("ul", clashes.slice(0, FIRST_CLASHES).map(item)),
          rest.length > 0 &&
            h(
              "details",
              h("summary", `${clashes.length < count ? "The next" : "The other"} ${number(rest.length)}`),
              h("ul", rest.map(item)),
            ),
        )
      : !invalid && notice("good", "There is no clash, so nothing will have to move."),
  ];
}
