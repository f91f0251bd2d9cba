// The geometry of boxes, discs and polygons, and the handles by which each is reshaped.

import { tidy } from "../core/format.js";
import { snap } from "./camera.js";

/**
 * `drag` gives the fields that change. `without` has those of the shape without this corner.
 * @typedef {{at: Point, drag: (to: Point) => Shape & Partial<Robot>, adds?: boolean, without?: Shape}} Handle
 */

/** @param {Point} one @param {Point} other */
export const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

/** The outline, and then the holes. None for a disc. @param {Shape} shape @returns {Point[][]} */
export function rings({ box, polygon, holes = [] }) {
  if (box?.length === 2) {
    const [[a, b], [c, d]] = box;
    return [
      [
        [a, b],
        [c, b],
        [c, d],
        [a, d],
      ],
    ];
  }
  return polygon?.length ? [polygon, ...holes] : [];
}

/** Two corners of a box around it, or null for a shape that cannot be read. @param {Shape} shape */
export function boundsOf(shape) {
  const { center, radius = 0 } = shape;
  if (center) return [-radius, radius].map((by) => [center[0] + by, center[1] + by]);
  const [outline] = rings(shape);
  if (!outline) return null;
  return [Math.min, Math.max].map((end) =>
    [0, 1].map((axis) => end(...outline.map((x) => x[axis]))),
  );
}

/** @param {Point[]} corners */
export const middle = ([low, high]) => [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];

/** Within `slack` metres of it. @param {Shape} shape @param {Point} point @param {number} slack */
export function touches(shape, point, slack) {
  if (shape.center) return distance(shape.center, point) <= (shape.radius ?? 0) + slack;
  let inside = false;
  for (const ring of rings(shape)) {
    for (const [k, one] of ring.entries()) {
      const other = ring[(k + 1) % ring.length];
      if (toSegment(point, one, other) <= slack) return true;
      const share = (point[1] - one[1]) / (other[1] - one[1]);
      const crosses = one[1] > point[1] !== other[1] > point[1];
      if (crosses && point[0] < one[0] + share * (other[0] - one[0])) inside = !inside;
    }
  }
  return inside;
}

/** The fields that change. @param {Shape & Partial<Robot>} shape @param {Point} by */
export function shifted(shape, by) {
  /** @param {Point} point */
  const move = (point) =>
    point.map((value, axis) => (by[axis] ? tidy(value + by[axis], 9) : value));
  const { start, center, box, polygon, holes } = shape;
  if (start) return { start: move(start) };
  if (center) return { center: move(center) };
  if (box) return { box: box.map(move) };
  return {
    polygon: polygon?.map(move),
    ...(holes ? { holes: holes.map((x) => x.map(move)) } : {}),
  };
}

/** @param {Shape} shape @returns {Handle[]} */
export function handlesOf(shape) {
  const { center, radius = 0, box } = shape;
  if (center) {
    const drag = (/** @type {Point} */ to) => ({ radius: snap(distance(to, center)) });
    return [{ at: [center[0] + radius, center[1]], drag }];
  }
  if (box?.length === 2) return boxHandles(box);
  return rings(shape).flatMap((ring, number) => ringHandles(shape, ring, number));
}

/** At the corners, and in the middle of each side. @param {Point[]} box @returns {Handle[]} */
function boxHandles(box) {
  const ends = [0, 1, null];
  const pairs = ends.flatMap((x) => ends.map((y) => [x, y])).slice(0, -1);
  return pairs.map((pair) => ({
    at: pair.map((end, axis) => (end === null ? middle(box)[axis] : box[end][axis])),
    drag: (to) => ({
      box: box.map((corner, end) =>
        corner.map((old, axis) => (pair[axis] === end ? to[axis] : old)),
      ),
    }),
  }));
}

/** @param {Shape} shape @param {Point[]} ring @param {number} number @returns {Handle[]} */
function ringHandles({ holes = [] }, ring, number) {
  /** @param {Point[]} corners */
  const fields = (corners) =>
    number ? { holes: holes.with(number - 1, corners) } : { polygon: corners };
  /** @type {Handle[]} */
  const corners = ring.map((at, k) => ({
    at,
    drag: (to) => fields(ring.with(k, to)),
    without: ring.length > 3 ? fields(ring.toSpliced(k, 1)) : undefined,
  }));
  /** @type {Handle[]} */
  const between = ring.map((at, k) => ({
    at: middle([at, ring[(k + 1) % ring.length]]),
    drag: (to) => fields(ring.toSpliced(k + 1, 0, to)),
    adds: true,
  }));
  return [...corners, ...between];
}

/** @param {Point} point @param {Point} one @param {Point} other */
function toSegment(point, one, other) {
  const [x, y] = [other[0] - one[0], other[1] - one[1]];
  const along = ((point[0] - one[0]) * x + (point[1] - one[1]) * y) / (x * x + y * y || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return distance(point, [one[0] + share * x, one[1] + share * y]);
}
