// Form fields that keep their values in a plain object.

import { h } from "../dom.js";

/** A field is { name, label, hint }, with `choices` (value to label), `suggestions`, or an input's attributes. */
export function field(values, changed, { name, label, hint, choices, suggestions, invalid, ...attributes }) {
  const id = `field-${name}`;
  const isSwitch = attributes.type === "checkbox";
  const props = {
    id,
    name,
    "aria-describedby": hint && `${id}-hint`,
    "aria-invalid": invalid,
    ...(isSwitch ? { checked: Boolean(values[name]) } : { value: values[name] ?? "" }),
    oninput({ target }) {
      values[name] = isSwitch ? target.checked : target.value;
      changed();
    },
    ...attributes,
  };
  const options = (entries) => entries.map(([value, text]) => h("option", { value }, text));
  return h(
    "div.field",
    { key: name, class: isSwitch && "switch" },
    h("label", { for: id }, label),
    choices
      ? h("select", props, options(Object.entries(choices)))
      : h("input", { autocomplete: "off", spellcheck: "false", list: suggestions && `${id}-list`, ...props }),
    suggestions && h("datalist", { id: `${id}-list` }, options(suggestions.map((value) => [value]))),
    hint && h("small", { id: `${id}-hint` }, hint),
  );
}

export const TIME_ZONES = ["UTC", ...Intl.supportedValuesOf("timeZone")];
