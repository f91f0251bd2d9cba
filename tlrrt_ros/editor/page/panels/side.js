// The panel beside the map: its tabs, and under them what is wrong or still to do.

import { focusMap, h } from "../core/dom.js";
import { showTab, state, update } from "../core/store.js";
import { choose } from "../map/keys.js";
import { pick } from "../map/things.js";
import { blame } from "../trial/trial.js";
import { codeEditor } from "./code.js";
import { drawPanel } from "./draw.js";
import { aside, button, icon, prose } from "./fields.js";
import { taskPanel } from "./task.js";
import { tryPanel } from "./try.js";
import { workPanel } from "./work.js";

/** @type {Record<string, [string, () => import("../core/dom.js").Child]>} */
export const TABS = {
  draw: ["Draw", drawPanel],
  work: ["Work", workPanel],
  task: ["Task", taskPanel],
  try: ["Try", tryPanel],
  file: ["File", filePanel],
};
/** The tab for each section of a mission. @type {Record<string, string>} */
const HOMES = {
  ...{ workspace: "draw", regions: "draw", robots: "draw", task: "task", define: "task" },
  ...{
    groups: "work",
    actions: "work",
    jobs: "work",
    signals: "work",
    planner: "try",
    execution: "try",
  },
};
const MOST_PROBLEMS = 20;

/** @param {string} tab */
export function isUsable(tab) {
  const { readable, dimension } = state.view;
  return (
    tab in TABS &&
    (tab === "file" || (readable && (dimension === 2 || tab === "work" || tab === "task")))
  );
}

export function side() {
  const usable = Object.keys(TABS).filter(isUsable);
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (!step) return;
    const next = usable[(usable.indexOf(state.tab) + step + usable.length) % usable.length];
    showTab(next);
    document.getElementById(`tab-${next}`)?.focus();
  };
  const tabs = Object.entries(TABS).map(([tab, [words]]) => {
    const selected = tab === state.tab;
    const troubled =
      state.view.problems.some((each) => homeOf(each) === tab) ||
      (tab === "task" && Boolean(blame()?.parts.length));
    const props = {
      id: `tab-${tab}`,
      role: "tab",
      "aria-selected": selected,
      tabindex: selected ? 0 : -1,
      disabled: !isUsable(tab),
    };
    return button(
      [words, troubled && h("span.trouble", {}, icon("alert"))],
      () => showTab(tab),
      props,
    );
  });
  return [
    h("nav", { role: "tablist", onkeydown }, tabs),
    h(
      "div.panel",
      { key: state.tab, class: state.tab, role: "tabpanel", "aria-labelledby": `tab-${state.tab}` },
      TABS[state.tab][1](),
    ),
    footer(),
  ];
}

function filePanel() {
  const { text, problems, file } = state.view;
  const marks = problems.flatMap((each) =>
    each.in_file ? [{ span: each.in_file, tone: "fault" }] : [],
  );
  const editor = codeEditor({
    label: "The file's text",
    text,
    marks,
    numbered: true,
    request: (value) => ({ op: "text", text: value }),
  });
  return h("section", {}, aside(file.path), editor);
}

/** What has no field of its own is mended in the text. @param {Problem} problem */
function homeOf({ path, words }) {
  const home = HOMES[path[0]];
  return isUsable(home) && !words.startsWith("unknown key") && (path.length > 1 || home !== "draw")
    ? home
    : "file";
}

/** @param {Problem} problem */
export function showProblem(problem) {
  const [kind, key, index] = problem.path;
  showTab(homeOf(problem));
  if (state.tab === "draw" && (kind === "robots" || kind === "regions"))
    pick({ kind, key: String(key) });
  else if (state.tab === "draw" && index !== undefined)
    pick({ kind: "obstacles", key: Number(index) });
  else requestAnimationFrame(() => goTo(problem));
}

/** Puts the caret at the fault, or else into the first field of its entry. @param {Problem} problem */
function goTo(problem) {
  const sign = document.querySelector(".panel mark.fault, .panel .remark");
  const field = sign?.closest(".code, .card, .form, section")?.querySelector("textarea, input");
  const span = state.tab === "file" ? problem.in_file : problem.in_formula;
  if (field instanceof HTMLTextAreaElement && span) {
    const caret = [...field.value].slice(0, span[0]).join("").length;
    field.setSelectionRange(caret, caret);
  }
  if (field instanceof HTMLElement) field.focus({ preventScroll: true });
  sign?.scrollIntoView({ block: "center" });
}

function footer() {
  const { problems } = state.view;
  // Those of the open tab stand beside their fields.
  const beside = (/** @type {Problem} */ each) =>
    homeOf(each) === state.tab &&
    state.tab !== "file" &&
    (state.tab !== "draw" || each.path.includes(state.picked?.key ?? ""));
  const items = problems
    .filter((each) => !beside(each))
    .slice(0, MOST_PROBLEMS)
    .map((each) => {
      const place = homeOf(each) === "file" && each.line ? `Line ${each.line}: ` : "";
      return button(
        [icon("alert"), h("p", {}, place, prose(each.words))],
        () => showProblem(each),
        { class: "remark trouble" },
      );
    });

  return h("footer", { "aria-label": "What is left to do" }, items, !problems.length && nextStep());
}

function nextStep() {
  const { missing, regions, dimension } = state.view;
  /** @param {string} words @param {string} action @param {() => void} onclick */
  const step = (words, action, onclick) =>
    h("div.next", {}, h("p.grow", {}, words), button(action, onclick));
  /** @param {string} tool */
  const take = (tool) => () => {
    showTab("draw");
    choose(tool);
    update({ making: "regions" });
    focusMap();
  };
  if (blame()?.parts.length && state.tab !== "task" && state.tab !== "try")
    return step("The task is impossible as things stand.", "See why", () => showTab("task"));
  if (dimension !== 2) return null;
  if (missing.includes("workspace"))
    return step("The floor needs a map or bounds.", "Set the floor", () => showTab("draw"));
  if (missing.length && !regions.length)
    return step("First, mark the places that matter.", "Draw a region", take("box"));
  if (missing.includes("robots"))
    return step("Next, say where a robot starts.", "Place a robot", take("robot"));
  if (missing.length)
    return (
      state.tab !== "task" &&
      step("Next, say what the robots should do.", "Write the task", () => showTab("task"))
    );
  return (
    state.tab === "task" &&
    !blame() &&
    step("The mission is complete.", "Try it", () => showTab("try"))
  );
}
