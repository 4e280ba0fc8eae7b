// Choose a file, see how it is read, and send it: as a batch, or to wait for a schedule's next run.

import { get, path, scheduleLink, send } from "../api.js";
import { h } from "../dom.js";
import { counted, number } from "../format.js";
import { toast } from "../parts/actions.js";
import { heading, notice } from "../parts/blocks.js";
import { chooser } from "../parts/chooser.js";
import { exampleButton } from "../parts/example.js";
import { form } from "../parts/fields.js";
import { showResult } from "../parts/lists.js";
import {
  columnFields,
  inFormTerms,
  mainFields,
  readingFields,
  solvingFields,
  targetChoices,
  toQuery,
  toValues,
} from "../parts/options.js";
import {
  askAboutRooms,
  checker,
  doubts,
  findings,
  firstRows,
  roomQuestion,
  tableOf,
} from "../parts/preview.js";
import { vocabulary } from "../vocabulary.js";

// A larger file is checked only on request, and not at every change.
const CHECKED_AT_ONCE = 5e6;
// Asking for the fewest moves among the best takes a search, so it is dropped for bulk. Boxes refuse it.
const USUAL = { target: "edgeless", then: "moved" };
const isBulk = (check) => Math.max(check?.files[0]?.rows ?? 0, 10 * (check?.instances ?? 0)) > 2000;

// This outlives a visit, so that going back lets the user try the same file with other options.
const lastUpload = { values: { ...USUAL }, file: null, rooms: null };

export function uploadPage(visit) {
  const { schedule, team } = visit.query;
  const draft = schedule ? { values: { ...USUAL }, file: null, rooms: null } : lastUpload;
  const { values } = draft;
  const checking = checker(visit, heard);
  let refusal = null;
  let asked = [];
  let sent = null;

  const isSmall = () => draft.file?.size <= CHECKED_AT_ONCE;
  // A count that is still to be typed would only draw a refusal.
  const query = () => ({
    ...toQuery(values),
    ...(!values.k && values.target.startsWith("k-") && { target: null }),
  });
  const check = () => checking.now(draft.file, query());

  function changed() {
    refusal = null;
    if (isSmall()) checking.soon(draft.file, query());
    else if (checking.outcome) checking.forget();
    visit.redraw();
  }

  function heard({ check: found, problem }) {
    const refusesThen = [problem?.message, ...(found?.errors ?? [])].some((text) => /\bthen: /.test(text));
    if (values.then && !draft.choseThen && (refusesThen || isBulk(found))) {
      values.then = "";
      if (refusesThen) return check();
    }
    if (problem) asked = [...new Set([...asked, ...inFormTerms(problem, values).names])];
    const question = roomQuestion(found);
    if (question && !draft.rooms?.answer) draft.rooms = { question };
    else if (!problem && !draft.rooms?.answer) draft.rooms = null;
  }

  function choose(chosen) {
    // An answer about one file, such as the order of its dates, must not pass silently for the next.
    if (draft.file && chosen.name !== draft.file.name) {
      for (const name of Object.keys(vocabulary.readingOptions)) delete values[name];
      [asked, draft.rooms] = [[], null];
      if (!draft.choseThen) values.then = USUAL.then;
    }
    [draft.file, refusal] = [chosen, null];
    checking.forget();
    if (isSmall()) check();
    else if (!draft.choseThen) values.then = "";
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
    values[name] = answer === "yes" ? columns : before[name];
    values.ignore_columns = [...[before.ignore_columns ?? []].flat(), ...(answer === "no" ? unread : [])];
    draft.rooms = { question, before, answer };
    changed();
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (sent !== null) return;
    [refusal, sent] = [null, 0];
    try {
      if (!draft.file) throw Object.assign(new Error("choose a file first"), { field: "file" });
      await isReadable(draft.file);
      if (isSmall()) await check();
      if (draft.rooms && !draft.rooms.answer) {
        sent = null;
        visit.redraw();
        return void event.target.reportValidity();
      }
      await upload(draft, visit.query, visit.signal, (share) => {
        sent = share;
        visit.redraw();
      });
    } catch (problem) {
      if (visit.signal.aborted) return;
      refusal = inFormTerms(problem, values);
      [asked, sent] = [[...new Set([...asked, ...refusal.names])], null];
      visit.redraw();
      document.getElementById(`field-${refusal.names[0] ?? problem.field}`)?.focus();
    }
  }

  function view() {
    const { check: found, problem } = checking.outcome ?? {};
    const table = tableOf(found);
    const fault = problem && inFormTerms(problem, values);
    const { grid, folded } = form(
      values,
      (name) => {
        draft.choseThen ||= name === "then";
        changed();
      },
      (refusal ?? fault)?.names,
    );
    const [columns, reading] = [columnFields(table), readingFields(table)];
    const isAsked = ({ name }) => asked.includes(name);
    const unasked = (fields) => fields.filter((each) => !isAsked(each));
    const questions = [...columns, ...reading].filter(isAsked);
    return [
      heading(schedule ? "Add to a schedule" : "Upload a file", {
        above: schedule && { href: scheduleLink(schedule, team), label: schedule },
        below: [
          "A table needs a row for each interval, with its start and its end or length, as numbers or times.",
        ],
        actions: !schedule && exampleButton(visit),
      }),
      h(
        "form.stack",
        { onsubmit },
        h(
          "section.card.padded.stack.step",
          { "aria-label": "The file" },
          chooser(draft.file, choose),
          draft.file && readingStatus(found, problem),
          found && firstRows(found),
          fault && notice("bad", fault.text),
          questions.length > 0 && grid(questions),
          draft.rooms && askAboutRooms(draft.rooms.question, draft.rooms.answer, answerRooms),
          found && doubts(found, apply, draft.rooms?.question.warning),
          draft.file &&
            h(
              "div",
              folded("Pick the columns", unasked(columns)),
              folded("How to read the file", unasked(reading)),
            ),
          found?.clashes && findings(found),
        ),
        h(
          "section.card.padded.stack.step",
          h("h2", "What should happen?"),
          targetChoices(values, changed),
          grid(mainFields(values)),
          h(
            "div",
            folded("Limits and more", [...solvingFields(values), ...batchFields(schedule, draft.file)]),
          ),
          refusal && refusal.text !== fault?.text && notice("bad", refusal.text),
          h(
            "div.actions",
            h("button.primary", { "aria-busy": sent !== null }, schedule ? "Add to the schedule" : "Solve"),
            h(
              "span.muted",
              { role: "status" },
              sent !== null && (sent < 1 ? `Sending, ${Math.floor(100 * sent)}%` : "Reading the file…"),
            ),
          ),
        ),
      ),
    ];
  }

  function readingStatus(found, problem) {
    const offer = [
      "This file is large, so it is not checked unasked. ",
      h("button.small", { type: "button", onclick: check }, "Check it first"),
    ];
    const words = checking.outcome
      ? !problem && h("bdi", found.summary)
      : checking.busy
        ? "Reading the file…"
        : offer;
    return h("p.muted", { role: "status", class: checking.busy && "checking" }, words);
  }

  if (isSmall()) queueMicrotask(check);
  if (schedule) {
    get(path`schedules/${schedule}`, {}, visit.signal).then(
      ({ options }) => {
        Object.assign(values, options.target && { then: "" }, toValues(options));
        changed();
      },
      () => {},
    );
  }
  return { view, title: () => "Upload" };
}

