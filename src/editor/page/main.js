// Starts the page, and gives it its keys.

import { ask } from "./api.js";
import { addControls, ofScene } from "./controls.js";
import { button, complain, find, html } from "./dom.js";
import { startDropping } from "./drop.js";
import { resumeExport, startExport } from "./export.js";
import { restore, startFiles } from "./files.js";
import { show, startHandles, useLasso } from "./handles.js";
import { startLooking, zoom, zoomTo } from "./looking.js";
import { startPanel, toggle } from "./panel.js";
import { startPhoto } from "./photo.js";
import { startPresets } from "./presets.js";
import { startPreview } from "./preview.js";
import { chosen, resetSettings, settleMode, table } from "./scene.js";
import { adopt, changed, commit, current, select, store, travel, watch } from "./store.js";

/** @param {string} id */
const press = (id) => () => button(id).click();

/** @param {string} id */
const pressIfShown = (id) => () => button(id).checkVisibility() && button(id).click();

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
    // What is being typed is part of what is saved.
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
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
  c: pressIfShown("compare"),
  t: pressIfShown("tiled"),
  i: pressIfShown("lit"),
  "[": () => commit({ rotate: -15 }),
  "]": () => commit({ rotate: 15 }),
  ",": () => commit({ scale: 2 ** -0.25 }),
  ".": () => commit({ scale: 2 ** 0.25 }),
  "+": () => zoomTo(2 * zoom()),
  "=": () => zoomTo(2 * zoom()),
  "-": () => zoomTo(zoom() / 2),
  0: press("zoom"),
  f: press("whole"),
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
  adopt(answer, answer.name, { file: answer.file, source: answer.source });
  table.push(...answer.controls);
  if (answer.mesh) Object.assign(chosen, { mode: "mesh", mesh: { id: "start", name: answer.mesh } });
  await restore();
  watch(settleMode);
  addControls("texture", { main: ["size", "origin", "scale", "seed"], groups: ["Texture"] }, ofScene);
  addControls("mesh", { main: ["mapping", "width", "up"], groups: ["Meshes"] }, ofScene);
  button("reset").onclick = resetSettings;
  startPhoto();
  startPresets(answer.presets);
  startExport();
  startPanel();
  startHandles();
  startLooking();
  startPreview(show);
  button("undo").onclick = COMMANDS.z;
  button("redo").onclick = COMMANDS.y;
  watch(() => {
    button("undo").disabled = store.at === 0;
    button("redo").disabled = store.at === store.steps.length - 1;
    html("spectral").hidden = !current().about.hasSpectrum;
    button("lasso").disabled = !current().about.groups.length;
  });
  addEventListener("keydown", onKey);
  html("message").ondblclick = () => (html("message").hidden = true);
  startFiles();
  startDropping();
  changed();
  await resumeExport();
}

start().catch(complain);
