// Paints the robots: at their starts, with a plan's routes, or at a moment of a run.

import { doing } from "../core/format.js";
import { isSame, problemsAt, state, thing } from "../core/store.js";
import { plan, playback } from "../trial/trial.js";
import { onScreen } from "./camera.js";
import { dart, disc, faint, fill, stroke, trace } from "./pen.js";
import { distance } from "./shapes.js";
import { sizeOf } from "./things.js";

/** @typedef {import("./pen.js").Pen} Pen */

const FEW = 12; // robots; more get thinner lines, and fewer words
const AHEAD = 6; // seconds of a run that are drawn before a robot
const BEHIND = 120; // and behind it
const ARROW_GAP = 130; // pixels
const AILING = new Set(["stuck", "delayed", "astray", "displaced", "silent", "failed", "hindered"]);
const QUIET = new Set(["driving", "idle", "holding", "done", "resting"]);

/** @param {Pen} pen @param {import("./pen.js").Labels} labels @param {() => void} between names the regions */
export function paintTeam(pen, labels, between) {
  const { ink, trouble } = state.constants.colours;
  const [run, few] = [playback(), state.view.robots.length <= FEW];
  const robots = state.view.robots.map((robot, row) => {
    /** @type {Picked} */
    const picked = { kind: "robots", key: robot.name };
    const pose = run?.pose(row);
    if (pose) return { ...robot, start: pose.slice(0, 2), heading: pose[2] };
    return isSame(picked, state.moved?.picked ?? null) ? { ...robot, ...thing(picked) } : robot;
  });
  if (run) paintTracks(pen, run, few);
  else if (state.tab === "try") paintPlan(pen, few);

  /** @type {(() => void)[]} */
  const names = [];
  for (const robot of robots) {
    if (!robot.start) continue;
    const [spot, size] = [onScreen(robot.start), sizeOf(robot)];
    const activity = /** @type {Activity | undefined} */ (run?.at("robots", robot.name));
    const stopped = run?.isStopped(robot.name);
    const ailing =
      stopped ||
      (activity ? AILING.has(activity[0]) : problemsAt(["robots", robot.name]).length > 0);
    const awaited = robots.find((each) => activity?.[1] && each.name === activity[1]);
    if (awaited?.start && (few || run?.head.pace === "own"))
      paintWait(pen, spot, onScreen(awaited.start), sizeOf(awaited));
    if (ailing || activity?.[4]) {
      disc(pen, spot, size + 5);
      stroke(pen, ailing ? trouble : robot.colour, 2, ailing ? [4, 4] : []);
    }
    paintRobot(pen, robot, robot.colour);
    labels.keepFree(spot, size * 0.9);
    /** @type {[string, string][]} */
    const lines = [[robot.name, robot.colour]];
    const news = activity && (ailing || (few && (activity[3] || !QUIET.has(activity[0]))));
    if (news) lines.push([stopped ? "stopped" : doing(activity), ailing ? trouble : ink]);
    names.push(() => labels.write(spot, [size + 4, size + 4], lines));
  }
  // In a run the regions come first, or their names would jump whenever a robot passes.
  if (run) between();
  for (const write of names) write();
  if (!run) between();
}

/** @param {Pen} pen @param {Partial<Robot>} robot @param {string} colour */
export function paintRobot(pen, robot, colour) {
  if (!robot.start) return;
  const [[left, top], size, heading] = [onScreen(robot.start), sizeOf(robot), robot.heading ?? 0];
  disc(pen, [left, top], size);
  fill(pen, colour);
  stroke(pen, "#ffffff", 1);
  const reach = 0.8 * size;
  dart(
    pen,
    [left + reach * Math.cos(heading), top - reach * Math.sin(heading)],
    heading,
    1.35 * size,
  );
  fill(pen, "#ffffff");
}

/** @param {Pen} pen @param {Point} from @param {Point} to @param {number} size of the robot there */
function paintWait(pen, from, to, size) {
  const heading = Math.atan2(from[1] - to[1], to[0] - from[0]);
  const tip = [to[0] - (size + 3) * Math.cos(heading), to[1] + (size + 3) * Math.sin(heading)];
  pen.beginPath();
  pen.moveTo(from[0], from[1]);
  pen.lineTo(tip[0], tip[1]);
  stroke(pen, state.constants.colours.ink, 1.5, [1, 5]);
  dart(pen, tip, heading, 10);
  fill(pen, state.constants.colours.ink);
}

/** A dashed prefix and a solid cycle, as `--plot` has them. @param {Pen} pen @param {boolean} few */
function paintPlan(pen, few) {
  const shown = plan();
  for (const [row, { colour }] of shown ? state.view.robots.entries() : []) {
    const [prefix, cycle] = [shown?.prefix[row] ?? [], shown?.cycle[row] ?? []];
    const width = few ? 2.4 : 1.3;
    pen.beginPath();
    trace(pen, prefix);
    stroke(pen, colour, shown?.stays ? width : 0.7 * width, shown?.stays ? [] : [5, 6]);
    pen.beginPath();
    trace(pen, cycle);
    stroke(pen, colour, width);
    if (few) paintArrows(pen, [...prefix, ...cycle].map(onScreen), colour);
  }
}

/** @param {Pen} pen @param {Point[]} spots @param {string} colour */
function paintArrows(pen, spots, colour) {
  let due = ARROW_GAP / 2;
  /** @type {Point[]} */
  const tips = [];
  for (const [k, to] of spots.slice(1).entries()) {
    const [from, length] = [spots[k], distance(spots[k], to)];
    const gap = Math.max(ARROW_GAP, length / 20); // a leg may be vast when zoomed in
    for (; due < length; due += gap) {
      const tip = from.map((value, axis) => value + ((to[axis] - value) * due) / length);
      if (tips.some((other) => distance(other, tip) < ARROW_GAP / 3)) continue; // on a way back
      tips.push(tip);
      dart(pen, tip, Math.atan2(from[1] - to[1], to[0] - from[0]), 12);
      fill(pen, colour);
    }
    due -= length;
  }
}

/** @param {Pen} pen @param {import("../trial/recording.js").Recording} run @param {boolean} few */
function paintTracks(pen, run, few) {
  for (const [row, { colour }] of state.view.robots.entries()) {
    pen.beginPath();
    trace(pen, run.track(row, few ? -BEHIND : -AHEAD));
    stroke(pen, faint(colour, 0.3), 1.5);
    pen.beginPath();
    trace(pen, run.track(row, AHEAD));
    stroke(pen, colour, few ? 2.6 : 1.8);
  }
}
