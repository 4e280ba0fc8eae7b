// One job: its plot, its figures and its moves, or why it has none.

import { mayWrite } from "../access.js";
import { get, path } from "../api.js";
import { h } from "../dom.js";
import { counted, moment, number, roughly, secondsBetween } from "../format.js";
import { download, downloads, resultDownloads } from "../parts/actions.js";
import { DISABLED, card, cursorOf, empty, heading, notice, pager, searchBox, when } from "../parts/blocks.js";
import { PAGE_SIZE, batchName, jobAction, jobName } from "../parts/lists.js";
import { picture, redrawOnResize } from "../parts/picture.js";
import { keepButton } from "../parts/revising.js";
import { finishButton, searchWatcher } from "../parts/searching.js";
import { moveTable, nameOf, solutionFigures } from "../parts/solution.js";
import { hasEnded, jobBadge } from "../parts/states.js";
import { aim } from "../vocabulary.js";

export function jobPage(visit) {
  const { name: id, query, signal } = visit;
  const route = path`jobs/${id}`;
  const drawSearch = searchWatcher();
  let wanted = "";
  let typing;
  redrawOnResize(visit);

  function onsearch(text) {
    wanted = text;
    delete query.pages;
    clearTimeout(typing);
    typing = setTimeout(visit.refresh, 300);
  }

  async function load() {
    const job = await get(route, { solution: false }, signal);
    const [batch, moves] = await Promise.all([
      job.batch_id && get(path`batches/${job.batch_id}`, {}, signal),
      job.state === "succeeded" &&
        get(`${route}/moves`, { cursor: cursorOf(query), limit: PAGE_SIZE, search: wanted }, signal),
    ]);
    return { job, batch, moves };
  }

  const view = ({ job, batch, moves }) => [
    heading(title({ job, batch }), {
      above: batch
        ? { href: path`#/batches/${batch.id}`, label: batchName(batch) }
        : { href: "#/jobs", label: "Jobs" },
      badge: jobBadge(job),
      below: [
        moves && aim(moves.options.target, moves.options.k),
        ["Submitted ", when(job.created_at)],
        job.attempts > 1 && counted(job.attempts, "attempt"),
        h("code", job.id),
      ],
      actions: [
        moves && files(visit, route, job, batch),
        job.progress && finishButton(visit, route),
        batch &&
          hasEnded(batch) &&
          mayWrite() &&
          h("a.button", { href: path`#/batches/${batch.id}?change=1` }, "Change the options"),
        jobAction(visit, job),
        batch?.total > 1 && neighbours(job, batch),
      ],
    }),
    job.warning && notice("warn", job.warning),
    job.error && notice("bad", job.error),
    batch?.warnings.map((message) => notice("warn", message)),
    moves && solved(visit, job, moves, searchBox("Search the moves", wanted, onsearch), wanted),
    !moves &&
      !job.error &&
      card(
        null,
        job.state === "running" && job.progress ? drawSearch(id, job.progress) : standing(job, batch),
      ),
  ];

  const pace = ({ job }) => (job.state === "succeeded" ? Infinity : hasEnded(job) ? 5000 : 400);
  return { load, view, title, pace };
}

const title = ({ job, batch }) => (!job.name && batch?.total === 1 ? batchName(batch) : jobName(job));

/** The only job of a batch is the whole answer to an upload, so it offers the table that was sent. */
function files(visit, route, job, batch) {
  if (batch?.total === 1)
    return resultDownloads(
      visit,
      path`batches/${batch.id}/results`,
      batchName(batch),
      job.cost !== null && batch.original,
    );
  return downloads([
    download(visit, "Solution", route, {}, `${job.id}.json`),
    download(visit, "Instance", `${route}/instance`, {}, `${job.id}-instance.json`),
  ]);
}

/** A job's id ends in its position. */
function neighbours({ id, position }, { total }) {
  const link = (sign, label, to) =>
    h(
      "a.button",
      {
        "aria-label": label,
        title: label,
        ...(to >= 0 && to < total ? { href: `#/jobs/${id.replace(/\d+$/, to)}` } : DISABLED),
      },
      sign,
    );
  return h("div.joined", link("‹", "Previous job", position - 1), link("›", "Next job", position + 1));
}

function standing(job, batch) {
  if (job.state === "cancelled") return empty("This job was cancelled before it had a solution.");
  if (job.state === "waiting") return empty(`Held until ${batch ? moment(batch.run_at) : "its time comes"}.`);
  const elapsed = job.started_at && roughly(Math.max(1, Math.round(secondsBetween(job.started_at))));
  return h(
    "p.loading",
    job.state === "running" ? `Solving, for ${elapsed} so far…` : "Waiting for a worker…",
  );
}

function solved(visit, job, moves, search, wanted) {
  const keep = (move) => keepButton(visit, job.batch_id, [job.position, move.position], nameOf(move));
  const { reason, moved, cost } = moves.solution;
  const verdict = job.status === "infeasible" ? "No placement exists" : "No placement was found";
  return [
    cost === null && notice("warn", `${verdict}: ${reason ?? "the time limit ran out"}`),
    card(null, solutionFigures(moves)),
    h(
      "section.card.picture",
      picture(visit, job.id),
      download(visit, "Save the plot", path`jobs/${job.id}/plot.svg`, {}, `${job.id}.svg`),
    ),
    cost !== null &&
      card(
        null,
        h(
          "div.toolbar",
          h("h2", moved > 1 ? `${number(moved)} moves, longest first` : "Moves"),
          moved > 1 && search,
        ),
        moves.items.length
          ? moveTable(moves, job.batch_id && mayWrite() && keep)
          : empty(wanted ? "No move goes by that name." : "Nothing had to move."),
        pager(visit.query, moves.next_cursor),
      ),
  ];
}
