// What the page shows. The mission itself is the server's: `view` is its last word on that.

const TOAST = 8000; // milliseconds

export const state = {
  view: /** @type {View} */ ({}),
  constants: /** @type {Constants} */ ({}),
  tab: "draw",
  tool: "select",
  /** What the drawing tools make. */
  making: /** @type {"regions" | "obstacles"} */ ("regions"),
  picked: /** @type {Picked | null} */ (null),
  /** The label of a field that is to get the focus. */
  focus: "",
  /** Fields of the picked thing that have changed, while it is dragged or on its way. */
  moved: /** @type {{picked: Picked, fields: Shape & Partial<Robot>} | null} */ (null),
  /** A text as it is being typed. The server may trim it. */
  typed: /** @type {{key: string, text: string, refused?: boolean} | null} */ (null),
  /** Why the task is impossible, for the view with this id. */
  proof: /** @type {{of: string, failure: Failure | null} | null} */ (null),
  /** Requests that change the mission, and have no answer yet. */
  pending: 0,
  toast: "",
  conflict: /** @type {{words: string, news: string} | null} */ (null),
  offline: false,
};

/** @type {{page: () => void, map: () => void}} */
export const painters = { page() {}, map() {} };
let due = { page: false, map: false };
let toastTimer = 0;

/** @param {Partial<typeof state>} [changes] */
export function update(changes = {}) {
  Object.assign(state, changes);
  repaint();
  due.page = true;
}

/** Only the map. */
export function repaint() {
  if (due.map) return;
  due.map = true;
  requestAnimationFrame(() => {
    const page = due.page;
    due = { page: false, map: false };
    if (page) painters.page();
    painters.map();
  });
}

/** @param {string} toast */
export function tell(toast) {
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => update({ toast: "" }), TOAST);
  update({ toast });
}

/** @param {string} tab */
export function showTab(tab) {
  history.replaceState(null, "", `#${tab}`);
  update({ tab, tool: "select" });
}

/** @param {Picked | null} one @param {Picked | null} other */
export function isSame(one, other) {
  return Boolean(one && other && one.kind === other.kind && one.key === other.key);
}

/** @param {Picked} picked @returns {Path} */
export function pathOf({ kind, key }) {
  return kind === "obstacles" ? ["workspace", kind, key] : [kind, key];
}

/** As it is to be drawn. @param {Picked | null} picked @returns {(Shape & Partial<Robot>) | null} */
export function thing(picked) {
  if (!picked) return null;
  const { view, moved } = state;
  const found =
    picked.kind === "obstacles"
      ? view.obstacles[picked.key]
      : view[picked.kind].find((each) => each.name === picked.key);
  return found
    ? { ...found, ...(moved && isSame(moved.picked, picked) ? moved.fields : {}) }
    : null;
}

/** Those of the entry at this path. @param {Path} path */
export function problemsAt(path) {
  return state.view.problems.filter((each) => path.every((key, k) => each.path[k] === key));
}
