// The side panel: the layers or the groups, and sliders for the selection and for the whole model.

/** @import { Group, Parameter } from "./api.js" */
/** @import { Draft } from "./store.js" */
import { followDraft, ratio, slider, summing } from "./dials.js";
import { button, find, html, make } from "./dom.js";
import { choose } from "./handles.js";
import { layerSections } from "./layers.js";
import { colour } from "./spectrum.js";
import { changed, commit, copy, current, hiddenGroups, namesOf, paste, propose, remove, select, selectedGroups, store, watch } from "./store.js";

const rename = find("rename", HTMLInputElement);
const tint = find("tint", HTMLInputElement);

/** @param {Group} group @param {number} index */
function row({ name, kind, share }, index) {
  const bar = make("span", { className: "share" });
  bar.style.setProperty("--colour", colour(index));
  bar.style.width = `${100 * share}%`;
  const label = make("button", { id: `group-${index}`, className: "choose", title: `${name} (${kind})`, ariaCurrent: String(store.selected.includes(name)) },
    make("span", { textContent: name }), make("span", { className: "dim", textContent: `${(100 * share).toFixed(0)}%` }), bar);
  label.onclick = (event) => choose(name, event);
  const flag = (/** @type {string} */ word, /** @type {Set<string>} */ names) =>
    make("button", { id: `${word}-${index}`, className: "flag", textContent: word[0], title: word, ariaLabel: `${word} ${name}`, ariaPressed: String(names.has(name)), onclick: () => toggle(names, [name]) });
  return make("li", { className: hiddenGroups().includes(index) ? "hidden" : "" }, label, flag("Mute", store.muted), flag("Solo", store.soloed));
}

/** @param {Set<string>} names @param {string[]} some */
export function toggle(names, some) {
  some.forEach((name) => names.delete(name) || names.add(name));
  changed();
}

/** @param {Parameter} parameter */
function ofParameter({ name, value, range }) {
  const edit = (/** @type {number} */ to) => ({ parameter: { name, value: to } });
  return slider({ label: name.replace("_", " "), range, value, draft: (to) => ({ groups: [], edit: edit(to) }), commit: (to) => commit(edit(to), []) });
}

/** Of one band of wavelet noise. @param {number} _ @param {number} band @param {number[]} bands */
const ofBand = (_, band, bands) => summing(
  { label: `${3 * 2 ** band} px`, range: [-3, 3], isInOctaves: true },
  [],
  (by) => ({ band_gains: bands.map((_, other) => (other === band ? 2 ** by : 1)) }),
  ({ band_gains: gains }) => Math.log2(Array.isArray(gains) ? (gains[band] ?? 1) : 1),
);

function sliders() {
  const [{ about }, groups] = [current(), selectedGroups()];
  const hasGaussians = about.parts.some(({ group, level }) => level && (!groups.length || groups.includes(group)));
  const turning = () => summing({ label: "Rotate", range: [-90, 90] }, groups, (rotate) => ({ rotate }), ({ rotate }) => Number(rotate ?? 0));
  return [
    ...(about.groups.length ? [ratio("Gain", groups, "gain"), ratio("Size", groups, "scale"), turning()] : []),
    ...(hasGaussians ? [ratio("Bandwidth", groups, "bandwidth")] : []),
    ...about.bands.map(ofBand),
    ...about.parameters.map(ofParameter),
  ];
}

/** @type {Draft | null} */
let followed = null;
/** @type {unknown[]} */
let built = [];

function update() {
  const [step, groups] = [current(), selectedGroups()];
  const names = namesOf(groups);
  button("cut").disabled = button("delete").disabled = !groups.length;
  button("paste").disabled = !store.clipboard;
  const state = [step, JSON.stringify([names, [...store.muted], [...store.soloed]])];
  if (store.draft !== followed) followDraft();
  followed = store.draft;
  if (store.draft || state.every((part, index) => part === built[index])) return;
  built = state;

  const focused = document.activeElement?.id ?? "";
  const all = make("button", { id: "everything", className: "choose", ariaCurrent: String(!groups.length), onclick: () => select([]) }, make("span", { textContent: "Everything" }));
  html("grouped").hidden = step.about.bands.length + step.about.parameters.length > 0 || !step.about.hasSpectrum;
  html("selection").hidden = !step.about.hasSpectrum;
  html("colour").hidden = step.about.method === "stack";
  html("layered").hidden = !step.layers;
  html("layers").replaceChildren(...layerSections(step.layers ?? []));
  html("groups").replaceChildren(make("li", {}, all), ...step.about.groups.map(row));
  html("chosen").textContent = groups.length === 1 ? `${step.about.groups[groups[0]].kind} group` : groups.length ? `${groups.length} groups` : "Everything";
  Object.assign(rename, { hidden: !groups.length, value: groups.length === 1 ? names[0] : "", placeholder: "Name them, to merge them" });
  html("dials").replaceChildren(...sliders());
  html("colour-dials").replaceChildren(ratio("Contrast", [], "contrast"));
  tint.value = `#${step.about.colour.map((value) => Math.round(255 * Math.min(Math.max(value, 0), 1)).toString(16).padStart(2, "0")).join("")}`;
  html("summary").textContent = step.about.summary;
  if (focused) document.getElementById(focused)?.focus();
}

export function startPanel() {
  watch(update);
  const picked = () => ({ colour: [1, 3, 5].map((at) => Math.max(parseInt(tint.value.slice(at, at + 2), 16), 1) / 255) });
  tint.oninput = () => propose({ groups: [], edit: picked() });
  tint.onchange = () => commit(picked(), []);
  tint.onblur = () => store.waiting || propose(null);
  rename.onchange = () => commit({ name: rename.value }, selectedGroups());
  rename.onkeydown = (event) => event.key !== "Enter" || rename.blur();
  button("regroup").onclick = () => commit("regroup", []);
  button("copy").onclick = copy;
  button("paste").onclick = paste;
  button("delete").onclick = remove;
  button("cut").onclick = () => {
    copy();
    remove();
  };
}
