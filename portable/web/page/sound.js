// The speech in a file of any format that the browser plays.

import { asInt16 } from "../arguments.js";
import { downmix } from "./channels.js";
import { streamsIn } from "./containers.js";
import { make } from "./dom.js";
import { duration, LONGEST_SECONDS, Refusal } from "./wording.js";

export const SAMPLE_RATE = 16000;
const LARGEST_MB = 400;
const LEAST_LOSS = 0.5; // seconds. Codecs' delays and padding come to less
const PATIENCE_MS = 2000; // for a file's length, which a phone may not read until it is told to play
const COUNTED_START = /^(RIFF....WAVE|fLaC[\0\x80]|....ftyp(M4A|isom|mp4|3gp|qt))/s; // formats that state their length
const OTHER_START = /^(OggS\0|ID3[\x02-\x04]|.?#!(AMR|SILK)|\x1aE\xdf\xa3|FORM....AIF|caff\0|riff\.)/s;

/** @param {Blob} file */
const start = async (file) => String.fromCharCode(...new Uint8Array(await file.slice(0, 12).arrayBuffer()));

/** @param {Blob} file */
export async function isRecording(file) {
  const text = await start(file);
  return COUNTED_START.test(text) || OTHER_START.test(text) || file.type.startsWith("audio/");
}

/** @param {number} seconds */
function checkLength(seconds) {
  if (seconds > LONGEST_SECONDS + 1) throw Object.assign(new Error(), { code: "TOO_LONG" });
}

/**
 * The seconds of sound that a file says it has, or 0. One that is too long is refused before it fills the memory.
 * @param {Blob} file
 */
async function statedSeconds(file) {
  if (!COUNTED_START.test(await start(file))) return 0;
  const video = make("video", { preload: "metadata", src: URL.createObjectURL(file) });
  await new Promise((resolve) => {
    video.onloadedmetadata = video.onerror = resolve;
    setTimeout(resolve, PATIENCE_MS);
  });
  URL.revokeObjectURL(video.src);
  const seconds = Number.isFinite(video.duration) ? video.duration : 0;
  checkLength(seconds);
  return video.videoWidth ? 0 : seconds; // a picture may outlast its sound
}

/** @param {Blob} file that the browser could not decode */
async function unreadable(file) {
  if (!file.size) return new Refusal("is empty.");
  if (file instanceof File && /\.(mal|pkt|kiss|base64|txt)$/i.test(file.name))
    return new Refusal("is not a recording. A message that you were sent goes under Receive.");
  const cure = "Convert it to MP3 or FLAC in an audio editor, or play it aloud and press Record.";
  if (await isRecording(file))
    return new Refusal(`is damaged, or stored in a way that this browser cannot play. ${cure}`);
  return new Refusal("is not a recording that this browser can play. If it is sound, convert it to MP3 or FLAC.");
}

/**
 * A stream's samples in pieces, with its pauses put back unless the browser has done that.
 * @param {import("./containers.js").Stream} stream
 */
async function decoded({ bytes, seconds, pauses }) {
  const sound = await new OfflineAudioContext(1, 1, SAMPLE_RATE).decodeAudioData(bytes.slice().buffer);
  checkLength(sound.duration);
  const samples = asInt16(downmix(Array.from({ length: sound.numberOfChannels }, (_, i) => sound.getChannelData(i))));
  const paused = pauses.reduce((sum, [, length]) => sum + length, 0);
  if (sound.duration > seconds + paused / 2) return [samples];
  const places = [0, ...pauses.map(([at]) => Math.round(at * SAMPLE_RATE))];
  return places.flatMap((place, i) => [
    samples.subarray(place, places[i + 1]),
    new Int16Array(SAMPLE_RATE * (pauses[i]?.[1] ?? 0)),
  ]);
}

/**
 * Mono samples at `SAMPLE_RATE`, and a sentence if some of the sound is lost.
 * @param {Blob} file
 */
export async function readSpeech(file) {
  if (file.size > 1e6 * LARGEST_MB) {
    const size = Math.ceil(file.size / 1e6);
    throw new Refusal(`is ${size} MB, and this page opens up to ${LARGEST_MB}. Save its sound alone, as MP3.`);
  }
  const stated = await statedSeconds(file);
  const streams = streamsIn(new Uint8Array(await file.arrayBuffer()));
  const lengths = streams.flatMap(({ seconds, pauses }) => [seconds, ...pauses.map(([, length]) => length)]);
  const expected = stated || lengths.reduce((a, b) => a + b);
  checkLength(expected);
  const pieces = [];
  let isDamaged = streams.some(({ hasHoles }) => hasHoles);
  for (const stream of streams) {
    const more = await decoded(stream).catch((error) => {
      if (!(error instanceof DOMException)) throw error;
      isDamaged = true;
      return [];
    });
    pieces.push(...more);
  }
  if (!pieces.length) throw await unreadable(file);
  const samples = new Int16Array(await new Blob(/** @type {Int16Array<ArrayBuffer>[]} */ (pieces)).arrayBuffer());
  const seconds = samples.length / SAMPLE_RATE;
  checkLength(seconds);
  if (!seconds) throw new Refusal("is empty.");
  if (expected - seconds > LEAST_LOSS * streams.length)
    return { samples, loss: `Only ${duration(seconds)} of this recording’s ${duration(expected)} could be read.` };
  return { samples, loss: isDamaged ? "This recording is damaged, and some of its sound is lost." : "" };
}
