// Checks what callers pass, since a wrong type would otherwise become noise, or a setting that is silently ignored.

import { MalcodecError } from "./library.js";

const VOCODERS = { classic: 1, neural: 2 };

/** @param {unknown} value */
const typeName = (value) => Object.prototype.toString.call(value).slice(8, -1);

/**
 * @param {string} name
 * @param {unknown} value
 * @param {string} expected
 */
export const wrongType = (name, value, expected) =>
  new MalcodecError("BAD_ARGUMENT", `${name} must be ${expected}; got ${typeName(value)}`);

/** @param {Int16Array | Float32Array} samples */
export function asInt16(samples) {
  if (typeName(samples) === "Int16Array") return /** @type {Int16Array} */ (samples);
  if (typeName(samples) !== "Float32Array") throw wrongType("samples", samples, "an Int16Array or a Float32Array");
  if (!samples.every(Number.isFinite)) throw new MalcodecError("BAD_ARGUMENT", "the samples hold NaN or infinity");
  const result = new Int16Array(samples.length);
  for (let i = 0; i < samples.length; i++)
    result[i] = Math.max(-32768, Math.min(Math.round(32768 * samples[i]), 32767));
  return result;
}

/**
 * @param {string} name
 * @param {ArrayBuffer | ArrayBufferView} data
 */
export function asBytes(name, data) {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  if (typeName(data) === "ArrayBuffer") return new Uint8Array(data);
  throw wrongType(name, data, "a Uint8Array or an ArrayBuffer");
}

/**
 * @param {object} options
 * @param {string[]} names
 */
export function checkOptions(options, names) {
  if (typeName(options) !== "Object") throw wrongType("options", options, "an object");
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown) throw new MalcodecError("BAD_SETTING", `unknown option ${unknown}; expected ${names.join(", ")}`);
}

/**
 * What `name` stands for in `table`, or undefined if no name is given.
 * @template T
 * @param {string} option
 * @param {string | undefined} name
 * @param {Record<string, T>} table
 */
export function lookUp(option, name, table) {
  const names = Object.keys(table);
  if (name === undefined) return undefined;
  if (names.includes(String(name).toLowerCase())) return table[name.toLowerCase()];
  throw new MalcodecError("BAD_SETTING", `${option} is ${JSON.stringify(name)}; expected one of ${names.join(", ")}`);
}

/** @param {number} sampleRate of an encoder's input, which has no default */
export function checkedRate(sampleRate) {
  if (typeof sampleRate !== "number") throw wrongType("sampleRate", sampleRate, "a number");
  return sampleRate;
}

/**
 * The settings that both kinds of decoder share.
 * @param {{sampleRate?: number, maxSeconds?: number | undefined, vocoder?: string}} options
 */
export function playbackSettings({ sampleRate, maxSeconds, vocoder }) {
  if (maxSeconds !== undefined && !(maxSeconds > 0)) {
    throw new MalcodecError("BAD_SETTING", `maxSeconds is ${maxSeconds}; expected a number above 0, or Infinity`);
  }
  const maxMs = maxSeconds && (maxSeconds > 2e6 ? 0 : Math.ceil(1000 * maxSeconds));
  return { sampleRate, maxMs, vocoder: lookUp("vocoder", vocoder, VOCODERS) };
}
