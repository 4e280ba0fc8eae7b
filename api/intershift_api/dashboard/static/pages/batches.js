// The first page: every batch, newest first, or a welcome while there is none.

import { mayWrite } from "../access.js";
import { get } from "../api.js";
import { h } from "../dom.js";
import { card, cursorOf, empty, filters, heading, notice, pager } from "../parts/blocks.js";
import { exampleButton } from "../parts/example.js";
import { PAGE_SIZE, batchTable } from "../parts/lists.js";
import { hasEnded } from "../parts/states.js";
import { capitalised } from "../vocabulary.js";

const STATES = ["waiting", "queued", "running", "finished", "cancelled"];

export function batchesPage(visit) {
  const { query, signal } = visit;
  return {
    title: () => "Batches",
    load: () => get("batches", { state: query.state, cursor: cursorOf(query), limit: PAGE_SIZE }, signal),
    pace: ({ items }) => (items.every(hasEnded) ? 2000 : 700),
    view({ items, next_cursor: next }) {
      if (!items.length && !query.state && !query.pages) return welcome(visit);
      const warning = items.find((batch) => batch.warning)?.warning;
      return [
        heading("Batches", {
          actions: mayWrite() && h("a.button.primary", { href: "#/upload" }, "Upload a file"),
        }),
        warning && notice("warn", warning),
        card(
          null,
          filters(query, [["All", {}], ...STATES.map((state) => [capitalised(state), { state }])]),
          items.length ? batchTable("Batches", items) : empty(`No batch is ${query.state ?? "left here"}.`),
          pager(query, next),
        ),
      ];
    },
  };
}

function welcome(visit) {
  return h(
    "section.card.welcome",
    h("img", { src: "static/welcome.svg", alt: "", width: 360, height: 132 }),
    h("h1", { tabindex: -1 }, "Move intervals as little as possible"),
    h(
      "p",
      "Intershift removes the overlaps among bookings, labels or departures, or brings intervals together, ",
      "by the least total shift. No batch has been submitted yet.",
    ),
    mayWrite() &&
      h(
        "div.actions",
        exampleButton(visit, { class: "primary" }),
        h("a.button", { href: "#/upload" }, "Upload a file"),
      ),
  );
}
