// The codec, off the page's thread. Each request names a call, and is answered by its progress and then its outcome.

import { Codec } from "../codec.js";
import { hasSimd, Library } from "../library.js";
import { unpack } from "./unpack.js";
import { LONGEST_MINUTES } from "./wording.js";

/** @import {PacketOptions} from "../types.js" */

const ENCODING_SHARES = { quick: 0.65, careful: 0.98 }; // of the time to encode and then decode

/** @type {Codec} */
let codec;

/** @param {number} share */
const onProgress = (share) => postMessage({ share });

export const calls = {
  /** @param {string} packed the module with SIMD, the plain one, and the models */
  async start(packed) {
    const [simd, plain, ...models] = await unpack(packed);
    codec = new Codec(await Library.load(hasSimd() ? simd : plain), models);
    return { links: codec.links, canEncode: codec.canEncode };
  },

  /**
   * @param {Int16Array} samples
   * @param {number} sampleRate
   * @param {PacketOptions} settings
   */
  async send(samples, sampleRate, settings) {
    const encoding = settings.effort ? ENCODING_SHARES.careful : ENCODING_SHARES.quick;
    const options = { ...settings, onProgress: (/** @type {number} */ share) => onProgress(encoding * share) };
    const messages = settings.linkBytes
      ? codec.encodePackets(samples, sampleRate, options)
      : [codec.encode(samples, sampleRate, options)];
    const heard = codec.decode(messages, {
      onProgress: (share) => onProgress(encoding + (1 - encoding) * share),
    });
    return { messages, heard };
  },

  /** @param {(Uint8Array | string)[]} pieces */
  async receive(pieces) {
    return codec.decode(pieces, { salvage: true, maxSeconds: 60 * LONGEST_MINUTES, onProgress });
  },
};

self.onmessage = async ({ data: { name, values } }) => {
  try {
    postMessage({ result: await Reflect.apply(calls[/** @type {keyof typeof calls} */ (name)], null, values) });
  } catch (error) {
    const { code, message } = /** @type {import("../types.js").MalcodecError} */ (error);
    postMessage({ error: { code, message } });
  }
};