function batchFields(schedule, file) {
  const lenient = "Each becomes a failed job, and the others run. A large file is also accepted sooner.";
  const own = schedule
    ? [{ name: "replace_all", label: "Replace all that waits", type: "checkbox" }]
    : [
        { name: "name", label: "Name of the batch", placeholder: file?.name, maxlength: 500 },
        { name: "run_at", label: "Hold until", type: "datetime-local", hint: "In your own time zone." },
        { name: "priority", label: "Priority", type: "number", placeholder: "0", hint: "Higher goes first." },
      ];
  return [...own, { name: "lenient", label: "Accept invalid instances", type: "checkbox", hint: lenient }];
}

const isReadable = (file) =>
  file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw Object.assign(new Error("the file has changed since you chose it; choose it again"), {
        field: "file",
      });
    });

async function upload({ file, values }, { schedule, team }, signal, onprogress) {
  onprogress(0);
  const query = { ...toQuery(values), filename: file.name, strict: !values.lenient };
  const request = { body: file, signal, onprogress };
  if (schedule) {
    const route = path`schedules/${schedule}/instances`;
    const answer = await send("POST", route, {
      query: { ...query, replace_all: values.replace_all },
      ...request,
    });
    const { added, invalid, errors, warnings } = answer;
    const faults = invalid ? [`${number(invalid)} of them will fail, such as ${errors[0]}`] : [];
    const doubted = warnings.map((message) => `Note: ${inFormTerms({ message }).text}.`);
    toast(
      invalid ? "bad" : doubted.length ? "warn" : "good",
      [`Added ${counted(added, "instance")}.`, ...faults, ...doubted].join(" "),
    );
    location.hash = scheduleLink(schedule, team);
  } else {
    const own = {
      name: values.name || file.name,
      run_at: values.run_at && new Date(values.run_at).toISOString(),
      priority: values.priority,
    };
    const batch = await send("POST", "batches", { query: { ...query, ...own }, ...request });
    values.name = values.run_at = "";
    showResult(batch);
  }
}
