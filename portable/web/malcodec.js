// malcodec for browsers and Node. types.d.ts is its manual.

import { asBytes, checkOptions, wrongType } from "./arguments.js";
import { Codec } from "./codec.js";
import { hasSimd, Library } from "./library.js";
import { toBase64 } from "./text.js";

/** @import * as Types from "./types.js" */

export { MalcodecError } from "./library.js";

/**
 * @param {string} name
 * @param {Types.Source} source
 */
async function read(name, source) {
  if (typeof source !== "string" && !(source instanceof URL)) return asBytes(name, source);
  const isLocal = source instanceof URL ? source.protocol === "file:" : !/^(https?|data|blob):/.test(source);
  // Asked for in this way, Node's module does not trouble a bundler for browsers.
  const files = isLocal && globalThis.process?.getBuiltinModule?.("node:fs/promises");
  if (files) return files.readFile(source);
  const response = await fetch(source);
  if (!response.ok) throw new Error(`cannot load ${source}: HTTP status ${response.status}`);
  return new Uint8Array(await response.arrayBuffer());
}

/** @type {typeof Types.load} */
export async function load(options = {}) {
  checkOptions(options, ["models", "wasm"]);
  const {
    models = [new URL("./speech-2.bin", import.meta.url)],
    wasm = hasSimd() ? new URL("./malcodec.wasm", import.meta.url) : new URL("./malcodec-plain.wasm", import.meta.url),
  } = options;
  if (!Array.isArray(models) || !models.length) throw wrongType("models", models, "a list of one or more");
  const [code, ...flats] = await Promise.all([read("wasm", wasm), ...models.map((model) => read("a model", model))]);
  return new Codec(await Library.load(code), flats);
}

/** @type {typeof Types.toText} */
export function toText(coded) {
  return [coded]
    .flat()
    .map((piece) => toBase64(asBytes("the coded speech", piece)))
    .join("\n");
}
