// Requests to the server, and the shapes of its answers.

/**
 * @typedef {[number, number]} Point
 * @typedef {{ group: number, level: number, at: Point, share: number }} Part A Gaussian, or at level 0 a cosine.
 * @typedef {{ name: string, kind: string, share: number }} Group
 * @typedef {{ name: string, value: number, range: Point }} Parameter
 * @typedef {{ summary: string, method: string, maps: string[], groups: Group[], parts: Part[], bands: number[],
 *   parameters: Parameter[], colour: number[], axis: Point }} About
 * @typedef {string | Record<string, unknown>} Edit As the library's `Edit`.
 * @typedef {{ model: string, about: About, pixels: Uint8ClampedArray<ArrayBuffer>, name: string, size: Point | null,
 *   warnings: string[], file: string | null, presets: string[], reading: { crop: number[] | null, flatten: boolean } | null,
 *   whole: Point, share: number | null, isCopy: boolean }} Answer Each route gives some of these.
 */

/**
 * @param {string} route
 * @param {Blob | Record<string, unknown>} body
 */
export async function post(route, body) {
  const options = { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(route, options).catch(() => {
    throw new Error("The editor does not answer. Download still saves your work.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/**
 * @param {string} route
 * @param {Blob | Record<string, unknown>} [body]
 * @returns {Promise<Answer>}
 */
export async function ask(route, body = {}) {
  const bytes = await (await post(route, body)).arrayBuffer();
  const length = new DataView(bytes).getUint32(0, true);
  const answer = JSON.parse(new TextDecoder().decode(new Uint8Array(bytes, 4, length)));
  return { ...answer, pixels: new Uint8ClampedArray(bytes, 4 + length) };
}
