// Draws a block from three of its faces, and outlines the part that is cut away.

/** @import { Always, Shown } from "./api.js" */
import { make, pen } from "./dom.js";

/** On the screen, where a step along x, y and z goes: rightward, down, and away. */
export const AXES = [[0.87, 0.22], [0, 0.92], [0.5, -0.38]];
/** The front, the top and the right side are lit a little differently, so that the edges show. */
const SHADES = ["#00000014", "#ffffff14", "#00000052"];

/** @param {number[]} point */
const onScreen = (point) => [0, 1].map((way) => point.reduce((sum, at, axis) => sum + at * AXES[axis][way], 0));

/** The pixels on the stage for the block's longest side. @param {number[]} stage @param {number} zoom */
export const blockSide = (stage, zoom) => 0.6 * Math.min(...stage) * zoom;

/** @param {HTMLCanvasElement} canvas @param {Shown & Always} shown @param {number} zoom */
export function drawBlock(canvas, { whole, left, pixels }, zoom) {
  const [context, unit] = [pen(canvas), blockSide([canvas.width, canvas.height], zoom) / Math.max(...whole)];
  const place = (/** @type {number[]} */ point) => onScreen(point.map((at, axis) => unit * (at - whole[axis] / 2))).map((at, way) => at + [canvas.width, canvas.height][way] / 2);
  context.reset();
  // What is left starts here. Each face has its corner, and the axes of its rows and its columns.
  const [x, y, z] = [0, whole[1] - left[1], whole[2] - left[2]];
  let start = 0;
  for (const [face, [corner, [across, down]]] of [[[x, y, z], [0, 1]], [[x, y, z], [0, 2]], [[left[0], y, z], [1, 2]]].entries()) {
    const [width, height] = [left[across], left[down]];
    const picture = make("canvas", { width, height });
    pen(picture).putImageData(new ImageData(pixels.subarray(start, (start += 4 * width * height)), width, height), 0, 0);
    Object.assign(pen(picture), { fillStyle: SHADES[face] }).fillRect(0, 0, width, height);
    context.setTransform(new DOMMatrix([...[...AXES[across], ...AXES[down]].map((step) => unit * step), ...place(corner)]));
    // Half a pixel more closes the cracks between faces.
    context.drawImage(picture, -0.5 / unit, -0.5 / unit, width + 1 / unit, height + 1 / unit);
  }
  context.resetTransform();
  const cut = left.findIndex((side, axis) => side < whole[axis]);
  if (cut < 0) return;
  const ends = whole.map((side, axis) => (axis !== cut ? [0, side] : axis ? [0, side - left[axis]] : [left[axis], side]));
  const cornerOf = (/** @type {number} */ bits) => place(ends.map((own, axis) => own[(bits >> axis) & 1]));
  const edges = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((bits) => [1, 2, 4].filter((bit) => bits & bit).map((bit) => `M${cornerOf(bits)}L${cornerOf(bits - bit)}`));
  Object.assign(context, { strokeStyle: "#f2a65a99" }).stroke(new Path2D(edges.join("")));
}
