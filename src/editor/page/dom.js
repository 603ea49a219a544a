// Small helpers for the page. Names reach it only through `textContent`, so they stay text.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function find(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page has no ${id}`);
  return element;
}

/** @param {string} id */
export const html = (id) => find(id, HTMLElement);
/** @param {string} id */
export const button = (id) => find(id, HTMLButtonElement);

/** @param {string} id */
export const input = (id) => find(id, HTMLInputElement);
/** @param {string} id */
export const isPressed = (id) => button(id).ariaPressed === "true";

/**
 * @template {"a" | "button" | "canvas" | "code" | "h3" | "input" | "label" | "li" | "option" | "select" | "span"} K
 * @param {K} tag
 * @param {Partial<HTMLElementTagNameMap[K]>} properties
 * @param {Node[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {HTMLCanvasElement} canvas */
export const pen = (canvas) => /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/**
 * Follows the pointer until it is released, or Escape is pressed.
 * @param {PointerEvent} start
 * @param {(event: PointerEvent) => void} move
 * @param {(cancelled: boolean) => void} end
 */
export function drag(start, move, end) {
  if (start.button !== 0) return;
  start.stopPropagation();
  const stop = new AbortController();
  const options = { signal: stop.signal, capture: true };
  /** @param {boolean} cancelled */
  const finish = (cancelled) => {
    stop.abort();
    end(cancelled);
  };
  addEventListener("pointermove", move, options);
  addEventListener("pointerup", () => finish(false), options);
  addEventListener("pointercancel", () => finish(true), options);
  addEventListener("keydown", (event) => {
    event.stopPropagation();
    if (event.key === "Escape") finish(true);
  }, options);
}

let timer = 0;

/** Shows a message. An error stays longer. @param {string} text @param {boolean} [isError] */
export function tell(text, isError = false) {
  const box = html("message");
  Object.assign(box, { textContent: text, hidden: false, className: isError ? "error" : "" });
  clearTimeout(timer);
  timer = setTimeout(() => (box.hidden = true), (isError ? 8000 : 2500) + 30 * text.length);
}

/** @param {unknown} error */
export const textOf = (error) => (error instanceof Error ? error.message : String(error));
/** @param {unknown} error */
export const complain = (error) => tell(textOf(error), true);

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** With no share, the bar only shows that there is work. @param {string} id @param {number | null | undefined} share */
export function showProgress(id, share) {
  if (typeof share === "number") find(id, HTMLProgressElement).value = share;
  else html(id).removeAttribute("value");
}

/** Has the browser save a file: one of the server's, by its route, or the page's own. @param {Blob | string} content @param {string} name */
export function offer(content, name) {
  const href = content instanceof Blob ? URL.createObjectURL(content) : `page/${content}`;
  make("a", { href, download: name }).click();
  if (content instanceof Blob) setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
