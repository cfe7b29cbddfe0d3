"""The Chromium that is installed on this machine; Playwright's own download is not needed."""

import os
import shutil

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)
MISSING = "Install Chromium (apt-get install chromium), or name it in CHROMIUM."


def find():
    named = os.environ.get("CHROMIUM")
    return next(filter(None, map(shutil.which, [named] if named else _NAMES)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=find(), args=list(_OFFLINE))
