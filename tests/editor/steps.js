// What the tests do on the page, and how they read its pictures and its files.

import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import { mkdtempSync, readFileSync, readdirSync, renameSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { PATIENCE_MS, binary, downloadsPath, isFirefox, settled } from "./rig.js";

export const PEBBLES = resolve("examples/pebbles");

export const run = (folder, ...words) => execFileSync(binary, words, { cwd: folder, stdio: "pipe" }).toString();

export const names = (page) => page.locator("#groups .choose > :first-child").allTextContents();

/** The preview's RGB samples, once it is sharp: all of them, or those of the file's frame. */
export async function preview(page, isFramed = false) {
  await settled(page);
  assert.deepEqual(await page.locator("#notes.error:visible").allTextContents(), []);
  const [width, address] = await page.evaluate(async (isFramed) => {
    const [canvas, { style }] = ["#preview", "#frame"].map((id) => document.querySelector(id));
    const box = isFramed ? [style.left, style.top, style.width, style.height].map(parseFloat) : [0, 0, canvas.width, canvas.height];
    const reader = new FileReader();
    reader.readAsDataURL(new Blob([canvas.getContext("2d").getImageData(...box).data.filter((_, index) => index % 4 < 3)]));
    await new Promise((done) => (reader.onload = done));
    return [box[2], reader.result];
  }, isFramed);
  return { width, samples: Buffer.from(address.split(",")[1], "base64") };
}

/** Above 1 if the texture changes faster downward than across. */
export function grain({ width, samples }) {
  const roughness = (lag) => samples.subarray(lag).reduce((sum, value, index) => sum + (value - samples[index]) ** 2, 0);
  return roughness(6 * width) / roughness(6);
}

/** The share of the samples that differ. */
export const changedShare = (a, b) => a.samples.reduce((sum, level, at) => sum + (level !== b.samples[at]), 0) / a.samples.length;

export async function type(page, id, text) {
  await page.locator(`#${id}`).selectText();
  await page.keyboard.press("Backspace");
  await page.keyboard.type(String(text));
  await page.keyboard.press("Tab");
  await settled(page);
}

export async function drop(page, name, bytes) {
  await page.evaluate(([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, [name, [...bytes]]);
  await settled(page);
}

/** Drops a folder's real files, with a stand-in for the browser's listing of them. */
async function dropListing(page, folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((own) => statSync(join(folder, own)).isFile());
  await page.evaluate(() => document.body.append(Object.assign(document.createElement("input"), { id: "listed", type: "file", multiple: true, hidden: true })));
  await page.setInputFiles("#listed", paths.map((own) => join(folder, own)));
  await page.evaluate(([top, paths]) => {
    const { files } = document.querySelector("#listed");
    const entry = (name, path) => {
      const children = [...new Set(paths.filter((own) => own.startsWith(`${path}/`)).map((own) => own.slice(path.length + 1).split("/")[0]))];
      const createReader = () => ({ readEntries: (done) => done(children.splice(0, 2).map((own) => entry(own, `${path}/${own}`))) });
      return { name, isFile: !children.length, isDirectory: children.length > 0, createReader, file: (done) => done(files[paths.indexOf(path)]) };
    };
    const items = [{ kind: "file", webkitGetAsEntry: () => entry(top, ""), getAsFile: () => null }];
    dispatchEvent(Object.assign(new Event("drop"), { dataTransfer: { types: ["Files"], items } }));
  }, [basename(folder), paths.map((own) => `/${own}`)]);
}

/** Drops a folder from the disk, which only Chromium can be driven to do. */
export async function dropFolder(page, folder) {
  if (isFirefox) return dropListing(page, folder);
  const session = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", { type, x: 700, y: 300, data: { items: [], files: [folder], dragOperationsMask: 1 } });
  }
}

/** Runs the command that the page copies, through a shell, in a new folder. Returns its files by their names. */
export async function bake(page, folder, change = (command) => command) {
  await page.evaluate(() => document.querySelector("#message").replaceChildren());
  await page.click("#command");
  const [command, cwd] = [await page.textContent("#message code"), mkdtempSync(join(folder, "baked"))];
  if (!isFirefox) assert.equal(await page.evaluate(() => navigator.clipboard.readText()), command);
  execSync(change(command), { cwd, stdio: "pipe", env: { PATH: dirname(binary) } });
  return Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name))]));
}

/** The samples of that command's first file. */
export const bakeSamples = async (page, folder) => Object.values(await bake(page, folder, (command) => command.replace(/(-texture\S*)\.png/, "$1.npy")))[0].subarray(128);

/** Playwright does not hear of all of Firefox's downloads, so their folder is watched. */
async function savedByFirefox(page, action) {
  await action();
  for (const end = Date.now() + PATIENCE_MS; Date.now() < end; await page.waitForTimeout(100)) {
    const [name, ...others] = readdirSync(downloadsPath);
    if (name && !others.length && !name.endsWith(".part") && statSync(join(downloadsPath, name), { throwIfNoEntry: false })?.size) return [name, join(downloadsPath, name)];
  }
  assert.fail("nothing was downloaded");
}

async function savedByChromium(page, action) {
  const [download] = await Promise.all([page.waitForEvent("download"), action()]);
  return [download.suggestedFilename(), await download.path()];
}

/** Moves what an action downloads into a folder, and returns its name and its bytes. */
export async function downloaded(page, folder, action) {
  const [name, path] = await (isFirefox ? savedByFirefox : savedByChromium)(page, action);
  renameSync(path, join(folder, name));
  return { name, bytes: readFileSync(join(folder, name)) };
}

export async function exported(page, folder) {
  await page.click("#export");
  return downloaded(page, folder, () => page.click("#export-start"));
}

/** Exports, and asserts that the copied command writes the same files. A zip holds them as they are. */
export async function assertExportIsCommand(page, folder) {
  const [{ name, bytes }, files] = [await exported(page, folder), await bake(page, folder)];
  if (name.endsWith(".zip")) assert.ok(Object.keys(files).length > 1 && Object.entries(files).every(([own, content]) => bytes.includes(own) && bytes.includes(content)));
  else assert.ok(Object.keys(files).join() === name && files[name].equals(bytes), name);
  return files;
}
