// The API key. It is kept for this tab only, and never goes into an address.

import { h } from "./dom.js";
import { showDialog } from "./parts/dialog.js";

const ITEM = "intershift-key";
let asking = null;

export const storedKey = () => sessionStorage.getItem(ITEM);

export function forgetKey() {
  sessionStorage.removeItem(ITEM);
  location.reload();
}

/** Requests that are refused together share one question. */
export function askForKey() {
  asking ??= ask().finally(() => (asking = null));
  return asking;
}

async function ask() {
  const refused = storedKey() !== null;
  sessionStorage.removeItem(ITEM);
  const content = [
    h(
      "p",
      "Enter the key that the service's operator gave you. It is kept until you close this tab.",
    ),
    h(
      "label.field",
      h("span", "API key"),
      h("input", {
        name: "key",
        type: "password",
        required: true,
        autocomplete: "current-password",
        pattern: "\\s*[!-~][ -~]*",
        title: "A key has only ASCII letters, digits and signs.",
      }),
    ),
    refused && h("p.notice.bad", { role: "alert" }, "That key was not accepted."),
    h("div.actions", h("button.primary", { value: "yes" }, "Continue")),
  ];
  let form = null;
  while (!form) form = await showDialog("This service needs a key", content);
  sessionStorage.setItem(ITEM, form.get("key").trim());
}
