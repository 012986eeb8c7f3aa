// Runs the worker's calls for one panel, one at a time, and shows their progress.

import { find, notify } from "./dom.js";
import { explain } from "./wording.js";

/** @typedef {typeof import("./worker.js").calls} Calls */

export class Jobs {
  /** @type {Worker | null} */
  #worker = null;
  /** @type {((reason: unknown) => void) | null} */
  #reject = null;
  #latest = 0;

  /** @param {"send" | "receive"} panel */
  constructor(panel) {
    this.box = find(`#${panel}-work`, HTMLElement);
    this.bar = find("progress", HTMLProgressElement, this.box);
    this.notices = find(`#${panel}-notices`, HTMLElement);
    find("button", HTMLButtonElement, this.box).onclick = () => {
      this.cancel();
      find(".pair button", HTMLButtonElement, find(`#${panel}`, HTMLElement)).focus();
    };
  }

  /** Stop the job that is running. The codec cannot be interrupted, so its worker goes, and the next job starts one. */
  cancel() {
    this.#latest++;
    this.box.hidden = true;
    if (this.#reject) this.#fail(new Error("cancelled"), true);
  }

  /**
   * @param {unknown} reason
   * @param {boolean} isFatal to the worker
   */
  #fail(reason, isFatal) {
    if (isFatal) {
      this.#worker?.terminate();
      this.#worker = null;
    }
    this.#reject?.(reason);
    this.#reject = null;
  }

  /**
   * @template {keyof Calls} Name
   * @param {Name} name
   * @param {Parameters<Calls[Name]>} values
   * @returns {Promise<Awaited<ReturnType<Calls[Name]>>>}
   */
  #post(name, ...values) {
    const worker = /** @type {Worker} */ (this.#worker);
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      worker.onerror = (event) => this.#fail(new Error(event.message ?? "the codec could not be started"), true);
      worker.onmessage = ({ data }) => {
        if (worker !== this.#worker) return;
        if (data.error) {
          this.#fail(data.error, name === "start" || !data.error.code);
        } else if ("result" in data) {
          this.#reject = null;
          resolve(data.result);
        } else {
          this.bar.value = data.share;
        }
      };
      worker.postMessage({ name, values });
    });
  }

  /** Start a worker, and give the facts about its codec. */
  start() {
    const url = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
    this.#worker = new Worker(url);
    return this.#post("start", find("#codec", HTMLScriptElement).text).finally(() => URL.revokeObjectURL(url));
  }

  /**
   * Run a call in place of any that is running. It gives null if it was cancelled, or failed and said why.
   * @template {keyof Calls} Name
   * @param {string} label
   * @param {Name} name
   * @param {() => Promise<Parameters<Calls[Name]>>} prepare gives its arguments
   */
  async run(label, name, prepare) {
    this.cancel();
    const job = this.#latest;
    find("span", HTMLElement, this.box).textContent = label;
    this.bar.removeAttribute("value");
    notify(this.notices, []);
    this.box.hidden = false;
    try {
      const values = await prepare();
      if (job === this.#latest && !this.#worker) await this.start();
      return job === this.#latest ? await this.#post(name, ...values) : null;
    } catch (error) {
      if (job === this.#latest) notify(this.notices, [explain(error)], "error");
      return null;
    } finally {
      if (job === this.#latest) this.box.hidden = true;
    }
  }
}
