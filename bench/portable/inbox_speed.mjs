// How long the JavaScript inbox takes to search a chat: node inbox_speed.mjs MODEL CODED.mal MODULE.wasm...
// The chat is the manual's own prose, with a name and a time on each line, and the message once in each megabyte.

import { readdirSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { load, toText } from "../../portable/web/malcodec.js";

const [model, coded, ...modules] = process.argv.slice(2);
const docs = new URL("../../docs/", import.meta.url);
const pages = readdirSync(docs).filter((name) => name.endsWith(".md"));
const prose = pages.map((name) => readFileSync(new URL(name, docs), "utf8").replace(/^/gm, "[12:03] Ann: ")).join("");
const megabyte = `${prose.repeat(Math.ceil(1e6 / prose.length)).slice(0, 1e6)}\n${toText(readFileSync(coded))}\n`;

for (const wasm of modules) {
  const codec = await load({ wasm, models: [model] });
  for (const megabytes of [1, 10]) {
    const [inbox, chat, before] = [codec.inbox(), megabyte.repeat(megabytes), process.cpuUsage()];
    const { parts } = inbox.add(chat);
    const { user, system } = process.cpuUsage(before);
    console.log(`${basename(wasm)}, ${megabytes} MB\t${((user + system) / 1e6).toFixed(2)} s\t${parts} found`);
    inbox.close();
  }
}
