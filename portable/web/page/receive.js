// The Receive panel: text and files in, speech out.

import { acceptFiles, announce, find, notify, save } from "./dom.js";
import { Player } from "./player.js";
import { count, Refusal, shortcomings, sizeAndRate } from "./wording.js";
import { unzip } from "./zip.js";

const LARGEST_FILE = 4e6; // the longest message at the highest rate is far smaller, even as UTF-16
const TYPING_MS = 400;
const AUDIO_START = /^(RIFF....WAVE|fLaC[\0\x80]|OggS\0|ID3[\x02-\x04]|#!AMR|....ftyp)/s;

/** @param {Uint8Array} bytes of a file, which are given back as a string if they are text */
function asTextOrBytes(bytes) {
  const encoding = { 65534: "utf-16le", 65279: "utf-16be" }[(bytes[0] << 8) | bytes[1]] ?? "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  return /[\0-\x08\x0e-\x19\ufffd]/.test(text) ? bytes : text;
}

/** @param {File} file */
async function piecesIn(file) {
  const bytes = new Uint8Array(await file.slice(0, LARGEST_FILE).arrayBuffer());
  if (AUDIO_START.test(String.fromCharCode(...bytes.subarray(0, 12)))) {
    throw new Refusal(`“${file.name}” is a recording, not a malcodec message. To code it, open it under Send.`);
  }
  if (/\.(live|kiss)$/i.test(file.name)) {
    throw new Refusal(`This page does not play live talk or KISS frames. Give “${file.name}” to malcodec decode.`);
  }
  if (file.size > LARGEST_FILE) throw new Refusal(`“${file.name}” is too large to be a malcodec message.`);
  const files = unzip(bytes) ?? [bytes];
  if (!files.length) throw new Refusal(`Unpack “${file.name}” first, and open the files in it.`);
  return files.map(asTextOrBytes);
}

/** @param {import("./jobs.js").Jobs} jobs */
export function setUpReceive(jobs) {
  const pasted = find("#pasted", HTMLTextAreaElement);
  const opened = find("#opened", HTMLElement);
  const open = find("#open-coded", HTMLButtonElement);
  const clear = find("#clear", HTMLButtonElement);
  const player = new Player(find("#received", HTMLElement));
  /** @type {File[]} */
  let files = [];
  let timer = 0;
  let isIncomplete = false;

  /** Play all that has been given, and say whether that worked. */
  async function decode() {
    clearTimeout(timer);
    jobs.cancel();
    player.hide();
    isIncomplete = false;
    notify(jobs.notices, []);
    const text = pasted.value.trim();
    opened.hidden = !files.length;
    opened.textContent = `Opened: ${files.length > 4 ? count(files.length, "file") : files.map(({ name }) => name).join(", ")}`;
    if (!text && !files.length) return false;
    const speech = await jobs.run("Decoding…", "receive", async () => [
      [...(await Promise.all(files.map(piecesIn))).flat(), ...(text ? [text] : [])],
    ]);
    if (!speech) return false;
    isIncomplete = !speech.hasEnd || speech.lostSeconds > 0;
    player.show(speech, sizeAndRate(speech));
    notify(jobs.notices, shortcomings(speech));
    announce(`Ready to play: ${sizeAndRate(speech)}`);
    return true;
  }

  pasted.oninput = (event) => {
    const isPaste = event instanceof InputEvent && event.inputType === "insertFromPaste";
    if (!isIncomplete) files = [];
    // The next message that is pasted then gets a line of its own.
    if (isPaste && pasted.selectionEnd === pasted.value.length && !pasted.value.endsWith("\n")) pasted.value += "\n";
    clearTimeout(timer);
    timer = window.setTimeout(decode, isPaste ? 0 : TYPING_MS);
  };
  acceptFiles(open, find("#coded-files", HTMLInputElement), async (chosen) => {
    // Packets add up until their message is whole. Anything else begins a new one.
    if (!isIncomplete || chosen.some(({ name }) => /\.mal$/i.test(name))) [files, pasted.value] = [[], ""];
    files = [...files, ...chosen];
    if (await decode()) player.focus();
  });
  clear.onclick = () => {
    [files, pasted.value] = [[], ""];
    decode();
    pasted.focus();
  };
  find("#save-wav", HTMLButtonElement).onclick = () => save("speech.wav", player.sound);
  pasted.disabled = open.disabled = clear.disabled = false;
}
