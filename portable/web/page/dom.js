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

/**
 * @param {string} label
 * @param {() => unknown} onclick
 */
export const button = (label, onclick) => make("button", { type: "button", onclick }, label);

/** @param {string} selector of a template, whose content is copied */
export const fromTemplate = (selector) => document.importNode(find(selector, HTMLTemplateElement).content, true);

const DOUBLE_TAP_MS = 700;

/** @param {HTMLButtonElement} button that has just changed its meaning, and must not take a double tap's second half */
export function rest(button) {
  button.setAttribute("aria-disabled", "true"); // `disabled` would take the keyboard's focus away
  setTimeout(() => button.removeAttribute("aria-disabled"), DOUBLE_TAP_MS);
}

/** @param {HTMLButtonElement} button */
export const isResting = (button) => button.hasAttribute("aria-disabled");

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
    if (!button.closest("[hidden]")) take([...event.dataTransfer.files]);
  });
}
