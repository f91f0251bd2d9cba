// Draws a map or a mask. A pixel of level n is 2^n cells wide, and each level is fetched once.

import { repaint } from "../core/store.js";
import { camera, inWorld, onScreen } from "./camera.js";

const COARSEST = 16;
/** @type {Record<string, {id: string, levels: Map<number, ImageBitmap | null>}>} */
const pictures = {};

/** @param {CanvasRenderingContext2D} pen @param {string} kind @param {Grid} grid */
export function drawGrid(pen, kind, grid) {
  const cell = grid.resolution * camera.scale; // pixels
  const wanted = Math.min(Math.max(Math.floor(-Math.log2(cell * devicePixelRatio)), 0), COARSEST);
  const found = nearest(kind, grid, wanted);
  if (!found) return;
  const [level, picture] = found;
  const [x, y, yaw] = grid.origin;
  const [size, cos, sin] = [grid.resolution * 2 ** level, Math.cos(yaw), Math.sin(yaw)];

  // Only what is in view, so that a frame costs the same on any map.
  const { width, height } = camera;
  const corners = [
    [0, 0],
    [width, 0],
    [0, height],
    [width, height],
  ]
    .map(inWorld)
    .map(([u, v]) => [
      ((u - x) * cos + (v - y) * sin) / size,
      ((v - y) * cos - (u - x) * sin) / size,
    ]);
  const [[left, right], [bottom, top]] = [picture.width, picture.height].map((most, axis) => {
    const values = corners.map((corner) => corner[axis]);
    return [
      Math.max(Math.floor(Math.min(...values)), 0),
      Math.min(Math.ceil(Math.max(...values)), most),
    ];
  });
  if (left >= right || bottom >= top) return;
  const [wide, tall, step] = [right - left, top - bottom, size * camera.scale];
  pen.save();
  pen.translate(
    ...onScreen([x + (left * cos - bottom * sin) * size, y + (left * sin + bottom * cos) * size]),
  );
  pen.rotate(-yaw);
  pen.imageSmoothingEnabled = step * devicePixelRatio < 2;
  pen.scale(step, -step);
  pen.drawImage(picture, left, bottom, wide, tall, 0, 0, wide, tall);
  pen.restore();
}

/**
 * The best level at hand, while the wanted one is on its way.
 * @param {string} kind @param {Grid} grid @param {number} wanted
 * @returns {[number, ImageBitmap] | undefined}
 */
function nearest(kind, grid, wanted) {
  if (pictures[kind]?.id !== grid.id) pictures[kind] = { id: grid.id, levels: new Map() };
  const { levels } = pictures[kind];
  if (!levels.has(wanted)) {
    levels.set(wanted, null);
    fetch(`pictures/${kind}/${wanted}`)
      .then((response) => response.blob())
      .then(createImageBitmap)
      .then((picture) => levels.set(wanted, picture))
      .then(repaint, () => {}); // the next call tells that the server is gone
  }
  return /** @type {[number, ImageBitmap][]} */ ([...levels].filter(([, picture]) => picture)).sort(
    ([one], [other]) => Math.abs(one - wanted) - Math.abs(other - wanted),
  )[0];
}
