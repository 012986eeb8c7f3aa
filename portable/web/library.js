// One instance of the C library: its memory, its settings lists and its errors. The names follow malcodec.h.

/** `enum malcodec_key` */
export const KEYS = {
  sampleRate: 1,
  bitrate: 2,
  wideband: 3,
  maxBytes: 4,
  linkBytes: 5,
  packetBytes: 6,
  packetMs: 7,
  salvage: 8,
  maxMs: 9,
  pathOnly: 10,
  vocoder: 11,
  fill: 12,
  protect: 13,
  effort: 15,
  link: 16,
  text: 17,
  denoise: 21,
  modelId: 100,
  formatVersion: 101,
  canEncode: 102,
  samples: 103,
  pieces: 104,
  skipped: 105,
  lostSamples: 106,
  hasEnd: 107,
  codedBytes: 108,
  concealed: 109,
  repaired: 110,
  linkCharacters: 111,
  textPauseMs: 113,
  messages: 114,
  strangers: 115,
  whole: 116,
  isFile: 117,
  latest: 119,
};

/** `enum malcodec_error`, from -1 down */
export const ERRORS = /** @type {const} */ ([
  "BAD_ARGUMENT",
  "BAD_SETTING",
  "NO_MEMORY",
  "SMALL_BUFFER",
  "BAD_MODEL",
  "UNSUPPORTED",
  "WRONG_MODEL",
  "NOT_SPEECH",
  "TOO_NEW",
  "DAMAGED",
  "MIXED",
  "TOO_LONG",
  "DOES_NOT_FIT",
  "WRONG_PROTECTION",
  "CANCELLED",
  "TOO_LARGE",
  "LIVE_TALK",
]);

/** @typedef {Partial<Record<keyof typeof KEYS, number | boolean | undefined>>} Settings */

const LARGEST_INT = 2 ** 31 - 1;

/** A module of one function, which uses a SIMD instruction. */
const SIMD_PROBE = [
  0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123, 3, 2, 1, 0, 10, 8, 1, 6, 0, 65, 0, 253, 15, 11,
];

export const hasSimd = () => WebAssembly.validate(new Uint8Array(SIMD_PROBE));

export class MalcodecError extends Error {
  /**
   * @param {(typeof ERRORS)[number]} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.name = "MalcodecError";
    this.code = code;
  }
}

/**
 * A setting as a C `int`.
 * @param {string} name
 * @param {number | boolean} value
 */
export function settingValue(name, value) {
  if (typeof value === "boolean" || (Number.isInteger(value) && value >= 0 && value <= LARGEST_INT)) return +value;
  throw new MalcodecError("BAD_SETTING", `${name} is ${JSON.stringify(value)}; expected a whole number, 0 or more`);
}

export class Library {
  /** @type {((share: number) => number) | undefined} gives 1 to cancel */
  #onProgress;
  /** @type {Record<string, (...values: number[]) => number>} the exported functions */
  c = {};
  /** @type {WebAssembly.Memory} */
  memory = new WebAssembly.Memory({ initial: 0 });

