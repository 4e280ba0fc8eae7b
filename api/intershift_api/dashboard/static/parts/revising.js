// Solving a batch again: with other options, or with an interval kept where it was.

import { path, send } from "../api.js";
import { h } from "../dom.js";
import { action } from "./actions.js";
import { notice } from "./blocks.js";
import { form } from "./fields.js";
import { showResult } from "./lists.js";
import { foldedOptions, mainFields, targetField } from "./options.js";
import { optionsNamed } from "./terms.js";
import { changes, toValues } from "./values.js";

export async function revise(batchId, revision) {
  const body = JSON.stringify(revision);
  showResult(await send("POST", path`batches/${batchId}/revise`, { query: { wait: 1 }, body }));
}

/** `pin` is the position of the job and of the interval. */
export function keepButton(visit, batchId, pin, name, isKept) {
  const [label, key] = isKept ? ["Let it move", "release"] : ["Keep this one where it was", "keep"];
  const props = { class: "small", "aria-label": `${label}: ${name}` };
  return action(visit, label, () => revise(batchId, { [key]: [pin] }), props);
}

/** A form that is closed until `open` gives it the batch's plan. */
export function optionsForm(visit, batchId) {
  let before, values, traits, refusal;
  let busy = false;

  function open(plan) {
    before = plan && { target: "edgeless", ...toValues(plan.options) };
    const resources = plan?.parts ? plan.resources.flatMap(({ names }) => names) : undefined;
    traits = plan && { boxes: plan.has_boxes, axis: plan.axis, resources };
    [values, refusal] = [before && { ...before }, null];
    visit.redraw();
    document.querySelector(plan ? "form select" : "#change")?.focus();
  }

  function changed() {
    refusal = null;
    visit.redraw();
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    [refusal, busy] = [null, true];
    visit.redraw();
    await revise(batchId, { options: changes(before, values) }).catch((problem) => {
      refusal = problem;
    });
    busy = false;
    visit.redraw();
  }

  function view() {
    if (!values) return null;
    const { grid, folded } = form(values, changed, refusal ? optionsNamed(refusal) : []);
    return h(
      "form.card.padded.stack",
      { onsubmit, "aria-label": "Change the options" },
      h("h2", "Change the options"),
      grid([targetField(values, traits), ...mainFields(values, traits)]),
      foldedOptions(folded, values, traits),
      refusal && notice("bad", refusal.message),
      h(
        "div.actions",
        h("button.primary", { "aria-busy": busy }, "Solve again"),
        h("button", { type: "button", onclick: () => open(null) }, "Close"),
      ),
    );
  }

  return { open, view };
}
