// Send a file: as a batch, or to wait for a schedule's next run.

import { path, send } from "../api.js";
import { h } from "../dom.js";
import { counted, number } from "../format.js";
import { toast } from "../parts/actions.js";
import { heading, notice } from "../parts/blocks.js";
import { chooser, columnsOf } from "../parts/chooser.js";
import { exampleButton } from "../parts/example.js";
import { field } from "../parts/fields.js";
import { showResult } from "../parts/lists.js";
import {
  USES,
  inFormTerms,
  mainFields,
  readingFields,
  solvingFields,
  targetLabel,
  toQuery,
} from "../parts/options.js";
import { vocabulary } from "../vocabulary.js";

// These outlive a visit, so that going back lets the user try the same file with other options.
const values = { target: "edgeless" };
let file = null;
let columns = [];

export function uploadPage(visit) {
  const { schedule } = visit.query;
  let refusal = null;
  let asked = [];
  let sent = null;

  async function choose(chosen) {
    // An answer about one file, such as the order of its dates, must not pass silently for the next.
    if (file && chosen.name !== file.name) {
      for (const name of Object.keys(vocabulary.readingOptions)) delete values[name];
      asked = [];
    }
    [file, refusal] = [chosen, null];
    columns = await columnsOf(chosen).catch(() => []);
    visit.redraw();
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (sent !== null) return;
    refusal = null;
    try {
      if (!file) throw Object.assign(new Error("choose a file first"), { field: "file" });
      await upload(schedule, visit.signal, (share) => {
        sent = share;
        visit.redraw();
      });
    } catch (problem) {
      if (visit.signal.aborted) return;
      refusal = inFormTerms(problem, values);
      asked = [...new Set([...asked, ...refusal.names])];
      sent = null;
      visit.redraw();
      document.getElementById(`field-${refusal.names[0] ?? problem.field}`)?.focus();
    }
  }

  const draw = (each) =>
    field(values, visit.redraw, { ...each, invalid: refusal?.names.includes(each.name) });
  const grid = (fields) => h("div.fields", fields.map(draw));
  const isAsked = ({ name }) => asked.includes(name);

  function more(label, fields) {
    const set = fields.filter(({ name }) => values[name]).length;
    return h(
      "details",
      h("summary", label, set > 0 && h("span.badge.busy.plain", `${set} set`)),
      grid(fields),
    );
  }

  function view() {
    const [solving, reading] = [[...solvingFields(values), ...batchFields(schedule)], readingFields(columns)];
    const questions = [...solving, ...reading].filter(isAsked);
    return [
      heading(schedule ? "Add to a schedule" : "Upload a file", {
        above: schedule && { href: path`#/schedules/${schedule}`, label: schedule },
        below: [
          "A table needs a row for each interval, with its start and its end or length, as numbers or times.",
        ],
        actions: !schedule && exampleButton(visit),
      }),
      h(
        "form.card.padded.stack",
        { onsubmit },
        chooser(file, choose),
        targets(visit.redraw),
        grid(mainFields(values, columns)),
        h(
          "div",
          more(
            "Limits and more",
            solving.filter((each) => !isAsked(each)),
          ),
          more(
            "How to read the file",
            reading.filter((each) => !isAsked(each)),
          ),
        ),
        refusal && notice("bad", refusal.text),
        questions.length > 0 && grid(questions),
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
    ];
  }

  return { view, title: () => "Upload" };
}

function targets(changed) {
  const choice = (target, label, use) => {
    const onchange = () => {
      Object.assign(values, { target, k: "" });
      changed();
    };
    const input = h("input", { type: "radio", name: "target", checked: values.target === target, onchange });
    return h("label.choice", input, h("strong", label), h("small", use));
  };
  return h(
    "fieldset",
    h("legend", "What should happen?"),
    h(
      "div.choices",
      Object.keys(vocabulary.targets).map((target) => choice(target, targetLabel(target), USES[target])),
    ),
    h("small", "A JSON instance that names its own target or options keeps them."),
  );
}

function batchFields(schedule) {
  const lenient = "Each becomes a failed job, and the others run. A large file is also accepted sooner.";
  return [
    !schedule && { name: "name", label: "Name of the batch", placeholder: file?.name, maxlength: 500 },
    !schedule && {
      name: "run_at",
      label: "Hold until",
      type: "datetime-local",
      hint: "In your own time zone.",
    },
    { name: "lenient", label: "Accept invalid instances", type: "checkbox", hint: lenient },
  ].filter(Boolean);
}

async function upload(schedule, signal, onprogress) {
  onprogress(0);
  await file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => {
      throw Object.assign(new Error("the file has changed since you chose it; choose it again"), {
        field: "file",
      });
    });
  const query = { ...toQuery(values), filename: file.name, strict: !values.lenient };
  const request = { body: file, signal, onprogress };
  if (schedule) {
    const { added, invalid, errors } = await send("POST", path`schedules/${schedule}/instances`, {
      query,
      ...request,
    });
    const faults = invalid ? ` ${number(invalid)} of them will fail, such as ${errors[0]}` : "";
    toast(invalid ? "bad" : "good", `Added ${counted(added, "instance")}.${faults}`);
    location.hash = path`#/schedules/${schedule}`;
  } else {
    const own = {
      name: values.name || file.name,
      run_at: values.run_at && new Date(values.run_at).toISOString(),
    };
    const batch = await send("POST", "batches", { query: { ...query, ...own }, ...request });
    values.name = values.run_at = "";
    await showResult(batch);
  }
}
