// One recording: its sound, which is kept as it came, and what it has been coded as.

import { Card } from "./card.js";
import { isWideband } from "./channels.js";
import { button, find, make } from "./dom.js";
import { CANCELLED } from "./jobs.js";
import { announce, notify } from "./notices.js";
import { file, save } from "./outlets.js";
import { partsList } from "./parts.js";
import { setSound, wavFile } from "./player.js";
import { effortFor } from "./settings.js";
import { readSpeech, SAMPLE_RATE } from "./sound.js";
import { forget, keep, kept } from "./store.js";
import { count, duration, explain, Refusal, when } from "./wording.js";

/**
 * What is kept beside the sound.
 * @typedef {object} Facts
 * @property {string} id
 * @property {number} number
 * @property {number} time
 * @property {string} [name] of the file that was opened. Its sound is then samples, and otherwise the recorder's file
 * @property {number} [seconds]
 * @property {string} [loss] a sentence
 * @property {Record<string, import("./parts.js").Coding>} codings by their settings, so that going back loses no mark
 */

/**
 * @typedef {object} Panel
 * @property {import("./jobs.js").Jobs} jobs
 * @property {import("./settings.js").Settings} settings
 * @property {(recording: Recording) => void} open
 * @property {(recording: Recording) => void} discard
 */

const QUIET_PEAK = 300; // about -40 dBFS

/** @param {import("./parts.js").Coding} coding */
const gone = ({ marks }) => marks.filter(Boolean).length;

/** @param {import("./parts.js").Coding} coding */
const isUnderWay = (coding) => gone(coding) > 0 && gone(coding) < coding.parts.length;

export class Recording {
  #panel;
  /** @type {ArrayBuffer[] | null} the sound, unless it is only in the store */
  #slices;
  /** @type {Int16Array | null} while it is open */
  #samples = null;
  #turn = 0; // rises when the work under way is no longer wanted
  #original = make("audio", { controls: true });

  /**
   * @param {Facts} facts
   * @param {Panel} panel
   * @param {boolean} isNew
   */
  constructor(facts, panel, isNew) {
    this.facts = facts;
    this.#panel = panel;
    this.#slices = isNew ? [] : null;
    this.card = new Card(facts.name ? `“${facts.name}”` : `Recording ${facts.number}`, () => panel.discard(this));
    this.#original.setAttribute("aria-label", "The original");
    const caption = find("figcaption", HTMLElement, this.card.element);
    Object.assign(caption, { hidden: false, textContent: "What the other end will hear" });
    this.close();
  }

  /** @param {ArrayBuffer} slice more of the sound */
  add(slice) {
    const { id } = this.facts;
    const place = this.#slices?.push(slice) ?? 0;
    return keep([
      [["recording", id], this.facts],
      [["sound", id, place], slice],
    ]);
  }

  get isEmpty() {
    return this.#slices?.length === 0;
  }

  #keep() {
    return keep([[["recording", this.facts.id], this.facts]]);
  }

  /** @param {string} [size] */
  #describe(size) {
    const { time, seconds, codings } = this.facts;
    const begun = Object.values(codings).find(isUnderWay);
    const state = size ?? (begun && `${count(begun.parts.length - gone(begun), "part")} still to send`);
    this.card.describe(when(time), seconds && duration(seconds), state);
  }

  /** @param {string} label for the button that opens it again */
  #stop(label) {
    this.#turn++;
    this.card.showIdle(label, () => this.#panel.open(this));
  }

  /** Leave only its title. The caller cancels its job. */
  close() {
    this.#stop("Show");
    this.#samples = null;
    this.card.player.hide();
    setSound(this.#original, null);
    this.card.rest.replaceChildren();
    this.card.remark();
    this.#describe();
  }

  discard() {
    this.close();
    this.card.remove();
    return forget(["recording", "sound"].map((kind) => [kind, this.facts.id]));
  }

  async #read() {
    const sound = new Blob(this.#slices ?? (await kept(["sound", this.facts.id])));
    if (!sound.size) throw new Refusal("is no longer in this browser’s storage.");
    return this.facts.name ? new Int16Array(await sound.arrayBuffer()) : (await readSpeech(sound)).samples;
  }

  /** @param {Int16Array} samples */
  #showOriginal(samples) {
    const sound = wavFile(samples, SAMPLE_RATE);
    setSound(this.#original, sound);
    const saving = button("Save the original", () =>
      save(file(sound, `original-${this.facts.number}.wav`, sound.type)),
    );
    const details = make("details", {}, make("summary", {}, "Hear the original"), this.#original, saving);
    this.card.rest.replaceChildren(details);
  }

  /**
   * @param {import("./parts.js").Coding} coding
   * @param {unknown[]} remarks
   */
  #showParts(coding, remarks) {
    const { parts } = coding;
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    const size = `${count(bytes, "byte")} · ${Math.round((8 * bytes * SAMPLE_RATE) / coding.length)} bit/s`;
    const isOtherBegun = Object.values(this.facts.codings).some((other) => other !== coding && isUnderWay(other));
    const mixing =
      "You began to send this with other settings. Go back to those, or send all of these: they do not mix.";
    this.card.remark(...remarks, isOtherBegun && gone(coding) < parts.length && mixing);
    this.#describe(size);
    this.card.rest.prepend(
      ...partsList(coding, this.#panel.settings, `speech-${this.facts.number}`, () => this.#keep()),
    );
    announce(`${this.card.title} is ready, in ${count(parts.length, parts.length > 1 ? "part" : "message")}.`);
  }

  /** Show it as the present settings code it, coding it first if need be. */
  async open() {
    const { card, facts } = this;
    const { jobs, settings } = this.#panel;
    const turn = ++this.#turn;
    const check = () => {
      if (turn !== this.#turn) throw CANCELLED;
    };
    /** @param {string} label */
    const working = (label) =>
      card.showWork(label, () => {
        jobs.cancel();
        this.#stop("Go on");
        announce("Stopped. The recording is kept.");
      });
    jobs.cancel();
    card.player.hide();
    card.rest.replaceChildren();
    this.#describe();
    try {
      working("Reading");
      const samples = this.#samples ?? (await this.#read());
      check();
      this.#samples = samples;
      facts.seconds = samples.length / SAMPLE_RATE;
      const isSilent = samples.every((sample) => Math.abs(sample) < QUIET_PEAK);
      const remarks = [facts.loss, isSilent && "This recording is silent, or nearly so."];
      card.remark(...remarks);
      this.#describe();
      this.#showOriginal(samples);

      const key = JSON.stringify(settings.options);
      // Another tab may have coded it while it was still being recorded.
      if (facts.codings[key]?.length !== samples.length) {
        const options = { ...settings.options, wideband: isWideband(samples), effort: effortFor(facts.seconds) };
        const coded = await jobs.run("encode", [samples, SAMPLE_RATE, options], working("Coding"));
        facts.codings[key] = { ...coded, marks: coded.parts.map(() => ""), length: samples.length };
        await this.#keep();
        check();
      }
      this.#showParts(facts.codings[key], remarks);
      const heard = await jobs.run("decode", [facts.codings[key].parts], working("Making the sound"));
      card.showIdle();
      card.player.show(heard);
      return true;
    } catch (error) {
      if (turn !== this.#turn) return false;
      this.#stop("Try again");
      notify(explain(card.title, error), "error", "#send");
      return false;
    }
  }
}
