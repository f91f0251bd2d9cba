// Asks for plans and runs, and follows them as they come in.

import { call } from "../core/api.js";
import { complain, inTurn } from "../core/editing.js";
import { tidy } from "../core/format.js";
import { state, update } from "../core/store.js";
import { play } from "./player.js";
import { Recording } from "./recording.js";

const POLL = 80; // milliseconds

const fresh = () => ({
  /** The id of the view that was tried. */
  of: "",
  busy: false,
  progress: /** @type {Progress | null} */ (null),
  /** Seconds, and the best cost by then. */
  costs: /** @type {Point[]} */ ([]),
  plan: /** @type {Plan | null} */ (null),
  planned: false,
  notes: /** @type {string[]} */ ([]),
  failure: /** @type {Failure | null} */ (null),
  cancelled: false,
  run: /** @type {Recording | null} */ (null),
});

let latest = fresh();
/** What the next run is to be like. Without a pace, it has the mission's. */
export const wish = { pace: "", duration: /** @type {number | null} */ (null) };
let following = 0;

/** Only what was tried on the mission as it stands now. */
export const trial = () => (latest.of === state.view.id ? latest : fresh());
export const plan = () => trial().plan;
export const playback = () => (state.tab === "try" ? trial().run : null);
export const missionPace = () => state.view.execution.pace || "sync";
export const pace = () => wish.pace || missionPace();

/** Why the task cannot be done, from a search or from a proof. */
export function blame() {
  return trial().failure ?? (state.proof?.of === state.view.id ? state.proof.failure : null);
}

export function startPlan() {
  return begin("plan", {}, fresh(), 0);
}

/** @param {RunEvent[]} events @param {number} from the moment to show first */
export function startRun(events = trial().run?.head.events ?? [], from = 0) {
  const kept = { ...trial(), failure: null, cancelled: false };
  return begin("run", { pace: pace(), duration: wish.duration, events }, kept, from);
}

/** Lets something happen at the moment that is shown. @param {string} name @param {boolean | null} value */
export function befall(name, value) {
  const run = trial().run;
  if (!run) return;
  const time = tidy(Math.floor(run.time / run.head.frame + 1e-6) * run.head.frame, 3);
  const others = run.head.events.filter((each) => each[0] !== time || each[1] !== name);
  startRun(
    [...others, /** @type {RunEvent} */ ([time, name, value])].sort((a, b) => a[0] - b[0]),
    time,
  );
}

export const cancel = () => call("cancel").catch(complain);

/** After a reload, the server still has the last trial. */
export const resume = () => follow(null).catch(complain);

/** @param {string} name @param {object} request @param {ReturnType<typeof fresh>} start @param {number} from */
function begin(name, request, start, from) {
  return inTurn(async () => {
    following++;
    await call(name, { ...request, of: state.view.id });
    latest = { ...start, of: state.view.id, busy: true };
    follow(from).catch(complain);
    return true;
  });
}

/** @param {number | null} from the moment from which a run plays, or null for it to stand */
async function follow(from) {
  const [turn, seen] = [++following, { number: -1, count: 0 }];
  /** @type {Recording | null} */
  let coming = null;
  for (let over = false; !over; ) {
    const answer = await call("trial", seen);
    if (turn !== following) return;
    if (answer.number !== seen.number) {
      if (answer.of !== latest.of || seen.number >= 0) latest = { ...fresh(), of: answer.of };
      Object.assign(seen, { number: answer.number, count: 0 });
    }
    for (const message of /** @type {TrialMessage[]} */ (answer.messages)) {
      if (message.kind === "run") {
        coming = new Recording(message);
        if (from === null) Object.assign(wish, { pace: message.pace, duration: message.duration });
      } else if (message.kind === "frames") coming?.extend(message);
      else if (message.kind === "end" && coming) coming.ending = message;
      else note(message);
    }
    // The old run stays in view until the new one has caught up with it.
    if (coming && coming !== latest.run && (coming.length > (from ?? 0) || coming.ending)) {
      coming.time = Math.min(from ?? 0, coming.length);
      latest.run = coming;
      play(from === null ? null : coming);
    }
    seen.count += answer.messages.length;
    over = answer.over;
    latest.busy = !over;
    update();
    if (!over && answer.messages.length < 10) await new Promise((wake) => setTimeout(wake, POLL));
  }
}

/** @param {TrialMessage} message */
function note(message) {
  if (message.kind === "progress") {
    Object.assign(latest, { progress: message, plan: message.plan ?? latest.plan });
    if (message.cost !== undefined) latest.costs.push([message.elapsed, message.cost]);
  } else if (message.kind === "plan") {
    const notes = message.notes.length || !latest.planned ? message.notes : latest.notes;
    Object.assign(latest, { plan: message.plan, planned: true, notes });
  } else if (message.kind === "failure") latest.failure = message;
  else if (message.kind === "cancelled") latest.cancelled = true;
}
