// The editor's page, as an artist uses it.

import assert from "node:assert/strict";
import { execFileSync, execSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { test } from "node:test";
import { binary, makeFolder, middle, settled, shoot, turnHandle, withEditor } from "./rig.js";

const run = (folder, ...words) => execFileSync(binary, words, { cwd: folder, stdio: "pipe" }).toString();

/** The preview's RGB samples, once it is sharp. */
async function preview(page) {
  await settled(page);
  const [width, text] = await page.evaluate(() => {
    const canvas = document.querySelector("#preview");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return [canvas.width, data.filter((_, index) => index % 4 < 3).join()];
  });
  return { width, samples: Buffer.from(text.split(",")) };
}

/** Above 1 if the texture changes faster downward than across. */
function grain({ width, samples }) {
  const roughness = (lag) => samples.subarray(lag).reduce((sum, value, index) => sum + (value - samples[index]) ** 2, 0);
  return roughness(6 * width) / roughness(6);
}

const names = (page) => page.locator("#groups .choose > :first-child").allTextContents();

async function drop(page, name, bytes) {
  await page.evaluate(([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, [name, [...bytes]]);
  await settled(page);
}

/** Runs the command that the page copies, through a shell, and returns its samples. */
async function bake(page, folder) {
  await page.evaluate(() => document.querySelector("#message").replaceChildren());
  await page.click("#command");
  await page.locator("#message", { hasText: "graincast render" }).waitFor();
  const command = await page.evaluate(() => navigator.clipboard.readText());
  execSync(command.replace("texture.png", "texture.npy"), { cwd: folder, stdio: "pipe", env: { PATH: dirname(binary) } });
  return readFileSync(join(folder, "texture.npy")).subarray(128);
}

test("a dropped photo turns by its handle, undoes exactly, and downloads as what was shown", async () => {
  const folder = makeFolder();
  run(folder, "edit", "preset:wood", "-o", "streaks.grain", "--group", "noise", "--gain", "0.3");
  run(folder, "render", "streaks.grain", "-o", "photo.png", "--size", "192");
  await withEditor(folder, "preset:sand", async (page) => {
    await page.selectOption("#method", "gabor");
    await drop(page, "oak $(touch x) 'n.png", readFileSync(join(folder, "photo.png")));
    const before = await preview(page);
    assert.ok(grain(before) > 2, `grain ${grain(before)}`);
    await page.keyboard.press("c");
    assert.ok(await page.locator("#photo").isVisible());

    await page.click("#groups .choose:has-text('streaks')");
    await settled(page);
    await turnHandle(page, 90, 12);
    await page.waitForFunction((width) => document.querySelector("#preview").width < width, before.width);
    assert.equal(await page.textContent("#readout"), "Rotate by 90°");
    await page.mouse.up();
    const turned = await preview(page);
    assert.ok(turned.width === before.width && grain(turned) < 0.7, `grain ${grain(turned)}`);

    await page.keyboard.press("Control+z");
    assert.ok((await preview(page)).samples.equals(before.samples));
    await page.keyboard.press("Control+Shift+z");
    assert.ok((await preview(page)).samples.equals(turned.samples));

    await drop(page, "<img src=x>.png", Buffer.from("not a picture"));
    assert.match(await page.textContent("#message.error"), /^<img src=x>\.png: .*save it as/);
    assert.ok((await preview(page)).samples.equals(turned.samples) && (await page.locator("#unsaved").isVisible()));

    const [download] = await Promise.all([page.waitForEvent("download"), page.keyboard.press("Control+s")]);
    await download.saveAs(join(folder, download.suggestedFilename()));
    assert.ok((await bake(page, folder)).equals(turned.samples) && !readdirSync(folder).includes("x"));
  });
});

test("a group is pasted from a preset, and the saved file renders the panned and zoomed preview", async () => {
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

    const [x, y] = await middle(page, "#view");
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x + 173, y - 91, { steps: 4 });
    await page.mouse.up();
    await page.mouse.wheel(0, 130);
    await page.fill("#seed", "12");
    await page.click("#save");
    await page.locator("#message", { hasText: "Saved" }).waitFor();
    assert.notEqual(await page.textContent("#zoom"), "100%");
    assert.ok((await bake(page, folder)).equals((await preview(page)).samples));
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
      const [hx, hy] = await middle(page, handle);
      await page.mouse.move(hx, hy);
      await page.mouse.down();
      await page.mouse.move(hx - 40, hy + 5, { steps: 3 });
      await page.mouse.up();
      const now = await preview(page);
      assert.ok(!now.samples.equals(last.samples), handle);
      last = now;
    }
    await page.fill("#rename", "grit");
    await page.keyboard.press("Enter");
    await settled(page);
    assert.equal((await names(page)).at(-1), "grit");
    await page.keyboard.press("Control+x");
    await settled(page);
    assert.equal((await names(page)).length, count);
  });
});

const PEBBLES = resolve("examples/pebbles");

async function exported(page, folder, [width, height]) {
  await page.click("#export");
  await page.fill("#export-width", String(width));
  await page.fill("#export-height", String(height));
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#export-start")]);
  await download.saveAs(join(folder, download.suggestedFilename()));
  return readFileSync(join(folder, download.suggestedFilename()));
}

