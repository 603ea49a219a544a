// The document, its history and the selection. Each step of history is a whole model, so undo is exact.

/** @import { About, Answer, Edit } from "./api.js" */
import { ask } from "./api.js";
import { complain, html, tell } from "./dom.js";

/**
 * @typedef {object} Step
 * @property {string} model A `.grain` file in Base64.
 * @property {About} about
 * @property {string} name
 * @property {string | null} file Where Save writes. With none, it downloads.
 * @property {ImageData | null} photo
 * @property {Source | null} source What the model was analysed from, and how.
 * @property {Record<string, number>} dials Where the sliders stand, since their edits are relative.
 * @typedef {{ files: File[], method: string, crop: number[] | null, flatten: boolean }} Source With no files, the photo that the editor was started with.
 * @typedef {{ groups: number[], edit: Edit }} Change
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
  /** The edit that is being dragged. @type {Change | null} */
  draft: null,
  /** @type {{ model: string, groups: number[] } | null} */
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

export function hiddenGroups() {
  const anySolo = groupsWhere((name) => store.soloed.has(name)).length > 0;
  return groupsWhere((name) => (anySolo ? !store.soloed.has(name) : store.muted.has(name)));
}

/** @param {string[]} names */
export function select(names) {
  store.selected = names;
  changed();
}

/** @param {Step} step */
function push(step) {
  store.steps = [...store.steps.slice(Math.max(0, store.at + 2 - MAX_STEPS), store.at + 1), step];
  store.at = store.steps.length - 1;
}

/**
 * Makes a newly opened model the document. Opening is a step of history like any other, so it loses no work.
 * @param {Answer} answer
 * @param {string} name
 * @param {{ file?: string | null, source?: Source | null }} [origin]
 */
export function adopt({ model, about, pixels, size, warnings }, name, { file = null, source = null } = {}) {
  push({ model, about, name, file, source, photo: size && new ImageData(pixels, ...size), dials: {} });
  if (!size) store.kept.add(model);
  Object.assign(store, { selected: [], muted: new Set(), soloed: new Set() });
  html("message").hidden = true;
  if (warnings.length) tell(warnings.join(". "), true);
}

let queue = Promise.resolve();

/** Runs `work` after all earlier work, so that quick keys lose no edit. @param {() => Promise<void> | void} work */
export function inTurn(work) {
  store.waiting += 1;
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

/**
 * Makes a step of history. Groups that it creates become the selection.
 * @param {() => Record<string, unknown>} request
 * @param {Record<string, number>} [dials]
 */
function advance(request, dials = {}) {
  const draft = store.draft;
  return inTurn(async () => {
    const before = current();
    const { model, about } = await ask("edit", { model: before.model, ...request() }).finally(() => {
      if (store.draft === draft) store.draft = null;
    });
    const fresh = about.groups.map(({ name }) => name).filter((name) => !before.about.groups.some((old) => old.name === name));
    if (fresh.length) store.selected = fresh;
    if (model !== before.model) push({ ...before, model, about, dials: { ...before.dials, ...dials } });
  });
}

/** @param {Edit} edit @param {number[]} [groups] @param {Record<string, number>} [dials] */
export const commit = (edit, groups, dials) => advance(() => ({ edit, groups: groups ?? selectedGroups() }), dials);

/** Shows an edit without making it. @param {Change | null} change */
export function propose(change) {
  store.draft = change;
  changed();
}

export function copy() {
  if (current().about.groups.length) store.clipboard = { model: current().model, groups: selectedGroups() };
  changed();
}

export function paste() {
  const copied = store.clipboard;
  if (copied) advance(() => ({ paste: copied.model, groups: copied.groups }));
}

export function remove() {
  const groups = selectedGroups();
  if (groups.length && !store.waiting) commit("delete", groups);
}

/** Whether the current model is made of pieces of its photo, and so has no spectrum to edit. */
export function isPieces() {
  return ["patches", "stones", "solid"].includes(current().about.method);
}
