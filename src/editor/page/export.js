// Exporting: the server bakes what the preview shows, at a chosen size, and the browser saves it.

import { ask, post } from "./api.js";
import { button, complain, find, html, input, offer, tell } from "./dom.js";
import { view } from "./preview.js";
import { current, hiddenGroups, inTurn } from "./store.js";

const POLL_MS = 150;

const dialog = find("exporting", HTMLDialogElement);
const bar = find("export-progress", HTMLProgressElement);
/** The export that is under way. @type {{ isCancelled: boolean } | null} */
let running = null;

function show() {
  const { maps } = current().about;
  html("export-what").textContent = maps.length ? `A zip of these maps: ${maps.join(", ")}.` : "One picture, with the preview's seed.";
  input("export-scale").valueAsNumber = view.scale;
  html("export-problem").hidden = true;
  dialog.showModal();
}

async function run() {
  const fields = ["width", "height", "scale"].map((name) => input(`export-${name}`));
  if (!fields.every((field) => field.reportValidity())) return;
  const [[width, height, scale], { model, name, about }] = [fields.map((field) => field.valueAsNumber), current()];
  const [format, own] = [find("export-format", HTMLSelectElement).value, { isCancelled: false }];
  [running, bar.value, bar.hidden, button("export-start").disabled, html("export-problem").hidden] = [own, 0, false, true, true];
  // Cancelling is repeated, since the first request can arrive before the bake has begun.
  const poll = setInterval(() => ask(own.isCancelled ? "export/cancel" : "export/progress").then(({ share }) => (bar.value = share ?? bar.value), complain), POLL_MS);
  try {
    const settings = { size: [width, height], format, seamless: input("export-seamless").checked, scale, seed: view.seed };
    const content = await (await post("export", { model, name, hidden: hiddenGroups(), export: settings })).blob();
    const file = `${name}-texture.${about.maps.length ? "zip" : format}`;
    if (!own.isCancelled) {
      offer(content, file);
      tell(`Exported ${file}.`);
      dialog.close();
    }
  } catch (error) {
    Object.assign(html("export-problem"), { textContent: error instanceof Error ? error.message : "", hidden: own.isCancelled });
  }
  clearInterval(poll);
  [running, bar.hidden, button("export-start").disabled] = [null, true, false];
  if (own.isCancelled) tell("The export was cancelled.");
}

export function startExport() {
  button("export").onclick = () => inTurn(show);
  button("export-start").onclick = run;
  button("export-cancel").onclick = () => dialog.close();
  dialog.onclose = () => running && (running.isCancelled = true);
}
