// The sender's settings, and how much speech they let into a message.

import { fillsByDefault } from "../arguments.js";
import { find } from "./dom.js";
import { count, duration } from "./wording.js";

const INTELLIGIBLE_BITRATE = 450; // speech is not squeezed below this to save a message
const DEFAULT_BITRATE = 800;
const SMALLEST_PACKET = 50;
const CAREFUL_EFFORT = 5; // the default for a link
const BITRATES = [150, 200, 300, 450, 600, 800, 1200, 2400];
const STORAGE_KEY = "malcodec settings";

/** @type {Record<string, string>} */
const SPELLINGS = { lorawan: "LoRaWAN", lxmf: "LXMF", meshcore: "MeshCore", sms: "SMS" };

/** @param {number} characters */
const bytesInText = (characters) => 3 * Math.floor(characters / 4);

export class Settings {
  /**
   * @param {Record<string, import("../types.js").Link>} links
   * @param {() => void} onChange
   */
  constructor(links, onChange) {
    const form = find("#settings", HTMLFormElement);
    this.links = links;
    this.link = find("[name=link]", HTMLSelectElement, form);
    this.bitrate = find("[name=bitrate]", HTMLSelectElement, form);
    this.text = find("[name=text]", HTMLInputElement, form);
    this.wideband = find("[name=wideband]", HTMLInputElement, form);
    this.careful = find("[name=careful]", HTMLInputElement, form);
    for (const name of Object.keys(links))
      this.link.add(new Option(SPELLINGS[name] ?? name[0].toUpperCase() + name.slice(1), name));
    this.link.add(new Option("None: a file", ""));
    this.bitrate.append(new Option("Automatic", ""), ...BITRATES.map((rate) => new Option(`${rate} bit/s`, `${rate}`)));
    this.#restore(form);
    this.#describe();
    form.onchange = () => {
      this.#store(form);
      this.#describe();
      onChange();
    };
  }

  /** @param {HTMLFormElement} form */
  #store(form) {
    const values = [...form.querySelectorAll("select, input")].map((field) =>
      field instanceof HTMLInputElement
        ? [field.name, field.checked]
        : [field.getAttribute("name"), /** @type {HTMLSelectElement} */ (field).value],
    );
    try {
      localStorage.setItem(STORAGE_KEY, JSON.stringify(Object.fromEntries(values)));
    } catch {} // a browser may forbid storage
  }

  /** @param {HTMLFormElement} form */
  #restore(form) {
    try {
      const stored = JSON.parse(localStorage.getItem(STORAGE_KEY) ?? "{}");
      for (const box of form.querySelectorAll("input")) box.checked = stored[box.name] ?? box.checked;
      for (const menu of form.querySelectorAll("select")) {
        menu.selectedIndex = Math.max(
          [...menu.options].findIndex(({ value }) => value === stored[menu.name]),
          0,
        );
      }
    } catch {}
  }

  /** Whether the link's text has room for a packet. */
  get #allowsText() {
    return bytesInText(this.links[this.link.value]?.characters ?? Infinity) >= SMALLEST_PACKET;
  }

  get asText() {
    return this.text.checked && this.#allowsText;
  }

  /** For the encoder. */
  get options() {
    const link = this.links[this.link.value];
    const bitrate = Number(this.bitrate.value) || undefined;
    return {
      ...(link && { fill: fillsByDefault(this.link.value, bitrate) }),
      linkBytes: link && (this.asText ? bytesInText(link.characters) : link.bytes),
      bitrate,
      wideband: this.wideband.checked,
      effort: this.careful.checked ? CAREFUL_EFFORT : 0,
    };
  }

  /** The seconds in a message that goes whole and in each of several, or null without a link. */
  get #room() {
    const { linkBytes, bitrate = INTELLIGIBLE_BITRATE } = this.options;
    const seconds = (/** @type {number} */ rate) => Math.floor((80 * linkBytes) / rate) / 10;
    return linkBytes ? { whole: seconds(Math.min(bitrate, INTELLIGIBLE_BITRATE)), each: seconds(bitrate) } : null;
  }

  /** @param {number} bytes */
  #size(bytes) {
    return this.asText ? count(4 * Math.ceil(bytes / 3), "character") : count(Math.round(bytes), "byte");
  }

  /**
   * What a recording of this length will take.
   * @param {number} seconds
   */
  forecast(seconds) {
    const room = this.#room;
    if (!room) return `about ${this.#size((seconds * (this.options.bitrate ?? DEFAULT_BITRATE)) / 8)}`;
    if (seconds <= room.whole) return `${duration(room.whole - seconds)} left in one message`;
    return `about ${Math.max(Math.ceil(seconds / room.each), 2)} messages`;
  }

  #describe() {
    const room = this.#room;
    const { linkBytes, bitrate } = this.options;
    const headline = room ? `One message holds ${duration(room.whole)}` : `10 s of speech take ${this.forecast(10)}`;
    const sentences = [
      room && `That is ${this.#size(linkBytes)}${this.#allowsText ? "" : ", too few for text"}.`,
      room && `Longer speech is split${room.each < room.whole ? `, about ${duration(room.each)} to each` : ""}.`,
      bitrate && bitrate < INTELLIGIBLE_BITRATE && `Under ${INTELLIGIBLE_BITRATE} bit/s, more words are lost.`,
    ];
    this.text.disabled = !this.#allowsText;
    find("#fit b", HTMLElement).textContent = headline;
    find("#fit span", HTMLElement).textContent = sentences.filter(Boolean).join(" ");
  }
}
