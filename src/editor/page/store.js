// The document, its history and the selection. Each step of history names a whole model, so undo is exact.

/** @import { Always, Document, Edit, LayerChange, Source, Stack } from "./api.js" */
import { ask } from "./api.js";
import { complain, html, tell } from "./dom.js";

/**
 * @typedef {object} Place
 * @property {string} name
 * @property {string | null} file Where Save writes. With none, it downloads.
 * @property {Source | null} source What the model was analysed from, and how.
 * @property {Made[]} edits All since it was opened.
 * @typedef {Document & Place} Step
 * @typedef {{ names: string[], edit?: Edit, paste?: string, groups?: number[] }} Made An edit of the groups with these names, or a paste.
 * @typedef {{ groups?: number[], edit?: Edit, stack?: Stack }} Draft
 */

const MAX_STEPS = 500;

export const store = {
  /** @type {Step[]} */
  steps: [],
  at: -1,
  /** The models that are on disk, or that can be had again. @type {Set<string>} */
  kept: new Set(),
  /** Groups, by name. With none selected, edits apply to everything. @type {string[]} */
  selected: [],
  /** @type {Set<string>} */
  muted: new Set(),
  /** @type {Set<string>} */
  soloed: new Set(),
  /** The change that is being dragged. @type {Draft | null} */
  draft: null,
  /** @type {{ paste: string, groups: number[] } | null} */
  clipboard: null,
  /** Edits that are waiting for the server. */
  waiting: 0,
};

/** @type {(() => void)[]} */
const listeners = [];
/** @param {() => void} listener */
export const watch = (listener) => listeners.push(listener);
export const changed = () => listeners.forEach((listener) => listener());

export const current = () => store.steps[store.at];
/** @param {(name: string) => boolean} test */
const groupsWhere = (test) => current().about.groups.flatMap(({ name }, index) => (test(name) ? [index] : []));
export const selectedGroups = () => groupsWhere((name) => store.selected.includes(name));
/** @param {number[]} groups */
export const namesOf = (groups) => groups.map((group) => current().about.groups[group].name);

export function hiddenGroups() {
  const anySolo = groupsWhere((name) => store.soloed.has(name)).length > 0;
  return groupsWhere((name) => (anySolo ? !store.soloed.has(name) : store.muted.has(name)));
}

/** @param {string[]} names */
export function select(names) {
  store.selected = names;
  changed();
}

/** @param {Document} document @param {Place} place */
export function push({ model, about, bytes, stack, layers }, { name, file, source, edits }) {
  const step = { model, about, bytes, stack, layers, name, file, source, edits };
  store.steps = [...store.steps.slice(Math.max(0, store.at + 2 - MAX_STEPS), store.at + 1), step];
  store.at = store.steps.length - 1;
}

/**
 * Makes a newly opened model the document. Opening is a step of history like any other, so it loses no work.
 * @param {Document & Always} answer
 * @param {string} name
 * @param {Partial<Place>} [place]
 */
export function adopt(answer, name, place = {}) {
  push(answer, { name, file: null, source: null, edits: [], ...place });
  if (!place.source) store.kept.add(answer.model);
  Object.assign(store, { selected: [], muted: new Set(), soloed: new Set() });
  html("message").hidden = true;
  if (answer.warnings.length) tell(answer.warnings.join(". "), true);
}

let queue = Promise.resolve();

/** Runs `work` after all earlier work, so that quick keys lose no edit. @param {() => Promise<void> | void} work */
export function inTurn(work) {
  store.waiting += 1;
  html("view").ariaBusy = "true";
  queue = queue.then(work).catch(complain).finally(() => {
    store.waiting -= 1;
    changed();
  });
  return queue;
}

/** @param {number} by */
export const travel = (by) => inTurn(() => {
  if (store.steps[store.at + by]) store.at += by;
});

/** Makes an edit, unless the model lacks its groups. @param {Document} document @param {Made} made */
export function apply({ model, about }, { names, ...request }) {
  const groups = names.map((name) => about.groups.findIndex((group) => group.name === name));
  return groups.includes(-1) ? Promise.reject(new Error("The model has no such group.")) : ask("edit", { model, groups, ...request });
}

/** Makes a step of history. Groups that it creates become the selection. @param {(before: Step) => Promise<[Document, Made[]]>} work */
function advance(work) {
  const draft = store.draft;
  return inTurn(async () => {
    const before = current();
    const [after, made] = await work(before).finally(() => {
      if (store.draft === draft) store.draft = null;
    });
    const fresh = after.about.groups.map(({ name }) => name).filter((name) => !before.about.groups.some((old) => old.name === name));
    if (fresh.length) store.selected = fresh;
    if (after.model !== before.model || after.stack) push(after, { ...before, edits: [...before.edits, ...made] });
  });
}

/** @param {Edit} edit @param {number[]} [groups] */
export const commit = (edit, groups) => advance(async (before) => {
  const made = { names: namesOf(groups ?? selectedGroups()), edit };
  return [await apply(before, made), [made]];
});

/** The document's stack, with one more change. @param {LayerChange} change @returns {Stack} */
export function stackWith(change) {
  const { number = null, changes = [] } = current().stack ?? {};
  const at = changes.findIndex(({ layer, mask, key }) => layer === change.layer && mask === change.mask && key === change.key);
  return { number, changes: at < 0 ? [...changes, change] : changes.with(at, change) };
}

/** @param {LayerChange} change */
export const commitLayer = (change) => advance(async () => [await ask("layers", stackWith(change)), []]);

/** Shows a change without making it. @param {Draft | null} draft */
export function propose(draft) {
  store.draft = draft;
  changed();
}

export function copy() {
  if (current().about.groups.length) store.clipboard = { paste: current().model, groups: selectedGroups() };
  changed();
}

export function paste() {
  const made = store.clipboard && { names: [], ...store.clipboard };
  if (made) advance(async (before) => [await apply(before, made), [made]]);
}

export function remove() {
  const groups = selectedGroups();
  if (groups.length && !store.waiting) commit("delete", groups);
}
