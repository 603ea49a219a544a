// The sliders of a stack's layers.

/** @import { Layer } from "./api.js" */
import { slider } from "./dials.js";
import { make } from "./dom.js";
import { commitLayer, stackWith } from "./store.js";

/** Each key's label, its range, and where it stands if the file does not give it. @type {Record<string, [string, number[], number]>} */
const KEYS = { cover: ["Cover", [0, 1], 0.5], softness: ["Softness", [0, 1], 0.1], rotate: ["Rotation", [-180, 180], 0], vary: ["Variation", [0, 1], 0] };

/** @param {Layer} own @param {number} layer */
function section({ name, sliders }, layer) {
  const hasSeveralMasks = sliders.some(({ mask }) => mask > 0);
  const dials = sliders.map(({ mask, key, value }) => {
    const [word, range, usual] = KEYS[key];
    const isOfMask = key === "cover" || key === "softness";
    // Few digits, since they are written into the file.
    const change = (/** @type {number} */ to) => ({ layer, mask, key, value: Number(to.toFixed(key === "rotate" ? 1 : 3)) });
    return slider({
      label: isOfMask && hasSeveralMasks ? `${word} ${mask + 1}` : word,
      id: `${key}-${layer}${mask ? `-${mask}` : ""}`,
      range,
      value: value ?? usual,
      isUnset: key === "cover" && value === null,
      draft: (to) => ({ stack: stackWith(change(to)) }),
      commit: (to) => commitLayer(change(to)),
    });
  });
  return make("li", {}, make("h3", { textContent: name }), ...dials);
}

/** The top layer comes first. @param {Layer[]} layers */
export const layerSections = (layers) => layers.map(section).reverse();
