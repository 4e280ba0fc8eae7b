// Choose a file, see how it is read, and send it: as a batch, or to wait for a schedule's next run.

import { access, mayWrite } from "../access.js";
import { get, path, scheduleLink, send } from "../api.js";
import { h } from "../dom.js";
import { counted, number } from "../format.js";
import { toast } from "../parts/actions.js";
import { heading, notice } from "../parts/blocks.js";
import { chooser } from "../parts/chooser.js";
import { exampleButton } from "../parts/example.js";
import { form, priorityField } from "../parts/fields.js";
import { showResult } from "../parts/lists.js";
import { foldedOptions, mainFields, targetChoices } from "../parts/options.js";
import { USUAL, fileReading } from "../parts/reading.js";
import { toQuery, toValues } from "../parts/values.js";

const newDraft = () => ({ values: { ...USUAL }, file: null, rooms: null });

// This outlives a visit, so that going back lets the user try the same file with other options.
const lastUpload = newDraft();

export function uploadPage(visit) {
  const { schedule, team } = visit.query;
  const draft = schedule ? newDraft() : lastUpload;
  const { values } = draft;
  const reading = fileReading(visit, draft);
  let sent = null;

  function choose(file) {
    if (draft.file && file.name !== draft.file.name) reading.forgetAnswers();
    reading.choose(file);
  }

  function showProgress(share) {
    sent = share;
    visit.redraw();
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (sent !== null) return;
    [reading.refusal, sent] = [null, 0];
    try {
      if (!draft.file) throw Object.assign(new Error("choose a file first"), { field: "file" });
      await isReadable(draft.file);
      if (await reading.isSettled(event.target)) await upload(draft, visit.query, visit.signal, showProgress);
      else showProgress(null);
    } catch (problem) {
      sent = null;
      if (!visit.signal.aborted) reading.refuse(problem);
    }
  }

  function uploadForm() {
    const fields = form(values, reading.changed, reading.invalid());
    return h(
      "form.stack",
      { onsubmit },
      h(
        "section.card.padded.stack.step",
        { "aria-label": "The file" },
        chooser(draft.file, choose),
        draft.file && reading.view(fields),
      ),
      h(
        "section.card.padded.stack.step",
        h("h2", "What should happen?"),
        targetChoices(values, draft.traits, reading.changed),
        fields.grid(mainFields(values, draft.traits)),
        foldedOptions(fields.folded, values, draft.traits, batchFields(schedule, draft.file)),
        reading.refusalNotice(),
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
    );
  }

  const view = () => [
    heading(schedule ? "Add to a schedule" : "Upload a file", {
      above: schedule && { href: scheduleLink(schedule, team), label: schedule },
      below: [
        "A table needs a row for each interval, with its start and its end or length, as numbers or times.",
      ],
      actions: !schedule && mayWrite() && exampleButton(visit),
    }),
    access.role === "read"
      ? notice("warn", "This key may only read. To upload, use one that may write.")
      : uploadForm(),
  ];

  if (schedule) {
    get(path`schedules/${schedule}`, {}, visit.signal).then(
      ({ options }) => {
        Object.assign(values, options.target && { then: "" }, toValues(options));
        reading.changed();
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
        priorityField(access.max_priority),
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
    const doubted = warnings.map((message) => `Note: ${message}.`);
    toast(
      invalid || doubted.length ? "warn" : "good",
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
