"""python -m benchmarks.screenshots FOLDER: pictures of the local page in each state. It renews the README's too."""

import sys
from itertools import product
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.serving import chromium, served

_SOLVED = '#answer[aria-busy="false"] #headline'


def take(page: Page, folder: Path, state: str) -> None:
    for width, scheme in product((390, 1280), ("dark", "light")):
        page.set_viewport_size({"width": width, "height": 860})
        page.emulate_media(color_scheme="dark" if scheme == "dark" else "light")
        page.wait_for_timeout(200)
        page.screenshot(path=folder / f"{state}-{width}-{scheme}.png")


def journey(page: Page, folder: Path) -> None:
    def after(selector: str, state: str) -> None:
        page.wait_for_selector(selector, state="attached", timeout=90_000)
        take(page, folder, state)

    after("#examples", "first")
    page.get_by_text("A retailer").click()
    after("#stairs .point", "plan")
    page.screenshot(path="docs/images/page.png")
    page.click("#tab-data")
    after("#reading", "data")
    page.click("#tab-compare")
    after("#compared table", "compare")
    page.click("#tab-plan")
    page.fill("#option-bound_ms", "5ms")
    page.keyboard.press("Enter")
    after("#problem", "no-plan")
    towns = b"Shop,City\nA,Boston\nB,Portland\nC,Nantucket\nD,Springfield\n"
    page.set_input_files("#files", {"name": "towns.csv", "mimeType": "text/csv", "buffer": towns})
    after("#intake button", "drop")
    page.get_by_text("Start a new question").click()
    page.wait_for_selector("#next-steps")
    after(_SOLVED, "estimate")
    page.click("#tab-data")
    after("#places", "towns")
    page.locator("#tab-question").dispatch_event("click")
    after(".is-asking", "question")


if __name__ == "__main__":
    with chromium() as browser, served() as (address, _):
        tab = browser.new_page()
        tab.goto(address)
        journey(tab, Path(sys.argv[1]))
