// One interval of a plan: where it is, why it moved, and what can be said about it.

import { mayWrite } from "../access.js";
import { h } from "../dom.js";
import { field } from "../parts/fields.js";
import { keepButton } from "../parts/revising.js";
import { nameOf, span } from "../parts/solution.js";
import { inFormTerms } from "../parts/terms.js";
import { capitalised } from "../vocabulary.js";
import { hasChanged, hasMoved, kindName, overlap, standing, whereOf } from "./bars.js";
import { panel, revisingForm } from "./panel.js";
import { fromInput, positionField, secondsOf, toInput } from "./positions.js";

const MOST_NAMED = 5;
const MOST_AWAY_BUTTONS = 4;

export function details(visit, batch, shown, bar, putting) {
  const place = (times, side) => h("bdi", [span(times), whereOf(bar, side)].filter(Boolean).join(" · "));
  const fact = (label, content) => [h("dt", label), h("dd", content)];
  const why = reasons(bar, shown);
  const isFree = bar.kept || !bar.fixed;
  const awayButton = (subject) =>
    h(
      "button.small",
      { onclick: () => shown.markAway(subject, bar.now) },
      h("bdi", `${subject.name ?? subject} is away…`),
    );
  const subjects = bar.uses.length ? bar.uses : bar.part.name ? [bar.part] : [];
  return panel(
    nameOf(bar),
    shown,
    h(
      "dl",
      fact(standing(bar), bar.left_out ? "It has no place in this plan." : place(bar.after, "now")),
      hasChanged(bar) && fact("Was", place(bar.before, "was")),
      why.length > 0 &&
        fact(
          hasChanged(bar) ? "Why" : "Before",
          why.map((each) => h("p", each)),
        ),
    ),
    mayWrite() && [
      isFree && putting(),
      h(
        "div.actions",
        isFree && keepButton(visit, batch.id, [bar.part.position, bar.position], nameOf(bar), bar.kept),
        subjects.slice(0, MOST_AWAY_BUTTONS).map(awayButton),
      ),
    ],
  );
}

/** What it clashed with where it was, or else what took its place. */
function reasons(bar, shown) {
  const { bars, gap } = bar.part;
  const link = (other) => h("button.link", { onclick: () => shown.select(other) }, h("bdi", nameOf(other)));
  const links = (others) => [
    others.slice(0, MOST_NAMED).map((other, place) => [place > 0 && ", ", link(other)]),
    others.length > MOST_NAMED && ` and ${others.length - MOST_NAMED} more`,
  ];
  const reach = [bar.was[0] - gap, bar.was[1] + gap];

  function inWords({ kind, resource, positions, text }) {
    const others = positions
      .map((at) => bars[at])
      .filter((other) => other !== bar && overlap(other.was, reach));
    if (kind !== "overlap" || !others.length) return `${capitalised(inFormTerms(text))}.`;
    return ["It clashed with ", links(others), resource && [" over ", h("bdi", resource)], "."];
  }

  const found = bar.clashes.map(inWords);
  if (bar.kept && hasMoved(bar)) return ["It was put here by hand.", ...found];
  if (found.length || !hasChanged(bar)) return found;
  const competes = (other) => !bar.used.length || other.uses.some((name) => bar.used.includes(name));
  const rivals = bars.filter(
    (other) => other !== bar && !other.left_out && overlap(other.now, reach) && competes(other),
  );
  if (rivals.length) return [["It made way for ", links(rivals), "."]];
  return ["Nothing has taken its place. It follows a link, an order or a distance that it must keep."];
}

/** Returns the function that draws the form, which keeps what is typed. */
export function putForm(visit, batch, plan, shown, bar) {
  const [rooms] = plan.resources;
  const room = bar.uses.find((name) => rooms.names.includes(name));
  const values = { start: toInput(plan, bar.now[0]), room };
  const draw = revisingForm(visit, batch, "Put it there", () => {
    shown.lookAt = secondsOf(plan, values.start);
    const uses = room && bar.uses.map((name) => (name === room ? values.room : name));
    const pin = [bar.part.position, bar.position];
    return { put: [{ pin, start: fromInput(plan, values.start, bar), uses }] };
  });
  const ownPart = new Set(bar.part.bars.flatMap(({ uses, used }) => [...uses, ...used]));
  const isOffered = (name) => name === room || (ownPart.has(name) && !bar.uses.includes(name));
  const choices = room && rooms.names.filter(isOffered).map((name) => [name, name]);
  return () =>
    draw(
      field(values, visit.redraw, positionField(plan, "start", "Start")),
      room && field(values, visit.redraw, { name: "room", label: kindName(rooms, 0), choices }),
    );
}
