// A plan of several days, taken one day at a time.

import { DAY, dayText } from "./axis.js";
import { median } from "./bars.js";

/** Each day on which something starts, as { span, text }. There are none unless the bars are much shorter. */
export function daysOf({ axis, bars, parts }) {
  if (axis !== "datetime" || median(bars.map(({ now }) => now[1] - now[0])) > DAY / 2) return [];
  const [hours, minutes] = (parts[0].options.day_starts ?? "0:0").split(":").map(Number);
  const dawn = 3600 * hours + 60 * minutes;
  const dawnBefore = ([start]) => Math.floor((start - dawn) / DAY) * DAY + dawn;
  const dawns = new Set(bars.flatMap(({ was, now }) => [was, now].map(dawnBefore)));
  const days = [...dawns].sort((a, b) => a - b).map((at) => ({ span: [at, at + DAY], text: dayText(at) }));
  return days.length > 1 ? days : [];
}

/** Without a day, all the plan is on show. */
export const isOn = (day, [start, end]) =>
  !day || (start < day.span[1] && (end > day.span[0] || start >= day.span[0]));

export const touches = (day, bar) => isOn(day, bar.was) || isOn(day, bar.now);

/** From the first start to the last end of a day, or of the plan. */
export function extentOf({ bars }, day) {
  const spans = bars.flatMap(({ was, now }) => [was, now]).filter((span) => isOn(day, span));
  const [first, last] = day?.span ?? [-Infinity, Infinity];
  return [Math.max(Math.min(...spans.flat()), first), Math.min(Math.max(...spans.flat()), last)];
}
