// Numbers, durations and times as people read them.

const NUMBER = new Intl.NumberFormat("en", {
  maximumFractionDigits: 3,
  maximumSignificantDigits: 6,
  roundingPriority: "morePrecision",
});
const UNITS = [
  ["d", 86400],
  ["h", 3600],
  ["min", 60],
];

export const number = (value) => NUMBER.format(value).replace("-", "−");
export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;
export const percent = (share) =>
  share > 0 && share < 0.001 ? "under 0.1%" : `${(100 * share).toFixed(1)}%`;

/** In full, as "1 h 30 min". */
export function duration(seconds) {
  let rest = Math.round(seconds * 1e6) / 1e6;
  const parts = [];
  for (const [unit, size] of UNITS) {
    if (rest >= size) parts.push(`${number(Math.floor(rest / size))} ${unit}`);
    rest %= size;
  }
  return [...parts, ...(rest || !parts.length ? [`${number(rest)} s`] : [])].join(" ");
}

/** `unit` is the `cost_unit` of a job, a batch or a search. */
export const costText = (value, unit) => (unit === "seconds" ? duration(value) : number(value));

/** A time taken or left, to about two digits. */
export function roughly(seconds) {
  if (seconds < 0.001) return "under 1 ms";
  if (seconds < 1) return `${Math.round(seconds * 1000)} ms`;
  const step = seconds < 10 ? 0.1 : seconds < 600 ? 1 : seconds < 86400 ? 60 : 3600;
  return duration(Math.round(seconds / step) * step);
}

export const secondsBetween = (from, to) => ((to ? Date.parse(to) : Date.now()) - Date.parse(from)) / 1000;

export function fromNow(time) {
  const seconds = secondsBetween(time);
  const [unit, size] = UNITS.find(([, size]) => Math.abs(seconds) >= size) ?? [];
  if (!unit) return seconds > -2 ? "just now" : "in under a minute";
  const span = `${number(Math.round(Math.abs(seconds) / size))} ${unit}`;
  return seconds > 0 ? `${span} ago` : `in ${span}`;
}

/** In the reader's own zone, unless another is named. */
export function moment(time, timeZone) {
  const date = { weekday: "short", day: "numeric", month: "short", year: "numeric" };
  const clock = { hour: "2-digit", minute: "2-digit", timeZoneName: "short", timeZone };
  try {
    return new Date(time).toLocaleString("en-GB", { ...date, ...clock });
  } catch {
    return moment(time); // The browser may not know a zone that the service does.
  }
}

export function bytes(size) {
  const power = Math.min(3, Math.floor(Math.log10(size || 1) / 3));
  return `${(size / 1000 ** power).toFixed(power ? 1 : 0)} ${["bytes", "kB", "MB", "GB"][power]}`;
}
