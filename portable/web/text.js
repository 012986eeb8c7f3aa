// Files and packets as base64, for links that carry only text. The inbox reads it.

import { asBytes } from "./arguments.js";

/** @type {typeof import("./types.js").toText} */
export function toText(coded) {
  return [coded]
    .flat()
    .map((piece) =>
      btoa(asBytes("the coded speech", piece).reduce((text, byte) => text + String.fromCharCode(byte), "")),
    )
    .join("\n");
}
