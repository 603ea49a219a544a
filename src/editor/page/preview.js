// The preview: the real renderer's pixels. One request is in flight at a time, and the next is made
// from the latest state, so states in between are dropped.

/** @import { About, Point } from "./api.js" */
import { ask } from "./api.js";
import { button, clamp, complain, drag, find, html, isPressed, make, pen } from "./dom.js";
import { shade, startLight } from "./light.js";
import { current, hiddenGroups, selectedGroups, store, watch } from "./store.js";

const SCALES = [1e-6, 1024];
const MAX_SIDE = 4096;
/** While something is dragged, the resolution falls until a frame takes about this long. */
const DRAFT_MS = 30;

const stage = html("view");
const canvas = find("preview", HTMLCanvasElement);
const photo = find("photo", HTMLCanvasElement);
const maps = find("map", HTMLSelectElement);

/** The top left corner is in output pixels. */
export const view = { x: 0, y: 0, scale: 1, seed: 0 };
let [isMoving, isBusy, coarseness, drawn, settling] = [false, false, 2, "", 0];
/** @type {(about: About) => void} */
let report = () => {};

/** @returns {Point} */
export const size = () => [clamp(stage.clientWidth, 1, MAX_SIDE), clamp(stage.clientHeight, 1, MAX_SIDE)];

/** The side of the tile that is shown repeated. It divides by every step of a draft. */
export const period = () => (isPressed("tiled") ? Math.max(24 * Math.round(Math.min(...size()) / 48), 48) : null);
export const shownMap = () => (current().about.maps.includes(maps.value) ? maps.value : (current().about.maps[0] ?? null));

/** The last frame, to light again. @type {{ pixels: Uint8ClampedArray<ArrayBuffer>, width: number, height: number, lit: boolean } | null} */
let frame = null;

function paint() {
  if (!frame) return;
  const { pixels, width, height, lit } = frame;
  pen(canvas).putImageData(lit ? shade(pixels, width, height) : new ImageData(pixels, width, height), 0, 0);
}

function request() {
  const tile = period();
  const step = store.draft || isMoving ? Math.min(coarseness, tile ? 4 : Infinity) : 1;
  const part = {
    origin: [view.x, view.y].map((at) => Math.round(at / step)),
    size: size().map((side) => Math.ceil(side / step)),
    scale: Math.max(view.scale / step, SCALES[0]),
    seed: view.seed,
    period: tile && tile / step,
    map: shownMap(),
    lit: isPressed("lit"),
  };
  return { step, body: { model: current().model, groups: selectedGroups(), ...store.draft, hidden: hiddenGroups(), view: part } };
}

async function refresh() {
  if (isBusy) return;
  const { step, body } = request();
  const key = JSON.stringify(body);
  stage.ariaBusy = String(key !== drawn || step > 1 || store.waiting > 0);
  if (key === drawn) return;
  [isBusy, drawn] = [true, key];
  const start = performance.now();
  try {
    const { pixels, about } = await ask("edit", body);
    const [width, height] = body.view.size;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${width * step}px`, height: `${height * step}px` });
    frame = { pixels, width, height, lit: body.view.lit };
    paint();
    report(about);
    const { duration } = performance.measure(step > 1 ? "draft" : "sharp", { start });
    if (step > 1) coarseness = clamp(step + Number(duration > 1.5 * DRAFT_MS) - Number(duration < DRAFT_MS / 3), 2, 8);
  } catch (error) {
    complain(error);
  }
  isBusy = false;
  refresh();
}

/** @type {ImageData | null} */
let shownPhoto = null;

function update() {
  const picture = current().photo;
  if (picture && picture !== shownPhoto) {
    Object.assign(photo, { width: picture.width, height: picture.height });
    pen(photo).putImageData(picture, 0, 0);
  }
  shownPhoto = picture;
  button("compare").disabled = !picture;
  if (!picture) button("compare").ariaPressed = "false";
  html("exemplar").hidden = button("compare").ariaPressed !== "true";
  photo.style.width = `${photo.width * view.scale}px`;
  const [names, chosen] = [current().about.maps, shownMap()];
  if (names.join() !== [...maps.options].map((option) => option.value).join()) {
    maps.replaceChildren(...names.map((name) => make("option", { value: name, textContent: name, selected: name === chosen })));
  }
  maps.hidden = !names.length;
  html("light").hidden = !isPressed("lit");
  html("filtered").hidden = hiddenGroups().length === 0;
  html("zoom").textContent = `${Number((100 * view.scale).toPrecision(3))}%`;
  refresh();
}

/** Zooms about a point of the stage. @param {number} ratio @param {number[]} [about] */
export function zoom(ratio, [x, y] = size().map((side) => side / 2)) {
  const scale = Number(clamp(view.scale * ratio, SCALES[0], SCALES[1]).toPrecision(4));
  const moved = (/** @type {number} */ corner, /** @type {number} */ at) => Math.round(((corner + at) * scale) / view.scale - at);
  Object.assign(view, { x: moved(view.x, x), y: moved(view.y, y), scale });
  update();
}

/** @param {(about: About) => void} listener Hears of the model in each frame, drafts too. */
export function startPreview(listener) {
  report = listener;
  watch(update);
  new ResizeObserver(update).observe(stage);
  stage.onpointerdown = (start) => {
    const from = { ...view };
    drag(start, (event) => {
      isMoving = true;
      Object.assign(view, { x: Math.round(from.x + start.clientX - event.clientX), y: Math.round(from.y + start.clientY - event.clientY) });
      update();
    }, () => {
      isMoving = false;
      update();
    });
  };
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    const box = stage.getBoundingClientRect();
    isMoving = true;
    zoom(2 ** (-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 400), [event.clientX - box.left, event.clientY - box.top]);
    clearTimeout(settling);
    settling = setTimeout(() => {
      isMoving = false;
      update();
    }, 150);
  }, { passive: false });
  button("zoom").onclick = () => zoom(1 / view.scale);
  for (const id of ["compare", "tiled", "lit"]) {
    button(id).onclick = () => {
      button(id).ariaPressed = String(!isPressed(id));
      update();
    };
  }
  maps.onchange = update;
  startLight(paint);
  const seed = find("seed", HTMLInputElement);
  seed.onchange = () => (seed.valueAsNumber = view.seed);
  seed.oninput = () => {
    view.seed = clamp(Math.floor(seed.valueAsNumber || 0), 0, Number(seed.max));
    update();
  };
}
