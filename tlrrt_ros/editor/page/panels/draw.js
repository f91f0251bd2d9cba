// The Draw tab: robots, regions, obstacles and the floor, with every number of theirs.

import { h } from "../core/dom.js";
import { set } from "../core/editing.js";
import { degrees, radians, rough, tidy } from "../core/format.js";
import { isSame, pathOf, problemsAt, state } from "../core/store.js";
import { boundsOf, middle } from "../map/shapes.js";
import { discard, makeHere, pick } from "../map/things.js";
import {
  addButton,
  aside,
  button,
  field,
  icon,
  iconButton,
  nameField,
  number,
  remark,
  remarksAt,
  row,
  section,
  select,
  text,
} from "./fields.js";

/** @typedef {import("../core/dom.js").Child} Child */

const MOST_CORNERS = 60; // of a polygon, that get fields
/** @type {[string, string][]} */
const INSIDE = [
  ["center", "its centre is"],
  ["touching", "any part of it is"],
  ["whole", "all of it is"],
];
/** @type {[string, string][]} */
const DRIVES = [
  ["holonomic", "Any direction"],
  ["differential", "Differential"],
];
/** @type {[keyof Robot, string][]} */
const LIMITS = [
  ["max_speed", "Speed, m/s"],
  ["max_acceleration", "Acceleration, m/s²"],
  ["max_turn_rate", "Turn rate, rad/s"],
  ["max_turn_acceleration", "Turn accel., rad/s²"],
];

export function drawPanel() {
  const { robots, regions, obstacles } = state.view;
  return [
    section(
      "Regions",
      addButton("region", () => makeHere("box", "regions")),
      regions.map((each) =>
        entry(
          { kind: "regions", key: each.name },
          each.name,
          h(`i.swatch.${each.forbidden ? "forbidden" : "region"}`),
          sizeOf(each),
          () => regionForm(each),
        ),
      ),
      !regions.length &&
        aside("The places that the task names. Draw one with Box, Disc or Polygon."),
    ),
    section(
      "Robots",
      addButton("robot", () => makeHere("robot")),
      robots.map((each) =>
        entry(
          { kind: "robots", key: each.name },
          each.name,
          h("i.swatch.robot", { style: { background: each.colour } }),
          each.start?.map(rough).join(", "),
          () => robotForm(each),
        ),
      ),
      !robots.length && aside("Take the Robot tool, and click where one starts."),
    ),
    section(
      "Obstacles",
      addButton("obstacle", () => makeHere("box", "obstacles")),
      obstacles.map((each, key) =>
        entry(
          { kind: "obstacles", key },
          `Obstacle ${key + 1}`,
          h("i.swatch.obstacle"),
          sizeOf(each),
          () => shapeForm(["workspace", "obstacles", key], each),
        ),
      ),
      !obstacles.length && aside("What is in the way, and on no map."),
    ),
    section("Floor", null, floorForm()),
  ];
}

/** @param {Picked} picked @param {string} title @param {Child} swatch @param {Child} detail @param {() => Child} form */
function entry(picked, title, swatch, detail, form) {
  const [open, path] = [isSame(picked, state.picked), pathOf(picked)];
  const head = button(
    [
      swatch,
      h("span.grow", {}, title),
      problemsAt(path).length > 0 && h("span.trouble", {}, icon("alert")),
      h("span.detail", {}, detail),
    ],
    () => pick(open ? null : picked),
    { class: "head", "aria-expanded": open, "aria-label": title },
  );
  /** @param {HTMLElement} element */
  const ref = (element) => {
    if (open && element.dataset.shown !== title) element.scrollIntoView({ block: "nearest" });
    element.dataset.shown = open ? title : "";
  };
  const remove = button("Delete", () => discard(picked), {
    class: "quiet",
    "aria-label": `Delete ${title}`,
  });
  return h(
    "div.entry",
    { class: open ? "open" : "", ref },
    head,
    open && h("div.form", {}, remarksAt(path), form(), h("div.end", {}, remove)),
  );
}

/** @param {Shape} shape */
function sizeOf(shape) {
  if (shape.center) return `⌀ ${rough(2 * (shape.radius ?? 0))} m`;
  const [low, high] = boundsOf(shape) ?? [];
  return low ? `${rough(high[0] - low[0])} × ${rough(high[1] - low[1])} m` : "";
}

