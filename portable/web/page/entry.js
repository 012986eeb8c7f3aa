// Where text comes in. What is pasted is taken at once and never joins what the box holds, so no paste breaks another.

import { find } from "./dom.js";
import { notify } from "./notices.js";
import { recall, remember } from "./store.js";

const LONGEST_WORD = 15; // that a keyboard types at once. More is from its clipboard, which sends no paste event

/**
 * @param {string} before
 * @param {string} after
 * @param {number} caret which stands at the end of what was put in
 */
function inserted(before, after, caret) {
  return after.slice(Math.max(0, caret - (after.length - before.length)), caret);
}

export class Entry {
  #box = find("#entry", HTMLTextAreaElement);
  #button = find("#paste", HTMLButtonElement);
  #typed = "";
  #take;

  /** @param {(arrivals: (string | File)[]) => Promise<boolean>} take says whether they were of use */
  constructor(take) {
    const box = this.#box;
    this.#take = take;
    this.#show(recall("typed", ""));
    document.addEventListener("paste", (event) => {
      if (box.closest("[hidden]") || !event.clipboardData) return;
      event.preventDefault();
      const { files } = event.clipboardData;
      if (files.length) take([...files]);
      else this.#paste(event.clipboardData.getData("text/plain"));
    });
    let rest = this.#typed; // the box without what the next input replaces
    box.onbeforeinput = () => {
      rest = box.value.slice(0, box.selectionStart) + box.value.slice(box.selectionEnd);
    };
    box.oninput = () => {
      const text = inserted(rest, box.value, box.selectionEnd);
      if (text.length <= LONGEST_WORD) this.#show(box.value);
      else {
        this.#show(this.#typed);
        this.#paste(text);
      }
      rest = this.#typed;
    };
    box.onkeydown = (event) => {
      if (event.key !== "Enter" || event.shiftKey) return;
      event.preventDefault();
      this.#addTyped();
    };
    this.#button.onclick = () => (this.#typed.trim() ? this.#addTyped() : this.#readClipboard());
  }

  /** @param {string} typed */
  #show(typed) {
    if (this.#box.value !== typed) this.#box.value = typed;
    this.#typed = typed;
    this.#button.textContent = typed.trim() ? "Add" : "Paste";
    remember("typed", typed);
  }

  clear() {
    this.#show("");
  }

  /** @param {string} text */
  #paste(text) {
    if (text.trim()) this.#take([text]);
    else notify("There was no text to paste. Copy the message first, and then come back.", "warning");
  }

  /** Text that is of no use stays, to be corrected. */
  async #addTyped() {
    const text = this.#typed;
    if (!text.trim()) notify("The box is empty. Paste a message into it.", "warning");
    else if ((await this.#take([text])) && text === this.#typed) this.clear();
  }

  async #readClipboard() {
    try {
      this.#paste(await navigator.clipboard.readText());
    } catch {
      this.#box.focus();
      notify("This button may not read the clipboard here. Press and hold in the box, and choose Paste.", "warning");
    }
  }
}
