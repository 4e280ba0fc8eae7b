// A search that is running: its cost and its bound closing in.

import { mayWrite } from "../access.js";
import { post } from "../api.js";
import { h } from "../dom.js";
import { costText, percent, roughly } from "../format.js";
import { action } from "./actions.js";
import { figures } from "./blocks.js";

const MOST_SAMPLES = 600;

/** Draws searches, and remembers for one visit how each has gone. */
export function searchWatcher() {
  const histories = new Map();

  return function draw(id, progress) {
    const { cost, lower_bound: bound, seconds, time_limit: limit, cost_unit: unit } = progress;
    let samples = histories.get(id) ?? [];
    if (cost !== null && seconds !== samples.at(-1)?.seconds)
      samples.push({ seconds, cost, bound: bound ?? 0 });
    if (samples.length > MOST_SAMPLES) samples = samples.filter((_, place) => place % 2 === 0);
    histories.set(id, samples);
    const text = (value) => costText(unit ? Math.round(value) || value : value, unit);
    return h(
      "div.search",
      { key: id },
      figures(
        ["Best so far", cost === null ? "None yet" : text(cost), progress.name && h("bdi", progress.name)],
        bound !== null && ["Nothing costs less than", text(bound)],
        cost > 0 && bound !== null && ["Gap", `≤ ${percent(1 - bound / cost)}`],
        ["Time left", roughly(Math.max(Math.round(limit - seconds), 1)), `of ${roughly(limit)}`],
      ),
      samples.length > 1 && chart(samples),
    );
  };
}

function chart(samples) {
  const [first, last] = [samples[0], samples.at(-1)];
  const top = Math.max(...samples.map(({ cost }) => cost));
  const bottom = Math.min(...samples.map(({ bound }) => bound));
  const line = (key) => {
    const x = ({ seconds }) => (100 * (seconds - first.seconds)) / (last.seconds - first.seconds || 1);
    const y = (sample) => 2 + (36 * (top - sample[key])) / (top - bottom || 1);
    return h("polyline", { class: key, points: samples.map((each) => `${x(each)},${y(each)}`).join(" ") });
  };
  const label = "The cost falling and the bound rising since this page was opened";
  return h(
    "div.closing",
    h(
      "svg",
      { viewBox: "0 0 100 40", preserveAspectRatio: "none", role: "img", "aria-label": label },
      line("cost"),
      line("bound"),
    ),
    h("div", h("small.cost", "Best"), h("small", "Bound")),
  );
}

export const finishButton = (visit, route) =>
  mayWrite() &&
  action(visit, "Stop and keep the best", () => post(`${route}/finish`, { wait: 5 }), { class: "primary" });
