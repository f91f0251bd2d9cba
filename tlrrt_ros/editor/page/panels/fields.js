// The controls of which the panels are made. Each has a name for those who cannot see it.

import { focusMap, h } from "../core/dom.js";
import { add, remove, rename } from "../core/editing.js";
import { problemsAt, state, tell } from "../core/store.js";

/** @typedef {import("../core/dom.js").Child} Child */
/** @typedef {[string, string][]} Options values, and the words for them */

/** @type {Record<string, string>} */
const ICONS = {
  select: "M4 2l9 6.5-4.2.9L6.5 14z",
  box: "M2.5 3.5h11v9h-11z",
  disc: "M8 2.5a5.5 5.5 0 100 11 5.5 5.5 0 000-11z",
  polygon: "M3 6l5-3.5 5.5 3-1.5 7.5H5z",
  robot: "M8 2.5a5.5 5.5 0 100 11 5.5 5.5 0 000-11zM6 5.5L11 8l-5 2.5L7 8z",
  undo: "M5.5 3L2.5 6l3 3M3 6h6.5a3.5 3.5 0 010 7H7",
  redo: "M10.5 3l3 3-3 3M13 6H6.5a3.5 3.5 0 000 7H9",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  close: "M4 4l8 8M12 4l-8 8",
  play: "M4.5 2.5v11L13 8z",
  pause: "M5.5 3v10M10.5 3v10",
  alert: "M8 2l6.5 11.5h-13zM8 6.5v3.2M8 11.6v.1",
  check: "M3 8.5l3.5 3.5L13 4.5",
  again: "M13 8a5 5 0 11-1.7-3.8M13 2.5v2.8h-2.8",
  ring: "M8 3.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9z",
};

/** @param {string} name */
export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: ICONS[name] }));

/** @param {Child} words @param {() => unknown} onclick @param {Record<string, any>} [props] */
export const button = (words, onclick, props = {}) =>
  h("button", { type: "button", onclick: () => void onclick(), ...props }, words);

/** @param {string} name @param {string} label @param {() => unknown} onclick @param {Record<string, any>} [props] */
export const iconButton = (name, label, onclick, props = {}) =>
  button(icon(name), onclick, { class: "plain", "aria-label": label, title: label, ...props });

/** @param {string} words @param {Child} control */
export const field = (words, control) => h("label.field", {}, h("span", {}, words), control);

/** @param {...Child} children */
export const row = (...children) => h("div.row", {}, children);

/** @param {string} title @param {Child} action @param {...Child} children */
export const section = (title, action, ...children) =>
  h(
    "section",
    { key: title, "aria-label": title },
    h("div.title", {}, h("h2", {}, title), action),
    children,
  );

/** @param {...Child} words */
export const aside = (...words) => h("p.aside", {}, words);

/** A message may quote a formula in backticks. @param {string} words @returns {Child} */
export function prose(words) {
  const capital = words.replace(
    /^(the|no|a|unknown|this|an|there|cannot|fill)\b/,
    (x) => x[0].toUpperCase() + x.slice(1),
  );
  return capital.split("`").map((piece, k) => (k % 2 ? h("code", {}, piece) : piece));
}

/** @param {string} words @param {string} [tone] */
export const remark = (words, tone = "trouble") =>
  h(`div.remark.${tone}`, { key: "remark" }, icon("alert"), h("p", {}, prose(words)));

/** @param {Path} path */
export const remarksAt = (path) => problemsAt(path).map((each) => remark(each.words));

/** @param {string} value @param {(text: string) => unknown} commit @param {Record<string, any>} [props] */
export function text(value, commit, props = {}) {
  return h("input", {
    type: "text",
    value,
    spellcheck: "false",
    autocomplete: "off",
    onchange: (/** @type {any} */ event) => void commit(event.target.value),
    onkeydown(/** @type {any} */ event) {
      if (event.key === "Escape") event.target.value = value;
      // Back to the map, where the keys are shortcuts again.
      const over =
        event.key === "Escape" || (event.key === "Enter" && event.target.matches(".name"));
      if (over && state.tab === "draw") {
        event.preventDefault();
        focusMap();
      }
    },
    ref(/** @type {HTMLInputElement} */ input) {
      if (!state.focus || state.focus !== props["aria-label"]) return;
      state.focus = "";
      input.focus();
      input.select();
    },
    ...props,
  });
}

