// Strokes that all of the map's painters use. Points are in metres, and widths in pixels.

import { camera, onScreen } from "./camera.js";
import { rings } from "./shapes.js";

/** @typedef {CanvasRenderingContext2D} Pen */

const FONT = getComputedStyle(document.body).fontFamily;
const LINE = 15; // pixels
const MOST_LABELS = 250;
const MOST_LETTERS = 28;

/** @param {string} colour @param {number} alpha */
export const faint = (colour, alpha) =>
  colour +
  Math.round(255 * alpha)
    .toString(16)
    .padStart(2, "0");

/** @param {Pen} pen @param {Point[]} points */
export function trace(pen, points) {
  for (const [k, point] of points.entries()) pen[k ? "lineTo" : "moveTo"](...onScreen(point));
}

/** Begins a path around it. @param {Pen} pen @param {Shape} shape */
export function outline(pen, shape) {
  pen.beginPath();
  if (shape.center) {
    pen.arc(
      ...onScreen(shape.center),
      Math.max((shape.radius ?? 0) * camera.scale, 1),
      0,
      2 * Math.PI,
    );
  }
  for (const ring of shape.center ? [] : rings(shape)) {
    trace(pen, ring);
    pen.closePath();
  }
}

/** @param {Pen} pen @param {string} colour @param {number} width @param {number[]} [dashes] */
export function stroke(pen, colour, width, dashes = []) {
  Object.assign(pen, {
    strokeStyle: colour,
    lineWidth: width,
    lineJoin: "round",
    lineCap: "round",
  });
  pen.setLineDash(dashes);
  pen.stroke();
}

/** @param {Pen} pen @param {string | CanvasPattern} colour */
export function fill(pen, colour) {
  pen.fillStyle = colour;
  pen.fill("evenodd");
}

/** @param {Pen} pen @param {Point} spot on the screen @param {number} radius */
export function disc(pen, [left, top], radius) {
  pen.beginPath();
  pen.arc(left, top, radius, 0, 2 * Math.PI);
}

/** An arrowhead, with its tip on the screen. @param {Pen} pen @param {Point} tip @param {number} heading @param {number} size */
export function dart(pen, [left, top], heading, size) {
  pen.beginPath();
  pen.moveTo(left, top);
  for (const [turn, back] of [
    [0.45, size],
    [0, 0.7 * size],
    [-0.45, size],
  ]) {
    pen.lineTo(left - back * Math.cos(heading + turn), top + back * Math.sin(heading + turn));
  }
  pen.closePath();
}

/** @type {Map<string, CanvasPattern | string>} */
const hatches = new Map();

/** Slanted lines, which tell a thing apart without its colour. @param {Pen} pen @param {string} colour */
export function hatch(pen, colour) {
  if (!hatches.has(colour)) {
    const tile = new OffscreenCanvas(8, 8);
    const inner = /** @type {Pen} */ (/** @type {unknown} */ (tile.getContext("2d")));
    for (const shift of [-8, 0, 8]) {
      inner.moveTo(shift, 8);
      inner.lineTo(shift + 8, 0);
    }
    stroke(inner, colour, 1);
    hatches.set(colour, pen.createPattern(tile, "repeat") ?? colour);
  }
  return hatches.get(colour) ?? colour;
}

/** Writes names where they cover no earlier one. */
export class Labels {
  /** @param {Pen} pen */
  constructor(pen) {
    this.pen = pen;
    /** Middles and half sizes. @type {number[][]} */
    this.taken = [];
  }

  /** @param {Point} spot @param {number} radius */
  keepFree([left, top], radius) {
    if (this.taken.length < MOST_LABELS) this.taken.push([left, top, radius, radius]);
  }

  /**
   * Beside what reaches so many pixels across and up from `spot`, or on it if it fits `inside`.
   * @param {Point} spot @param {Point} reach @param {[string, string][]} lines words and colour
   */
  write([left, top], reach, lines, inside = false) {
    const { pen, taken } = this;
    const seen =
      left > -reach[0] &&
      top > -reach[1] &&
      left < camera.width + reach[0] &&
      top < camera.height + reach[1];
    if (!seen || taken.length >= 2 * MOST_LABELS) return;
    Object.assign(pen, { font: `500 12px ${FONT}`, textAlign: "center", textBaseline: "middle" });
    const texts = lines.map(([words]) =>
      words.length > MOST_LETTERS ? `${words.slice(0, MOST_LETTERS - 1)}…` : words,
    );
    const half = [
      Math.max(...texts.map((x) => pen.measureText(x).width)) / 2 + 2,
      (LINE * lines.length) / 2,
    ];
    const [across, up] = [reach[0] + half[0] + 1, reach[1] + half[1] + 1];
    const within = inside && half[0] < reach[0] && half[1] < reach[1];
    const edge = reach[1] - half[1] - 2;
    const places = [
      ...(within
        ? [
            [0, 0],
            [0, -edge],
            [0, edge],
          ]
        : []),
      [0, -up],
      [0, up],
      [across, 0],
      [-across, 0],
    ];
    const free = places
      .map(([x, y]) => [left + x, top + y])
      .find(([x, y]) =>
        taken.every(
          (box) =>
            Math.abs(box[0] - x) >= box[2] + half[0] || Math.abs(box[1] - y) >= box[3] + half[1],
        ),
      );
    if (!free) return;
    taken.push([...free, ...half]);
    pen.setLineDash([]);
    for (const [k, [, colour]] of lines.entries()) {
      const y = free[1] - half[1] + LINE * (k + 0.5);
      Object.assign(pen, {
        strokeStyle: "#ffffffd8",
        lineWidth: 3,
        lineJoin: "round",
        fillStyle: colour,
      });
      pen.strokeText(texts[k], free[0], y);
      pen.fillText(texts[k], free[0], y);
    }
  }
}
