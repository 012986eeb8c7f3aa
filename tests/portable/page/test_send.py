"""Sending: no recording is lost, what the screen says is true, and the commands open what is saved."""

import base64
import re

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec.container.links import LINKS

SHARING = """
window.shared = [];
navigator.canShare = () => true;
navigator.share = async ({ text, files }) => {
  if (window.refusal) throw new DOMException("", window.refusal);
  window.shared.push(text ?? files[0].name);
};
"""


def parts(user):
    return user.page.locator(".parts code").all_text_contents()


def marks(user):
    return [text[2:] if text[0] == "✓" else "" for text in user.page.locator(".state").all_text_contents()]


def test_speech_from_the_microphone_reaches_python_and_a_double_tap_loses_nothing(visit, recording):
    user = visit()
    user.choose("Send over", "reticulum")
    user.sees("One message holds 5.0 s")
    user.button("Record").dblclick(delay=50)
    user.sees("left in one message")
    user.page.wait_for_timeout(2500)
    user.button("Stop").dblclick(delay=50)
    seconds = user.hears("Recording 1")
    assert user.titles() == ["Recording 1"] and user.page.locator("#microphone").is_hidden()
    user.page.locator(".parts button").first.click()
    user.sees("✓ Copied")
    assert user.clipboard() == parts(user)[0] and max(map(len, parts(user))) <= 383
    samples, rate = malcodec.decode_packets(parts(user))
    assert seconds > 2 and seconds == pytest.approx(len(samples) / rate, abs=0.01)
    if not user.in_firefox:  # whose microphone gives only a tone
        levels = [np.std(one[: len(one) // 320 * 320].reshape(-1, 320), axis=1) for one in (samples, recording[0])]
        looped, heard = np.tile(levels[1], 2), levels[0][:60]
        assert max(np.corrcoef(heard, looped[start : start + 60])[0, 1] for start in range(len(levels[1]))) > 0.6

    user.record(1)
    user.go_to("Receive").go_to("Send")  # leaving stops the microphone, and keeps the speech
    assert user.hears("Recording 2") > 0.5
    assert user.titles() == ["Recording 2", "Recording 1"] and user.button("Record").is_visible()


def test_recordings_outlast_a_closed_tab_a_reload_and_back_until_they_are_discarded(visit, recording):
    first = visit()
    first.choose("Send over", "sms")
    first.send(recording[0])
    first.press("Copy part 1")
    first.sees("✓ Copied")
    before = parts(first)
    first.record(2)
    user = visit(beside=first)
    first.page.close()  # in mid-sentence
    user.reload()
    assert user.hears("Recording 2") > 1
    user.sees("1 part still to send")
    user.press("Show")
    user.hears("speech.wav")

    user.open_files({"broken.wav": b"RIFF\0\0\0\0WAVE" + bytes(99)})
    user.is_told("“broken.wav” is damaged")
    address = user.page.url
    user.page.goto("about:blank")
    if user.page.context.browser.browser_type.name == "chromium":
        user.page.go_back()
    else:  # Playwright never sees the end of Firefox's Back
        user.page.goto(address)
    user.wait_until_loaded().hears("speech.wav")
    assert (parts(user), marks(user)) == (before, ["Copied", ""])

    user.button("Discard Recording 2").dblclick()
    user.page.keyboard.press("Escape")
    user.press("Discard Recording 2")
    user.press("Keep")
    user.discard("Discard “speech.wav”")
    user.card("speech.wav").wait_for(state="detached")
    user.reload()
    assert user.titles() == ["Recording 2"]


def test_long_work_tells_the_time_left_and_goes_on_after_cancel(visit, recording):
    user = visit(script="window.isPatient = true;")
    user.choose("Send over", "lorawan")
    user.choose("Rate", "800")
    soundfile.write(path := user.folder / "long.wav", np.tile(recording[0], 19), 16000)
    user.open_paths([path])
    user.sees(re.compile(r"Coding: about \d+ (s|min) left"))
    user.press("Cancel")  # which a frozen page would not hear before the end
    user.sees("Hear the original")
    user.page.evaluate("window.isPatient = false")
    user.press("Go on")
    user.page.locator(".parts").wait_for()
    assert user.page.locator(".parts button:text-is('Save')").count() == len(parts(user)) > 100
    user.send(recording[0][:8000], "short.wav")
    efforts = [options["effort"] for options in user.page.evaluate("window.chosen")]
    assert 0 < efforts[0] < efforts[-1]


def test_the_settings_say_what_comes_out_and_going_back_to_them_loses_no_mark(visit, speech, likeness):
    user = visit()
    user.send(speech[:, None] * np.int16([1, -1]))  # a plain mean would cancel it
    user.sees("Send the parts over 2 s apart")
    user.press("Copy part 1")
    user.sees("✓ Copied")
    before = parts(user)
    assert max(map(len, before)) <= 200
    samples, rate = malcodec.decode_packets(before)
    assert rate == 16000 and likeness(samples, speech) > 0.9

    user.choose("Send over", "lorawan")
    user.sees("You began to send this with other settings")
    as_text = user.page.get_by_label("As text")
    assert as_text.is_disabled() and not as_text.is_checked()
    assert len(user.saves("Save part 2").read_bytes()) <= 51
    user.choose("Send over", "meshtastic")
    user.hears("speech.wav")
    assert as_text.is_checked() and (parts(user), marks(user)) == (before, ["Copied", ""])

    user.send(speech[:16000], "yes.wav")
    assert len(base64.b64decode(*parts(user))) <= 100
    user.choose("Rate", "2400")
    user.hears("yes.wav")
    size = sum(len(base64.b64decode(part)) for part in parts(user))
    assert 270 < size <= 300
    user.sees(f"{size} bytes · {8 * size} bit/s")

    user.choose("Send over", "")
    as_text.uncheck()
    user.send(speech[:24000:2], "telephone.wav", 8000)
    assert malcodec.decode(user.saves("Save").read_bytes())[1] == 8000
    user.reload()
    user.sees("10 s take about 3,000 bytes")


def test_noise_is_suppressed_unless_that_is_turned_off(visit, speech):
    user = visit()
    noisy = np.pad(speech[:16000], (16000, 0)) / 32768 + np.random.default_rng(0).normal(0, 0.01, 32000)
    assert (switch := user.page.get_by_label("Suppress noise")).is_checked()
    user.send(noisy)
    suppressed = malcodec.decode_packets(parts(user))[0]
    switch.uncheck()
    user.hears("speech.wav")
    assert np.std(suppressed[:12000]) < np.std(malcodec.decode_packets(parts(user))[0][:12000]) / 2
    user.reload()
    assert not switch.is_checked()


def test_the_commands_open_whatever_is_saved_around_every_links_limit(visit, speech, run_cli):
    user = visit()
    suffixes = set()

    def check(path, length):
        done = run_cli("decode", path, output := path.with_suffix(".out.wav"), "--vocoder", "classic", "--force")
        assert done.status == 0 and "warning" not in done.err, (path.name, done.err)
        assert soundfile.info(output).frames == length
        suffixes.add(path.suffix)

    user.page.get_by_label("As text").uncheck()
    for name, link in LINKS.items():
        user.choose("Send over", name)
        for share in (0.98, 1.04, 1.2) if name in ("meshtastic", "lorawan") or not user.in_firefox else ():
            length = round(share * 16000 * 8 * link.size / 450)
            user.send(np.resize(speech, length), title := f"{name}-{share}.wav")
            assert len(parts(user)) == 1 or share > 1
            check(user.saves("Save" if len(parts(user)) == 1 else "Save all in one file"), length)
    user.page.get_by_label("As text").check()
    user.hears(title)
    check(user.saves("Save text"), length)
    assert suffixes == {".mal", ".pkt", ".kiss", ".txt"}


def test_parts_are_shared_where_the_browser_can_and_every_dropped_file_is_taken(visit, speech):
    user = visit(script=SHARING)
    for name in ("one.wav", "two.wav"):
        soundfile.write(user.folder / name, speech, 16000)
    files = {name: (user.folder / name).read_bytes() for name in ("one.wav", "two.wav")}
    user.drop(files | {"note.mal": b"\xad\x12\x34"})
    user.hears("two.wav")
    user.sees("“note.mal” is not a recording. A message that you were sent goes under Receive")
    assert user.titles() == ["“two.wav”", "“one.wav”"]
    user.press("Share part 2")
    user.sees("✓ Shared")
    user.page.evaluate("window.refusal = 'AbortError'")
    user.press("Share part 1")
    assert user.page.evaluate("window.shared") == parts(user)[1:] and marks(user) == ["", "Shared"]
    user.page.evaluate("window.refusal = 'NotAllowedError'")
    user.press("Share part 1")
    user.is_told("it was copied instead")
    assert user.clipboard() == parts(user)[0]
