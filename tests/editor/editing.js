// Edits of a model.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { dragBy, makeFolder, middle, settled, shoot, turnHandle, withEditor } from "./rig.js";
import { PEBBLES, bake, bakeSamples, changedShare, downloaded, drop, grain, names, preview, run, type } from "./steps.js";

test("a dropped photo turns by its handle, whose field follows, undoes exactly, and downloads after the editor has stopped", async () => {
  const folder = makeFolder();
  run(folder, "edit", "preset:wood", "-o", "streaks.grain", "--group", "noise", "--gain", "0.3");
  run(folder, "render", "streaks.grain", "-o", "photo.png", "--size", "192");
  await withEditor(folder, "preset:sand", async (page, server) => {
    await page.selectOption("#set-method", "gabor");
    await drop(page, "oak $(touch x) 'n.png", readFileSync(join(folder, "photo.png")));
    const before = await preview(page);
    assert.ok(grain(before) > 2, `grain ${grain(before)}`);
    await page.keyboard.press("c");
    await page.locator("#photo").waitFor();

    await page.click("#groups .choose:has-text('streaks')");
    await settled(page);
    await page.keyboard.down("Shift");
    await turnHandle(page, 90, 12);
    await page.keyboard.up("Shift");
    await page.waitForFunction((width) => document.querySelector("#preview").width < width, before.width);
    assert.deepEqual([await page.textContent("#readout"), await page.inputValue("#value-Rotate")], ["Rotate by 90°", "90"]);
    await page.mouse.up();
    const turned = await preview(page);
    assert.equal(await page.inputValue("#value-Rotate"), "90");
    assert.ok(turned.width === before.width && grain(turned) < 0.7, `grain ${grain(turned)}`);

    await page.keyboard.press("Control+z");
    assert.ok((await preview(page)).samples.equals(before.samples) && (await page.inputValue("#value-Rotate")) === "0");
    await page.keyboard.press("Control+Shift+z");
    assert.ok((await preview(page)).samples.equals(turned.samples));

    await drop(page, "<img src=x>.png", Buffer.from("not a picture"));
    assert.match(await page.textContent("#message.error"), /^<img src=x>\.png: .*save it as/);
    assert.ok((await preview(page)).samples.equals(turned.samples) && (await page.locator("#unsaved").isVisible()));

    await type(page, "set-size", "300x200");
    const [shown, files] = [await preview(page, true), await bake(page, folder)];
    assert.deepEqual(Object.keys(files), ["oak___touch_x___n-texture.png"]);
    await server.stop();
    const { name } = await downloaded(page, folder, () => page.keyboard.press("Control+s"));
    run(folder, "render", name, "-o", "saved.npy", "--size", "300x200");
    assert.ok(readFileSync(join(folder, "saved.npy")).subarray(128).equals(shown.samples));
  });
});

