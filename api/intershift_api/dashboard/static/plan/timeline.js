// The lanes of a plan on one axis. Tab stops at one bar, and the arrow keys lead to the others.

import { mayWrite } from "../access.js";
import { h } from "../dom.js";
import { empty } from "../parts/blocks.js";
import { nameOf, span } from "../parts/solution.js";
import { ticks } from "./axis.js";
import { hasChanged, hasMoved, isFound, looks, median, overlap, standing, whereOf, without } from "./bars.js";
import { extentOf, isOn } from "./days.js";
import { FOLD_PIXELS, foldsOf, pixelsOf, unfolded } from "./folds.js";
import { lanesOf, piled } from "./lanes.js";

const MOST_LANES = 300;
// In pixels.
const LABEL = 136;
const TICK = 80;
const LETTER = 7.5;
const LINE = 14;
const NARROWEST_BAR = 56;
const WIDEST = 40_000;
// A bar should be as wide as a long word. Its name then takes up to so many lines.
const LONG_WORD = 11;
const MOST_LINES = 3;

/** The sizes at which a typical name can be read, unless the reader has zoomed. */
function layoutOf(plan, { day, zoom }, room) {
  const [first, last] = extentOf(plan, day);
  const folds = foldsOf(plan, [first, last]);
  const busy = folds.reduce((rest, [start, end]) => rest - (end - start), last - first);
  const margin = busy / 100 || 1;
  const [extent, length] = [[first - margin, last + margin], busy + 2 * margin];
  const typical = median(plan.bars.map(({ now }) => now[1] - now[0]));
  const letters = median(plan.bars.map((bar) => nameOf(bar).length));
  const wanted = Math.max(NARROWEST_BAR, LETTER * Math.min(letters, LONG_WORD));
  const least = Math.max(room - folds.length * FOLD_PIXELS, room / 2);
  const readable = Math.min((wanted * length) / (typical || Infinity), 6 * room);
  const usual = readable < 1.2 * least ? least : readable;
  const open = Math.min(Math.max(usual * zoom, least), WIDEST);
  const lines = Math.min(Math.ceil((letters * LETTER * length) / (typical * open || Infinity)), MOST_LINES);
  return {
    extent,
    folds,
    unit: open / length,
    width: open + folds.length * FOLD_PIXELS,
    lines: Math.max(lines, 1),
    mayZoomOut: open > least,
    mayZoomIn: open < WIDEST,
  };
}

function moveFocus(event) {
  const { key, target } = event;
  if (!key.startsWith("Arrow") || !target.matches(".slot")) return;
  event.preventDefault();
  const step = key === "ArrowLeft" || key === "ArrowUp" ? -1 : 1;
  const slotsOf = (lane) => [...(lane?.querySelectorAll(".slot") ?? [])];
  const lane = target.closest(".lane");
  const lanes = [...lane.parentNode.querySelectorAll(".lane:has(.slot)")];
  const distance = (slot) => Math.abs(slot.offsetLeft - target.offsetLeft);
  const next =
    key === "ArrowLeft" || key === "ArrowRight"
      ? slotsOf(lane)[slotsOf(lane).indexOf(target) + step]
      : slotsOf(lanes[lanes.indexOf(lane) + step]).sort((a, b) => distance(a) - distance(b))[0];
  next?.focus();
}

