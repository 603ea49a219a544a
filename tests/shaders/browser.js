// Runs exported GLSL in Chromium's WebGL 2.
//
//     node browser.js draw JOBS.json    Each job names a shader, a GLSL expression of `p`, and a file for its RGBA floats.
//     node browser.js page PAGE.html    Checks an exported page, and saves a screenshot of each shape beside it.

import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { launch } from "../editor/rig.js";

function draw({ source, table, expression, size: [width, height] }) {
  const gl = document.createElement("canvas").getContext("webgl2");
  gl.getExtension("EXT_color_buffer_float");
  const program = gl.createProgram();
  for (const [kind, text] of [
    [gl.VERTEX_SHADER, "void main() { gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }"],
    [gl.FRAGMENT_SHADER, `${source}\nout vec4 result;\nvoid main() { vec2 p = gl_FragCoord.xy; ${expression}; }`],
  ]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, `#version 300 es\n${text}`);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  const target = gl.createRenderbuffer();
  gl.bindRenderbuffer(gl.RENDERBUFFER, target);
  gl.renderbufferStorage(gl.RENDERBUFFER, gl.RGBA32F, width, height);
  gl.bindFramebuffer(gl.FRAMEBUFFER, gl.createFramebuffer());
  gl.framebufferRenderbuffer(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.RENDERBUFFER, target);
  if (table) {
    const words = new Int32Array(Uint8Array.from(atob(table), (byte) => byte.charCodeAt(0)).buffer);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.R32I, 1024, words.length / 1024, 0, gl.RED_INTEGER, gl.INT, words);
    for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
  }
  gl.viewport(0, 0, width, height);
  gl.drawArrays(gl.TRIANGLES, 0, 3);
  const floats = new Float32Array(4 * width * height);
  gl.readPixels(0, 0, width, height, gl.RGBA, gl.FLOAT, floats);
  if (gl.getError()) throw new Error(`drawing failed: ${gl.getProgramInfoLog(program)}`);
  return [...floats];
}

async function checkPage(page, path) {
  const [address, faults, shots] = [pathToFileURL(path).href, [], new Set()];
  page.on("pageerror", (error) => faults.push(error));
  page.on("request", (request) => request.url() === address || faults.push(request.url()));
  await page.goto(address);
  const shoot = async (name) => {
    await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    await page.waitForFunction(() => document.querySelector("canvas").ariaBusy === "false" || !document.querySelector("#status").textContent.startsWith("Drag"), null, { timeout: 240_000 });
    shots.add(await page.evaluate(() => document.querySelector("canvas").toDataURL()));
    await page.screenshot({ path: `${path}.${name}.png` });
  };
  await shoot("carved");
  const { x, y } = await page.locator("canvas").boundingBox();
  await page.mouse.move(x + 20, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + 60, y + 40);
  await page.mouse.up();
  await shoot("turned");
  for (const name of ["Sphere", "Cube"]) {
    await page.getByLabel(name).check();
    await shoot(name.toLowerCase());
  }
  assert.deepEqual([faults, shots.size], [[], 4]);
  console.log(await page.textContent("h1"), await page.textContent("p"));
}

const [task, path, side = "300"] = process.argv.slice(2);
const browser = await launch(["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-gpu-watchdog"]);
try {
  const page = await browser.newPage({ viewport: { width: 2 * Number(side), height: Number(side) } });
  if (task === "page") await checkPage(page, path);
  for (const { shader, output, ...job } of task === "draw" ? JSON.parse(readFileSync(path)) : []) {
    const beside = shader.replace(/glsl$/, "table.bin");
    const table = existsSync(beside) ? readFileSync(beside, "base64") : null;
    writeFileSync(output, Float32Array.from(await page.evaluate(draw, { ...job, table, source: readFileSync(shader, "utf8") })));
  }
} finally {
  await browser.close();
}
