"""Receiving: a list of messages that fill in, which no slip empties."""

import base64
import binascii
import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

import malcodec

ROOT = Path(__file__).parents[3]
GOLDEN = ROOT / "tests/golden"
NOTE, OLD_NOTE = (GOLDEN / "v2-wide.mal").read_bytes(), (GOLDEN / "mid.mal").read_bytes()
KEPT = """async () => {
  const opened = await new Promise((done) => { indexedDB.open("malcodec").onsuccess = done; });
  const request = opened.target.result.transaction("malcodec").objectStore("malcodec").getAll();
  await new Promise((done) => { request.onsuccess = done; });
  return JSON.stringify([request.result, localStorage["malcodec typed"]]);
}"""


def as_text(data):
    return base64.b64encode(data).decode()


def is_same_speech(found, expected):
    return len(found) == len(expected) and np.std(found - expected) < np.std(expected) / 100


def zipped(packets, method):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for number, packet in enumerate(packets):
            archive.writestr(f"{number:03}.pkt", packet)
    return file.getvalue()


@pytest.fixture(scope="module")
def photo():
    from PIL import Image

    Image.open(ROOT / "docs/web.png").convert("RGB").save(file := io.BytesIO(), "JPEG")
    return file.getvalue()


def test_a_message_fills_in_and_no_slip_or_reload_loses_a_part(visit, packets, photo):
    user = visit().go_to("Receive")
    user.sees("No messages yet")
    user.paste(f"[12:03] Ann: the key is under the mat\n[12:04] Ann: {as_text(packets[1])}")
    user.is_told("Added to Message 1")
    (inbox := malcodec.Inbox()).add(packets[1])
    (_, start), (end, _) = inbox.messages[0].missing
    user.sees(missing := f"Missing: 0.0 s to {start:.1f} s and everything after {end:.1f} s.")
    assert user.hears("Message 1") == pytest.approx(end, abs=0.01)

    user.paste(as_text(packets[1]))
    user.is_told("You have that already")
    user.open_files({"photo.jpg": photo})
    user.is_told("“photo.jpg” holds no malcodec message")
    user.page.locator("#entry").press("Space")
    user.reload()
    user.sees(missing)
    assert "mat" not in user.page.evaluate(KEPT)

    user.page.locator("#entry").click()
    for packet in packets[2:]:
        user.page.keyboard.insert_text(as_text(packet))  # as a keyboard's own clipboard does, with no line's end
    user.sees(f"Missing: 0.0 s to {start:.1f} s.")
    user.page.evaluate("text => navigator.clipboard.writeText(text)", as_text(packets[0]))
    user.press("Paste")
    user.is_told("Message 1 is whole")
    assert user.titles() == ["Message 1"] and user.page.locator(".remark").is_hidden()
    assert is_same_speech(user.sound_of("Message 1"), malcodec.decode_packets(packets)[0])


def test_every_message_has_its_own_player_until_it_is_discarded(visit, packets, recording):
    user = visit()
    user.send(recording[0][:8000])
    user.go_to("Receive")
    quoted = re.sub(".{1,60}", r"> \g<0>\n", as_text(NOTE))
    user.paste(f"Ann wrote:\n{quoted}\nand then {as_text(packets[0])} - sent from my phone")
    user.is_told("Added to 2 messages")
    user.drop({"old.txt": as_text(OLD_NOTE).encode("utf-16")})
    user.drop({"speech.packets.zip": zipped(packets, zipfile.ZIP_STORED)})  # while the first is being decoded
    user.is_told("Message 2 is whole")
    assert user.titles() == ["Message 2", "Message 3", "Message 1"]
    for number, coded in enumerate([[NOTE], packets, [OLD_NOTE]], 1):
        assert is_same_speech(user.sound_of(f"Message {number}"), malcodec.decode_packets(coded)[0])

    user.discard("Discard Message 1")
    user.card("Message 1").wait_for(state="detached")
    user.reload()
    assert user.titles() == ["Message 3", "Message 2"]
    user.page.locator("#entry").press_sequentially("hello")
    user.discard("Discard everything")
    user.page.wait_for_selector("#spoken:has-text('Everything is discarded')", state="attached")
    assert user.page.locator("article").count() == 0 and user.page.evaluate(KEPT) == r'[[],"\"\""]'


def test_two_tabs_add_to_one_message(visit, packets):
    one = visit().go_to("Receive")
    other = visit(beside=one)
    for user, share in ((one, packets[::2]), (other, packets[1::2])):
        user.drop({f"{number}.pkt": packet for number, packet in enumerate(share)})
        user.sees("Missing")
    other.reload()
    other.sees("✓ Whole")
    other.discard("Discard Message 1")
    other.sees("No messages yet")
    assert other.page.evaluate(KEPT).startswith("[[],")


def test_what_cannot_be_used_gets_the_true_reason_where_it_can_be_seen(visit, packets):
    user = visit(size=(320, 400)).go_to("Receive")
    for text, reason in {
        " ": "There was no text to paste",
        as_text(NOTE)[:-9]: "This text is damaged or cut short",
        "See you at the hut!": "This text holds no malcodec message",
    }.items():
        user.paste(text)
        user.is_told(reason)
    for name, (data, reason) in {
        "newer.mal": (b"\xb0" + NOTE[1:], "is in a newer format"),
        "speech.wav": ((ROOT / "samples/young-man.wav").read_bytes(), "is a recording, not a message"),
        "talk.live": (bytes.fromhex((GOLDEN / "v2-live-320.hex").read_text()), "is live talk"),
        "packed.zip": (zipped(packets, zipfile.ZIP_DEFLATED), "is an archive. Unpack it first"),
        "<b>empty": (b"", "is empty"),
    }.items():
        user.page.evaluate("scrollTo(0, 9999)")
        user.drop({name: data})
        user.is_told(f"“{name}” {reason}")
    assert user.titles() == []

    (box := user.page.locator("#entry")).press_sequentially("typed")
    user.press("Add")
    user.is_told("This text holds no malcodec message")
    assert box.input_value() == "typed"
    # A packet of one silent block, 31 minutes into its message.
    late = (0b1101 << 28 | 1 << 21 | 31 * 375).to_bytes(4) + b"\0\0"
    late += (binascii.crc_hqx(late, 0xFFFF) ^ 0xFFFF ^ int.from_bytes(NOTE[1:3])).to_bytes(2)
    user.drop({"late.pkt": late})
    user.sees("This message lasts over 30 minutes")
