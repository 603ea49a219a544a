// Requests to the server, and the shapes of its answers.

/**
 * @typedef {[number, number]} Point
 * @typedef {{ group: number, level: number, at: Point, share: number }} Part A Gaussian, or at level 0 a cosine.
 * @typedef {{ name: string, kind: string, share: number }} Group
 * @typedef {{ name: string, value: number, range: Point }} Parameter
 * @typedef {{ summary: string, method: string, hasSpectrum: boolean, hasDepth: boolean, maps: string[], groups: Group[], parts: Part[],
 *   bands: number[], parameters: Parameter[], colour: number[], axis: Point }} About
 * @typedef {string | Record<string, unknown>} Edit As the library's `Edit`.
 * @typedef {Record<string, string>} Settings By their keys in the table of settings.
 * @typedef {{ key: string, label: string, group: string, isFlag: boolean, choices: string[][], form: string, usual: string, help: string }} Control
 * @typedef {{ upload: string | null, settings: Settings }} Source A photo, and how it is analysed. With no upload, it is the one that the editor was started with.
 * @typedef {{ layer: number, mask: number, key: string, value: number }} LayerChange
 * @typedef {{ number: number | null, changes: LayerChange[] }} Stack With no number, it is the one that the editor was started with.
 * @typedef {{ name: string, sliders: { mask: number, key: string, value: number | null }[] }} Layer
 */

/**
 * @typedef {object} Document A model that the server holds.
 * @property {string} model Its hash.
 * @property {About} about
 * @property {string | null} bytes Its file in Base64, if that is small.
 * @property {Stack} [stack]
 * @property {Layer[]} [layers]
 * @typedef {Document & { name?: string, isPhoto?: boolean }} Opened
 */

/**
 * @typedef {object} Shown One frame of the preview.
 * @property {About} about
 * @property {number[]} sides Of the file.
 * @property {number | null} scale If it is not the one that was asked for.
 * @property {Point} corner Where a flat file lies in the frame, and how large it is there.
 * @property {Point} frame
 * @property {number} width That of the photo on a mesh.
 * @property {number[]} whole A block's sides in the frame's voxels, and what the cut leaves of them.
 * @property {number[]} left
 */

/**
 * @typedef {object} Answers
 * @property {Document & { name: string, file: string | null, source: Source | null, mesh: string | null, presets: string[], controls: Control[] }} start
 * @property {Opened} open
 * @property {Document} edit
 * @property {Document} layers
 * @property {Shown} view
 * @property {{ folder: string }} upload
 * @property {{ size: Point }} exemplar
 * @property {{ size: Point, whole: Point }} overview
 * @property {{ command: string, hasCopy: boolean }} command
 * @typedef {{ share?: number | null, name?: string, problem?: string }} Progress Once an export has ended, its file's name or its problem.
 * @typedef {{ warnings: string[], pixels: Uint8ClampedArray<ArrayBuffer> }} Always
 */

export const STOPPED = "The editor has stopped. Start it again with `graincast editor`.";

/** @param {string} route @param {unknown} body */
export async function post(route, body) {
  const response = await fetch(`page/${route}`, { method: "POST", body: JSON.stringify(body) }).catch(() => {
    throw new Error(STOPPED);
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/**
 * @template {string} R
 * @param {R} route
 * @param {unknown} [body]
 * @returns {Promise<Always & (R extends keyof Answers ? Answers[R] : R extends `preset/${string}` ? Document : Progress)>}
 */
export async function ask(route, body = {}) {
  const bytes = await (await post(route, body)).arrayBuffer();
  const length = new DataView(bytes).getUint32(0, true);
  const answer = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  return { ...answer, pixels: new Uint8ClampedArray(bytes, 4 + length) };
}

/** Sends a file as it is read. Unlike `fetch`, this request tells how far it has got. @param {string} name @param {File} file
 * @param {(bytes: number) => void} report @param {AbortSignal} signal @returns {Promise<void>} */
export const upload = (name, file, report, signal) => new Promise((done, fail) => {
  const request = new XMLHttpRequest();
  request.open("POST", `page/upload/${encodeURIComponent(name)}`);
  request.upload.onprogress = ({ loaded }) => report(loaded);
  request.onloadend = () => (request.status === 200 ? done() : fail(new Error(request.responseText || STOPPED)));
  signal.addEventListener("abort", () => request.abort());
  request.send(file);
});
