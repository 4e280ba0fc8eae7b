// One batch: its progress, what went wrong, and its jobs.

import { mayWrite } from "../access.js";
import { get, path, post, remove, scheduleLink, withQuery } from "../api.js";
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
import { picture, redrawOnResize } from "../parts/picture.js";
import { optionsForm } from "../parts/revising.js";
import { finishButton, searchWatcher } from "../parts/searching.js";
import { JOB_STATES, UNPLACED, badge, batchBadge, endedJobs, hasEnded, progress } from "../parts/states.js";
import { inFormTerms } from "../parts/terms.js";
import { withBars } from "../plan/bars.js";
import { countDropped, differences, pastMidnight, planFigures, troubles } from "../plan/outcome.js";
import { planView } from "../plan/view.js";
import { aim, capitalised } from "../vocabulary.js";

const FIRST_ERRORS = 3;
const SEARCHES = 3;
const RATE_SECONDS = 10;

const nightlyLink = (like) => withQuery("#/schedules", { like });

export function batchPage(visit) {
  const { name: id, query, signal } = visit;
  const route = path`batches/${id}`;
  const [rateOf, drawSearch, drawPlan] = [rateMeter(), searchWatcher(), planView(visit)];
  const changing = optionsForm(visit, id);
  let answer = {};
  redrawOnResize(visit);

  /** The plan, and that of the batch before, are fetched once for each time that this one ends. */
  async function loadAnswer({ finished_at: ended, revises, total, counts }) {
    if (answer.ended === ended && answer.total === total) return answer;
    const planOf = (batch) => get(path`batches/${batch}/plan`, {}, signal).then(withBars);
    const [plan, earlier] = await Promise.all([
      ended && planOf(id),
      ended &&
        revises &&
        Promise.all([get(path`batches/${revises}`, {}, signal), planOf(revises)]).catch(() => null),
    ]);
    if (plan && query.change) setTimeout(changing.open, 0, plan);
    const drawn = plan?.parts && counts.succeeded > 0;
    return (answer = {
      ended,
      total,
      plan: plan && { ...plan, parts: drawn && plan.parts },
      earlier: earlier && { batch: earlier[0], plan: earlier[1] },
    });
  }

  async function load() {
    const batch = await get(route, {}, signal);
    const wanted = { state: query.state, status: query.status, cursor: cursorOf(query), limit: PAGE_SIZE };
    const [jobs, failed, { plan, earlier }] = await Promise.all([
      get("jobs", { batch: id, ...wanted }, signal),
      batch.counts.failed && get("jobs", { batch: id, state: "failed", limit: FIRST_ERRORS }, signal),
      loadAnswer(batch),
    ]);
    if (query.new && plan && !plan.parts && !earlier && jobs.items.length)
      location.replace(path`#/jobs/${jobs.items[0].id}`);
    return { batch, jobs, plan, earlier, failed: failed?.items ?? [], rate: rateOf(batch) };
  }

  const view = ({ batch, jobs, failed, rate, plan, earlier }) => [
    heading(batchName(batch), {
      above: { href: "#/batches", label: "Batches" },
      badge:
        plan && batch.outcome === "solved" && countDropped(plan)
          ? badge(`${number(countDropped(plan))} left out`, "warn")
          : batchBadge(batch),
      below: [
        plan?.parts && aim(plan.options.target, plan.options.k),
        ["Submitted ", when(batch.created_at)],
        batch.schedule && [
          "run of ",
          h("a", { href: scheduleLink(batch.schedule, batch.team) }, h("bdi", batch.schedule)),
        ],
        h("code", batch.id),
      ],
      actions: actions(visit, route, batch, failed, plan && (() => changing.open(plan))),
    }),
    batch.warning && notice("warn", batch.warning),
    batch.held_back.map((reason) => notice("bad", `This run is held back: ${reason}.`)),
    batch.warnings.map((message) =>
      notice(
        "warn",
        message,
        !batch.schedule && !batch.revises && mayWrite() && h("a", { href: "#/upload" }, "Upload it again"),
      ),
    ),
    changing.view(),
    earlier && differences(batch, plan, earlier),
    batch.searches.length < batch.total &&
      card(
        null,
        !(plan?.parts && batch.outcome === "solved") && h("div.padded", progress(batch)),
        summary(batch, rate, plan),
        batch.reading && batch.original && h("small.reading", h("bdi", batch.reading)),
      ),
    batch.searches.length > 0 &&
      card(
        "Searching",
        batch.searches.slice(0, SEARCHES).map((each) => drawSearch(each.id, each)),
      ),
    failed.length > 0 && errors(batch, failed, query),
    plan?.parts && [troubles(plan), pastMidnight(visit, batch, plan)],
    UNPLACED.map(
      (status) =>
        batch.statuses[status] > (plan?.parts ? 3 : 0) && query.status !== status && unplaced(batch, status),
    ),
    plan?.parts && !query.state && !query.status && drawPlan(batch, plan),
    earlier &&
      !plan.parts &&
      batch.total === 1 &&
      jobs.items[0]?.state === "succeeded" &&
      h("section.card.picture", picture(visit, jobs.items[0].id)),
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
    pace: ({ batch }) => (hasEnded(batch) ? 5000 : batch.total > 100 ? 700 : 300),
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

function summary(batch, rate, plan) {
  const { statuses, started_at: started } = batch;
  const isFlowing = !hasEnded(batch) && rate > 0;
  const left = Math.ceil((batch.total - endedJobs(batch)) / rate);
  return figures(
    ...(plan?.parts ? planFigures(plan) : [["Total cost", batchCost(batch) ?? "–"]]),
    batch.counts.succeeded > 0 && [
      "Proved optimal",
      batch.total === 1
        ? statuses.optimal
          ? "Yes"
          : "No"
        : `${number(statuses.optimal)} of ${number(batch.total)}`,
      statuses.feasible > 0 &&
        (batch.total === 1 ? "the best that was found" : `${number(statuses.feasible)} more placed`),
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
    h("li", h("a", { href: path`#/jobs/${job.id}` }, h("bdi", jobName(job))), ": ", inFormTerms(job.error));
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

function actions(visit, route, batch, failed, change) {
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
    endedJobs(batch) > 0 &&
      resultDownloads(visit, `${route}/results`, batchName(batch), batchCost(batch) && batch.original),
    batch.searches.length > 0 && finishButton(visit, route),
    mayWrite() && [
      change && h("button", { id: "change", onclick: change }, "Change the options"),
      change &&
        !batch.schedule &&
        batchCost(batch) &&
        h("a.button", { href: nightlyLink(batch.id) }, "Do this every night"),
      hasEnded(batch)
        ? (counts.cancelled > 0 || mayMend) && action(visit, "Retry", retry)
        : action(visit, "Cancel", () => post(`${route}/cancel`)),
      action(visit, "Delete", discard, { class: "danger" }),
    ],
  ];
}
