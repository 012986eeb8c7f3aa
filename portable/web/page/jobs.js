// Runs the codec in a worker, one call at a time.

/** @typedef {typeof import("./worker.js").calls} Calls */

/** What a call throws when it is cancelled. */
export const CANCELLED = new Error("cancelled");

export class Jobs {
  /** @type {Worker | null} */
  #worker = null;
  /** @type {((reason: unknown) => void) | null} */
  #reject = null;
  #files;
  #source = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));

  /** @param {Uint8Array[]} files the WebAssembly, and then the models */
  constructor(files) {
    this.#files = files;
  }

  /** Stop the call that is running. A busy worker hears no message, so it goes, and the next call starts another. */
  cancel() {
    if (this.#reject) this.#fail(CANCELLED, true);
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
   * Run a call in place of any that is running.
   * @template {keyof Calls} Name
   * @param {Name} name
   * @param {Parameters<Calls[Name]>} values
   * @param {(share: number) => void} [onProgress]
   * @returns {Promise<ReturnType<Calls[Name]>>}
   */
  run(name, values, onProgress) {
    this.cancel();
    const files = this.#worker ? null : this.#files;
    this.#worker ??= new Worker(this.#source);
    const worker = this.#worker;
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      worker.onerror = (event) => this.#fail(new Error(event.message ?? "the codec could not be started"), true);
      worker.onmessage = ({ data }) => {
        if (worker !== this.#worker) return;
        if (data.error) {
          this.#fail(data.error, !data.error.code || data.error.code === "NO_MEMORY");
        } else if ("result" in data) {
          this.#reject = null;
          resolve(data.result);
        } else {
          onProgress?.(data.share);
        }
      };
      worker.postMessage({ files, name, values });
    });
  }
}