/**
 * Where there is a `usual` value, the field may be emptied, which gives null.
 * @param {number | undefined} value @param {(value: any) => unknown} commit @param {string | number} [usual]
 * @param {Record<string, any>} [props]
 */
export function number(value, commit, usual, props = {}) {
  /** @param {string} typed */
  const take = (typed) => {
    const found = Number(typed.replace("−", "-").replace(/^(-?\d*),(\d{1,2})$/, "$1.$2"));
    if (!typed.trim() && usual !== undefined) commit(null);
    else if (typed.trim() && Number.isFinite(found)) commit(found);
    else tell(`“${typed}” is not a number. Write it as in 0.5, with no unit.`);
  };
  return text(String(value ?? ""), take, { inputmode: "decimal", placeholder: usual, ...props });
}

/** A value that is not among the options is shown too. @param {string} value @param {Options} options @param {(value: string) => unknown} commit @param {Record<string, any>} [props] */
export function select(value, options, commit, props = {}) {
  const all = options.some(([each]) => each === value)
    ? options
    : [[value, value || "choose…"], ...options];
  const onchange = (/** @type {any} */ event) => void commit(event.target.value);
  return h(
    "select",
    { value, onchange, ...props },
    all.map(([each, words]) => h("option", { value: each }, words)),
  );
}

/** @param {string} words @param {boolean} checked @param {(checked: boolean) => unknown} commit */
export function tick(words, checked, commit) {
  const onchange = (/** @type {any} */ event) => void commit(event.target.checked);
  return h(
    "label.tick",
    { key: words },
    h("input", { type: "checkbox", checked, onchange }),
    words,
  );
}

/** @param {string} label @param {string} value @param {Options} options @param {(value: any) => unknown} commit */
export function segments(label, value, options, commit) {
  const buttons = options.map(([each, words]) =>
    button(words, () => commit(each), { "aria-pressed": each === value }),
  );
  return h("div.segments", { role: "group", "aria-label": label }, buttons);
}

/** A list of names, in their order. @param {string} label @param {string[]} values @param {Options} options @param {(values: string[]) => unknown} commit */
export function chips(label, values, options, commit, repeats = false) {
  const left = options.filter(([each]) => repeats || !values.includes(each));
  const chip = (/** @type {string} */ name, /** @type {number} */ k) =>
    h(
      "span.chip",
      {},
      name,
      iconButton("close", `Take ${name} out of ${label}`, () => commit(values.toSpliced(k, 1))),
    );
  const more = select("", [["", "add…"], ...left], (name) => commit([...values, name]), {
    "aria-label": `Add to ${label}`,
    disabled: !left.length,
    onkeydown(/** @type {any} */ event) {
      if (!event.key.startsWith("Arrow") || !event.target.showPicker) return;
      event.preventDefault(); // which would add a name at each press
      event.target.showPicker();
    },
  });
  return h("span.chips", {}, values.map(chip), more);
}

/** @param {{name: string}[]} entries @returns {Options} */
export const named = (entries) => entries.map(({ name }) => [name, name]);

/** @param {string} part of the mission @param {string} name */
export const nameField = (part, name) =>
  text(name, (to) => rename(part, name, to), { class: "name", "aria-label": `Name of ${name}` });

/** An entry of a section, with its name and the way to delete it. @param {string} part @param {string} name @param {...Child} children */
export function card(part, name, ...children) {
  const head = h(
    "div.top",
    {},
    nameField(part, name),
    iconButton("close", `Delete ${name}`, () => remove([part, name])),
  );
  return h(
    "div.card",
    { role: "group", "aria-label": name },
    head,
    children,
    remarksAt([part, name]),
  );
}

/** @param {string} noun @param {() => unknown} onclick */
export const addButton = (noun, onclick, disabled = false) =>
  button([icon("plus"), "Add"], onclick, { class: "quiet", "aria-label": `Add ${noun}`, disabled });

/** @param {string} part @param {string} stem @param {unknown} value null if it cannot be added yet */
export const adder = (part, stem, value) =>
  addButton(stem, () => add(part, stem, value), value === null);
