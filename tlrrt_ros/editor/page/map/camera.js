// Between metres on the map, where y is up, and pixels on the canvas.

import { tidy } from "../core/format.js";

const BORDER = { side: 28, top: 68, bottom: 52 }; // pixels that the tools and the gauges take
const SCALES = [1e-4, 1e6]; // pixels for a metre

export const camera = {
  x: 0,
  y: 0,
  scale: 50,
  width: 1,
  height: 1,
  /** Not yet moved. */ fitted: true,
};

/** @param {Point} point @returns {[number, number]} */
export function onScreen([x, y]) {
  const { scale, width, height } = camera;
  return [width / 2 + (x - camera.x) * scale, height / 2 - (y - camera.y) * scale];
}

/** @param {Point} spot @returns {Point} */
export function inWorld([left, top]) {
  const { scale, width, height } = camera;
  return [camera.x + (left - width / 2) / scale, camera.y - (top - height / 2) / scale];
}

/** The decimals that a click can tell apart. */
export const digits = () => Math.min(Math.max(Math.ceil(Math.log10(camera.scale / 2)), 0), 6);
/** @param {number} metres */
export const snap = (metres) => tidy(metres, digits());

/** @param {Point[] | null} extent */
export function fit(extent) {
  const [low, high] = extent ?? [
    [0, 0],
    [10, 10],
  ];
  const room = [camera.width - 2 * BORDER.side, camera.height - BORDER.top - BORDER.bottom];
  const sides = [0, 1].map((axis) => Math.abs(high[axis] - low[axis]));
  const scales = sides.map(
    (side, axis) => Math.max(room[axis], 50) / (side || Math.max(...sides) || 10),
  );
  camera.scale = limited(Math.min(...scales));
  camera.x = (low[0] + high[0]) / 2;
  camera.y = (low[1] + high[1]) / 2 + (BORDER.top - BORDER.bottom) / 2 / camera.scale;
  camera.fitted = true;
}

/** By pixels. @param {number} right @param {number} down */
export function pan(right, down) {
  camera.x -= right / camera.scale;
  camera.y += down / camera.scale;
  camera.fitted = false;
}

/** What is at `spot` stays there. @param {number} factor @param {Point} [spot] */
export function zoom(factor, spot = [camera.width / 2, camera.height / 2]) {
  const point = inWorld(spot);
  camera.scale = limited(camera.scale * factor);
  const [left, top] = onScreen(point);
  pan(spot[0] - left, spot[1] - top);
}

/** Brings a point into view, if it is not. @param {Point} point */
export function reveal(point) {
  const [left, top] = onScreen(point);
  if (left < 0 || top < 0 || left > camera.width || top > camera.height) {
    pan(camera.width / 2 - left, camera.height / 2 - top);
  }
}

/** @param {number} scale */
const limited = (scale) => Math.min(Math.max(scale, SCALES[0]), SCALES[1]);
