"""One whole journey in Firefox. It needs the extra `firefox`, and geckodriver on the path."""

import shutil

import pytest

import sdnplace
from benchmarks.serving import served


@pytest.mark.long
def test_from_files_to_a_saved_report(tmp_path, examples, write):
    webdriver = pytest.importorskip("selenium.webdriver")
    from selenium.common import StaleElementReferenceException
    from selenium.webdriver.support.ui import Select, WebDriverWait

    if not (driver_path := shutil.which("geckodriver")):
        pytest.skip("geckodriver is not installed")
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr") or shutil.which("firefox")
    options.add_argument("--headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(tmp_path))

    def shown(selector, words=""):
        def found(_):
            return next((each for each in firefox.find_elements("css selector", selector) if words in each.text), None)

        return WebDriverWait(firefox, 40, 0.1, [StaleElementReferenceException]).until(found)

    def downloaded(name):
        shown(f"#download-{name.replace('.', '-')}").click()
        return WebDriverWait(firefox, 90, 0.1).until(
            lambda _: (tmp_path / name).exists() and (tmp_path / name).read_bytes()
        )

    with served() as (address, _), webdriver.Firefox(options, webdriver.FirefoxService(driver_path)) as firefox:
        firefox.set_window_size(1280, 1000)
        firefox.get(address)
        shown("#files").send_keys(f"{examples / 'links.csv'}\n{examples / 'nodes.csv'}")
        shown("#headline")
        shown("#option-bound_ms").send_keys(webdriver.Keys.BACKSPACE * 6, "8ms", webdriver.Keys.ENTER)
        shown("#question", "within 8 ms")
        headline = sdnplace.solve(sdnplace.load(examples / "links.csv", examples / "nodes.csv"), 8).headline
        assert shown("#headline").text == headline
        shown("#scenario-name").send_keys("First", webdriver.Keys.ENTER)
        shown("#scenarios", headline)
        shown("#files").send_keys(str(write("new.csv", (examples / "links.csv").read_text().replace("0\n", "\n"))))
        shown("#intake button", "Replace links.csv").click()
        shown("#question", "new, 12 routers")
        Select(shown("#site-choice")).select_by_visible_text("Berlin")
        shown("#force").click()
        shown("#controllers", "Berlin")
        shown("#tab-compare").click()
        shown("#compared table", "source new.csv")
        shown("#tab-plan").click()
        for _ in range(2):
            shown("#undo").click()
        shown("#question", "links, 12 routers")
        assert downloaded("workspace.sdnplace").startswith(b"PK")
        downloaded("plan.html")
        firefox.get((tmp_path / "plan.html").as_uri())
        assert shown("#headline").text == headline
        shown("#controllers button").click()
        shown("#fail").click()
        shown("#selection", "has failed")
