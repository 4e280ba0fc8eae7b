// The bar above a plan, which says what has happened and what may give. Each button solves it again.

import { h } from "../dom.js";
import { action } from "../parts/actions.js";
import { revise } from "../parts/revising.js";
import { labelOf } from "../parts/terms.js";
import { absencesOf } from "./absences.js";
import { roomWord } from "./bars.js";

const MOST_ABSENCES = 12;

export function repairs(visit, batch, plan, shown) {
  const { options, resources, axis } = plan;
  const [rooms] = resources;

  function toggle(label, isOn, on, off) {
    const solve = () => revise(batch.id, { options: isOn ? off : on });
    return action(visit, label, solve, { class: "small toggle", "aria-pressed": String(Boolean(isOn)) });
  }

  const toggleOf = (name) => toggle(labelOf(name), options[name], { [name]: true }, { [name]: null });
  // With the column named, the rooms of the whole file count, also those of its other instances.
  const swapping = () =>
    rooms.column && batch.original ? { swap: rooms.column } : { interchangeable: [rooms.names] };
  const absence = ({ text, undo }) =>
    h(
      "li",
      { key: text },
      h("bdi", text),
      action(visit, "Undo", () => revise(batch.id, undo), { class: "link", "aria-label": `Undo: ${text}` }),
    );
  const absences = absencesOf(plan);
  return h(
    "section.card.repairs",
    { "aria-label": "What happened?" },
    h(
      "div.actions",
      h("h2", "What happened?"),
      h("button.small", { onclick: () => shown.markAway() }, "Someone or something is away…"),
      rooms?.names.length > 1 &&
        !rooms.are_people &&
        toggle(`Allow another ${roomWord(plan)}`, options.interchangeable, swapping(), {
          swap: null,
          interchangeable: null,
        }),
      toggleOf("optional"),
      axis === "datetime" && toggleOf("same_day"),
    ),
    absences.length > 0 &&
      h(
        "ul",
        absences.slice(0, MOST_ABSENCES).map(absence),
        absences.length > MOST_ABSENCES &&
          h("li", `and ${absences.length - MOST_ABSENCES} more, under “Change the options”`),
      ),
  );
}
