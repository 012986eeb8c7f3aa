// Small helpers for the document.

/**
 * The element that `selector` names, which must exist and be a `kind`.
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} kind
 * @param {ParentNode} within
 * @returns {T}
 */
export function find(selector, kind, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof kind)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * A new element.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/** @param {string} sentence for screen readers alone */
export function announce(sentence) {
  find("#spoken", HTMLElement).textContent = sentence;
}

/**
 * Replace the notices in `box`.
 * @param {HTMLElement} box
 * @param {string[]} sentences
 * @param {"warning" | "error"} kind
 */
export function notify(box, sentences, kind = "warning") {
  box.replaceChildren(...sentences.map((sentence) => make("p", { className: `notice ${kind}` }, sentence)));
}

/**
 * Offer bytes or text as a download.
 * @param {string} name
 * @param {BlobPart} content
 */
export function save(name, content) {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Put text on the clipboard, and say whether that worked.
 * @param {string} text
 */
export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A page that is served over plain HTTP, as from a mesh node, has no navigator.clipboard.
    const focused = document.activeElement;
    const field = make("textarea", { value: text, className: "unseen", readOnly: true });
    focused?.after(field);
    field.select();
    const isCopied = document.execCommand("copy");
    field.remove();
    if (focused instanceof HTMLElement) focused.focus();
    return isCopied;
  }
}

/**
 * Call `take` with the files that are chosen through `button`, or dropped while its panel shows.
 * @param {HTMLButtonElement} button
 * @param {HTMLInputElement} input
 * @param {(files: File[]) => void} take
 */
export function acceptFiles(button, input, take) {
  button.onclick = () => input.click();
  input.onchange = () => {
    const files = [...(input.files ?? [])];
    input.value = ""; // so that the same file can be chosen again
    if (files.length) take(files);
  };
  addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    if (!button.disabled && !button.closest("[hidden]")) take([...event.dataTransfer.files]);
  });
}
