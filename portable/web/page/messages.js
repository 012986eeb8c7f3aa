// The coded messages, and the buttons that copy and save them.

import { toBase64 } from "../text.js";
import { announce, copy, find, make, notify, save } from "./dom.js";
import { count } from "./wording.js";
import { zip } from "./zip.js";

const MOST_LISTED = 100;

/**
 * @param {HTMLButtonElement} button
 * @param {string} text
 */
async function copyWith(button, text) {
  if (await copy(text)) {
    button.classList.add("done");
    announce("Copied.");
  } else {
    notify(find("#send-notices", HTMLElement), ["The browser would not copy. Select the text yourself, or save it."]);
  }
}

/**
 * @param {string} label
 * @param {(button: HTMLButtonElement) => void} act
 * @param {{className?: string}} properties
 */
function button(label, act, properties = {}) {
  const element = make("button", { type: "button", onclick: () => act(element), ...properties }, label);
  return element;
}

/**
 * @param {Uint8Array[]} messages a file, or packets
 * @param {boolean} asText
 */
export function showMessages(messages, asText) {
  const isOne = messages.length === 1;
  const texts = messages.map(toBase64);
  const digits = Math.max(3, String(messages.length - 1).length);
  const files = messages.map((bytes, i) => ({
    name: isOne ? "speech.mal" : `${String(i).padStart(digits, "0")}.pkt`,
    bytes,
  }));
  const saveFile = (/** @type {number} */ i) => save(files[i].name, files[i].bytes.slice());

  // A link takes one message at a time, so where there are several, their own buttons are the main ones.
  const main = { className: "main" };
  const copyAll = button(
    isOne ? "Copy text" : "Copy all",
    (self) => copyWith(self, texts.join("\n")),
    isOne ? main : {},
  );
  const saveText = button("Save text", () => save("speech.base64", `${texts.join("\n")}\n`));
  const saveAll = isOne
    ? button("Save file", () => saveFile(0), main)
    : button("Save all as ZIP", () => save("speech.packets.zip", zip(files)));
  find("#actions", HTMLElement).replaceChildren(...(asText ? [copyAll, saveText] : [saveAll]));

  const rows = files.slice(0, MOST_LISTED).map(({ name, bytes }, i) => {
    const size = asText ? count(texts[i].length, "character") : count(bytes.length, "byte");
    const row = make(
      "li",
      {},
      make(
        "div",
        {},
        isOne ? size : `${i + 1} of ${files.length}: ${size}`,
        make("code", {}, asText ? texts[i] : name),
      ),
    );
    if (isOne) return row;
    const act = asText
      ? button("Copy", (self) => copyWith(self, texts[i]), main)
      : button("Save", () => saveFile(i), main);
    act.setAttribute("aria-label", `${act.textContent} message ${i + 1}`);
    row.append(act);
    return row;
  });
  if (files.length > rows.length) rows.push(make("li", {}, `And ${files.length - rows.length} more.`));
  find("#messages", HTMLElement).replaceChildren(...rows);
}
