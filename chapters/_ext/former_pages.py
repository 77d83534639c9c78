"""A Sphinx extension: each address that a release published still leads to its page."""

from pathlib import Path

from sphinx.application import Sphinx

FORMER = {
    "14_your_problem": "15_your_problem",
    "15_applications": "17_applications",
    "16_performance": "18_performance",
}
# The script keeps the anchor of a link, which the refresh alone would drop.
PAGE = """<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>This page has moved</title>
<script>location.replace("{0}" + location.hash)</script>
<noscript><meta http-equiv="refresh" content="0; url={0}"></noscript>
<a href="{0}">This page has moved.</a></html>
"""


def write_pages(app: Sphinx, failure: Exception | None) -> None:
    if failure is None and app.builder.format == "html":
        for former, present in FORMER.items():
            page = Path(app.outdir, "chapters", f"{former}.html")
            page.write_text(PAGE.format(f"{present}.html"), encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("build-finished", write_pages)
