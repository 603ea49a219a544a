// Times the preview during a drag, and draws docs/editor.png. Build with `cargo build --release`, and
// run `node tests/editor/measure.js [MODEL|PHOTO]`.

import { resolve } from "node:path";
import { closeBrowser, makeFolder, settled, turnHandle, withEditor } from "./rig.js";

const source = process.argv[2] ? resolve(process.argv[2]) : "preset:wood";

await withEditor(makeFolder(), source, async (page) => {
  await page.locator("#groups .choose").last().click();
  await settled(page);
  await turnHandle(page, 35, 5);
  await page.mouse.up();
  await settled(page);
  if (!process.argv[2]) await page.screenshot({ path: "docs/editor.png" });

  await page.evaluate(() => Object.assign(document.querySelector("#view").style, { width: "512px", height: "512px" }));
  await settled(page);
  await page.evaluate(() => performance.clearMeasures());
  await turnHandle(page, 150, 150, () => page.waitForTimeout(8));
  await page.mouse.up();
  await settled(page);
  for (const kind of ["draft", "sharp"]) {
    const times = await page.evaluate((kind) => performance.getEntriesByName(kind).map((entry) => entry.duration).sort((a, b) => a - b), kind);
    const at = (share) => times[Math.floor(share * (times.length - 1))].toFixed(1);
    console.log(`${kind}: ${times.length} frames, from request to drawn in ${at(0.5)} ms (median), ${at(0.95)} ms (95%)`);
  }
});
await closeBrowser();
