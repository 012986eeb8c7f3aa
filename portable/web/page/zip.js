// A folder of packets as a ZIP archive whose files are stored, which is how the page of malcodec 3 saved them.

const FILE = 0x04034b50;
const FILE_HEADER_BYTES = 30;

/**
 * The files in such an archive: none for any other archive, and null for what is no archive.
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
