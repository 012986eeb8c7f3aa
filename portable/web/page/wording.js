// What the page says about figures and faults.

/** A failure whose message is fit to show. */
export class Refusal extends Error {}

const LONGEST_MINUTES = 30;
export const LONGEST_SECONDS = 60 * LONGEST_MINUTES;

/** @type {Record<string, string>} Each follows the name of what it is about. */
const FAULTS = {
  NOT_SPEECH: "holds no malcodec message. If it should, check that all of it was copied.",
  DAMAGED: "is damaged or cut short. Check that all of it was copied, or ask for it again.",
  TOO_NEW: "is in a newer format than this page knows. Ask the sender for their page.",
  WRONG_MODEL: "was made with a model that this page does not have. Ask the sender for their page.",
  LIVE_TALK: "is live talk, which this page does not play. The command “malcodec decode” does.",
  TOO_LONG: `lasts over ${LONGEST_MINUTES} minutes, which is more than this page takes.`,
  DOES_NOT_FIT: "cannot be coded in messages that small. Choose another link, or a lower rate.",
  NO_MEMORY: "needs more memory than this device gives the page.",
};

/**
 * @param {string} subject such as "This recording"
 * @param {unknown} error
 */
export function explain(subject, error) {
  const { code = "", message = "" } = /** @type {{code?: string, message?: string}} */ (error);
  return `${subject} ${error instanceof Refusal ? message : (FAULTS[code] ?? `could not be used: ${message}`)}`;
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

/** @param {number} seconds that a job has left, which are not known as well as a duration is */
export function timeLeft(seconds) {
  if (seconds > 90) return `about ${Math.round(seconds / 60)} min left`;
  return `about ${seconds > 10 ? 5 * Math.round(seconds / 5) : Math.ceil(seconds)} s left`;
}

/** @param {number} time in milliseconds since 1970 */
export function when(time) {
  const isToday = new Date(time).toDateString() === new Date().toDateString();
  const day = isToday ? {} : /** @type {const} */ ({ day: "numeric", month: "short" });
  return new Date(time).toLocaleString([], { ...day, hour: "numeric", minute: "2-digit" });
}

/** @param {string[]} sentences of which only the first few are worth reading */
export const firstFew = (sentences) =>
  [...sentences.slice(0, 3), ...(sentences.length > 3 ? [`And ${sentences.length - 3} more like these.`] : [])].join(
    " ",
  );

/** @param {Pick<import("../types.js").Message, "whole" | "missing">} message */
export function whatIsMissing({ whole, missing }) {
  if (whole) return "";
  if (!missing.length) return "These parts come from more than one message.";
  const stretches = missing.map(([start, end]) =>
    end === null ? `everything after ${duration(start)}` : `${duration(start)} to ${duration(end)}`,
  );
  if (stretches.length > 8) stretches.splice(6, stretches.length - 7, `${stretches.length - 7} other stretches`);
  return `Missing: ${new Intl.ListFormat("en").format(stretches)}.`;
}
