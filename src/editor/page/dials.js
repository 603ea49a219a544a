// Sliders, each beside a field to type its value in.

/** @import { Edit } from "./api.js" */
/** @import { Draft } from "./store.js" */
import { make } from "./dom.js";
import { commit, current, namesOf, propose, store } from "./store.js";

/**
 * @typedef {object} Dial
 * @property {string} label
 * @property {string} [id] By default, its label.
 * @property {number[]} range
 * @property {number} value
 * @property {boolean} [isUnset] Its field is then empty until it is moved.
 * @property {boolean} [isInOctaves] Its field then shows a ratio.
 * @property {(value: number) => Draft} draft What is shown while it moves.
 * @property {(value: number) => void} commit What is done when it is let go.
 * @property {(draft: Draft | null) => number} [following] Where it stands while something else is dragged.
 */

/** @type {WeakMap<Element, () => void>} */
const followers = new WeakMap();

/** Moves the sliders to where the draft would leave them. */
export const followDraft = () => document.querySelectorAll(".dial").forEach((own) => followers.get(own)?.());

/** @param {Dial} dial */
export function slider({ label, id = label, range: [least, most], value, isUnset, isInOctaves, draft, commit: finish, following }) {
  const input = make("input", { type: "range", id: `dial-${id}`, min: String(Math.min(least, value)), max: String(Math.max(most, value)), step: "any" });
  const field = make("input", { type: "number", id: `value-${id}`, ariaLabel: `${label}, as a number`, step: "any" });
  const showInField = (/** @type {number} */ own) => (field.value = String(Number((isInOctaves ? 2 ** own : own).toPrecision(4))));
  const show = (/** @type {number} */ own) => {
    showInField((input.valueAsNumber = own));
    if (isUnset) field.value = "";
  };
  show(value);
  field.onchange = () => {
    const typed = isInOctaves ? Math.log2(field.valueAsNumber) : field.valueAsNumber;
    // A change that is made replaces this field, so one that is refused leaves the old value.
    show(value);
    if (Number.isFinite(typed)) finish(typed);
  };
  input.oninput = () => {
    showInField(input.valueAsNumber);
    propose(draft(input.valueAsNumber));
  };
  input.onchange = () => finish(input.valueAsNumber);
  // Let go where it began, it reports no change.
  input.onpointerup = () => input.valueAsNumber === value && propose(null);
  // Its change is relative to the model that it was made for.
  input.onkeydown = (event) => !(store.waiting && event.key.startsWith("Arrow"));
  const element = make("label", { className: isUnset ? "dial unset" : "dial", title: isUnset ? `${label} is not set` : label }, make("span", { textContent: label }), input, field);
  followers.set(element, () => {
    if (following) show(following(store.draft));
    else if (!store.draft) show(value);
  });
  return element;
}

/**
 * A slider whose edits add up. It stands at the sum of all such edits of its groups, whether a slider, a handle or a key made them.
 * @param {{ label: string, range: number[], isInOctaves?: boolean }} look
 * @param {number[]} groups
 * @param {(by: number) => Edit} edit
 * @param {(edit: Record<string, unknown>) => number} amount The inverse of that, and 0 for any other edit.
 */
export function summing(look, groups, edit, amount) {
  const key = JSON.stringify(namesOf(groups));
  const part = (/** @type {string[]} */ names, /** @type {Edit | undefined} */ own) => (typeof own === "object" && JSON.stringify(names) === key ? amount(own) : 0);
  const value = current().edits.reduce((sum, made) => sum + part(made.names, made.edit), 0);
  return slider({
    ...look,
    value,
    draft: (to) => ({ groups, edit: edit(to - value) }),
    commit: (to) => commit(edit(to - value), groups),
    following: (draft) => value + part(namesOf(draft?.groups ?? []), draft?.edit),
  });
}

/** For an edit that multiplies. @param {string} label @param {number[]} groups @param {string} kind */
export const ratio = (label, groups, kind) =>
  summing({ label, range: [-3, 3], isInOctaves: true }, groups, (by) => ({ [kind]: 2 ** by }), (edit) => Math.log2(Number(edit[kind] ?? 1)));
