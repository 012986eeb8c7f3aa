// For footprint.py: node wasm_speed.mjs MODEL SPEECH.raw MODULE.wasm...

import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { load } from "../../portable/web/malcodec.js";

const RATE = 16000;
const [model, recording, ...modules] = process.argv.slice(2);
const speech = new Int16Array(new Uint8Array(readFileSync(recording)).buffer);

function timesRealTime(work) {
  const runs = [0, 1, 2].map(() => {
    const before = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1e6;
  });
  return (speech.length / RATE / Math.min(...runs)).toFixed(0);
}

for (const wasm of modules) {
  const codec = await load({ wasm, models: [model] });
  const encode = () => codec.encode(speech, RATE, { wideband: true });
  const file = encode();
  console.log(`${basename(wasm)}, encode\t${timesRealTime(encode)}`);
  for (const vocoder of ["classic", "neural"]) {
    try {
      console.log(`${basename(wasm)}, decode ${vocoder}\t${timesRealTime(() => codec.decode(file, { vocoder }))}`);
    } catch (error) {
      if (error.code !== "UNSUPPORTED") throw error;
      console.log(`${basename(wasm)}, decode ${vocoder}\tthe model lacks it`);
    }
  }
}
