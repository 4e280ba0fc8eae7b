// One batch: its progress, what went wrong, and its jobs.

import { get, path, post, remove } from "../api.js";
import { h } from "../dom.js";
import { counted, moment, number, roughly, secondsBetween } from "../format.js";
import { action, resultDownloads } from "../parts/actions.js";
import {
  card,
  cursorOf,
  empty,
  figures,
  filters,
  heading,
  here,
  notice,
  pager,
  when,
} from "../parts/blocks.js";
import { confirmed } from "../parts/dialog.js";
import { PAGE_SIZE, batchCost, batchName, jobName, jobTable } from "../parts/lists.js";
import { JOB_STATES, UNPLACED, batchBadge, endedJobs, hasEnded, progress } from "../parts/states.js";
import { capitalised } from "../vocabulary.js";

const FIRST_ERRORS = 3;
const RATE_SECONDS = 10;

export function batchPage(visit) {
  const { name: id, query, signal } = visit;
  const route = path`batches/${id}`;
  const rateOf = rateMeter();

  async function load() {
    const batch = await get(route, {}, signal);
    const wanted = { state: query.state, status: query.status, cursor: cursorOf(query), limit: PAGE_SIZE };
    const [jobs, failed] = await Promise.all([
      get("jobs", { batch: id, ...wanted }, signal),
      batch.counts.failed && get("jobs", { batch: id, state: "failed", limit: FIRST_ERRORS }, signal),
    ]);
    return { batch, jobs, failed: failed?.items ?? [], rate: rateOf(batch) };
  }

  const view = ({ batch, jobs, failed, rate }) => [
    heading(batchName(batch), {
      above: { href: "#/batches", label: "Batches" },
      badge: batchBadge(batch),
      below: [
        ["Submitted ", when(batch.created_at)],
        batch.schedule && [
          "run of ",
          h("a", { href: path`#/schedules/${batch.schedule}` }, h("bdi", batch.schedule)),
        ],
        h("code", batch.id),
      ],
      actions: actions(visit, route, batch, failed),
    }),
    batch.warning && notice("warn", batch.warning),
    card(null, h("div.padded", progress(batch)), summary(batch, rate)),
    failed.length > 0 && errors(batch, failed, query),
    UNPLACED.map(
      (status) => batch.statuses[status] > 0 && query.status !== status && unplaced(batch, status),
    ),
    card(
      null,
      filters(query, choices(batch, query)),
      jobs.items.length
        ? jobTable(visit, jobs.items, { inBatch: true })
        : empty(`There are no ${query.status ?? query.state ?? "more"} jobs.`),
      pager(query, jobs.next_cursor),
    ),
  ];

  return {
    load,
    view,
    title: ({ batch }) => batchName(batch),
    pace: ({ batch }) => (hasEnded(batch) ? 5000 : 700),
  };
}

/** Jobs a second over the last few seconds, which a retry or an outage long ago does not distort. */
function rateMeter() {
  let samples = [];
  return (batch) => {
    const now = { at: performance.now() / 1000, ended: endedJobs(batch) };
    samples = [...samples.filter(({ at, ended }) => now.at - at < RATE_SECONDS && ended <= now.ended), now];
    return (now.ended - samples[0].ended) / (now.at - samples[0].at) || 0;
  };
}

function summary(batch, rate) {
  const { statuses, started_at: started } = batch;
  const isFlowing = !hasEnded(batch) && rate > 0;
  const left = Math.ceil((batch.total - endedJobs(batch)) / rate);
  return figures(
    ["Total cost", batchCost(batch) ?? "–", "in seconds, if the intervals are times"],
    [
      "Proved optimal",
      number(statuses.optimal),
      statuses.feasible > 0 && `${number(statuses.feasible)} more placed`,
    ],
    batch.state === "waiting" && ["Starts", when(batch.run_at), moment(batch.run_at)],
    started && [
      hasEnded(batch) ? "Took" : "Running for",
      roughly(secondsBetween(started, batch.finished_at)),
    ],
    isFlowing && ["Time left", roughly(left), `${number(Number(rate.toPrecision(2)))} jobs a second`],
  );
}

function choices({ total, counts, statuses }, query) {
  const all = [
    ...JOB_STATES.map((state) => [state, { state }, counts[state]]),
    ...["feasible", ...UNPLACED].map((status) => [status, { status }, statuses[status]]),
  ];
  const offered = all.filter(([word, , count]) => count || word === (query.state ?? query.status));
  return [["all", {}, total], ...offered].map(([word, to, count]) => [capitalised(word), to, number(count)]);
}

function errors({ counts }, failed, query) {
  if (query.state === "failed") return null;
  const item = (job) =>
    h("li", h("a", { href: path`#/jobs/${job.id}` }, h("bdi", jobName(job))), ": ", job.error);
  return h(
    "section.notice.bad",
    { "aria-label": "Errors" },
    h("h2", `${counted(counts.failed, "job")} failed`),
    h("ul", failed.map(item)),
    counts.failed > failed.length && h("a", { href: here({ state: "failed" }) }, "Show every failed job"),
  );
}

function unplaced({ statuses }, status) {
  const why =
    status === "infeasible"
      ? "cannot meet the target within the limits"
      : "ran out of time with no placement";
  const link = h("a", { href: here({ status }) }, `Show the ${status} jobs`);
  return notice("warn", `${counted(statuses[status], "instance")} ${why}.`, link);
}

function actions(visit, route, batch, failed) {
  const { counts } = batch;
  const mayMend = counts.failed > failed.length || failed.some((job) => job.attempts);

  async function retry() {
    const after = await post(`${route}/retry`);
    return counts.cancelled || after.counts.failed < counts.failed || after.finished_at !== batch.finished_at
      ? "The jobs are queued again."
      : "Nothing was queued: these jobs could not be read. Mend them and upload them again.";
  }

  async function discard() {
    const loss = `Its ${counted(batch.total, "job")} and all results will be gone for good.`;
    if (!(await confirmed("Delete this batch?", loss, "Delete"))) return null;
    await remove(route);
    location.hash = "#/batches";
    return "The batch is deleted.";
  }

  return [
    endedJobs(batch) > 0 && resultDownloads(visit, `${route}/results`, batchName(batch)),
    hasEnded(batch)
      ? (counts.cancelled > 0 || mayMend) && action(visit, "Retry", retry)
      : action(visit, "Cancel", () => post(`${route}/cancel`)),
    action(visit, "Delete", discard, { class: "danger" }),
  ];
}
