"""The page in Chromium and in Firefox, opened from disk at a phone's size, and a user who works it."""

import base64
import io
import shutil
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from malcodec import cli

SPEECH = Path(__file__).parents[3] / "samples/young-man.wav"
PROGRAMS = {"chromium": ("chromium", "chromium-browser", "google-chrome"), "firefox": ("firefox-esr", "firefox")}
CHROMIUM_FLAGS = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={SPEECH}", "--disable-gpu"]
FIREFOX_SETTINGS = {
    "media.navigator.streams.fake": True,  # a tone
    "media.navigator.permission.disabled": True,
    "dom.events.testing.asyncClipboard": True,
    "browser.download.alwaysOpenPanel": False,
}
PATIENCE_SECONDS = 120

# Notes the options that the page chose for the encoder, and then saves the time that its effort would take.
HURRY = """
window.chosen = [];
const post = Worker.prototype.postMessage;
Worker.prototype.postMessage = function (request) {
  if (request.name === "encode") {
    window.chosen.push({ ...request.values[2] });
    if (!window.isPatient) request.values[2].effort = 0;
  }
  post.call(this, request);
};
"""
DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files))
    dataTransfer.items.add(new File([Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0))], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


class User:
    """Does what a person would, by the names that the page shows."""

    def __init__(self, page, folder, downloads):
        self.page, self.folder, self.downloads = page, folder, downloads
        self.in_firefox = page.context.browser.browser_type.name == "firefox"

    def wait_until_loaded(self):
        self.page.wait_for_selector("[aria-busy=false]", state="attached")
        return self

    def reload(self):
        self.page.reload()
        self.wait_until_loaded()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True).first

    def press(self, name):
        self.button(name).click()

    def choose(self, label, value):
        self.page.get_by_label(label).select_option(value)

    def go_to(self, tab):
        self.page.get_by_role("tab", name=tab).click()
        return self

    def sees(self, text):
        (found := self.page.get_by_text(text).locator("visible=true").first).wait_for()
        return found

    def is_told(self, text):
        """A notice says this where it can be seen, and so does the screen reader."""
        (notice := self.page.locator(".notices:visible", has_text=text)).wait_for()
        box = notice.bounding_box()
        assert -1 <= box["y"] <= self.page.viewport_size["height"] - box["height"] + 1
        assert text in self.page.locator("#spoken").text_content()

    def titles(self):
        return self.page.locator("article:visible h2").all_inner_texts()

    def card(self, title):
        return self.page.locator("article").filter(has=self.page.get_by_role("heading", name=title))

    def hears(self, title):
        """The seconds that a card's player offers, once it is ready."""
        (audio := self.card(title).locator("figure audio")).wait_for()
        return audio.evaluate(
            "audio => audio.duration || new Promise(done => audio.onloadedmetadata = () => done(audio.duration))"
        )

    def open_files(self, files):
        for name, data in files.items():
            (self.folder / name).write_bytes(data)
        self.open_paths([self.folder / name for name in files])

    def open_paths(self, paths):
        if self.in_firefox:  # of whose file chooser Playwright does not always hear
            self.page.set_input_files("[role=tabpanel]:visible [type=file]", paths)
            return
        with self.page.expect_file_chooser() as chooser:
            self.page.get_by_role("button", name="Open").click()
        chooser.value.set_files(paths)

    def drop(self, files):
        self.page.evaluate(DROP, {name: base64.b64encode(data).decode() for name, data in files.items()})

    def send(self, samples, name="speech.wav", rate=16000):
        soundfile.write(self.folder / name, samples, rate)
        self.open_paths([self.folder / name])
        return self.hears(name)

    def record(self, seconds):
        """Record, and leave the microphone on."""
        self.press("Record")
        self.page.wait_for_selector("#microphone")
        self.page.wait_for_timeout(1000 * seconds)

    def discard(self, button):
        self.press(button)
        self.page.get_by_role("dialog").get_by_role("button", name="Discard").click()

    def clipboard(self):
        return self.page.evaluate("navigator.clipboard.readText()")

    def paste(self, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.locator("#entry").click()
        self.page.keyboard.press("ControlOrMeta+v")

    def saves(self, name, within=None):
        """Press a button, and give the file that it saved."""
        button = (within or self.page).get_by_role("button", name=name, exact=True).first
        if not self.in_firefox:
            with self.page.expect_download() as download:
                button.click()
            download.value.save_as(path := self.folder / download.value.suggested_filename)
            return path
        button.click()  # Playwright does not hear of a download that is no navigation
        for _ in range(10 * PATIENCE_SECONDS):
            files = list(self.downloads.iterdir())
            if len(files) == 1 and files[0].suffix != ".part" and files[0].stat().st_size:
                return Path(shutil.move(files[0], self.folder / files[0].name))
            time.sleep(0.1)
        return pytest.fail(f"{name} saved nothing")

    def sound_of(self, title):
        return soundfile.read(io.BytesIO(self.saves("Save as WAV", self.card(title)).read_bytes()))[0]


@pytest.fixture(scope="session")
def speech(recording):
    """4 s with no pause, which would be free: two texts on Meshtastic."""
    return np.resize(recording[0][6000:42000], 64000)


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module", params=PROGRAMS)
def browser(request, needs, downloads):
    """It lasts no longer than a module, since Playwright keeps an event loop running."""
    name = next(filter(shutil.which, PROGRAMS[request.param]), PROGRAMS[request.param][0])
    needs("playwright", name)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if request.param == "chromium":
            yield playwright.chromium.launch(executable_path=shutil.which(name), args=CHROMIUM_FLAGS)
        else:  # this channel drives a stock Firefox, by WebDriver BiDi
            settings = {"firefox_user_prefs": FIREFOX_SETTINGS, "downloads_path": downloads}
            yield playwright.firefox.launch(channel="moz-firefox", executable_path=shutil.which(name), **settings)


@pytest.fixture(scope="session")
def page_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "index.html"
    assert cli.run(["web", str(path), "--quiet"]) == 0
    return path


@pytest.fixture
def visit(browser, page_file, tmp_path, downloads):
    """Opens the page, on a new device or `beside` a user. It must log no error, and ask for nothing but itself."""
    contexts, faults = [], []

    def open_page(url=None, script="", beside=None, size=(360, 740), may_log=None, **settings):
        def note(fault):
            faults.extend([] if may_log and may_log in str(fault) else [fault])

        if beside is None:
            if browser.browser_type.name == "chromium":
                permissions = ["microphone", "clipboard-read", "clipboard-write"]
                settings = {
                    "is_mobile": True,
                    "has_touch": True,
                    "permissions": permissions,
                    "offline": not url,
                } | settings
            contexts.append(browser.new_context(viewport={"width": size[0], "height": size[1]}, **settings))
        url, page = url or page_file.as_uri(), (beside.page.context if beside else contexts[-1]).new_page()
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.add_init_script(HURRY + script)
        page.on("pageerror", note)
        page.on("console", lambda message: message.type == "error" and note(message.text))
        page.on("request", lambda request: request.url.startswith((url, "blob:", "data:")) or faults.append(request))
        page.goto(url)
        return User(page, tmp_path, downloads).wait_until_loaded()

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
