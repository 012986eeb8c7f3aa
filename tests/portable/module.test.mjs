// The JavaScript module as a user has it. test_module.py runs this in a project that has installed the package, beside
// a copy of the golden vectors and a recording as samples and as packets.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { load, MalcodecError, toText } from "malcodec";

const codec = await load();
const speech = new Int16Array(new Uint8Array(readFileSync("speech.raw")).buffer);
const note = readFileSync("golden/v2-wide.mal");
const packets = readFileSync("packets.hex", "utf8").trim().split("\n").map((line) => Buffer.from(line, "hex"));

const refuses = (work, code, message = /./) =>
  assert.throws(work, (error) => error instanceof MalcodecError && error.code === code && message.test(error.message));

test("floats and 16-bit samples give the same bytes, within the rate", () => {
  const file = codec.encode(speech, 16000, { bitrate: 450 });
  assert.deepEqual(codec.encode(Float32Array.from(speech, (sample) => sample / 32768), 16000, { bitrate: 450 }), file);
  assert.ok(file.length > 150 && file.length <= 168);
  assert.equal(codec.decode(file, { sampleRate: 16000 }).samples.length, speech.length);
});

test("a link takes one message if the words fit, and otherwise packets", () => {
  assert.deepEqual(codec.links.sms, { bytes: 133, characters: 160, textPauseSeconds: 0 });
  assert.equal(codec.encodePackets(speech, 16000, { link: "Meshtastic", effort: 0 }).length, 1);
  const sizes = codec.encodePackets(speech, 16000, { link: "lorawan", effort: 0 }).map((packet) => packet.length);
  assert.ok(sizes.length > 2 && Math.max(...sizes) <= 51);
  refuses(() => codec.encode(speech, 16000, { link: "lorawan" }), "DOES_NOT_FIT");
});

test("a link's text fits its messages", () => {
  for (const link of ["meshtastic", "meshcore", "sms"]) {
    const lines = toText(codec.encodePackets(speech, 16000, { link, text: true, bitrate: 800, effort: 0 })).split("\n");
    assert.ok(lines.length > 1 && lines.every((line) => line.length <= codec.links[link].characters), link);
    assert.equal(codec.decode(lines).samples.length, speech.length);
  }
  refuses(() => codec.encodePackets(speech, 16000, { link: "lorawan", text: true }), "BAD_SETTING");
});

test("a short message does not fill its packet unless that is free, and a chosen rate is kept", () => {
  const second = speech.subarray(8000, 24000);
  const sizes = (options) => codec.encodePackets(second, 16000, { effort: 0, ...options }).map(({ length }) => length);
  assert.ok(sizes({ link: "reticulum" })[0] <= 100 && sizes({ link: "sms", fill: false })[0] <= 100);
  assert.ok(sizes({ link: "sms" })[0] > 120 && sizes({ link: "meshtastic", fill: true })[0] > 200);
  assert.ok(sizes({ link: "meshtastic", bitrate: 2400 }).reduce((a, b) => a + b) > 270);
});

test("the bandwidth follows the input", () => {
  const second = speech.subarray(8000, 24000);
  const heard = (rate, options) => codec.decode(codec.encode(second, rate, { effort: 0, ...options })).sampleRate;
  assert.deepEqual([heard(16000), heard(8000), heard(16000, { wideband: false })], [16000, 8000, 8000]);
  const [encoder, decoder] = [codec.liveEncoder(16000), codec.liveDecoder()];
  decoder.push(encoder.push(second)[0]);
  assert.equal(decoder.sampleRate, 16000);
});

test("noise is taken out unless it is asked for, in a recording and in a talk", () => {
  let seed = 1;
  const noise = new Int16Array(24000).map(() => ((seed = (seed * 48271) % 2147483647) % 2000) - 1000);
  const power = (samples) => samples.reduce((sum, sample) => sum + sample * sample, 0);
  const recorded = (options) => power(codec.decode(codec.encode(noise, 16000, { effort: 0, ...options })).samples);
  const talked = (options) => {
    const decoder = codec.liveDecoder();
    return power(codec.liveEncoder(16000, options).push(noise).flatMap((packet) => [...decoder.push(packet)]));
  };
  for (const heard of [recorded, talked]) assert.ok(heard({}) < heard({ denoise: false }) / 4);
});

