"""Rewrites the README's picture of a report. Needs Chromium and Pillow: python -m tools.report_picture"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import up_platform as up

ROOT = Path(__file__).parent.parent
# The page is long, so the picture has only the headline figures and the Sankey diagram.
_HIDDEN = "section:not(:has(.cards, .sankey)), section table, section:has(.cards) > :not(h2, .cards)"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        up.load(ROOT / "instances/campus/setting2a.xml").run().save(folder, series="none")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 400})
        page.goto(Path(folder, "report.html").as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        page.add_style_tag(content=f"{_HIDDEN} {{ display: none }}")
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True)))
    picture.convert("RGB").quantize(256).save(ROOT / "docs/pictures/report.png", optimize=True)


if __name__ == "__main__":
    main()
