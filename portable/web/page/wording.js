// What the page says about figures and faults.

/** A failure whose message is fit to show. */
export class Refusal extends Error {}

export const LONGEST_MINUTES = 30;

/** @type {Record<string, string>} */
const FAULTS = {
  NOT_SPEECH: "This is not a malcodec message. Check that you copied it from its first letter.",
  DAMAGED:
    "This is damaged or incomplete, and none of it can be played. Check that you copied all of it, or ask for it again.",
  TOO_NEW: "This message is in a newer format than this page knows. Ask the sender for their page.",
  WRONG_MODEL: "This message was made with a model that this page does not have. Ask the sender for their page.",
  TOO_LONG: `This lasts over ${LONGEST_MINUTES} minutes, which is more than this page takes.`,
  DOES_NOT_FIT: "This speech cannot be coded in messages that small. Choose another link.",
  NO_MEMORY: "This device ran out of memory. Try something shorter.",
};

/** @param {unknown} error */
export function explain(error) {
  const { code = "", message = "" } = /** @type {{code?: string, message?: string}} */ (error);
  return error instanceof Refusal ? message : (FAULTS[code] ?? `That did not work: ${message}.`);
}

/**
 * @param {number} number
 * @param {string} noun
 */
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 100) return `${seconds.toFixed(1)} s`;
  return `${Math.floor(Math.round(seconds) / 60)} min ${Math.round(seconds) % 60} s`;
}

/** @param {import("../types.js").Decoded} speech */
export function sizeAndRate({ samples, sampleRate, bytes, lostSeconds }) {
  const seconds = samples.length / sampleRate;
  return `${duration(seconds)} in ${count(bytes, "byte")}${seconds && !lostSeconds ? `, at ${Math.round((8 * bytes) / seconds)} bit/s` : ""}`;
}

/**
 * A sentence for each thing that is wrong with what was received.
 * @param {import("../types.js").Decoded} speech
 */
export function shortcomings({ skipped, lostSeconds, hasEnd }) {
  return [
    skipped &&
      "Some of this could not be used: it is damaged, or is not of this message. Press Clear before you add a new message.",
    lostSeconds && `${duration(lostSeconds)} of the speech is missing, and plays as silence.`,
    !hasEnd && "The end is missing. Add the other parts when they arrive.",
  ].filter((sentence) => typeof sentence === "string");
}
