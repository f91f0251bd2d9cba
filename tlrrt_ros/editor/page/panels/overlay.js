// What floats over the map: the tools, a hint, and a message where there is no map to show.

import { h } from "../core/dom.js";
import { repaint, showTab, state, thing, update } from "../core/store.js";
import { fit, zoom } from "../map/camera.js";
import { isEditable } from "../map/gestures.js";
import { choose, TOOLS, ZOOM } from "../map/keys.js";
import { button, icon, iconButton, segments } from "./fields.js";

/** @type {Record<string, string>} */
const HINTS = {
  box: "Drag from corner to corner.",
  disc: "Drag from the centre outwards.",
  polygon: "Click each corner, and then the first again. Esc cancels.",
  robot: "Click where it starts, or drag to set its heading too.",
};

export function overlay() {
  const { view, tool } = state;
  if (!view.readable) {
    const mend = state.tab !== "file" && button("Show the file", () => showTab("file"));
    return message(
      "The file cannot be read",
      "The File tab shows where. The map is back once that is mended.",
      mend,
    );
  }
  if (view.dimension !== 2) {
    return message(
      "This mission is in 3-D",
      "The editor draws and tries only 2-D missions. You can still change its task, its work and its text here, and try it with tlrrt simulate.",
    );
  }
  const tools = TOOLS.map((each) =>
    button([icon(each.tool), each.label], () => choose(each.tool), {
      "aria-pressed": each.tool === tool,
      title: `${each.label} (${each.letter.toUpperCase()})`,
      "aria-keyshortcuts": each.letter,
    }),
  );
  const making = segments(
    "What the shapes become",
    state.making,
    [
      ["regions", "Region"],
      ["obstacles", "Obstacle"],
    ],
    (kind) => update({ making: kind }),
  );
  /** @param {() => void} move */
  const moving = (move) => () => {
    move();
    repaint();
  };
  return [
    isEditable() &&
      h(
        "div.tools",
        { key: "tools" },
        h("div.segments", { role: "group", "aria-label": "Tools" }, tools),
        tool in HINTS && tool !== "robot" && making,
      ),
    h("p.hint", { id: "hint" }, hint()),
    h(
      "div.zoom",
      { key: "zoom" },
      iconButton(
        "plus",
        "Zoom in",
        moving(() => zoom(ZOOM)),
      ),
      iconButton(
        "minus",
        "Zoom out",
        moving(() => zoom(1 / ZOOM)),
      ),
      iconButton(
        "fit",
        "Show the whole floor",
        moving(() => fit(view.extent)),
      ),
    ),
  ];
}

function hint() {
  const found = isEditable() && thing(state.picked);
  if (isEditable() && state.tool in HINTS) return HINTS[state.tool];
  if (!found) return "Drag to pan, and scroll to zoom.";
  if (found.start) return "Drag it or its handle. The arrow keys move it, and [ and ] turn it.";
  return found.polygon
    ? "Drag a corner, or a dot to add one. A double click takes one away."
    : "Drag it or its handles. The arrow keys move it.";
}

/** @param {string} title @param {string} words @param {import("../core/dom.js").Child} [action] */
const message = (title, words, action) =>
  h(
    "div.message",
    { key: "message", role: "status" },
    h("h2", {}, title),
    h("p", {}, words),
    action,
  );
