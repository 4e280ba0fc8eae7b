// What came of a plan, in figures and notices, and how it differs from the answer before.

import { mayWrite } from "../access.js";
import { path } from "../api.js";
import { h } from "../dom.js";
import { costText, counted, number } from "../format.js";
import { action } from "../parts/actions.js";
import { notice } from "../parts/blocks.js";
import { revise } from "../parts/revising.js";
import { nameOf, span } from "../parts/solution.js";
import { DAY } from "./axis.js";
import { distanceIn, hasMoved, isReplaced, roomWord, without } from "./bars.js";

const FIRST_DIFFERENCES = 5;
const FIRST_TROUBLES = 3;

const shiftsOf = ({ bars }) => bars.map((bar) => Math.abs(bar.shift));
const totalShift = (plan) => distanceIn(plan)(shiftsOf(plan).reduce((sum, shift) => sum + shift, 0));
const countMoved = ({ bars }) => bars.filter(hasMoved).length;
export const countDropped = ({ bars }) => bars.filter((bar) => bar.left_out).length;

/** For the figures at the top of the page. */
export function planFigures(plan) {
  const [farthest, replaced] = [Math.max(...shiftsOf(plan)), plan.bars.filter(isReplaced).length];
  return [
    countDropped(plan) > 0 && ["Left out", number(countDropped(plan)), "listed first among the moves"],
    ["Moved", number(countMoved(plan)), `of ${number(plan.bars.length)}`],
    replaced > 0 && [`In another ${roomWord(plan)}`, number(replaced), "of those that moved"],
    farthest > 0 && ["Total shift", totalShift(plan), `the farthest by ${distanceIn(plan)(farthest)}`],
  ];
}

export const troubles = ({ parts }) =>
  parts
    .filter(({ status, trouble }) => status && trouble)
    .slice(0, FIRST_TROUBLES)
    .map(({ name, status, trouble }) => {
      const verdict = status === "infeasible" ? "No placement exists" : "No placement was found";
      return notice("bad", `${verdict}${name ? ` for ${name}` : ""}: ${trouble}`);
    });

/** Times of day that pass midnight may be meant to come round again. */
export function pastMidnight(visit, batch, { axis, bars }) {
  const late = axis === "time" && bars.find(({ now }) => now[0] < 0 || now[1] > DAY);
  if (!late) return null;
  const repeat = () => revise(batch.id, { options: { period: "24h", then: null } });
  return notice(
    "warn",
    `${nameOf(late)} runs from ${span(late.after)}, across midnight. If the plan repeats every day, that may clash with the next round.`,
    mayWrite() && action(visit, "It repeats every 24 hours", repeat, { class: "small" }),
  );
}

function difference([bar, old]) {
  const place = (one, other, beside) =>
    [
      (one.now[0] !== other.now[0] || one === bar) && span(one.after, beside),
      ...without(one.uses, other.uses),
    ]
      .filter(Boolean)
      .join(", ");
  const verb = hasMoved(bar) ? "now" : "stays at";
  const instead = old.left_out ? "no longer left out" : `not ${place(old, bar, bar.after)}`;
  const words = bar.left_out ? "now left out" : `${verb} ${place(bar, old)}, ${instead}`;
  return h("li", h("b", h("bdi", nameOf(bar))), ": ", h("bdi", words));
}

/** `earlier` has the `batch` that this one revises, and its `plan`. */
export function differences(batch, plan, earlier) {
  const [olds, news] = [earlier.plan.bars, plan.bars];
  const isComparable = news.length > 0 && news.length === olds.length;
  const differs = ([bar, old]) =>
    !bar.part.trouble &&
    (bar.now[0] !== old.now[0] || bar.left_out !== old.left_out || without(bar.uses, old.uses).length > 0);
  const changed = isComparable ? news.map((bar, at) => [bar, olds[at]]).filter(differs) : [];
  changed.sort(([a], [b]) => b.left_out - a.left_out || b.kept - a.kept);
  const cost = ({ total_cost: total, cost_unit: unit }) => costText(total, unit);
  const versus = (label, now, then) =>
    `${label}: ${now === then ? `${now}, as before` : `${now} instead of ${then}`}.`;
  const compared = (label, measure) => versus(label, measure(plan), measure(earlier.plan));
  const hasDropped = countDropped(plan) + countDropped(earlier.plan) > 0;
  const totals = isComparable
    ? [
        hasDropped && compared("Left out", countDropped),
        compared("Moved", countMoved),
        compared("Total shift", totalShift),
      ]
    : [versus("Cost", cost(batch), cost(earlier.batch))];
  const [isWhole, wasWhole] = [batch, earlier.batch].map(({ outcome }) => outcome === "solved");
  const relief = hasDropped
    ? `Now there is a plan, with ${countDropped(plan)} left out.`
    : "Now everything has a placement.";
  const tally = changed.length
    ? `${counted(changed.length, "difference")} from the last answer`
    : "No interval is placed differently";
  const title = isComparable ? tally : "Solved again";
  const rest = changed.slice(FIRST_DIFFERENCES);
  return h(
    "section.notice",
    { "aria-label": "Differences", class: isWhole ? "busy" : "warn" },
    h("h2", isWhole ? title : "With this change, not everything has a placement"),
    isWhole && h("p", wasWhole ? totals.filter(Boolean).join(" ") : relief),
    h("ul", changed.slice(0, FIRST_DIFFERENCES).map(difference)),
    rest.length > 0 &&
      h("details", h("summary", `The other ${number(rest.length)}`), h("ul", rest.map(difference))),
    h("a", { href: path`#/batches/${earlier.batch.id}` }, "Back to the last answer"),
  );
}
