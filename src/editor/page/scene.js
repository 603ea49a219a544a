// The one set of settings that is shown, exported and copied. Zoom, the light, the camera, a block's cut and muted groups are not among them.

/** @import { Control, Settings } from "./api.js" */
/** @typedef {"flat" | "mesh" | "block"} Mode */
import { changed, current } from "./store.js";

/** A picture, a mesh's maps and a volume each have their own of these, and of the settings for meshes and for files. */
const OF_MODE = ["size", "origin", "tileable", "period", "cut", "extent", "frames", "speed", "loop", "drift", "format"];
/** Settings that a mode has no use for. @type {Record<Mode, string[]>} */
const IDLE = { flat: [], mesh: ["tileable", "period", "cut", "extent"], block: ["cut"] };

export const chosen = {
  /** @type {Mode} */
  mode: "flat",
  /** As the server knows it, and as the user does. */
  mesh: { id: "sphere", name: "A sphere" },
  /** With the `format`, which names the file unless `output` does. @type {Record<Mode | "shared", Settings>} */
  settings: { shared: {}, flat: {}, mesh: {}, block: {} },
};

/** The table of settings. @type {Control[]} */
export const table = [];

/** @param {string} key @param {string} group */
const isOf = (key, group) => table.some((row) => row.key === key && row.group === group);
/** @param {string} key */
const holder = (key) => chosen.settings[OF_MODE.includes(key) || isOf(key, "Meshes") || isOf(key, "Files") ? chosen.mode : "shared"];

/** A model with no depth is never shown as a block. */
export function settleMode() {
  if (chosen.mode === "block" && !current().about.hasDepth) chosen.mode = "flat";
}

/** @param {string} key */
export const hasUse = (key) => !IDLE[chosen.mode].includes(key) && (chosen.mode === "mesh" || !isOf(key, "Meshes") || (key === "width" && Boolean(setting("extent") || setting("width"))));

/** The empty text is the default. @param {string} key */
export const setting = (key) => holder(key)[key] ?? (key === "size" && chosen.mode === "block" ? "256x256x256" : "");

/** A size of three sides is a block's, and a block repeats its last side until it has three. @param {string} text */
function settleSize(text) {
  const sides = text.split(/[x,]/i);
  if (sides.length === 3 && current().about.hasDepth) chosen.mode = "block";
  return chosen.mode === "block" && sides.length < 3 ? [0, 1, 2].map((axis) => sides[axis] ?? sides.at(-1)).join("x") : text;
}

/** @param {string} key @param {string} text */
export function choose(key, text) {
  const value = key === "size" && text ? settleSize(text) : text;
  if (value) holder(key)[key] = value;
  else delete holder(key)[key];
  changed();
}

export function resetSettings() {
  Object.assign(chosen.settings, { shared: {}, [chosen.mode]: {} });
  changed();
}

/** What the server needs to show, to export or to write a command. */
export function scene() {
  const { model, name } = current();
  const given = table.filter(({ key, group }) => !["Photos", "Analysis"].includes(group) && setting(key)).map(({ key }) => [key, setting(key)]);
  return { model, name, mesh: chosen.mode === "mesh" ? chosen.mesh.id : null, format: setting("format") || null, settings: Object.fromEntries(given) };
}
