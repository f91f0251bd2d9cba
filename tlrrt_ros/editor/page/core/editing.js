// Sends changes to the server, one at a time and in their order.

import { call, Offline, Refusal } from "./api.js";
import { state, tell, update } from "./store.js";

const QUIET = 350; // milliseconds without a change, before a proof is tried

/** @typedef {Record<string, any>} Change */
/** @type {Promise<unknown>} */
let queue = Promise.resolve();
/** The last change, until it is sent. @type {{request: Change, done: Promise<boolean>} | null} */
let waiting = null;
let proofTimer = 0;
/** Counts the texts that have come from another tab. A change that was meant for an older one is dropped. */
let era = 0;

/**
 * Resolves to whether it was made. Changes of one `gesture` are undone together, and each
 * replaces the one before. A function makes its change once all before it have been answered.
 * @param {Change | (() => Change)} request
 */
export function change(request) {
  const gesture = typeof request === "function" ? "" : request.gesture;
  if (gesture && waiting && waiting.request.gesture === gesture) {
    waiting.request = request;
    return waiting.done;
  }
  const [slot, meant] = [{ request, done: Promise.resolve(false) }, era];
  slot.done = inTurn(async () => {
    if (waiting === slot) waiting = null;
    if (meant !== era) return false;
    const made = typeof slot.request === "function" ? slot.request() : slot.request;
    return send("change", made);
  });
  slot.done.then((made) => {
    if (state.typed && state.typed.key === gesture) state.typed.refused = !made;
  });
  waiting = slot;
  return slot.done;
}

/** A value of null removes the key. @param {Path} path @param {unknown} value */
export const set = (path, value) => change({ op: "set", path, value });
/** @param {Path} path */
export const remove = (path) => change({ op: "remove", path });
export const undo = (redo = false) => inTurn(() => send("undo", { redo }));
export const refresh = () => inTurn(() => send("state"));
export const reload = () => inTurn(() => send("reload"));
export const save = (over = "") => inTurn(() => send("save", { over }));

/** @param {string} section @param {string} name @param {string} to */
export async function rename(section, name, to) {
  const made = await change({ op: "rename", section, name, to });
  const { picked } = state;
  if (made && picked?.kind === section && picked.key === name && picked.kind !== "obstacles") {
    update({ picked: { kind: picked.kind, key: to.trim().normalize() } });
  }
}

/** Adds an entry under a free name, and gives that. @param {string} section @param {string} stem @param {unknown} value */
export async function add(section, stem, value) {
  let name = "";
  const made = await change(() => {
    const { regions, robots, groups, actions, jobs, signals, definitions } = state.view;
    const lists = [regions, robots, groups, actions, jobs, signals, definitions];
    const taken = new Set(lists.flat().map((each) => each.name));
    for (let k = 1; !name || taken.has(name); k++) name = `${stem}${k}`;
    return { op: "set", path: [section, name], value };
  });
  if (made) update({ focus: `Name of ${name}` });
  return made ? name : "";
}

/** After all that has been asked before it. @param {() => Promise<boolean>} work */
export function inTurn(work) {
  waiting = null;
  update({ pending: state.pending + 1 });
  const done = queue.then(work).catch(complain);
  queue = done.then(() => update({ pending: state.pending - 1 }));
  return done;
}

/** @param {unknown} error */
export function complain(error) {
  if (error instanceof Offline) update({ offline: true });
  else if (!(error instanceof Refusal)) throw error;
  else if (error.news) update({ conflict: { words: error.message, news: error.news } });
  else {
    tell(error.message);
    if (error.stale) refresh();
  }
  return false;
}

/** @param {string} name @param {Change} [request] */
async function send(name, request = {}) {
  /** @type {View} */
  const view = await call(name, { ...request, of: state.view.id });
  const foreign = view.id !== state.view.id && request.gesture !== state.typed?.key;
  const replaced = name === "state" && view.text !== state.view.text;
  const typed = replaced || (foreign && state.pending <= 1) ? null : state.typed;
  if (replaced) era++;
  if (view.id !== state.view.id) proveSoon(view);
  update({ view, typed, offline: false, toast: name === "state" ? state.toast : "" });
  if (view.notice) tell(view.notice);
  return true;
}

/** @param {View} view */
export function proveSoon(view) {
  clearTimeout(proofTimer);
  if (!view.ready) return;
  const prove = async () => {
    const proof = await call("prove");
    if (proof.of === state.view.id) update({ proof });
  };
  proofTimer = setTimeout(() => prove().catch(complain), QUIET);
}
