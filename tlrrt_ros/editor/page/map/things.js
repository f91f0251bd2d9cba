// What lies on the map: finding it under the pointer, and making, moving and deleting it.

import { add, change, remove } from "../core/editing.js";
import { radians, roundBelow, tidy } from "../core/format.js";
import { isSame, pathOf, showTab, state, thing, update } from "../core/store.js";
import { camera, reveal, snap } from "./camera.js";
import { boundsOf, distance, handlesOf, middle, touches } from "./shapes.js";

const GRIP = 8; // pixels within which a handle is taken
const LEAST_RADIUS = 7; // pixels at which a robot is drawn
const ARM = 20; // pixels from a robot's rim to the handle that turns it
const USUAL_RADIUS = 0.25; // metres
const USUAL_SIZE = 40; // pixels from the middle to the edge of a shape that is only clicked

/** In pixels. @param {Partial<Robot>} robot */
export const sizeOf = (robot) => Math.max((robot.radius ?? 0) * camera.scale, LEAST_RADIUS);

/** Those of the picked thing. @returns {import("./shapes.js").Handle[]} */
export function handles() {
  const found = thing(state.picked);
  if (!found?.start) return found && state.picked?.kind !== "robots" ? handlesOf(found) : [];
  const [[x, y], heading] = [found.start, found.heading ?? 0];
  const arm = (sizeOf(found) + ARM) / camera.scale;
  const at = [x + arm * Math.cos(heading), y + arm * Math.sin(heading)];
  return [{ at, drag: (to) => ({ heading: towards([x, y], to) }) }];
}

/** To the nearest five degrees. @param {Point} from @param {Point} to */
export function towards(from, to) {
  return radians(5 * Math.round((Math.atan2(to[1] - from[1], to[0] - from[0]) * 36) / Math.PI));
}

/** @param {Point} point */
export function handleAt(point) {
  const own = thing(state.picked);
  const bounds = own && !own.start && boundsOf(own);
  // In a small shape they would leave nothing to move it by.
  const inner = bounds ? distance(middle(bounds), point) : Number.POSITIVE_INFINITY;
  const grip = Math.min(GRIP / camera.scale, inner);
  return handles().find((handle) => distance(handle.at, point) <= grip);
}

/** A robot, or else the smallest shape. @param {Point} point @returns {Picked | null} */
export function pickAt(point) {
  const { robots, regions, obstacles } = state.view;
  const near = (/** @type {Robot} */ robot) =>
    robot.start ? distance(robot.start, point) : Number.POSITIVE_INFINITY;
  const [robot] = robots
    .filter((each) => near(each) * camera.scale <= sizeOf(each) + 2)
    .sort((one, other) => near(one) - near(other));
  if (robot) return { kind: "robots", key: robot.name };
  /** @type {[Picked, Shape][]} */
  const shapes = [];
  for (const each of regions) shapes.push([{ kind: "regions", key: each.name }, each]);
  for (const [key, each] of obstacles.entries()) shapes.push([{ kind: "obstacles", key }, each]);
  const size = (/** @type {Shape} */ shape) => {
    const [low, high] = boundsOf(shape) ?? [point, point];
    return distance(low, high);
  };
  const under = shapes.filter(([, shape]) => touches(shape, point, 3 / camera.scale));
  return under.sort(([, one], [, other]) => size(one) - size(other))[0]?.[0] ?? null;
}

/** Picks it, and brings it into view. @param {Picked | null} picked */
export function pick(picked) {
  const found = thing(picked);
  const bounds = found && (found.start ? [found.start, found.start] : boundsOf(found));
  if (bounds) reveal(middle(bounds));
  update({ picked });
}

/** It is drawn so at once. @param {Picked} picked @param {Shape & Partial<Robot>} fields */
export async function reshape(picked, fields, gesture = "") {
  const moved = {
    picked,
    fields: { ...(isSame(picked, state.moved?.picked ?? null) && state.moved?.fields), ...fields },
  };
  update({ moved });
  await change({ op: "set", path: pathOf(picked), fields: moved.fields, gesture });
  if (state.moved === moved) update({ moved: null });
}

/** @param {Picked} picked */
export function discard(picked) {
  update({ picked: null });
  return remove(pathOf(picked));
}

/** @param {Shape} shape @param {"regions" | "obstacles"} kind */
export async function makeShape(shape, kind = state.making) {
  showTab("draw");
  if (kind === "regions") {
    const key = await add(kind, "region", shape);
    update({ picked: key ? { kind, key } : null });
    return;
  }
  const path = () => ["workspace", kind, state.view.obstacles.length];
  if (await change(() => ({ op: "set", path: path(), value: shape }))) {
    update({ picked: { kind, key: state.view.obstacles.length - 1 } });
  }
}

/** It is like the last one. @param {Point} start */
export async function makeRobot(start, heading = 0) {
  showTab("draw");
  const { name, colour, ...like } = state.view.robots.at(-1) ?? { radius: USUAL_RADIUS };
  const limits = Object.entries(like).filter(([key]) => /^(radius|drive|max_)/.test(key));
  const robot = {
    start,
    radius: USUAL_RADIUS,
    ...Object.fromEntries(limits),
    ...(heading ? { heading } : {}),
  };
  const key = await add("robots", "robot", robot);
  update({ picked: key ? { kind: "robots", key } : null });
}

/** Of a size that suits the view. @param {string} tool @param {Point} point @returns {Shape} */
export function usualShape(tool, [x, y]) {
  const half = roundBelow(USUAL_SIZE / camera.scale);
  const at = (/** @type {number[]} */ [right, up]) => [tidy(x + right * half), tidy(y + up * half)];
  if (tool === "disc") return { center: [x, y], radius: half };
  if (tool === "polygon")
    return {
      polygon: [
        [-1, -1],
        [1, -1],
        [0, 1],
      ].map(at),
    };
  return {
    box: [
      [-1, -1],
      [1, 1],
    ].map(at),
  };
}

/** In the middle of the view, for those who use no pointer. @param {string} tool */
export function makeHere(tool, kind = state.making) {
  const point = [snap(camera.x), snap(camera.y)];
  return tool === "robot" ? makeRobot(point) : makeShape(usualShape(tool, point), kind);
}
