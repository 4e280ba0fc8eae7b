// A position on a plan's axis as the value of an input, and back again as the service reads it.

import { DAY } from "./axis.js";

const INPUTS = {
  datetime: { type: "datetime-local", step: "any" },
  date: { type: "date" },
  time: { placeholder: "09:30" },
  number: { type: "number", step: "any" },
};

export const positionField = ({ axis }, name, label) => ({ name, label, required: true, ...INPUTS[axis] });

export function toInput({ axis }, at) {
  if (axis === "number") return String(at);
  const written = new Date(at * 1000).toISOString().replace(/(:00)?\.000Z$|Z$/, "");
  if (axis !== "time") return axis === "date" ? written.slice(0, 10) : written;
  const hours = String(Math.floor(at / 3600)).padStart(2, "0");
  return at < DAY ? written.slice(11) : hours + written.slice(13);
}

/** Where the times have offsets but no zone, the new one takes the offset of `bar`. */
export function fromInput({ axis }, text, bar) {
  if (axis === "number") return Number(text);
  const offset =
    axis === "datetime" && !bar.part.options.timezone && bar.after[0].match(/([+-]\d\d:\d\d|Z)$/);
  return offset ? text + offset[0] : text;
}

/** Null unless the axis has dates and times. */
export const secondsOf = ({ axis }, text) => (axis === "datetime" ? Date.parse(`${text}Z`) / 1000 : null);
