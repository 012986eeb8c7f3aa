// Whatever arrives, sorted into messages by the C library's inbox. types.d.ts documents the calls.

import { asBytes, checkOptions, playbackSettings, wrongType } from "./arguments.js";
import { ERRORS, KEYS, MalcodecError, Scope } from "./library.js";

/** @import {Library} from "./library.js" */
/** @import * as Types from "./types.js" */

export const DECODING = ["sampleRate", "maxSeconds", "vocoder", "salvage", "pathOnly", "onProgress"];
const BLOCK_SAMPLES = 65536;
/** What a piece turned out to be. Any other error is the caller's, or the machine's. */
const FAULTS = /** @type {const} */ (["NOT_SPEECH", "DAMAGED", "WRONG_MODEL", "TOO_NEW", "TOO_LONG", "LIVE_TALK"]);

/** @param {number} count of samples, of which a few bytes can declare more than an engine allows */
function roomFor(count) {
  try {
    return new Int16Array(count);
  } catch {
    throw new MalcodecError("NO_MEMORY", `there is no memory for ${count} samples`);
  }
}

/** @implements {Types.Message} */
class Message {
  #scope;
  #inbox;
  #number;
  #maxSeconds;

  /**
   * @param {Scope} scope the inbox's
   * @param {number} inbox
   * @param {number} number
   * @param {number | undefined} maxSeconds
   */
  constructor(scope, inbox, number, maxSeconds) {
    this.#scope = scope;
    this.#inbox = inbox;
    this.#number = number;
    this.#maxSeconds = maxSeconds;
  }

  /**
   * @param {"get" | "model" | "sender" | "missing" | "pieces"} name of a `malcodec_message_` function
   * @param {number[]} values
   */
  #call(name, ...values) {
    this.#scope.checkOpen();
    return Number(this.#scope.library.c[`malcodec_message_${name}`](this.#inbox, this.#number, ...values));
  }

  /** @param {keyof typeof KEYS} key */
  #get(key) {
    return this.#call("get", KEYS[key]);
  }

  /**
   * A copy of the list that a function writes.
   * @param {"missing" | "pieces"} name
   * @param {number} itemBytes
   */
  #list(name, itemBytes) {
    const { library } = this.#scope;
    const count = library.check(this.#call(name, 0, 0));
    return library.scoped((scope) => {
      const list = scope.allocate(count * itemBytes);
      this.#call(name, list, count);
      return library.memory.buffer.slice(list, list + count * itemBytes);
    });
  }

  get sender() {
    const name = this.#call("sender");
    return name ? this.#scope.library.string(name) : undefined;
  }

  get whole() {
    return this.#get("whole") > 0;
  }

  get isFile() {
    return this.#get("isFile") > 0;
  }

  get seconds() {
    return this.#get("samples") / this.#get("sampleRate");
  }

  get receivedSeconds() {
    return (this.#get("samples") - this.#get("lostSamples")) / this.#get("sampleRate");
  }

  /** @returns {Types.Stretch[]} */
  get missing() {
    const rate = this.#get("sampleRate");
    const times = Array.from(new BigInt64Array(this.#list("missing", 16)), (sample) => Number(sample) / rate);
    return Array.from({ length: times.length / 2 }, (_, i) => [
      times[2 * i],
      times[2 * i + 1] < 0 ? null : times[2 * i + 1],
    ]);
  }

  get parts() {
    return this.#scope.library.packets(new Uint32Array(this.#list("pieces", 8)));
  }

  /** @type {Types.Message["decode"]} */
  decode(options = {}) {
    checkOptions(options, DECODING);
    const { library } = this.#scope;
    const { salvage = true, maxSeconds = this.#maxSeconds, pathOnly, onProgress } = options;
    return library.scoped((scope) => {
      const settings = { ...playbackSettings({ ...options, maxSeconds }), salvage, pathOnly };
      const { pointer, get } = scope.create("decoder", this.#call("model"), settings);
      library.check(library.c.malcodec_decoder_open_message(pointer, this.#inbox, this.#number));
      const samples = roomFor(get("samples"));
      const block = scope.allocate(2 * BLOCK_SAMPLES);
      const pieces = this.#get("pieces");
      for (let done = 0, count = 1; count; done += count) {
        count = library.check(library.c.malcodec_decode(pointer, block, BLOCK_SAMPLES));
        samples.set(new Int16Array(library.memory.buffer, block, count), done);
        if (count) onProgress?.((done + count) / samples.length);
        if (this.#get("pieces") !== pieces) throw new MalcodecError("BAD_ARGUMENT", "onProgress added to the message");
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
}

/** @implements {Types.Inbox} */
export class Inbox {
  #scope;
  #object;
  #maxSeconds;
  /** @type {Message[]} */
  #messages = [];

  /**
   * @param {Library} library
   * @param {number[]} models
   * @param {Types.InboxOptions} options
   */
  constructor(library, models, options) {
    checkOptions(options, ["maxSeconds"]);
    playbackSettings(options);
    this.#maxSeconds = options.maxSeconds;
    this.#scope = new Scope(library);
    try {
      this.#object = this.#scope.create("inbox", [this.#scope.put(new Uint32Array(models)), models.length], {});
    } catch (error) {
      this.#scope.close();
      throw error;
    }
  }

  /** @type {Types.Inbox["add"]} */
  add(piece, sender) {
    this.#scope.checkOpen();
    if (sender !== undefined && (typeof sender !== "string" || sender.includes("\0")))
      throw wrongType("sender", sender, "a string with no zero character");
    const { library } = this.#scope;
    const { pointer, get } = this.#object;
    const bytes = typeof piece === "string" ? new TextEncoder().encode(piece) : asBytes("the coded speech", piece);
    if (bytes.length > library.c.malcodec_inbox_limit(pointer, bytes[0])) library.fail("TOO_LARGE"); // before any copy
    const [skipped, strangers] = [get("skipped"), get("strangers")];
    const found = library.scoped((scope) => {
      const name = sender === undefined ? 0 : scope.put(new TextEncoder().encode(`${sender}\0`));
      return library.c.malcodec_inbox_add(pointer, scope.put(bytes), bytes.length, name);
    });
    while (this.#messages.length < get("messages"))
      this.#messages.push(new Message(this.#scope, pointer, this.#messages.length, this.#maxSeconds));
    const fault = FAULTS.find((code) => code === ERRORS[-1 - found]);
    if (fault) return { parts: 0, message: undefined, fault };
    return {
      parts: library.check(found),
      message: found ? this.#messages[get("latest")] : undefined,
      fault: get("strangers") > strangers ? "WRONG_MODEL" : get("skipped") > skipped ? "DAMAGED" : undefined,
    };
  }

  get messages() {
    this.#scope.checkOpen();
    return [...this.#messages];
  }

  close() {
    this.#scope.close();
  }
}
