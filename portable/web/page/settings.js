// The sender's settings, and how much speech they let into a message.

import { hasSimd } from "../library.js";
import { find } from "./dom.js";
import { recall, remember } from "./store.js";
import { count, duration } from "./wording.js";

const INTELLIGIBLE_BITRATE = 450; // speech is not squeezed below this to save a message
const DEFAULT_BITRATE = 800;
const SMALLEST_PACKET = 50;
const BITRATES = [150, 200, 300, 450, 600, 800, 1200, 2400];
/** The effort for speech of up to so many seconds. Each takes about as long at its limit. */
const EFFORTS = [
  [20, 5],
  [70, 2],
  [120, 1],
];
const WITHOUT_SIMD = 5; // times as slow

/** @type {Record<string, string>} */
const SPELLINGS = { lorawan: "LoRaWAN", lxmf: "LXMF", meshcore: "MeshCore", sms: "SMS" };

/** @param {string} link */
const spelled = (link) => SPELLINGS[link] ?? link[0].toUpperCase() + link.slice(1);

/** @param {number} characters */
const bytesInText = (characters) => 3 * Math.floor(characters / 4);

/** @param {number} seconds of speech */
export const effortFor = (seconds) =>
  EFFORTS.find(([longest]) => seconds * (hasSimd() ? 1 : WITHOUT_SIMD) <= longest)?.[1] ?? 0;

export class Settings {
  #form = find("#settings", HTMLFormElement);
  #link = find("[name=link]", HTMLSelectElement, this.#form);
  #bitrate = find("[name=bitrate]", HTMLSelectElement, this.#form);
  #text = find("[name=text]", HTMLInputElement, this.#form);
  #denoise = find("[name=denoise]", HTMLInputElement, this.#form);
  #links;
  #prefersText;

  /**
   * @param {Record<string, import("../types.js").Link>} links
   * @param {() => void} onChange
   */
  constructor(links, onChange) {
    const stored = { link: Object.keys(links)[0], bitrate: "", text: true, denoise: true, ...recall("settings", {}) };
    const option = (/** @type {string} */ label, /** @type {string} */ value, /** @type {string} */ chosen) =>
      new Option(label, value, false, value === chosen);
    this.#links = links;
    this.#prefersText = stored.text;
    this.#denoise.checked = stored.denoise;
    this.#link.append(...Object.keys(links).map((name) => option(spelled(name), name, stored.link)));
    this.#link.append(option("Anything else", "", stored.link));
    this.#bitrate.append(option("Automatic", "", stored.bitrate));
    this.#bitrate.append(...BITRATES.map((rate) => option(`${rate} bit/s`, `${rate}`, stored.bitrate)));
    this.#describe();
    this.#form.onchange = ({ target }) => {
      if (target === this.#text) this.#prefersText = this.#text.checked;
      const [link, bitrate] = [this.#link.value, this.#bitrate.value];
      remember("settings", { link, bitrate, text: this.#prefersText, denoise: this.#denoise.checked });
      this.#describe();
      onChange();
    };
  }

  /** For the encoder. */
  get options() {
    const link = this.#link.value || undefined;
    return {
      link,
      text: link ? this.asText : undefined,
      bitrate: Number(this.#bitrate.value) || undefined,
      denoise: this.#denoise.checked,
    };
  }

  get asText() {
    return this.#text.checked;
  }

  /** What the link asks of someone who sends several parts by hand. */
  get advice() {
    const seconds = this.asText && this.#links[this.#link.value]?.textPauseSeconds;
    return seconds ? `Send the parts over ${seconds} s apart, or ${spelled(this.#link.value)} drops some.` : "";
  }

  /** The bytes and seconds in one message, or null without a link. */
  get #room() {
    const link = this.#links[this.#link.value];
    if (!link) return null;
    const bytes = this.asText ? bytesInText(link.characters) : link.bytes;
    return { bytes, seconds: Math.floor((80 * bytes) / (this.options.bitrate ?? INTELLIGIBLE_BITRATE)) / 10 };
  }

  /** @param {number} bytes */
  size(bytes) {
    return this.asText ? count(4 * Math.ceil(bytes / 3), "character") : count(Math.round(bytes), "byte");
  }

  /**
   * What a recording of this length will take.
   * @param {number} seconds
   */
  forecast(seconds) {
    const room = this.#room;
    if (!room) return `about ${this.size((seconds * (this.options.bitrate ?? DEFAULT_BITRATE)) / 8)}`;
    if (seconds <= room.seconds) return `${duration(room.seconds - seconds)} left in one message`;
    return `about ${Math.ceil(seconds / room.seconds)} parts`;
  }

  #describe() {
    const allowsText = bytesInText(this.#links[this.#link.value]?.characters ?? Infinity) >= SMALLEST_PACKET;
    Object.assign(this.#text, { checked: this.#prefersText && allowsText, disabled: !allowsText });
    const room = this.#room;
    const { bitrate = INTELLIGIBLE_BITRATE } = this.options;
    const sentences = [
      room && `That is ${this.size(room.bytes)}${allowsText ? "" : ", too few for text"}. More goes in parts.`,
      bitrate < INTELLIGIBLE_BITRATE && `Under ${INTELLIGIBLE_BITRATE} bit/s, more words are lost.`,
    ];
    const headline = room ? `One message holds ${duration(room.seconds)}` : `10 s take ${this.forecast(10)}`;
    find("#fit b", HTMLElement).textContent = headline;
    find("#fit span", HTMLElement).textContent = sentences.filter(Boolean).join(" ");
  }
}
