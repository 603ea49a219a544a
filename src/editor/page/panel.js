// The side panel: the groups, and sliders for the selection and for the whole model.

/** @import { Edit, Group } from "./api.js" */
import { button, find, html, make } from "./dom.js";
import { choose } from "./handles.js";
import { colour } from "./spectrum.js";
import { changed, commit, copy, current, hiddenGroups, isPieces, paste, propose, remove, select, selectedGroups, store, watch } from "./store.js";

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

/**
 * A slider that previews as it moves and edits when it is let go, beside a field to type the value in.
 * @param {string} label
 * @param {{ range: number[], value: number, groups: number[], key?: string }} where
 * @param {(value: number) => Edit} edit
 * @param {((value: number) => number)[]} shown From the slider's value to the field's, and back.
 */
function slider(label, { range: [least, most], value, groups, key }, edit, [toField, fromField]) {
  const input = make("input", { type: "range", id: `dial-${label}`, min: String(Math.min(least, value)), max: String(Math.max(most, value)), step: "any" });
  const text = (/** @type {number} */ own) => String(Number(toField(own).toPrecision(4)));
  const field = make("input", { type: "number", id: `value-${label}`, ariaLabel: `${label}, as a number`, step: "any", value: text(value) });
  field.onchange = () => {
    const typed = fromField(field.valueAsNumber);
    // An edit that is made replaces this field, so one that is refused leaves the old value.
    field.value = text(value);
    if (Number.isFinite(typed)) commit(edit(typed), groups, key ? { [key]: typed } : {});
  };
  input.valueAsNumber = value;
  input.oninput = () => {
    field.value = text(input.valueAsNumber);
    propose({ groups, edit: edit(input.valueAsNumber) });
  };
  input.onchange = () => commit(edit(input.valueAsNumber), groups, key ? { [key]: input.valueAsNumber } : {});
  // Let go where it began, it reports no change.
  input.onpointerup = () => input.valueAsNumber === value && propose(null);
  // Its edit is relative to the model that it was made for.
  input.onkeydown = (event) => !(store.waiting && event.key.startsWith("Arrow"));
  return make("label", { className: "dial", title: label }, make("span", { textContent: label }), input, field);
}

/** Where a slider stands for a selection. @param {string} label @param {number[]} groups */
function dial(label, groups) {
  const key = JSON.stringify([label, groups.map((group) => current().about.groups[group].name)]);
  return { key, value: current().dials[key] ?? 0 };
}

/** @param {number[]} groups */
function turning(groups) {
  const { key, value } = dial("Rotate", groups);
  return slider("Rotate", { range: [-90, 90], value, groups, key }, (to) => ({ rotate: to - value }), [Number, Number]);
}

/** A slider in octaves. @param {string} label @param {number[]} groups @param {(ratio: number) => Edit} edit */
function ratio(label, groups, edit) {
  const { key, value } = dial(label, groups);
  return slider(label, { range: [-3, 3], value, groups, key }, (to) => edit(2 ** (to - value)), [(to) => 2 ** to, Math.log2]);
}

function sliders() {
  const [{ about }, groups] = [current(), selectedGroups()];
  const hasGaussians = about.parts.some(({ group, level }) => level && (!groups.length || groups.includes(group)));
  return [
    ...(about.groups.length ? [ratio("Gain", groups, (gain) => ({ gain }))] : []),
    ...(about.groups.length ? [ratio("Size", groups, (scale) => ({ scale })), turning(groups)] : []),
    ...(hasGaussians ? [ratio("Bandwidth", groups, (bandwidth) => ({ bandwidth }))] : []),
    ...about.bands.map((_, band) => ratio(`${3 * 2 ** band} px`, [], (gain) => ({ band_gains: about.bands.map((_, other) => (other === band ? gain : 1)) }))),
    ...about.parameters.map(({ name, value, range }) =>
      slider(name.replace("_", " "), { range, value, groups: [] }, (to) => ({ parameter: { name, value: to } }), [Number, Number])),
  ];
}

/** @type {unknown[]} */
let built = [];

function update() {
  const [step, groups] = [current(), selectedGroups()];
  const names = groups.map((group) => step.about.groups[group].name);
  button("cut").disabled = button("delete").disabled = !groups.length;
  button("paste").disabled = !store.clipboard;
  const state = [step, JSON.stringify([names, [...store.muted], [...store.soloed]])];
  if (store.draft || state.every((part, index) => part === built[index])) return;
  built = state;

  const focused = document.activeElement?.id ?? "";
  const all = make("button", { id: "everything", className: "choose", ariaCurrent: String(!groups.length), onclick: () => select([]) }, make("span", { textContent: "Everything" }));
  html("grouped").hidden = step.about.bands.length + step.about.parameters.length > 0 || isPieces();
  html("selection").hidden = isPieces();
  html("groups").replaceChildren(make("li", {}, all), ...step.about.groups.map(row));
  html("chosen").textContent = groups.length === 1 ? `${step.about.groups[groups[0]].kind} group` : groups.length ? `${groups.length} groups` : "Everything";
  Object.assign(rename, { hidden: !groups.length, value: groups.length === 1 ? names[0] : "", placeholder: "Name them, to merge them" });
  html("dials").replaceChildren(...sliders());
  html("colour-dials").replaceChildren(ratio("Contrast", [], (contrast) => ({ contrast })));
  tint.value = `#${step.about.colour.map((value) => Math.round(255 * Math.min(Math.max(value, 0), 1)).toString(16).padStart(2, "0")).join("")}`;
  html("summary").textContent = step.about.summary;
  document.getElementById(focused)?.focus();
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
