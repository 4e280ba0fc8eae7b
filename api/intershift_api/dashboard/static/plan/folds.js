// An axis on which nights and other closed time take next to no room.

import { median } from "./bars.js";

export const FOLD_PIXELS = 18;
const NIGHT = 6 * 3600;

/** The stretches between some spans. */
function gapsOf(spans) {
  const gaps = [];
  let reach;
  for (const [start, end] of spans.toSorted((a, b) => a[0] - b[0])) {
    if (start > reach) gaps.push([reach, start]);
    reach = Math.max(reach ?? end, end);
  }
  return gaps;
}

const common = (some, others) =>
  some
    .flatMap(([low, high]) => others.map(([start, end]) => [Math.max(low, start), Math.min(high, end)]))
    .filter(([start, end]) => start < end);

/** What to fold, in order: long stretches with no bar that are closed for all, or as long as a night. */
export function foldsOf({ axis, bars, parts, options }, extent) {
  const spans = bars.flatMap(({ was, now }) => [was, now]);
  const typical = median(spans.map(([start, end]) => end - start));
  // Work that pauses lies across closed time, so only its ends must stay in sight.
  const gaps = common(gapsOf(options.pause ? spans.flat().map((at) => [at, at]) : spans), [extent]);
  const closed = parts.filter((part) => part.bars.length).map((part) => part.closed);
  const isNight = ([start, end]) =>
    axis === "datetime" && !options.pause && end - start >= Math.max(NIGHT, 3 * typical);
  const shortest = options.pause ? NIGHT : 2 * typical;
  return gaps.flatMap((gap) =>
    isNight(gap) ? [gap] : closed.reduce(common, [gap]).filter(([start, end]) => end - start > shortest),
  );
}

/** The stretches of the extent that stay open. */
export function unfolded([low, high], folds) {
  const edges = [low, ...folds.flat(), high];
  return Array.from({ length: folds.length + 1 }, (_, place) => edges.slice(2 * place, 2 * place + 2));
}

/** A function from a position to its pixel, with `unit` pixels to a unit outside the folds. */
export function pixelsOf([low, high], folds, unit) {
  return (position) => {
    const at = Math.min(Math.max(position, low), high);
    let pixel = (at - low) * unit;
    for (const [start, end] of folds) {
      if (at <= start) break;
      pixel += (Math.min(at, end) - start) * (FOLD_PIXELS / (end - start) - unit);
    }
    return pixel;
  };
}
