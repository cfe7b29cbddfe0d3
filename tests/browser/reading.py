"""What a reader does on the page, and sees there."""

import re

import numpy as np


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def click_at(page, plot, share):
    """Click a plot at a share of its time axis."""
    frame = page.locator(f"#{plot} .frame").first
    frame.scroll_into_view_if_needed()
    left, top, width = frame.evaluate(
        "frame => (box => [box.left, box.top, box.width])(frame.getBoundingClientRect())"
    )
    page.mouse.click(left + share * width, top + 10)


def reload(page):
    page.reload()
    page.wait_for_selector("body[data-ready]")


def download(page, folder):
    with page.expect_download() as started:
        page.get_by_role("button", name="Download verdicts").click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def rows_of(path):
    header, *rows = (line.split("\t") for line in path.read_text().splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


def points_of(page, selector):
    paths = page.locator(selector).evaluate_all("all => all.map(one => one.getAttribute('d'))")
    return np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", "".join(paths)), float)


def drawn_uv(page, channel):
    """Measure a trace as a reader does: against the scale bar, and with negative up."""
    (left, foot), (right, _), (_, top) = points_of(page, "#eeg .scale")
    bar_uv = float(page.text_content("#eeg .scale-label").split()[0])
    baseline = float(page.locator(f'#eeg .channel:text-is("{channel}")').get_attribute("y"))
    origin = float(page.get_attribute("#eeg .frame", "x"))
    x, y = points_of(page, f'#eeg .trace[data-channel="{channel}"]').T
    return (x - origin) / (right - left), (y - baseline) * bar_uv / (foot - top)
