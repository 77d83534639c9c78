"""`make check-book`: a reader who has only the website runs a chapter, from an empty folder."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from tests.helpers import HTML, NOTEBOOKS, ROOT, cells_in, chapter, stored_print

# nbclient can miss the end of a cell while it answers a widget, and then waits for ever.
NBCONVERT = """
from nbclient.output_widget import OutputWidget
from nbconvert.nbconvertapp import main
OutputWidget.sync_state = lambda widget: None
main()
"""


def download(link, folder):
    with link.page.expect_download() as event:
        link.click()
    event.value.save_as(folder / event.value.suggested_filename)
    return folder / event.value.suggested_filename


def test_the_steps_on_the_page_run_a_chapter(page, origin, tmp_path):
    page.goto(f"{origin}/chapters/03_mollification.html")
    notebook = download(page.get_by_role("link", name="Download it"), tmp_path)
    page.get_by_role("link", name="Run this chapter").click()
    download(page.locator("article a[href$='.whl']"), tmp_path)
    *install, start = page.locator("article .highlight-bash pre").inner_text().strip().splitlines()

    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "VIRTUAL_ENV")}
    environment["PATH"] = f"{Path(sys.executable).resolve().parent}:{environment['PATH']}"
    environment["PIP_NO_COMPILE"] = "0"  # pip reads this as the value of `compile`; it saves time
    # JupyterLab's Run All skips no cell, so the sliders run too.
    run_all = "--to notebook --execute --inplace --ExecutePreprocessor.skip_cells_with_tag=none"
    run_all += " --ExecutePreprocessor.timeout=600 *.ipynb"
    commands = [*install, f"{start} --version", f".venv/bin/python -c '{NBCONVERT}' {run_all}"]
    subprocess.run(" && ".join(commands), shell=True, cwd=tmp_path, env=environment, check=True)

    theirs, ours = (cells_in(path, "code") for path in (notebook, chapter(3)))
    assert "".join(map(stored_print, theirs)) == "".join(map(stored_print, ours))
    assert str(theirs).count("application/vnd.jupyter.widget-view+json") == 2
    assert str(theirs).count("image/png") == str(ours).count("image/png")

    imports = [cells_in(path, "code")[0]["text"] for path in NOTEBOOKS if cells_in(path, "code")]
    imports = [text for text in imports if "compare_parameters" in text]
    command = [tmp_path / ".venv" / "bin" / "python", "-c", "\n".join(imports)]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)


def test_the_archive_has_what_is_tracked_and_nothing_that_was_built(page, origin, tmp_path):
    page.goto(f"{origin}/chapters/run_a_chapter.html")
    with tarfile.open(download(page.locator("article a[href$='.tar.gz']"), tmp_path)) as archive:
        names = {each.name.partition("/")[2] for each in archive if each.isfile()}
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard", ":!.github"]
    tracked = set(subprocess.check_output(command, cwd=ROOT, text=True).splitlines())
    assert {name for name in names if ".egg-info" not in name} == tracked | {
        "PKG-INFO",
        "setup.cfg",
    }


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda p: p.stem)
def test_each_chapter_has_the_line_and_downloads_as_it_is_stored(notebook):
    text = (HTML / "chapters" / f"{notebook.stem}.html").read_text(encoding="utf-8")
    assert text.count('href="run_a_chapter.html">Run this chapter') == 1
    offered = HTML / "_sources" / "chapters" / notebook.name
    assert nbformat.read(offered, 4) == nbformat.read(notebook, 4)


def test_the_foot_of_a_page_gives_the_version(page, origin):
    page.goto(f"{origin}/chapters/index.html")
    (wheel,) = (HTML / "downloads").glob("*.whl")
    expect(page.locator("footer .edition")).to_contain_text(f"Version {wheel.name.split('-')[1]}")
