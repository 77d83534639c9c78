"""Where Chromium is. As a program, this stops with advice if it is missing or too old."""

import os
import shutil
import sys

from playwright.sync_api import sync_playwright

OLDEST = 131  # the first that prints page numbers from CSS
MAC = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"


def find_chromium() -> str:
    names = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", MAC]
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else names
    for name in names:
        if program := shutil.which(name):
            return program
    sys.exit(
        f"Chromium is missing: there is no program {' or '.join(names)}. Install it or Chrome "
        "(apt-get install chromium), or set CHROMIUM to its path."
    )


if __name__ == "__main__":
    program = find_chromium()
    with sync_playwright() as playwright:
        version = playwright.chromium.launch(executable_path=program).version
    if int(version.split(".")[0]) < OLDEST:
        sys.exit(f"{program} has the version {version}. The PDF needs {OLDEST} or later.")
