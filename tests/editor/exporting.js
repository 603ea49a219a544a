// Exports and copied commands.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { binary, dragBy, makeFolder, settled, shoot, withEditor } from "./rig.js";
import { PEBBLES, assertExportIsCommand, bakeSamples, changedShare, downloaded, exported, preview, run, type } from "./steps.js";

test("the export and the command hold what the frame shows, whatever the zoom and the muted groups", async () => {
  const folder = makeFolder();
  await withEditor(folder, "preset:wood", async (page) => {
    await page.setViewportSize({ width: 900, height: 640 });
    await type(page, "set-size", "200x120");
    const { x, width } = await page.locator("#save").boundingBox();
    assert.ok(x + width <= 900 && (await page.evaluate(() => document.documentElement.scrollWidth)) <= 900);
    await type(page, "set-scale", 0.7);
    const unmoved = await preview(page, true);
    await dragBy(page, "#view", [60, -35]);
    const shown = await preview(page, true);
    assert.ok(changedShare(unmoved, shown) > 0.8);
    assert.ok((await bakeSamples(page, folder)).equals(shown.samples));
    assert.match(await page.textContent("#message code"), /^graincast render preset:wood /);
    const files = await assertExportIsCommand(page, folder);

    await page.click("#Mute-0");
    await page.locator("#view").hover();
    await page.mouse.wheel(0, -200);
    await page.locator("#zoom", { hasNotText: "100%" }).waitFor();
    assert.deepEqual(await assertExportIsCommand(page, folder), files);
    await shoot(page, "narrow");

    await type(page, "value-Rotate", 90);
    await page.click("#texture-more summary");
    await type(page, "set-vary", 0.5);
    assert.notDeepEqual(await assertExportIsCommand(page, folder), files);
  });
});

test("stones and patterns tile with no stretch, in the preview and in the export", async () => {
  const folder = makeFolder();
  run(folder, "render", resolve("tests/released/v1/library-bricks.grain"), "-o", "wall.png", "--size", "512", "--scale", "2");
  run(folder, "analyze", "wall.png", "--method", "stones", "-o", "stones.grain");
  for (const [source, size] of [[join(folder, "stones.grain"), "300x300"], [resolve("tests/released/v1/library-wood.grain"), "250x250"]]) {
    assert.match(spawnSync(binary, ["render", source, "-o", "plain.png", "--size", size, "--seamless"], { cwd: folder }).stderr.toString(), /is stretched|cannot tile/);
    await withEditor(makeFolder(), source, async (page) => {
      await type(page, "set-size", size);
      await page.click("#tiled");
      const { samples, width } = await preview(page);
      const [row, period] = [samples.subarray(0, 3 * width), 3 * parseInt(size)];
      assert.ok(row.subarray(period).equals(row.subarray(0, -period)));
      assert.match(await page.textContent("#notes"), /^The scale is [\d.]+, so that the texture fills the tile with no stretch$/);
      await shoot(page, `tiled-${size}`);
      await exported(page, folder);
      assert.match(await page.textContent("#message"), /^Exported \S+$/);
      await assertExportIsCommand(page, folder);
    });
  }
  rmSync(folder, { recursive: true });
});

test("an export outlasts a reload, with the work, and can then be cancelled or saved", async () => {
  const folder = makeFolder();
  await withEditor(folder, ["preset:wood", "--threads", "1"], async (page) => {
    await type(page, "value-Gain", 2);
    const reloadDuring = async (size) => {
      await page.click("#export");
      await type(page, "export-size", size);
      await page.click("#export-start");
      await page.waitForFunction(() => document.querySelector("#export-progress").value > 0);
      await page.reload();
    };
    await reloadDuring("16k");
    await page.waitForFunction(() => document.querySelector("#export-progress:not([hidden])")?.value > 0);
    await settled(page);
    assert.ok(await page.locator("#export-progress").isVisible());
    await shoot(page, "export");
    await page.click("#export-cancel");
    await page.locator("#message", { hasText: "cancelled" }).waitFor();
    assert.ok((await page.inputValue("#value-Gain")) === "2" && (await page.locator("#unsaved").isVisible()));
    const scratch = readdirSync(folder).find((name) => name.endsWith(".partial"));
    assert.deepEqual(readdirSync(join(folder, scratch)), []);

    const { name, bytes } = await downloaded(page, folder, () => reloadDuring("8192x4096"));
    assert.deepEqual([name, bytes.readUInt32BE(16), bytes.readUInt32BE(20)], ["wood-texture.png", 8192, 4096]);
  });
});

test("messages name the page's controls, and an export's warnings are shown", async () => {
  const folder = makeFolder();
  await withEditor(folder, [PEBBLES, "--method", "patches"], async (page) => {
    await page.click("#texture-more summary");
    await type(page, "set-budget", 9);
    assert.match(await page.textContent("#notes.error"), /^“Budget” 9: .* with the method “Gabor noise”$/);
    assert.equal(await page.textContent("#texture-more summary"), "More · Budget");
    await page.click("#reset");
    await type(page, "set-size", 64);
    await page.click("#export");
    await page.click("#export-more summary");
    await page.selectOption("#export-mip_coverage", "on");
    await page.click("#export-start");
    assert.match(await page.textContent("#export-problem:visible"), /^“Mip coverage” on: .* add “Mipmaps”$/);
    await page.selectOption("#export-mip_coverage", "");
    await page.selectOption("#export-format", "tga");
    await page.selectOption("#export-compression", "small");
    await type(page, "export-output", "river");
    await shoot(page, "settings");
    await downloaded(page, folder, () => page.click("#export-start"));
    assert.match(await page.textContent("#message.error"), /^Exported pebbles-texture\.zip\. river_\w+\.tga: “Compression” small does nothing/);
    const texts = await page.evaluate(() => [document.body.textContent, ...[...document.querySelectorAll("[title]")].map((own) => own.title)].join());
    assert.deepEqual(texts.match(/(?<!command line's )--\w+/g), null);
  });
});
