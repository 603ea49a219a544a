// Exporting: the server bakes the scene, and the browser saves the file. An export goes on if the page is reloaded.

/** @import { Always, Progress } from "./api.js" */
import { ask } from "./api.js";
import { addControls, ofScene } from "./controls.js";
import { button, complain, find, html, make, offer, pause, showProgress, tell, textOf } from "./dom.js";
import { choose, chosen, scene, setting } from "./scene.js";
import { current, hiddenGroups, inTurn, watch } from "./store.js";

const POLL_MS = 150;
const PICTURES = ["png", "jpg", "tif", "exr", "webp", "tga", "tx", "dds", "ktx2", "npy"];
const FORMATS = { flat: PICTURES, mesh: [...PICTURES, "glb", "ply"], block: ["vdb", "nrrd", "npy"] };
const SUBJECTS = { flat: "What the preview's frame holds", mesh: "The mesh's texture, by its UVs", block: "The whole block" };

const dialog = find("exporting", HTMLDialogElement);
const format = find("export-format", HTMLSelectElement);

/** Shows the export's progress until it ends. @param {Promise<unknown>} [request] The one that starts it, if this page has made it. */
async function follow(request) {
  let [isAsking, isCancelled, problem] = [Boolean(request), false, ""];
  request?.catch((error) => (problem = textOf(error))).finally(() => (isAsking = false));
  dialog.onclose = () => (isCancelled = true);
  setBusy(true);
  for (;;) {
    // Cancelling is repeated, since the first request can arrive before the bake has begun.
    const [wasAsking, news] = [isAsking, await ask(isCancelled ? "export/cancel" : "export/progress")];
    if (typeof news.share === "number") showProgress("export-progress", news.share);
    else if (!wasAsking || news.name || news.problem) return isCancelled ? tell("The export was cancelled.") : end({ problem, ...news });
    await pause(POLL_MS);
  }
}

/** @param {boolean} isBusy */
function setBusy(isBusy) {
  showProgress("export-progress", 0);
  html("export-progress").hidden = !isBusy;
  button("export-start").disabled = find("export-fields", HTMLFieldSetElement).disabled = isBusy;
  if (isBusy) html("export-problem").hidden = true;
}

/** @param {Progress & Always} news */
function end({ name, problem, warnings }) {
  Object.assign(html("export-problem"), { textContent: problem, hidden: !problem });
  if (!problem) dialog.close();
  if (!name) return;
  offer("exported", name);
  tell([`Exported ${name}`, ...warnings].join(". "), warnings.length > 0);
}

/** @param {Promise<unknown>} [request] */
const run = (request) => follow(request).catch(complain).finally(() => setBusy(false));

function show() {
  const { maps } = current().about;
  const notes = [`${SUBJECTS[chosen.mode]}.`, maps.length > 1 && "Several files come as a zip.", hiddenGroups().length && "Hidden groups are included."];
  html("export-what").textContent = notes.filter(Boolean).join(" ");
  format.replaceChildren(...["", ...FORMATS[chosen.mode]].map((value) => make("option", { value, textContent: value.toUpperCase() || "the one that suits" })));
  format.value = setting("format");
  html("export-problem").hidden = true;
  dialog.showModal();
}

export function startExport() {
  addControls("export", { main: ["size", "origin", "scale", "tileable"], groups: ["Files"], prefix: "export-" }, ofScene);
  watch(() => (format.disabled = setting("output").includes(".")));
  format.onchange = () => choose("format", format.value);
  button("export").onclick = () => inTurn(show);
  button("export-start").onclick = () => run(ask("export", scene()));
  button("export-cancel").onclick = () => dialog.close();
}

/** Takes up an export that an earlier page began. */
export async function resumeExport() {
  const news = await ask("export/progress");
  if (typeof news.share !== "number" && !news.name && !news.problem) return;
  show();
  if (typeof news.share === "number") run();
  else end(news);
}
