// Below the map: play and scrub, and a lane for each robot with its jobs, actions and waits.

import { h } from "../core/dom.js";
import { clock } from "../core/format.js";
import { state, update } from "../core/store.js";
import { faint, hatch } from "../map/pen.js";
import { play, player, seek } from "../trial/player.js";
import { playback } from "../trial/trial.js";
import { iconButton, select } from "./fields.js";

/** @typedef {import("../trial/recording.js").Recording} Recording */

const LANE = 22; // pixels
const MOST_LANES = 200;
/** @type {[string, string][]} */
const SPEEDS = [0.5, 1, 2, 5, 10, 30].map((speed) => [String(speed), `${speed}×`]);
/** What each canvas shows. @type {WeakMap<HTMLCanvasElement, unknown[]>} */
const painted = new WeakMap();

export function timeline() {
  const run = playback();
  if (!run) return null;
  const playing = player.playing === run;
  const robots = state.view.robots.slice(0, MOST_LANES);
  const share = (/** @type {number} */ time) => `${(100 * time) / (run.length || 1)}%`;
  /** @param {any} event */
  const scrub = (event) => {
    if (!(event.buttons & 1)) return;
    const frame = event.currentTarget.getBoundingClientRect();
    event.currentTarget.setPointerCapture(event.pointerId);
    seek(run, ((event.clientX - frame.left) / frame.width) * run.length);
  };
  const setSpeed = (/** @type {string} */ speed) => {
    player.speed = Number(speed);
    update();
  };
  const slider = h("input", {
    type: "range",
    min: 0,
    max: run.length.toFixed(1),
    step: run.head.frame,
    value: run.time.toFixed(1),
    "aria-label": "Time",
    "aria-valuetext": clock(run.time),
    oninput: (/** @type {any} */ event) => seek(run, Number(event.target.value)),
  });
  const lanes = h(
    "div.lanes",
    { onpointerdown: scrub, onpointermove: scrub },
    h("canvas", {
      style: { height: `${LANE * robots.length}px` },
      "aria-hidden": true,
      ref: (/** @type {HTMLCanvasElement} */ canvas) => paintLanes(canvas, run, robots),
    }),
    run.head.events.map(([time]) => h("i.event", { style: { left: share(time) } })),
    h("i.now", { style: { left: share(run.time) } }),
  );
  return [
    h(
      "div.transport",
      {},
      h(
        "div.lead",
        {},
        iconButton(
          playing ? "pause" : "play",
          playing ? "Pause" : "Play",
          () => play(playing ? null : run),
          { class: "primary" },
        ),
        select(String(player.speed), SPEEDS, setSpeed, { "aria-label": "Speed" }),
      ),
      slider,
      h("span.clock", {}, `${clock(run.time)} / ${clock(run.length)}`),
    ),
    h(
      "div.tracks",
      {},
      h(
        "ul",
        {},
        robots.map(({ name }) => h("li", {}, name)),
      ),
      lanes,
    ),
    h(
      "ul.key",
      { style: { color: robots[0].colour } },
      ["drives", "acts", "waits"].map((word) =>
        h("li", {}, h(`i.swatch.${word}`), h("span.detail", {}, word)),
      ),
    ),
  ];
}

/** @param {HTMLCanvasElement} canvas @param {Recording} run @param {Robot[]} robots */
function paintLanes(canvas, run, robots) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const now = [run, run.frames, width, height];
  if (painted.get(canvas)?.every((each, k) => each === now[k])) return;
  painted.set(canvas, now);
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const { ink, muted } = state.constants.colours;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, {
    font: `11px ${getComputedStyle(canvas).fontFamily}`,
    textBaseline: "middle",
  });
  for (const [row, { name, colour }] of robots.entries()) {
    /** @type {[number, Activity][]} */
    const changes = run.changes("robots", name);
    const stop =
      run.head.events.find(([, who, value]) => who === name && value === null)?.[0] ?? run.length;
    for (const [k, [time, [kind, other, , job, action]]] of changes.entries()) {
      const [left, right] = [time, changes[k + 1]?.[0] ?? run.length].map(
        (each) => (width * Math.min(each, stop)) / run.length,
      );
      const waits = other || ["waiting", "holding", "hindered", "resting"].includes(kind);
      if (!(action || waits || kind === "driving")) continue;
      pen.fillStyle = action ? colour : waits ? hatch(pen, faint(muted, 0.6)) : faint(colour, 0.22);
      pen.fillRect(left, row * LANE + 3, right - left - (action ? 1 : 0), LANE - 6);
      const words = action ?? (other ? `for ${other}` : job);
      if (words && pen.measureText(words).width + 6 < right - left) {
        pen.fillStyle = action ? "#ffffff" : ink;
        pen.fillText(words, left + 3, (row + 0.5) * LANE + 0.5);
      }
    }
  }
}
