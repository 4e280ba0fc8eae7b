// Between the values of a form's fields and the options that the service takes.

import { vocabulary } from "../vocabulary.js";
import { COUNTS, FRAME, allFields } from "./options.js";

const kindOf = (name) => (vocabulary.options[name] ?? vocabulary.readingOptions[name])?.kind;
const isFilled = (value) => [value].flat(2).some(Boolean);

function toOption(name, value) {
  const kind = kindOf(name);
  if (kind === "calendars") {
    const rows = Map.groupBy(
      value.filter((row) => row.every(Boolean)),
      ([resource]) => resource.trim(),
    );
    return rows.size
      ? Object.fromEntries([...rows].map(([key, own]) => [key, own.map((row) => row[1])]))
      : null;
  }
  if (kind === "distances") {
    const rows = Map.groupBy(
      value.filter((row) => row.every(Boolean)),
      ([earlier]) => earlier.trim(),
    );
    const later = (own) => Object.fromEntries(own.map((row) => [row[1].trim(), row[2]]));
    return rows.size ? Object.fromEntries([...rows].map(([key, own]) => [key, later(own)])) : null;
  }
  return Array.isArray(value) && !vocabulary.repeating.includes(kind) ? value.join(",") : value;
}

/** Only the fields of the target count: a gap that was typed for another is left out. */
export function toQuery(values) {
  const given = Object.fromEntries(
    allFields(values).map(({ name }) => [name, isFilled(values[name]) ? toOption(name, values[name]) : null]),
  );
  const { low, high, left, right, bottom, top, k, fewest, ...query } = given;
  const frame = [left, right, bottom, top];
  return {
    ...query,
    target: values.target || null,
    k: k && Number(k) + COUNTS[values.target].toK,
    bounds: isFilled(frame) ? frame.join(",") : (low || high) && `${low ?? ""};${high ?? ""}`,
    ...(fewest && { objective: "moved", then: query.then === "moved" ? null : query.then }),
  };
}

function windowsText(windows) {
  const endText = (end) => String(end ?? "").replace(/T(\d\d:\d\d)(:00)?/, " $1");
  const stretch = (each) => (Array.isArray(each) ? `[${each.map(endText).join(", ")}]` : each);
  return Array.isArray(windows) ? windows.map(stretch).join("; ") : String(windows);
}

/** A schedule keeps its options as they were given, which may be the text of a flag. */
function rowsOfText(kind, given) {
  const pieces = [given].flat().flatMap((text) => text.split(/[;\n]/));
  if (kind === "distances") return pieces.map((piece) => piece.split(/[,=]/).map((part) => part.trim()));
  let resource = "";
  return pieces.map((piece) => {
    const cut = piece.lastIndexOf("=");
    resource = cut < 0 ? resource : piece.slice(0, cut).trim();
    return [resource, piece.slice(cut + 1).trim()];
  });
}

function toValue(name, given) {
  const kind = kindOf(name);
  if (kind === "switch") return ![false, "false", "0", "no", "off"].includes(given);
  if (kind === "conditions") return given;
  if (kind === "columns") return String(given).split(",");
  if (kind === "windows") return windowsText(given);
  if (kind === "groups") return [given].flat().map((group) => [group].flat().join(", "));
  if (kind === "calendars" || kind === "distances") {
    if (typeof given === "string" && given.trimStart().startsWith("{"))
      return toValue(name, JSON.parse(given));
    if (given.constructor !== Object) return rowsOfText(kind, given);
    return Object.entries(given).flatMap(([key, own]) =>
      kind === "calendars"
        ? [[key, windowsText(own)]]
        : Object.entries(own).map(([later, distance]) => [key, later, String(distance)]),
    );
  }
  if (Array.isArray(given)) return given.join(", ");
  if (typeof given !== "object") return String(given);
  return Object.entries(given)
    .map((pair) => pair.join("="))
    .join(", ");
}

/** The reverse of `toQuery`, from options as an instance, a schedule or a warning has them. */
export function toValues({ bounds, k, objective, ...options }) {
  const ends =
    typeof bounds === "string" ? bounds.split(bounds.includes(";") ? ";" : ",") : (bounds ?? []).flat();
  const sides = { 2: ["low", "high"], 4: FRAME.map(({ name }) => name) }[ends.length] ?? [];
  const given = Object.entries(options).filter(([, value]) => value !== null);
  return {
    ...Object.fromEntries(given.map(([name, value]) => [name, toValue(name, value)])),
    ...Object.fromEntries(sides.map((name, place) => [name, String(ends[place] ?? "")])),
    ...(k && COUNTS[options.target] && { k: String(k - COUNTS[options.target].toK) }),
    ...(objective && (objective === "moved" ? { fewest: true } : { objective })),
  };
}

/** The options in which a form now differs from what it began with. Null unsets one. */
export function changes(before, values) {
  const [old, now] = [before, values].map(toQuery);
  const differs = (name) => JSON.stringify(old[name] ?? null) !== JSON.stringify(now[name] ?? null);
  const names = Object.keys({ ...old, ...now }).filter(differs);
  return Object.fromEntries(names.map((name) => [name, now[name] ?? null]));
}
