// The one set of settings that is shown, exported and copied. Zoom, the light, the camera, a block's cut and muted groups are not among them.

/** @import { Control, Settings } from "./api.js" */
/** @typedef {"flat" | "mesh" | "block"} Mode */
import { changed, current } from "./store.js";

/** A picture, a mesh's maps and a volume each have their own of these, and of the settings for meshes. */
const OF_MODE = ["size", "origin", "tileable", "period", "cut", "extent", "udims", "output", "format"];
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

/** @param {string} key */
const isForMesh = (key) => table.some((row) => row.key === key && row.group === "Meshes");
/** @param {string} key */
const holder = (key) => chosen.settings[OF_MODE.includes(key) || isForMesh(key) ? chosen.mode : "shared"];

/** A model with no depth is never shown as a block. */
export function settleMode() {
  if (chosen.mode === "block" && !current().about.hasDepth) chosen.mode = "flat";
}

/** @param {string} key */
export const hasUse = (key) => !IDLE[chosen.mode].includes(key) && (chosen.mode === "mesh" || !isForMesh(key) || (key === "width" && Boolean(setting("extent") || setting("width"))));

/** The empty text is the default. @param {string} key */
export const setting = (key) => holder(key)[key] ?? (key === "size" && chosen.mode === "block" ? "256x256x256" : "");

/** @param {string} key @param {string} value */
export function choose(key, value) {
  if (value) holder(key)[key] = value;
  else delete holder(key)[key];
  changed();
}

/** What the server needs to show, to export or to write a command. */
export function scene() {
  const { model, name } = current();
  const given = table.filter(({ key, group }) => !["Photos", "Analysis"].includes(group) && setting(key)).map(({ key }) => [key, setting(key)]);
  return { model, name, mesh: chosen.mode === "mesh" ? chosen.mesh.id : null, format: setting("format") || null, settings: Object.fromEntries(given) };
}
