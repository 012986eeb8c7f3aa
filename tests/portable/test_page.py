"""The page in Chromium, opened from disk at a phone's size, with a recording for its microphone."""

import base64
import binascii
import http.server
import io
import re
import shutil
import threading
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import soundfile

import malcodec
from malcodec import cli

ROOT = Path(__file__).parents[2]
GOLDEN, SPEECH = ROOT / "tests/golden", ROOT / "samples/young-man.wav"
NOTE = (GOLDEN / "v2-wide.mal").read_bytes()
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser(needs):
    name = next(filter(shutil.which, BROWSERS), BROWSERS[0])
    needs("playwright", name)
    from playwright.sync_api import sync_playwright

    flags = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={SPEECH}", "--disable-gpu"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which(name), args=flags)


@pytest.fixture(scope="module")
def page_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "index.html"
    assert cli.run(["web", str(path), "--quiet"]) == 0
    return path


@pytest.fixture
def visit(browser, page_file):
    """Opens the page. Afterwards it must have logged no error, and asked for nothing but itself."""
    contexts, faults = [], []

    def open_page(url=None, permissions=("microphone", "clipboard-read", "clipboard-write"), script="", **settings):
        contexts.append(browser.new_context(**(PHONE | settings), permissions=permissions, offline=url is None))
        url, page = url or page_file.as_uri(), contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.add_init_script(script)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith((url, "blob:", "data:")) or faults.append(request))
        page.goto(url)
        page.wait_for_selector("#start[hidden], #start.error", state="attached")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def saved(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.suggested_filename, download.value.path().read_bytes()


def open_files(page, button, files):
    with page.expect_file_chooser() as chooser:
        press(page, button)
    chooser.value.set_files([{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()])


def wait_for(page, text):
    page.get_by_text(text).locator("visible=true").first.wait_for()


def send(page, data=None, careful=False):
    page.get_by_role("checkbox", name="Careful").set_checked(careful)
    open_files(page, "Open a recording", {"speech.wav": data or SPEECH.read_bytes()})
    page.wait_for_selector("#sent")


def receiving(page):
    page.get_by_role("tab", name="Receive").click()
    return page


def paste(page, text):
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.locator("#pasted").press("ControlOrMeta+v")


def as_text(data):
    return base64.b64encode(data).decode()


def heard(page):
    page.wait_for_selector("#received")
    return soundfile.read(io.BytesIO(saved(page, "Save as WAV")[1]))[0]


def is_same_speech(found, expected):
    return len(found) == len(expected) and np.std(found - expected) < np.std(expected) / 100


def wav_file(samples):
    soundfile.write(file := io.BytesIO(), samples, 16000, format="WAV")
    return file.getvalue()


def test_speech_from_the_microphone_reaches_python_as_copied_text(visit, recording):
    page = visit()
    page.get_by_label("Link").select_option("reticulum")
    wait_for(page, "One message holds 5.0 s")
    press(page, "Record")
    page.wait_for_selector("#clock:has-text('message')")
    page.wait_for_timeout(3000)
    press(page, "Stop")
    page.locator("#actions button").first.click()
    page.wait_for_selector("#actions .done")
    lines = page.evaluate("navigator.clipboard.readText()").split()
    assert max(map(len, lines)) <= 383
    samples, rate = malcodec.decode_packets(lines)
    assert rate == 16000 and len(samples) > 2.5 * rate
    levels = [np.std(sound[: len(sound) // 320 * 320].reshape(-1, 320), axis=1) for sound in (samples, recording[0])]
    looped = np.tile(levels[1], 2 + len(levels[0]) // len(levels[1]))
    assert max(np.corrcoef(levels[0][:60], looped[start : start + 60])[0, 1] for start in range(len(levels[1]))) > 0.6

    audio = page.get_by_label("What the other end will hear")
    assert audio.evaluate("async audio => (await audio.play(), audio.duration)") == pytest.approx(len(samples) / rate)


def test_settings_recode_an_opened_recording_and_are_remembered(visit, recording, likeness):
    page = visit()
    send(page, wav_file(recording[0][:, None] * np.int16([1, -1])))  # a plain mean would cancel it
    page.get_by_label("Link").select_option("lorawan")
    assert page.get_by_label("As text").is_disabled()
    name, data = saved(page, "Save all as ZIP")
    archive = zipfile.ZipFile(io.BytesIO(data))
    packets = [archive.read(name) for name in archive.namelist()]
    assert max(map(len, packets)) <= 51
    assert saved(page, "Save message 2") == ("001.pkt", packets[1])
    expected = malcodec.decode_packets(packets)[0]
    assert likeness(expected, recording[0]) > 0.9

    page.get_by_label("Link").select_option("")
    page.get_by_label("As text").uncheck()
    page.get_by_label("Rate").select_option("1200")
    wait_for(page, "10 s of speech take about 1,500 bytes")
    assert 1150 < malcodec.info(saved(page, "Save file")[1])["bitrate"] <= 1200

    open_files(receiving(page), "Open files", {name: data})
    assert is_same_speech(heard(page), expected)
    page.reload()
    wait_for(page, "10 s of speech take about 1,500 bytes")


def test_it_codes_carefully_unless_that_is_turned_off(visit, recording):
    page = visit()
    assert (choice := page.get_by_role("checkbox", name="Careful")).is_checked()
    send(page, wav_file(recording[0][8000:16000]), careful=True)
    careful = page.locator("#messages code").inner_text()
    choice.uncheck()
    page.wait_for_selector(f"#sent:not([hidden]) code:not(:text-is('{careful}'))")
    assert len(malcodec.decode_packets([careful])[0]) == 8000


def test_packets_are_heard_as_they_are_pasted(visit, packets):
    page = receiving(visit())
    paste(page, as_text(packets[1]))
    wait_for(page, "of the speech is missing")
    wait_for(page, "The end is missing")
    for packet in [*packets[2:], packets[0]]:
        paste(page, as_text(packet))
    wait_for(page, f"3.0 s in {sum(map(len, packets))} bytes")
    assert page.locator("#receive-notices").inner_text() == ""
    assert is_same_speech(heard(page), malcodec.decode_packets(packets)[0])


def test_a_quoted_message_and_the_first_of_two_joined_files_are_heard(visit):
    page = receiving(visit())
    paste(page, "Ann wrote:\n" + re.sub(".{1,60}", r"> \g<0>\n", as_text(NOTE)))
    assert is_same_speech(heard(page), malcodec.decode(NOTE)[0])
    open_files(page, "Open files", {"two.mal": NOTE + (GOLDEN / "v2-narrow.mal").read_bytes()})
    wait_for(page, "Opened: two.mal")
    assert is_same_speech(heard(page), malcodec.decode(NOTE)[0])
    wait_for(page, "or is not of this message")


def test_files_of_every_kind_are_heard(visit, packets):
    page = receiving(visit())
    old = (GOLDEN / "mid.mal").read_bytes()
    for name, content, coded in (
        ("a.mal", NOTE, NOTE),
        ("b.mal", old, old),
        ("c.txt", as_text(NOTE).encode("utf-16"), NOTE),
    ):
        open_files(page, "Open files", {name: content})
        wait_for(page, f"Opened: {name}")
        assert is_same_speech(heard(page), malcodec.decode(coded)[0])
    open_files(page, "Open files", {"0.pkt": packets[0], "1.pkt": packets[1][:-3]})
    wait_for(page, "Some of this could not be used")
    open_files(page, "Open files", {f"{number}.pkt": packet for number, packet in enumerate(packets[2:], 2)})
    wait_for(page, "of the speech is missing")
    assert is_same_speech(heard(page), malcodec.decode_packets([packets[0], *packets[2:]])[0])


def test_what_cannot_be_used_gets_a_plain_message(visit):
    page = visit(permissions=())
    press(page, "Record")
    wait_for(page, "The microphone was refused")
    open_files(page, "Open a recording", {"note.mal": NOTE})
    wait_for(page, "cannot read “note.mal” as sound")
    send(page, wav_file(np.zeros(8000)))
    wait_for(page, "This recording is silent")

    # A packet of one silent block, 31 minutes into its message.
    late = (0b1101 << 28 | 1 << 21 | 31 * 375).to_bytes(4) + b"\0\0"
    late += (binascii.crc_hqx(late, 0xFFFF) ^ 0xFFFF ^ int.from_bytes(NOTE[1:3])).to_bytes(2)
    texts = {
        as_text(NOTE)[:-9]: "damaged or incomplete",
        as_text(b"\xb0" + NOTE[1:]): "a newer format",
        as_text(late): "over 30 minutes",
        "See you at the hut!": "not a malcodec message",
    }
    receiving(page)
    for text, message in texts.items():
        page.locator("#pasted").fill(text)
        wait_for(page, message)
        assert page.locator("#received").is_hidden()
    open_files(page, "Open files", {"speech.wav": SPEECH.read_bytes()})
    wait_for(page, "is a recording, not a malcodec message")
    open_files(page, "Open files", {"talk.live": bytes.fromhex((GOLDEN / "v2-live-320.hex").read_text())})
    wait_for(page, "does not play live talk")


def test_long_work_shows_progress_and_can_be_cancelled(visit, recording):
    page = visit()
    page.get_by_label("Link").select_option("")
    open_files(page, "Open a recording", {"long.wav": wav_file(np.tile(recording[0], 60))})
    page.wait_for_selector("#send-work progress[value]")
    assert page.locator("#send-work progress").evaluate("bar => bar.value") < 0.7
    press(page, "Cancel")  # which a frozen page would not hear before the end
    assert page.locator("#send-work").is_hidden() and page.locator("#sent").is_hidden()
    send(page)
    wait_for(page, "3.0 s in")


def test_leaving_the_panel_stops_the_microphone_and_keeps_the_speech(visit):
    page = visit()
    press(page, "Record")
    page.wait_for_selector("#recording")
    page.wait_for_timeout(1000)
    receiving(page).wait_for_selector("#sent:not([hidden])", state="attached")
    assert page.locator("#record").text_content() == "Record"


def test_it_works_by_keyboard_alone(visit):
    page = visit(viewport={"width": 1280, "height": 800}, is_mobile=False, has_touch=False)

    def tab_to(selector, key="Tab"):
        for _ in range(30):
            page.keyboard.press(key)
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"the keyboard does not reach {selector}")

    tab_to("#record")
    page.keyboard.press("Enter")
    page.wait_for_selector("#recording")
    page.wait_for_timeout(1000)
    page.keyboard.press("Space")
    page.wait_for_selector("#sent h2:focus")
    tab_to("#actions button")
    page.keyboard.press("Enter")
    page.wait_for_selector("#actions .done")
    tab_to("#send-tab", "Shift+Tab")
    page.keyboard.press("ArrowRight")
    tab_to("#pasted")
    page.keyboard.press("ControlOrMeta+v")
    page.wait_for_selector("#received")
    tab_to("#received audio")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_it_fits_a_small_phone_and_passes_axe(visit, packets, needs, scheme):
    if not (axe := ROOT / "portable/web/node_modules/axe-core/axe.min.js").exists():
        needs("axe-core (npm ci in portable/web)")
    page = visit(viewport={"width": 320, "height": 568}, color_scheme=scheme)
    page.evaluate(axe.read_text())

    def check():
        assert page.evaluate("document.documentElement.scrollWidth") == 320
        assert all(one.bounding_box()["height"] >= 44 for one in page.locator("button:visible, select:visible").all())
        found = page.evaluate("axe.run({preload: false, rules: {'audio-caption': {enabled: false}}})")["violations"]
        assert [(fault["id"], [node["html"] for node in fault["nodes"]]) for fault in found] == []

    page.get_by_label("Link").select_option("sms")
    send(page)
    check()
    paste(receiving(page), as_text(packets[1]))
    page.wait_for_selector("#received")
    check()


def test_it_works_from_a_static_host_with_no_simd_microphone_or_clipboard(visit, page_file):
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=page_file.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        # What plain HTTP to another machine takes away, and a worker whose engine knows no SIMD.
        script = """
            delete Navigator.prototype.mediaDevices; delete Navigator.prototype.clipboard;
            const Real = Blob, patch = "WebAssembly.validate = () => false;";
            globalThis.Blob = class extends Real {
              constructor(parts, as) { super(as?.type === "text/javascript" ? [patch, ...parts] : parts, as); }
            };"""
        page = visit(f"http://127.0.0.1:{server.server_port}/", script=script)
        server.shutdown()
    press(page, "Record")
    wait_for(page, "gives this page no microphone")
    send(page)
    page.locator("#actions button").first.click()
    page.wait_for_selector("#actions .done")
    receiving(page).locator("#pasted").press("ControlOrMeta+v")
    assert len(heard(page)) == 47840


def test_a_page_with_an_old_model_only_receives_and_names_the_other(visit, tmp_path):
    assert cli.run(["web", str(path := tmp_path / "old.html"), "--model", "speech-1", "--quiet"]) == 0
    page = visit(path.as_uri())
    assert page.locator("#send").is_hidden()
    page.locator("#pasted").fill(as_text(NOTE))
    wait_for(page, "a model that this page does not have")

    path.write_bytes(re.sub(rb"[^<]{100}(</script>\s*<script>)", rb"\1", path.read_bytes()))
    wait_for(visit(path.as_uri()), "The page may be damaged")
