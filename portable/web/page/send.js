// The Send panel: speech in, messages out.

import { acceptFiles, announce, find, notify } from "./dom.js";
import { showMessages } from "./messages.js";
import { Player, pauseAll, setSound, wavFile } from "./player.js";
import { readSpeech, SAMPLE_RATE, startRecording } from "./recording.js";
import { Settings } from "./settings.js";
import { count, duration, explain, Refusal, sizeAndRate } from "./wording.js";

const QUIET_PEAK = 300; // about -40 dBFS

/**
 * @param {import("./jobs.js").Jobs} jobs
 * @param {Record<string, import("../types.js").Link>} links
 */
export function setUpSend(jobs, links) {
  const record = find("#record", HTMLButtonElement);
  const open = find("#open-speech", HTMLButtonElement);
  const player = new Player(find("#sent", HTMLElement));
  /** @type {Promise<Int16Array> | null} */
  let speech = null;
  /** @type {(() => void) | null} */
  let stop = null;
  let isStarting = false;
  const settings = new Settings(links, () => stop || encode());

  /** Code the present speech with the present settings, and say whether that worked. */
  async function encode() {
    const coming = speech;
    if (!coming) return false;
    player.hide();
    const label = settings.options.effort ? "Coding carefully…" : "Coding the speech…";
    const sent = await jobs.run(label, "send", async () => [await coming, SAMPLE_RATE, settings.options]);
    if (!sent) return false;
    const samples = await coming;
    const summary = `${settings.options.linkBytes ? `${count(sent.messages.length, "message")}: ` : ""}${sizeAndRate(sent.heard)}`;
    player.show(sent.heard, summary);
    showMessages(sent.messages, settings.asText);
    setSound(find("#original", HTMLAudioElement), wavFile(samples, SAMPLE_RATE));
    if (samples.every((sample) => Math.abs(sample) < QUIET_PEAK))
      notify(jobs.notices, ["This recording is silent, or nearly so."]);
    announce(summary);
    return true;
  }

  /** @param {Blob} sound */
  async function take(sound) {
    speech = readSpeech(sound).then((samples) => {
      if (!samples.length) throw new Refusal("This recording is empty.");
      return samples;
    });
    if (await encode()) player.focus();
  }

  /** @param {boolean} isOn */
  function showRecording(isOn) {
    record.classList.toggle("on", isOn);
    find("span", HTMLElement, record).textContent = isOn ? "Stop" : "Record";
    find("#recording", HTMLElement).hidden = !isOn;
    open.disabled = isOn;
  }

  /**
   * @param {number} seconds
   * @param {number} levelDb
   */
  function tick(seconds, levelDb) {
    find("#clock", HTMLElement).textContent = `${duration(seconds)}: ${settings.forecast(seconds)}`;
    find("#level", HTMLMeterElement).value = levelDb;
  }

  record.onclick = async () => {
    if (stop) return stop();
    if (isStarting) return;
    isStarting = true;
    pauseAll();
    const recording = await startRecording(tick).catch((error) => notify(jobs.notices, [explain(error)], "error"));
    isStarting = false;
    if (!recording) return;
    jobs.cancel();
    notify(jobs.notices, []);
    player.hide();
    tick(0, -100);
    showRecording(true);
    stop = recording.stop;
    const sound = await recording.finished;
    stop = null;
    showRecording(false);
    await take(sound);
  };
  acceptFiles(open, find("#speech-file", HTMLInputElement), ([file]) => take(file));
  record.disabled = open.disabled = false;
}
