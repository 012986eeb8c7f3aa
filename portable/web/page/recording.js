// Speech from the microphone or from a file, as mono samples.

import { asInt16 } from "../arguments.js";
import { LONGEST_MINUTES, Refusal } from "./wording.js";

export const SAMPLE_RATE = 16000;
const LARGEST_FILE = 400e6;
const TICK_MS = 50;

/** @type {Record<string, string>} */
const MICROPHONE_FAULTS = {
  NotAllowedError: "The microphone was refused. Allow it in the browser’s settings for this page, or open a recording.",
  NotFoundError: "No microphone was found. Connect one, or open a recording.",
  NotReadableError: "The microphone could not be started. Another app may be using it.",
};

/** @param {Float32Array} a @param {Float32Array} b */
function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/**
 * The sum of the channels, with inverted ones turned over and copies of one signal counted once.
 * @param {Float32Array[]} channels
 */
function downmix(channels) {
  const powers = channels.map((channel) => dot(channel, channel));
  const leader = channels[powers.indexOf(Math.max(...powers))] ?? channels[0];
  const sum = new Float32Array(leader.length);
  for (const channel of channels) {
    const sign = dot(channel, leader) < 0 ? -1 : 1;
    for (let i = 0; i < sum.length; i++) sum[i] += sign * channel[i];
  }
  const gain = Math.min(powers.reduce((a, b) => a + b) / dot(sum, sum) || 1, 1);
  return asInt16(sum.map((sample) => gain * sample));
}

/**
 * The speech in any format that the browser plays, at `SAMPLE_RATE`.
 * @param {Blob} file
 */
export async function readSpeech(file) {
  const tooLong = new Refusal(`This page takes up to ${LONGEST_MINUTES} minutes of speech. Open a shorter recording.`);
  if (file.size > LARGEST_FILE) throw tooLong;
  const context = new OfflineAudioContext(1, 1, SAMPLE_RATE);
  const sound = await context.decodeAudioData(await file.arrayBuffer()).catch(() => {
    throw new Refusal(
      file instanceof File
        ? `This browser cannot read “${file.name}” as sound. Try WAV, MP3 or M4A. A message that you were sent goes under Receive.`
        : "Nothing was recorded. Press Record, speak, and then press Stop.",
    );
  });
  if (sound.duration > 60 * LONGEST_MINUTES + 1) throw tooLong;
  return downmix(Array.from({ length: sound.numberOfChannels }, (_, channel) => sound.getChannelData(channel)));
}

/**
 * Start to record. `finished` gives the recording after `stop`, or when the microphone goes away.
 * @param {(seconds: number, levelDb: number) => void} onTick
 */
export async function startRecording(onTick) {
  if (!navigator.mediaDevices || !globalThis.MediaRecorder) {
    throw new Refusal(
      "The browser gives this page no microphone. Open the page from a file or over HTTPS, or open a recording.",
    );
  }
  const stream = await navigator.mediaDevices
    .getUserMedia({ audio: { channelCount: 1, echoCancellation: false } })
    .catch((error) => {
      throw new Refusal(MICROPHONE_FAULTS[error.name] ?? MICROPHONE_FAULTS.NotReadableError);
    });
  const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 128_000 });
  const context = new AudioContext();
  const analyser = context.createAnalyser();
  context.createMediaStreamSource(stream).connect(analyser);
  const latest = new Float32Array(analyser.fftSize);
  const stop = () => recorder.state !== "inactive" && recorder.stop();
  const started = performance.now();
  const timer = setInterval(() => {
    const seconds = (performance.now() - started) / 1000;
    analyser.getFloatTimeDomainData(latest);
    onTick(seconds, 10 * Math.log10(dot(latest, latest) / latest.length + 1e-9));
    if (seconds >= 60 * LONGEST_MINUTES) stop();
  }, TICK_MS);

  /** @type {Blob[]} */
  const parts = [];
  recorder.ondataavailable = (event) => parts.push(event.data);
  /** @type {Promise<Blob>} */
  const finished = new Promise((resolve) => {
    recorder.onstop = () => {
      clearInterval(timer);
      for (const track of stream.getTracks()) track.stop();
      context.close();
      resolve(new Blob(parts, { type: recorder.mimeType }));
    };
  });
  recorder.start();
  return { stop, finished };
}
