import os

import pytest

from tests.browser import chromium


@pytest.fixture(scope="session")
def browser():
    missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("Playwright is not installed; run `make test-browser`.")
    if not chromium.find():
        missing(chromium.MISSING)
    with sync_playwright() as playwright:
        yield chromium.launch(playwright)


@pytest.fixture
def open_page(browser):
    """Open a file as a reader would. Any script error, dialog or request fails the test."""
    # Far from the recordings' zones, so that a slip into the browser's own time shows.
    context = browser.new_context(
        viewport={"width": 1440, "height": 900}, timezone_id="Pacific/Auckland", offline=True
    )
    context.set_default_timeout(20_000)
    faults = []

    def open_file(path, before=None):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
        page.on("console", lambda line: line.type == "error" and faults.append(line))
        local = ("file:", "data:", "blob:")
        page.on("request", lambda sent: sent.url.startswith(local) or faults.append(sent))
        if before:
            page.add_init_script(before)
        page.goto(path.as_uri())
        if page.locator("#timeline").count():
            page.wait_for_selector("body[data-ready]")
        return page

    yield open_file
    context.close()
    assert not faults


@pytest.fixture
def visit(browser):
    """Sign in to a server. A script error, a policy breach or another host fails the test."""
    contexts, faults = [], []

    def sign_in(url, token):
        context = browser.new_context(
            viewport={"width": 1440, "height": 900}, timezone_id="Pacific/Auckland"
        )
        contexts.append(context)
        context.set_default_timeout(60_000)
        context.on("weberror", lambda fault: faults.append(fault.error))
        context.on("console", lambda line: "Policy" in line.text and faults.append(line))
        context.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent))
        page = context.new_page()
        page.goto(url)
        page.fill("#token", token)
        page.keyboard.press("Enter")
        page.wait_for_selector("body[data-ready]")
        return page

    yield sign_in
    for context in contexts:
        context.close()
    assert not faults
