// The Receive panel: a list of messages, which fill in as their parts come. Only the parts are kept, and none of the
// chat that stood around them.

import { toText } from "../text.js";
import { acceptFiles, find } from "./dom.js";
import { Entry } from "./entry.js";
import { Message } from "./message.js";
import { announce, notify } from "./notices.js";
import { isRecording } from "./sound.js";
import { forget, keep, kept, newId } from "./store.js";
import { explain, firstFew, Refusal, whatIsMissing } from "./wording.js";
import { unzip } from "./zip.js";

/** @typedef {{label: import("./message.js").Label, bytes: Uint8Array, isFile: boolean}} Part */

const LARGEST_MB = 50;
const MOST_DECODED = 20; // unasked, of the messages that come at once

/** @param {string | File} arrival */
const named = (arrival) => (typeof arrival === "string" ? "This text" : `“${arrival.name}”`);

/**
 * What the inbox should search.
 * @param {string | File} arrival
 */
async function contents(arrival) {
  const isText = typeof arrival === "string";
  if (!isText && (await isRecording(arrival)))
    throw new Refusal("is a recording, not a message. To code it, open it under Send.");
  if ((isText ? arrival.length : arrival.size) > 1e6 * LARGEST_MB)
    throw new Refusal(`is over ${LARGEST_MB} MB, which is more than this page searches for messages.`);
  if (isText) return [arrival];
  if (!arrival.size) throw new Refusal("is empty.");
  const bytes = new Uint8Array(await arrival.arrayBuffer());
  const files = unzip(bytes) ?? [bytes];
  if (!files.length) throw new Refusal("is an archive. Unpack it first, and open the files in it.");
  return files;
}

/**
 * What to say about the messages that have grown.
 * @param {Message[]} grown
 */
function news(grown) {
  if (grown.length !== 1) return grown.length ? `Added to ${grown.length} messages.` : "You have that already.";
  const [{ card, facts }] = grown;
  return facts.whole ? `${card.title} is whole.` : `Added to ${card.title}.`;
}

export class Receive {
  /** @type {Message[]} in the order in which they began. On the screen, the one that last grew is first */
  #messages = [];
  /** @type {(() => Promise<void>)[]} */
  #changes = [];
  /** @type {"nothing" | "changing" | "decoding"} */
  #doing = "nothing";
  #entry = new Entry((arrivals) => this.#add(arrivals));
  #jobs;

  /** @param {import("./jobs.js").Jobs} jobs */
  constructor(jobs) {
    this.#jobs = jobs;
    acceptFiles(find("#open-coded", HTMLButtonElement), find("#coded-files", HTMLInputElement), (files) =>
      this.#add(files),
    );
  }

  /** Do the changes that are waiting, in their order, and then decode the messages that are. */
  async wake() {
    if (this.#doing !== "nothing") return;
    for (;;) {
      const [change, message] = [this.#changes.shift(), this.#messages.filter(({ isWaiting }) => isWaiting).at(-1)];
      this.#doing = change ? "changing" : message ? "decoding" : "nothing";
      if (this.#doing === "nothing") return;
      await (change ? change() : message?.decode(this.#jobs));
    }
  }

  /**
   * Change the list after the changes before, and ahead of any decoding.
   * @template T
   * @param {() => Promise<T>} work
   * @returns {Promise<T>}
   */
  #change(work) {
    return new Promise((resolve, reject) => {
      this.#changes.push(async () => {
        await work().then(resolve, reject);
        find("#no-messages", HTMLElement).hidden = find("#messages", HTMLElement).childElementCount > 0;
      });
      if (this.#doing === "decoding") this.#jobs.cancel();
      this.wake();
    });
  }

  /** Bring back what was kept. */
  restore() {
    return this.#change(async () => {
      /** @type {Part[]} */
      const parts = await kept(["part"]);
      for (const { label, bytes, isFile } of parts.sort(
        ({ label: a }, { label: b }) => a.time - b.time || a.number - b.number,
      )) {
        if (this.#messages.at(-1)?.label.id !== label.id) this.#messages.push(new Message(label, this));
        const { facts } = this.#messages[this.#messages.length - 1];
        facts.parts.push(bytes);
        facts.isFile = isFile;
      }
      if (parts.length) await this.#gather([]);
    });
  }

  /** @param {Message} message */
  discard(message) {
    return this.#change(async () => {
      await forget(message.ids.map((id) => ["part", id]));
      this.#messages = this.#messages.filter((other) => other !== message);
      message.card.remove();
      notify("", "good", "#receive");
      announce(`${message.card.title} is discarded.`);
    });
  }

