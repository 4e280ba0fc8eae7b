// The panel that lies over the foot of a plan, and the forms in it that solve the plan again.

import { h } from "../dom.js";
import { notice } from "../parts/blocks.js";
import { revise } from "../parts/revising.js";

export const panel = (title, shown, ...content) =>
  h(
    "section.card.panel",
    { key: title, role: "dialog", "aria-label": title },
    h(
      "header",
      h("h2", { tabindex: -1 }, h("bdi", title)),
      h("button.small", { onclick: shown.close }, "Close"),
    ),
    content,
  );

/** Returns a function that draws a form around some fields. `revision()` says what it asks for. */
export function revisingForm(visit, batch, label, revision) {
  let [refusal, isBusy] = [null, false];

  async function onsubmit(event) {
    event.preventDefault();
    if (isBusy) return;
    [refusal, isBusy] = [null, true];
    visit.redraw();
    try {
      await revise(batch.id, revision());
    } catch (problem) {
      refusal = problem.message;
    }
    isBusy = false;
    visit.redraw();
  }

  return (...fields) =>
    h(
      "form.inline",
      { onsubmit },
      fields,
      h("button.primary", { "aria-busy": isBusy }, label),
      refusal && notice("bad", refusal),
    );
}