test("an inbox's messages fill in, and senders never mix", () => {
  const inbox = codec.inbox({ maxSeconds: 60 });
  assert.deepEqual(inbox.add("see you at the hut"), { parts: 0, message: undefined, fault: "NOT_SPEECH" });
  const { message } = inbox.add(packets[1], "Änn");
  const [[, start], [end, unknown]] = message.missing;
  assert.deepEqual([message.sender, message.whole, message.seconds, unknown], ["Änn", false, end, null]);
  assert.ok(Math.abs(message.receivedSeconds - (end - start)) < 1e-9);
  assert.equal(inbox.add(codec.toKiss(packets), "Bo").parts, packets.length);
  assert.equal(message.whole, false);
  assert.equal(inbox.add(toText(packets), "Änn").message, message);
  assert.deepEqual([message.whole, message.missing, inbox.messages.length], [true, [], 2]);
  assert.deepEqual(message.parts, packets.map((packet) => Uint8Array.from(packet)));
  assert.deepEqual(message.decode(), codec.decode(packets));
  refuses(() => message.decode({ maxSeconds: 1 }), "TOO_LONG");
  refuses(() => inbox.add(7), "BAD_ARGUMENT");
  refuses(() => inbox.add(note, 7), "BAD_ARGUMENT", /sender/);
  refuses(() => inbox.add(new Uint8Array(2 ** 26 + 1).fill(32)), "TOO_LARGE");
  inbox.close();
  refuses(() => message.decode(), "BAD_ARGUMENT", /closed/);
});

test("decode plays one message, and names the inbox for several", () => {
  const chat = `Ann: ${toText(packets[0])}\nBo: ${toText(note)}`;
  refuses(() => codec.decode(chat), "MIXED", /inbox/);
  assert.deepEqual(codec.decode(chat, { salvage: true }), { ...codec.decode(note), skipped: 1 });
});

test("a link is fitted at effort 5 unless another is given, with progress", () => {
  const shares = [];
  const encode = (options) => codec.encode(speech.subarray(8000, 12000), 16000, { linkBytes: 30, ...options });
  const fitted = encode({ onProgress: (share) => shares.push(share) });
  assert.deepEqual(encode({ effort: 5 }), fitted);
  assert.notDeepEqual(encode({ effort: 0 }), fitted);
  assert.ok(fitted.length <= 30 && shares.length > 20 && shares.at(-1) === 1);
  refuses(() => encode({ effort: 11 }), "BAD_SETTING");
});

test("text is read in any order, wrapped, and among a chat's names and times", () => {
  const { samples } = codec.decode(packets);
  const lines = toText(packets).split("\n");
  const texts = [
    lines.toReversed().join("\r\n"),
    lines.map((line) => line.replace(/.{20}/g, "$&\n\u200b")).join("\n\n"),
    lines.map((line) => `[12:03] Base: ${line}`).join("\n"),
    packets.map((packet) => packet.toString("base64url")),
  ];
  for (const text of texts) assert.deepEqual(codec.decode(text).samples, samples);
  assert.deepEqual(codec.decode(toText(note).replace(/.{9}/g, "$&\n")), codec.decode(note));
});

test("a wrapped file is found among other words, and a salvage finds its chunks after a lost character", () => {
  const wrapped = toText(note).match(/.{1,60}/g);
  for (const text of [`Hello\n${wrapped.join("\n")}\nBye now`, wrapped.map((line) => `> ${line}`).join("\n")]) {
    assert.deepEqual(codec.decode(text).samples, codec.decode(note).samples);
  }
  const long = toText(codec.encode(new Int16Array(25 * 8000).map((_, i) => speech[(2 * i) % speech.length]), 8000, { effort: 0 }));
  const middle = long.length / 2;
  const cut = long.slice(0, middle) + long.slice(middle + 1);
  refuses(() => codec.decode(cut), "DAMAGED");
  const { lostSeconds, hasEnd } = codec.decode(cut, { salvage: true });
  assert.deepEqual([lostSeconds, hasEnd], [10.24, true]);
});

