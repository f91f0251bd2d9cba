// The bar at the top, and what interrupts: a refusal, a changed file, a lost server.

import { h } from "../core/dom.js";
import { refresh, reload, save, undo } from "../core/editing.js";
import { state, update } from "../core/store.js";
import { button, icon, iconButton, prose } from "./fields.js";

export function header() {
  const { file, can_undo: canUndo, can_redo: canRedo } = state.view;
  const title = `${file.saved ? "" : "• "}${file.name} – tlrrt edit`;
  if (document.title !== title) document.title = title;
  return [
    h("img", { src: "icon.svg", alt: "" }),
    h("h1", { title: file.path }, file.name),
    h("span.detail", { id: "status", role: "status" }, status()),
    h("span.grow"),
    file.news &&
      h(
        "span.news",
        { key: "news" },
        icon("alert"),
        file.news === "missing"
          ? "The file is gone from the disk."
          : "The file has changed on disk.",
        file.news !== "missing" && button("Load it", reload),
      ),
    iconButton("undo", "Undo", () => undo(), {
      disabled: !canUndo,
      key: "undo",
      "aria-keyshortcuts": "Control+Z",
    }),
    iconButton("redo", "Redo", () => undo(true), {
      disabled: !canRedo,
      key: "redo",
      "aria-keyshortcuts": "Control+Shift+Z",
    }),
    button("Save", () => save(), {
      class: file.saved ? "" : "primary",
      key: "save",
      "aria-keyshortcuts": "Control+S",
    }),
  ];
}

function status() {
  const { file } = state.view;
  if (state.typed?.refused) return "What you last typed is not in the mission";
  if (file.saved) return file.news ? "" : "Saved";
  return file.note ? `Not saved yet: ${file.note}` : "Unsaved changes";
}

export function notices() {
  const { toast, conflict, offline } = state;
  return [
    h(
      "div",
      { role: "alert" },
      toast &&
        h(
          "div.toast",
          {},
          h("p", {}, prose(toast)),
          iconButton("close", "Close the message", () => update({ toast: "" })),
        ),
    ),
    conflict && conflictDialog(conflict),
    offline && offlineDialog(),
  ];
}

/** @param {string} title @param {string} words @param {() => void} close @param {...import("../core/dom.js").Child} buttons */
function dialog(title, words, close, ...buttons) {
  const ref = (/** @type {HTMLDialogElement} */ element) => element.open || element.showModal();
  return h(
    "dialog",
    { key: title, ref, onclose: close, "aria-label": title },
    h("h2", {}, title),
    h("p", {}, words),
    h("div.end", {}, buttons),
  );
}

/** @param {{words: string, news: string}} conflict */
function conflictDialog({ words, news }) {
  const close = () => update({ conflict: null });
  /** @param {() => unknown} action */
  const then = (action) => () => {
    close();
    action();
  };
  const gone = news === "missing";
  return dialog(
    gone ? "The file is gone" : "The file has changed",
    `${words}.${gone ? "" : " If you load it, Undo brings your version back."}`,
    close,
    button("Cancel", then(refresh)),
    !gone && button("Load the file", then(reload)),
    button(
      gone ? "Save it again" : "Overwrite it",
      then(() => save(news)),
    ),
  );
}

function offlineDialog() {
  const { file, text } = state.view;
  const download = () => {
    const href = URL.createObjectURL(new Blob([text], { type: "application/yaml" }));
    Object.assign(document.createElement("a"), { href, download: file.name }).click();
  };
  return dialog(
    "The editor has stopped",
    `tlrrt edit does not answer. ${file.saved ? "Your work is saved." : "Download your unsaved work before you close this page."}`,
    () => update({ offline: false }),
    button("Try again", refresh),
    !file.saved && button("Download the mission", download, { class: "primary" }),
  );
}
