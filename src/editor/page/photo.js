// Analyses the open photo again when one of its settings changes, and shows it beside the preview.

/** @import { Always, Document, Source } from "./api.js" */
/** @import { Made } from "./store.js" */
import { ask } from "./api.js";
import { addControls } from "./controls.js";
import { askForCrop } from "./crop.js";
import { button, complain, find, html, isPressed, pen } from "./dom.js";
import { analyse, nextSettings, underVeil } from "./opening.js";
import { adopt, apply, changed, current, inTurn, watch } from "./store.js";

/** What the page calls each kind of edit, where that is not its own name. @type {Record<string, string>} */
const EDITS = { scale: "size", translate: "move", colour: "tint", name: "rename", band_gains: "gain of a band", parameter: "pattern's parameter" };

/** @param {Made} made */
function wordFor({ edit = "paste", names }) {
  const kind = typeof edit === "string" ? edit : Object.keys(edit)[0];
  return (EDITS[kind] ?? kind) + (names.length ? ` of ${names.join(" and ")}` : "");
}

/** Makes earlier edits again on a new model, and warns of those that it does not take. @param {Document & Always} answer @param {Made[]} earlier */
async function edited(answer, earlier) {
  /** @type {[Made[], Set<string>]} */
  const [edits, lost] = [[], new Set()];
  let latest = answer;
  for (const made of earlier) {
    const next = await apply(latest, made).catch(() => null);
    if (next) edits.push(made);
    else lost.add(wordFor(made));
    latest = next ?? latest;
  }
  const warning = lost.size ? [`The new model does not take these edits: ${[...lost].join(", ")}. Undo brings back the old one, which has them`] : [];
  return { edits, document: { ...latest, warnings: [...warning, ...answer.warnings] } };
}

/** @param {string} key @param {string} value */
const again = (key, value) => inTurn(async () => {
  const { source: before, name, edits: earlier } = current();
  const settings = before ? { ...before.settings } : nextSettings;
  if (value) settings[key] = value;
  else delete settings[key];
  if (!before) return;
  const source = { ...before, settings };
  const { edits, document } = await underVeil(name, async (signal) => edited(await analyse(source, name, signal), earlier));
  adopt(document, name, { source, edits });
});

async function crop() {
  const { source, name } = current();
  if (source) askForCrop(await underVeil(name, () => ask("overview", source)), source.settings.crop, (text) => again("crop", text));
}

/** The one whose photo is on the canvas. @type {Source | null} */
let compared = null;

/** @param {Source} source */
async function drawPhoto(source) {
  const { pixels, size: [width, height] } = await ask("exemplar", source);
  if (source !== compared) return;
  pen(Object.assign(find("photo", HTMLCanvasElement), { width, height })).putImageData(new ImageData(pixels, width, height), 0, 0);
  html("photo").hidden = false;
  changed();
}

function update() {
  const { source } = current();
  button("choose-crop").disabled = button("compare").disabled = !source;
  if (!source) button("compare").ariaPressed = "false";
  if (!source || !isPressed("compare") || source === compared) return;
  [compared, html("photo").hidden] = [source, true];
  drawPhoto(source).catch(complain);
}

export function startPhoto() {
  const get = (/** @type {string} */ key) => (current().source?.settings ?? nextSettings)[key] ?? (key === "method" ? "auto" : "");
  addControls("photo", { main: ["method", "flatten"], groups: ["Photos", "Analysis"] }, { get, set: again });
  html("set-method").addEventListener("change", () => html("set-method").blur());
  button("choose-crop").onclick = () => inTurn(crop);
  watch(update);
}
