"""What nbval and Sphinx would let through."""

import inspect
import itertools
import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fraclib
from fraclib.paper.figures.sliders import RANGES
from tests.helpers import ROOT

NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))


def code_cells(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def test_every_notebook_is_in_the_book():
    listed = re.findall(r"chapters/(\w+)", (ROOT / "_toc.yml").read_text())
    pages = [p.stem for p in (ROOT / "chapters").iterdir() if p.suffix in (".ipynb", ".md")]
    assert sorted(listed) == sorted(pages)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
def test_every_cell_has_a_stored_execution_that_nbval_checks(path):
    for cell in code_cells(path):
        source, tags = "".join(cell["source"]), set(cell["metadata"].get("tags", []))
        if "sliders.explore(" in source:
            assert tags == {"skip-execution", "nbval-ignore-output"}
        else:
            assert cell["execution_count"], f"run `make refresh`: {source}"
            assert not re.search("nbval|skip-exec|raises", f"{tags} {source}", re.IGNORECASE)
            assert all(o.get("name") != "stderr" for o in cell["outputs"]), source


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
def test_every_figure_has_a_caption_and_alt_text(path):
    for cell in code_cells(path):
        if any("image/png" in output.get("data", {}) for output in cell["outputs"]):
            options = cell["metadata"]["mystnb"]
            assert options["figure"]["caption"] and options["image"]["alt"]


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6, 7, 9, 10])
def test_a_chapter_gets_a_printed_entry_and_agrees_with_the_library(number):
    (path,) = (ROOT / "chapters").glob(f"{number:02}_*.ipynb")
    text = "".join(
        "".join(output.get("text", "")) for cell in code_cells(path) for output in cell["outputs"]
    )
    entries = re.findall(r"We get (\S+), and Table \d+ prints (\S+)\.", text)
    assert entries and all(ours == theirs for ours, theirs in entries)
    assert set(re.findall(r"fraclib agrees: (\w+)", text)) == {"True"}


def test_the_api_page_lists_the_public_names():
    page = (ROOT / "chapters" / "api.md").read_text(encoding="utf-8")
    documented = re.findall(r"auto(?:class|function):: (\w+)", page)
    assert sorted(documented) == sorted(fraclib.__all__ + fraclib.paper.__all__)


EXTREMES = [
    pytest.param(figure, dict(zip(ranges, values, strict=True)), id=f"{figure.__name__}{values}")
    for figure, ranges in RANGES.items()
    for values in itertools.product(*(r if isinstance(r, list) else r[:2] for r in ranges.values()))
]


@pytest.mark.parametrize(("figure", "values"), EXTREMES)
def test_sliders_draw_at_their_extremes(figure, values, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.gcf().canvas.draw())
    figure(**values)
    drawn = [np.asarray(line.get_xydata()) for ax in plt.gcf().axes for line in ax.lines]
    plt.close("all")
    assert sum(map(len, drawn)) > 20
    assert all(np.isfinite(points).all() for points in drawn)


@pytest.mark.parametrize("figure", RANGES, ids=lambda f: f.__name__)
def test_sliders_start_at_the_static_view(figure):
    for name, span in RANGES[figure].items():
        default = inspect.signature(figure).parameters[name].default
        assert default in span if isinstance(span, list) else span[0] <= default <= span[1]