test("typed and unsaved edits are in the copied command and in an export, which can be cancelled", async () => {
  const folder = makeFolder();
  run(folder, "edit", "preset:wood", "-o", "m.grain", "--contrast", "1");
  await withEditor(folder, "m.grain", async (page) => {
    await page.setViewportSize({ width: 900, height: 640 });
    const [before, { x, width }] = [await preview(page), await page.locator("#save").boundingBox()];
    assert.ok(x + width <= 900 && (await page.evaluate(() => document.documentElement.scrollWidth)) <= 900);
    await page.fill("#value-Rotate", "90");
    await page.keyboard.press("Enter");
    const turned = await preview(page);
    assert.ok(grain(before) > 1.3 && grain(turned) < 0.8 && (await page.inputValue("#value-Rotate")) === "90");
    assert.ok((await bake(page, folder)).equals(turned.samples) && (await page.locator("#unsaved").isVisible()));
    await shoot(page, "narrow");

    const picture = await exported(page, folder, [96, 40]);
    await page.click("#save");
    await page.locator("#message", { hasText: "Saved" }).waitFor();
    run(folder, "render", "m.grain", "-o", "own.png", "--size", "96x40", "--seamless");
    assert.ok(picture.equals(readFileSync(join(folder, "own.png"))));

    await page.click("#export");
    for (const side of ["width", "height"]) await page.fill(`#export-${side}`, "16384");
    await page.click("#export-start");
    await page.waitForFunction(() => document.querySelector("progress").value > 0);
    await shoot(page, "export");
    await page.click("#export-cancel");
    await page.locator("#message", { hasText: "cancelled" }).waitFor();
    assert.deepEqual(readdirSync(folder).filter((name) => name.startsWith(".tmp")), []);

    await page.click("#presets");
    await page.waitForFunction(() => [...document.querySelectorAll("#gallery canvas")].every((canvas) => canvas.getContext("2d").getImageData(9, 9, 1, 1).data[3]));
    assert.equal(await page.evaluate(() => new Set([...document.querySelectorAll("#gallery canvas")].map((canvas) => canvas.toDataURL())).size), 9);
    await shoot(page, "presets");
  });
});

test("a photo is analysed again when its method, crop or flattening changes", async () => {
  await withEditor(makeFolder(), join(PEBBLES, "pebbles_color.jpg"), async (page) => {
    assert.match(await page.textContent("#summary"), /^pieces of/);
    await page.click("#crop");
    await page.locator("#cropping[open]").waitFor();
    const { x, y } = await page.locator("#overview").boundingBox();
    await page.mouse.move(x + 30, y + 40);
    await page.mouse.down();
    await page.mouse.move(x + 200, y + 180);
    await page.mouse.up();
    await page.fill("#crop-2", "128");
    await page.keyboard.press("Tab");
    await shoot(page, "crop");
    const height = await page.inputValue("#crop-3");
    await page.click("#crop-apply");
    const cropped = await preview(page);
    assert.equal(await page.textContent("#summary"), `pieces of a 128x${height} photo`);
    await page.check("#flatten");
    assert.ok(!(await preview(page)).samples.equals(cropped.samples));
    await page.selectOption("#method", "wavelet");
    await settled(page);
    assert.match(await page.textContent("#summary"), /wavelet weights/);
    await page.click("#undo");
    await settled(page);
    assert.equal(await page.inputValue("#method"), "auto");
  });
});

test("several maps open as a material, which is shown tiled and lit, and exports as a zip", async () => {
  const folder = makeFolder();
  await withEditor(folder, "preset:sand", async (page) => {
    await page.setInputFiles("#file", readdirSync(PEBBLES).filter((name) => /jpg|png$/.test(name)).map((name) => join(PEBBLES, name)));
    const plain = await preview(page);
    assert.ok((await page.textContent("#name")) === "pebbles" && (await page.locator("#map option").count()) > 2);
    await page.selectOption("#map", "height");
    assert.ok((await preview(page)).samples.subarray(0, 3).every((level, _, all) => level === all[0]));
    await page.selectOption("#map", "color");

    await page.click("#tiled");
    const { samples, width } = await preview(page);
    const repeats = (row) => row.indexOf(row.subarray(0, 300), 1) > 0;
    assert.ok(repeats(samples.subarray(0, 3 * width)) && !repeats(plain.samples.subarray(0, 3 * width)));
    await page.click("#lit");
    const leftOverRight = async () => {
      const lit = (await preview(page)).samples;
      const sum = (isLeft) => lit.reduce((total, level, at) => total + (((at / 3) % width < width / 2) === isLeft ? level : 0), 0);
      return sum(true) / sum(false);
    };
    assert.ok((await leftOverRight()) > 1.05);
    const [x, y] = await middle(page, "#light");
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x + 0.6 * width, y + 50);
    await page.mouse.up();
    assert.ok((await leftOverRight()) < 0.95);
    await shoot(page, "lit");

    const zip = await exported(page, folder, [64, 64]);
    assert.ok(zip.includes("pebbles_color.png") && zip.includes("pebbles_normal.png"));
    assert.match(run(folder, "analyze", "pebbles-texture.zip", "--method", "patches"), /normal +pebbles_normal.png/);
  });
});
