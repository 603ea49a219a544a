// Makes a control for each row of the table of settings.

/** @import { Control } from "./api.js" */
/** @typedef {{ get: (key: string) => string, set: (key: string, value: string) => void, isShown?: (key: string) => boolean }} Holder */
import { html, make } from "./dom.js";
import { choose, hasUse, setting, table } from "./scene.js";
import { store, watch } from "./store.js";

/** @type {Holder} */
export const ofScene = { get: setting, set: choose, isShown: hasUse };

/** @param {Control} row */
function field({ key, isFlag, choices, form, usual }) {
  if (isFlag) return make("input", { type: "checkbox" });
  if (!choices.length) return make("input", { type: "text", spellcheck: false, autocomplete: "off", placeholder: usual || form });
  // The editor's usual method is not the command line's.
  const all = key === "method" ? choices : [["", usual || "none"], ...choices];
  return make("select", {}, ...all.map(([value, textContent]) => make("option", { value, textContent })));
}

/** Its id is the key, after a prefix. @param {Control} row @param {string} prefix @param {Holder} holder */
function control(row, prefix, { get, set, isShown }) {
  const own = Object.assign(field(row), { id: prefix + row.key });
  const label = make("label", { className: row.isFlag ? "flag-setting" : "setting", title: row.help }, make("span", { textContent: row.label }), own);
  const box = own instanceof HTMLInputElement && row.isFlag ? own : null;
  let isTyping = false;
  own.oninput = () => (isTyping = own.type === "text");
  own.onblur = () => (isTyping = false);
  own.onchange = () => {
    isTyping = false;
    set(row.key, box ? (box.checked ? "true" : "") : own.value.trim());
  };
  watch(() => {
    label.hidden = isShown?.(row.key) === false;
    if (isTyping || store.waiting) return;
    if (box) box.checked = get(row.key) === "true";
    else own.value = get(row.key);
  });
  return label;
}

/**
 * Fills the element `PLACE-main` with some settings, and `PLACE-more` with the rest of some groups.
 * @param {string} place @param {{ main: string[], groups: string[], prefix?: string }} which @param {Holder} holder
 */
export function addControls(place, { main, groups, prefix = "set-" }, holder) {
  const made = (/** @type {Control[]} */ rows) => rows.map((row) => control(row, prefix, holder));
  html(`${place}-main`).append(...made(main.flatMap((key) => table.filter((row) => row.key === key))));
  const [more, rest] = [html(`${place}-more`), table.filter(({ key, group }) => groups.includes(group) && !main.includes(key))];
  more.append(...made(rest));
  // Folded away, a setting could be forgotten.
  watch(() => (more.children[0].textContent = ["More", ...rest.filter(({ key }) => holder.get(key)).map(({ label }) => label)].join(" · ")));
}
