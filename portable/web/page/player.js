// A waveform with the browser's own audio controls under it.

import { find } from "./dom.js";

const WIDTH = 300;
const HEIGHT = 48;
const BARS = 75;

/**
 * A mono 16-bit WAV file.
 * @param {Int16Array} samples
 * @param {number} sampleRate
 */
export function wavFile(samples, sampleRate) {
  const header = new DataView(new TextEncoder().encode("RIFF....WAVEfmt ....................data....").buffer);
  const [pcm, channels, frameBytes, bits] = [1, 1, 2, 16];
  const format = [16, pcm | (channels << 16), sampleRate, frameBytes * sampleRate, frameBytes | (bits << 16)];
  header.setUint32(4, 36 + samples.byteLength, true);
  for (const [place, word] of format.entries()) header.setUint32(16 + 4 * place, word, true);
  header.setUint32(40, samples.byteLength, true);
  return new Blob([header, /** @type {Int16Array<ArrayBuffer>} */ (samples)], { type: "audio/wav" });
}

/**
 * Give an audio element a new sound or none, and free the one before.
 * @param {HTMLAudioElement} audio
 * @param {Blob | null} sound
 */
export function setSound(audio, sound) {
  URL.revokeObjectURL(audio.src);
  audio.removeAttribute("src");
  if (sound) audio.src = URL.createObjectURL(sound);
  else audio.load();
}

/** @param {EventTarget | null} except */
export function pauseAll(except = null) {
  for (const audio of document.querySelectorAll("audio")) if (audio !== except) audio.pause();
}

/** @param {Int16Array} samples */
function waveformPath(samples) {
  const peaks = new Array(BARS).fill(0);
  const stride = Math.ceil(samples.length / 1e6);
  for (let i = 0; i < samples.length; i += stride) {
    const bar = Math.floor((i * BARS) / samples.length);
    peaks[bar] = Math.max(peaks[bar], Math.abs(samples[i]));
  }
  const scale = HEIGHT / Math.max(...peaks, 1000);
  const heights = peaks.map((peak) => Math.max(peak * scale, 1));
  return heights.map((height, bar) => `M${((bar + 0.5) * WIDTH) / BARS} ${(HEIGHT - height) / 2}v${height}`).join("");
}

export class Player {
  /** @param {HTMLElement} figure that holds an svg and an audio */
  constructor(figure) {
    this.figure = figure;
    this.audio = find("audio", HTMLAudioElement, figure);
    this.picture = find("svg", SVGSVGElement, figure);
    this.audio.onplay = this.audio.onseeked = () => this.#follow();
    this.picture.onclick = (event) => {
      const box = this.picture.getBoundingClientRect();
      this.audio.currentTime = ((this.audio.duration || 0) * (event.clientX - box.left)) / box.width;
      this.audio.play().catch(() => {}); // it is refused only if a new sound comes first
    };
  }

  #follow() {
    const x = this.audio.ended ? -1 : (WIDTH * this.audio.currentTime) / this.audio.duration;
    this.picture.querySelector("line")?.setAttribute("transform", `translate(${x || -1})`);
    if (!this.audio.paused) requestAnimationFrame(() => this.#follow());
  }

  /**
   * Offer speech to be played, and give it as a WAV file.
   * @param {{samples: Int16Array, sampleRate: number}} speech
   * @param {readonly (readonly [number, number | null])[]} missing stretches to shade
   */
  show({ samples, sampleRate }, missing = []) {
    const scale = (WIDTH * sampleRate) / samples.length;
    const gaps = missing.map(([start, end]) =>
      end === null ? "" : `<rect x="${scale * start}" width="${scale * (end - start)}" height="${HEIGHT}" rx="3"/>`,
    );
    const cursor = `<line y2="${HEIGHT}" transform="translate(-1)"/>`;
    this.picture.innerHTML = `${gaps.join("")}<path d="${waveformPath(samples)}"/>${cursor}`;
    const sound = wavFile(samples, sampleRate);
    setSound(this.audio, sound);
    this.figure.hidden = false;
    return sound;
  }

  hide() {
    setSound(this.audio, null);
    this.figure.hidden = true;
  }
}
