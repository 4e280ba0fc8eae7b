// Solving a batch again: with other options, or with an interval kept where it was.

import { path, send } from "../api.js";
import { h } from "../dom.js";
import { action } from "./actions.js";
import { notice } from "./blocks.js";
import { form } from "./fields.js";
import { showResult } from "./lists.js";
import { changes, inFormTerms, mainFields, solvingFields, targetField, toValues } from "./options.js";

async function revise(batchId, revision) {
  const body = JSON.stringify(revision);
  showResult(await send("POST", path`batches/${batchId}/revise`, { query: { wait: 1 }, body }));
}

/** `pin` is the position of the job and of the interval. */
export function keepButton(visit, batchId, pin, name, isKept) {
  const [label, key] = isKept ? ["Let it move", "release"] : ["Keep this one where it was", "keep"];
  const props = { class: "small", "aria-label": `${label}: ${name}` };
  return action(visit, label, () => revise(batchId, { [key]: [pin] }), props);
}

/** A form that is closed until `open` gives it the batch's options. */
export function optionsForm(visit, batchId) {
  let before, values, refusal;
  let busy = false;

  function open(options) {
    before = options && { target: "edgeless", ...toValues(options) };
    [values, refusal] = [before && { ...before }, null];
    visit.redraw();
    document.querySelector(options ? "form select" : "#change")?.focus();
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    busy = true;
    visit.redraw();
    await revise(batchId, { options: changes(before, values) }).catch((problem) => {
      refusal = inFormTerms(problem, values);
    });
    busy = false;
    visit.redraw();
  }

  function view() {
    if (!values) return null;
    const { grid, folded } = form(values, visit.redraw, refusal?.names);
    return h(
      "form.card.padded.stack",
      { onsubmit, "aria-label": "Change the options" },
      h("h2", "Change the options"),
      grid([targetField(), ...mainFields(values)]),
      h("div", folded("Limits and more", solvingFields(values))),
      refusal && notice("bad", refusal.text),
      h(
        "div.actions",
        h("button.primary", { "aria-busy": busy }, "Solve again"),
        h("button", { type: "button", onclick: () => open(null) }, "Close"),
      ),
    );
  }

  return { open, view };
}
