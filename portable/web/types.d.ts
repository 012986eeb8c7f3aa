/**
 * malcodec: speech at 150 to 2400 bit/s, for browsers and Node.
 *
 *     const codec = await load();
 *     const packets = codec.encodePackets(samples, 48000, { link: "meshtastic" });
 *     const { samples: heard, sampleRate } = codec.decode(packets);
 *
 * Only `load` is asynchronous. In a page, encode in a worker.
 */

/** Mono audio: 16-bit, or floats with full scale at 1. */
export type Samples = Int16Array | Float32Array;
export type Bytes = ArrayBuffer | ArrayBufferView;
/** Bytes, or where to get them: a URL, or in Node a path. */
export type Source = Bytes | URL | string;

export interface LoadOptions {
  /** Files from `malcodec export`. The first encodes and serves live talk, and any decodes. By default, speech-2. */
  models?: Source[];
  /** By default the package's own build with SIMD, or its plain one where the engine has none. */
  wasm?: Source;
}

/** Load the codec. The garbage collector frees it. */
export function load(options?: LoadOptions): Promise<Codec>;

/** A file as one line of base64, or packets as a line each. `decode` and an inbox read that. */
export function toText(coded: Bytes | Bytes[]): string;

/** What one message on a link holds. */
export interface Link {
  readonly bytes: number;
  /** Of text. Four carry three bytes. */
  readonly characters: number;
  /** The link drops a text that follows another sooner than this. */
  readonly textPauseSeconds: number;
}

interface RecordingOptions {
  /** 150 to 2400 bit/s, a ceiling on all the bytes of 3 s or more. By default 800, or 450 for a link's packets. */
  bitrate?: number | undefined;
  /**
   * A name in `links`. The speech goes as one message if it fits at `bitrate`, or with none at 450 bit/s. That message
   * takes no more than `bitrate`, or 800.
   */
  link?: string | undefined;
  /** The bytes in one message of a link that has no name. Beside `link`, the smaller limit holds. */
  linkBytes?: number | undefined;
  /** The bytes will go through `toText`. So a link's limit on text holds, and the sizes count characters. */
  text?: boolean | undefined;
  /**
   * Use all of each message, so that the rate only sets how many there are. By default, only for a link that charges by
   * the message, as SMS does, with no `bitrate`.
   */
  fill?: boolean;
  /** Code speech up to 8 kHz in place of 4, in the same bytes. By default, if the input's rate is above 8000 Hz. */
  wideband?: boolean;
  /** Take out background noise before coding. By default true. */
  denoise?: boolean;
  /**
   * 0 to 10: how long to search for the bytes that keep the words best. By default 2, or 5 for a link. 2 takes about 10
   * times as long as 0, 5 about 30 times, and 10 about 150.
   */
  effort?: number | undefined;
  /** Hears the share of the work that is done, from 0 to 1. To stop the work, throw: the call throws that on. */
  onProgress?: (share: number) => void;
}

export interface EncodeOptions extends RecordingOptions {
  /** The best quality that fits in this many bytes. */
  maxBytes?: number;
}

export interface PacketOptions extends RecordingOptions {
  /** The most in a packet: 50 or more, and by default 200. */
  packetBytes?: number;
}

export interface PlaybackOptions {
  /** Of the output, from 4000 to 192000 Hz. By default 16000 for wideband speech, and otherwise 8000. */
  sampleRate?: number;
  /** Refuse longer speech, since a few bytes can declare hours. By default 24 hours, and no limit for live talk. */
  maxSeconds?: number;
  /** By default, the one that the malcodec which exported the model uses. */
  vocoder?: "classic" | "neural";
}

export interface DecodeOptions extends PlaybackOptions {
  /** Play whatever is intact, with silence for the rest, where damage would be an error. */
  salvage?: boolean;
  /** Play the smooth path without the residual codes. */
  pathOnly?: boolean;
  /** As for encoding. */
  onProgress?: (share: number) => void;
}

export interface Decoded {
  samples: Int16Array;
  sampleRate: number;
  wideband: boolean;
  /** The size of what was played, without padding and repeats. */
  bytes: number;
  /** How many chunks or packets were played. */
  pieces: number;
  /** How many faults `salvage` passed over. */
  skipped: number;
  /** The silence that stands for missing pieces. */
  lostSeconds: number;
  /** False if the last piece is missing, so that the true length is unknown. */
  hasEnd: boolean;
}

/** From and to, in seconds. The end is null until the message's last part has come. */
export type Stretch = [start: number, end: number | null];

/** A message in an inbox. It grows as its parts come, and lasts until the inbox is closed. */
export interface Message {
  readonly sender: string | undefined;
  /** Nothing is missing. One that lacks nothing and is not whole has packets of more than one message. */
  readonly whole: boolean;
  readonly missing: Stretch[];
  /** Up to the end of its latest part, and how much of that has come. */
  readonly seconds: number;
  readonly receivedSeconds: number;
  /** False if it came as packets. */
  readonly isFile: boolean;
  /** Its packets, or its file's chunks, in order of time: what to store, or to send on. */
  readonly parts: Uint8Array[];
  /** What is missing is silence. So is damage, unless `salvage` is false. */
  decode(options?: DecodeOptions): Decoded;
}

