// Sends files to the server and opens them, under a cover that shows the progress and can cancel.

/** @import { Source } from "./api.js" */
/** @typedef {{ path: string, file: File }} Entry A file, and its path within what was dropped. */
import { ask, upload } from "./api.js";
import { button, html, pause, showProgress, textOf } from "./dom.js";
import { chosen } from "./scene.js";
import { adopt, current, inTurn } from "./store.js";

/** The server says how to convert those that it cannot read. */
const MESH = /\.(obj|gltf|glb|ply|fbx|stl|dae|abc|usd[acz]?|blend)$/i;
/** What a mesh's file may come with. */
const OF_MESH = /\.(bin|mtl|txt)$/i;
const POLL_MS = 200;

/** How the next photo is analysed, while none is open. @type {Source["settings"]} */
export const nextSettings = {};

/** @param {string} text @param {number | null} [share] */
function say(text, share) {
  html("veil-text").textContent = text;
  showProgress("veil-progress", share);
}

/**
 * @template T
 * @param {string} name
 * @param {(signal: AbortSignal) => Promise<T>} work
 */
export async function underVeil(name, work) {
  const stop = new AbortController();
  button("veil-cancel").onclick = () => stop.abort();
  say(`Reading ${name}…`);
  html("veil").hidden = false;
  try {
    const result = await work(stop.signal);
    stop.signal.throwIfAborted();
    return result;
  } catch (error) {
    throw stop.signal.aborted ? new Error(`Opening ${name} was cancelled.`, { cause: error }) : error;
  } finally {
    html("veil").hidden = true;
  }
}

/** @param {Source} source @param {string} name @param {AbortSignal} signal */
export async function analyse(source, name, signal) {
  let isOver = false;
  const answer = ask("open", source).finally(() => (isOver = true));
  say(`Reading ${name}…`);
  while (!(await Promise.race([answer, pause(POLL_MS)]))) {
    // Cancelling is repeated, since the first request can arrive before the work has begun.
    const { share } = await ask(signal.aborted ? "open/cancel" : "open/progress");
    if (!isOver) say(signal.aborted ? "Cancelling…" : `${typeof share === "number" ? "Analysing" : "Reading"} ${name}…`, share);
  }
  return answer;
}

/** A browser refuses a file that is not as it was when it was chosen. @param {Entry} entry */
const checkReadable = ({ path, file }) => file.slice(0, 1).arrayBuffer().catch((cause) => {
  throw new Error(`${path}: it has changed or moved since it was chosen, or may not be read; open it again`, { cause });
});

/** Returns the server's name for their folder. @param {Entry[]} entries @param {string} name @param {AbortSignal} signal */
async function send(entries, name, signal) {
  const bytes = entries.reduce((sum, { file }) => sum + file.size, 0);
  const { folder } = await ask("upload", { bytes });
  let sent = 0;
  for (const entry of entries) {
    await checkReadable(entry);
    signal.throwIfAborted();
    await upload(`${folder}/${entry.path}`, entry.file, (more) => say(`Copying ${name}…`, (sent + more) / (bytes || 1)), signal).catch(async (error) => {
      await checkReadable(entry);
      throw error;
    });
    sent += entry.file.size;
  }
  return folder;
}

/** @param {string} name */
const withoutExtension = (name) => name.replace(/(?<=.)\.[^.]*$/, "");

/** What some names start with, or else the first. @param {string[]} names */
function commonName(names) {
  const [first, ...others] = names.map(withoutExtension);
  let length = first.length;
  while (others.some((other) => !other.startsWith(first.slice(0, length)))) length -= 1;
  return first.slice(0, length).replace(/[^\p{L}\p{N}]+$/u, "") || first;
}

/** @param {Entry[]} entries @param {string} path */
async function openMesh(entries, path) {
  const id = await underVeil(path, async (signal) => {
    const own = `${await send(entries, path, signal)}/${path}`;
    await ask("mesh", own);
    return own;
  });
  Object.assign(chosen, { mode: "mesh", mesh: { id, name: path.split("/").at(-1) } });
  delete chosen.settings.mesh.mesh_part;
}

/** @param {Entry[]} entries */
async function openSource(entries) {
  // Several files or folders go into one, as the maps of a material or as a stack and its sources.
  const tops = [...new Set(entries.map(({ path }) => path.split("/")[0]))];
  const top = tops.length > 1 ? commonName(tops) : tops[0];
  const placed = entries.map(({ path, file }) => ({ path: tops.length > 1 ? `${top}/${path}` : path, file }));
  // What was chosen for the last photo is not carried over.
  const settings = current().source ? {} : { ...nextSettings };
  const [source, answer] = await underVeil(top, async (signal) => {
    const own = { upload: `${await send(placed, top, signal)}/${top}`, settings };
    return /** @type {const} */ ([own, await analyse(own, top, signal)]);
  });
  Object.keys(nextSettings).forEach((key) => delete nextSettings[key]);
  adopt(answer, answer.name ?? (placed[0].path === top ? withoutExtension(top) : top), { source: answer.isPhoto ? source : null });
}

/** Opens a model, a photo, a material, a stack or a mesh. @param {Promise<Entry[]> | Entry[]} listed */
export const open = (listed) => inTurn(async () => {
  const entries = await Promise.resolve(listed).catch((cause) => {
    throw new Error(`Cannot read what was dropped: ${textOf(cause)}`, { cause });
  });
  if (!entries.length) throw new Error("There is no file in that. Drop a photo, or a folder of maps.");
  const others = entries.filter(({ path }) => !MESH.test(path) && !OF_MESH.test(path));
  // In a folder of maps, a mesh is only the material's preview.
  const mesh = entries.find(({ path }) => MESH.test(path) && !(others.length && path.includes("/")));
  if (mesh) await openMesh(entries.filter((own) => !others.includes(own)), mesh.path);
  if (!mesh || others.length) await openSource(mesh ? others : entries);
});
