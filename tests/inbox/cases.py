"""The ways in which messages arrive, and what an inbox must make of each. Python, C and JavaScript all run these.

`cases()[name]` is built on first use, from `samples/`. Add each of its `pieces` to a new inbox, in order.
"""

import base64
import json
import quopri
import random
import textwrap
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from urllib.parse import quote

import numpy as np

import malcodec
from malcodec.audio import read_audio
from malcodec.codec.chunk import SILENT_PAYLOAD
from malcodec.container.format import pack_chunk
from malcodec.container.reader import read_chunks
from malcodec.container.tags import pack_tags
from malcodec.model import part_arrays, with_parts
from malcodec.packets import kiss
from malcodec.packets.format import Label, message_mark, pack_packet, parse_packet, stamped
from tests.golden import version_1

RATE = 8000
FOOTER = "See where this was sent from: https://example.invalid/m?id=08d9c1f2-aaaa-bbbb-cccc-0123456789ab"
BEACON = kiss.frame(bytes(2 * letter for letter in b"APRS  0N0CALL0") + b"\x03\xf0>another station")


@dataclass(frozen=True)
class Expected:
    """One message. It sounds as `coded` does alone: a file, less any lost chunks, or a list of packets."""

    coded: bytes | list[bytes]
    samples: int
    sample_rate: int = RATE
    missing: tuple[tuple[float, float | None], ...] = ()  # in seconds
    whole: bool = True
    sender: str | None = None
    tags: dict[str, str] | None = None


@dataclass(frozen=True)
class Case:
    """`pieces` are bytes or text, each with its sender. `damage`: the inbox tells of something that is in no message.

    `model` is needed beside the shipped ones.
    """

    pieces: list[tuple[bytes | str, str | None]]
    messages: list[Expected]
    damage: bool = False
    model: malcodec.Model | None = None


def spelt(data):
    return base64.b64encode(data).decode()


def lines(packets):
    return "".join(f"{spelt(packet)}\n" for packet in packets)


def wrapped(packets, width, indent=""):
    texts = map(spelt, packets)
    return "".join(f"{indent}{text[at : at + width]}\n" for text in texts for at in range(0, len(text), width))


@cache
def speech(rate=RATE):
    return read_audio(Path(__file__).parents[2] / "samples" / "dashwood.flac", rate)


@cache
def checking_model():
    """The default model's weights, as a model whose marks follow from their messages."""
    model = malcodec.load_model()
    model = with_parts(model, {"codec": part_arrays(model, "codec") | {"checked_marks": np.array(1, np.int32)}})
    model.name = "checking"
    return model


def marked(packets, mark, model=None):
    """The same packets under another mark, so that no case depends on which one the encoder chose."""
    parsed = [parse_packet(malcodec.load_model(), data) for data in packets]
    return [
        pack_packet(model or malcodec.load_model(), replace(one, label=Label(one.label.wideband, mark)))
        for one in parsed
    ]


@cache
def in_packets(first, seconds, mark, size=100, rate=RATE):
    clip = speech(rate)[first * rate :][: seconds * rate]
    packets = malcodec.encode_packets(clip, rate, 800, packet_bytes=size, wideband=rate > RATE, effort=0)
    return Expected(marked(packets, mark), len(clip), rate)


@cache
def as_file(seconds, bitrate=450):
    clip = np.resize(speech(), seconds * RATE)
    return Expected(malcodec.encode(clip, RATE, bitrate, wideband=False, effort=0), len(clip))


def without(message, *lost):
    """What is left of a message in packets. No two that are lost may adjoin."""
    parsed = [parse_packet(malcodec.load_model(), data) for data in message.coded]
    gaps = tuple((parsed[at].start * 0.16, None if parsed[at].total else parsed[at].stop * 0.16) for at in lost)
    samples = message.samples if gaps[-1][1] else round(gaps[-1][0] * message.sample_rate)
    kept = [data for at, data in enumerate(message.coded) if at not in lost]
    return replace(message, coded=kept, samples=samples, missing=gaps, whole=False)


def _one(piece, *messages, **more):
    return Case([(piece, None)], list(messages), **more)


def _each(pieces, *messages, **more):
    return Case([(piece, None) for piece in pieces], list(messages), **more)


