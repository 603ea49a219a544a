// Takes the files and folders that are dropped on the page, or picked in a dialog.

/** @import { Entry } from "./opening.js" */
import { button, html, input } from "./dom.js";
import { open } from "./opening.js";

const MAX_FILES = 10_000;

/** @param {string} path */
const isHidden = (path) => path.split("/").slice(1).some((part) => part.startsWith(".") || part === "__MACOSX");

/** Adds a file, or all that is in a folder. @param {FileSystemEntry} entry @param {Entry[]} found @param {string} path */
async function gather(entry, found, path = entry.name) {
  if (isHidden(path)) return;
  if (found.length >= MAX_FILES) throw new Error(`it has over ${MAX_FILES} files; drop the folder of one material`);
  if (entry.isFile) {
    found.push({ path, file: await new Promise((done, fail) => /** @type {FileSystemFileEntry} */ (entry).file(done, fail)) });
    return;
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const some = await new Promise((done, fail) => reader.readEntries(done, fail));
    if (!some.length) return;
    for (const own of some) await gather(own, found, `${path}/${own.name}`);
  }
}

/** The items must be taken before anything is awaited, since they last only as long as the event. @param {DataTransferItemList} items */
async function dropped(items) {
  const all = [...items].filter(({ kind }) => kind === "file").map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  /** @type {Entry[]} */
  const found = [];
  for (const { entry, file } of all) {
    if (entry?.isDirectory) await gather(entry, found);
    else if (file) found.push({ path: file.name, file });
  }
  return found;
}

/** @param {string} id @param {string[]} buttons */
function picker(id, ...buttons) {
  const own = input(id);
  buttons.forEach((name) => (button(name).onclick = () => own.click()));
  own.onchange = () => {
    const entries = [...(own.files ?? [])].map((file) => ({ path: file.webkitRelativePath || file.name, file }));
    if (entries.length) open(entries.filter(({ path }) => !isHidden(path)));
    own.value = "";
  };
}

export function startDropping() {
  picker("file", "open");
  picker("folder", "open-folder");
  picker("mesh-file", "open-mesh");
  const accept = (/** @type {DragEvent} */ event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    html("target").hidden = false;
  };
  addEventListener("dragenter", accept);
  addEventListener("dragover", accept);
  html("target").ondragleave = html("target").onclick = () => (html("target").hidden = true);
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    html("target").hidden = true;
    open(dropped(event.dataTransfer.items));
  });
}
