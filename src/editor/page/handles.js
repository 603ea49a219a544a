// What the pointer does in the spectrum: select, lasso, and drag the handles of the selection.

/** @import { About, Edit, Point } from "./api.js" */
import { button, clamp, drag, find, html } from "./dom.js";
import { drawSpectrum, frame, groupAt, side, toFrequency, toPixels } from "./spectrum.js";
import { commit, current, hiddenGroups, propose, select, selectedGroups, store } from "./store.js";

const square = html("square");
const hint = html("readout").textContent;
/** @param {string} id */
const shape = (id) => find(id, SVGElement);

/** @type {About | null} */
let shown = null;
let drawn = "";
/** While a handle is dragged, its angle and distance. @type {Point | null} */
let held = null;

/** @param {string} id @param {Record<string, number | string>} attributes */
function set(id, attributes) {
  for (const [name, value] of Object.entries(attributes)) shape(id).setAttribute(name, String(value));
}

/** The middle of the half of the selection that its axis points to, and how far out the ring goes. @param {About} about */
function extent({ parts, axis }) {
  const groups = selectedGroups();
  let [total, x, y, squares] = [1e-30, 0, 0, 0];
  for (const { at, share } of parts.filter(({ group }) => !groups.length || groups.includes(group))) {
    const sign = at[0] * axis[0] + at[1] * axis[1] < 0 ? -1 : 1;
    [total, x, y, squares] = [total + share, x + sign * share * at[0], y + sign * share * at[1], squares + share * (at[0] ** 2 + at[1] ** 2)];
  }
  /** @type {Point} */
  const middle = [x / total, y / total];
  return { middle, radius: clamp(1.8 * Math.sqrt(squares / total), 0.45 * frame.reach, 0.88 * frame.reach) };
}

/** @param {About | null} [about] */
export function show(about = shown) {
  if (!about) return;
  shown = about;
  if (!side()) return;
  const [selected, hidden] = [selectedGroups(), hiddenGroups()];
  const key = JSON.stringify([about.parts, about.bands, selected, hidden, frame.reach, side()]);
  if (key !== drawn) drawSpectrum(about, (group) => (hidden.includes(group) ? 0.12 : !selected.length || selected.includes(group) ? 1 : 0.5));
  drawn = key;

  const { middle, radius: natural } = extent(about);
  const [angle, radius] = held ?? [Math.atan2(about.axis[1], about.axis[0]), natural];
  const [[cx, cy], [x1, y1], [x2, y2]] = [0, -1, 1].map((way) => toPixels([way * radius * Math.cos(angle), way * radius * Math.sin(angle)]));
  square.classList.toggle("bare", !about.groups.length);
  if (!held) html("readout").textContent = about.parameters.length ? "A pattern has no spectrum to edit. Use its sliders." : hint;
  set("ring", { cx, cy, r: Math.hypot(x1 - cx, y1 - cy) });
  set("spoke", { x1, y1, x2, y2 });
  set("rotate", { transform: `translate(${x1} ${y1})` });
  set("scale", { transform: `translate(${x2} ${y2})` });
  set("move", { transform: `translate(${toPixels(middle).join(" ")})` });
}

/**
 * @param {string} id
 * @param {(from: Point, to: Point, snaps: boolean, ring: Point) => { edit: Edit, text: string, ring?: Point }} reckon
 */
function handle(id, reckon) {
  shape(id).onpointerdown = (start) => {
    if (!shown) return;
    const [from, groups] = [toFrequency(start), selectedGroups()];
    /** @type {Point} */
    const ring = [Math.atan2(shown.axis[1], shown.axis[0]), extent(shown).radius];
    drag(start, (event) => {
      const { edit, text, ring: moved } = reckon(from, toFrequency(event), event.shiftKey, ring);
      held = moved ?? ring;
      html("readout").textContent = text;
      propose({ groups, edit });
      show();
    }, (cancelled) => {
      held = null;
      html("readout").textContent = hint;
      if (store.draft?.edit && !cancelled) commit(store.draft.edit, groups);
      else propose(null);
    });
  };
}

/** @param {boolean} isLasso */
export function useLasso(isLasso) {
  square.classList.toggle("lasso", isLasso);
  button("lasso").ariaPressed = String(isLasso);
  button("select").ariaPressed = String(!isLasso);
}

/** @param {PointerEvent} start */
function lasso(start) {
  const polygon = [toFrequency(start)];
  drag(start, (event) => {
    if (polygon.length < 4000) polygon.push(toFrequency(event));
    set("loop", { points: polygon.map(toPixels).join(" ") });
  }, (cancelled) => {
    set("loop", { points: "" });
    if (cancelled || polygon.length < 3) return;
    commit({ lasso: { polygon, name: "lasso" } }, []);
    useLasso(false);
  });
}

/** With Shift or Ctrl, adds the group to the selection or takes it out. @param {string} name @param {MouseEvent} event */
export function choose(name, event) {
  const others = store.selected.filter((other) => other !== name);
  if (!(event.shiftKey || event.ctrlKey || event.metaKey)) select([name]);
  else select(others.length < store.selected.length ? others : [...others, name]);
}

export function startHandles() {
  handle("rotate", (from, to, snaps, [angle, radius]) => {
    const turn = Math.atan2(from[0] * to[1] - from[1] * to[0], from[0] * to[0] + from[1] * to[1]);
    const step = snaps ? 15 : 0.5;
    const degrees = Math.round((turn * 180) / Math.PI / step) * step;
    return { edit: { rotate: degrees }, text: `Rotate by ${degrees}°`, ring: [angle + (degrees * Math.PI) / 180, radius] };
  });
  handle("scale", (from, to, snaps, [angle, radius]) => {
    const octaves = clamp(Math.log2(Math.hypot(...from) / Math.hypot(...to)), -3, 3);
    const ratio = 2 ** (snaps ? Math.round(2 * octaves) / 2 : octaves);
    return { edit: { scale: ratio }, text: `Features ×${ratio.toFixed(2)}`, ring: [angle, radius / ratio] };
  });
  handle("move", (from, to) => {
    const by = [0, 1].map((axis) => clamp(to[axis] - from[axis], -1, 1));
    return { edit: { translate: by }, text: `Move by ${by.map((f) => f.toFixed(3)).join(", ")} cycles per pixel` };
  });
  square.onpointerdown = (event) => {
    const { about } = current();
    if (!about.groups.length) return;
    if (square.classList.contains("lasso")) lasso(event);
    else choose(about.groups[groupAt(about, toFrequency(event))]?.name ?? "", event);
  };
  square.addEventListener("wheel", (event) => {
    event.preventDefault();
    frame.reach = clamp(frame.reach * 2 ** (Math.sign(event.deltaY) / 4), 1 / 256, 1);
    show();
  }, { passive: false });
  button("lasso").onclick = () => useLasso(true);
  button("select").onclick = () => useLasso(false);
  new ResizeObserver(() => show()).observe(square);
}
