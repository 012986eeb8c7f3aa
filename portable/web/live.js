// Live talk: short packets of one size. types.d.ts documents the calls.

import { asBytes, asInt16, checkedRate, checkOptions, lookUp, playbackSettings } from "./arguments.js";
import { KEYS, Scope, settingValue } from "./library.js";

/** @import {Library} from "./library.js" */
/** @import * as Types from "./types.js" */

const MOST_MS = 2000; // MALCODEC_LIVE_MOST_MS
const PROTECTIONS = { loss: 1, errors: 2 };

/** An encoder or decoder, which lives in the library's memory until it is closed. */
class Talk {
  /**
   * @param {Library} library
   * @param {"live_encoder" | "live_decoder"} kind
   * @param {number} model
   * @param {import("./library.js").Settings} settings
   */
  constructor(library, kind, model, settings) {
    this._scope = new Scope(library);
    try {
      this._object = this._scope.create(kind, model, settings);
    } catch (error) {
      this._scope.close();
      throw error;
    }
  }

  /** @param {keyof import("./library.js").Settings} key */
  _get(key) {
    this._scope.checkOpen();
    return this._object.get(key);
  }

  close() {
    this._scope.close();
  }
}

/** @implements {Types.LiveEncoder} */
export class LiveEncoder extends Talk {
  /**
   * @param {Library} library
   * @param {number} model
   * @param {number} sampleRate
   * @param {Types.LiveEncoderOptions} options
   */
  constructor(library, model, sampleRate, options) {
    checkOptions(options, ["bitrate", "packetMs", "wideband", "denoise", "protect"]);
    const protect = lookUp("protect", options.protect, PROTECTIONS);
    super(library, "live_encoder", model, { ...options, protect, sampleRate: checkedRate(sampleRate) });
  }

  get packetBytes() {
    return this._get("packetBytes");
  }

  /**
   * @param {number} count of new samples
   * @param {(c: Library["c"], scope: Scope, bytes: number, capacity: number) => number} encode
   */
  #packets(count, encode) {
    const { library } = this._scope;
    const size = this.packetBytes;
    const capacity = size * (Math.ceil(count / this._get("samples")) + 3);
    return library.scoped((scope) => {
      const bytes = scope.allocate(capacity);
      const length = library.check(encode(library.c, scope, bytes, capacity)) / size;
      return Array.from({ length }, (_, i) => new Uint8Array(library.memory.buffer, bytes + i * size, size).slice());
    });
  }

  /** @param {Types.Samples} samples */
  push(samples) {
    const input = asInt16(samples);
    return this.#packets(input.length, (c, scope, ...output) =>
      c.malcodec_live_encode(this._object.pointer, scope.put(input), input.length, ...output),
    );
  }

  /** @param {number} bitrate */
  setBitrate(bitrate) {
    const { library } = this._scope;
    this._scope.checkOpen();
    const value = settingValue("bitrate", bitrate);
    library.check(library.c.malcodec_live_encoder_set(this._object.pointer, KEYS.bitrate, value));
  }

  pause() {
    return this.#packets(0, (c, _, ...output) => c.malcodec_live_encoder_pause(this._object.pointer, ...output));
  }

  flush() {
    return this.#packets(0, (c, _, ...output) => c.malcodec_live_encoder_flush(this._object.pointer, ...output));
  }
}

/** @implements {Types.LiveDecoder} */
export class LiveDecoder extends Talk {
  #capacity;

  /**
   * @param {Library} library
   * @param {number} model
   * @param {Types.PlaybackOptions} options
   */
  constructor(library, model, options) {
    checkOptions(options, ["sampleRate", "maxSeconds", "vocoder"]);
    super(library, "live_decoder", model, playbackSettings(options));
    this.#capacity = Math.ceil(((options.sampleRate ?? 16000) * MOST_MS) / 1000);
  }

  get concealed() {
    return this._get("concealed");
  }

  get repaired() {
    return this._get("repaired");
  }

  get sampleRate() {
    return this._get("sampleRate");
  }

  /** @param {(c: Library["c"], scope: Scope, samples: number, capacity: number) => number} decode */
  #samples(decode) {
    const { library } = this._scope;
    this._scope.checkOpen();
    return library.scoped((scope) => {
      const samples = scope.allocate(2 * this.#capacity);
      const count = library.check(decode(library.c, scope, samples, this.#capacity));
      return new Int16Array(library.memory.buffer, samples, count).slice();
    });
  }

  /** @param {Types.Bytes | null} packet */
  push(packet) {
    const bytes = packet === null ? null : asBytes("packet", packet);
    return this.#samples((c, scope, ...output) =>
      c.malcodec_live_decode(this._object.pointer, bytes ? scope.put(bytes) : 0, bytes?.length ?? 0, ...output),
    );
  }

  flush() {
    return this.#samples((c, _, ...output) => c.malcodec_live_decoder_flush(this._object.pointer, ...output));
  }
}
