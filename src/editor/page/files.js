// Opening and saving. Opening is a step of history like any other, so it loses no work.

/** @import { Answer } from "./api.js" */
import { ask } from "./api.js";
import { button, find, html, make, tell } from "./dom.js";
import { size, view } from "./preview.js";
import { changed, current, hiddenGroups, inTurn, push, store, watch } from "./store.js";

const MAX_UPLOAD_MIB = 256;

/** @param {Answer} answer @param {string} name @param {string | null} [file] */
export function adopt({ model, about, pixels, size: sides, warnings }, name, file = null) {
  push({ model, about, name, file, photo: sides && new ImageData(pixels, ...sides), dials: {} });
  if (!sides) store.kept.add(model);
  Object.assign(store, { selected: [], muted: new Set(), soloed: new Set() });
  html("message").hidden = true;
  if (warnings.length) tell(warnings.join(". "), true);
}

/** @param {string | null} text */
const veil = (text) => Object.assign(html("veil"), { textContent: text, hidden: !text });

/** @param {File | undefined} file */
function open(file) {
  if (!file) return;
  inTurn(async () => {
    veil(`Opening ${file.name}…`);
    try {
      if (file.size > MAX_UPLOAD_MIB * 2 ** 20) throw new Error(`it is over ${MAX_UPLOAD_MIB} MiB; use graincast analyze, and open the model`);
      adopt(await ask(`open/${find("method", HTMLSelectElement).value}`, file), file.name.replace(/\.[^.]*$/, ""));
    } catch (error) {
      throw new Error(`${file.name}: ${error instanceof Error ? error.message : error}`, { cause: error });
    } finally {
      veil(null);
    }
  });
}

const hiddenNote = () => (hiddenGroups().length ? " Hidden groups are included." : "");

function download() {
  const { model, name } = current();
  const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(model), (byte) => byte.charCodeAt(0))]));
  make("a", { href, download: `${name}.grain` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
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
  const { file, name, model } = current();
  const place = `--size ${size().join("x")} --origin ${view.x},${view.y} --scale ${view.scale} --seed ${view.seed}`;
  const command = `graincast render ${quoted(file ?? `./${name}.grain`)} -o texture.png ${place}`;
  const copied = await navigator.clipboard.writeText(command).then(() => "Copied", () => "Copy this");
  const isSaved = file ? model === onDisk : false;
  tell(`${copied}: ${command}${isSaved ? "" : " (save the model first)"}${hiddenNote()}`);
}

/** @param {string[]} presets */
export function startFiles(presets) {
  onDisk = current().model;
  const [picker, list] = [find("file", HTMLInputElement), find("presets", HTMLSelectElement)];
  list.append(...presets.map((name) => make("option", { value: name, textContent: name })));
  list.onchange = () => {
    const name = list.value;
    list.value = "";
    list.blur();
    inTurn(async () => adopt(await ask(`preset/${name}`), name));
  };
  button("open").onclick = () => picker.click();
  picker.onchange = () => {
    open(picker.files?.[0]);
    picker.value = "";
  };
  addEventListener("dragover", (event) => {
    event.preventDefault();
    veil("Drop a photo or a model");
  });
  html("veil").ondragleave = () => veil(null);
  addEventListener("drop", (event) => {
    event.preventDefault();
    veil(null);
    open(event.dataTransfer?.files[0]);
  });
  button("save").onclick = () => inTurn(save);
  button("download").onclick = () => inTurn(download);
  button("command").onclick = copyCommand;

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
