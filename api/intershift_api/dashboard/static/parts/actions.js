// Buttons that ask the service for something, and the word on how it went.

import { send, withQuery } from "../api.js";
import { h, render } from "../dom.js";
import { storedKey } from "../key.js";
import { notice } from "./blocks.js";

let fading, shownTone;

/** Good news fades. Other news stays until it is dismissed, or the next news comes. */
export function toast(tone, text) {
  const place = document.getElementById("toast");
  const dismiss = () => render(place);
  clearTimeout(fading);
  shownTone = tone;
  render(place, notice(tone, text, tone !== "good" && h("button.small", { onclick: dismiss }, "Dismiss")));
  if (tone === "good") fading = setTimeout(dismiss, 4000);
}

/** An error is stale once something has gone well, or its page is left. */
export function clearBadNews() {
  if (shownTone === "bad") render(document.getElementById("toast"));
}

/** A button that is busy until `work` is done. It is never disabled, since that would drop the focus. */
export function action(visit, label, work, props = {}) {
  async function onclick({ currentTarget: button }) {
    if (button.ariaBusy) return;
    button.ariaBusy = "true";
    clearBadNews();
    try {
      const news = await work();
      if (typeof news === "string") toast("good", news);
    } catch (error) {
      toast("bad", error.message);
    }
    if (!visit.signal.aborted) await visit.refresh();
    button.ariaBusy = null;
  }
  return h("button", { type: "button", onclick, ...props }, label);
}

async function fetchFile(route, query, filename) {
  const onwarnings = (warnings) => toast("warn", warnings.join(". "));
  const address = URL.createObjectURL(await send("GET", route, { query, as: "blob", onwarnings }));
  Object.assign(document.createElement("a"), { href: address, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** A link cannot carry a key, so with one the file is fetched first. Without, the browser streams it to disk. */
export function download(visit, label, route, query, filename) {
  if (!storedKey())
    return h("a.button", { href: withQuery(`v1/${route}`, query), download: filename }, label);
  return action(visit, label, () => fetchFile(route, query, filename));
}

/** The user's own file comes first, if the service can give it back. */
export function resultDownloads(visit, route, name, original) {
  const stem = name.replace(
    /(\.(csv|tsv|txt|xlsx|xlsm|parquet|xml|json|jsonl|ndjson|ics|srt|vtt|ass))?(\.gz)?$/i,
    "",
  );
  const formats = Object.entries({ csv: "CSV", xlsx: "Excel", jsonl: "JSON Lines" });
  const own = () => fetchFile(route, { rewrite: true }, `${stem}-new.${original}`);
  return [
    // Fetched, not linked, so that a refusal such as a time from a formula is shown and not saved.
    original &&
      action(visit, "Download your file", own, {
        class: "primary",
        title: "The same file, with the new plan",
      }),
    downloads(
      formats.map(([format, label]) => {
        const filename = `${stem}-solved.${format}`;
        return download(visit, label, route, { format, filename }, filename);
      }),
      original ? "Report" : "Download",
    ),
  ];
}

export const downloads = (buttons, label = "Download") =>
  h("div.joined", { role: "group", "aria-label": "Download" }, h("span", label), buttons);
