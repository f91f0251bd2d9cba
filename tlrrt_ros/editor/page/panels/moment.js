// How the run stands at the moment that is shown, and what can be made to happen then.

import { h } from "../core/dom.js";
import { clock, count, doing } from "../core/format.js";
import { state } from "../core/store.js";
import { befall, startRun } from "../trial/trial.js";
import { aside, button, icon, iconButton, prose, section } from "./fields.js";

/** @typedef {import("../trial/recording.js").Recording} Recording */

const MOST = 100; // lines of each kind
/** The icon, the words and the tone of each state of a part. @type {Record<string, string[]>} */
const STATES = {
  open: ["ring", "To do", ""],
  kept: ["check", "Kept", "good"],
  repeating: ["again", "Ongoing", ""],
  deferred: ["pause", "Deferred", "warning"],
  met: ["check", "Done", "good"],
  broken: ["alert", "Broken", "trouble"],
};

/** @param {Recording} run */
export function momentSections(run) {
  const [message, laps] = [run.at("team", "message"), run.at("team", "laps")];
  const summary = `The team is ${String(run.at("team", "state")).replace("fault", "at fault")}${laps ? `, after ${count(laps, "lap")}` : ""}: ${message}`;
  return [
    section(
      "At this moment",
      h("span.detail", {}, clock(run.time)),
      robots(run),
      signals(run),
      h("p.aside.summary", {}, prose(summary)), // last, so that no button moves as it grows
    ),
    run.head.events.length > 0 && section("What you made happen", null, events(run)),
    state.view.parts.length > 0 && section("Parts of the task", null, parts(run)),
    run.keys("jobs").length > 0 && section("Schedule", null, jobs(run)),
  ];
}

/** @param {Recording} run */
function robots(run) {
  const lines = state.view.robots.slice(0, MOST * 2).map(({ name, colour }) => {
    const [activity, stopped] = [run.at("robots", name), run.isStopped(name)];
    return h(
      "li",
      {},
      h("i.swatch.robot", { style: { background: colour } }),
      h("b", {}, name),
      h("span.grow.detail", {}, stopped ? "stopped by you" : activity && doing(activity)),
      button("Stop now", () => befall(name, null), {
        class: "quiet",
        "aria-label": `Stop ${name} now`,
        disabled: stopped,
      }),
    );
  });
  return h("ul.lines", { "aria-label": "Robots" }, lines);
}

/** @param {Recording} run */
function signals(run) {
  const lines = run
    .keys("signals")
    .slice(0, MOST)
    .map((name) => {
      const own = run.head.events.findLast(
        ([time, signal, value]) => signal === name && value !== null && time <= run.time + 1e-6,
      );
      const on = own ? own[2] : run.at("signals", name);
      const other = on ? "off" : "on";
      return h(
        "li",
        {},
        h("i.swatch.signal", { class: on ? "on" : "" }),
        h("b", {}, name),
        h("span.grow.detail", {}, on ? "on" : "off"),
        button(`Turn ${other} now`, () => befall(name, !on), {
          class: "quiet",
          "aria-label": `Turn ${name} ${other} now`,
        }),
      );
    });
  return lines.length > 0 && h("ul.lines", { "aria-label": "Signals" }, lines);
}

/** @param {Recording} run */
function events(run) {
  const lines = run.head.events.map(([time, name, value], k) => {
    const words = value === null ? `${name} stops` : `${name} turns ${value ? "on" : "off"}`;
    const undo = () => startRun(run.head.events.toSpliced(k, 1), Math.min(time, run.time));
    return h(
      "li",
      {},
      h("span.detail", {}, clock(time)),
      h("span.grow", {}, words),
      iconButton("close", `Take back: ${words}`, undo),
    );
  });
  return h("ul.lines", {}, lines);
}

/** @param {Recording} run */
function parts(run) {
  const clauses = state.view.parts.flatMap((part) => part.clauses);
  const items = clauses.slice(0, MOST).map(({ label, words }) => {
    const [kind, remark] = run.at("parts", label) ?? ["open", ""];
    const [sign, name, tone] = STATES[kind];
    return h(
      "li",
      {},
      h("div.grow", {}, h("p", {}, words), remark && aside(remark)),
      h("span.badge", { class: tone }, icon(sign), name),
    );
  });
  return [
    h("ol.parts", {}, items),
    clauses.length > MOST && aside(`And ${clauses.length - MOST} more.`),
  ];
}

/** @param {Recording} run */
function jobs(run) {
  /** @param {string} name @param {string} kind */
  const first = (name, kind) => run.changes("jobs", name).find(([, [each]]) => each === kind)?.[0];
  const begun = (/** @type {string} */ name) => first(name, "begun") ?? first(name, "done");
  const order = run.keys("jobs").sort((one, other) => (begun(one) ?? 1e9) - (begun(other) ?? 1e9));
  const rows = order.slice(0, MOST).map((name) => {
    const [kind, robot] = run.at("jobs", name) ?? ["waiting", ""];
    const times = [begun(name), first(name, "done")].map((time) =>
      time === undefined ? "–" : clock(time),
    );
    return h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      [robot || "–", kind, ...times].map((cell) => h("td", {}, cell)),
    );
  });
  const head = h(
    "tr",
    {},
    ["Job", "Robot", "Now", "Begins", "Ends"].map((words) => h("th", { scope: "col" }, words)),
  );
  return h("table", {}, h("thead", {}, head), h("tbody", {}, rows));
}
