// Form fields that keep their values in a plain object.

import { h } from "../dom.js";

const options = (entries) => entries.map(([value, text]) => h("option", { value, key: value }, text));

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
    suggestions &&
      h("datalist", { id: `${id}-list` }, options([...new Set(suggestions)].map((each) => [each]))),
    hint && h("small", { id: `${id}-hint` }, hint),
  );
}

/** Draws fields for one form. `invalid` names those that a refusal points to. */
export function form(values, changed, invalid = []) {
  const grid = (fields) =>
    h(
      "div.fields",
      fields.map((each) => each && field(values, changed, { ...each, invalid: invalid.includes(each.name) })),
    );

  function folded(label, fields, open) {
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

export const TIME_ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone")];
