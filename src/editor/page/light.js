// The lit preview. The server sends colours and normals once, and the page shades them as the light moves.

import { button, clamp, drag, html } from "./dom.js";

const AMBIENT = 0.12;
/** The light's height, over the preview's longer side. */
const HEIGHT = 0.3;
const TO_LINEAR = Float32Array.from({ length: 256 }, (_, level) => (level / 255) ** 2.2);
const TO_SCREEN = Uint8Array.from({ length: 4096 }, (_, level) => 255 * (level / 4095) ** (1 / 2.2) + 0.5);

/** As shares of the preview's width and height. */
const place = [0.25, 0.25];

/** @param {Uint8ClampedArray} pixels Colours, and then normals with green up. @param {number} width @param {number} height */
export function shade(pixels, width, height) {
  const image = new ImageData(width, height);
  const [normals, above] = [4 * width * height, HEIGHT * Math.max(width, height)];
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at += 4) {
      const right = place[0] * width - x, up = y - place[1] * height;
      const facing = (pixels[normals + at] - 127.5) * right + (pixels[normals + at + 1] - 127.5) * up + (pixels[normals + at + 2] - 127.5) * above;
      const light = 4095 * (AMBIENT + (1.3 * Math.max(facing, 0)) / (127.5 * Math.sqrt(right * right + up * up + above * above)));
      for (let part = 0; part < 3; part++) image.data[at + part] = TO_SCREEN[Math.min(TO_LINEAR[pixels[at + part]] * light, 4095) | 0];
      image.data[at + 3] = 255;
    }
  }
  return image;
}

/** @param {() => void} repaint */
export function startLight(repaint) {
  const handle = button("light");
  /** @param {number[]} to */
  const move = (to) => {
    to.forEach((share, axis) => (place[axis] = clamp(share, 0, 1)));
    Object.assign(handle.style, { left: `${100 * place[0]}%`, top: `${100 * place[1]}%` });
    repaint();
  };
  handle.onpointerdown = (start) => drag(start, ({ clientX, clientY }) => {
    const { left, top, width, height } = html("view").getBoundingClientRect();
    move([(clientX - left) / width, (clientY - top) / height]);
  }, () => {});
  handle.onkeydown = ({ key }) => move([["ArrowLeft", "ArrowRight"], ["ArrowUp", "ArrowDown"]].map((keys, axis) => place[axis] + [0, -0.05, 0.05][keys.indexOf(key) + 1]));
  move(place);
}
