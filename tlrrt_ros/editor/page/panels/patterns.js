// The cookbook: pick a pattern, fill in its sentence, and add it to the task.

import { call } from "../core/api.js";
import { h } from "../core/dom.js";
import { change, complain } from "../core/editing.js";
import { state, update } from "../core/store.js";
import { aside, button, chips, section, select } from "./fields.js";

const FIRST = 6; // patterns that show before "More"
/** @type {Record<string, string>} */
const NEEDS = {
  action: "an action, in the Work tab",
  signal: "a signal, in the Work tab",
  region: "a region",
  place: "a region",
};

/** @type {{pattern: Pattern, values: Record<string, any>, formula: string} | null} */
let open = null;
let showsAll = false;

export function patternPicker() {
  const { patterns } = state.constants;
  if (open) return section("Add to the task", null, patternForm(open));
  const tiles = patterns.slice(0, showsAll ? undefined : FIRST).map((pattern) =>
    button([h("b", {}, pattern.title), h("span", {}, pattern.about)], () => begin(pattern), {
      "aria-label": pattern.title,
    }),
  );
  const toggle = () => {
    showsAll = !showsAll;
    update();
  };
  const more = button(showsAll ? "Fewer" : `All ${patterns.length} patterns`, toggle, {
    class: "quiet",
  });
  return section("Add to the task", more, h("div.tiles", {}, tiles));
}

/** @param {Pattern["blanks"][number]} blank */
const optionsOf = (blank) => state.view.choices[blank.kind];

/** Blanks of one kind begin with different values. @param {Pattern} pattern */
function begin(pattern) {
  /** @type {Record<string, any>} */
  const values = {};
  for (const blank of pattern.blanks) {
    const options = optionsOf(blank).map(([value]) => value);
    values[blank.name] = blank.many
      ? []
      : (options.find((x) => !Object.values(values).includes(x)) ?? options[0] ?? "");
  }
  open = { pattern, values, formula: "" };
  preview(open);
  requestAnimationFrame(() =>
    /** @type {HTMLElement | null} */ (document.querySelector(".pattern select"))?.focus(),
  );
}

/** @param {NonNullable<typeof open>} form */
async function preview(form) {
  const values = form.values;
  update();
  const whole = Object.values(values).every((value) => value.length);
  const { formula = "" } =
    (whole && (await call("preview", { title: form.pattern.title, values }).catch(complain))) || {};
  if (form.values === values) form.formula = formula;
  update();
}

/** @param {NonNullable<typeof open>} form */
function patternForm(form) {
  const { pattern, values } = form;
  const lacking = pattern.blanks.find((blank) => !optionsOf(blank).length);
  const blanks = pattern.blanks.map((blank) => {
    const commit = (/** @type {unknown} */ value) => {
      form.values = { ...form.values, [blank.name]: value };
      preview(form);
    };
    if (blank.many)
      return chips(
        blank.name,
        values[blank.name],
        optionsOf(blank),
        commit,
        pattern.words.join().includes("order"),
      );
    return select(values[blank.name], optionsOf(blank), commit, { "aria-label": blank.name });
  });
  const end = () => {
    open = null;
    update();
    requestAnimationFrame(() =>
      /** @type {HTMLElement | null} */ (document.querySelector(".tiles button"))?.focus({
        preventScroll: true,
      }),
    );
  };
  const add = async () =>
    (await change({ op: "pattern", title: pattern.title, values: form.values })) && end();
  const empty = pattern.blanks.some((blank) => !values[blank.name].length);
  return h(
    "div.card.pattern",
    {
      role: "group",
      "aria-label": pattern.title,
      onkeydown: (/** @type {KeyboardEvent} */ event) => void (event.key === "Escape" && end()),
    },
    h("b", {}, pattern.title),
    h(
      "p.sentence",
      {},
      pattern.words.map((words, k) => [words, blanks[k]]),
    ),
    lacking
      ? aside(`This needs ${NEEDS[lacking.kind] ?? "a robot"}.`)
      : form.formula && h("code", {}, form.formula),
    h(
      "div.end",
      {},
      button("Cancel", end),
      button("Add to the task", add, { class: "primary", disabled: empty }),
    ),
  );
}
