// What the pointer does on the map.

import { repaint, showTab, state, thing, update } from "../core/store.js";
import { camera, inWorld, pan, snap, zoom } from "./camera.js";
import { distance, shifted } from "./shapes.js";
import { handleAt, makeRobot, makeShape, pickAt, reshape, towards, usualShape } from "./things.js";

const CLICK = 4; // pixels that a click may slip
const CLOSE = 9; // pixels from a polygon's corner, within which a click ends it
const WHEEL = 0.0015; // of the logarithm of the scale, for each pixel of the wheel

/** @typedef {{move: (point: Point, event: PointerEvent) => void, end?: (dragged: boolean) => void}} Gesture */

/** What is being drawn, and where the pointer is. */
export const sketch = {
  shape: /** @type {(Shape & Partial<Robot>) | null} */ (null),
  corners: /** @type {Point[]} */ ([]),
  pointer: /** @type {Point | null} */ (null),
  panning: false, // the space bar is down
};
/** @type {{gesture: Gesture, from: Point, dragged: boolean} | null} */
let active = null;

export const isEditable = () =>
  state.tab !== "try" && state.view.readable && state.view.dimension === 2;

/** @param {HTMLCanvasElement} canvas */
export function listen(canvas) {
  /** @param {MouseEvent} event */
  const spotOf = (event) => {
    const frame = canvas.getBoundingClientRect();
    return [event.clientX - frame.left, event.clientY - frame.top];
  };
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    const from = spotOf(event);
    const pans = event.button !== 0 || sketch.panning || !isEditable();
    active = { gesture: pans ? panning(from) : begin(inWorld(from), from), from, dragged: false };
  };
  canvas.onpointermove = (event) => {
    const spot = spotOf(event);
    if (active) active.dragged ||= distance(spot, active.from) > CLICK;
    if (active?.dragged) active.gesture.move(spot, event);
    sketch.pointer = inWorld(spot);
    canvas.style.cursor = cursorAt(sketch.pointer);
    repaint();
  };
  canvas.onpointerup = () => {
    const ended = active;
    active = null;
    ended?.gesture.end?.(ended.dragged);
    repaint();
  };
  canvas.onpointercancel = abandon;
  canvas.onpointerleave = () => {
    sketch.pointer = null;
    repaint();
  };
  canvas.ondblclick = (event) => {
    const without = isEditable() && handleAt(inWorld(spotOf(event)))?.without;
    if (without && state.picked && state.tool === "select" && !justMade())
      reshape(state.picked, without);
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1); // a pinch
    zoom(Math.exp(-WHEEL * pixels), spotOf(event));
    repaint();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
}

/** Forgets what is being drawn or dragged. Returns whether there was anything. */
export function abandon() {
  const busy = Boolean(active || sketch.corners.length);
  active = null;
  Object.assign(sketch, { shape: null, corners: [] });
  update({ moved: null });
  return busy;
}

let closedAt = Number.NEGATIVE_INFINITY;
/** The double click that ends a polygon must not take its last corner away again. */
const justMade = () => performance.now() - closedAt < 600;

export function closePolygon() {
  if (sketch.corners.length < 3) return;
  closedAt = performance.now();
  makeShape({ polygon: sketch.corners });
  sketch.corners = [];
}

/** @param {Point} point */
function cursorAt(point) {
  if (sketch.panning || !isEditable()) return active ? "grabbing" : "grab";
  if (state.tool !== "select") return "crosshair";
  if (handleAt(point)) return "pointer";
  return pickAt(point) ? "move" : active ? "grabbing" : "grab";
}

/** @param {Point} spot */
const snapped = (spot) => inWorld(spot).map(snap);

/** @param {Point} point @param {Point} spot @returns {Gesture} */
function begin(point, spot) {
  if (state.tool === "polygon") return cornering(spot);
  if (state.tool !== "select") return drawing(state.tool, snapped(spot));
  const handle = handleAt(point);
  const picked = handle ? state.picked : pickAt(point);
  const before = thing(picked);
  if (!picked || !before) {
    return { ...panning(spot), end: (dragged) => dragged || update({ picked: null }) };
  }
  update({ picked });
  return {
    move(to) {
      const by = inWorld(to).map((value, axis) => snap(value - point[axis]));
      state.moved = { picked, fields: handle ? handle.drag(snapped(to)) : shifted(before, by) };
    },
    end(dragged) {
      if (dragged && state.moved) reshape(picked, state.moved.fields);
      else if (!dragged) showTab("draw");
    },
  };
}

/** @param {Point} from @returns {Gesture} */
function panning(from) {
  let last = from;
  return {
    move(spot) {
      pan(spot[0] - last[0], spot[1] - last[1]);
      last = spot;
    },
  };
}

/** @param {string} tool @param {Point} start @returns {Gesture} */
function drawing(tool, start) {
  return {
    move(spot) {
      const to = snapped(spot);
      const ends = [Math.min, Math.max].map((end) =>
        [0, 1].map((axis) => end(start[axis], to[axis])),
      );
      if (tool === "robot") sketch.shape = { start, heading: towards(start, inWorld(spot)) };
      else if (tool === "disc") sketch.shape = { center: start, radius: snap(distance(start, to)) };
      else sketch.shape = { box: ends };
    },
    async end() {
      const shape = sketch.shape;
      await (tool === "robot"
        ? makeRobot(start, shape?.heading)
        : makeShape(shape ?? usualShape(tool, start)));
      if (sketch.shape === shape) sketch.shape = null;
      repaint();
    },
  };
}

/** A click adds a corner, and a drag pans. @param {Point} spot @returns {Gesture} */
function cornering(spot) {
  return {
    ...panning(spot),
    end(dragged) {
      if (dragged) return;
      const [point, { corners }] = [snapped(spot), sketch];
      const ends = [...corners.slice(0, 1), ...corners.slice(-1)];
      if (ends.some((end) => distance(end, point) * camera.scale <= CLOSE)) closePolygon();
      else corners.push(point);
    },
  };
}
