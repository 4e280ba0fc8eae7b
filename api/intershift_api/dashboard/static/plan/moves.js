// The list of what moved or was left out.

import { mayWrite } from "../access.js";
import { h } from "../dom.js";
import { counted, number } from "../format.js";
import { card, empty, table } from "../parts/blocks.js";
import { keepButton } from "../parts/revising.js";
import { nameOf, signed, span } from "../parts/solution.js";
import { distanceIn, hasChanged, hasMoved, isFound, isReplaced, standing, whereOf, without } from "./bars.js";

const FIRST_MOVES = 25;

/** Returns the function that draws it. */
export function moveList(visit) {
  let most = FIRST_MOVES;

  function showMore() {
    most *= 4;
    visit.redraw();
  }

  return function view(batch, plan, shown) {
    const { wanted } = shown;
    // A search also finds what stays, so that it can be held there.
    const listed = plan.bars.filter((bar) => isFound(bar, wanted) && (hasChanged(bar) || bar.kept || wanted));
    listed.sort(
      (a, b) => b.left_out - a.left_out || b.kept - a.kept || Math.abs(b.shift) - Math.abs(a.shift),
    );
    const lead = (bar) => [
      h(
        "button.name.link",
        { onclick: () => shown.select(bar), "aria-current": bar === shown.selected },
        h("bdi", nameOf(bar)),
      ),
      whereOf(bar) && h("small", h("bdi", whereOf(bar))),
    ];
    const only = (names, others) =>
      without(names, others).length > 0 && h("small", h("bdi", without(names, others).join(", ")));
    const shift = (bar) => {
      if (bar.shift) return signed(bar.shift, distanceIn(plan));
      return isReplaced(bar) ? "Same time" : standing(bar);
    };
    const keep = (bar) =>
      (bar.kept || !bar.fixed) &&
      keepButton(visit, batch.id, [bar.part.position, bar.position], nameOf(bar), bar.kept);
    const columns = {
      Name: ["lead", lead],
      Before: ["span", (bar) => [span(bar.before), only(bar.used, bar.uses)]],
      After: ["span", (bar) => hasMoved(bar) && [span(bar.after), only(bar.uses, bar.used)]],
      Shift: ["number shift", shift],
      Action: mayWrite() && ["buttons", keep],
    };
    const none = plan.parts.some((part) => part.trouble) ? "Nothing was moved." : "Nothing had to move.";
    return card(
      title(plan),
      listed.length
        ? table(
            "Moves",
            listed.slice(0, most),
            (bar) => bar.key,
            columns,
            (bar) => bar.left_out && "bad",
          )
        : empty(wanted ? "Nothing goes by that name." : none),
      listed.length > most &&
        h("div.pager", h("button.small", { onclick: showMore }, `Show more of the ${number(listed.length)}`)),
    );
  };
}

function title({ bars }) {
  const [moved, dropped] = [bars.filter(hasMoved).length, bars.filter((bar) => bar.left_out).length];
  if (dropped) return `${number(dropped)} left out, and ${counted(moved, "move")}`;
  return moved > 1 ? `${number(moved)} moves, longest first` : "Moves";
}
