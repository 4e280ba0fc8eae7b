// Cron lines in a planner's terms: how often, and at what time.

const WEEK = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const NAMED = {
  "@hourly": "0 * * * *",
  "@daily": "0 0 * * *",
  "@weekly": "0 0 * * 0",
  "@monthly": "0 0 1 * *",
};
const HOURLY = "hourly";

/** Each but the last two is the end of a cron line: its day of the month, month and day of the week. */
export const OFTEN = [
  ["* * *", "Every day"],
  ["* * 1-5", "Every weekday"],
  ...WEEK.map((day, place) => [`* * ${(place + 1) % 7}`, `Every ${day}`]),
  ["1 * *", "On the first of every month"],
  [HOURLY, "Every hour"],
  ["cron", "By a cron line (advanced)"],
];

export const takesTime = (often) => often !== "cron" && often !== HOURLY;

export function fromCron(cron) {
  const line = (NAMED[cron.toLowerCase()] ?? cron)
    .trim()
    .split(/\s+/)
    .join(" ")
    .replace(/mon-fri$/i, "1-5")
    .replace(/ 7$/, " 0");
  const [, minute, hour, often] = line.match(/^([0-5]?\d) ([01]?\d|2[0-3]) (.*)$/) ?? [];
  if (OFTEN.some(([known]) => known === often))
    return { often, at: `${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`, cron };
  return { often: line === NAMED["@hourly"] ? HOURLY : "cron", at: "02:00", cron };
}

export function toCron({ often, at, cron }) {
  if (!takesTime(often)) return often === HOURLY ? NAMED["@hourly"] : cron;
  const [hour, minute] = at.split(":").map(Number);
  return `${minute} ${hour} ${often}`;
}

/** Null for a line that only cron can say. */
export function inWords(cron) {
  const { often, at } = fromCron(cron);
  return often === "cron" ? null : new Map(OFTEN).get(often) + (takesTime(often) ? ` at ${at}` : "");
}
