// What the keyboard does on the map.

import { focusMap } from "../core/dom.js";
import { degrees, radians, roundBelow } from "../core/format.js";
import { repaint, state, thing, update } from "../core/store.js";
import { camera, fit, pan, zoom } from "./camera.js";
import { abandon, closePolygon, isEditable, sketch } from "./gestures.js";
import { shifted } from "./shapes.js";
import { discard, makeHere, reshape } from "./things.js";

export const TOOLS = [
  { tool: "select", label: "Select", letter: "v" },
  { tool: "box", label: "Box", letter: "b" },
  { tool: "disc", label: "Disc", letter: "d" },
  { tool: "polygon", label: "Polygon", letter: "p" },
  { tool: "robot", label: "Robot", letter: "r" },
];
export const ZOOM = 1.4;
const NUDGE = 8; // pixels at most, and ten times that with Shift
const PAN = 60; // pixels
const TURN = 15; // degrees
/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** @param {string} tool */
export function choose(tool) {
  abandon();
  update({ tool, picked: tool === "select" ? state.picked : null });
}

/** For a key that no field wants. Returns whether it has meant anything. @param {KeyboardEvent} event */
export function onKey(event) {
  const { key } = event;
  const onMap = event.target instanceof HTMLCanvasElement;
  if (key === "+" || key === "=") zoom(ZOOM);
  else if (key === "-") zoom(1 / ZOOM);
  else if (key === "0") fit(state.view.extent);
  else if (isEditable() && edits(event, onMap)) return true;
  else if (onMap && key in ARROWS) pan(-ARROWS[key][0] * PAN, ARROWS[key][1] * PAN);
  else return false;
  repaint();
  return true;
}

/** @param {KeyboardEvent} event @param {boolean} onMap */
function edits({ key, shiftKey, target }, onMap) {
  const [{ picked, tool }, found] = [state, thing(state.picked)];
  const near = onMap || (target instanceof HTMLElement && target.matches(".entry > .head"));
  const chosen = TOOLS.find((each) => each.letter === key.toLowerCase());
  if (chosen) {
    choose(chosen.tool);
    focusMap();
  } else if (key.toLowerCase() === "o") {
    update({ making: state.making === "regions" ? "obstacles" : "regions" });
  } else if (key === "Escape") {
    if (!abandon()) update({ tool: "select", picked: tool === "select" ? null : picked });
  } else if (key === " " && onMap) sketch.panning = true;
  else if (key === "Enter" && onMap && tool !== "select") {
    if (sketch.corners.length) closePolygon();
    else makeHere(tool);
  } else if (key === "Backspace" && sketch.corners.length) sketch.corners.pop();
  else if (!(picked && found && near)) return false;
  else if (key === "Delete" || key === "Backspace") discard(picked);
  else if (key in ARROWS) {
    const step = roundBelow(NUDGE / camera.scale) * (shiftKey ? 10 : 1);
    reshape(
      picked,
      shifted(
        found,
        ARROWS[key].map((way) => way * step),
      ),
      `nudge ${picked.key}`,
    );
  } else if ((key === "[" || key === "]") && found.start) {
    const angle = degrees(found.heading ?? 0) + (key === "[" ? TURN : -TURN);
    reshape(picked, { heading: radians(((angle + 540) % 360) - 180) }, `nudge ${picked.key}`);
  } else return false;
  repaint();
  return true;
}