test("losses and damage are reported", () => {
  const damaged = [packets[0], packets[1].map((byte, i) => byte ^ (i === 9)), ...packets.slice(2)];
  refuses(() => codec.decode(damaged), "DAMAGED");
  const { skipped, lostSeconds, hasEnd, pieces } = codec.decode(damaged, { salvage: true });
  assert.deepEqual([skipped, lostSeconds > 0, hasEnd, pieces], [1, true, true, packets.length - 1]);
  assert.equal(codec.decode(packets[0]).hasEnd, false);
  refuses(() => codec.decode(note, { maxSeconds: 1 }), "TOO_LONG");
  refuses(() => codec.decode(Uint8Array.of(0xb0, ...note.subarray(1))), "TOO_NEW");
  refuses(() => codec.decode(readFileSync("golden/mid.mal")), "WRONG_MODEL");
  for (const text of ["", "see you at the hut"]) refuses(() => codec.decode(text), "NOT_SPEECH");
});

test("a wrong argument is named", async () => {
  refuses(() => codec.encode([0, 1], 8000), "BAD_ARGUMENT", /Int16Array/);
  refuses(() => codec.encode(speech), "BAD_ARGUMENT", /sampleRate/);
  refuses(() => codec.encode(Float32Array.of(NaN), 8000), "BAD_ARGUMENT", /NaN/);
  refuses(() => codec.encode(speech, 16000, 450), "BAD_ARGUMENT", /options/);
  refuses(() => codec.encode(speech, 16000, { bitRate: 450 }), "BAD_SETTING", /bitRate/);
  refuses(() => codec.encode(speech, 16000, { bitrate: "450" }), "BAD_SETTING", /bitrate/);
  refuses(() => codec.encode(speech, 16000, { bitrate: 50 }), "BAD_SETTING");
  refuses(() => codec.encode(speech, 16000, { link: "constructor" }), "BAD_SETTING", /meshtastic/);
  refuses(() => codec.decode(note, { maxSeconds: 0 }), "BAD_SETTING", /maxSeconds/);
  refuses(() => codec.decode(null), "BAD_ARGUMENT");
  await assert.rejects(load({ models: [note] }), { code: "BAD_MODEL" });
});

test("speech that there is no room for is an error like any other", (t) => {
  t.mock.method(globalThis, "Int16Array", function () {
    throw new RangeError("Array buffer allocation failed");
  });
  refuses(() => codec.decode(note), "NO_MEMORY");
});

test("progress rises to 1, and an exception in its callback leaves the codec usable", () => {
  const shares = [];
  const file = codec.encode(speech, 16000, { onProgress: (share) => shares.push(share) });
  assert.equal(shares.at(-1), 1);
  assert.throws(() => codec.encode(speech, 16000, { onProgress: () => assert.fail("stop") }), /stop/);
  assert.deepEqual(codec.encode(speech, 16000), file);
});

test("a protected talk repairs a loss, and may pause and change its rate", () => {
  const encoder = codec.liveEncoder(16000, { bitrate: 1200, protect: "loss" });
  const talk = [...encoder.push(speech.subarray(0, 24000)), ...encoder.pause()];
  refuses(() => encoder.setBitrate(2 ** 32 + 800), "BAD_SETTING", /bitrate/);
  encoder.setBitrate(800);
  talk.push(...encoder.push(speech.subarray(24000)), ...encoder.flush());
  assert.deepEqual([talk[0].length, talk.at(-1).length], [48, 32]);
  const decoder = codec.liveDecoder();
  for (const [i, packet] of talk.entries()) decoder.push(i === 2 ? null : packet);
  assert.deepEqual([decoder.repaired, decoder.concealed], [1, 0]);
});

test("live packets do not depend on how the speech is cut, and a loss keeps its time", () => {
  const encoder = codec.liveEncoder(16000, { bitrate: 1200, packetMs: 160 });
  const talk = [...encoder.push(speech), ...encoder.flush()];
  assert.deepEqual([...encoder.push(speech.subarray(0, 777)), ...encoder.push(speech.subarray(777)), ...encoder.flush()], talk);
  assert.ok(talk.every((packet) => packet.length === 24));
  const decoder = codec.liveDecoder({ sampleRate: 48000 });
  const blocks = [...talk.map((packet, i) => decoder.push(i === 3 ? null : packet)), decoder.flush()];
  assert.equal(blocks.reduce((sum, block) => sum + block.length, 0), 48 * 160 * talk.length);
  for (const one of [encoder, decoder]) {
    one.close();
    one.close();
    refuses(() => one.flush(), "BAD_ARGUMENT", /closed/);
  }
});