  clear() {
    return this.#change(async () => {
      for (const { card } of this.#messages.splice(0)) card.remove();
      this.#entry.clear();
      notify("", "good", "#receive");
    });
  }

  /**
   * Sort what has arrived in with the parts so far. It gives the messages that grew, and what each arrival held.
   * @param {(Uint8Array | string)[]} arrivals
   */
  async #gather(arrivals) {
    const held = this.#messages;
    const { messages, places, outcomes } = await this.#jobs.run("gather", [held.map(({ facts }) => facts), arrivals]);
    let number = held.reduce((most, { label }) => Math.max(most, label.number), 0);
    this.#messages = held.filter((_, i) => places[i] < 0); // another model's page left these, and they stay unseen
    /** @type {[import("./store.js").Key, Part][]} */
    const fresh = [];
    const grown = messages.flatMap((facts, place) => {
      const same = held.filter((_, i) => places[i] === place);
      const message = same[0] ?? new Message({ id: newId(), number: ++number, time: Date.now() }, this);
      const { label, card } = message;
      const known = new Set(same.flatMap((one) => one.facts.parts.map((part) => toText(part))));
      const added = facts.parts.filter((part) => !known.has(toText(part)));
      for (const bytes of added)
        fresh.push([["part", label.id, toText(bytes)], { label, bytes, isFile: facts.isFile }]);
      for (const other of same.slice(1)) {
        message.ids.push(...other.ids);
        other.card.remove();
      }
      this.#messages.push(message);
      return added.length || same.length > 1 || !card.element.isConnected ? [{ message, facts }] : [];
    });
    if (fresh.length) await keep(fresh);
    for (const [i, { message, facts }] of grown.entries()) {
      message.update(facts, i >= grown.length - MOST_DECODED);
      find("#messages", HTMLElement).prepend(message.card.element);
    }
    return { grown: grown.map(({ message }) => message), outcomes };
  }

  /**
   * Take text and files, answer for each, and say whether any was of use.
   * @param {(string | File)[]} arrivals
   */
  #add(arrivals) {
    notify("Reading…", "good", "#receive");
    return this.#change(async () => {
      /** @type {Set<string>} */
      const faults = new Set();
      const pieces = [];
      for (const arrival of arrivals) {
        const name = named(arrival);
        try {
          for (const content of await contents(arrival)) pieces.push({ name, content });
        } catch (error) {
          faults.add(explain(name, error));
        }
      }
      const { grown, outcomes } = await this.#gather(pieces.map(({ content }) => content));
      for (const [i, { parts, fault }] of outcomes.entries()) {
        const subject = parts ? `Some of ${pieces[i].name.replace(/^T/, "t")}` : pieces[i].name;
        if (fault || !parts) faults.add(explain(subject, { code: fault ?? "NOT_SPEECH" }));
      }
      const isOfUse = outcomes.some(({ parts }) => parts > 0);
      const answer = `${isOfUse ? news(grown) : ""} ${firstFew([...faults])}`.trim();
      notify(answer, faults.size ? "error" : "good", "#receive");
      if (grown.length === 1) announce(`${answer} ${whatIsMissing(grown[0].facts)}`);
      return isOfUse;
    }).catch((error) => {
      notify(explain(named(arrivals[0]), error), "error", "#receive");
      return false;
    });
  }
}
