// A batch as a plan: its timeline, the moves, and what differs from the answer before.

import { path } from "../api.js";
import { h } from "../dom.js";
import { costText, counted, duration, number } from "../format.js";
import { empty, notice, searchBox, table } from "./blocks.js";
import { keepButton } from "./revising.js";
import { nameOf, signed, span } from "./solution.js";
import { timeline } from "./timeline.js";

const FIRST_MOVES = 25;
const FIRST_DIFFERENCES = 8;

const barsOf = ({ parts }) => parts.flatMap((part) => part.bars.map((bar) => Object.assign(bar, { part })));
const movedOf = (plan) => barsOf(plan).filter((bar) => bar.shift);
const whereOf = ({ part, uses }) => [part.name, ...uses].filter(Boolean).join(", ");
const distanceIn = (plan) => (plan.axis === "number" ? number : duration);

/** For the figures at the top of the page. */
export function planFigures(plan) {
  const shifts = movedOf(plan).map((bar) => Math.abs(bar.shift));
  const total = shifts.reduce((sum, shift) => sum + shift, 0);
  return [
    ["Moved", number(shifts.length), `of ${number(barsOf(plan).length)}`],
    shifts.length > 0 && [
      "Total shift",
      distanceIn(plan)(total),
      `the farthest by ${distanceIn(plan)(Math.max(...shifts))}`,
    ],
  ];
}

export const troubles = ({ parts }) =>
  parts
    .filter(({ status, trouble }) => status && trouble)
    .slice(0, 3)
    .map(({ name, status, trouble }) => {
      const verdict = status === "infeasible" ? "No placement exists" : "No placement was found";
      return notice("bad", `${verdict}${name ? ` for ${name}` : ""}: ${trouble}`);
    });

/** Keeps the search, the selection and the zoom for one visit. */
export function planView(visit, batchId) {
  let [wanted, most] = ["", FIRST_MOVES];
  const words = (bar) =>
    `${nameOf(bar)} ${bar.id ?? ""} ${whereOf(bar)} ${bar.before} ${bar.after}`.toLowerCase();
  const shown = {
    found: (bar) =>
      wanted
        .toLowerCase()
        .split(/\s+/)
        .every((word) => words(bar).includes(word)),
    select(bar) {
      shown.selected = bar === shown.selected ? null : bar;
      visit.redraw();
    },
  };

  function find(bar) {
    shown.selected = bar;
    visit.redraw();
    document.querySelector(".slot.selected")?.scrollIntoView({ block: "nearest", inline: "center" });
  }

  function list(plan) {
    // A search also finds what stays, so that it can be held there.
    const listed = barsOf(plan).filter((bar) => shown.found(bar) && (bar.shift || bar.kept || wanted));
    listed.sort((a, b) => b.kept - a.kept || Math.abs(b.shift) - Math.abs(a.shift));
    const rows = listed.slice(0, most);
    if (shown.selected && !rows.includes(shown.selected)) rows.unshift(shown.selected);
    const lead = (bar) => [
      h(
        "button.name.link",
        {
          onclick: () => find(bar),
          title: "Show it on the timeline",
          "aria-current": bar === shown.selected,
        },
        h("bdi", nameOf(bar)),
      ),
      whereOf(bar) && h("small", h("bdi", whereOf(bar))),
    ];
    const standing = (bar) =>
      bar.kept ? "Kept" : bar.fixed ? "Fixed" : bar.part.trouble ? "Not placed" : "Stays";
    const keep = (bar) =>
      (bar.kept || !bar.fixed) &&
      keepButton(visit, batchId, [bar.part.position, bar.position], nameOf(bar), bar.kept);
    const count = movedOf(plan).length;
    const onsearch = (text) => {
      [wanted, most, shown.selected] = [text, FIRST_MOVES, null];
      visit.redraw();
    };
    const more = () => ((most *= 4), visit.redraw());
    return h(
      "section.card",
      h(
        "div.toolbar",
        h("h2", count > 1 ? `${number(count)} moves, longest first` : "Moves"),
        searchBox(wanted, onsearch),
      ),
      rows.length
        ? table("Moves", rows, (bar) => `${bar.part.position} ${bar.position}`, {
            Name: ["lead", lead],
            Before: ["span", (bar) => span(bar.before)],
            After: ["span", (bar) => bar.shift !== 0 && span(bar.after)],
            Shift: [
              "number shift",
              (bar) => (bar.shift ? signed(bar.shift, distanceIn(plan)) : standing(bar)),
            ],
            Action: ["buttons", keep],
          })
        : empty(
            wanted
              ? "Nothing goes by that name."
              : plan.parts.some((part) => part.trouble)
                ? "Nothing was moved."
                : "Nothing had to move.",
          ),
      listed.length > most &&
        h("div.pager", h("button.small", { onclick: more }, `Show more of the ${number(listed.length)}`)),
    );
  }

  return (plan) => [timeline(visit, plan, shown), list(plan)];
}

/** `earlier` has the `batch` that this one revises, and its `plan`. */
export function differences(batch, plan, earlier) {
  const [olds, news] = [earlier.plan, plan].map((each) => (each?.parts ? barsOf(each) : []));
  const isComparable = news.length > 0 && news.length === olds.length;
  const placed = isComparable
    ? news.map((bar, at) => [bar, olds[at]]).filter(([bar]) => !bar.part.trouble)
    : [];
  const changed = placed.filter(([bar, old]) => bar.now[0] !== old.now[0]);
  const shift = (each) => distanceIn(each)(movedOf(each).reduce((sum, bar) => sum + Math.abs(bar.shift), 0));
  const cost = ({ total_cost: total, cost_unit: unit }) => costText(total, unit);
  const versus = (now, then) => (now === then ? `${now}, as before` : `${now} instead of ${then}`);
  const totals = isComparable
    ? `Moved: ${versus(movedOf(plan).length, movedOf(earlier.plan).length)}. Total shift: ${versus(shift(plan), shift(earlier.plan))}.`
    : `Cost: ${versus(cost(batch), cost(earlier.batch))}.`;
  const [isWhole, wasWhole] = [batch, earlier.batch].map(({ outcome }) => outcome === "solved");
  const verdict = wasWhole ? totals : "Now everything has a placement.";
  const tally = changed.length
    ? `${counted(changed.length, "difference")} from the last answer`
    : "No interval is placed differently";
  const title = !isWhole
    ? "With this change, not everything has a placement"
    : isComparable
      ? tally
      : "Solved again";
  const item = ([bar, old]) =>
    h(
      "li",
      h("b", h("bdi", nameOf(bar))),
      bar.shift ? ": now " : ": stays at ",
      span(bar.after),
      `, not ${span(old.after, bar.after)}`,
    );
  return h(
    "section.notice",
    { "aria-label": "Differences", class: isWhole ? "busy" : "warn" },
    h("h2", title),
    isWhole && h("p", verdict),
    h("ul", changed.slice(0, FIRST_DIFFERENCES).map(item)),
    changed.length > FIRST_DIFFERENCES &&
      h(
        "details",
        h("summary", `The other ${number(changed.length - FIRST_DIFFERENCES)}`),
        h("ul", changed.slice(FIRST_DIFFERENCES).map(item)),
      ),
    h("a", { href: path`#/batches/${earlier.batch.id}` }, "Back to the last answer"),
  );
}
