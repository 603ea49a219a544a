// The preview: the real renderer's pixels. One request is in flight at a time, and the next is made
// from the latest state, so states in between are dropped.

/** @import { About, Always, Shown } from "./api.js" */
import { ask } from "./api.js";
import { drawBlock } from "./block.js";
import { clamp, find, html, isPressed, make, pen, textOf } from "./dom.js";
import { shade, startLight } from "./light.js";
import { cut, look, parseOrigin, stageSize, zoom } from "./looking.js";
import { chosen, scene, setting } from "./scene.js";
import { changed, current, hiddenGroups, selectedGroups, store, watch } from "./store.js";

/** While something is dragged, the resolution falls until a frame takes about this long. */
const DRAFT_MS = 30;

const stage = html("view");
const canvas = find("preview", HTMLCanvasElement);
const photo = find("photo", HTMLCanvasElement);
const maps = find("map", HTMLSelectElement);

let [isBusy, coarseness, drawn] = [false, 2, ""];
/** The times of the last two sharp frames. */
let durations = [0, 0];
/** @type {(about: About) => void} */
let report = () => {};
/** The last frame, and what it was asked with. @type {{ answer: Shown & Always, asked: ReturnType<typeof request> } | null} */
let last = null;

/** The model's, or those of them that the settings choose. */
function offeredMaps() {
  const [all, wanted] = [current().about.maps, setting("maps").split(",").map((own) => own.trim())];
  return wanted.some((own) => all.includes(own)) ? all.filter((own) => wanted.includes(own)) : all;
}

const shownMap = () => (offeredMaps().includes(maps.value) ? maps.value : (offeredMaps()[0] ?? null));

function request() {
  // Pieces of a photo are quickest at their own scale, so they get drafts only if they have proved slow.
  const isSlow = chosen.mode !== "flat" || current().about.hasSpectrum || Math.min(...durations) > 3 * DRAFT_MS;
  const step = (store.draft || look.isMoving) && isSlow ? coarseness : 1;
  const view = {
    stage: stageSize().map((side) => Math.ceil(side / step)),
    zoom: chosen.mode === "flat" ? zoom() / step : zoom(),
    map: shownMap(),
    lit: chosen.mode === "flat" && isPressed("lit"),
    orbit: look.orbit,
    cut: cut(),
  };
  return { step, body: { scene: scene(), groups: selectedGroups(), ...store.draft, hidden: hiddenGroups(), view } };
}

function paint() {
  if (!last) return;
  const [{ answer }, { view }] = [last, last.asked.body];
  const [width, height] = view.stage;
  if (answer.whole) drawBlock(canvas, answer, view.zoom);
  else pen(canvas).putImageData(view.lit ? shade(answer.pixels, width, height) : new ImageData(answer.pixels, width, height), 0, 0);
}

/** @param {Shown & Always} answer @param {ReturnType<typeof request>} asked */
function show(answer, asked) {
  const [{ step }, [width, height], { corner, frame, scale, sides }] = [asked, asked.body.view.stage, answer];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  Object.assign(canvas.style, { width: `${width * step}px`, height: `${height * step}px` });
  [last, look.sides] = [{ answer, asked }, sides];
  paint();
  Object.assign(html("frame"), { hidden: !frame, className: asked.body.scene.settings.tileable ? "tiled" : "" });
  if (frame) [...corner, ...frame].forEach((at, index) => html("frame").style.setProperty(["left", "top", "width", "height"][index], `${at * step}px`));
  const notes = [...(scale ? [`The scale is ${scale}, so that the texture fills the tile with no stretch`] : []), ...answer.warnings];
  for (const id of ["notes", "export-notes"]) Object.assign(html(id), { textContent: notes.join(". "), hidden: !notes.length, className: "" });
  if (answer.width) find("set-width", HTMLInputElement).placeholder = String(answer.width);
  report(answer.about);
}

/** Until the next frame comes, the last one follows a pan. */
function slide() {
  const [from, to] = [last?.asked.body.scene.settings.origin ?? "", setting("origin")].map(parseOrigin);
  canvas.style.translate = chosen.mode === "flat" && last?.answer.frame && look.isMoving ? [0, 1].map((way) => `${(from[way] - to[way]) * zoom()}px`).join(" ") : "";
}

async function refresh() {
  slide();
  if (isBusy) return;
  const asked = request();
  const [{ step, body }, key] = [asked, JSON.stringify(asked.body)];
  stage.ariaBusy = String(key !== drawn || step > 1 || look.isMoving || store.waiting > 0);
  if (key === drawn) return;
  [isBusy, drawn] = [true, key];
  const start = performance.now();
  try {
    show(await ask("view", body), asked);
    const { duration } = performance.measure(step > 1 ? "draft" : "sharp", { start });
    if (step > 1) coarseness = clamp(step + Number(duration > 1.5 * DRAFT_MS) - Number(duration < DRAFT_MS / 3), 2, chosen.mode === "flat" ? 8 : 4);
    else durations = [durations[1], duration];
  } catch (error) {
    for (const id of ["notes", "export-notes"]) Object.assign(html(id), { textContent: textOf(error), hidden: false, className: "error" });
    report(current().about);
  }
  isBusy = false;
  refresh();
}

let modelBefore = "";

function update() {
  const [{ model }, offered, shown] = [current(), offeredMaps(), shownMap()];
  if (offered.join() !== [...maps.options].map((option) => option.value).join()) {
    maps.replaceChildren(...offered.map((name) => make("option", { value: name, textContent: name, selected: name === shown })));
  }
  maps.hidden = !offered.length || chosen.mode === "mesh";
  html("filtered").hidden = hiddenGroups().length === 0;
  photo.style.width = `${photo.width * zoom() * (last?.answer.scale ?? (Number(setting("scale")) || 1))}px`;
  if (model !== modelBefore && !current().stack) durations = [0, 0];
  modelBefore = model;
  refresh();
}

/** @param {(about: About) => void} listener Hears of the model in each frame, drafts too. */
export function startPreview(listener) {
  report = listener;
  watch(update);
  new ResizeObserver(changed).observe(stage);
  maps.onchange = changed;
  startLight(paint);
}
