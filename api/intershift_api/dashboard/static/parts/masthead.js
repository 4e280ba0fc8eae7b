// The bar above every page: the sections, the depth of the queue and the live workers.

import { access } from "../access.js";
import { h } from "../dom.js";
import { counted, number, roughly } from "../format.js";
import { forgetKey, storedKey } from "../key.js";

const ROLES = { read: "read only", write: "may write", admin: "admin of all teams" };
const SECTIONS = { batches: "Batches", jobs: "Jobs", schedules: "Schedules", upload: "Upload" };

/** `load` is undefined until the first answer, and null while there is none. */
export function masthead(section, load) {
  const link = ([name, label]) =>
    h("a", { href: `#/${name}`, "aria-current": name === section && "page" }, label);
  return h(
    "div",
    h("button.skip", { onclick: () => document.querySelector("h1")?.focus() }, "Skip to the content"),
    h(
      "a.brand",
      { href: "#/", "aria-label": "Intershift" },
      h("img", { src: "static/icon.svg", alt: "" }),
      h("span", "Intershift"),
    ),
    h(
      "nav",
      { "aria-label": "Sections" },
      Object.entries(SECTIONS)
        .filter(([name]) => name !== "upload" || access.role !== "read")
        .map(link),
      h("a", { href: "docs" }, "API"),
    ),
    h(
      "div.load",
      { role: "group", "aria-label": "Load" },
      load ? gauges(load) : load === null && h("span.workers.bad", "No connection"),
    ),
    storedKey() &&
      h(
        "div.key",
        { role: "group", "aria-label": "Key" },
        access.role &&
          h(
            "span",
            { title: access.name },
            "Team ",
            h("b", h("bdi", access.team)),
            `, ${ROLES[access.role]}`,
          ),
        h("button.small", { onclick: forgetKey }, "Forget key"),
      ),
  );
}

function gauges({ queued, running, live_workers: workers, oldest_queued_seconds: oldest }) {
  const age = queued ? `The oldest has been queued for ${roughly(oldest)}` : null;
  return [
    h("span", { title: age }, h("b", number(queued)), " queued"),
    h("span.running", h("b", number(running)), " running"),
    h(
      "a.workers",
      { href: "#/workers", class: workers ? "good" : "bad" },
      workers ? counted(workers, "worker") : "No worker",
    ),
  ];
}
