"""The browser that the checks of the book and of JupyterLab share."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def context():
    """One for all pages, so that they share a cache. It can resolve no other host."""
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.exit(
            "Chromium is missing: install it (apt-get install chromium), or set CHROMIUM", 1
        )
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[offline]).new_context()