def _spellings(message, coded):
    """What mail, chat and gateways do to the text of one whole message."""
    text = lines(coded)
    mail = quopri.encodestring(f"Grüße,\n{text}".encode()).decode()
    texts = {
        "lines": text,
        "wrapped": wrapped(coded, 76),
        "wrapped narrowly": "Base: " + wrapped(coded, 24).replace("\n", "\r\n"),
        "quoted": "On Monday, Zoë wrote:\n" + wrapped(coded, 72, "> > "),
        "footer": text.replace("\n", f"\n\n{FOOTER}\n\n"),
        "isolates": "".join(f"\u2068{spelt(one)}\u2069\n" for one in coded),
        "embeddings": "".join(f"\u202a{spelt(one)}\u202c\n" for one in coded),
        "soft hyphens": "Hi " + wrapped(coded, 50).replace("\n", "\xad"),
        "run on": "It is " + text.replace("\n", ""),
        "run on without padding": "It is " + text.replace("\n", "").replace("=", ""),
        "space for plus": text.replace("+", " "),
        "space for plus, quoted": wrapped(coded, 72, "> ").replace("+", " "),
        "url safe": "".join(
            f"https://example.invalid/m/{spelt(one).replace('+', '-').replace('/', '_')}\n" for one in coded
        ),
        "url escapes": "".join(f"GET /in?id=4C&text={quote(spelt(one), safe='')}\n" for one in coded),
        "markdown": "".join(f"_{spelt(one)}_\n" for one in coded),
        "quoted-printable": mail,
        "quoted-printable html": quopri.encodestring(
            text.replace("+", "&#43;").replace("\n", "<br>").encode()
        ).decode(),
        "a mail's break in an entity": "".join(f"&#=\r\n{ord(line[0])};{line[1:]}\n" for line in map(spelt, coded)),
        "entities": text.replace("+", "&#43;").replace("/", "&#x2F;"),
        "html": wrapped(coded, 60, '<div dir="ltr">&gt; ').replace("\n", "</div>"),
        "xml": "".join(f'<sms address="+15550100" body="{spelt(one)}" read="1" />' for one in coded),
        "json": json.dumps({"from": "Zoë", "text": wrapped(coded, 64)}).replace("/", "\\/").replace("+", "\\u002b"),
        "hex": "".join(f"{one.hex()}\n" for one in coded),
        "hex in pairs": "".join(f"10:41 port 2: {one.hex(' ').upper()}\n" for one in coded),
        "hex with 0x": "".join(f"payload=0x{one.hex()};" for one in coded),
        "groups of five": " ".join(textwrap.wrap(text.replace("\n", ""), 5)),
        "twice": 2 * text,
        "padded": lines(one + bytes(20) for one in coded),
        "utf-16": f"Zoë: {text}".encode("utf-16"),
        "utf-16 big-endian": f"Zoë: \u2068{text}".encode("utf-16-be"),
        "windows-1252": f"Zoë: “{text}”".encode("cp1252"),
    }
    return {name: _one(text, message) for name, text in texts.items()}


def _packet_cases():
    one, two, wide = in_packets(0, 4, 5), in_packets(4, 3, 6), in_packets(1, 2, 5, rate=16000)
    packets, old = one.coded, Expected(version_1.packets("dashwood-24000"), 24000)
    twin, large = replace(two, coded=marked(two.coded, 5)), in_packets(0, 7, 9, size=900)
    chat = "".join(f"[10:41] node-7f3a: {spelt(packet)}\nCan you hear me?\n" for packet in packets + two.coded)
    garbled = lines(packets).splitlines()
    garbled[1] = garbled[1][:30] + "?" + garbled[1][31:]
    cut = without(one, 1).missing[0][0]
    alone = Expected(packets[:1], round(cut * RATE), missing=((cut, None),), whole=False)
    turns = [
        (packet, name)
        for pair in zip(packets, twin.coded, strict=False)
        for packet, name in zip(pair, "ab", strict=True)
    ]
    return {f"packets: {name}": case for name, case in _spellings(one, packets).items()} | {
        "packets: backwards, with repeats": _each(packets[::-1] + packets[:2], one),
        "packets: padded": _each([packet.ljust(120, b"\0") for packet in packets], one),
        "packets: a line at a time": _each(chat.splitlines(), one, two),
        "packets: bytes and text": _each([packets[0], spelt(packets[1]), *(each.hex() for each in packets[2:])], one),
        "packets: one alone, padded": _one(f"Hi _{spelt(packets[0] + bytes(7))}_ there", alone),
        "packets: one alone, with a space for plus": _one(
            f"Hi {spelt(packets[0]).replace('+', ' ').rstrip('=')} there", alone
        ),
        "several: one packet, then a file, run on": _one(
            (spelt(packets[0]) + spelt(as_file(3).coded)).replace("=", ""), alone, as_file(3)
        ),
        "packets: version 1": _one(f"Hello {lines(old.coded)}", old),
        "packets: larger than any link's": _one(f"Here it is: {lines(large.coded)}", large),
        "packets: one is missing": _each(packets[:1] + packets[2:], without(one, 1)),
        "packets: the first and last are missing": _one(lines(packets[1:-1]), without(one, 0, len(packets) - 1)),
        "packets: a wrong character": _one("\n".join(garbled), without(one, 1)),
        "packets: one is damaged": _each(
            [packets[0], packets[1][:-1].rstrip(b"\xc0"), *packets[2:]], without(one, 1), damage=True
        ),
        "several: two in a chat": _one(chat, one, two),
        "several: shuffled": _each(
            [packets[0], *random.Random(0).sample(packets[1:] + two.coded, len(packets + two.coded) - 1)], one, two
        ),
        "several: two bandwidths, one mark": _each([wide.coded[0], *packets, *wide.coded[1:]], wide, one),
        "several: one mark, one after the other": _one(lines(packets + twin.coded + packets), one, twin),
        "several: one mark, two senders": Case(
            turns + [(packet, "a") for packet in packets] + [(packet, "b") for packet in twin.coded],
            [replace(one, sender="a"), replace(twin, sender="b")],
        ),
        "several: half from each sender": Case(
            [(packets[0], "a"), *((packet, "b") for packet in packets[1:])],
            [
                replace(alone, sender="a"),
                replace(without(one, 0), sender="b"),
            ],
        ),
    }


