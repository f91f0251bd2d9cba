// A simulated run as far as it has arrived, and the moment of it that is shown.

export class Recording {
  /** @param {RunHead} head */
  constructor(head) {
    this.head = head;
    this.time = 0;
    /** For each frame and robot, x, y and the heading. @type {number[]} */
    this.poses = [];
    /** By topic and key, each change with its time. @type {Record<string, Map<string, [number, any][]>>} */
    this.series = {};
    /** @type {Ending | null} */
    this.ending = null;
  }

  /** @param {Frames} frames */
  extend({ poses, changes }) {
    for (const number of poses) this.poses.push(number);
    for (const [time, topic, key, value] of changes) {
      this.series[topic] ??= new Map();
      this.series[topic].get(key)?.push([time, value]) ??
        this.series[topic].set(key, [[time, value]]);
    }
  }

  get frames() {
    return this.poses.length / 3 / this.head.robots.length;
  }

  /** In seconds. */
  get length() {
    return Math.max(this.frames - 1, 0) * this.head.frame;
  }

  /** @param {string} topic */
  keys(topic) {
    return [...(this.series[topic]?.keys() ?? [])];
  }

  /** @param {string} topic @param {string} key */
  changes(topic, key) {
    return this.series[topic]?.get(key) ?? [];
  }

  /** The value at the moment that is shown. @param {string} topic @param {string} key */
  at(topic, key) {
    const changes = this.changes(topic, key);
    let [low, high] = [0, changes.length];
    while (low < high) {
      const half = (low + high) >> 1;
      if (changes[half][0] <= this.time + 1e-6) low = half + 1;
      else high = half;
    }
    return changes[low - 1]?.[1];
  }

  /** @param {string} robot */
  isStopped(robot) {
    return this.head.events.some(
      ([time, name, value]) => value === null && name === robot && time <= this.time + 1e-6,
    );
  }

  /** x, y and the heading, between two frames. @param {number} row */
  pose(row) {
    if (!this.frames) return null;
    const at = Math.min(this.time / this.head.frame, this.frames - 1);
    const [one, other] = [this.frame(Math.floor(at), row), this.frame(Math.ceil(at), row)];
    other[2] = one[2] + Math.atan2(Math.sin(other[2] - one[2]), Math.cos(other[2] - one[2]));
    return one.map((value, k) => value + (other[k] - value) * (at % 1));
  }

  /** From the robot on for so many seconds, or back. @param {number} row @param {number} seconds */
  track(row, seconds) {
    const [now, way] = [this.time / this.head.frame, Math.sign(seconds)];
    const points = [this.pose(row) ?? []];
    let k = way > 0 ? Math.ceil(now) : Math.floor(now);
    for (
      ;
      k >= 0 && k < this.frames && Math.abs(k - now) * this.head.frame <= Math.abs(seconds);
      k += way
    ) {
      points.push(this.frame(k, row));
    }
    return this.frames ? points : [];
  }

  /** @param {number} k @param {number} row */
  frame(k, row) {
    const first = 3 * (k * this.head.robots.length + row);
    return this.poses.slice(first, first + 3);
  }
}
