// The ways in which something leaves the page. Each gives the word for what it did, or nothing if it did nothing.

import { make } from "./dom.js";
import { notify } from "./notices.js";

/**
 * @param {BlobPart} content
 * @param {string} name
 * @param {string} type
 */
export const file = (content, name, type = "application/octet-stream") => new File([content], name, { type });

/** @param {File} file to offer as a download */
export function save(file) {
  const href = URL.createObjectURL(file);
  make("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return "Saved";
}

/** @param {string} text for the clipboard of a page that has no `navigator.clipboard`, as over plain HTTP */
function copyBySelection(text) {
  const focused = document.activeElement;
  const field = make("textarea", { value: text, className: "unseen", readOnly: true });
  document.body.append(field);
  field.select();
  const isCopied = document.execCommand("copy");
  field.remove();
  if (focused instanceof HTMLElement) focused.focus();
  return isCopied;
}

/** @param {string} text */
export async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    if (!copyBySelection(text)) return notify("The browser would not copy. Select the text yourself, or save it.");
  }
  return "Copied";
}

/** @param {"text" | "files"} kind */
export const canShare = (kind) =>
  Boolean(navigator.canShare?.(kind === "text" ? { text: "-" } : { files: [file("-", "-.txt", "text/plain")] }));

/** @param {string | File} content for another app. Chrome refuses files whose type it does not know */
export async function share(content) {
  const isText = typeof content === "string";
  try {
    await navigator.share(isText ? { text: content } : { files: [content] });
    return "Shared";
  } catch (error) {
    if (["AbortError", "InvalidStateError"].includes(/** @type {Error} */ (error).name)) return; // closed, or still open
    const done = isText ? await copy(content) : save(content);
    // Later than the caller's own word, which would replace this one for a screen reader.
    const warn = () =>
      notify(`This browser would not share that, so it was ${done?.toLowerCase()} instead.`, "warning");
    if (done) setTimeout(warn);
    return done;
  }
}
