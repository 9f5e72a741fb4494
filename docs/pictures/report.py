"""Takes the picture of the HTML report, in Chromium: `python -m docs.pictures.report`."""

import io
import shutil
import sys
import tempfile
from base64 import b64decode
from pathlib import Path

from PIL import Image

import mcheck
from tests.html.browser import Chromium

HERE = Path(__file__).parent


def screenshot(browser: Chromium, page: Path) -> bytes:
    """From the counter's window down to the foot of the space-time diagrams."""
    size = {"width": 1200, "height": 1600, "deviceScaleFactor": 1, "mobile": False}
    browser.open(page)
    browser.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    browser.settle()
    timeline, top = browser.find(".timeline", browser.player()).rect, browser.find("h2").rect["y"] - 8
    browser.driver.execute_script("scrollTo(0, 0)")
    height = timeline["y"] + timeline["height"] + 4 - top
    clip = {"x": 12, "y": top, "width": size["width"] - 24, "height": height, "scale": 1}
    return b64decode(browser.driver.execute_cdp_cmd("Page.captureScreenshot", {"clip": clip})["data"])


def main() -> None:
    programs = [shutil.which(name) for name in ("chromium", "chromedriver")]
    if not all(programs):
        sys.exit("the picture needs `chromium` and `chromedriver` on the path")
    spec, browser = mcheck.load("specs/counter.q"), Chromium(*programs)
    try:
        with tempfile.TemporaryDirectory() as directory:
            page = Path(directory, "report.html")
            page.write_text(spec.explain(spec.verify("window")).to_html(), encoding="utf-8")
            image = Image.open(io.BytesIO(screenshot(browser, page)))
    finally:
        browser.driver.quit()
    image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(HERE / "report.png", optimize=True)


if __name__ == "__main__":
    main()