export function timeline(visit, plan, shown) {
  const { side, day, wanted } = shown;
  const lanes = lanesOf(plan, shown);
  if (!lanes.length) return empty("Nothing here goes by that name.");
  const margin = lanes.some(({ name }) => name) ? LABEL : 0;
  const page = document.getElementById("page");
  const room = page.clientWidth - 2 * parseFloat(getComputedStyle(page).paddingLeft) - margin - 18;
  const { extent, folds, unit, width, lines, mayZoomIn, mayZoomOut } = layoutOf(plan, shown, room);
  const pixel = pixelsOf(extent, folds, unit);
  const place = ([start, end]) => `left:${pixel(start)}px;width:${pixel(end) - pixel(start)}px`;
  const shade = (kind, stretches) =>
    stretches.filter((each) => overlap(each, extent)).map((each) => h(`i.${kind}`, { style: place(each) }));
  const marks = unfolded(extent, folds).flatMap((piece) =>
    ticks(plan.axis, piece, TICK / unit).filter(({ at }) => (piece[1] - at) * unit > TICK / 2),
  );
  const pitch = lines * LINE + 12;
  let hasTabStop = false;

  function zoom(factor) {
    const view = document.querySelector(".timeline");
    const middle = (view.scrollLeft + room / 2) / view.scrollWidth;
    shown.change({ zoom: shown.zoom * factor });
    view.scrollLeft = middle * view.scrollWidth - room / 2;
  }

  function drawBar([bar, row]) {
    const times = span(side === "was" ? bar.before : bar.after);
    const told = [nameOf(bar), times, whereOf(bar, side), standing(bar)].filter(Boolean);
    const isFirst = !hasTabStop;
    hasTabStop = true;
    return h(
      "button.slot",
      {
        key: bar.key,
        class: `${looks(bar, shown)} ${isFound(bar, wanted) ? "" : "faint"}`,
        title: told.join("\n"),
        "aria-label": told.join(", "),
        tabindex: isFirst ? 0 : -1,
        style: `${place(bar[side])};top:${5 + row * pitch}px`,
        onclick: () => shown.select(bar),
      },
      h("bdi", nameOf(bar)),
    );
  }

  function drawLabel({ name, resource, part }) {
    // The keyboard reaches the same form from above the plan, without passing every lane.
    const props = {
      tabindex: -1,
      title: `Mark ${name} as away`,
      onclick: () => shown.markAway(resource ?? part),
    };
    const mayBeAway = mayWrite() && (resource || (!plan.resources.length && part.name === name));
    return h(
      "div.label",
      mayBeAway ? h("button.name.link", props, h("bdi", name)) : h("bdi.name", { title: name }, name),
      part.trouble && h("small", "Not placed"),
    );
  }

  function drawLane(lane) {
    const { key, resource, part, bars, earlier } = lane;
    const present = bars.filter((bar) => isOn(day, bar[side]) && (side === "was" || !bar.left_out));
    const { placed, rows } = piled(present, side);
    const hasLeft = (bar) => bar.left_out || bar.shift || without(bar.used, bar.uses).includes(resource);
    const traces = side === "now" ? earlier.filter((bar) => hasLeft(bar) && isOn(day, bar.was)) : [];
    return h(
      "div.lane",
      { key, class: part.trouble && "bad" },
      margin > 0 && drawLabel(lane),
      h(
        "div.bars",
        { style: `height:${rows * pitch + 10}px` },
        shade("closed", part.closed),
        shade("away", Object.hasOwn(part.away, resource) ? part.away[resource] : []),
        shade("frozen", part.freeze === null ? [] : [[extent[0], part.freeze]]),
        traces.map((bar) =>
          h("i.trace", { class: bar === shown.selected && "selected", style: place(bar.was) }),
        ),
        placed.map(drawBar),
      ),
    );
  }

  const zoomButton = (sign, label, factor, isPossible) =>
    h(
      "button.small",
      {
        "aria-label": label,
        title: label,
        "aria-disabled": !isPossible,
        onclick: () => isPossible && zoom(factor),
      },
      sign,
    );
  return [
    h(
      "div.timeline",
      {
        role: "group",
        "aria-label": "The lanes. The arrow keys lead from bar to bar.",
        style: `--margin:${margin}px;--width:${width}px;--lines:${lines}`,
        onkeydown: moveFocus,
      },
      h(
        "div.lanes",
        h(
          "div.lane.scale",
          margin > 0 && h("div.label"),
          h(
            "div.bars",
            marks.map(({ at, text, day }) =>
              h("span", { style: `left:${pixel(at)}px` }, day && h("b", day), text),
            ),
          ),
        ),
        h(
          "div.rules",
          marks.map(({ at }) => h("i", { style: `left:${pixel(at)}px` })),
          shade("fold", folds),
        ),
        lanes.slice(0, MOST_LANES).map(drawLane),
      ),
    ),
    lanes.length > MOST_LANES &&
      empty(`These are the first ${MOST_LANES} of ${lanes.length} lanes; search for others.`),
    h(
      "div.toolbar",
      legend(plan, side, folds, width > room + 1),
      h("div.joined", zoomButton("−", "Zoom out", 0.5, mayZoomOut), zoomButton("+", "Zoom in", 2, mayZoomIn)),
    ),
  ];
}

function legend({ bars, parts }, side, folds, isWide) {
  const key = (kind, label) => h("span", h("i", { class: kind }), label);
  const isBefore = side === "was";
  return h(
    "p.legend",
    bars.some((bar) => (isBefore || bar.part.trouble) && bar.clashes.length) && key("slot clash", "Clash"),
    bars.some(hasMoved) && (isBefore ? key("slot leaving", "Will move") : key("slot moved", "Moved")),
    !isBefore && bars.some(hasChanged) && key("trace", "Where it was"),
    isBefore && bars.some((bar) => bar.left_out) && key("slot dropped", "Will be left out"),
    key("slot", "Stays"),
    bars.some((bar) => bar.fixed || bar.kept) && key("slot fixed", "Fixed"),
    parts.some((part) => Object.keys(part.away).length) && key("away", "Away"),
    parts.some((part) => part.closed.length) && key("closed", "Closed"),
    parts.some((part) => part.freeze !== null) && key("frozen", "Frozen"),
    folds.length > 0 && key("fold", "Folded away"),
    isWide && h("span", "Scroll sideways for more"),
  );
}