  /** @param {Uint8Array} wasm */
  static async load(wasm) {
    const library = new Library();
    const host = { progress: (/** @type {number} */ _, /** @type {number} */ share) => library.#onProgress?.(share) };
    const { instance } = await WebAssembly.instantiate(/** @type {Uint8Array<ArrayBuffer>} */ (wasm), { host });
    const { memory, ...functions } = instance.exports;
    Object.assign(library, { memory, c: functions });
    library.c._initialize();
    return library;
  }

  /** @param {number} pointer to a C string */
  string(pointer) {
    const bytes = new Uint8Array(this.memory.buffer, pointer >>> 0);
    return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
  }

  /** @param {Uint32Array} list of `malcodec_packet`, whose bytes are copied */
  packets(list) {
    const packet = (/** @type {number} */ i) => new Uint8Array(this.memory.buffer, list[2 * i], list[2 * i + 1]);
    return Array.from({ length: list.length / 2 }, (_, i) => packet(i).slice());
  }

  /** @param {number} result of a C function, which is thrown if it is an error */
  check(result) {
    if (result >= 0) return result;
    throw new MalcodecError(ERRORS[-1 - result], this.string(this.c.malcodec_strerror(result)));
  }

  /** @param {(typeof ERRORS)[number]} code to throw, in the C library's words */
  fail(code) {
    this.check(-1 - ERRORS.indexOf(code));
  }

  /**
   * Run `work` while `onProgress` hears of an encoder's progress. What that throws cancels the encoder, and is held
   * until the C has returned, since an exception that passed through it would not give the C's stack back.
   * @template T
   * @param {number} encoder
   * @param {((share: number) => void) | undefined} onProgress
   * @param {() => T} work
   */
  watching(encoder, onProgress, work) {
    const outer = this.#onProgress;
    /** @type {unknown[]} */
    const thrown = [];
    this.#onProgress = (share) => {
      try {
        if (!thrown.length) onProgress?.(share);
      } catch (error) {
        thrown.push(error);
      }
      return thrown.length;
    };
    this.c.watch(encoder);
    try {
      const result = work();
      if (thrown.length) throw thrown[0];
      return result;
    } catch (error) {
      throw thrown.length ? thrown[0] : error;
    } finally {
      this.#onProgress = outer;
    }
  }

  /**
   * Run `work` with a scope that allocates, and free all of that afterwards.
   * @template T
   * @param {(scope: Scope) => T} work
   */
  scoped(work) {
    const scope = new Scope(this);
    try {
      return work(scope);
    } finally {
      scope.close();
    }
  }
}

/** Owns memory and objects in a library until it is closed. */
export class Scope {
  /** @type {(() => void)[] | null} */
  #releases = [];

  /** @param {Library} library */
  constructor(library) {
    this.library = library;
  }

  checkOpen() {
    if (!this.#releases) throw new MalcodecError("BAD_ARGUMENT", "this object is closed");
  }

  /** @param {number} size in bytes */
  allocate(size) {
    const pointer = size <= LARGEST_INT ? this.library.c.malloc(size || 1) >>> 0 : 0; // it comes signed
    if (!pointer) throw new MalcodecError("NO_MEMORY", `there is no memory for ${size} bytes`);
    this.#releases?.push(() => this.library.c.free(pointer));
    return pointer;
  }

  /** @param {ArrayBufferView} array to copy into the library's memory */
  put(array) {
    const pointer = this.allocate(array.byteLength);
    new Uint8Array(this.library.memory.buffer).set(
      new Uint8Array(array.buffer, array.byteOffset, array.byteLength),
      pointer,
    );
    return pointer;
  }

  /** @param {Settings} settings */
  #settingsList(settings) {
    const list = Object.entries(settings).flatMap(([name, value]) =>
      value === undefined ? [] : [KEYS[/** @type {keyof Settings} */ (name)], settingValue(name, value)],
    );
    return this.put(new Int32Array([...list, 0]));
  }

  /**
   * Call `malcodec_KIND_create`, and return the object's pointer and its `get`.
   * @param {"model" | "encoder" | "decoder" | "inbox" | "live_encoder" | "live_decoder"} kind
   * @param {number | number[]} source the model, a model's bytes, or a list of models and its length
   * @param {Settings | number} settings or the size of those bytes
   */
  create(kind, source, settings) {
    const { c } = this.library;
    const error = this.allocate(4);
    const pointer = c[`malcodec_${kind}_create`](
      ...[source].flat(),
      typeof settings === "number" ? settings : this.#settingsList(settings),
      error,
    );
    if (!pointer) this.library.check(new Int32Array(this.library.memory.buffer, error, 1)[0]);
    this.#releases?.push(() => c[`malcodec_${kind}_destroy`](pointer));
    return {
      pointer,
      get: (/** @type {keyof Settings} */ key) => Number(c[`malcodec_${kind}_get`](pointer, KEYS[key])),
    };
  }

  close() {
    for (const release of this.#releases?.reverse() ?? []) release();
    this.#releases = null;
  }
}
