// A folder of packets as one download: a ZIP archive whose files are stored, since packets do not compress.

const FILE = 0x04034b50;
const ENTRY = 0x02014b50;
const END = 0x06054b50;
const FILE_HEADER_BYTES = 30;

/** @param {Uint8Array} bytes */
function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

/** @param {number} value */
const u16 = (value) => [value & 255, (value >>> 8) & 255];
/** @param {number} value */
const u32 = (value) => [...u16(value), ...u16(value >>> 16)];

/** @param {{name: string, bytes: Uint8Array}[]} files */
export function zip(files) {
  /** @type {number[]} */
  const body = [];
  /** @type {number[]} */
  const directory = [];
  const [version, flags, stored, time, date] = [10, 0, 0, 0, 0x21].map(u16);
  for (const { name, bytes } of files) {
    const path = new TextEncoder().encode(name);
    const sizes = [crc32(bytes), bytes.length, bytes.length].flatMap(u32);
    const facts = [version, flags, stored, time, date, sizes, u16(path.length), u16(0)].flat();
    directory.push(...u32(ENTRY), ...version, ...facts, ...new Uint8Array(10), ...u32(body.length), ...path);
    body.push(...u32(FILE), ...facts, ...path, ...bytes);
  }
  const count = u16(files.length);
  const end = [u32(END), u32(0), count, count, u32(directory.length), u32(body.length), u16(0)].flat();
  return new Uint8Array(body.concat(directory, end));
}

/**
 * The files in an archive as `zip` writes it: none for any other archive, and null for what is no archive.
 * @param {Uint8Array} archive
 */
export function unzip(archive) {
  const view = new DataView(archive.buffer, archive.byteOffset, archive.length);
  const files = [];
  let at = 0;
  while (at + FILE_HEADER_BYTES <= archive.length && view.getUint32(at, true) === FILE) {
    if (view.getUint32(at + 6, true)) return []; // its flags and its method
    const start = at + FILE_HEADER_BYTES + view.getUint16(at + 26, true) + view.getUint16(at + 28, true);
    at = start + view.getUint32(at + 18, true);
    if (at > start) files.push(archive.slice(start, at));
  }
  return at ? files : null;
}
