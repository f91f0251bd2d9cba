// Numbers and words as the page shows them.

/** Without the noise of floating point. @param {number} value */
export const tidy = (value, digits = 6) => Number(value.toFixed(digits));
/** @param {number} value */
export const rough = (value) => String(Number(value.toPrecision(value < 1000 ? 3 : 6)));
/** @param {number} radians */
export const degrees = (radians) => tidy((radians * 180) / Math.PI, 1);
/** @param {number} angle in degrees */
export const radians = (angle) => tidy((angle * Math.PI) / 180, 4);

/** @param {number} seconds */
export function clock(seconds) {
  const tenths = Math.round(seconds * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

/** @param {number} number @param {string} noun */
export const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

/** The greatest of 1, 2 and 5 times a power of ten, that is at most `value`. @param {number} value */
export function roundBelow(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return tidy(([5, 2, 1].find((step) => step * power <= value) ?? 1) * power, 12);
}

/** What a robot does, in a few words. @param {Activity} activity */
export function doing([state, other, , job, action]) {
  const what = other ? `waits for ${other}` : action ? `${state} ${action}` : state;
  return job ? `${what} (${job})` : what;
}
