// A text area with marks under its text and, for a formula, a list of completions.

import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { change, complain } from "../core/editing.js";
import { state, update } from "../core/store.js";

/** @typedef {{span: Span, tone: string}} Mark a span is in the characters of the server's text */
/** @typedef {{text: string, note: string}} Option */

/** @type {{key: string, typed: string, caret: number, options: Option[], chosen: number} | null} */
let offer = null;
let asked = 0;
const MOST_NUMBERED = 3000; // lines

/**
 * @param {object} editor
 * @param {string} editor.label
 * @param {string} editor.text
 * @param {Mark[]} editor.marks
 * @param {(text: string) => Record<string, unknown>} editor.request the change for a new text
 * @param {boolean} [editor.completes]
 * @param {boolean} [editor.numbered]
 * @param {string} [editor.placeholder]
 */
export function codeEditor({ label, text, marks, request, completes, numbered, placeholder }) {
  const shown = state.typed?.key === label ? state.typed.text : text;
  const own = offer?.key === label ? offer : null;

  /** @param {HTMLTextAreaElement} area */
  const commit = (area) => {
    update({ typed: { key: label, text: area.value } });
    change({ ...request(area.value), gesture: label });
    narrow(area);
    if (completes) ask(label, area, false);
  };
  /** @param {HTMLTextAreaElement} area @param {Option} option */
  const accept = (area, option) => {
    area.setRangeText(
      option.text,
      area.selectionStart - (own?.typed.length ?? 0),
      area.selectionStart,
      "end",
    );
    close();
    commit(area);
  };
  /** @param {any} event */
  const onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[/** @type {string} */ (event.key)];
    const open = offer?.key === label && offer.caret === event.target.selectionStart ? offer : null;
    if (completes && event.ctrlKey && event.key === " ") ask(label, event.target, true);
    else if (!open) return;
    else if (step) open.chosen = (open.chosen + step + open.options.length) % open.options.length;
    else if (event.key === "Enter" || event.key === "Tab")
      accept(event.target, open.options[open.chosen]);
    else if (event.key === "Escape") close();
    else return /Arrow|Home|End/.test(event.key) ? close() : undefined;
    event.preventDefault();
    update();
  };

  const options = own?.options.map((option, k) =>
    h(
      "li",
      {
        id: `option${k}`,
        role: "option",
        "aria-selected": k === own.chosen,
        ref: (/** @type {Element} */ item) =>
          k === own.chosen && item.scrollIntoView({ block: "nearest" }),
        onmousedown(/** @type {any} */ event) {
          event.preventDefault(); // the text keeps the focus
          accept(event.target.closest(".code").querySelector("textarea"), option);
        },
      },
      h("code", {}, option.text),
      h("span", {}, option.note),
    ),
  );
  const area = h("textarea", {
    value: shown,
    placeholder,
    spellcheck: "false",
    autocapitalize: "off",
    "aria-label": label,
    "aria-invalid": marks.some((mark) => mark.tone === "fault"),
    "aria-controls": own ? "options" : undefined,
    "aria-activedescendant": own ? `option${own.chosen}` : undefined,
    oninput: (/** @type {any} */ event) => commit(event.target),
    onkeydown,
    onblur: close,
    onclick: close,
  });
  const list =
    options &&
    h("ul.options", { id: "options", role: "listbox", "aria-label": "Completions" }, options);
  const lines = numbered
    ? shown.split("\n", MOST_NUMBERED).map((line) => h("div", {}, line || " "))
    : [];
  return h(
    "div.code",
    { key: label, class: numbered ? "numbered" : "" },
    numbered && h("pre.numbers", { "aria-hidden": true }, lines),
    h("pre", { "aria-hidden": true }, marked(shown, text, marks), "\n"),
    area,
    list,
  );
}

/** Until the server has answered, so that a quick Enter finds the list. @param {HTMLTextAreaElement} area */
function narrow(area) {
  if (!offer) return;
  const typed = area.value.slice(offer.caret - offer.typed.length, area.selectionStart);
  const options = offer.options.filter(
    (each) => each.text.startsWith(typed) && each.text.trim() !== typed,
  );
  const goesOn = area.selectionStart > offer.caret && options.length;
  offer = goesOn ? { ...offer, typed, options, caret: area.selectionStart, chosen: 0 } : null;
}

function close() {
  asked++;
  offer = null;
  update();
}

/** Unless `always`, only once a name is begun. @param {string} key @param {HTMLTextAreaElement} area @param {boolean} always */
async function ask(key, area, always) {
  const [mine, caret] = [++asked, area.selectionStart];
  const before = area.value.slice(0, caret);
  const answer = await call("complete", { before }).catch(complain);
  if (mine !== asked || !answer) return;
  const begun = always || answer.typed || before.endsWith(".");
  offer = begun && answer.options.length ? { key, caret, chosen: 0, ...answer } : null;
  update();
}

/**
 * The server trims a formula, and counts whole characters. So a place is found again by the number
 * of characters before it that are no space.
 * @param {string} shown @param {string} text @param {Mark[]} marks
 */
function marked(shown, text, marks) {
  if (!marks.length) return shown;
  const counts = [0];
  for (const char of text) counts.push(counts[counts.length - 1] + (char.trim() ? 1 : 0));
  const places = [...shown.matchAll(/\S/gu)];
  const pieces = [];
  let at = 0;
  for (const { span, tone } of marks.toSorted((one, other) => one.span[0] - other.span[0])) {
    const [from, to] = span.map((place) => counts[Math.min(place, counts.length - 1)]);
    const first = places[Math.min(from, places.length - 1)];
    const last = places[Math.min(Math.max(to - 1, from), places.length - 1)];
    if (!first || first.index < at) continue;
    const end = last.index + last[0].length;
    pieces.push(shown.slice(at, first.index), h(`mark.${tone}`, {}, shown.slice(first.index, end)));
    at = end;
  }
  return [pieces, shown.slice(at)];
}