def _file_cases():
    note, long, packets = as_file(3), as_file(24, 200), in_packets(0, 4, 5)
    tagged = replace(note, coded=pack_tags({"title": "Tower"}) + note.coded, tags={"title": "Tower"})
    first, middle, last = map(pack_chunk, read_chunks(long.coded))
    gap = replace(long, coded=first + last, missing=((10.24, 20.48),), whole=False)
    text, place = spelt(long.coded), 4 * len(first) // 3 + 40
    return {f"file: {name}": case for name, case in _spellings(note, [note.coded]).items()} | {
        "file: bytes": _one(note.coded, note),
        "file: padded bytes": _one(note.coded + bytes(30), note),
        "file: behind headers": _one(b"Content-Type: application/octet-stream\r\n\r\n" + note.coded + b"\r\n", note),
        "file: tags": _one(f"Tower: {wrapped([tagged.coded], 76)}Bye", tagged),
        "file: version 1": _one(spelt(old := version_1.stream("dashwood-8000")), Expected(old, 8000)),
        "file: long, quoted": _one(wrapped([long.coded], 72, "> "), long),
        "file: long, a chunk at a time, backwards": _each([last, middle, first], long),
        "file: long, a lost character": _one(text[:place] + text[place + 1 :], gap),
        "file: long, mended by a second copy": _each([first + last, long.coded], long),
        "several: files joined": _one(note.coded + long.coded + as_file(2).coded, note, long, as_file(2)),
        "several: a file, then packets, run on": _one(
            lines([note.coded, *packets.coded]).replace("\n", ""), note, packets
        ),
        "several: a damaged file, and packets": _one(lines([note.coded[:-9], *packets.coded]), packets, damage=True),
    }


def _kiss_cases():
    one, two, note = in_packets(0, 4, 5), in_packets(4, 3, 6), as_file(3)
    burst, both = (b"".join(map(kiss.frame, packets)) for packets in (one.coded, one.coded + two.coded))
    return {
        "kiss: one message": _one(burst, one),
        "kiss: two messages": _one(both, one, two),
        "kiss: a file among packets": _one(kiss.frame(note.coded) + burst, note, one),
        "kiss: cut anywhere": _each([both[at : at + 37] for at in range(0, len(both), 37)], one, two),
        "kiss: joined late": _one(b"\xa8the end of a frame" + burst, one),
        "kiss: an RNode's error": _one(b"\xc0\x90\x02\xc0" + burst, one),
        "kiss: another station": _one(BEACON + burst, one, damage=True),
    }


def _model_cases():
    model, one = checking_model(), in_packets(0, 4, 5)
    packets = stamped(model, marked(one.coded, 0, model))
    parsed = [parse_packet(model, data) for data in packets]
    strays = ([*parsed[:at], replace(parsed[at], payload=SILENT_PAYLOAD), *parsed[at + 1 :]] for at in range(3))
    mixed = [
        pack_packet(model, part) for part in next(each for each in strays if message_mark(each) != message_mark(parsed))
    ]
    return {
        "marks: checked": _one(lines(packets), replace(one, coded=packets), model=model),
        "marks: a stray with the same mark": _one(lines(mixed), replace(one, coded=mixed, whole=False), model=model),
        "models: one's own beside a shipped one": _each(
            packets + one.coded, replace(one, coded=packets), one, model=model
        ),
        "models: an unknown one": _each(packets + one.coded, one, damage=True),
    }


def _empty_cases():
    noise = random.Random(0).randbytes(30000)
    return {
        "nothing: prose": _one(f"Dear Wolfeschlegelsteinhausenbergerdorff, I am at 51.4779N.\n{FOOTER}\n"),
        "nothing: an attachment": _one(base64.encodebytes(noise)),
        "nothing: no bytes": _one(b""),
    }


@cache
def cases():
    return _packet_cases() | _file_cases() | _kiss_cases() | _model_cases() | _empty_cases()
