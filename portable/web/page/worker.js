// The codec, off the page's thread. Each request names a call, and is answered by its progress and then its outcome.
// It keeps nothing between calls, so it can be ended at any time.

import { Codec } from "../codec.js";
import { Library } from "../library.js";
import { LONGEST_SECONDS } from "./wording.js";

/** @import {PacketOptions} from "../types.js" */

/** @type {Codec} */
let codec;

/** @param {number} share */
const onProgress = (share) => postMessage({ share });

export const calls = {
  facts: () => ({ links: codec.links, canEncode: codec.canEncode }),

  /**
   * @param {Int16Array} samples
   * @param {number} sampleRate
   * @param {PacketOptions} settings
   */
  encode(samples, sampleRate, settings) {
    const options = { ...settings, onProgress };
    const parts = settings.link
      ? codec.encodePackets(samples, sampleRate, options)
      : [codec.encode(samples, sampleRate, options)];
    return { parts, frames: codec.toKiss(parts) };
  },

  /** @param {Uint8Array[]} parts of one message */
  decode: (parts) => codec.decode(parts, { salvage: true, maxSeconds: LONGEST_SECONDS + 2, onProgress }),

  /**
   * All the messages, the place among them of each that was held, and what each arrival held.
   * @param {{parts: Uint8Array[], isFile: boolean}[]} held
   * @param {(Uint8Array | string)[]} arrivals
   */
  gather(held, arrivals) {
    const inbox = codec.inbox();
    try {
      // A file goes in joined, since two files may begin with the same chunk.
      const homes = held.map(({ parts, isFile }) => {
        const pieces = isFile ? [Uint8Array.from(parts.flatMap((part) => [...part]))] : parts;
        return pieces.map((piece) => inbox.add(piece).message)[0];
      });
      const outcomes = arrivals.map((arrival) => inbox.add(arrival)).map(({ parts, fault }) => ({ parts, fault }));
      const all = inbox.messages;
      return {
        messages: all.map(({ parts, isFile, whole, seconds, missing }) => ({ parts, isFile, whole, seconds, missing })),
        places: homes.map((home) => (home ? all.indexOf(home) : -1)),
        outcomes,
      };
    } finally {
      inbox.close();
    }
  },
};

self.onmessage = async ({ data: { files, name, values } }) => {
  try {
    if (files) codec = new Codec(await Library.load(files[0]), files.slice(1));
    postMessage({ result: Reflect.apply(calls[/** @type {keyof typeof calls} */ (name)], null, values) });
  } catch (error) {
    const { code, message } = /** @type {import("../types.js").MalcodecError} */ (error);
    postMessage({ error: { code, message } });
  }
};