/** @param {Path} path @param {Point | undefined} point @param {string} of */
function pointFields(path, point = [0, 0], of = "") {
  return ["x", "y"].map((axis, k) =>
    field(
      `${of} ${axis}`.trim(),
      number(point[k], (value) => set(path, point.with(k, value))),
    ),
  );
}

/** @param {Robot} robot */
function robotForm(robot) {
  const [path, { defaults }] = [["robots", robot.name], state.constants];
  /** @param {string} key */
  const setter = (key) => (/** @type {unknown} */ value) => set([...path, key], value);
  const heading = robot.heading === undefined ? undefined : degrees(robot.heading);
  const limits = LIMITS.map(([key, words]) =>
    field(
      words,
      number(/** @type {number} */ (robot[key]), setter(key), defaults[key] ?? "by its radius"),
    ),
  );
  return [
    field("Name", nameField("robots", robot.name)),
    row(
      pointFields([...path, "start"], robot.start),
      field(
        "Heading, °",
        number(heading, (angle) => setter("heading")(angle && radians(angle)), 0),
      ),
    ),
    row(
      field("Radius, m", number(robot.radius, setter("radius"))),
      field("Drive", select(robot.drive ?? "holonomic", DRIVES, setter("drive"))),
    ),
    row(limits.slice(0, 2)),
    row(limits.slice(2)),
  ];
}

/** @param {Region} region */
function regionForm(region) {
  const path = ["regions", region.name];
  const inside = select(region.inside ?? "center", INSIDE, (value) =>
    set([...path, "inside"], value),
  );
  return [
    row(field("Name", nameField("regions", region.name)), field("A robot is in it if", inside)),
    shapeForm(path, region),
  ];
}

/** @param {Path} path @param {Shape} shape */
function shapeForm(path, { center, radius, box, polygon }) {
  if (center)
    return row(
      pointFields([...path, "center"], center),
      field(
        "Radius, m",
        number(radius, (value) => set([...path, "radius"], value)),
      ),
    );
  if (box) return boxFields([...path, "box"], box);
  if (!polygon) return null;
  /** @param {Point[]} corners */
  const commit = (corners) => set([...path, "polygon"], corners);
  return polygon.slice(0, MOST_CORNERS).map((corner, k) => {
    const between = middle([corner, polygon[(k + 1) % polygon.length]]).map((value) => tidy(value));
    return row(
      pointFields([...path, "polygon", k], corner, `Corner ${k + 1}`),
      iconButton("plus", `Add a corner after corner ${k + 1}`, () =>
        commit(polygon.toSpliced(k + 1, 0, between)),
      ),
      iconButton("minus", `Delete corner ${k + 1}`, () => commit(polygon.toSpliced(k, 1)), {
        disabled: polygon.length <= 3,
      }),
    );
  });
}

/** @param {Path} path @param {Point[]} box */
const boxFields = (path, box) =>
  row(["From", "To"].map((end, k) => pointFields([...path, k], box[k], end)));

function floorForm() {
  const { workspace, grids, extent, warnings } = state.view;
  /** @param {"map" | "keepout"} key @param {string} words */
  const file = (key, words) =>
    field(
      words,
      text(workspace[key] ?? "", (name) => set(["workspace", key], name.trim() || null), {
        placeholder: "none",
      }),
    );
  const { map } = grids;
  const path = ["workspace", "bounds"];
  const around = (
    extent ?? [
      [0, 0],
      [12, 8],
    ]
  ).map((corner) => corner.map((value) => tidy(value, 2)));
  const bounds = workspace.bounds
    ? [
        boxFields(path, workspace.bounds),
        workspace.map &&
          h(
            "div.end",
            {},
            button("Use the whole map", () => set(path, null), { class: "quiet" }),
          ),
      ]
    : h(
        "div.end",
        {},
        button(workspace.map ? "Limit to a box" : "Set bounds", () => set(path, around), {
          class: "quiet",
        }),
      );
  return h(
    "div.form",
    {},
    ["map", "keepout", "bounds"].map((key) => remarksAt(["workspace", key])),
    file("map", "Nav2 map, as the path of its YAML file"),
    map && aside(`${map.columns} × ${map.rows} cells of ${map.resolution} m`),
    warnings.map((words) => remark(words, "warning")),
    file("keepout", "Keepout mask"),
    bounds,
  );
}
