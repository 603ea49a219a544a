// Opening, saving, and the command that bakes the view.

import { ask } from "./api.js";
import { button, html, input, offer, tell, veil } from "./dom.js";
import { open } from "./photo.js";
import { period, shownMap, size, view } from "./preview.js";
import { changed, current, hiddenGroups, inTurn, store, watch } from "./store.js";

const hiddenNote = () => (hiddenGroups().length ? " Hidden groups are included." : "");

function download() {
  const { model, name } = current();
  offer(new Blob([Uint8Array.from(atob(model), (byte) => byte.charCodeAt(0))]), `${name}.grain`);
  store.kept.add(model);
  tell(`Downloaded ${name}.grain.${hiddenNote()}`);
}

/** The model in the file that the editor was started with. */
let onDisk = "";

async function save() {
  const { model, file } = current();
  if (!file) return download();
  const { warnings } = await ask("save", { model });
  store.kept.delete(onDisk);
  store.kept.add((onDisk = model));
  tell([`Saved ${file}.${hiddenNote()}`, ...warnings].join(" "), warnings.length > 0);
}

/** One word for a POSIX shell. @param {string} text */
const quoted = (text) => (/^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

async function copyCommand() {
  const { name, model } = current();
  const { file, isCopy } = await ask("locate", { model, name, hidden: hiddenGroups() });
  const output = shownMap() ? "'texture_<MAP>.png'" : "texture.png";
  const place = `--size ${size().join("x")} --origin ${view.x},${view.y} --scale ${view.scale} --seed ${view.seed}`;
  const command = `graincast render ${quoted(file ?? "")} -o ${output} ${place}${period() ? ` --period ${period()}` : ""}`;
  const copied = await navigator.clipboard.writeText(command).then(() => "Copied", () => "Copy this");
  tell(`${copied}: ${command}${isCopy ? " (It names a temporary copy of the model as you see it. Save the model to keep it.)" : ""}`);
}

export function startFiles() {
  onDisk = current().model;
  const picker = input("file");
  button("open").onclick = () => picker.click();
  picker.onchange = () => {
    open([...(picker.files ?? [])]);
    picker.value = "";
  };
  addEventListener("dragover", (event) => {
    event.preventDefault();
    veil("Drop a photo, a model, a zip or the maps of a material");
  });
  html("veil").ondragleave = () => veil(null);
  addEventListener("drop", (event) => {
    event.preventDefault();
    veil(null);
    open([...(event.dataTransfer?.files ?? [])]);
  });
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
  changed();
}
