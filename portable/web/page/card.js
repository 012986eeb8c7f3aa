// The frame that a recording and a message share: a title, a way to discard it, its progress and its player.

import { find, fromTemplate } from "./dom.js";
import { confirmDiscard } from "./notices.js";
import { Player } from "./player.js";
import { timeLeft } from "./wording.js";

const SETTLING_MS = 1000; // of progress, before its pace is believed

export class Card {
  element = find("article", HTMLElement, fromTemplate("#card"));
  player = new Player(find("figure", HTMLElement, this.element));
  /** What belongs to its kind alone. */
  rest = find(".rest", HTMLElement, this.element);
  #work = find(".work", HTMLElement, this.element);
  #resume = find(".resume", HTMLButtonElement, this.element);

  /**
   * @param {string} title
   * @param {() => void} discard
   */
  constructor(title, discard) {
    this.title = title;
    const button = find(".discard", HTMLButtonElement, this.element);
    find("h2", HTMLElement, this.element).textContent = title;
    this.player.audio.setAttribute("aria-label", title);
    button.setAttribute("aria-label", `Discard ${title}`);
    button.onclick = async () => {
      if (!(await confirmDiscard(`Discard ${title}? It cannot be brought back.`))) return;
      find("[role=tab][aria-selected=true]", HTMLElement).focus({ preventScroll: true });
      discard();
    };
  }

  /** @param {unknown[]} facts for the line under the title. Empty ones are left out */
  describe(...facts) {
    find(".about", HTMLElement, this.element).textContent = facts.filter(Boolean).join(" · ");
  }

  /** @param {unknown[]} sentences that warn. Empty ones are left out */
  remark(...sentences) {
    const remark = find(".remark", HTMLElement, this.element);
    remark.textContent = sentences.filter(Boolean).join(" ");
    remark.hidden = !remark.textContent;
  }

  /**
   * Show that work has begun, and give the function that hears of its progress.
   * @param {string} label
   * @param {() => void} cancel
   */
  showWork(label, cancel) {
    const [bar, text] = [find("progress", HTMLProgressElement, this.#work), find("span", HTMLElement, this.#work)];
    this.showIdle();
    text.textContent = `${label}…`;
    bar.removeAttribute("value");
    find("button", HTMLButtonElement, this.#work).onclick = cancel;
    this.#work.hidden = false;
    const started = performance.now();
    return (/** @type {number} */ share) => {
      const spent = performance.now() - started;
      bar.value = share;
      if (spent > SETTLING_MS && share > 0 && share < 1)
        text.textContent = `${label}: ${timeLeft((spent * (1 - share)) / share / 1000)}`;
    };
  }

  /**
   * Show that no work is going on, with a button that sets it going, if there is any to do.
   * @param {string} [label]
   * @param {() => void} [resume]
   */
  showIdle(label = "", resume) {
    if ([this.#work, this.#resume].some((control) => control.contains(document.activeElement))) this.focus();
    this.#work.hidden = true;
    Object.assign(this.#resume, { textContent: label, onclick: resume, hidden: !label });
  }

  /** Make its controls the next for the keyboard. */
  focus() {
    find("h2", HTMLElement, this.element).focus({ preventScroll: true });
  }

  remove() {
    this.player.hide();
    this.element.remove();
  }
}
