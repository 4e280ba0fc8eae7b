// Questions that must be answered before anything else.

import { h, render } from "../dom.js";

/** Resolves to the form's data if a button of the value "yes" closed it, and otherwise to null. */
export function showDialog(title, content) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  dialog.ariaLabel = title;
  render(dialog, h("form.stack", { method: "dialog" }, h("h2", title), content));
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      resolve(dialog.returnValue === "yes" ? new FormData(dialog.firstChild) : null);
      dialog.remove();
    };
  });
}

export async function confirmed(question, consequence, action) {
  const buttons = [h("button", "Keep it"), h("button.primary.danger", { value: "yes" }, action)];
  return (await showDialog(question, [h("p", consequence), h("div.actions", buttons)])) !== null;
}
