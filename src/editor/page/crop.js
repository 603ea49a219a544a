// The dialog in which a crop is drawn or typed. A crop is its left, top, width and height.

/** @import { Always, Answers } from "./api.js" */
import { button, clamp, drag, find, html, input, pen } from "./dom.js";

const MIN_SIDE = 16;

const dialog = find("cropping", HTMLDialogElement);
const fields = [0, 1, 2, 3].map((index) => input(`crop-${index}`));
/** The photo's width and height, and the crop, while the dialog is open. */
let [whole, crop] = [[1, 1], [0, 0, 1, 1]];

/** Moves a crop into the photo, and shows it in the box and in all fields but one that is being typed in. @param {number[]} wanted @param {number} [typed] */
function place([left, top, width, height], typed) {
  const size = [width, height].map((side, axis) => clamp(Math.round(side), MIN_SIDE, whole[axis]));
  crop = [...[left, top].map((at, axis) => clamp(Math.round(at), 0, whole[axis] - size[axis])), ...size];
  crop.forEach((value, index) => {
    if (index !== typed) fields[index].valueAsNumber = value;
    html("box").style.setProperty(["left", "top", "width", "height"][index], `${(100 * value) / whole[index % 2]}%`);
  });
}

/** The typed number stays, and the other one of its axis gives way. @param {HTMLInputElement} field @param {number} index */
function listen(field, index) {
  let before = crop;
  field.onfocus = () => (before = crop);
  field.oninput = () => {
    const wanted = before.with(index, field.valueAsNumber || 0);
    if (index < 2) wanted[index + 2] = Math.min(wanted[index + 2], whole[index] - wanted[index]);
    place(wanted, index);
  };
  field.onchange = () => place(crop);
}

/** @param {PointerEvent} event */
function inPhoto({ clientX, clientY }) {
  const { left, top, width, height } = html("overview").getBoundingClientRect();
  return [(clientX - left) / width, (clientY - top) / height].map((share, axis) => clamp(share, 0, 1) * whole[axis]);
}

/** A handle moves its corner, and a drag inside a box that has been drawn moves the box. Any other draws a new one. @param {PointerEvent} start */
function dragBox(start) {
  const [before, from, corner] = [crop, inPhoto(start), [...html("box").children].findIndex((own) => own === start.target)];
  const moves = start.target === html("box") && (before[2] < whole[0] || before[3] < whole[1]);
  const cornerAt = (/** @type {number} */ bits) => (corner < 0 ? from : [0, 1].map((axis) => before[axis] + ((bits >> axis) & 1) * before[axis + 2]));
  const [held, fixed] = [cornerAt(corner), cornerAt(~corner)];
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  drag(start, (event) => {
    const by = inPhoto(event).map((at, axis) => at - from[axis] + held[axis] - fixed[axis]);
    place(moves ? [before[0] + by[0], before[1] + by[1], before[2], before[3]] : [...fixed.map((at, axis) => at + Math.min(by[axis], 0)), ...by.map(Math.abs)]);
  }, (cancelled) => cancelled && place(before));
}

/** @param {Answers["overview"] & Always} overview @param {string | undefined} earlier @param {(crop: string) => void} done It gets the empty text for the whole photo. */
export function askForCrop({ size: [width, height], pixels, whole: size }, earlier, done) {
  pen(Object.assign(find("overview", HTMLCanvasElement), { width, height })).putImageData(new ImageData(pixels, width, height), 0, 0);
  whole = size;
  place(earlier?.split(",").map(Number) ?? [0, 0, ...whole]);
  html("sheet").onpointerdown = dragBox;
  fields.forEach(listen);
  button("crop-all").onclick = () => place([0, 0, ...whole]);
  button("crop-cancel").onclick = () => dialog.close();
  button("crop-apply").onclick = () => {
    dialog.close();
    done(crop[2] < whole[0] || crop[3] < whole[1] ? crop.join() : "");
  };
  dialog.showModal();
}
