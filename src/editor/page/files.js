// Saving, the command that bakes the scene, and keeping the work across a reload.

import { ask, post } from "./api.js";
import { button, complain, html, make, offer, tell } from "./dom.js";
import { chosen, scene } from "./scene.js";
import { current, hiddenGroups, inTurn, push, store, watch } from "./store.js";

const hiddenNote = () => (hiddenGroups().length ? " Hidden groups are included." : "");

async function download() {
  const { model, name, bytes, stack } = current();
  const file = `${name}.${stack ? "toml" : "grain"}`;
  if (stack) offer(await (await post("layers/file", stack)).blob(), file);
  else if (bytes) offer(new Blob([Uint8Array.from(atob(bytes), (byte) => byte.charCodeAt(0))]), file);
  else await ask("edit", { model }).then(() => offer(`model/${model}`, file));
  store.kept.add(model);
  tell(`Downloaded ${file}.${stack ? " Put it beside its sources." : hiddenNote()}`);
}

/** The model in the file that the editor was started with. */
let onDisk = "";

async function save() {
  const { model, file, stack } = current();
  if (!file) return download();
  const { warnings } = await (stack ? ask("layers/save", stack.changes) : ask("save", model));
  store.kept.delete(onDisk);
  store.kept.add((onDisk = model));
  tell([`Saved ${file}.${hiddenNote()}`, ...warnings].join(" "), warnings.length > 0);
}

async function copyCommand() {
  const { command, hasCopy } = await ask("command", scene());
  const copied = await navigator.clipboard.writeText(command).then(() => "Copied.", () => "Copy this.");
  tell(`${copied} It writes what Export does.${hiddenNote()}${hasCopy ? " It names a temporary copy, so save your work to keep it." : ""}`, !copied.startsWith("Copied"));
  html("message").append(make("code", { textContent: command }));
}

/** After a reload, the document and the settings that the page had. Its history is not kept. */
export async function restore() {
  onDisk = current().model;
  addEventListener("pagehide", () => sessionStorage.setItem(location.pathname, JSON.stringify({ step: current(), isKept: store.kept.has(current().model), chosen })));
  const earlier = JSON.parse(sessionStorage.getItem(location.pathname) ?? "null");
  if (!earlier) return;
  // Nothing can use the result of an analysis that the page began, and the next would wait for it.
  await ask("open/cancel");
  Object.assign(chosen, earlier.chosen);
  const { step, isKept } = earlier;
  if (step.model === current().model || (isKept && step.file)) return;
  if (isKept) store.kept.add(step.model);
  // A stack's file may have changed, and the sliders' changes then go on top of that.
  await (step.stack ? ask("layers", step.stack) : Promise.resolve(step)).then((own) => push(own, step), complain);
}

export function startFiles() {
  button("save").onclick = () => inTurn(save);
  button("download").onclick = () => inTurn(download);
  button("command").onclick = () => inTurn(copyCommand);

  const isUnsaved = () => !store.kept.has(current().model);
  addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
  watch(() => {
    html("name").textContent = current().name;
    document.title = `${current().name} · Graincast`;
    html("unsaved").hidden = !isUnsaved();
    button("download").hidden = !current().file;
  });
}
