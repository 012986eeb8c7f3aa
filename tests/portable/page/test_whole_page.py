"""The page as a whole: its copies, browsers that withhold things, small screens and the keyboard."""

import base64
import http.server
import re
import threading
from functools import partial
from pathlib import Path

import pytest

from malcodec import cli

ROOT = Path(__file__).parents[3]
NOTE = base64.b64encode((ROOT / "tests/golden/v2-wide.mal").read_bytes()).decode()


def test_it_saves_a_copy_that_works_and_holds_nothing_of_the_users(visit, page_file, recording):
    user = visit()
    user.send(recording[0][:8000], "secret.wav")
    copy = user.saves("Save this page")
    assert "secret.wav" not in copy.read_text("utf-16")
    assert copy.stat().st_size == pytest.approx(page_file.stat().st_size, abs=500)
    other = visit(copy.as_uri()).go_to("Receive")
    other.paste(NOTE)
    assert other.hears("Message 1") > 1
    other.sees("Credit").click()
    other.sees("CC BY 4.0")

    # What a browser or its extension saves has the elements as they stood, and no scripts.
    dead = {"stripped.html": re.sub("(?s)<script.*?</script>", "", user.page.content())}
    if not user.in_firefox:
        dead["chrome.mhtml"] = user.page.context.new_cdp_session(user.page).send("Page.captureSnapshot")["data"]
    for name, text in dead.items():
        (path := user.folder / name).write_text(re.sub(r'src="blob:[^"]*"', "", text), "utf-8", newline="")
        (page := user.page.context.new_page()).goto(path.as_uri())
        shown = page.evaluate(
            "[...document.querySelectorAll('p, button')].filter(one => one.offsetHeight).map(one => one.innerText)"
        )
        assert "“Save this page” button" in shown[-1] and len(shown) <= 2, name


def test_it_works_from_a_host_with_no_simd_microphone_clipboard_or_storage(visit, page_file, recording):
    class Host(http.server.SimpleHTTPRequestHandler):
        extensions_map = {".html": "text/html; charset=utf-8"}

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), partial(Host, directory=page_file.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        script = """
            delete Navigator.prototype.mediaDevices; delete Navigator.prototype.clipboard;
            WebAssembly.validate = () => false;
            IDBFactory.prototype.open = Storage.prototype.getItem = Storage.prototype.setItem = () => {
              throw new DOMException("", "SecurityError");
            };"""
        user = visit(f"http://127.0.0.1:{server.server_port}/", script=script)
        server.shutdown()
    user.sees("This browser will not keep your recordings")
    assert user.page.get_by_text("until you discard them").is_hidden()
    user.press("Record")
    user.is_told("from a file or over HTTPS")
    user.send(recording[0][:16000])
    user.press("Copy")
    user.sees("✓ Copied")
    user.go_to("Receive").press("Paste")
    user.is_told("Press and hold in the box")
    user.page.keyboard.press("ControlOrMeta+v")
    assert user.hears("Message 1") == 1
    assert not user.page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")  # so it asks first


def test_a_page_that_cannot_do_its_work_says_why(visit, tmp_path):
    assert cli.run(["web", str(path := tmp_path / "old.html"), "--model", "speech-1", "--quiet"]) == 0
    user = visit(path.as_uri())
    assert user.page.locator("#send").is_hidden()
    user.paste(NOTE)
    user.is_told("a model that this page does not have")
    visit(path.as_uri(), script="delete globalThis.WebAssembly;").sees("This browser has WebAssembly turned off")
    path.write_text(re.sub(r"[^<]{100}(</script>\s*<script>)", r"\1", path.read_text("utf-16")), "utf-16")
    visit(path.as_uri(), may_log="stream end").sees("This copy of the page is damaged")


def test_it_works_by_keyboard_alone(visit):
    refusing = ";(navigator.mediaDevices ?? {}).getUserMedia = () => "
    refusing += "Promise.reject(new DOMException('', 'NotAllowedError'));"
    user = visit(size=(1280, 800), script=refusing)
    page = user.page

    def tab_to(selector, key="Tab"):
        for _ in range(30):
            page.keyboard.press(key)
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"the keyboard does not reach {selector}")

    tab_to("#record")
    page.keyboard.press("Enter")
    user.is_told("The microphone was refused")
    page.evaluate("delete navigator.mediaDevices.getUserMedia")
    page.keyboard.press("Enter")
    page.wait_for_selector("#microphone")
    page.wait_for_selector("#record:not([aria-disabled])")
    page.keyboard.press("Space")
    page.wait_for_selector("article h2:focus")
    tab_to(".parts button")
    page.keyboard.press("Enter")
    user.sees("✓ Copied")
    tab_to("#send-tab", "Shift+Tab")
    page.keyboard.press("ArrowRight")
    tab_to("#entry")
    page.keyboard.press("ControlOrMeta+v")
    user.hears("Message 1")
    tab_to("#receive audio")


def test_it_fits_a_small_phone_and_passes_axe(visit, packets, speech, needs):
    if not (axe := ROOT / "portable/web/node_modules/axe-core/axe.min.js").exists():
        needs("axe-core (npm ci in portable/web)")
    user = visit(size=(320, 568), script="navigator.canShare = () => true;")
    page = user.page
    page.evaluate(axe.read_text())

    def check():
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        assert all(one.bounding_box()["height"] >= 43.9 for one in page.locator("button:visible, select:visible").all())
        for scheme in ("light",) if user.in_firefox else ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            found = page.evaluate("axe.run({preload: false, rules: {'audio-caption': {enabled: false}}})")["violations"]
            assert [(fault["id"], [node["html"] for node in fault["nodes"]]) for fault in found] == []

    user.send(speech, f"{'a_long_name_' * 9}.wav")
    user.press("Copy part 1")
    user.drop({"empty.wav": b""})
    user.is_told("is empty")
    check()
    user.go_to("Receive").drop({"1.pkt": packets[1]})
    user.hears("Message 1")
    check()
