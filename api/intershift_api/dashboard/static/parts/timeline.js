// All the rooms of a plan on one axis. The list of moves beside it says the same for a keyboard or a reader.

import { h } from "../dom.js";
import { ticks } from "./axis.js";
import { nameOf, span } from "./solution.js";

const TICK_PIXELS = 80;
const READABLE_PIXELS = 56;
const WIDEST = 40_000;
const MOST_LANES = 300;
const ROW = 34;

/** A lane for each job; within one, for each resource or track. */
function lanesOf(parts) {
  const lanes = new Map();
  for (const part of parts) {
    const own = part.name ?? (parts.length > 1 ? `Job ${part.position + 1}` : "");
    const keysOf = ({ uses, track }) => (uses.length ? uses : [track === null ? "" : `Track ${track + 1}`]);
    // Resources that came from the first column, such as rooms, stand above those from the second.
    const ranks = new Map();
    for (const keys of part.bars.map(keysOf)) {
      for (const [rank, key] of keys.entries()) ranks.set(key, Math.min(rank, ranks.get(key) ?? 1));
    }
    const keys = [...ranks.keys()].sort(
      (a, b) => ranks.get(a) - ranks.get(b) || a.localeCompare(b, "en", { numeric: true }),
    );
    for (const key of keys.length ? keys : [""]) {
      const name = [own, key].filter(Boolean).join(" · ") || (keys.length > 1 ? "Other" : "");
      lanes.set(`${part.position} ${key}`, { name, part, bars: [] });
    }
    for (const bar of part.bars)
      for (const key of keysOf(bar)) lanes.get(`${part.position} ${key}`).bars.push(bar);
  }
  return [...lanes.values()];
}

/** Each bar in the first row that has room for it. */
function piled(bars, side) {
  const ends = [];
  const placed = bars
    .toSorted((a, b) => a[side][0] - b[side][0])
    .map((bar) => {
      const free = ends.findIndex((end) => end <= bar[side][0]);
      const row = free < 0 ? ends.length : free;
      ends[row] = bar[side][1];
      return [bar, row];
    });
  return { placed, rows: Math.max(ends.length, 1) };
}

/** `shown` has the `selected` bar, and says which are `found`. It keeps the side and the zoom. */
export function timeline(visit, { parts, axis, span: extent }, shown) {
  const [low, high] = extent;
  const lanes = lanesOf(parts);
  const isNamed = lanes.some(({ name }) => name);
  const page = document.getElementById("page");
  const margin = isNamed ? (page.clientWidth < 704 ? 88 : 152) : 0;
  const room = page.clientWidth - 2 * parseFloat(getComputedStyle(page).paddingLeft) - margin - 2;
  const lengths = parts.flatMap(({ bars }) => bars.map(({ now }) => now[1] - now[0])).sort((a, b) => a - b);
  const readable = (READABLE_PIXELS * (high - low)) / (lengths[lengths.length >> 1] || Infinity);
  const width = Math.min(Math.max(shown.width ?? Math.min(readable, 6 * room), room), WIDEST);
  const scale = width / (high - low);
  const place = ([start, end]) => `left:${(start - low) * scale}px;width:${(end - start) * scale}px`;
  const marks = ticks(axis, extent, TICK_PIXELS / scale).filter(
    ({ at }) => (high - at) * scale > TICK_PIXELS / 2,
  );
  const side = shown.before ? "was" : "now";

  function zoom(factor) {
    const view = document.querySelector(".timeline");
    const middle = (view.scrollLeft + room / 2) / width;
    shown.width = Math.min(Math.max(width * factor, room), WIDEST);
    visit.redraw();
    view.scrollLeft = middle * shown.width - room / 2;
  }

  function drawBar([bar, row]) {
    const isSelected = bar === shown.selected;
    const state = [
      bar.shift && "moved",
      bar.fixed && "fixed",
      isSelected && "selected",
      !shown.found(bar) && "faint",
    ];
    const top = `top:${8 + row * ROW}px`;
    const told = [nameOf(bar), span(bar.after), bar.shift && `was ${span(bar.before)}`, bar.fixed && "fixed"];
    const props = { class: state.filter(Boolean).join(" "), title: told.filter(Boolean).join("\n") };
    return [
      bar.shift !== 0 &&
        !shown.before &&
        h("i.trace", { ...props, title: null, style: `${place(bar.was)};${top}` }),
      h(
        "div.slot",
        { ...props, style: `${place(bar[side])};${top}`, onclick: () => shown.select(bar) },
        h("bdi", nameOf(bar)),
      ),
    ];
  }

  function drawLane({ name, part, bars }) {
    const { placed, rows } = piled(bars, side);
    return h(
      "div.lane",
      { class: part.trouble && "bad" },
      isNamed &&
        h("div.label", { title: name }, h("bdi.name", name), part.trouble && h("small", "Not placed")),
      h(
        "div.bars",
        { style: `height:${rows * ROW + 12}px` },
        part.closed.map((stretch) => h("i.closed", { style: place(stretch) })),
        placed.map(drawBar),
      ),
    );
  }

  const toggle = (label, before) =>
    h(
      "button.small",
      {
        "aria-pressed": String(Boolean(shown.before) === before),
        onclick: () => ((shown.before = before), visit.redraw()),
      },
      label,
    );
  const zoomButton = (sign, label, factor, isAtEnd) =>
    h(
      "button.small",
      { "aria-label": label, title: label, "aria-disabled": isAtEnd, onclick: () => zoom(factor) },
      sign,
    );
  const key = (kind, label) => h("span", h("i", { class: kind }), label);
  const bars = parts.flatMap((part) => part.bars);
  const gridStep = marks.length > 1 ? (marks[1].at - marks[0].at) * scale : width;
  const geometry = `--margin:${margin}px;--width:${width}px;--step:${gridStep}px;--first:${((marks[0]?.at ?? low) - low) * scale}px`;
  return h(
    "section.card",
    { "aria-label": "Timeline" },
    h(
      "div.toolbar",
      h("div.joined", toggle("Before", true), toggle("After", false)),
      h(
        "p.legend",
        key("slot moved", shown.before ? "Will move" : "Moved"),
        !shown.before && key("trace", "Where it was"),
        key("slot", "Stays"),
        bars.some((bar) => bar.fixed) && key("slot fixed", "Fixed"),
        parts.some((part) => part.closed.length) && key("closed", "Closed"),
        width > room && h("span", "Scroll sideways for more"),
      ),
      h(
        "div.joined",
        zoomButton("−", "Zoom out", 0.5, width <= room),
        zoomButton("+", "Zoom in", 2, width >= WIDEST),
      ),
    ),
    h(
      "div.timeline",
      {
        tabindex: 0,
        role: "img",
        "aria-label": "The plan on a timeline. The list below has every move.",
        style: geometry,
      },
      h(
        "div.lane.scale",
        isNamed && h("div.label"),
        h(
          "div.bars",
          marks.map(({ at, text, day }) =>
            h("span", { style: `left:${(at - low) * scale}px` }, day && h("b", day), text),
          ),
        ),
      ),
      lanes.slice(0, MOST_LANES).map(drawLane),
    ),
    lanes.length > MOST_LANES && h("p.empty", `These are the first ${MOST_LANES} of ${lanes.length} lanes.`),
  );
}
