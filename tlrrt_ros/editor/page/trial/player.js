// Moves a recording's moment on, as time passes.

import { repaint, state, update } from "../core/store.js";

const REDRAW = 100; // milliseconds between renders of the panels
const LONGEST_STEP = 100; // milliseconds; a hidden tab gets no frames

export const player = {
  playing: /** @type {import("./recording.js").Recording | null} */ (null),
  speed: 2,
};
let turn = 0;

/** With null, it pauses. @param {import("./recording.js").Recording | null} run */
export function play(run) {
  const mine = ++turn;
  let [last, rendered] = [performance.now(), 0];
  player.playing = run;
  update();
  if (!run) return;
  if (run.ending && run.time >= run.length) run.time = 0;
  /** @param {number} now */
  const step = (now) => {
    if (mine !== turn) return;
    const passed = Math.min(Math.max(now - last, 0), LONGEST_STEP);
    run.time = Math.min(run.time + (passed / 1000) * player.speed, run.length);
    last = now;
    if (state.tab !== "try" || (run.ending && run.time >= run.length)) return play(null);
    if (now - rendered >= REDRAW) {
      rendered = now;
      update();
    } else repaint();
    requestAnimationFrame(step);
  };
  requestAnimationFrame(step);
}

/** @param {import("./recording.js").Recording} run @param {number} time */
export function seek(run, time) {
  run.time = Math.min(Math.max(time, 0), run.length);
  play(null);
}
