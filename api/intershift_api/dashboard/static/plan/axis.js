// The marks along a plan's axis. Times are seconds on the wall clock, so they are read as UTC.

import { number } from "../format.js";

export const DAY = 86400;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30].flatMap((n) => [n, 60 * n]).sort((a, b) => a - b);
const TIME_STEPS = [
  ...CLOCK_STEPS,
  ...[1, 2, 3, 6, 12].map((n) => 3600 * n),
  DAY,
  2 * DAY,
  7 * DAY,
  28 * DAY,
  91 * DAY,
];
const FIRST_MONDAY = 4 * DAY;

const written = (options) => new Intl.DateTimeFormat("en-GB", { ...options, timeZone: "UTC" });
const DATE = written({ weekday: "short", day: "numeric", month: "short" });
const DATE_AND_YEAR = written({ day: "numeric", month: "short", year: "numeric" });

export const dayText = (at) => DATE.format(new Date(at * 1000));

/** Marks at least `least` apart, each as { at, text, day }. */
export function ticks(axis, [low, high], least) {
  const power = 10 ** Math.floor(Math.log10(least));
  const plain = [1, 2, 5, 10].map((n) => n * power).find((step) => step >= least);
  const shortest = axis === "date" ? Math.max(least, DAY) : least;
  const years = 364 * DAY * Math.ceil(least / (364 * DAY));
  const step = axis === "number" ? plain : (TIME_STEPS.find((each) => each >= shortest) ?? years);
  const origin = axis !== "number" && step >= 7 * DAY ? FIRST_MONDAY : 0;
  const first = Math.ceil((low - origin) / step);
  return Array.from({ length: Math.max(Math.floor((high - origin) / step) - first + 1, 0) }, (_, place) => {
    const at = origin + (first + place) * step;
    if (axis === "number") return { at, text: number(at) };
    const date = new Date(at * 1000);
    const clock = date.toISOString().slice(-13, step < 60 ? -5 : -8);
    if (axis === "time") return { at, text: clock };
    const day = (step > 7 * DAY ? DATE_AND_YEAR : DATE).format(date);
    return at % DAY
      ? { at, text: clock, day: place === 0 && day }
      : { at, text: step < DAY ? clock : "", day };
  });
}
