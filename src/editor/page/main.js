// Starts the page, and gives it its keys.

import { ask } from "./api.js";
import { button, complain, find, html } from "./dom.js";
import { startExport } from "./export.js";
import { startFiles } from "./files.js";
import { show, startHandles, useLasso } from "./handles.js";
import { startPanel, toggle } from "./panel.js";
import { startPhoto } from "./photo.js";
import { startPresets } from "./presets.js";
import { startPreview, zoom } from "./preview.js";
import { adopt, commit, current, isPieces, select, store, travel, watch } from "./store.js";

/** @param {string} id */
const press = (id) => () => button(id).click();

/** With Ctrl, or with Command on a Mac. @type {Record<string, () => unknown>} */
const COMMANDS = {
  z: () => travel(-1),
  Z: () => travel(1),
  y: () => travel(1),
  x: press("cut"),
  c: press("copy"),
  v: press("paste"),
  a: () => select([]),
  o: press("open"),
  e: press("export"),
  s: () => {
    // A name that is being typed is part of what is saved.
    html("rename").blur();
    button("save").click();
  },
  S: press("download"),
};

/** @type {Record<string, () => unknown>} */
const KEYS = {
  Delete: press("delete"),
  Backspace: press("delete"),
  Escape: () => {
    html("message").hidden = true;
    useLasso(false);
    select([]);
  },
  F2: () => find("rename", HTMLInputElement).select(),
  l: press("lasso"),
  v: () => useLasso(false),
  m: () => toggle(store.muted, store.selected),
  s: () => toggle(store.soloed, store.selected),
  c: press("compare"),
  t: press("tiled"),
  i: press("lit"),
  "[": () => commit({ rotate: -15 }),
  "]": () => commit({ rotate: 15 }),
  ",": () => commit({ scale: 2 ** -0.25 }),
  ".": () => commit({ scale: 2 ** 0.25 }),
  "+": () => zoom(2),
  "=": () => zoom(2),
  "-": () => zoom(0.5),
  0: press("zoom"),
};

/** @param {KeyboardEvent} event */
function onKey(event) {
  const { key, target, ctrlKey, metaKey, shiftKey, altKey } = event;
  const isTyping = target instanceof HTMLSelectElement || (target instanceof HTMLInputElement && ["text", "number"].includes(target.type));
  const isCopyingText = !getSelection()?.isCollapsed && key === "c";
  const action = ctrlKey || metaKey ? COMMANDS[shiftKey ? key.toUpperCase() : key.toLowerCase()] : KEYS[key];
  if (!action || altKey || document.querySelector("dialog[open], :popover-open") || isCopyingText || (isTyping && action !== COMMANDS.s)) return;
  event.preventDefault();
  action();
}

async function start() {
  const answer = await ask("start");
  adopt(answer, answer.name, { file: answer.file, source: answer.reading && { files: [], method: "auto", ...answer.reading } });
  startPhoto();
  startPresets(answer.presets);
  startExport();
  startPanel();
  startHandles();
  startPreview(show);
  button("undo").onclick = COMMANDS.z;
  button("redo").onclick = COMMANDS.y;
  watch(() => {
    button("undo").disabled = store.at === 0;
    button("redo").disabled = store.at === store.steps.length - 1;
    html("spectral").hidden = isPieces();
    button("lasso").disabled = !current().about.groups.length;
  });
  addEventListener("keydown", onKey);
  html("message").ondblclick = () => (html("message").hidden = true);
  startFiles();
}

start().catch(complain);
