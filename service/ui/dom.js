/**
 * Views describe elements, and `patch` changes the page in place to match, so that focus, typing and scrolling
 * outlast a redraw. Text only ever becomes a text node or an attribute's value: no markup is parsed.
 */

/** @typedef {Record<string, any>} Props Attributes, `value`, `checked`, and handlers such as `onclick`. */
/** @typedef {{tag: string, props: Props, children: Child[]}} View */
/** @typedef {View | string | number | false | null | undefined} Child An absent one keeps its place. */

const SVG = "http://www.w3.org/2000/svg";

/** @type {WeakMap<Node, Props>} */
const drawnProps = new WeakMap();

/** @param {Element} input */
export const drawnValue = (input) => drawnProps.get(input)?.value;

/**
 * @param {string} selector A tag with any classes: `p.note`.
 * @param {Props} [props]
 * @param {...(Child | Child[])} children
 * @returns {View}
 */
export function h(selector, props = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const names = [...classes, props.class].filter(Boolean).join(" ");
  return { tag, props: { ...props, class: names || undefined }, children: children.flat() };
}

/**
 * Children are matched by position. An element is kept if its tag and id are the same.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function patch(parent, children) {
  children.forEach((child, index) => {
    const old = parent.childNodes[index];
    const node = child && typeof child === "object" ? elementFor(child, old, parent) : textFor(child, old);
    if (!old) parent.append(node);
    else if (node !== old) old.replaceWith(node);
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/**
 * @param {Child} child
 * @param {Node | undefined} old
 */
function textFor(child, old) {
  const text = child || child === 0 ? String(child) : "";
  if (!(old instanceof Text)) return new Text(text);
  if (old.data !== text) old.data = text;
  return old;
}

/**
 * @param {View} view
 * @param {Node | undefined} old
 * @param {Element} parent
 */
function elementFor({ tag, props, children }, old, parent) {
  const isSame = old instanceof Element && old.localName === tag && old.id === (props.id ?? "");
  /** @type {any} */
  const element = isSame ? old : document.createElementNS(tag === "svg" ? SVG : parent.namespaceURI, tag);
  const before = drawnProps.get(element) ?? {};
  patch(element, children);
  for (const name of Object.keys({ ...before, ...props })) {
    const value = props[name];
    if (name.startsWith("on") || name === "checked") element[name] = value ?? null;
    else if (name === "value" && (tag === "input" || tag === "select")) {
      const isBeingTyped = element === document.activeElement && tag === "input" && value === before.value;
      if (!isBeingTyped && element.value !== value) element.value = value;
    } else if (value !== before[name]) setAttribute(element, name, value);
  }
  drawnProps.set(element, props);
  return element;
}

/**
 * @param {Element} element
 * @param {string} name
 * @param {unknown} value
 */
function setAttribute(element, name, value) {
  if (value == null || (value === false && !name.startsWith("aria-"))) element.removeAttribute(name);
  else element.setAttribute(name, String(value));
}
