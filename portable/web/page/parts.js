// A coded recording's parts, the buttons that send them on, and the marks on those that have gone.

import { toText } from "../text.js";
import { button, make } from "./dom.js";
import { announce } from "./notices.js";
import { canShare, copy, file, save, share } from "./outlets.js";

/**
 * A recording as it was coded with some settings.
 * @typedef {object} Coding
 * @property {Uint8Array[]} parts a file, or packets
 * @property {Uint8Array} frames the same in KISS, which keeps their ends
 * @property {string[]} marks for each part, "Copied" or the like once it has gone
 * @property {number} length of the recording, in samples
 */

/** @param {Uint8Array} part that may be a packet even when it is the only one */
const suffix = (part) => (part[0] >> 6 === 2 ? "mal" : "pkt");

/**
 * @param {Coding} coding
 * @param {import("./settings.js").Settings} settings
 * @param {string} name for its files
 * @param {() => void} onMark
 */
export function partsList({ parts, frames, marks }, settings, name, onMark) {
  const { asText } = settings;
  const isOne = parts.length === 1;
  const digits = Math.max(3, String(parts.length).length);
  const all = [...parts.keys()];

  /**
   * A button that sends some parts on, and marks them.
   * @param {string} label
   * @param {number[]} places
   * @param {() => string | void | Promise<string | void>} act
   */
  const outlet = (label, places, act) =>
    button(label, async () => {
      const done = await act();
      if (!done) return;
      for (const place of places) marks[place] = done;
      showMarks();
      announce(isOne || places === all ? `${done}.` : `${done} part ${places[0] + 1} of ${parts.length}.`);
      onMark();
    });

  const rows = parts.map((part, i) => {
    const fileName = `${name}${isOne ? "" : `-${String(i + 1).padStart(digits, "0")}`}.${suffix(part)}`;
    const [text, asFile] = [toText(part), () => file(part.slice(), fileName)];
    const main = asText ? outlet("Copy", [i], () => copy(text)) : outlet("Save", [i], () => save(asFile()));
    const buttons = [main];
    if (canShare(asText ? "text" : "files"))
      buttons.unshift(outlet("Share", [i], () => share(asText ? text : asFile())));
    if (!isOne) for (const one of buttons) one.setAttribute("aria-label", `${one.textContent} part ${i + 1}`);
    const state = make("span", { className: "state" });
    const title = make("strong", { className: "title" }, isOne ? "One message" : `Part ${i + 1} of ${parts.length}`);
    const about = make("div", {}, title, " ", state, make("code", {}, asText ? text : fileName));
    return { main, state, element: make("li", {}, about, ...buttons) };
  });

  /** The first part that has not gone stands out. */
  function showMarks() {
    const next = marks.indexOf("");
    for (const [i, { main, state, element }] of rows.entries()) {
      const words = marks[i] ? `✓ ${marks[i]}` : settings.size(parts[i].length);
      if (state.textContent !== words) state.textContent = words;
      element.classList.toggle("gone", Boolean(marks[i]));
      main.classList.toggle("main", i === next);
    }
  }
  showMarks();

  const saveText = () => save(file(`${toText(parts)}\n`, `${name}.txt`, "text/plain"));
  const together = [
    asText && !isOne && outlet("Copy all", all, () => copy(toText(parts))),
    asText && outlet("Save text", all, saveText),
    !asText && !isOne && outlet("Save all in one file", all, () => save(file(frames.slice(), `${name}.kiss`))),
  ].filter((one) => one !== false);
  return [
    ...(!isOne && settings.advice ? [make("p", { className: "about" }, settings.advice)] : []),
    make("ol", { className: "parts" }, ...rows.map(({ element }) => element)),
    ...(together.length ? [make("div", { className: "pair" }, ...together)] : []),
  ];
}
