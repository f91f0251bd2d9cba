// Paints what stands still: the floor, the obstacles and the regions.

import { roundBelow } from "../core/format.js";
import { isSame, problemsAt, state, thing } from "../core/store.js";
import { blame, playback } from "../trial/trial.js";
import { camera, inWorld, onScreen } from "./camera.js";
import { drawGrid } from "./grids.js";
import { faint, fill, hatch, outline, stroke, trace } from "./pen.js";
import { boundsOf, middle } from "./shapes.js";

const RULING = 90; // pixels at most between the lines on a floor without a map

/** @param {import("./pen.js").Pen} pen */
export function paintFloor(pen) {
  const { workspace, grids, obstacles } = state.view;
  const { wall, trouble } = state.constants.colours;
  if (grids.map) drawGrid(pen, "map", grids.map);
  if (workspace.bounds) {
    if (!grids.map) paintRuling(pen, { box: workspace.bounds });
    outline(pen, { box: workspace.bounds });
    stroke(pen, wall, 2);
  }
  if (grids.keepout) {
    pen.globalAlpha = 0.35;
    drawGrid(pen, "keepout", grids.keepout);
    pen.globalAlpha = 1;
  }
  for (const region of state.view.regions) paintRegion(pen, region);
  for (const [key, each] of obstacles.entries()) {
    outline(pen, shown({ kind: "obstacles", key }, each));
    fill(pen, faint(wall, 0.85));
    if (problemsAt(["workspace", "obstacles", key]).length) stroke(pen, trouble, 3, [6, 5]);
  }
}

/** @param {import("./pen.js").Labels} labels */
export function nameRegions(labels) {
  const { ink, trouble } = state.constants.colours;
  const blamed = blame()?.regions ?? [];
  const first = (/** @type {Region} */ each) =>
    Number(blamed.includes(each.name) || state.picked?.key === each.name);
  for (const region of state.view.regions.toSorted((one, other) => first(other) - first(one))) {
    const bounds = boundsOf(shown({ kind: "regions", key: region.name }, region));
    if (!bounds) continue;
    const reach = [0, 1].map((axis) => ((bounds[1][axis] - bounds[0][axis]) * camera.scale) / 2);
    /** @type {[string, string][]} */
    const lines = [[region.name, faint(ink, 0.8)]];
    if (blamed.includes(region.name)) lines.push(["to blame", trouble]);
    labels.write(onScreen(middle(bounds)), reach, lines, true);
  }
}

/** @param {Picked} picked @param {Shape} shape */
const shown = (picked, shape) =>
  (isSame(picked, state.moved?.picked ?? null) && thing(picked)) || shape;

/** @param {import("./pen.js").Pen} pen @param {Region} region */
function paintRegion(pen, region) {
  const { goal, forbidden, trouble } = state.constants.colours;
  const banned = playback()?.at("forbidden", region.name) ?? region.forbidden;
  const colour = banned ? forbidden : goal;
  outline(pen, shown({ kind: "regions", key: region.name }, region));
  fill(pen, faint(colour, banned ? 0.1 : 0.2));
  if (banned) fill(pen, hatch(pen, faint(colour, 0.5)));
  if (blame()?.regions.includes(region.name) || problemsAt(["regions", region.name]).length) {
    stroke(pen, faint(trouble, 0.18), 12);
    stroke(pen, trouble, 2.5, [7, 6]);
  } else
    stroke(
      pen,
      colour,
      region.inside === "whole" ? 2.6 : 1.5,
      region.inside === "touching" ? [1, 4] : [],
    );
}

/** @param {import("./pen.js").Pen} pen @param {Shape} floor */
function paintRuling(pen, floor) {
  const step = roundBelow(RULING / camera.scale);
  const [low, high] = [inWorld([0, camera.height]), inWorld([camera.width, 0])];
  pen.save();
  outline(pen, floor);
  fill(pen, "#ffffff");
  pen.clip();
  pen.beginPath();
  for (const axis of [0, 1]) {
    for (let k = Math.ceil(low[axis] / step); k * step < high[axis]; k++) {
      trace(pen, [low.with(axis, k * step), high.with(axis, k * step)]);
    }
  }
  stroke(pen, "#eef0f3", 1);
  pen.restore();
}
