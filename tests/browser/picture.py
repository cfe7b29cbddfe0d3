"""Take the README's picture of a report on simulated EEG."""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from ictascan_services.cli.main import main
from tests.browser import chromium

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "report.png"

if __name__ == "__main__":
    if not chromium.find():
        sys.exit(chromium.MISSING)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        main(["demo", "--out", folder])
        page = chromium.launch(playwright).new_page(viewport={"width": 1360, "height": 800})
        page.goto(next(Path(folder).glob("*/report.html")).as_uri())
        page.wait_for_selector("body[data-ready]")
        page.locator("h1").evaluate("title => title.textContent = 'Simulated night'")
        page.locator("#events .entry", has_text="left").first.click()
        page.click("#smaller")
        page.click("#accept")
        page.mouse.move(0, 0)
        box = page.locator("#workbench").bounding_box()
        clip = {"x": 0, "y": 0, "width": 1360, "height": box["y"] + box["height"] + 9}
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True, clip=clip)))
    small = picture.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    small.save(PICTURE, optimize=True)
