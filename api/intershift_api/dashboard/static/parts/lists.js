// The tables of batches and of jobs, which several pages show.

import { access, mayWrite } from "../access.js";
import { path, post } from "../api.js";
import { h } from "../dom.js";
import { costText, moment, number } from "../format.js";
import { action } from "./actions.js";
import { table, when } from "./blocks.js";
import { batchBadge, hasEnded, jobBadge, progress } from "./states.js";
import { inFormTerms } from "./terms.js";

export const PAGE_SIZE = 25;

export const batchName = (batch) => batch.name || batch.id;
export const jobName = (job) => job.name || (job.batch_id ? `Job ${number(job.position + 1)}` : job.id);
export const batchCost = ({ statuses, total_cost: cost, cost_unit: unit }) =>
  statuses.optimal + statuses.feasible ? costText(cost, unit) : null;

const nameLink = (href, name) => h("a.name", { href, title: name.length > 60 ? name : null }, h("bdi", name));

export function batchTable(label, batches) {
  const lead = (batch) => [
    nameLink(path`#/batches/${batch.id}`, batchName(batch)),
    batch.state === "waiting" && h("small", `Held until ${moment(batch.run_at)}`),
    access.team && batch.team !== access.team && h("small", "Team ", h("bdi", batch.team)),
    batch.revises && h("small", "Solved again"),
    batch.schedule && h("small", `Run of ${moment(batch.created_at)}`),
  ];
  return table(label, batches, (batch) => batch.id, {
    Batch: ["lead", lead],
    State: ["state", batchBadge],
    Progress: ["wide", progress],
    Cost: ["number", batchCost],
    Submitted: ["number", (batch) => when(batch.created_at)],
  });
}

export function jobTable(visit, jobs, { inBatch }) {
  const lead = (job) => [
    nameLink(path`#/jobs/${job.id}`, jobName(job)),
    job.error && h("p.error", inFormTerms(job.error)),
  ];
  return table("Jobs", jobs, (job) => job.id, {
    Job: ["lead", lead],
    State: ["state", jobBadge],
    Cost: ["number", (job) => job.cost !== null && costText(job.cost, job.cost_unit)],
    Line: inBatch && ["number", (job) => number(job.line)],
    Submitted: !inBatch && ["number", (job) => when(job.created_at)],
    Action: jobs.some(nextStep) && ["buttons", (job) => jobAction(visit, job, "small")],
  });
}

/** A job that failed before any attempt could not be read, and would only fail again. */
function nextStep(job) {
  if (!mayWrite()) return null;
  if (!hasEnded(job)) return "Cancel";
  return job.state === "cancelled" || (job.state === "failed" && job.attempts) ? "Retry" : null;
}

export function jobAction(visit, job, size) {
  const step = nextStep(job);
  if (!step) return null;
  const props = { class: size, "aria-label": `${step} ${jobName(job)}` };
  return action(visit, step, () => post(path`jobs/${job.id}/${step.toLowerCase()}`), props);
}

/** Go to a new batch. Its page passes on to its only job, if that has more to show. */
export function showResult(batch) {
  location.hash = path`#/batches/${batch.id}` + (batch.total === 1 ? "?new=1" : "");
}