test("a group is pasted from a preset, and the saved file renders the panned preview", async () => {
  const [folder, file] = [makeFolder(), "it's <b>sand.grain"];
  run(folder, "edit", "preset:sand", "-o", file, "--name", "<img src=x onerror=fail()>");
  await withEditor(folder, file, async (page) => {
    assert.deepEqual(await names(page), ["Everything", "<img src=x onerror=fail()>"]);
    assert.equal(await page.textContent("#name"), "it's <b>sand");
    const sand = await preview(page);
    await page.click("#presets");
    await page.click("#preset-wood");
    await page.click("#groups .choose:has-text('streaks')");
    for (const key of ["Control+c", "Control+z", "Control+v"]) await page.keyboard.press(key);
    const pasted = await preview(page);
    assert.ok((await names(page))[2] === "streaks" && grain(pasted) > grain(sand) + 0.03);

    await page.locator("#dial-Gain").fill("2");
    assert.ok(grain(await preview(page)) > grain(pasted) + 0.3);
    await page.click("#Mute-1");
    assert.ok(Math.abs(grain(await preview(page)) - grain(sand)) < 0.03);
    await page.click("#Solo-1");
    assert.ok(grain(await preview(page)) > 3);
    await page.click("#Solo-1");
    await page.click("#Mute-1");

    await dragBy(page, "#view", [173, -91]);
    await type(page, "set-size", "320x240");
    await type(page, "set-seed", 12);
    await page.click("#save");
    await page.locator("#message", { hasText: "Saved" }).waitFor();
    assert.ok((await bakeSamples(page, folder)).equals((await preview(page, true)).samples));
    assert.match(await page.textContent("#message code"), /sand.grain' --size 320x240 --origin=-173,91 --seed 12 /);
    assert.match(run(folder, "info", file), /directional +streaks/);
  });
});

test("a lasso makes a group, which is scaled, moved, renamed and cut", async () => {
  await withEditor(makeFolder(), "preset:granite", async (page) => {
    const [[x, y], count] = [await middle(page, "#square"), (await names(page)).length];
    await page.keyboard.press("l");
    await page.mouse.move(x + 30, y - 200);
    await page.mouse.down();
    for (const [dx, dy] of [[200, -200], [200, 200], [30, 200]]) await page.mouse.move(x + dx, y + dy);
    await page.mouse.up();
    let last = await preview(page);
    assert.equal(await page.textContent("[aria-current=true] > :first-child"), "lasso");
    for (const handle of ["#scale", "#move"]) {
      await dragBy(page, handle, [-40, 5]);
      const now = await preview(page);
      assert.ok(!now.samples.equals(last.samples), handle);
      last = now;
    }
    assert.notEqual(await page.inputValue("#value-Size"), "1");
    await type(page, "rename", "grit");
    assert.equal((await names(page)).at(-1), "grit");
    await page.keyboard.press("Control+x");
    await settled(page);
    assert.equal((await names(page)).length, count);
  });
});

test("a crop is typed or dragged, and its fields and its box agree", async () => {
  await withEditor(makeFolder(), join(PEBBLES, "pebbles_color.jpg"), async (page) => {
    const fields = () => Promise.all([0, 1, 2, 3].map(async (index) => Number(await page.inputValue(`#crop-${index}`))));
    await page.click("#choose-crop");
    await page.locator("#cropping[open]").waitFor();
    for (const [index, text] of ["40", "30", "128", "100"].entries()) await type(page, `crop-${index}`, text);
    assert.deepEqual(await fields(), [40, 30, 128, 100]);
    const [box, sheet] = [await page.locator("#box").boundingBox(), await page.locator("#overview").boundingBox()];
    assert.ok(Math.abs((box.x - sheet.x) / box.width - 40 / 128) < 0.02);

    await dragBy(page, "#box i:last-child", [60, 40], true);
    const grown = await fields();
    assert.deepEqual(grown, [40, 30, 188, 140]);
    await page.mouse.up();
    await dragBy(page, "#box", [-25, 0]);
    assert.deepEqual(await fields(), [15, 30, 188, 140]);
    await shoot(page, "crop");
    await page.click("#crop-apply");
    await settled(page);
    assert.equal(await page.textContent("#summary"), `pieces of a ${grown[2]}x${grown[3]} photo`);
  });
});

test("edits outlast a new crop or method, and those that cannot are named", async () => {
  const folder = makeFolder();
  run(folder, "render", "preset:wood", "-o", "photo.png", "--size", "160");
  await withEditor(folder, ["photo.png", "--method", "gabor", "--crop", "0,0,144,144"], async (page) => {
    const blueOverRed = async () => {
      const { samples } = await preview(page);
      const sum = (part) => samples.reduce((total, level, at) => total + (at % 3 === part ? level : 0), 0);
      return sum(2) / sum(0);
    };
    assert.deepEqual([await page.inputValue("#set-method"), await page.inputValue("#set-crop")], ["gabor", "0,0,144,144"]);
    await page.locator("#tint").evaluate((own) => Object.assign(own, { value: "#3050c0" }).dispatchEvent(new Event("change")));
    await settled(page);
    await type(page, "value-Rotate", 90);
    const before = await preview(page);

    await page.check("#set-flatten");
    const flattened = await preview(page);
    assert.ok(changedShare(before, flattened) > 0.5 && grain(flattened) < 0.9 && (await blueOverRed()) > 2);
    assert.ok((await page.inputValue("#value-Rotate")) === "90" && (await page.locator("#message").isHidden()));

    await page.selectOption("#set-method", "patches");
    assert.ok((await blueOverRed()) > 2);
    assert.match(await page.textContent("#message.error"), /does not take these edits: rotate\. Undo/);
    await page.click("#undo");
    assert.ok((await preview(page)).samples.equals(flattened.samples) && (await page.inputValue("#set-method")) === "gabor");
  });
});

test("a material's contrast changes its colour alone", async () => {
  for (const method of ["patches", "wavelet"]) {
    const folder = makeFolder();
    await withEditor(folder, [PEBBLES, "--method", method, "--crop", "0,0,128,128"], async (page) => {
      await type(page, "set-size", 48);
      const asArrays = (command) => command.replace(".png", ".npy");
      const before = await bake(page, folder, asArrays);
      await type(page, "value-Contrast", 1.8);
      const after = await bake(page, folder, asArrays);
      assert.ok(["height", "roughness"].every((map) => `pebbles-texture_${map}.npy` in before));
      assert.deepEqual(Object.keys(before).filter((name) => !before[name].equals(after[name])), ["pebbles-texture_color.npy"]);
    });
  }
});
