// The Work tab: actions, jobs, groups and signals.

import { h } from "../core/dom.js";
import { set } from "../core/editing.js";
import { degrees, radians } from "../core/format.js";
import { state } from "../core/store.js";
import {
  adder,
  aside,
  card,
  chips,
  field,
  named,
  number,
  row,
  section,
  select,
  tick,
} from "./fields.js";

export function workPanel() {
  const { robots, regions, groups, actions, jobs, signals } = state.view;
  return [
    section(
      "Actions",
      adder("actions", "action", regions.length ? { at: regions[0].name, duration: 2 } : null),
      actions.map(actionCard),
      !actions.length &&
        aside(
          "What a robot does while it stands in a region, such as loading.",
          !regions.length && " Draw a region first.",
        ),
    ),
    section(
      "Jobs",
      adder("jobs", "job", actions.length ? { steps: [actions[0].name] } : null),
      jobs.map(jobCard),
      !jobs.length &&
        aside(
          "Actions that one robot does in order, once. The planner chooses the robot.",
          !actions.length && " Add an action first.",
        ),
    ),
    section(
      "Groups",
      adder("groups", "group", robots.length ? [robots[0].name] : null),
      groups.map(({ name, robots: members = [] }) =>
        card(
          "groups",
          name,
          listField(
            "Robots",
            chips(name, members, named(robots), (names) => set(["groups", name], names)),
          ),
        ),
      ),
      !groups.length && aside("Robots that jobs and the task can name together."),
    ),
    section(
      "Signals",
      adder("signals", "signal", false),
      signals.map(signalCard),
      !signals.length && aside("What the world turns on and off: an alarm, a door, a low battery."),
    ),
  ];
}

/** @param {string} words @param {import("../core/dom.js").Child} list */
const listField = (words, list) => h("div.field", {}, h("span", {}, words), list);

/** @returns {[string, string][]} */
const teams = () => [...named(state.view.groups), ...named(state.view.robots)];

/** @param {View["actions"][number]} action */
function actionCard({ name, at = "", duration, heading, confirm = false }) {
  /** @param {string} key */
  const setter = (key) => (/** @type {unknown} */ value) => set(["actions", name, key], value);
  const angle = heading === undefined ? undefined : degrees(heading);
  return card(
    "actions",
    name,
    row(
      field("In", select(at, named(state.view.regions), setter("at"))),
      field("Takes, s", number(duration, setter("duration"), 0)),
      field(
        "Facing, °",
        number(angle, (value) => setter("heading")(value && radians(value)), "any"),
      ),
    ),
    tick("It lasts until the robot reports", confirm, setter("confirm")),
  );
}

/** @param {View["jobs"][number]} job */
function jobCard({ name, steps = [], by = "all", after = [], priority }) {
  const { actions, jobs } = state.view;
  /** @param {string} key */
  const setter = (key) => (/** @type {unknown} */ value) => set(["jobs", name, key], value);
  const others = named(jobs).filter(([each]) => each !== name);
  return card(
    "jobs",
    name,
    listField("Steps", chips(`the steps of ${name}`, steps, named(actions), setter("steps"), true)),
    row(
      field("By", select(by, [["all", "any robot"], ...teams()], setter("by"))),
      field("Priority", number(priority, setter("priority"), 0)),
    ),
    others.length + after.length > 0 &&
      listField(
        "Only after",
        chips(`what ${name} waits for`, after, others, (names) =>
          setter("after")(names.length ? names : null),
        ),
      ),
  );
}

/** @param {View["signals"][number]} signal */
function signalCard({ name, first = false, each = "" }) {
  const path = ["signals", name];
  /** @type {[string, string][]} */
  const owners = [
    ["", "the whole mission"],
    ["all", "each robot"],
  ];
  for (const [team] of teams())
    owners.push([team, state.view.groups.some((x) => x.name === team) ? `each of ${team}` : team]);
  return card(
    "signals",
    name,
    field(
      "There is one for",
      select(each, owners, (team) => set(path, team ? { each: team } : false)),
    ),
    !each && tick("It is on at first", first, (on) => set(path, on)),
  );
}
