// Describe elements with `h`, and let `render` change only what differs. Elements that stay keep their
// focus, selection and typed text across a refresh. Text is only ever set as text.

const described = new WeakMap();
const STATES = new Set(["value", "checked"]);
const DRAWN = new Set(["svg", "polyline"]);

/** `h("a.button.primary", { href }, "Go")`. Props are optional; `key` tells siblings apart. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const hasProps = rest[0]?.constructor === Object && !rest[0].tag;
  const props = hasProps ? { ...rest.shift() } : {};
  props.class = [...classes, props.class].filter(Boolean).join(" ") || null;
  return { tag, props, children: rest };
}

export function render(parent, ...children) {
  const wanted = new Map(identified(children));
  const kept = new Map();
  for (const node of [...parent.childNodes]) {
    const identity = described.get(node)?.identity;
    if (wanted.has(identity)) kept.set(identity, node);
    else node.remove();
  }
  let next = parent.firstChild;
  for (const [identity, child] of wanted) {
    const node = kept.get(identity) ?? (child.tag ? create(child.tag) : new Text());
    if (child.tag) update(node, child);
    else if (node.data !== String(child)) node.data = child;
    described.set(node, { identity, props: child.props });
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

const create = (tag) =>
  DRAWN.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);

/** A child that is left out still takes its place in the count, so that its siblings stay who they are. */
function* identified(children, path = "") {
  for (const [place, child] of children.entries()) {
    if (Array.isArray(child)) yield* identified(child, `${path}${place}.`);
    else if (child || child === 0) yield [`${path}${child.tag}:${child.props?.key ?? place}`, child];
  }
}

function update(element, { props, children }) {
  const old = described.get(element)?.props ?? {};
  render(element, ...children);
  for (const name of Object.keys({ ...old, ...props })) {
    const value = props[name];
    if (name === "key" || value === (STATES.has(name) ? element[name] : old[name])) continue;
    if (STATES.has(name) || name.startsWith("on")) element[name] = value ?? null;
    else if (name === "style") element.style.cssText = value ?? "";
    else if (name === "open")
      element.open ||= Boolean(value); // Only the reader folds it again.
    else if (value == null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
}
