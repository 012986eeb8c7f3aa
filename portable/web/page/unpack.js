// The files that malcodec/web/packing.py has put into the page.

const GROUP_BYTES = 6;
const GROUP_DIGITS = 7;

/**
 * @param {string} text
 * @param {string} digits
 */
function fromDigits(text, digits) {
  const values = new Uint8Array(128);
  for (let value = 0; value < digits.length; value++) values[digits.charCodeAt(value)] = value;
  const codes = new TextEncoder().encode(text);
  const groups = new DataView(new ArrayBuffer(GROUP_BYTES * Math.floor(codes.length / GROUP_DIGITS)));
  for (let group = 0, at = 0, size = groups.byteLength; group < size; group += GROUP_BYTES) {
    let value = 0;
    for (const end = at + GROUP_DIGITS; at < end; at++) value = digits.length * value + values[codes[at]];
    groups.setUint16(group, value / 2 ** 32);
    groups.setUint32(group + 2, value);
  }
  return new Uint8Array(groups.buffer, groups.getUint8(0));
}

/**
 * @param {Uint8Array} content
 * @param {[start: number, size: number, itemSize: number][]} pieces
 */
function joined(content, pieces) {
  const file = new Uint8Array(pieces.reduce((sum, [, size]) => sum + size, 0));
  let done = 0;
  for (const [start, size, itemSize] of pieces) {
    for (let first = 0, from = start; first < itemSize; first++) {
      for (let to = done + first; to < done + size; to += itemSize) file[to] = content[from++];
    }
    done += size;
  }
  return file;
}

/**
 * @param {string} packed
 * @returns {Promise<Uint8Array[]>}
 */
export async function unpack(packed) {
  const [digits, lists, text] = packed.split(" ");
  const inflated = new Response(fromDigits(text, digits)).body?.pipeThrough(new DecompressionStream("deflate"));
  const content = new Uint8Array(await new Response(inflated).arrayBuffer());
  return JSON.parse(lists).map(joined.bind(null, content));
}