/** What one piece held. */
export interface Arrival {
  /** How many packets and files, counting repeats. */
  parts: number;
  /** The message of the last of those. */
  message: Message | undefined;
  /** With no parts, what the piece seems to be. Beside parts, why some of it was of no use. Prose is then no fault. */
  fault: "NOT_SPEECH" | "DAMAGED" | "WRONG_MODEL" | "TOO_NEW" | "TOO_LONG" | "LIVE_TALK" | undefined;
}

export interface InboxOptions {
  /** A longer message is listed, but refuses to decode. By default 24 hours. */
  maxSeconds?: number;
}

/** Takes whatever arrives, in any order, and sorts the speech in it into messages. */
export interface Inbox {
  /**
   * Take a packet, files, KISS frames, or text with any of those among its words, such as a whole chat. KISS may be cut
   * anywhere. The parts of different senders never mix. Over 64 MiB is `TOO_LARGE`, unless it is one file.
   */
  add(piece: Bytes | string, sender?: string): Arrival;
  /** In the order in which they began. */
  readonly messages: Message[];
  /** Free its memory. */
  close(): void;
}

export interface LiveEncoderOptions {
  /** 300 to 2400 bit/s, and by default 800. */
  bitrate?: number;
  /** The speech in each packet, by default 320. */
  packetMs?: 160 | 320 | 480;
  /** Spend part of 600 bit/s or more against lost packets, or flipped bits. A decoder follows by itself. */
  protect?: "loss" | "errors";
  /** These two are as for a recording. */
  wideband?: boolean;
  denoise?: boolean;
}

export interface LiveEncoder {
  /** The size of a packet at the present rate. */
  readonly packetBytes: number;
  /** Take any number of samples, and give the packets that they complete. */
  push(samples: Samples): Uint8Array[];
  /** End an over, with the packets that let a decoder play all of it. The talk may go on. */
  pause(): Uint8Array[];
  /** Change the rate from the next packet on. */
  setBitrate(bitrate: number): void;
  /** End the talk. */
  flush(): Uint8Array[];
  /** Free its memory. */
  close(): void;
}

export interface LiveDecoder {
  /** Of the samples, from the first whole packet on. Before that packet there are none. */
  readonly sampleRate: number;
  /** How many packets could not be played, and how many only thanks to their protection. */
  readonly concealed: number;
  readonly repaired: number;
  /** Play the next packet, or conceal one that was lost (`null`) or is damaged. */
  push(packet: Bytes | null): Int16Array;
  /** End the talk. */
  flush(): Int16Array;
  /** Free its memory. */
  close(): void;
}

export interface Codec {
  /** The links that are known by name. */
  readonly links: Readonly<Record<string, Link>>;
  /** False for a model of format version 1, or one exported with `--decoder-only`. */
  readonly canEncode: boolean;
  /** A recording, at 4000 to 192000 Hz, as the bytes of a `.mal` file. */
  encode(samples: Samples, sampleRate: number, options?: EncodeOptions): Uint8Array;
  /** A recording as packets, each of which decodes alone. */
  encodePackets(samples: Samples, sampleRate: number, options?: PacketOptions): Uint8Array[];
  /** A file or packets as KISS frames, for a TNC or an RNode. Not for live talk, since short packets are padded. */
  toKiss(coded: Bytes | Bytes[]): Uint8Array;
  /** An empty inbox, which knows all of this codec's models. */
  inbox(options?: InboxOptions): Inbox;
  /**
   * One message, in any form that an inbox takes. Missing packets are silence. Several messages are `MIXED`, unless
   * `salvage` takes the one of which most has come.
   */
  decode(coded: Bytes | string | (Bytes | string)[], options?: DecodeOptions): Decoded;
  liveEncoder(sampleRate: number, options?: LiveEncoderOptions): LiveEncoder;
  liveDecoder(options?: PlaybackOptions): LiveDecoder;
}

/** Every expected failure. The codes are those of `malcodec.h`. */
export class MalcodecError extends Error {
  private constructor();
  readonly code:
    | "BAD_ARGUMENT"
    | "BAD_SETTING"
    | "NO_MEMORY"
    | "SMALL_BUFFER"
    | "BAD_MODEL"
    | "UNSUPPORTED"
    | "WRONG_MODEL"
    | "NOT_SPEECH"
    | "TOO_NEW"
    | "DAMAGED"
    | "MIXED"
    | "TOO_LONG"
    | "DOES_NOT_FIT"
    | "WRONG_PROTECTION"
    | "CANCELLED"
    | "TOO_LARGE"
    | "LIVE_TALK";
}
