// Stacks, meshes and blocks.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { test } from "node:test";
import { dragBy, makeFolder, settled, shoot, withEditor } from "./rig.js";
import { assertExportIsCommand, bakeSamples, changedShare, downloaded, drop, dropFolder, preview, run, type } from "./steps.js";

/** As Notepad saves it. */
const stack = ({ cover = "0.3", softness = "", turn = "", vary = "0.2" }) => `\uFEFF# Sand, and <b>moss</b> on it.
[[layer]]
source = "sand.grain"
vary   = ${vary}  # not too much

# The moss
[[layer]]
name = "moss"
source = "preset:moss"
mask = { source = "preset:cloud", cover = ${cover}${softness} } # in clumps
${turn}`.replaceAll("\n", "\r\n");

test("a stack's sliders change the preview, and it is saved with its comments", async () => {
  const folder = makeFolder();
  run(folder, "edit", "preset:sand", "-o", "sand.grain", "--contrast", "1");
  writeFileSync(join(folder, "ground.toml"), stack({}));
  await withEditor(folder, "ground.toml", async (page) => {
    assert.deepEqual(await page.locator("#layers h3, #layers span").allTextContents(), ["moss", "Cover", "Softness", "Rotation", "Variation", "sand.grain", "Rotation", "Variation"]);
    await type(page, "set-size", "256x200");
    let last = await preview(page);
    for (const [id, value] of [["cover-1", "0.6"], ["softness-1", "0.45"], ["rotate-1", "30"], ["vary-0", "0.8"]]) {
      await page.locator(`#dial-${id}`).fill(value);
      const now = await preview(page);
      assert.ok(changedShare(last, now) > 0.05, id);
      last = now;
    }
    await shoot(page, "stack");
    await page.click("#save");
    await page.locator("#message", { hasText: "Saved" }).waitFor();
    assert.equal(readFileSync(join(folder, "ground.toml"), "utf8"), stack({ cover: "0.6", softness: ", softness = 0.45", turn: "rotate = 30\n", vary: "0.8" }));
    assert.ok((await bakeSamples(page, folder)).equals((await preview(page, true)).samples));
    assert.match(await page.textContent("#message code"), /ground\.toml /);

    await page.click("#undo");
    writeFileSync(join(folder, "ground.toml"), stack({ cover: "0.1" }));
    await page.click("#save");
    await page.locator("#message.error", { hasText: "another program has changed it" }).waitFor();
    await assertExportIsCommand(page, folder);

    await page.click("#redo");
    await settled(page);
    await page.reload();
    await settled(page);
    assert.equal(await page.inputValue("#value-cover-1"), "0.1");
    await type(page, "value-cover-1", 0.2);
    await page.click("#save");
    await page.locator("#message", { hasText: "Saved" }).waitFor();
    assert.equal(readFileSync(join(folder, "ground.toml"), "utf8"), stack({ cover: "0.2" }));
  });
});

test("a dropped stack needs its sources beside it, and downloads with its comments", async () => {
  const folder = makeFolder();
  mkdirSync(join(folder, "yard"));
  run(folder, "edit", "preset:sand", "-o", "yard/sand.grain", "--contrast", "1");
  writeFileSync(join(folder, "yard/ground.toml"), stack({}));
  await withEditor(folder, "preset:wood", async (page) => {
    await drop(page, "ground.toml", Buffer.from(stack({})));
    assert.match(await page.textContent("#message.error"), /^ground\.toml: .*cannot read sand\.grain.*Drop a stack together with its sources/);
    await drop(page, "ground.toml", Buffer.from(`[[layer]]\nsource = '${join(folder, "yard/sand.grain")}'`));
    assert.match(await page.textContent("#message.error"), /^ground\.toml: it names a file outside what was dropped/);

    await dropFolder(page, join(folder, "yard"));
    await type(page, "value-cover-1", 0.55);
    const { name, bytes } = await downloaded(page, folder, () => page.click("#save"));
    assert.deepEqual([name, bytes.toString()], ["ground.toml", stack({ cover: "0.55" })]);
  });
});

/** The mean level of the pixels that are not the background, in the left half and the right, and their share. */
function survey({ samples, width }) {
  const [sums, counts] = [[0, 0], [0, 0]];
  for (let at = 0; at < samples.length; at += 3) {
    const half = Number((at / 3) % width >= width / 2);
    if (samples.compare(samples, 0, 3, at, at + 3)) [sums[half], counts[half]] = [sums[half] + samples[at], counts[half] + 1];
  }
  return { means: sums.map((sum, half) => sum / counts[half]), share: (3 * (counts[0] + counts[1])) / samples.length };
}

test("a source is lit on a mesh, which turns, and exports its maps", async () => {
  const folder = makeFolder();
  await withEditor(folder, "preset:granite", async (page) => {
    await page.click("#as-mesh");
    await page.keyboard.press("t");
    const sphere = await preview(page);
    const { means, share } = survey(sphere);
    assert.ok(means[0] > 1.2 * means[1] && Math.abs(share - ((Math.PI / 4) * 0.92 ** 2 * 3 * sphere.width ** 2) / sphere.samples.length) < 0.03, `${means} ${share}`);
    await type(page, "set-size", 64);
    await assertExportIsCommand(page, folder);

    await page.setInputFiles("#mesh-file", resolve("tests/released/meshes/box.obj"));
    const box = await preview(page);
    assert.ok((await page.textContent("#mesh-name")) === "box.obj" && changedShare(sphere, box) > 0.3);
    await dragBy(page, "#view", [70, 30]);
    assert.ok(changedShare(box, await preview(page)) > 0.2);
    await page.selectOption("#set-mapping", "surface");
    await settled(page);
    await shoot(page, "mesh");
    await assertExportIsCommand(page, folder);
    assert.match(await page.textContent("#message code"), /--mesh \S+box\.obj --size 64 --mapping surface /);

    await drop(page, "bad.obj", Buffer.from("f 1 2 3"));
    assert.match(await page.textContent("#message.error"), /^bad\.obj: /);
  });
});

test("a solid is a block whose cut moves, and exports whole", async () => {
  const folder = makeFolder();
  await withEditor(folder, "preset:wood", async (page) => {
    await page.click("#as-block");
    await type(page, "set-size", 80);
    assert.equal(await page.inputValue("#set-size"), "80x80x80");
    for (const axis of ["2", "1", "0"]) {
      await page.selectOption("#cut-axis", axis);
      await page.locator("#cut-share").fill("0");
      const whole = survey(await preview(page)).share;
      await page.locator("#cut-share").fill("0.6");
      const { share } = survey(await preview(page));
      assert.ok(share > 0.4 * whole && share < 0.85 * whole, `${axis}: ${share} of ${whole}`);
    }
    await dragBy(page, "#view", [60, 15]);
    assert.ok(Number(await page.inputValue("#cut-share")) < 0.5);
    await settled(page);
    await shoot(page, "block");
    assert.deepEqual(Object.keys(await assertExportIsCommand(page, folder)), ["wood-texture.vdb"]);
  });
});
