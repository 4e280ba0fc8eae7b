// Form fields that keep their values in a plain object.

import { h } from "../dom.js";

/** Each entry is [value, text, the label of its group]. */
function options(entries) {
  const option = ([value, text]) => h("option", { value, key: value }, text);
  const groups = [...Map.groupBy(entries, ([, , label]) => label)];
  return groups.map(([label, own]) => (label ? h("optgroup", { label }, own.map(option)) : own.map(option)));
}

const datalist = (id, suggestions) =>
  suggestions && h("datalist", { id }, options([...new Set(suggestions)].map((each) => [each])));

/** A field with `parts` holds a list of rows, with a text for each part. It offers one more row. */
function rowsField(values, changed, { name, label, hint, parts, invalid }) {
  const id = `field-${name}`;
  const rows = [...(values[name] ?? []), parts.map(() => "")];
  const input = (row, place, part, at) =>
    h("input", {
      id: place + at === 0 && id,
      "aria-label": `${label} ${place + 1}: ${part.label}`,
      "aria-describedby": `${id}-hint`,
      "aria-invalid": invalid,
      autocomplete: "off",
      list: part.suggestions && `${id}-list-${at}`,
      placeholder: part.placeholder ?? part.label,
      required: row.some(Boolean),
      value: row[at] ?? "",
      oninput({ target }) {
        values[name] = rows.with(place, row.with(at, target.value)).filter((each) => each.some(Boolean));
        changed(name);
      },
    });
  return h(
    "div.field.rows",
    { key: name },
    h("span", label),
    rows.map((row, place) =>
      h(
        "div",
        parts.map((part, at) => input(row, place, part, at)),
      ),
    ),
    parts.map((part, at) => datalist(`${id}-list-${at}`, part.suggestions)),
    h("small", { id: `${id}-hint` }, hint),
  );
}

/**
 * A field is { name, label, hint }, with `choices` (pairs of value and label), `suggestions`, or an input's
 * attributes. With `several` its value is a list, and it offers one more control than that has items.
 */
export function field(
  values,
  changed,
  { name, label, hint, choices, suggestions, invalid, several, ...rest },
) {
  const id = `field-${name}`;
  const isSwitch = rest.type === "checkbox";
  const held = several ? [...[values[name] ?? []].flat(), ""] : [values[name] ?? ""];

  function control(value, place) {
    const props = {
      id: place ? `${id}-${place}` : id,
      name,
      "aria-label": place > 0 && `${label}, one more`,
      "aria-describedby": hint && `${id}-hint`,
      "aria-invalid": invalid,
      ...(isSwitch ? { checked: Boolean(value) } : { value }),
      oninput({ target }) {
        const typed = isSwitch ? target.checked : target.value;
        values[name] = several ? held.with(place, typed).filter(Boolean) : typed;
        changed(name);
      },
      ...rest,
    };
    if (!choices) {
      return h("input", {
        autocomplete: "off",
        spellcheck: "false",
        list: suggestions && `${id}-list`,
        ...props,
      });
    }
    const isListed = choices.some(([known]) => known === value);
    return h("select", props, options(isListed ? choices : [...choices, [value, value]]));
  }

  return h(
    "div.field",
    { key: name, class: isSwitch && "switch" },
    h("label", { for: id }, label),
    held.map(control),
    datalist(`${id}-list`, suggestions),
    hint && h("small", { id: `${id}-hint` }, hint),
  );
}

/** Draws fields for one form. `invalid` names those that a refusal points to. */
export function form(values, changed, invalid = []) {
  const draw = (each) => (each.parts ? rowsField : field)(values, changed, each);
  const grid = (fields) =>
    h(
      "div.fields",
      fields.map((each) => each && draw({ ...each, invalid: invalid.includes(each.name) })),
    );

  function folded(label, fields, open) {
    if (!fields.length) return null;
    const set = fields.filter(({ name }) => String(values[name] || "")).length;
    return h(
      "details",
      { key: label, open: open || fields.some(({ name }) => invalid.includes(name)) || null },
      h("summary", label, set > 0 && h("span.badge.busy.plain", `${set} set`)),
      grid(fields),
    );
  }

  return { grid, folded };
}

/** `cap` is the most that the key may give, or null. */
export const priorityField = (cap) => ({
  name: "priority",
  label: "Priority",
  type: "number",
  placeholder: "0",
  hint: cap == null ? "Higher goes first." : `Higher goes first. This key may give up to ${cap}.`,
});

export const TIME_ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone")];
