// The files that malcodec/web/packing.py has put into the page.

const ESCAPE = 0x5c;
const ESCAPED_BIT = 0x4000;

/** @param {string} text whose characters are two bytes each, the low one first */
function bytesOf(text) {
  const bytes = new DataView(new ArrayBuffer(2 * text.length));
  for (let from = 0, to = 0; from < text.length; to += 2) {
    const unit = text.charCodeAt(from++);
    bytes.setUint16(to, unit === ESCAPE ? text.charCodeAt(from++) ^ ESCAPED_BIT : unit, true);
  }
  return bytes.buffer;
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
  const space = packed.indexOf(" ");
  const [size, ...lists] = JSON.parse(packed.slice(0, space));
  const deflated = new Response(new Uint8Array(bytesOf(packed.slice(space + 1)), 0, size));
  const inflated = deflated.body?.pipeThrough(new DecompressionStream("deflate"));
  const content = new Uint8Array(await new Response(inflated).arrayBuffer());
  return lists.map(joined.bind(null, content));
}
