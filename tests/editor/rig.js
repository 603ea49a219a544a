// Starts the editor and a headless browser. GRAINCAST names the binary. The browser is Chromium, or Firefox if GRAINCAST_BROWSER says so.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { chromium, firefox } from "playwright-core";

export const binary = resolve(process.env.GRAINCAST ?? "target/release/graincast");
export const isFirefox = process.env.GRAINCAST_BROWSER === "firefox";

export const PATIENCE_MS = Number(process.env.GRAINCAST_PATIENCE_MS ?? 120_000);

export const makeFolder = () => mkdtempSync(join(tmpdir(), "graincast-editor-"));

/** Where Firefox saves. */
export const downloadsPath = isFirefox ? makeFolder() : null;

const onPath = (script) => execFileSync("sh", ["-c", script]).toString().trim();

export function launch(flags) {
  const executablePath = process.env.GRAINCAST_CHROMIUM ?? onPath("command -v chromium");
  return chromium.launch({ executablePath, args: ["--disable-quic", ...flags] });
}

/** This channel drives an ordinary Firefox, through WebDriver BiDi. From 1.65, Playwright sends a command that Firefox 153 lacks. */
const launchFirefox = () => firefox.launch({
  channel: "moz-firefox",
  executablePath: process.env.GRAINCAST_FIREFOX ?? onPath("command -v firefox-esr"),
  downloadsPath,
  // The panel would take the focus from the page.
  firefoxUserPrefs: { "browser.download.alwaysOpenPanel": false, "browser.download.panel.shown": true },
});

let browser;

export async function closeBrowser() {
  await browser?.close();
  if (downloadsPath) rmSync(downloadsPath, { recursive: true, force: true });
}

/** Saves a screenshot if GRAINCAST_SCREENSHOTS names a folder. In Firefox, the style that this injects would break the page's policy. */
export async function shoot(page, name) {
  if (process.env.GRAINCAST_SCREENSHOTS && !isFirefox) await page.screenshot({ path: join(process.env.GRAINCAST_SCREENSHOTS, `${name}.png`) });
}

/** Runs `work` with the page and the server, and fails on any error in the page or any request elsewhere. */
export async function withEditor(folder, words, work) {
  const server = spawn(binary, ["editor", words].flat(), { cwd: folder, env: { ...process.env, TMPDIR: folder }, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(server, "exit");
  let context;
  try {
    const address = (await Promise.race([once(server.stdout, "data"), ended])).toString().trim();
    browser ??= await (isFirefox ? launchFirefox() : launch(["--disable-gpu"]));
    context = await browser.newContext({ viewport: { width: 1366, height: 768 }, permissions: isFirefox ? [] : ["clipboard-read", "clipboard-write"] });
    const page = await context.newPage();
    page.setDefaultTimeout(PATIENCE_MS);
    const fault = new Promise((_, fail) => {
      page.on("pageerror", fail);
      page.on("request", (request) => request.url().startsWith(address) || request.url().startsWith("blob:") || fail(new Error(request.url())));
    });
    page.on("dialog", (dialog) => dialog.accept());
    const use = async () => {
      await page.goto(address);
      await settled(page);
      await work(page, { stop: () => server.kill() && ended });
    };
    await Promise.race([fault, use()]).catch(async (error) => {
      await shoot(page, "failure");
      throw new Error(`${error.message}\nThe page says: ${await page.locator("#message, #notes").allTextContents()}`, { cause: error });
    });
  } finally {
    await context?.close();
    server.kill();
    await ended;
    rmSync(folder, { recursive: true });
  }
}

export async function settled(page) {
  await page.evaluate(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done, 30))));
  await page.waitForFunction(() => document.querySelector("#view").ariaBusy === "false", null, { timeout: PATIENCE_MS });
}

export async function middle(page, selector) {
  const { x, y, width, height } = await page.locator(selector).boundingBox();
  return [x + width / 2, y + height / 2];
}

/** Presses an element and moves the pointer, and then lets go unless it `holds`. */
export async function dragBy(page, selector, [right, down], holds = false) {
  const [x, y] = await middle(page, selector);
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + right, y + down, { steps: 4 });
  if (!holds) await page.mouse.up();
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
