// Every live process of the service, and what it is doing.

import { get, path } from "../api.js";
import { h } from "../dom.js";
import { card, heading, notice, table, when } from "../parts/blocks.js";
import { capitalised } from "../vocabulary.js";

const ROLES = { api: "API", scheduler: "Scheduler", worker: "Worker" };
const MISSED = {
  worker: "No worker is alive, so nothing is solved. Start one with `intershift worker`.",
  scheduler: "No scheduler is alive, so no schedule runs. Start one with `intershift scheduler`.",
};

export function workersPage({ signal }) {
  const lead = ({ role, host, pid }) => [
    h("span.name", ROLES[role]),
    h("small", h("bdi", host), `, process ${pid}`),
  ];
  const doing = ({ doing: words, batch_id: id }) =>
    h(id ? "a" : "span", { href: id && path`#/batches/${id}` }, h("bdi", capitalised(words)));
  return {
    title: () => "Workers",
    load: () => get("workers", {}, signal),
    pace: () => 2000,
    view: ({ items }) => [
      heading("Workers", { below: ["Every live process of the service"] }),
      Object.entries(MISSED).map(
        ([role, text]) => !items.some((each) => each.role === role) && notice("warn", text),
      ),
      card(
        null,
        table("Workers", items, ({ role, host, pid }) => `${role} ${host} ${pid}`, {
          Process: ["lead", lead],
          Doing: ["wide", doing],
          Release: (each) => each.release,
          Started: ["number", (each) => when(each.started_at)],
        }),
      ),
    ],
  };
}
