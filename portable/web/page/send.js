// The Send panel: a list of recordings, of which one is open. A new one never takes the place of another.

import { acceptFiles, find, isResting, rest } from "./dom.js";
import { startRecording } from "./microphone.js";
import { announce, notify } from "./notices.js";
import { pauseAll } from "./player.js";
import { Recording } from "./recording.js";
import { Settings } from "./settings.js";
import { readSpeech, SAMPLE_RATE } from "./sound.js";
import { kept, newId, recall, remember } from "./store.js";
import { duration, explain, firstFew } from "./wording.js";

export class Send {
  #record = find("#record", HTMLButtonElement);
  /** @type {Recording[]} the oldest first */
  #recordings = [];
  /** @type {Recording | null} */
  #shown = null;
  #lastNumber = 0;
  /** @type {Promise<unknown> | null} from Record until its recording is in the list */
  #session = null;
  /** @type {(() => void) | null} */
  #stop = null;
  /** @type {Promise<unknown>} files are read one after another */
  #reading = Promise.resolve();

  /**
   * @param {import("./jobs.js").Jobs} jobs
   * @param {Record<string, import("../types.js").Link>} links
   */
  constructor(jobs, links) {
    this.jobs = jobs;
    this.settings = new Settings(links, () => this.open(this.#shown));
    this.#record.onclick = () => {
      if (isResting(this.#record)) return;
      if (this.#stop) this.#stop();
      this.#session ??= this.#listen().finally(() => {
        this.#session = null;
      });
    };
    acceptFiles(find("#open-speech", HTMLButtonElement), find("#speech-files", HTMLInputElement), (files) => {
      this.#reading = this.#reading.then(() => this.#take(files));
    });
  }

  /** Bring back what was kept. */
  async restore() {
    /** @type {import("./recording.js").Facts[]} */
    const all = await kept(["recording"]);
    for (const facts of all.sort((one, other) => one.time - other.time || one.number - other.number)) {
      this.#list(new Recording(facts, this, false));
      this.#lastNumber = Math.max(this.#lastNumber, facts.number);
    }
    const id = recall("shown", "");
    this.open(this.#recordings.find(({ facts }) => facts.id === id) ?? this.#recordings.at(-1) ?? null);
  }

  get isRecording() {
    return Boolean(this.#stop);
  }

  /** End the recording that is being made, and keep it. */
  async stop() {
    if (!this.#stop) return;
    this.#stop();
    await this.#session;
  }

  /** @param {Recording | null} recording */
  async open(recording) {
    if (recording !== this.#shown) this.#shown?.close();
    this.jobs.cancel();
    this.#shown = recording;
    remember("shown", recording?.facts.id ?? "");
    return recording?.open();
  }

  /** @param {Recording} recording */
  discard(recording) {
    if (recording === this.#shown) this.open(null);
    this.#recordings = this.#recordings.filter((other) => other !== recording);
    notify("", "good", "#send");
    announce(`${recording.card.title} is discarded.`);
    return recording.discard();
  }

  async clear() {
    await Promise.all([this.stop(), this.#reading]);
    await Promise.all(this.#recordings.map((recording) => this.discard(recording)));
    this.#lastNumber = 0;
  }

  /** @param {Partial<import("./recording.js").Facts>} facts */
  #create(facts) {
    return new Recording(
      { id: newId(), number: ++this.#lastNumber, time: Date.now(), codings: {}, ...facts },
      this,
      true,
    );
  }

  /** @param {Recording} recording */
  #list(recording) {
    this.#recordings.push(recording);
    find("#recordings", HTMLElement).prepend(recording.card.element);
  }

  /** @param {Recording} recording that is new, and is brought into view once it can be heard */
  async #present(recording) {
    const { card } = recording;
    card.element.scrollIntoView({ block: "nearest" });
    if (!(await this.open(recording)) || card.element.closest("[hidden]")) return;
    if (document.activeElement?.closest("form, dialog")) return; // the user has moved on
    card.focus();
    card.element.scrollIntoView({ block: "nearest" });
  }

  /** @param {File[]} files */
  async #take(files) {
    const faults = [];
    let last = null;
    for (const file of files) {
      notify(`Reading “${file.name}”…`, "good", "#send");
      try {
        const { samples, loss } = await readSpeech(file);
        last = this.#create({ name: file.name, seconds: samples.length / SAMPLE_RATE, loss });
        await last.add(samples.buffer);
        this.#list(last);
      } catch (error) {
        faults.push(explain(`“${file.name}”`, error));
      }
    }
    notify(firstFew(faults), "error", "#send");
    if (last && !this.#stop) this.#present(last);
  }

  /** @param {(() => void) | null} stop */
  #showMicrophone(stop) {
    this.#stop = stop;
    this.#record.classList.toggle("on", Boolean(stop));
    find("span", HTMLElement, this.#record).textContent = stop ? "Stop" : "Record";
    find("#microphone", HTMLElement).hidden = !stop;
    rest(this.#record);
  }

  async #listen() {
    /** @type {(seconds: number, levelDb: number) => void} */
    const tick = (seconds, levelDb) => {
      find("#clock", HTMLElement).textContent = `${duration(seconds)} · ${this.settings.forecast(seconds)}`;
      find("#level", HTMLMeterElement).value = levelDb;
    };
    pauseAll();
    const microphone = await startRecording(tick, (slice) => recording.add(slice)).catch((error) =>
      notify(explain("The microphone", error), "error", "#send"),
    );
    if (!microphone) return;
    const [recording, before] = [this.#create({}), this.#shown];
    this.open(null);
    notify("", "good", "#send");
    announce("Recording.");
    tick(0, -100);
    this.#showMicrophone(microphone.stop);
    if (this.#record.closest("[hidden]")) microphone.stop(); // the user left while the browser was asking
    await microphone.finished;
    this.#showMicrophone(null);
    if (recording.isEmpty) {
      this.open(this.#recordings.find((one) => one === before) ?? null);
      return notify("Nothing was recorded. Press Record, speak, and then press Stop.", "error", "#send");
    }
    this.#list(recording);
    this.#present(recording);
  }
}
