// The gallery of presets. Its thumbnails are rendered when it is first opened.

import { ask } from "./api.js";
import { complain, html, make, pen } from "./dom.js";
import { adopt, inTurn } from "./store.js";

const SIDE = 112;

/** @param {string} name @param {HTMLCanvasElement} canvas */
async function draw(name, canvas) {
  const scene = { model: (await ask(`preset/${name}`)).model, name, settings: {} };
  const view = { stage: [SIDE, SIDE], zoom: 1, lit: false, orbit: [0, 0], cut: [0, 0] };
  const { pixels } = await ask("view", { scene, view, groups: [], hidden: [] });
  pen(canvas).putImageData(new ImageData(pixels, SIDE, SIDE), 0, 0);
}

/** @param {string[]} names */
export function startPresets(names) {
  const gallery = html("gallery");
  for (const name of names) {
    const canvas = make("canvas", { width: SIDE, height: SIDE });
    const onclick = () => {
      gallery.hidePopover();
      inTurn(async () => adopt(await ask(`preset/${name}`), name));
    };
    gallery.append(make("button", { id: `preset-${name}`, onclick }, canvas, make("span", { textContent: name })));
    gallery.addEventListener("toggle", () => draw(name, canvas).catch(complain), { once: true });
  }
}
