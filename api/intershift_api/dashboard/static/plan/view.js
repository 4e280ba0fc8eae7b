// A batch as a plan: what is on show, and the parts that show it.

import { mayWrite } from "../access.js";
import { h } from "../dom.js";
import { number } from "../format.js";
import { searchBox } from "../parts/blocks.js";
import { absenceForm } from "./absences.js";
import { agenda } from "./agenda.js";
import { hasChanged, holds, isFound, kindName } from "./bars.js";
import { daysOf, isOn, touches } from "./days.js";
import { details, putForm } from "./details.js";
import { moveList } from "./moves.js";
import { repairs } from "./repairs.js";
import { timeline } from "./timeline.js";

const MOST_AT_ONCE = 40;
const MOST_DAY_BUTTONS = 7;
const PHONE = matchMedia("(width < 44rem)");

// A revision opens on the day and the kind of lanes at which its reader left the plan before.
let last = {};

export function planView(visit) {
  let shown, days, opener;

  function begin(batch, plan) {
    days = daysOf(plan);
    const earlier = last.id === batch.revises || last.id === batch.id ? last.shown : null;
    const eventful = days.find((day) => plan.bars.some((bar) => hasChanged(bar) && touches(day, bar)));
    const usual = plan.bars.length > MOST_AT_ONCE ? (eventful ?? days[0]) : null;
    shown = {
      plan,
      side: "now",
      kind: earlier?.kind < plan.resources.length ? earlier.kind : 0,
      day: earlier ? earlier.day && (dayAt(earlier.lookAt ?? earlier.day.span[0]) ?? usual) : usual,
      wanted: "",
      zoom: 1,
      selected: null,
      panel: null,
      change,
      select,
      markAway: (subject, span) => openPanel(absenceForm(visit, batch, plan, shown, subject, span)),
      close,
    };
    last = { id: batch.id, shown };

    function select(bar) {
      const isInSight = isOn(shown.day, bar[shown.side]);
      Object.assign(shown, { selected: bar }, !isInSight && { day: dayAt(bar[shown.side][0]) });
      const putting = putForm(visit, batch, plan, shown, bar);
      openPanel(() => details(visit, batch, shown, bar, putting));
      document
        .querySelector(":is(.slot, .entry).selected")
        ?.scrollIntoView({ block: "nearest", inline: "nearest" });
    }
  }

  const dayAt = (at) => days.find((day) => isOn(day, [at, at]));

  function change(changes) {
    Object.assign(shown, changes);
    visit.redraw();
  }

  function openPanel(panel) {
    if (!document.activeElement.closest(".panel")) opener = document.activeElement;
    change({ panel });
    document.querySelector(".panel h2").focus({ preventScroll: true });
  }

  function close() {
    change({ panel: null, selected: null });
    opener?.focus();
  }

  /** Turn to the lanes that go by that name, and to a day on which something does. */
  function search(wanted) {
    const { plan, day, kind } = shown;
    const found = plan.bars.filter((bar) => isFound(bar, wanted));
    const hasFound = (each) => found.some((bar) => touches(each, bar));
    const isNamed = ({ names }) => names.some((name) => holds(name, wanted));
    const named = plan.resources.findIndex(isNamed);
    change({
      wanted,
      day: hasFound(day) ? day : (days.find(hasFound) ?? day),
      kind: named < 0 || isNamed(plan.resources[kind]) ? kind : named,
    });
  }

  const toggle = (name, value, ...label) =>
    h(
      "button.small",
      { "aria-pressed": String((shown[name] ?? null) === value), onclick: () => change({ [name]: value }) },
      label,
    );
  const toggles = (label, buttons) => h("div.joined", { role: "group", "aria-label": label }, buttons);

  function dayChooser({ bars }) {
    const { wanted, side } = shown;
    const [noun, counts] = wanted
      ? ["found", (bar) => isFound(bar, wanted)]
      : side === "was"
        ? ["in a clash", (bar) => bar.clashes.length]
        : ["changed", hasChanged];
    const countOn = (day) => bars.filter((bar) => counts(bar) && touches(day, bar)).length;
    if (days.length <= MOST_DAY_BUTTONS && !PHONE.matches) {
      const tally = (count) => count > 0 && h("span.count", { title: `${count} ${noun}` }, number(count));
      const buttons = days.map((day) => toggle("day", day, day.text, tally(countOn(day))));
      return toggles("Day", [buttons, toggle("day", null, "All days")]);
    }
    const option = (day, place) =>
      h("option", { value: String(place) }, day.text, countOn(day) > 0 && ` (${countOn(day)} ${noun})`);
    const onchange = ({ target }) => change({ day: days[target.value] ?? null });
    return h(
      "select.small",
      { "aria-label": "Day", value: String(days.indexOf(shown.day)), onchange },
      days.map(option),
      h("option", { value: "-1" }, "All days"),
    );
  }

  const drawMoves = moveList(visit);
  return function view(batch, plan) {
    if (shown?.plan !== plan) begin(batch, plan);
    const kinds = plan.resources.map((kind, place) => toggle("kind", place, h("bdi", kindName(kind, place))));
    return h(
      "div.stack.plan",
      { onkeydown: ({ key }) => void (key === "Escape" && shown.panel && close()) },
      mayWrite() && repairs(visit, batch, plan, shown),
      h(
        "section.card",
        { "aria-label": "The plan" },
        h(
          "div.toolbar",
          toggles("Stage", [toggle("side", "was", "Before"), toggle("side", "now", "After")]),
          days.length > 0 && dayChooser(plan),
          kinds.length > 1 && !PHONE.matches && toggles("Lanes", kinds),
          searchBox("Search the plan", shown.wanted, search),
        ),
        PHONE.matches ? agenda(plan, shown) : timeline(visit, plan, shown),
      ),
      drawMoves(batch, plan, shown),
      shown.panel?.(),
    );
  };
}
