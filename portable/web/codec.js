// Whole recordings to files and packets, and back. types.d.ts documents the calls.

import {
  asBytes,
  asInt16,
  checkedRate,
  checkOptions,
  fillsByDefault,
  lookUp,
  playbackSettings,
  wrongType,
} from "./arguments.js";
import { MalcodecError, Scope } from "./library.js";
import { LiveDecoder, LiveEncoder } from "./live.js";
import { mayBeCoded, readings, shiftedReadings } from "./text.js";

/** @import {Library, Settings} from "./library.js" */
/** @import * as Types from "./types.js" */

const ENCODING = ["bitrate", "link", "linkBytes", "wideband", "effort", "onProgress"];
const DECODING = ["sampleRate", "maxSeconds", "vocoder", "salvage", "pathOnly", "onProgress"];
const BLOCK_SAMPLES = 65536;

/** @param {Uint8Array} bytes */
const isFile = (bytes) => bytes[0] >> 6 === 2;

/** @param {number} count of samples, of which a few bytes can declare more than an engine allows */
function roomFor(count) {
  try {
    return new Int16Array(count);
  } catch {
    throw new MalcodecError("NO_MEMORY", `there is no memory for ${count} samples`);
  }
}

/** @implements {Types.Codec} */
export class Codec {
  #library;
  #models;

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
      const name = c.malcodec_link_name(index);
      links[library.string(name)] = {
        bytes: c.malcodec_link_bytes(name),
        characters: c.malcodec_link_characters(name),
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
    const linkBytes = settings.linkBytes ?? lookUp("link", link, this.links)?.bytes;
    return library.scoped((scope) => {
      const all = { ...settings, linkBytes, sampleRate: checkedRate(sampleRate) };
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
    checkOptions(options, [...ENCODING, "packetBytes", "fill"]);
    const library = this.#library;
    const { fill = fillsByDefault(options.link, options.bitrate) } = options;
    return this.#encoding(samples, sampleRate, { ...options, fill }, (scope, ...values) => {
      const most = 2 + Math.ceil(samples.length / sampleRate / 0.16);
      const list = scope.allocate(8 * most);
      const length = library.check(library.c.malcodec_encode_packets(...values, list, most));
      const words = new Uint32Array(library.memory.buffer, list, 2 * length);
      return Array.from({ length }, (_, i) => new Uint8Array(words.buffer, words[2 * i], words[2 * i + 1]).slice());
    });
  }

  /**
   * A decoder that has opened a file or packets, with the model that coded them.
   * @param {Scope} scope
   * @param {Uint8Array[]} pieces
   * @param {Settings} settings
   */
  #open(scope, pieces, settings) {
    const { c } = this.#library;
    const list = pieces.flatMap((piece) => [scope.put(piece), piece.length]);
    const errors = [];
    for (const model of this.#models) {
      const decoder = scope.create("decoder", model.pointer, settings);
      try {
        this.#library.check(
          pieces.length === 1 && isFile(pieces[0])
            ? c.malcodec_decoder_open(decoder.pointer, list[0], list[1])
            : c.malcodec_decoder_open_packets(decoder.pointer, scope.put(new Uint32Array(list)), pieces.length),
        );
        return decoder;
      } catch (error) {
        errors.push(/** @type {MalcodecError} */ (error));
      }
    }
    throw (
      errors.find(({ code }) => code === "TOO_LONG" || code === "MIXED") ??
      errors.find(({ code }) => code !== "WRONG_MODEL") ??
      errors[0]
    );
  }

  /**
   * How many bytes of a reading have good checksums, and whether that is all of them.
   * @param {Uint8Array[]} pieces
   */
  #judge(pieces) {
    try {
      return this.#library.scoped((scope) => {
        const { get } = this.#open(scope, pieces, { salvage: true, maxMs: 0 });
        return { pieces, bytes: get("codedBytes"), isFlawless: !get("skipped") };
      });
    } catch (error) {
      if (error instanceof MalcodecError) return { pieces, bytes: 0, isFlawless: false };
      throw error;
    }
  }

  /**
   * The reading of a text that has the most bytes with good checksums, and the fewest other parts.
   * @param {string} text
   * @param {boolean | undefined} salvage
   */
  #piecesIn(text, salvage) {
    const choices = readings(text);
    let [best] = choices
      .map((pieces) => this.#judge(pieces))
      .sort((one, other) => other.bytes - one.bytes || one.pieces.length - other.pieces.length);
    for (const pieces of salvage && !(best.bytes && best.isFlawless) ? shiftedReadings(text) : []) {
      const shifted = this.#judge(pieces);
      if (shifted.bytes > best.bytes) best = shifted;
    }
    if (!best.bytes) return mayBeCoded(text) ? choices[0] : [];
    return best.pieces;
  }

  /** @type {Types.Codec["decode"]} */
  decode(coded, options = {}) {
    checkOptions(options, DECODING);
    if (coded === null || coded === undefined)
      throw wrongType("the coded speech", coded, "bytes, text, or a list of them");
    const library = this.#library;
    const { salvage, pathOnly, onProgress } = options;
    const pieces = [coded]
      .flat()
      .flatMap((piece) =>
        typeof piece === "string" ? this.#piecesIn(piece, salvage) : [asBytes("the coded speech", piece)],
      );
    if (!pieces.length) throw new MalcodecError("NOT_SPEECH", "this holds no coded speech");
    return library.scoped((scope) => {
      const { pointer, get } = this.#open(scope, pieces, { ...playbackSettings(options), salvage, pathOnly });
      const samples = roomFor(get("samples"));
      const block = scope.allocate(2 * BLOCK_SAMPLES);
      for (let done = 0, count = 1; count; done += count) {
        count = library.check(library.c.malcodec_decode(pointer, block, BLOCK_SAMPLES));
        samples.set(new Int16Array(library.memory.buffer, block, count), done);
        if (count) onProgress?.((done + count) / samples.length);
      }
      return {
        samples,
        sampleRate: get("sampleRate"),
        wideband: get("wideband") > 0,
        bytes: get("codedBytes"),
        pieces: get("pieces"),
        skipped: get("skipped"),
        lostSeconds: get("lostSamples") / get("sampleRate"),
        hasEnd: get("hasEnd") > 0,
      };
    });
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
