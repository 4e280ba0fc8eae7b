// The step of a form in which a file is previewed and its questions are answered.
//
// A draft is { values, file, rooms }: the options, the file, and the question of rooms with its answer. In place
// of a file it may hold { name, source }, which the service finds in its exchange folder.

import { h } from "../dom.js";
import { vocabulary } from "../vocabulary.js";
import { notice } from "./blocks.js";
import { columnFields, readingFields } from "./options.js";
import {
  askAboutRooms,
  checker,
  doubts,
  findings,
  firstRows,
  roomQuestion,
  tableOf,
  traitsOf,
} from "./preview.js";
import { optionsNamed } from "./terms.js";
import { toQuery, toValues } from "./values.js";

// A larger file is checked only on request, and not at every change.
const CHECKED_AT_ONCE = 5e6;
// Asking for the fewest moves among the best takes a search, so it is dropped for bulk. Boxes refuse it.
export const USUAL = { target: "edgeless", then: "moved" };
const isBulk = (check) => Math.max(check?.files[0]?.rows ?? 0, 10 * (check?.instances ?? 0)) > 2000;

export function fileReading(visit, draft) {
  const { values } = draft;
  const checking = checker(visit, heard);
  let asked = [];

  const isSmall = () => Boolean(draft.file?.source) || draft.file?.size <= CHECKED_AT_ONCE;
  // A count that is still to be typed would only draw a refusal.
  const query = () => ({
    ...toQuery(values),
    ...(!values.k && values.target?.startsWith("k-") && { target: null }),
  });
  const check = () => checking.now(draft.file, query());
  const isUnanswered = () => Boolean(draft.rooms && !draft.rooms.answer);

  function changed(name) {
    draft.choseThen ||= name === "then";
    self.refusal = null;
    if (isSmall()) checking.soon(draft.file, query());
    else if (checking.outcome) checking.forget();
    visit.redraw();
  }

  function heard({ check: found, problem }) {
    const refusesThen = [problem?.message, ...(found?.errors ?? [])].some((text) => /\bthen: /.test(text));
    if (values.then && !draft.choseThen && (refusesThen || isBulk(found))) {
      values.then = "";
      if (refusesThen) {
        checking.forget();
        return check();
      }
    }
    draft.traits = traitsOf(found) ?? draft.traits;
    if (problem) ask(problem);
    const question = roomQuestion(found);
    if (question && !draft.rooms?.answer) draft.rooms = { question };
    else if (!problem && !draft.rooms?.answer) draft.rooms = null;
  }

  /** The fields that a refusal points to come out of their folds, and stay out. */
  function ask(problem) {
    asked = [...new Set([...asked, ...optionsNamed(problem)])];
  }

  function refuse(problem) {
    self.refusal = problem;
    ask(problem);
    visit.redraw();
    const names = [...optionsNamed(problem), problem.field];
    names
      .map((name) => document.getElementById(`field-${name}`))
      .find(Boolean)
      ?.focus();
  }

  /** An answer about one file, such as the order of its dates, must not pass silently for another. */
  function forgetAnswers() {
    for (const name of Object.keys(vocabulary.readingOptions)) delete values[name];
    [asked, draft.rooms] = [[], null];
    if (!draft.choseThen) values.then = USUAL.then;
  }

  function choose(file) {
    [draft.file, draft.traits, self.refusal] = [file, undefined, null];
    if (isUnanswered()) draft.rooms = null;
    checking.forget();
    if (file?.source) checking.soon(file, query());
    else if (isSmall()) check();
    else if (file && !draft.choseThen) values.then = "";
    visit.redraw();
  }

  function apply(options) {
    const { where_not: more, ...others } = toValues(options);
    Object.assign(values, others, more && { where_not: [...[values.where_not ?? []].flat(), ...more] });
    changed();
  }

  function answerRooms(answer) {
    const { question, before = { ...values } } = draft.rooms;
    const [[name, columns]] = Object.entries(toValues(question.options));
    const unread = columns.filter((column) => ![before[name]].flat().includes(column));
    const room = name === "group_by" ? columns.at(-1) : columns[0];
    const shared = name === "group_by" ? [...[before.resources ?? []].flat(), room] : columns;
    // Rooms that may replace each other cannot be solved apart.
    const answers = { yes: { [name]: columns }, any: { resources: shared, swap: [room] } };
    const { group_by, resources, swap } = before;
    Object.assign(values, { group_by, resources, swap }, answers[answer]);
    values.ignore_columns = [...[before.ignore_columns ?? []].flat(), ...(answer === "no" ? unread : [])];
    draft.rooms = { question, before, answer };
    changed();
  }

  /** Waits for the check. If a question is open, it leads the user there and returns false. */
  async function isSettled(form) {
    if (isSmall()) await check();
    if (!isUnanswered()) return true;
    visit.redraw();
    form.reportValidity();
    return false;
  }

  function status(found, problem) {
    const offer = [
      "This file is large, so it is not checked unasked. ",
      h("button.small", { type: "button", onclick: check }, "Check it first"),
    ];
    const waiting = checking.busy || isSmall() ? "Reading the file…" : offer;
    const words = checking.outcome ? !problem && h("bdi", found.summary) : waiting;
    return h("p.muted", { role: "status", class: checking.busy && "checking" }, words);
  }

  /** Takes what `form` in fields.js returns. */
  function view({ grid, folded }) {
    const { check: found, problem } = checking.outcome ?? {};
    const table = tableOf(found);
    const [columns, reading] = [columnFields(table), readingFields(table)];
    const isAsked = ({ name }) => asked.includes(name);
    const unasked = (fields) => fields.filter((each) => !isAsked(each));
    const questions = [...columns, ...reading].filter(isAsked);
    return [
      draft.file && status(found, problem),
      found && firstRows(found),
      problem && notice(problem.status === 404 ? "warn" : "bad", problem.message),
      questions.length > 0 && grid(questions),
      draft.rooms && askAboutRooms(draft.rooms.question, draft.rooms.answer, answerRooms),
      found && doubts(found, apply, draft.rooms?.question.warning),
      h(
        "div",
        folded("Pick the columns", unasked(columns)),
        folded("How to read the file", unasked(reading)),
      ),
      // Until the question is answered and the file read again, most clashes would be none.
      found?.clashes && !roomQuestion(found) && findings(found),
    ];
  }

  const self = {
    refusal: null,
    changed,
    choose,
    forgetAnswers,
    isSettled,
    refuse,
    view,
    stop: checking.forget,
    /** Whether the file was read with the options as they are. */
    wasRead: () => Boolean(checking.outcome && !checking.outcome.problem),
    invalid() {
      const problem = self.refusal ?? checking.outcome?.problem;
      return problem ? optionsNamed(problem) : [];
    },
    /** The refusal, unless the preview says the same. */
    refusalNotice: () =>
      self.refusal &&
      self.refusal.message !== checking.outcome?.problem?.message &&
      notice("bad", self.refusal.message),
  };
  if (isSmall()) queueMicrotask(check);
  return self;
}
