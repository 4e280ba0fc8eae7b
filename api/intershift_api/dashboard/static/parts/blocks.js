// What every page is built from.

import { withQuery } from "../api.js";
import { h } from "../dom.js";
import { fromNow, moment } from "../format.js";
import { inFormTerms } from "./terms.js";

/** For a link that leads nowhere now. It keeps the focus if it has it. */
export const DISABLED = { role: "link", "aria-disabled": true, tabindex: -1 };

/** `above` is a link to where the page belongs, and `below` a line of facts. */
export function heading(title, { above, badge, below, actions } = {}) {
  return h(
    "div.heading",
    h(
      "div",
      above && h("a.above", { href: above.href }, h("bdi", above.label)),
      h("div.title", h("h1", { tabindex: -1 }, h("bdi", title)), badge),
      below &&
        h(
          "p.facts",
          below.map((fact) => fact && h("span", fact)),
        ),
    ),
    actions && h("div.actions", actions),
  );
}

export const card = (title, ...content) => h("section.card", title && h("h2", title), ...content);

export const empty = (text) => h("p.empty", text);

/** `tone` is good, warn or bad. The service's messages begin in lower case and put commands in backticks. */
export function notice(tone, text, ...extras) {
  const parts = inFormTerms(text)
    .split(/`(intershift [a-z]+)`/)
    .map((part, place) => (place % 2 ? h("code", part) : part));
  return h(`div.notice.${tone}`, { role: tone === "bad" ? "alert" : null }, h("p", parts), extras);
}

export const when = (time) => h("time", { datetime: time, title: moment(time) }, fromNow(time));

/** Each figure is [label, value, remark], or nothing. */
export function figures(...items) {
  const figure = ([label, value, remark]) =>
    h("div", { key: label }, h("dt", label), h("dd", value, remark && h("small", remark)));
  return h("dl.figures", items.filter(Boolean).map(figure));
}

/** `columns` maps a header to a cell's content, or to [class, content]. On a phone each row becomes a block. */
export function table(label, items, keyOf, columns, toneOf = () => null) {
  const described = Object.entries(columns)
    .filter(([, column]) => column)
    .map(([header, column]) => [header, ...(Array.isArray(column) ? column : [null, column])]);
  const cells = (item) =>
    described.map(([header, kind, content]) => h("td", { class: kind, "data-label": header }, content(item)));
  return h(
    "table.list",
    { "aria-label": label },
    h(
      "thead",
      h(
        "tr",
        described.map(([header, kind]) => h("th", { scope: "col", class: kind }, header)),
      ),
    ),
    h(
      "tbody",
      items.map((item) => h("tr", { key: keyOf(item), class: toneOf(item) }, cells(item))),
    ),
  );
}

export const here = (query) => withQuery(location.hash.split("?")[0] || "#/", query);

/** The address holds the cursors of all pages so far, since the service only leads forwards. */
export const cursorOf = (query, name = "pages") => query[name]?.split("/").at(-1);

export function pager(query, nextCursor, name = "pages") {
  const cursors = query[name]?.split("/") ?? [];
  const link = (label, to) =>
    h("a.button.small", to ? { href: here({ ...query, [name]: to.join("/") }) } : DISABLED, label);
  if (!cursors.length && !nextCursor) return null;
  return h(
    "nav.pager",
    { "aria-label": "Pages" },
    link("Previous", cursors.length && cursors.slice(0, -1)),
    h("span", `Page ${cursors.length + 1}`),
    link("Next", nextCursor && [...cursors, nextCursor]),
  );
}

/** Each choice is [label, the query that it stands for, a count]. */
export function filters(query, choices) {
  const chip = ([label, wanted, count]) => {
    const chosen = query.state === wanted.state && query.status === wanted.status;
    const props = { key: label, href: here(wanted), "aria-current": chosen };
    return h("a", props, label, count && [" ", h("span", count)]);
  };
  return h("nav.filters", { "aria-label": "Filter" }, choices.map(chip));
}

export const searchBox = (label, value, onsearch) =>
  h("input", {
    type: "search",
    "aria-label": label,
    placeholder: "Search by name",
    value,
    oninput: ({ target }) => onsearch(target.value),
  });
