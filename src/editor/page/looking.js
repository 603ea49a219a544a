// How the scene is looked at, and what the pointer does on the stage: it moves a flat texture, goes around a mesh, or moves a block's cut.

/** @import { Point } from "./api.js" */
import { AXES, blockSide } from "./block.js";
import { button, clamp, drag, find, html, input, isPressed } from "./dom.js";
import { choose, chosen, hasUse, setting } from "./scene.js";
import { changed, current, watch } from "./store.js";

const MAX_SIDE = 4096;
const ZOOMS = { flat: [1e-4, 64], mesh: [0.25, 6], block: [0.25, 4] };
const HINTS = {
  flat: "The frame is the file. Drag to move the texture in it, and scroll to zoom.",
  mesh: "Drag to go around the mesh, and scroll to zoom.",
  block: "Drag to move the cut, and scroll to zoom.",
};
const MODES = /** @type {const} */ (["flat", "mesh", "block"]);

const stage = html("view");
const axis = find("cut-axis", HTMLSelectElement);

export const look = {
  zooms: { flat: 1, mesh: 1, block: 1 },
  orbit: [0, 0],
  /** Those of the file, as the last frame told them. */
  sides: [2048, 2048],
  isMoving: false,
};

/** @returns {Point} */
export const stageSize = () => [clamp(stage.clientWidth, 1, MAX_SIDE), clamp(stage.clientHeight, 1, MAX_SIDE)];
export const zoom = () => look.zooms[chosen.mode];
/** The axis, and the share of the block that is cut away. */
export const cut = () => [Number(axis.value), input("cut-share").valueAsNumber];
/** Along x and y, and any z. @param {string} text */
export const parseOrigin = (text) => (text || "0,0").split(",").map((own) => Number(own) || 0);

/** @param {number} to */
export function zoomTo(to) {
  const [least, most] = ZOOMS[chosen.mode];
  look.zooms[chosen.mode] = Number(clamp(to, least, most).toPrecision(4));
  changed();
}

/** The zoom at which the file takes this share of the stage. @param {number} share */
const fitting = (share) => (chosen.mode === "flat" ? share * Math.min(...stageSize().map((side, way) => side / look.sides[way])) : 1);

/** What a drag by some pixels does, from where things stand now. @returns {(by: number[]) => void} */
function mover() {
  const [origin, [around, above], [along, share]] = [parseOrigin(setting("origin")), look.orbit, cut()];
  if (chosen.mode === "flat") return (by) => choose("origin", origin.map((at, way) => Math.round(at - (by[way] ?? 0) / zoom())).join());
  if (chosen.mode === "mesh") return ([x, y]) => (look.orbit = [Math.round(around - x / 2) % 360, clamp(Math.round(above + y / 2), -110, 68)]);
  const [right, down] = AXES[along].map((step) => (along ? step : -step) * blockSide(stageSize(), zoom()) * (look.sides[along] / Math.max(...look.sides)));
  return ([x, y]) => (input("cut-share").valueAsNumber = share + (x * right + y * down) / (right ** 2 + down ** 2));
}

let settling = 0;

/** For the wheel and sliders, which do not always say when they have ended. */
function moveBriefly() {
  look.isMoving = true;
  clearTimeout(settling);
  settling = setTimeout(stop, 150);
}

function stop() {
  look.isMoving = false;
  changed();
}

function update() {
  const isFlat = chosen.mode === "flat";
  MODES.forEach((mode) => (button(`as-${mode}`).ariaPressed = String(chosen.mode === mode)));
  button("as-block").disabled = !current().about.hasDepth;
  button("tiled").ariaPressed = String(setting("tileable") === "true");
  html("flat-tools").hidden = !isFlat;
  html("cutting").hidden = chosen.mode !== "block";
  html("meshed").hidden = !hasUse("width");
  html("mesh-choice").hidden = html("mesh-more").hidden = chosen.mode !== "mesh";
  html("mesh-name").textContent = chosen.mesh.name;
  html("light").hidden = !isFlat || !isPressed("lit");
  html("exemplar").hidden = !isFlat || !isPressed("compare");
  html("zoom").textContent = `${Number((100 * zoom()).toPrecision(3))}%`;
  html("hint").textContent = HINTS[chosen.mode];
}

export function startLooking() {
  watch(update);
  stage.onpointerdown = (start) => {
    const move = mover();
    drag(start, (event) => {
      look.isMoving = true;
      move([event.clientX - start.clientX, event.clientY - start.clientY]);
      changed();
    }, (cancelled) => {
      if (cancelled) move([0, 0]);
      stop();
    });
  };
  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    moveBriefly();
    zoomTo(zoom() * 2 ** (-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 400));
  }, { passive: false });
  button("zoom").onclick = () => zoomTo(1);
  button("whole").onclick = () => zoomTo(fitting(0.92));
  button("tiled").onclick = () => {
    // The tile's edges should show.
    if (!isPressed("tiled")) zoomTo(Math.min(zoom(), fitting(0.6)));
    choose("tileable", isPressed("tiled") ? "" : "true");
  };
  for (const id of ["compare", "lit"]) {
    button(id).onclick = () => {
      button(id).ariaPressed = String(!isPressed(id));
      changed();
    };
  }
  for (const mode of MODES) {
    button(`as-${mode}`).onclick = () => {
      chosen.mode = mode;
      changed();
    };
  }
  axis.onchange = changed;
  input("cut-share").oninput = () => {
    moveBriefly();
    changed();
  };
}
