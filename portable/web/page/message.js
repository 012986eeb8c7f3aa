// One message that has come, whole or in part.

import { Card } from "./card.js";
import { button, make } from "./dom.js";
import { CANCELLED } from "./jobs.js";
import { canShare, file, save, share } from "./outlets.js";
import { count, duration, explain, whatIsMissing, when } from "./wording.js";

/** @typedef {ReturnType<typeof import("./worker.js").calls.gather>["messages"][number]} Gathered */

/**
 * What is kept with each of its parts.
 * @typedef {object} Label
 * @property {string} id
 * @property {number} number
 * @property {number} time when its first part came
 */

export class Message {
  /** @type {Gathered} */
  facts = { parts: [], isFile: false, whole: false, seconds: 0, missing: [] };
  /** Whether it waits for its turn to be decoded. */
  isWaiting = false;
  #wake;

  /**
   * @param {Label} label
   * @param {{discard: (message: Message) => void, wake: () => void}} panel
   */
  constructor(label, panel) {
    this.label = label;
    /** Under which its parts are kept. It has several if they were gathered in two tabs. */
    this.ids = [label.id];
    this.#wake = () => panel.wake();
    this.card = new Card(`Message ${label.number}`, () => panel.discard(this));
  }

  /**
   * @param {Gathered} facts
   * @param {boolean} isWanted now, and not only when the user asks
   */
  update(facts, isWanted) {
    const { card } = this;
    const { whole, seconds, missing, parts } = facts;
    const length = `${duration(seconds)}${missing.at(-1)?.[1] === null ? " so far" : ""}`;
    this.facts = facts;
    card.describe(when(this.label.time), length, whole ? "✓ Whole" : count(parts.length, "part"));
    card.remark(whatIsMissing(facts));
    card.rest.replaceChildren();
    card.player.hide();
    if (isWanted) this.#wait();
    else this.#offer("Make the sound");
  }

  #wait() {
    this.isWaiting = true;
    this.card.showWork("Waiting", () => this.#offer("Go on"));
  }

  /** @param {string} label */
  #offer(label) {
    this.isWaiting = false;
    this.card.showIdle(label, () => {
      this.#wait();
      this.#wake();
    });
  }

  /** @param {import("./jobs.js").Jobs} jobs */
  async decode(jobs) {
    const { card, facts } = this;
    const onProgress = card.showWork("Making the sound", () => {
      this.#offer("Go on");
      jobs.cancel();
    });
    try {
      const speech = await jobs.run("decode", [facts.parts], onProgress);
      const sound = file(card.player.show(speech, facts.missing), `message-${this.label.number}.wav`, "audio/wav");
      const buttons = [button("Save as WAV", () => save(sound))];
      if (canShare("files")) buttons.push(button("Share", () => share(sound)));
      card.remark(whatIsMissing(facts), facts.whole && speech.lostSeconds && "Some of it is damaged, and is silent.");
      card.rest.replaceChildren(make("div", { className: "pair" }, ...buttons));
    } catch (error) {
      if (error === CANCELLED) return this.isWaiting ? this.#wait() : undefined;
      card.remark(explain("This message", error));
    }
    this.isWaiting = false;
    card.showIdle();
  }
}
