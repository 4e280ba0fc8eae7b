// Which lanes a timeline has, and how the bars pile up in each.

import { holds, isFound, resourcesOf } from "./bars.js";
import { touches } from "./days.js";

const natural = new Intl.Collator("en", { numeric: true }).compare;

/** A lane for each job, and within it for each resource of the chosen kind, or else for each track. */
export function lanesOf({ parts, resources }, { kind, day, side, wanted }) {
  const chosen = new Set(resources[kind]?.names);

  function keysOf(bar, when) {
    if (!resources.length) return [bar.track === null || bar.track < 0 ? "" : `Track ${bar.track + 1}`];
    const own = resourcesOf(bar, when).filter((name) => chosen.has(name));
    return own.length ? own : [""];
  }

  function lanesOfPart(part) {
    const bars = part.bars.filter((bar) => touches(day, bar));
    // An empty room is worth seeing, and a person with nothing to do that day is not.
    const listed = kind === 0 && bars.length ? part.bars : bars;
    const keys = new Set(listed.flatMap((bar) => [...keysOf(bar, "was"), ...keysOf(bar, "now")]));
    if (!keys.size && (!day || parts.length <= 30)) keys.add("");
    const title = part.name ?? (parts.length > 1 ? `Job ${part.position + 1}` : "");
    return [...keys].sort(natural).map((key) => ({
      key: `${part.position} ${key}`,
      name: [title, key].filter(Boolean).join(" · ") || (keys.size > 1 ? "Other" : ""),
      resource: chosen.has(key) ? key : null,
      part,
      bars: bars.filter((bar) => keysOf(bar, side).includes(key)),
      earlier: bars.filter((bar) => keysOf(bar, "was").includes(key)),
    }));
  }

  const isWanted = ({ name, bars, earlier }) =>
    holds(name, wanted) || [...bars, ...earlier].some((bar) => isFound(bar, wanted));
  return parts.flatMap(lanesOfPart).filter(isWanted);
}

/** Each bar in the first row that has room for it. */
export function piled(bars, side) {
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
