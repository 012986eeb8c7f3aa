// How the page answers: on the screen, and to a screen reader.

import { button, find, isResting, make, rest } from "./dom.js";

/** @param {string} sentence for screen readers alone, in place of the last */
export function announce(sentence) {
  find("#spoken", HTMLElement).replaceChildren(make("span", {}, sentence)); // a new node is read out even if it repeats
}

/**
 * Replace a panel's notice. A fault stays in sight until it is closed, however far the page is scrolled.
 * @param {string} sentences or none, to remove it
 * @param {"good" | "warning" | "error"} kind
 * @param {string} panel its selector. By default, the one that shows
 */
export function notify(sentences, kind = "error", panel = "[role=tabpanel]:not([hidden])") {
  const box = find(`${panel} .notices`, HTMLElement);
  box.replaceChildren();
  announce(sentences);
  if (!sentences) return;
  const close = button("×", () => notify("", kind, panel));
  close.className = "quiet";
  close.setAttribute("aria-label", "Close");
  box.classList.toggle("pinned", kind !== "good");
  box.append(make("div", { className: `notice ${kind}` }, make("p", {}, sentences), kind === "good" ? "" : close));
  box.scrollIntoView({ block: "nearest" });
}

/**
 * Whether the user means to discard something.
 * @param {string} question
 * @returns {Promise<boolean>}
 */
export function confirmDiscard(question) {
  const dialog = find("dialog", HTMLDialogElement);
  const discard = find("[value=discard]", HTMLButtonElement, dialog);
  find("p", HTMLElement, dialog).textContent = question;
  discard.onclick = () => !isResting(discard);
  rest(discard);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === "discard");
  });
}
