"""The sources use only forms that JupyterLab can show too. running.md lists them."""

import re
from itertools import pairwise

import pytest

from tests.helpers import CHAPTERS, NOTEBOOKS, PAGES, cells_in, prose_of


def labels_in(text):
    found = re.findall(r"^\(([\w-]+)\)=$|\$\$ \(([\w-]+)\)$|^:label: ([\w-]+)$", text, re.M)
    return set(map("".join, found))


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_a_reference_without_a_file_stays_on_its_page(page):
    text = prose_of(page)
    used = re.findall(r"(?:\]\(#|\{(?:eq|prf:ref|ref|numref|cite:\w+)\}`)([\w-]+)", text)
    assert set(used) - labels_in(text) == set(), "link to the file that has the label"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_a_link_to_another_page_names_the_cell_that_has_the_label(page):
    for file, fragment in re.findall(r"\]\((\w+\.(?:ipynb|md))#(\S+?)\)", prose_of(page)):
        if file.endswith(".md"):
            assert fragment in labels_in(prose_of(CHAPTERS / file))
        else:
            cells = cells_in(CHAPTERS / file, "markdown")
            targets = [f"cell-id={c['id']}" for c in cells if c["id"] in labels_in(c["text"])]
            assert fragment in targets, f"give the cell of {file} its label as its id"


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda p: p.stem)
def test_a_figure_has_alt_text_and_is_followed_by_its_caption(notebook):
    for cell, following in pairwise([*cells_in(notebook), {"tags": set()}]):
        is_figure = any("image/png" in out.get("data", {}) for out in cell.get("outputs", []))
        assert is_figure == ("caption" in following["tags"]), cell["text"]
        if is_figure:
            assert cell["metadata"]["mystnb"]["image"]["alt"]
            assert re.fullmatch(r"\*[^*]+\*", following["text"])


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda p: p.stem)
def test_what_the_book_hides_is_folded(notebook):
    for cell in cells_in(notebook, "code"):
        is_hidden = bool(cell["tags"] & {"hide-input", "hide-cell", "remove-cell"})
        assert cell["metadata"].get("jupyter") == ({"source_hidden": True} if is_hidden else None)
        if "hide-cell" in cell["tags"]:
            (output,) = cell["outputs"]
            assert "".join(output["data"]["text/html"]).startswith("<details>")
