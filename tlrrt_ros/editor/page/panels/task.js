// The Task tab: the formula, each of its parts in words, and the definitions.

import { h } from "../core/dom.js";
import { change } from "../core/editing.js";
import { problemsAt, state } from "../core/store.js";
import { blame } from "../trial/trial.js";
import { codeEditor } from "./code.js";
import { adder, aside, card, icon, iconButton, remark, remarksAt, section } from "./fields.js";
import { patternPicker } from "./patterns.js";

const MOST_PARTS = 200;
const MOST_CLAUSES = 4; // of one part

export function taskPanel() {
  const { task, parts, definitions, jobs } = state.view;
  const failure = blame();
  const blamed = parts.filter((part) =>
    part.clauses.some((each) => failure?.parts.includes(each.label)),
  );
  const marks = [
    ...parts.flatMap(({ fault }) => (fault ? [{ span: fault, tone: "fault" }] : [])),
    ...blamed.map(({ start, end }) => ({
      span: /** @type {Span} */ ([start, end]),
      tone: "blamed",
    })),
  ];
  const letters = [...task];
  return [
    section(
      "Task",
      null,
      formulaEditor("Task", ["task"], task, marks, "Pick a pattern below, or type a formula"),
      h(
        "div",
        { "aria-live": "polite" },
        remarksAt(["task"]),
        failure && (failure.parts.length || failure.regions.length) > 0 && remark(failure.words),
      ),
      h(
        "ol.parts",
        { "aria-label": "The task in words" },
        parts
          .slice(0, MOST_PARTS)
          .map((part, k) => partItem(part, k, letters, blamed.includes(part))),
      ),
      parts.length > MOST_PARTS && aside(`And ${parts.length - MOST_PARTS} more parts.`),
      !task && jobs.length > 0 && aside("The jobs are done without being named here."),
    ),
    patternPicker(),
    section(
      "Definitions",
      adder("define", "definition", "true"),
      definitions.map(({ name, text }) =>
        card("define", name, formulaEditor(`Formula of ${name}`, ["define", name], text)),
      ),
      !definitions.length && aside("A name for a formula that the task uses more than once."),
    ),
  ];
}

/** @param {string} label @param {Path} path @param {string} text @param {import("./code.js").Mark[]} [marks] @param {string} [placeholder] */
function formulaEditor(label, path, text, marks = [], placeholder = "") {
  const faults = problemsAt(path).flatMap((each) =>
    each.in_formula ? [{ span: each.in_formula, tone: "fault" }] : [],
  );
  const request = (/** @type {string} */ value) => ({ op: "set", path, value });
  return codeEditor({
    label,
    text,
    marks: [...faults, ...marks],
    request,
    completes: true,
    placeholder,
  });
}

/** @param {Part} part @param {number} index @param {string[]} letters of the task @param {boolean} blamed */
function partItem(part, index, letters, blamed) {
  const written = letters.slice(part.start, part.end).join("");
  const shown = part.clauses.slice(0, MOST_CLAUSES);
  const words = h(
    "div.grow",
    {},
    blamed && h("span.badge.trouble", {}, icon("alert"), "to blame"),
    !part.sound && h("p", {}, h("span.badge.trouble", {}, icon("alert"), "has a fault")),
    shown.map((each) => h("p", {}, each.words)),
    part.count > shown.length && aside(`And ${part.count - shown.length} more like that.`),
    h("code", {}, written),
  );
  const remove = iconButton("close", `Delete the part ${written}`, () =>
    change({ op: "remove part", index }),
  );
  return h("li", { class: blamed ? "blamed" : "" }, words, remove);
}
