// Starts the editor and a headless Chromium. GRAINCAST names the binary, and GRAINCAST_CHROMIUM the browser.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { chromium } from "playwright-core";

export const binary = resolve(process.env.GRAINCAST ?? "target/release/graincast");

export const makeFolder = () => mkdtempSync(join(tmpdir(), "graincast-editor-"));

export function launch(flags) {
  const executablePath = process.env.GRAINCAST_CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"]).toString().trim();
  return chromium.launch({ executablePath, args: ["--disable-quic", ...flags] });
}

/** Saves a screenshot if GRAINCAST_SCREENSHOTS names a folder. */
export async function shoot(page, name) {
  if (process.env.GRAINCAST_SCREENSHOTS) await page.screenshot({ path: join(process.env.GRAINCAST_SCREENSHOTS, `${name}.png`) });
}

/** Runs `work` with the page, and fails on any error in it or any request elsewhere. */
export async function withEditor(folder, source, work) {
  const server = spawn(binary, ["editor", source], { cwd: folder, env: { ...process.env, TMPDIR: folder }, stdio: ["ignore", "pipe", "inherit"] });
  let browser;
  try {
    const address = (await once(server.stdout, "data")).toString().trim();
    browser = await launch(["--disable-gpu"]);
    const context = await browser.newContext({ viewport: { width: 1366, height: 768 }, permissions: ["clipboard-read", "clipboard-write"] });
    const [page, faults] = [await context.newPage(), []];
    page.on("pageerror", (error) => faults.push(error));
    page.on("request", (request) => request.url().startsWith(address) || request.url().startsWith("blob:") || faults.push(request.url()));
    await page.goto(address);
    await settled(page);
    await work(page);
    if (faults.length) throw new Error(faults.join("\n"));
  } finally {
    server.kill();
    await browser?.close();
    rmSync(folder, { recursive: true });
  }
}

export async function settled(page) {
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done, 30))));
  await page.waitForFunction(() => document.querySelector("#view").ariaBusy === "false" && document.querySelector("#veil").hidden, null, { timeout: 120_000 });
}

export async function middle(page, selector) {
  const { x, y, width, height } = await page.locator(selector).boundingBox();
  return [x + width / 2, y + height / 2];
}

/** Presses the rotate handle and takes it round the spectrum's middle, without letting go. */
export async function turnHandle(page, degrees, steps, pause = async () => {}) {
  const [[cx, cy], [x, y]] = [await middle(page, "#square"), await middle(page, "#rotate")];
  await page.mouse.move(x, y);
  await page.mouse.down();
  for (let step = 1; step <= steps; step++) {
    const angle = Math.atan2(y - cy, x - cx) + (((degrees * Math.PI) / 180) * step) / steps;
    await page.mouse.move(cx + Math.hypot(x - cx, y - cy) * Math.cos(angle), cy + Math.hypot(x - cx, y - cy) * Math.sin(angle));
    await pause();
  }
}
