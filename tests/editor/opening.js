// Opening what people bring.

import assert from "node:assert/strict";
import { copyFileSync, cpSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { dragBy, makeFolder, middle, settled, shoot, withEditor } from "./rig.js";
import { PEBBLES, assertExportIsCommand, changedShare, downloaded, dropFolder, preview, run, type } from "./steps.js";

test("a 4K material opens with progress, pans, and comes back once its memory has been given up", async () => {
  const folder = makeFolder();
  const maps = join(folder, "Big sand");
  mkdirSync(maps);
  // Copies, since a material's folder passes over Graincast's own bakes. TGA has no room for their mark.
  for (const [seed, map] of ["color", "emission"].entries()) {
    run(folder, "render", "preset:sand", "-o", "map.tga", "--size", "4k", "--seed", String(seed));
    copyFileSync(join(folder, "map.tga"), join(maps, `sand_${map}.tga`));
  }
  await withEditor(folder, ["preset:wood", "--memory", "64", "--threads", "2"], async (page, server) => {
    await page.selectOption("#set-method", "patches");
    await dropFolder(page, maps);
    await page.waitForFunction(() => document.querySelector("#veil-text").textContent === "Analysing Big sand…" && document.querySelector("#veil-progress").value > 0);
    await shoot(page, "opening");
    const first = await preview(page);
    assert.equal(await page.textContent("#summary"), "pieces of a 4096x4096 photo");
    await dragBy(page, "#view", [100, 0]);
    assert.ok((await preview(page)).samples.subarray(300, 900).equals(first.samples.subarray(0, 600)));
    await type(page, "value-Contrast", 2);
    const edited = await preview(page);

    await page.click("#presets");
    await page.click("#preset-granite");
    await settled(page);
    const scratch = join(folder, readdirSync(folder).find((name) => name.endsWith(".partial")));
    assert.ok(readdirSync(scratch).some((name) => name.endsWith(".grain") && statSync(join(scratch, name)).size > 48 << 20));
    await page.click("#undo");
    assert.ok((await preview(page)).samples.equals(edited.samples));

    const { name } = await downloaded(page, folder, () => page.click("#save"));
    assert.match(run(folder, "info", name), /4096x4096/);
    await server.stop();
    assert.deepEqual(readdirSync(folder).filter((own) => own.endsWith(".partial")), []);
  });
});

test("a dropped folder opens as a material, which is lit, and exports as a zip", async () => {
  const folder = makeFolder();
  cpSync(PEBBLES, join(folder, "pebbles/textures"), { recursive: true });
  await withEditor(folder, "preset:sand", async (page) => {
    assert.match(await page.textContent("#invitation:visible"), /^Drop a photo, a folder/);
    await dropFolder(page, join(folder, "pebbles"));
    await page.locator("#name", { hasText: "pebbles" }).waitFor();
    await page.selectOption("#map", "height");
    assert.ok((await preview(page)).samples.subarray(0, 3).every((level, _, all) => level === all[0]));
    await page.selectOption("#map", "color");

    await page.click("#lit");
    const leftOverRight = async () => {
      const { samples, width } = await preview(page);
      const sum = (isLeft) => samples.reduce((total, level, at) => total + (((at / 3) % width < width / 2) === isLeft ? level : 0), 0);
      return sum(true) / sum(false);
    };
    assert.ok((await leftOverRight()) > 1.05);
    await dragBy(page, "#light", [(await middle(page, "#view"))[0] - 200, 50]);
    assert.ok((await leftOverRight()) < 0.95);
    await shoot(page, "lit");

    await type(page, "set-size", 64);
    await assertExportIsCommand(page, folder);
    assert.match(run(folder, "analyze", "pebbles-texture.zip", "--method", "patches"), /normal +pebbles-texture_normal.png/);

    await page.click("#presets");
    await page.waitForFunction(() => [...document.querySelectorAll("#gallery canvas")].every((canvas) => canvas.getContext("2d").getImageData(9, 9, 1, 1).data[3]));
    assert.equal(await page.evaluate(() => new Set([...document.querySelectorAll("#gallery canvas")].map((canvas) => canvas.toDataURL())).size), await page.locator("#gallery canvas").count());
  });
});

test("several maps are analysed again after their files have changed, and a file that cannot be read is named", async () => {
  const folder = makeFolder();
  cpSync(PEBBLES, join(folder, "maps"), { recursive: true });
  const files = readdirSync(PEBBLES).filter((name) => /jpg|png$/.test(name)).map((name) => join(folder, "maps", name));
  await withEditor(folder, "preset:sand", async (page) => {
    await page.evaluate(() => addEventListener("change", ({ target }) => (globalThis.picked ??= target.files[0]), true));
    await page.setInputFiles("#file", files);
    const before = await preview(page);
    assert.ok((await page.textContent("#name")) === "pebbles" && (await page.locator("#map option").count()) > 2);
    files.forEach((file) => writeFileSync(file, "changed"));
    await page.check("#set-flatten");
    assert.ok(changedShare(before, await preview(page)) > 0.1 && (await page.locator("#message.error").isHidden()));

    files.forEach((file) => rmSync(file));
    await page.evaluate(() => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(globalThis.picked);
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    });
    await settled(page);
    assert.match(await page.textContent("#message.error"), /^pebbles_\w+\.\w+: it has changed or moved .* open it again$/);
  });
});

test("an analysis is cancelled by its button, and by a reload", async () => {
  await withEditor(makeFolder(), [join(PEBBLES, "pebbles_color.jpg"), "--method", "patches", "--threads", "1"], async (page) => {
    const begin = async () => {
      await page.selectOption("#set-method", "solid");
      await page.locator("#veil-text", { hasText: "Analysing" }).waitFor();
    };
    await begin();
    await page.click("#veil-cancel");
    await settled(page);
    assert.deepEqual([await page.textContent("#message"), await page.inputValue("#set-method")], ["Opening pebbles_color was cancelled.", "patches"]);

    await begin();
    await page.reload();
    await settled(page);
    // Left to run, it would pass this share.
    for (let share = 0; share !== null; await page.waitForTimeout(100)) {
      share = await page.evaluate(async () => JSON.parse((await (await fetch("page/open/progress", { method: "POST" })).text()).slice(4)).share);
      assert.ok(share < 0.9);
    }
  });
});
