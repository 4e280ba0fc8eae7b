// The plan as a list in the order of time, for a screen that is too narrow for lanes.

import { h } from "../dom.js";
import { empty } from "../parts/blocks.js";
import { nameOf, positionText } from "../parts/solution.js";
import { isFound, looks, standing, whereOf } from "./bars.js";
import { isOn } from "./days.js";

export function agenda(plan, shown) {
  const { side, day, wanted } = shown;
  const isBefore = side === "was";
  const bars = plan.bars
    .filter((bar) => isOn(day, bar[side]) && isFound(bar, wanted) && (isBefore || !bar.left_out))
    .sort((a, b) => a[side][0] - b[side][0]);
  if (!bars.length) return empty(wanted ? "Nothing here goes by that name." : "Nothing is left here.");
  const timesOf = (bar) => (isBefore ? bar.before : bar.after).map(positionText);
  const withoutDay = (text) => text.replace(/^\S+ /, "");

  function item(bar) {
    const [start, end] = timesOf(bar);
    const until = start.slice(0, 11) === end.slice(0, 11) ? withoutDay(end) : end;
    const classes = looks(bar, shown);
    const word = classes.includes("clash")
      ? "Clash"
      : classes.includes("leaving")
        ? "Will move"
        : standing(bar);
    return h(
      "button.entry",
      { key: bar.key, class: classes, onclick: () => shown.select(bar) },
      h("bdi.name", nameOf(bar)),
      word !== "Stays" && h("span.badge.plain", word),
      h("small", h("bdi", [whereOf(bar, side), `until ${until}`].filter(Boolean).join(" · "))),
    );
  }

  const groups = Map.groupBy(bars, (bar) => timesOf(bar)[0]);
  return h(
    "div.agenda",
    { role: "group", "aria-label": "Agenda" },
    [...groups].map(([start, own]) =>
      h(
        "section",
        { key: start },
        h("h3", own[0][side][0] >= day?.span[0] ? withoutDay(start) : start),
        own.map(item),
      ),
    ),
  );
}
