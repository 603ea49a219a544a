// Analysing: a newly opened photo, and the open one again when its method, crop or flattening changes.

/** @import { Source } from "./store.js" */
import { ask } from "./api.js";
import { button, clamp, drag, find, html, input, pen, veil } from "./dom.js";
import { adopt, current, inTurn, watch } from "./store.js";

const MAX_UPLOAD_MIB = 255;
const MIN_SIDE = 16;

const method = find("method", HTMLSelectElement);
const dialog = find("cropping", HTMLDialogElement);
const fields = [0, 1, 2, 3].map((index) => input(`crop-${index}`));
/** The photo's width and height, while the dialog is open. */
let whole = [1, 1];

/** Sends a source to a route, under a veil. @param {string} route @param {Source} source @param {string} name */
async function send(route, { files, ...settings }, name) {
  veil(`Reading ${name}…`);
  try {
    if (files.reduce((sum, file) => sum + file.size, 0) > MAX_UPLOAD_MIB * 2 ** 20) throw new Error(`it is over ${MAX_UPLOAD_MIB} MiB; start the editor with its path`);
    const head = new TextEncoder().encode(JSON.stringify({ ...settings, files: files.map((file) => [file.name, file.size]) }));
    return await ask(route, new Blob([Uint32Array.of(head.length), head, ...files]));
  } catch (error) {
    throw new Error(`${name}: ${error instanceof Error ? error.message : error}`, { cause: error });
  } finally {
    veil(null);
  }
}

/** What the files' names start with, or else the first's. @param {File[]} files */
function nameOf(files) {
  const [first, ...others] = files.map((file) => file.name.replace(/\.[^.]*$/, ""));
  let length = first.length;
  while (others.some((other) => !other.startsWith(first.slice(0, length)))) length -= 1;
  return (others.length ? first.slice(0, length).replace(/[^\p{L}\p{N}]+$/u, "") : "") || first;
}

/** Opens a model, a photo, a zip, or several files as the maps of one material. @param {File[]} files */
export function open(files) {
  if (!files.length) return;
  // A method that was chosen for the last photo is not carried over.
  const source = { files, method: current().source ? "auto" : method.value, crop: null, flatten: false };
  inTurn(async () => {
    const answer = await send("photo/analyse", source, files.length > 1 ? nameOf(files) : files[0].name);
    adopt(answer, nameOf(files), { source: answer.size && source });
  });
}

/** @param {Partial<Source>} change */
const again = (change) => inTurn(async () => {
  const { source, name } = current();
  if (source) adopt(await send("photo/analyse", { ...source, ...change }, name), name, { source: { ...source, ...change } });
});

const cropped = () => fields.map((field) => Math.round(field.valueAsNumber || 0));

/** Left, top, width and height, which are moved into the photo. @param {number[]} crop */
function place([left, top, width, height]) {
  const size = [width, height].map((side, axis) => clamp(Math.round(side), MIN_SIDE, whole[axis]));
  const crop = [...[left, top].map((at, axis) => clamp(Math.round(at), 0, whole[axis] - size[axis])), ...size];
  crop.forEach((value, index) => {
    fields[index].valueAsNumber = value;
    html("box").style.setProperty(["left", "top", "width", "height"][index], `${(100 * value) / whole[index % 2]}%`);
  });
}

/** @param {PointerEvent} event */
function inPhoto({ clientX, clientY }) {
  const { left, top, width, height } = html("overview").getBoundingClientRect();
  return [(clientX - left) / width, (clientY - top) / height].map((share, axis) => clamp(share, 0, 1) * whole[axis]);
}

/** Inside a box that has been drawn, a drag moves it. Anywhere else it draws a new one. @param {PointerEvent} start */
function dragBox(start) {
  const [before, from] = [cropped(), inPhoto(start)];
  const moves = start.target === html("box") && (before[2] < whole[0] || before[3] < whole[1]);
  drag(start, (event) => {
    const by = inPhoto(event).map((at, axis) => at - from[axis]);
    place(moves ? [before[0] + by[0], before[1] + by[1], before[2], before[3]] : [...from.map((at, axis) => at + Math.min(by[axis], 0)), ...by.map(Math.abs)]);
  }, (cancelled) => cancelled && place(before));
}

async function showCrop() {
  const { source, name } = current();
  if (!source) return;
  const answer = await send("photo/overview", source, name);
  const [[width, height], overview] = [answer.size ?? [1, 1], find("overview", HTMLCanvasElement)];
  pen(Object.assign(overview, { width, height })).putImageData(new ImageData(answer.pixels, width, height), 0, 0);
  whole = answer.whole;
  place(source.crop ?? [0, 0, ...whole]);
  dialog.showModal();
}

export function startPhoto() {
  method.onchange = () => {
    again({ method: method.value });
    method.blur();
  };
  input("flatten").onchange = () => again({ flatten: input("flatten").checked });
  button("crop").onclick = () => inTurn(showCrop);
  html("sheet").onpointerdown = dragBox;
  fields.forEach((field) => (field.onchange = () => place(cropped())));
  button("crop-all").onclick = () => place([0, 0, ...whole]);
  button("crop-cancel").onclick = () => dialog.close();
  button("crop-apply").onclick = () => {
    dialog.close();
    const crop = cropped();
    again({ crop: crop[2] < whole[0] || crop[3] < whole[1] ? crop : null });
  };
  let hadSource = false;
  watch(() => {
    const { source } = current();
    button("crop").disabled = input("flatten").disabled = !source;
    input("flatten").checked = source?.flatten ?? false;
    if (source || hadSource) method.value = source?.method ?? "auto";
    hadSource = Boolean(source);
  });
}
