"""A Sphinx extension: turn the forms that JupyterLab can show into those of the book.

JupyterLab sees one file at a time, and shows no cell metadata. So the sources link to another page
by its file, and hold each caption in a cell of its own. running.md lists the forms.
"""

import re
from itertools import pairwise
from pathlib import Path

import nbformat
from sphinx.application import Sphinx

LINK = re.compile(
    r"\[(?P<text>(?:[^][]|\[[^][]*\])*)\]"
    r"\(\w+\.(?:ipynb|md)#(?:cell-id=)?(?P<label>[\w-]+)\)"
)
STATEMENTS = ("def-", "lemma-", "proposition-", "theorem-")  # the labels of sphinx_proof
FOLDED = re.compile(r"<details><summary>.*?</summary>(.*)</details>", re.DOTALL)
AFTER_EXECUTION = 600  # Sphinx calls the listeners of an event in this order, and 500 is usual


def reference(link: re.Match[str]) -> str:
    """The book also gives the number of an equation or a theorem, which only Sphinx knows."""
    text, label = link["text"], link["label"]
    if label.startswith("eq-"):
        return f"{text} {{eq}}`{label}`"
    if label.startswith(STATEMENTS):
        return f"{text} ({{prf:ref}}`{label}`)"
    return f"[{text}](#{label})"


def is_caption(cell: nbformat.NotebookNode) -> bool:
    return "caption" in cell.metadata.get("tags", ())


def for_the_book(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = LINK.sub(reference, cell.source)
        # The book folds the whole cell of an answer, so its result needs no second box.
        for output in cell.get("outputs", ()):
            if folded := FOLDED.fullmatch(output.get("data", {}).get("text/html", "")):
                output.data["text/html"] = folded[1]
    for figure, cell in pairwise(notebook.cells):
        if is_caption(cell):
            figure.metadata.mystnb.figure["caption"] = cell.source.strip("*")
    notebook.cells = [cell for cell in notebook.cells if not is_caption(cell)]
    return notebook


def translate(app: Sphinx, page: str, source: list[str]) -> None:
    if Path(app.env.doc2path(page)).suffix == ".ipynb":
        source[0] = nbformat.writes(for_the_book(nbformat.reads(source[0], as_version=4)))
    else:
        # JupyterLab shows an error for the directive, but can show its text as code.
        source[0] = LINK.sub(reference, source[0]).replace("```rst\n", "```{eval-rst}\n")


def setup(app: Sphinx) -> None:
    app.connect("source-read", translate, priority=AFTER_EXECUTION)
