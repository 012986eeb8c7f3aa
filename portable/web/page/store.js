// What the page keeps on the device. Speech is in IndexedDB, under keys that are lists, and choices in localStorage.
// Each piece has a key of its own, so that two tabs add to one another and overwrite nothing.

import { find } from "./dom.js";

/** @typedef {(string | number)[]} Key */

const NAME = "malcodec";
let hasWritten = false;
let isLossy = false;

/** @param {Key} prefix */
const under = (prefix) => IDBKeyRange.bound(prefix, [...prefix, []]); // a list sorts after every string and number

/**
 * Run one transaction, on a connection of its own, since phones drop those of a tab in the background.
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => T} work
 * @returns {Promise<T>}
 */
function transact(mode, work) {
  return new Promise((resolve, reject) => {
    const opening = indexedDB.open(NAME);
    opening.onupgradeneeded = () => opening.result.createObjectStore(NAME);
    opening.onerror = reject;
    opening.onsuccess = () => {
      try {
        const transaction = opening.result.transaction(NAME, mode);
        const result = work(transaction.objectStore(NAME));
        transaction.oncomplete = () => resolve(result);
        transaction.onabort = reject;
      } catch (error) {
        reject(error);
      }
      opening.result.close();
    };
  });
}

export const newId = () => crypto.getRandomValues(new Uint32Array(2)).join();

function sayNotKept() {
  find("#not-kept", HTMLElement).hidden = false;
  find("#kept", HTMLElement).hidden = true;
}

/** Whether leaving the page would lose something that could not be kept. */
export const wouldLose = () => isLossy;

/**
 * The values under a prefix, in the order of their keys.
 * @param {Key} prefix
 */
export async function kept(prefix) {
  try {
    return (await transact("readonly", (store) => store.getAll(under(prefix)))).result;
  } catch {
    sayNotKept();
    return [];
  }
}

/** @param {[Key, unknown][]} entries to keep, all or none */
export async function keep(entries) {
  if (!hasWritten) navigator.storage?.persist?.().catch(() => {}); // or a full device may drop them unasked
  hasWritten = true;
  await transact("readwrite", (store) => entries.map(([key, value]) => store.put(value, key))).catch(() => {
    isLossy = true;
    sayNotKept();
  });
}

/** @param {Key[]} prefixes */
export async function forget(prefixes) {
  await transact("readwrite", (store) => prefixes.map((prefix) => store.delete(under(prefix)))).catch(sayNotKept);
}

export async function forgetAll() {
  isLossy = false;
  await forget([[]]);
}

/**
 * @template T
 * @param {string} name
 * @param {T} otherwise
 * @returns {T}
 */
export function recall(name, otherwise) {
  try {
    return JSON.parse(localStorage.getItem(`${NAME} ${name}`) ?? "null") ?? otherwise;
  } catch {
    return otherwise; // a browser may forbid storage
  }
}

/**
 * @param {string} name
 * @param {unknown} value
 */
export function remember(name, value) {
  try {
    localStorage.setItem(`${NAME} ${name}`, JSON.stringify(value));
  } catch {}
}
