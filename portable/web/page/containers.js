// What browsers get wrong in Ogg and WebM. They stop at the first end mark, so they drop the rest of joined files and
// of recorders that write two marks, and they close up the pauses that a call did not send.

/**
 * One whole file, and what its Opus packets say.
 * @typedef {object} Stream
 * @property {Uint8Array<ArrayBuffer>} bytes
 * @property {number} seconds of sound in the packets, or 0 if they are not Opus
 * @property {[at: number, seconds: number][]} pauses each after so many seconds of sound
 * @property {boolean} [hasHoles] pages are missing
 */

const SHORTEST_PAUSE = 0.1; // seconds. Timestamps wander by less
const OGG = { start: 0x4f676753, headerBytes: 27, first: 2, last: 4, polynomial: 0x04c11db7, rate: 48000 };
const WEBM = { start: 0x1a45dfa3, tick: 0x2ad7b1, track: 0xd7, codec: 0x86, time: 0xe7, blocks: [0xa1, 0xa3] };
const WEBM_FOLDERS = [0x18538067, 0x1549a966, 0x1654ae6b, 0xae, 0x1f43b675, 0xa0]; // segment, info, tracks, ..., group

/** @param {Uint8Array} bytes */
const text = (bytes) => String.fromCharCode(...bytes.subarray(0, 8));

/** @param {Uint8Array} bytes the most significant first */
const number = (bytes) => bytes.reduce((value, byte) => 256 * value + byte, 0);

/** @param {Uint8Array} packet of Opus, whose first bytes give its length: RFC 6716, section 3.1 */
function opusSeconds([first, second]) {
  const mode = first >> 3;
  const frameMs = mode < 12 ? [10, 20, 40, 60][mode % 4] : mode < 16 ? 10 << (mode % 2) : 2.5 * 2 ** (mode % 4);
  return ([1, 2, 2, second & 63][first & 3] * frameMs) / 1000;
}

/**
 * Count sound that begins at `time`, after a pause if that is later than what came before would end.
 * @param {Stream & {offset?: number}} stream
 * @param {number} time
 * @param {number} seconds
 */
function addSound(stream, time, seconds) {
  const offset = time - stream.seconds;
  stream.offset ??= offset;
  if (offset - stream.offset >= SHORTEST_PAUSE) {
    stream.pauses.push([stream.seconds, offset - stream.offset]);
    stream.offset = offset;
  }
  stream.seconds += seconds;
}

/** @param {Uint8Array} page of Ogg, which is changed in place */
function removeEndMark(page) {
  page[5] &= ~OGG.last;
  let crc = 0;
  for (const byte of page.fill(0, 22, 26)) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? OGG.polynomial : 0);
  }
  new DataView(page.buffer, page.byteOffset).setInt32(22, crc, true);
}

/**
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {(at: number) => Stream} begin
 */
function readOgg(bytes, begin) {
  const view = new DataView(bytes.buffer);
  let [stream, serial, pages, packets, isOpus, packetSeconds] = [begin(0), view.getUint32(14), 0, 0, false, NaN];
  let previous = bytes.subarray(0, 0);
  for (let at = 0; at + OGG.headerBytes < bytes.length; at++) {
    if (view.getUint32(at) !== OGG.start) continue;
    const sizes = bytes.subarray(at + OGG.headerBytes, at + OGG.headerBytes + bytes[at + 26]);
    let next = at + OGG.headerBytes + sizes.length;
    const page = bytes.subarray(
      at,
      sizes.reduce((sum, size) => sum + size, next),
    );
    if (page[5] & OGG.first && pages > 1) [stream, serial, pages, packets] = [begin(at), view.getUint32(at + 14), 0, 0];
    if (view.getUint32(at + 14) === serial) {
      if (!pages) isOpus = text(bytes.subarray(next)) === "OpusHead";
      else if (previous[5] & OGG.last) removeEndMark(previous);
      stream.hasHoles ||= packets > 2 && view.getUint32(at + 18, true) > pages;
      [pages, previous] = [view.getUint32(at + 18, true) + 1, page];
      let seconds = 0;
      for (const size of sizes) {
        if (Number.isNaN(packetSeconds)) packetSeconds = size && opusSeconds(bytes.subarray(next));
        if (size < 255) [seconds, packetSeconds] = [seconds + (packets++ < 2 ? 0 : packetSeconds), NaN];
        next += size;
      }
      if (isOpus && seconds) addSound(stream, Number(view.getBigInt64(at + 6, true)) / OGG.rate - seconds, seconds);
    }
    at += page.length - 1;
  }
}

/**
 * @param {Uint8Array<ArrayBuffer>} bytes
 * @param {(at: number) => Stream} begin
 */
function readWebm(bytes, begin) {
  let [at, stream, tick, track, opusTrack, time] = [0, begin(0), 1e-3, 0, 0, 0];
  const field = () => {
    const length = Math.clz32(bytes[at]) - 23; // one more than its leading zeros
    at += length;
    return bytes.subarray(at - length, at);
  };
  while (at < bytes.length && bytes[at]) {
    const start = at;
    const [id, size] = [number(field()), field().slice()];
    size[0] &= 0xff >> size.length;
    if (WEBM_FOLDERS.includes(id)) continue;
    const body = bytes.subarray(at, at + number(size));
    at += body.length;
    if (id === WEBM.start && start) [stream, opusTrack] = [begin(start), 0];
    else if (id === WEBM.tick) tick = number(body) / 1e9;
    else if (id === WEBM.track) track = number(body);
    else if (id === WEBM.codec && text(body) === "A_OPUS") opusTrack ||= track;
    else if (id === WEBM.time) time = number(body);
    else if (WEBM.blocks.includes(id) && body[0] === 0x80 + opusTrack && body.length > 4) {
      const isLaced = body[3] & 6; // several packets under one time, which recorders do not write
      if (isLaced) [stream.seconds, stream.pauses, opusTrack] = [0, [], 0];
      else addSound(stream, tick * (time + ((number(body.subarray(1, 3)) << 16) >> 16)), opusSeconds(body.subarray(4)));
    }
  }
}

/**
 * The files that have been joined in `bytes`, mended in place so that a browser reads each to its end.
 * @param {Uint8Array<ArrayBuffer>} bytes
 */
export function streamsIn(bytes) {
  /** @type {Stream[]} */
  const streams = [];
  const begin = (/** @type {number} */ at) => {
    const [last, stream] = [streams.at(-1), { bytes: bytes.subarray(at), seconds: 0, pauses: [] }];
    if (last) last.bytes = bytes.subarray(last.bytes.byteOffset, at);
    streams.push(stream);
    return stream;
  };
  const start = bytes.length > OGG.headerBytes ? number(bytes.subarray(0, 4)) : 0;
  if (start === OGG.start) readOgg(bytes, begin);
  else if (start === WEBM.start) readWebm(bytes, begin);
  else begin(0);
  return streams;
}
