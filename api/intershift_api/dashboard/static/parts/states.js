// The state of a job or a batch, as a badge and as a bar. Each has a word or a sign besides its colour.

import { h } from "../dom.js";
import { counted, number } from "../format.js";
import { capitalised } from "../vocabulary.js";

export const JOB_STATES = ["waiting", "queued", "running", "succeeded", "failed", "cancelled"];
export const UNPLACED = ["infeasible", "unknown"];

const TONES = {
  running: "busy",
  succeeded: "good",
  finished: "good",
  optimal: "good",
  feasible: "good",
  infeasible: "warn",
  unknown: "warn",
  failed: "bad",
};

export const badge = (word, tone = TONES[word]) => h("span.badge", { class: tone }, capitalised(word));

/** "Succeeded" would hide that a job proved its instance infeasible. */
export const jobBadge = (job) => badge(job.status ?? job.state);

export function batchBadge(batch) {
  if (batch.state !== "finished") return badge(batch.state);
  if (batch.outcome === "solved" && batch.held_back.length) return outcomeBadge("withheld");
  if (batch.outcome !== "solved") return outcomeBadge(batch.outcome);
  return batch.warnings.length ? badge("solved, with warnings", "warn") : badge("finished");
}

const OUTCOMES = {
  solved: ["solved", "good"],
  running: ["running", "busy"],
  unplaced: ["not all placed", "bad"],
  failed: ["jobs failed", "bad"],
  cancelled: ["cancelled", "warn"],
  nothing_waiting: ["nothing to solve", "warn"],
  source_missing: ["source missing", "bad"],
  source_empty: ["source empty", "bad"],
  withheld: ["held back", "bad"],
  source_unreadable: ["source unreadable", "bad"],
  destination_unwritable: ["not written", "bad"],
};

export const outcomeTone = (outcome) => OUTCOMES[outcome]?.[1];
const outcomeBadge = (outcome) => badge(...(OUTCOMES[outcome] ?? [outcome]));

/** A run that is solved with warnings may be far from what was meant, so it is not green. */
export const runBadge = ({ outcome, warnings }) =>
  outcome === "solved" && warnings.length ? badge("solved, with warnings", "warn") : outcomeBadge(outcome);

export const hasEnded = ({ state }) => !["waiting", "queued", "running"].includes(state);
export const endedJobs = ({ counts }) => counts.succeeded + counts.failed + counts.cancelled;

export function troubles({ counts, statuses }) {
  const kinds = [["failed", counts.failed], ...UNPLACED.map((status) => [status, statuses[status]])];
  return kinds.filter(([, count]) => count);
}

export function progress(batch) {
  const { counts, statuses, total } = batch;
  const unplaced = statuses.infeasible + statuses.unknown;
  const parts = {
    good: counts.succeeded - unplaced,
    warn: unplaced,
    bad: counts.failed,
    idle: counts.cancelled,
    busy: counts.running,
  };
  const ended = endedJobs(batch);
  const range = { "aria-valuemin": 0, "aria-valuemax": total, "aria-valuenow": ended };
  const tally = hasEnded(batch) ? counted(total, "job") : `${number(ended)} of ${number(total)}`;
  const remarks = [...troubles(batch), ["cancelled", counts.cancelled]].filter(([, count]) => count);
  return h(
    "div.progress",
    h(
      "div.bar",
      { role: "progressbar", "aria-label": "Jobs that have ended", ...range },
      Object.entries(parts).map(
        ([tone, n]) => n > 0 && h("i", { class: tone, style: `width:${(100 * n) / total}%` }),
      ),
    ),
    h(
      "p.facts",
      h("span", tally),
      remarks.map(([word, count]) => h("span", h("b", { class: TONES[word] }, `${number(count)} ${word}`))),
    ),
  );
}
