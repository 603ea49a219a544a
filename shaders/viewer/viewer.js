// Draws the scene a few rows at a time, first small and then sharp, so that a slow GPU never stalls the page.

const canvas = /** @type {HTMLCanvasElement} */ (document.querySelector("canvas"));
/** @param {string} selector */
const number = (selector) => Number(/** @type {HTMLInputElement} */ (document.querySelector(selector)).value);
/** @type {{ source: string, table: string }} */
const data = JSON.parse(document.getElementById("data")?.textContent ?? "");
const view = { yaw: 0.6, pitch: 0.45, changes: 0 };
/** A strip of rows should take about this long. */
const STRIP_MS = 40;

/** @param {WebGL2RenderingContext} gl */
function compile(gl) {
  const program = gl.createProgram();
  const corners = "#version 300 es\nvoid main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }";
  for (const [kind, source] of /** @type {const} */ ([[gl.VERTEX_SHADER, corners], [gl.FRAGMENT_SHADER, data.source]])) {
    const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(`The shader does not compile here: ${gl.getProgramInfoLog(program)}`);
  gl.useProgram(program);
  if (data.table) {
    const words = new Int32Array(Uint8Array.from(atob(data.table), (byte) => byte.charCodeAt(0)).buffer);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.R32I, 1024, words.length / 1024, 0, gl.RED_INTEGER, gl.INT, words);
    for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
  }
  return program;
}

const nextFrame = () => new Promise(requestAnimationFrame);

async function start() {
  const hidden = document.createElement("canvas");
  const [gl, screen] = [hidden.getContext("webgl2", { preserveDrawingBuffer: true, antialias: false }), canvas.getContext("2d")];
  if (!gl || !screen) throw new Error("This browser has no WebGL 2.");
  const program = compile(gl);
  /** @param {string} name */
  const at = (name) => gl.getUniformLocation(program, name);
  gl.enable(gl.SCISSOR_TEST);
  let pixelsPerStrip = 2000;

  /** A draft is shown whole. The sharp picture is shown as it comes, and stops at any change. @param {number} side @param {number | null} changes */
  const draw = async (side, changes) => {
    const [cy, sy, cp, sp] = [Math.cos(view.yaw), Math.sin(view.yaw), Math.cos(view.pitch), Math.sin(view.pitch)];
    hidden.width = hidden.height = side;
    gl.viewport(0, 0, side, side);
    gl.uniformMatrix3fv(at("turn"), false, [cy, 0, -sy, -sy * sp, cp, -cy * sp, sy * cp, sp, cy * cp]);
    gl.uniform1i(at("shape"), number("[name=shape]:checked"));
    Object.entries({ side, scale: 2 ** number("#scale") / 160, bump: number("#bump") }).forEach(([name, value]) => gl.uniform1f(at(name), value));
    for (let top = 0; top < side && (changes === null || changes === view.changes); ) {
      const [rows, began] = [Math.min(2 * Math.ceil(pixelsPerStrip / side / 2), side - top), performance.now()];
      gl.scissor(0, side - top - rows, side, rows);
      gl.drawArrays(gl.TRIANGLES, 0, 3);
      // Reading a pixel waits for the GPU.
      gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
      pixelsPerStrip = Math.min((side * rows * STRIP_MS) / (performance.now() - began + 1), 2 * pixelsPerStrip, side * 64);
      if (changes !== null) screen.drawImage(hidden, 0, top, side, rows, 0, top, side, rows);
      top += rows;
      if (changes !== null) await nextFrame();
    }
    if (changes === null) screen.drawImage(hidden, 0, 0, canvas.width, canvas.height);
  };

  for (let drawn = -1; ; await nextFrame()) {
    if (drawn === view.changes) continue;
    [drawn, canvas.ariaBusy] = [view.changes, "true"];
    const side = 2 * Math.round(Math.min(Math.max(canvas.clientWidth, 64), 1200) / 2);
    if (canvas.width !== side) canvas.width = canvas.height = side;
    await draw(2 * Math.round(Math.min(Math.max(Math.sqrt(pixelsPerStrip), 64), side) / 2), null);
    await nextFrame();
    await draw(side, drawn);
    canvas.ariaBusy = String(drawn !== view.changes);
  }
}

canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
canvas.onpointermove = ({ buttons, movementX, movementY }) => {
  if (!buttons) return;
  view.yaw -= movementX / 150;
  view.pitch = Math.min(Math.max(view.pitch + movementY / 150, -1.5), 1.5);
  view.changes += 1;
};
for (const event of ["input", "resize"]) addEventListener(event, () => (view.changes += 1));
start().catch((error) => document.getElementById("status")?.replaceChildren(error.message));

export {};
