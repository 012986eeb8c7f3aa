// Whole recordings to files and packets, and back. types.d.ts documents the calls.

import { asBytes, asInt16, checkedRate, checkOptions, lookUp, wrongType } from "./arguments.js";
import { DECODING, Inbox } from "./inbox.js";
import { KEYS, MalcodecError, Scope } from "./library.js";
import { LiveDecoder, LiveEncoder } from "./live.js";

/** @import {Library} from "./library.js" */
/** @import * as Types from "./types.js" */

const ENCODING = ["bitrate", "link", "linkBytes", "text", "fill", "wideband", "denoise", "effort", "onProgress"];
const KISS_LEAST_BYTES = 15; // MALCODEC_KISS_LEAST_BYTES

/** @implements {Types.Codec} */
export class Codec {
  #library;
  #models;
  /** @type {Record<string, number>} */
  #linkNumbers = {};

  /**
   * @param {Library} library
   * @param {Uint8Array[]} models
   */
  constructor(library, models) {
    const scope = new Scope(library); // as lasting as the library, which is collected whole
    this.#library = library;
    this.#models = models.map((flat) => scope.create("model", scope.put(flat), flat.length));
    this.canEncode = this.#models[0].get("canEncode") > 0;
    /** @type {Record<string, Types.Link>} */
    const links = {};
    const { c } = library;
    for (let index = 0; c.malcodec_link_name(index); index++) {
      const name = library.string(c.malcodec_link_name(index));
      const get = (/** @type {keyof typeof KEYS} */ key) => c.malcodec_link_get(index, KEYS[key]);
      this.#linkNumbers[name] = index;
      links[name] = {
        bytes: get("linkBytes"),
        characters: get("linkCharacters"),
        textPauseSeconds: get("textPauseMs") / 1000,
      };
    }
    this.links = links;
  }

  /**
   * Set an encoder up, and run `encode` with the arguments that both ways of encoding begin with.
   * @template T
   * @param {Types.Samples} samples
   * @param {number} sampleRate
   * @param {Types.EncodeOptions & Types.PacketOptions} options
   * @param {(scope: Scope, ...values: [encoder: number, samples: number, count: number, bytes: number, capacity: number]) => T} encode
   */
  #encoding(samples, sampleRate, { link, onProgress, ...settings }, encode) {
    const library = this.#library;
    const input = asInt16(samples);
    const number = lookUp("link", link, this.#linkNumbers);
    return library.scoped((scope) => {
      const all = { ...settings, link: number, sampleRate: checkedRate(sampleRate) };
      const encoder = scope.create("encoder", this.#models[0].pointer, all).pointer;
      const capacity = library.c.malcodec_encode_bound(encoder, input.length);
      return library.watching(encoder, onProgress, () =>
        encode(scope, encoder, scope.put(input), input.length, scope.allocate(capacity), capacity),
      );
    });
  }

  /** @type {Types.Codec["encode"]} */
  encode(samples, sampleRate, options = {}) {
    checkOptions(options, [...ENCODING, "maxBytes"]);
    const library = this.#library;
    return this.#encoding(samples, sampleRate, options, (_, ...values) => {
      const size = library.check(library.c.malcodec_encode(...values));
      return new Uint8Array(library.memory.buffer, values[3], size).slice();
    });
  }

  /** @type {Types.Codec["encodePackets"]} */
  encodePackets(samples, sampleRate, options = {}) {
    checkOptions(options, [...ENCODING, "packetBytes"]);
    const library = this.#library;
    return this.#encoding(samples, sampleRate, options, (scope, ...values) => {
      const most = 2 + Math.ceil(samples.length / sampleRate / 0.16);
      const list = scope.allocate(8 * most);
      const length = library.check(library.c.malcodec_encode_packets(...values, list, most));
      return library.packets(new Uint32Array(library.memory.buffer, list, 2 * length));
    });
  }

  /** @type {Types.Codec["toKiss"]} */
  toKiss(coded) {
    const library = this.#library;
    const pieces = [coded].flat().map((piece) => asBytes("the coded speech", piece));
    const capacity = pieces.reduce((sum, { length }) => sum + 3 + 2 * length + KISS_LEAST_BYTES, 0);
    return library.scoped((scope) => {
      const frames = scope.allocate(capacity);
      let size = 0;
      for (const piece of pieces) {
        const values = [scope.put(piece), piece.length, KISS_LEAST_BYTES, frames + size, capacity - size];
        size += library.check(library.c.malcodec_to_kiss(...values));
      }
      return new Uint8Array(library.memory.buffer, frames, size).slice();
    });
  }

  /** @type {Types.Codec["inbox"]} */
  inbox(options = {}) {
    const models = this.#models.map(({ pointer }) => pointer);
    return new Inbox(this.#library, models, options);
  }

  /** @type {Types.Codec["decode"]} */
  decode(coded, options = {}) {
    checkOptions(options, DECODING);
    if (coded === null || coded === undefined)
      throw wrongType("the coded speech", coded, "bytes, text, or a list of them");
    const { salvage = false } = options;
    const inbox = this.inbox();
    try {
      const faults = [coded].flat().flatMap((piece) => {
        const { fault } = inbox.add(piece);
        return !fault || (fault === "NOT_SPEECH" && typeof piece === "string") ? [] : [fault]; // prose is no fault
      });
      const [message, ...others] = inbox.messages.sort((one, other) => other.receivedSeconds - one.receivedSeconds);
      const fault = faults.find((code) => code !== "NOT_SPEECH");
      if (!message) this.#library.fail(fault ?? "NOT_SPEECH");
      const isMixed = !message.whole && !message.missing.length;
      if (!salvage && (others.length || isMixed))
        throw new MalcodecError("MIXED", "this holds more than one message; codec.inbox() gives each of them");
      if (!salvage && (faults.length || (message.isFile && !message.whole))) this.#library.fail(fault ?? "DAMAGED");
      const decoded = message.decode({ ...options, salvage });
      return { ...decoded, skipped: decoded.skipped + faults.length + others.length + Number(isMixed) };
    } finally {
      inbox.close();
    }
  }

  /** @type {Types.Codec["liveEncoder"]} */
  liveEncoder(sampleRate, options = {}) {
    return new LiveEncoder(this.#library, this.#models[0].pointer, sampleRate, options);
  }

  /** @type {Types.Codec["liveDecoder"]} */
  liveDecoder(options = {}) {
    return new LiveDecoder(this.#library, this.#models[0].pointer, options);
  }
}
