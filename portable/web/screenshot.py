"""Take docs/web.png: the page at a phone's size, sending and then receiving. It needs Chromium and Playwright."""

import base64
import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from malcodec import cli

ROOT = Path(__file__).resolve().parents[2]
WIDTH, HEIGHT = 375, 940
FRAME = (
    "<img src='data:image/png;base64,{}' style='width: {}px; margin: 8px; border: 1px solid #888; border-radius: 18px'>"
)

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    cli.run(["web", str(path := Path(folder, "page.html"))])
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}, is_mobile=True, device_scale_factor=1.5)
    page.goto(path.as_uri())
    page.set_input_files("#speech-files", ROOT / "samples/dashwood.flac")
    page.wait_for_selector("figure audio", timeout=300_000)
    page.get_by_role("button", name="Copy part 1").click()
    page.wait_for_timeout(500)
    page.evaluate("scrollTo(0, 0)")
    shots = [page.screenshot()]

    first, _, *others = page.locator(".parts code").all_inner_texts()
    page.emulate_media(color_scheme="dark")
    page.click("#receive-tab")
    page.set_input_files("#coded-files", ROOT / "samples/coded/cards-450.mal")
    page.fill("#entry", "\n".join([first, *others]))
    page.locator("#messages figure audio").nth(1).wait_for()
    page.locator("#entry").blur()
    page.wait_for_timeout(500)
    shots.append(page.screenshot())

    sheet = browser.new_page(viewport={"width": 2 * WIDTH + 36, "height": HEIGHT + 18}, device_scale_factor=1.5)
    frames = "".join(FRAME.format(base64.b64encode(shot).decode(), WIDTH) for shot in shots)
    sheet.set_content(f"<body style='margin: 0; display: flex'>{frames}")
    sheet.screenshot(path=ROOT / "docs/web.png", omit_background=True)
