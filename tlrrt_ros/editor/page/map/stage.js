// The canvas: keeps its size, and paints each frame of it.

import { byId } from "../core/dom.js";
import { roundBelow } from "../core/format.js";
import { state, thing } from "../core/store.js";
import { camera, digits, fit, onScreen } from "./camera.js";
import { isEditable, listen, sketch } from "./gestures.js";
import { nameRegions, paintFloor } from "./paint_floor.js";
import { paintRobot, paintTeam } from "./paint_team.js";
import { disc, faint, fill, Labels, outline, stroke, trace } from "./pen.js";
import { handles, sizeOf } from "./things.js";

const ACCENT = getComputedStyle(document.body).getPropertyValue("--accent").trim();
const SCALE_BAR = 130; // pixels at most
const MOST_HANDLES = 400;

const canvas = /** @type {HTMLCanvasElement} */ (byId("map"));
const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
let framed = ""; // the floor that the camera was fitted to

export function setUpStage() {
  listen(canvas);
  new ResizeObserver(paintMap).observe(canvas);
}

export function paintMap() {
  const { view } = state;
  const { clientWidth: width, clientHeight: height } = canvas;
  const floor = JSON.stringify([view.grids.map?.id, view.workspace.bounds, !view.extent]);
  const resized = width !== camera.width || height !== camera.height;
  Object.assign(camera, { width, height });
  if (view.extent && (floor !== framed || (resized && camera.fitted))) {
    framed = floor;
    fit(view.extent);
  }
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  byId("gauges").hidden = !view.readable || view.dimension !== 2;
  if (view.dimension !== 2) return;

  const labels = new Labels(pen);
  for (const { at } of isEditable() ? handles() : []) labels.keepFree(onScreen(at), 4);
  paintFloor(pen);
  paintTeam(pen, labels, () => nameRegions(labels));
  if (isEditable()) {
    paintPicked();
    paintSketch();
  }
  showGauges();
}

function paintPicked() {
  const found = thing(state.picked);
  if (!found) return;
  const all = handles();
  if (found.start) {
    disc(pen, onScreen(found.start), sizeOf(found) + 3);
    stroke(pen, ACCENT, 1.5);
    pen.beginPath();
    trace(pen, [found.start, all[0].at]);
    stroke(pen, faint(ACCENT, 0.6), 1.5);
  } else if (state.picked?.kind !== "robots") {
    outline(pen, found);
    stroke(pen, ACCENT, 2);
  }
  for (const handle of all.slice(0, MOST_HANDLES)) {
    disc(pen, onScreen(handle.at), handle.adds ? 2.5 : 4.5);
    fill(pen, handle.adds ? ACCENT : "#ffffff");
    stroke(pen, ACCENT, 1.5);
  }
}

function paintSketch() {
  const { shape, corners, pointer } = sketch;
  if (shape?.start) paintRobot(pen, { radius: state.view.robots.at(-1)?.radius, ...shape }, ACCENT);
  else if (shape || corners.length) {
    outline(pen, shape ?? { polygon: pointer ? [...corners, pointer] : corners });
    fill(pen, faint(ACCENT, 0.12));
    stroke(pen, ACCENT, 1.5, [5, 4]);
  }
  for (const corner of corners) {
    disc(pen, onScreen(corner), 4);
    fill(pen, ACCENT);
  }
}

function showGauges() {
  const [metres, bar] = [roundBelow(SCALE_BAR / camera.scale), byId("scale")];
  bar.style.width = `${metres * camera.scale}px`;
  bar.textContent = `${metres} m`;
  const [x, y] = (sketch.pointer ?? []).map((value) => value.toFixed(Math.max(digits(), 2)));
  byId("cursor").textContent = x ? `x ${x}  y ${y}` : "";
}
