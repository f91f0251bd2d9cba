// Starts the page, and gives out the keys that work everywhere.

import { call } from "./core/api.js";
import { byId, render } from "./core/dom.js";
import { proveSoon, refresh, save, undo } from "./core/editing.js";
import { painters, showTab, state, update } from "./core/store.js";
import { sketch } from "./map/gestures.js";
import { onKey } from "./map/keys.js";
import { paintMap, setUpStage } from "./map/stage.js";
import { header, notices } from "./panels/header.js";
import { overlay } from "./panels/overlay.js";
import { isUsable, showProblem, side } from "./panels/side.js";
import { timeline } from "./panels/timeline.js";
import { play, player } from "./trial/player.js";
import { playback, resume } from "./trial/trial.js";

function paintPage() {
  if (!isUsable(state.tab)) showTab(isUsable("task") ? "task" : "file");
  render(byId("header"), header());
  render(byId("side"), side());
  render(byId("overlay"), overlay());
  render(byId("timeline"), timeline());
  render(byId("notices"), notices());
  document.body.setAttribute("aria-busy", String(state.pending > 0));
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  const [key, run] = [event.key.toLowerCase(), playback()];
  if (document.querySelector("dialog[open]")) return false;
  if (event.ctrlKey || event.metaKey) {
    if (key === "s") {
      target.blur(); // so that a field sends what it has
      target.focus();
      save();
    } else if ((key === "z" || key === "y") && !isBeingTyped(target))
      undo(key === "y" || event.shiftKey);
    else return false;
    return true;
  }
  if (event.altKey || target.matches("textarea, select, [type=text]")) return false;
  if (key === " " && run && !target.matches("button, [type=checkbox]")) {
    play(player.playing === run ? null : run);
    return true;
  }
  return onKey(event);
}

/** @type {EventTarget | null} */
let dirty = null;
/** Such a field has its own undo, until it is left. @param {HTMLElement} target */
const isBeingTyped = (target) => target === dirty && target.matches("[type=text]");

[state.constants, state.view] = await Promise.all([call("constants"), call("state")]);
Object.assign(painters, { page: paintPage, map: paintMap });
setUpStage();
const [wanted, first] = [location.hash.slice(1), state.view.problems[0]];
if (isUsable(wanted)) showTab(wanted);
else if (first) showProblem(first);
update();
proveSoon(state.view);
resume();

addEventListener(
  "keydown",
  (event) => !event.defaultPrevented && shortcut(event) && event.preventDefault(),
);
addEventListener("keyup", (event) =>
  Object.assign(sketch, event.key === " " && { panning: false }),
);
addEventListener("input", (event) => {
  dirty = event.target;
});
addEventListener("change", () => {
  dirty = null;
});
addEventListener("focus", () => state.conflict || state.offline || refresh());
addEventListener("resize", () => update());
addEventListener("beforeunload", (event) => {
  if (dirty instanceof HTMLInputElement) dirty.blur();
  if (state.pending > 1) event.preventDefault();
});
