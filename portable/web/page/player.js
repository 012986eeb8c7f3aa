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
 * Give an audio element a new sound, and free the one before.
 * @param {HTMLAudioElement} audio
 * @param {Blob} sound
 */
export function setSound(audio, sound) {
  URL.revokeObjectURL(audio.src);
  audio.src = URL.createObjectURL(sound);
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
  /** @param {HTMLElement} section that holds a heading, an svg, an audio and a summary */
  constructor(section) {
    this.section = section;
    this.audio = find("audio", HTMLAudioElement, section);
    this.picture = find("svg", SVGSVGElement, section);
    this.sound = new Blob();
    this.audio.onplay = this.audio.onseeked = () => this.follow();
    this.picture.onclick = (event) => {
      const box = this.picture.getBoundingClientRect();
      this.audio.currentTime = ((this.audio.duration || 0) * (event.clientX - box.left)) / box.width;
      this.audio.play().catch(() => {}); // it is refused only if a new sound comes first
    };
  }

  follow() {
    const x = this.audio.ended ? -1 : (WIDTH * this.audio.currentTime) / this.audio.duration;
    this.picture.querySelector("line")?.setAttribute("transform", `translate(${x || -1})`);
    if (!this.audio.paused) requestAnimationFrame(() => this.follow());
  }

  /**
   * @param {import("../types.js").Decoded} speech
   * @param {string} summary
   */
  show({ samples, sampleRate }, summary) {
    this.picture.innerHTML = `<path d="${waveformPath(samples)}"/><line y2="${HEIGHT}" transform="translate(-1)"/>`;
    this.sound = wavFile(samples, sampleRate);
    setSound(this.audio, this.sound);
    find(".summary", HTMLElement, this.section).textContent = summary;
    this.section.hidden = false;
  }

  /** Bring the result into view, and make its controls the next for the keyboard. */
  focus() {
    find("h2", HTMLElement, this.section).focus({ preventScroll: true });
    this.section.scrollIntoView({ block: "nearest" });
  }

  hide() {
    this.audio.pause();
    this.section.hidden = true;
  }
}
