// Every job, newest first. This is where a job that was submitted alone is found.

import { get } from "../api.js";
import { card, cursorOf, empty, filters, heading, pager } from "../parts/blocks.js";
import { PAGE_SIZE, jobTable } from "../parts/lists.js";
import { JOB_STATES, hasEnded } from "../parts/states.js";
import { capitalised } from "../vocabulary.js";

export function jobsPage(visit) {
  const { query, signal } = visit;
  return {
    title: () => "Jobs",
    load: () => get("jobs", { state: query.state, cursor: cursorOf(query), limit: PAGE_SIZE }, signal),
    pace: ({ items }) => (items.every(hasEnded) ? 3000 : 1000),
    view: ({ items, next_cursor: next }) => [
      heading("Jobs", { below: ["From every batch, and those submitted alone"] }),
      card(
        null,
        filters(query, [["All", {}], ...JOB_STATES.map((state) => [capitalised(state), { state }])]),
        items.length
          ? jobTable(visit, items, { inBatch: false })
          : empty(`There are no ${query.state ?? ""} jobs.`),
        pager(query, next),
      ),
    ],
  };
}
