// The tables of batches and of jobs, which several pages show.

import { get, path, post } from "../api.js";
import { h } from "../dom.js";
import { moment, number } from "../format.js";
import { action } from "./actions.js";
import { table, when } from "./blocks.js";
import { batchBadge, hasEnded, jobBadge, progress } from "./states.js";

export const PAGE_SIZE = 25;

export const batchName = (batch) => batch.name || batch.id;
export const jobName = (job) => job.name || (job.batch_id ? `Job ${number(job.position + 1)}` : job.id);
export const batchCost = ({ statuses, total_cost: cost }) =>
  statuses.optimal + statuses.feasible ? number(cost) : null;

const nameLink = (href, name) => h("a.name", { href, title: name.length > 60 ? name : null }, h("bdi", name));

export function batchTable(label, batches) {
  const lead = (batch) => [
    nameLink(path`#/batches/${batch.id}`, batchName(batch)),
    batch.state === "waiting" && h("small", `Held until ${moment(batch.run_at)}`),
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
    job.error && h("p.error", job.error),
  ];
  return table("Jobs", jobs, (job) => job.id, {
    Job: ["lead", lead],
    State: ["state", jobBadge],
    Cost: ["number", (job) => job.cost !== null && number(job.cost)],
    Line: inBatch && ["number", (job) => number(job.line)],
    Submitted: !inBatch && ["number", (job) => when(job.created_at)],
    Action: jobs.some(nextStep) && ["buttons", (job) => jobAction(visit, job, "small")],
  });
}

/** A job that failed before any attempt could not be read, and would only fail again. */
function nextStep(job) {
  if (!hasEnded(job)) return "Cancel";
  return job.state === "cancelled" || (job.state === "failed" && job.attempts) ? "Retry" : null;
}

export function jobAction(visit, job, size) {
  const step = nextStep(job);
  if (!step) return null;
  const props = { class: size, "aria-label": `${step} ${jobName(job)}` };
  return action(visit, step, () => post(path`jobs/${job.id}/${step.toLowerCase()}`), props);
}

/** Go to a new batch, or straight to its job if it has only one. */
export async function showResult(batch) {
  const [job] = batch.total === 1 ? (await get("jobs", { batch: batch.id })).items : [];
  location.hash = job ? path`#/jobs/${job.id}` : path`#/batches/${batch.id}`;
}
