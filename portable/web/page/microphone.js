// Recording from the microphone.

import { meanProduct } from "./channels.js";
import { LONGEST_SECONDS, Refusal } from "./wording.js";

const TICK_MS = 50;
const SLICE_MS = 500; // the most that is lost if the tab is closed in mid-sentence

/** @type {Record<string, string>} Each follows "The microphone". */
const FAULTS = {
  NotAllowedError: "was refused. Allow it in the browser’s settings for this page, or open a recording.",
  NotFoundError: "was not found. Connect one, or open a recording.",
  NotReadableError: "could not be started. Another app may be using it.",
};

/**
 * Start to record. `finished` comes after the last slice: after `stop`, or when the microphone goes away.
 * @param {(seconds: number, levelDb: number) => void} onTick
 * @param {(slice: ArrayBuffer) => void} onSlice hears the file, a piece at a time
 */
export async function startRecording(onTick, onSlice) {
  if (!navigator.mediaDevices || !globalThis.MediaRecorder) {
    throw new Refusal("is only given to a page that is opened from a file or over HTTPS. Open a recording instead.");
  }
  const stream = await navigator.mediaDevices
    .getUserMedia({ audio: { channelCount: 1, echoCancellation: false, noiseSuppression: false } }) // ours has a switch
    .catch((error) => {
      throw new Refusal(FAULTS[error.name] ?? FAULTS.NotReadableError);
    });
  const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 128_000 });
  const context = new AudioContext();
  const analyser = context.createAnalyser();
  context.createMediaStreamSource(stream).connect(analyser);
  const latest = new Float32Array(analyser.fftSize);
  const awake = navigator.wakeLock?.request("screen").catch(() => {}); // a phone that sleeps stops its microphone
  const stop = () => recorder.state !== "inactive" && recorder.stop();
  const started = performance.now();
  const timer = setInterval(() => {
    const seconds = (performance.now() - started) / 1000;
    analyser.getFloatTimeDomainData(latest);
    onTick(seconds, 10 * Math.log10(meanProduct(latest, latest) + 1e-9));
    if (seconds >= LONGEST_SECONDS - 2) stop(); // a tab in the background ticks once a second
  }, TICK_MS);

  let delivered = Promise.resolve();
  recorder.ondataavailable = ({ data }) => {
    if (data.size) delivered = delivered.then(() => data.arrayBuffer()).then(onSlice);
  };
  /** @type {Promise<void>} */
  const finished = new Promise((resolve) => {
    recorder.onstop = () => {
      clearInterval(timer);
      for (const track of stream.getTracks()) track.stop();
      context.close();
      awake?.then((lock) => lock?.release());
      resolve(delivered);
    };
  });
  recorder.start(SLICE_MS);
  return { stop, finished };
}
