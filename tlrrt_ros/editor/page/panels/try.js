// The Try tab: the search, the run, and the settings that bear on them.

import { h } from "../core/dom.js";
import { set } from "../core/editing.js";
import { rough, tidy } from "../core/format.js";
import { state, update } from "../core/store.js";
import {
  blame,
  cancel,
  missionPace,
  pace,
  startPlan,
  startRun,
  trial,
  wish,
} from "../trial/trial.js";
import {
  aside,
  button,
  field,
  number,
  remark,
  remarksAt,
  row,
  section,
  segments,
  select,
} from "./fields.js";
import { momentSections } from "./moment.js";

/** @type {[string, string][]} */
const PACES = [
  ["sync", "In step"],
  ["own", "Own pace"],
];
/** @type {[string, string][]} */
const OBJECTIVES = [
  ["length", "Distance"],
  ["time", "Time"],
];
const CHART = [300, 44];

export function tryPanel() {
  const { ready } = state.view;
  const { busy, plan, planned, run, notes, cancelled } = trial();
  const failure = blame();
  const planButton =
    busy && !planned
      ? button("Cancel", cancel, { key: "go" })
      : button(planned ? "Plan again" : "Plan", startPlan, {
          key: "go",
          class: planned ? "" : "primary",
          disabled: !ready,
        });
  const runButton =
    busy && planned
      ? button("Cancel", cancel, { key: "go", "aria-label": "Cancel the run" })
      : button(run ? "Run again" : "Run", () => startRun(), {
          key: "go",
          class: planned && !run ? "primary" : "",
          disabled: !ready || busy,
        });
  return [
    section(
      "Plan",
      [
        run && plan && h("span.grow.detail", {}, `cost ${plan.cost.total.toPrecision(4)}`),
        planButton,
      ],
      h(
        "div",
        { "aria-live": "polite" },
        !ready && aside("The mission is not complete yet."),
        failure && remark(failure.words),
        cancelled && !planned && aside("The search was cancelled."),
      ),
      search(),
      notes.map((note) => remark(note, "warning")),
    ),
    section(
      "Simulate",
      runButton,
      runSettings(),
      pace() !== missionPace() && aside("The mission has the other pace, under Settings below."),
      run?.ending && verdict(run, run.ending),
      busy && planned && aside("Simulating…"),
    ),
    run && momentSections(run),
    section("Settings of the mission", null, missionSettings()),
  ];
}

function search() {
  const { busy, progress, costs, plan, planned, run } = trial();
  if (busy && !planned && (!progress || progress.phase === "compiling")) {
    const words = progress
      ? "Compiling the planner. This happens once."
      : "Starting the planner. The first time, that takes up to a minute.";
    return [aside(words), h("progress", progress ? { max: 1, value: progress.compiled } : {})];
  }
  if (!plan) return busy && aside(`Searching, ${progress?.elapsed.toFixed(1)} s`);
  if (run) return null; // which needs the room
  const { cost, seconds, stays } = plan;
  /** @param {string} name @param {string} value @param {string} [detail] */
  const figure = (name, value, detail = "") =>
    h("div", {}, h("dt", {}, name), h("dd", {}, value, detail && h("small", {}, detail)));
  /** @param {"prefix" | "cycle"} piece */
  const about = (piece) => (seconds ? ` in ${rough(seconds[piece])} s` : "");
  const own = missionPace() === "own";
  const timed = seconds ? ` Times are for robots ${own ? "at their own pace" : "in step"}.` : "";
  return [
    h(
      "dl.figures",
      {},
      figure("Cost", (planned ? cost.total : (costs.at(-1)?.[1] ?? cost.total)).toPrecision(4)),
      figure(stays ? "Route" : "Prefix, dashed", `${rough(cost.prefix)} m`, about("prefix")),
      stays ? figure("Then", "stay") : figure("Each lap", `${rough(cost.cycle)} m`, about("cycle")),
    ),
    costs.length > 1 && [
      chart(costs),
      aside(`The cost in ${rough(costs[costs.length - 1][0])} s of search.`),
    ],
    aside(`Cost = ${plan.weight} × prefix + ${tidy(1 - plan.weight)} × lap.`),
    aside(
      planned
        ? `Checked at every instant, with a margin of ${plan.margin} m.${timed}`
        : `Improving, ${progress?.elapsed.toFixed(1)} s. Cancel keeps the best so far.`,
    ),
  ];
}

/** @param {Point[]} costs */
function chart(costs) {
  const values = costs.map(([, cost]) => cost);
  const [low, high, end] = [
    Math.min(...values),
    Math.max(...values),
    costs[costs.length - 1][0] || 1,
  ];
  const height = (/** @type {number} */ cost) =>
    3 + ((high - cost) / (high - low || 1)) * (CHART[1] - 6);
  const steps = costs.flatMap(([time, cost], k) =>
    [values[k - 1] ?? cost, cost].map((each) => `${(time / end) * CHART[0]},${height(each)}`),
  );
  const props = {
    viewBox: `0 0 ${CHART.join(" ")}`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": `The cost has gone from ${rough(values[0])} to ${rough(values[values.length - 1])}`,
  };
  return h("svg.chart", props, h("polyline", { points: steps.join(" ") }));
}

function runSettings() {
  /** @param {Partial<typeof wish>} changes */
  const choose = (changes) => {
    Object.assign(wish, changes);
    if (trial().run) startRun();
    update();
  };
  const duration = number(
    wish.duration ?? undefined,
    (seconds) => choose({ duration: seconds }),
    "two laps",
  );
  return row(
    h(
      "div.field",
      {},
      h("span", {}, "Pace"),
      segments("Pace of the run", pace(), PACES, (each) => choose({ pace: each })),
    ),
    field("For, s", duration),
  );
}

/** @param {import("../trial/recording.js").Recording} run @param {Ending} ending */
function verdict(run, { state: last, faults, cut }) {
  if (faults.length) return faults.map((fault) => remark(fault));
  const ends = run.keys("jobs").map((job) => run.changes("jobs", job).at(-1)?.[1][0]);
  const tally = ends.length
    ? ` Jobs done: ${ends.filter((end) => end === "done").length} of ${ends.length}.`
    : "";
  const how = cut ? "Cut short" : ({ done: "Done", holding: "At a standstill" }[last] ?? "Ended");
  return h(
    "p.aside",
    { role: "status" },
    `${how} after ${rough(run.length)} s, with no collision and no violation.${tally}`,
  );
}

function missionSettings() {
  const [{ planner }, { defaults }] = [state.view, state.constants];
  /** @param {string} key */
  const setter = (key) => (/** @type {unknown} */ value) => set(["planner", key], value);
  return h(
    "div.form",
    {},
    remarksAt(["planner"]),
    remarksAt(["execution"]),
    row(
      field("Minimise", select(planner.objective ?? "length", OBJECTIVES, setter("objective"))),
      field(
        "The real robots' pace",
        select(missionPace(), PACES, (value) => set(["execution", "pace"], value)),
      ),
    ),
    row(
      field("Margin, m", number(planner.margin, setter("margin"), defaults.margin)),
      field(
        "Search for at most, s",
        number(planner.time_limit, setter("time_limit"), defaults.time_limit),
      ),
    ),
  );
}
