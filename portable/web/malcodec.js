// malcodec for browsers and Node. types.d.ts is its manual.

import { asBytes, checkOptions, wrongType } from "./arguments.js";
import { Codec } from "./codec.js";
import { hasSimd, Library } from "./library.js";

/** @import * as Types from "./types.js" */

export { MalcodecError } from "./library.js";
export { toText } from "./text.js";

const WASM_START = "\0asm";
const MODEL_START = "MALMODEL";
const CURE =
  "If a bundler has moved malcodec away from its files, leave the package out of the bundle: in Vite, set " +
  "optimizeDeps: { exclude: ['malcodec'] }; in esbuild for Node, pass --external:malcodec. Or copy the package's " +
  ".wasm and .bin files, and give load({ wasm, models }) their URLs or paths.";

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

/**
 * One of the package's own files. A server that has lost it may answer with its home page.
 * @param {string} name
 * @param {() => URL} locate which fails in a bundle that has no `import.meta`
 * @param {string} start of the file
 */
async function readOwn(name, locate, start) {
  try {
    const bytes = await read(name, locate());
    if (String.fromCharCode(...bytes.subarray(0, start.length)) === start) return bytes;
    throw new Error(`${locate()} is something else`);
  } catch (cause) {
    throw new Error(`malcodec cannot load ${name} (${/** @type {Error} */ (cause).message}). ${CURE}`, { cause });
  }
}

/** @type {typeof Types.load} */
export async function load(options = {}) {
  checkOptions(options, ["models", "wasm"]);
  const { models, wasm } = options;
  if (models !== undefined && !(Array.isArray(models) && models.length))
    throw wrongType("models", models, "a list of one or more");
  // Bundlers find a file only where its URL is spelled out.
  const ownWasm = () =>
    hasSimd() ? new URL("./malcodec.wasm", import.meta.url) : new URL("./malcodec-plain.wasm", import.meta.url);
  const ownModel = () => new URL("./speech-2.bin", import.meta.url);
  const [code, ...flats] = await Promise.all([
    wasm === undefined ? readOwn("its WebAssembly", ownWasm, WASM_START) : read("wasm", wasm),
    ...(models?.map((model) => read("a model", model)) ?? [readOwn("its model", ownModel, MODEL_START)]),
  ]);
  return new Codec(await Library.load(code), flats);
}
