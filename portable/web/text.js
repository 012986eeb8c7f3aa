// Files and packets as base64, for links that carry only text.

// What mail, chat programs and editors add: white space, invisible marks, and the end-of-file mark of DOS.
const ADDED = /[\s\0\x1a\xad\u200b-\u200f\u202a-\u202e\u2060]+/g;
const FILE_TAG = 0xa8; // a first byte that tells a file from a packet

/** @param {Uint8Array} bytes */
export function toBase64(bytes) {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/**
 * The bytes of base64 in either alphabet, with or without its `=`. Damage is left for the checksums to find.
 * @param {string} text
 */
function fromBase64(text) {
  const runs = text
    .replace(/-/g, "+")
    .replace(/_/g, "/")
    .replace(/[^\w+/=]/g, "A")
    .split("=");
  const binary = runs.map((run) => atob(run.length % 4 === 1 ? run.slice(0, -1) : run)).join("");
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

/**
 * All of a text's words as one damaged file, in four ways. A greeting or a lost character shifts what follows, so in
 * each the four shifts follow one another, from a different one.
 * @param {string} text
 */
export function shiftedReadings(text) {
  const digits = text.replace(/[^\w+/-]/g, "");
  const shifts = [0, 1, 2, 3].map((shift) => fromBase64(digits.slice(shift)));
  return shifts.map((_, first) => {
    const file = new Uint8Array(1 + 4 * shifts[0].length);
    file[0] = FILE_TAG;
    for (let turn = 0; turn < 4; turn++) file.set(shifts[(first + turn) % 4], 1 + turn * shifts[0].length);
    return [file];
  });
}

/** @param {string} text that does not decode. Prose has no word this long. */
export const mayBeCoded = (text) => /[\w+/-]{20}/.test(text);

/**
 * The lists of packets that a text may hold. A line break may part two packets or wrap one, so they are one a line,
 * one a paragraph, and one in all. The last has one a word, as when a chat's names and times were copied too.
 * @param {string} text
 */
export function readings(text) {
  const lines = text.split(/\r*\n|\r/).map((line) => line.replace(ADDED, ""));
  const paragraphs = lines
    .join("\n")
    .split("\n\n")
    .map((paragraph) => paragraph.replace(ADDED, ""));
  const words = text.replace(ADDED, (added) => (/\s/.test(added) ? " " : "")).match(/[\w+/-]{16,}/g) ?? [];
  return [lines, paragraphs, [lines.join("")], words].map((parts) => parts.filter(Boolean).map(fromBase64));
}
