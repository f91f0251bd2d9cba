// Describes elements, and brings the document in line with that. An element that is still there
// keeps its focus and its caret. Strings only ever become text.

import { state } from "./store.js";

/** @typedef {Record<string, any>} Props */
/** @typedef {{tag: string, props: Props, children: (Tag | string)[]}} Tag */
/** @typedef {Tag | string | number | false | null | undefined | Children} Child */
/** @typedef {Child[]} Children */

const SVG = new Set(["svg", "path", "polyline", "circle"]);
const LIVE = new Set(["value", "checked"]); // the user changes these
/** @type {WeakMap<Node, Tag>} */
const drawn = new WeakMap();

/**
 * `name` is a tag with classes, as in "div.row.wide". `key` tells siblings apart, and `ref` is
 * called with the element after each render.
 * @param {string} name
 * @param {Props} [props]
 * @param {...Child} children
 * @returns {Tag}
 */
export function h(name, props = {}, ...children) {
  const [tag, ...classes] = name.split(".");
  const all = [...classes, props.class].filter(Boolean).join(" ");
  return { tag, props: { ...props, class: all || undefined }, children: flat(children) };
}

/** @param {Element} parent @param {...Child} children */
export function render(parent, ...children) {
  const wanted = flat(children);
  /** @type {Map<string, Node[]>} */
  const old = new Map();
  for (const node of parent.childNodes) {
    const kind = kindOf(drawn.get(node) ?? "");
    old.get(kind)?.push(node) ?? old.set(kind, [node]);
  }
  const nodes = wanted.map((each) => old.get(kindOf(each))?.shift() ?? create(each));
  for (const node of [...old.values()].flat()) {
    // A field that loses its place would otherwise send a change, in the middle of a render.
    if (node instanceof HTMLElement) silence(node);
    parent.removeChild(node);
  }
  let next = parent.firstChild;
  nodes.forEach((node, k) => {
    if (node === next) next = node.nextSibling;
    else parent.insertBefore(node, next);
    patch(node, wanted[k]);
  });
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

export const focusMap = () => byId("map").focus();

/** @param {Child[]} children @returns {(Tag | string)[]} */
function flat(children) {
  return children.flatMap((each) => {
    if (Array.isArray(each)) return flat(each);
    return typeof each === "number" ? [String(each)] : each ? [each] : [];
  });
}

/** @param {Tag | string} each */
function kindOf(each) {
  return typeof each === "string" ? "" : `${each.tag} ${each.props.key ?? ""}`;
}

/** @param {Tag | string} each @returns {Node} */
function create(each) {
  if (typeof each === "string") return document.createTextNode(each);
  if (SVG.has(each.tag)) return document.createElementNS("http://www.w3.org/2000/svg", each.tag);
  return document.createElement(each.tag);
}

/** @param {HTMLElement} element */
function silence(element) {
  const focused = document.activeElement;
  if (focused instanceof HTMLElement && element.contains(focused)) {
    focused.onchange = null;
    focused.onblur = null;
  }
}

/** @param {any} node @param {Tag | string} wanted */
function patch(node, wanted) {
  if (typeof wanted === "string") {
    if (node.data !== wanted) node.data = wanted;
    return;
  }
  const [before, props] = [drawn.get(node)?.props ?? {}, wanted.props];
  drawn.set(node, wanted);
  render(node, wanted.children);
  for (const name of new Set([...Object.keys(before), ...Object.keys(props)])) {
    const value = props[name];
    if (name === "key" || name === "ref") continue;
    if (name.startsWith("on")) node[name] = value ?? null;
    else if (name === "style") Object.assign(node.style, value);
    else if (LIVE.has(name)) {
      const typing = document.activeElement === node && node.matches("textarea, [type=text]");
      const theirs = value === before[name] && (typing || state.pending > 0); // not answered yet
      if (node[name] !== value && !theirs) node[name] = value;
      if (wanted.tag === "option") node.setAttribute(name, value);
    } else if (value !== before[name]) {
      const off = value === undefined || (value === false && !name.startsWith("aria-"));
      if (off) node.removeAttribute(name);
      else node.setAttribute(name, value);
    }
  }
  props.ref?.(node);
}
