"""A Sphinx extension: execute the notebooks side by side, where Jupyter Book takes them in turn.

If the variable STORED_OUTPUTS is set, the cells keep their stored outputs, but for those that a
listener has changed. That is for a build after nbval has compared those outputs with fresh ones.
"""

import base64
import os
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import matplotlib.font_manager  # noqa: F401 (fills the cache, or each kernel would print a notice)
import nbclient
import nbformat
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

MOST_WORKERS = 8  # with more, the build would only wait for its longest chapter
CELL_SECONDS = 600  # only a cell that hangs takes longer
running: dict[str, Future[tuple[str, float]]] = {}


def images(cell: nbformat.NotebookNode) -> list[bytes]:
    found = (output.get("data", {}).get("image/png") for output in cell.get("outputs", ()))
    return [base64.b64decode(text) for text in found if text]


def changed_cells(now: nbformat.NotebookNode, stored: nbformat.NotebookNode) -> list[int]:
    """Their indices, with those of the figure before each, the imports and the parameters."""
    code = [i for i, cell in enumerate(now.cells) if cell.cell_type == "code"]
    changed = [i for i in code if now.cells[i] != stored.cells[i]]
    figures = [max(j for j in code if j < i and images(now.cells[j])) for i in changed]
    return sorted({*code[:2], *figures, *changed}) if changed else []


def execute(notebook: nbformat.NotebookNode, chosen: list[int], folder: Path) -> tuple[str, float]:
    """The text of the notebook with fresh outputs in the chosen cells, and the seconds it took."""
    start = time.perf_counter()
    part = nbformat.NotebookNode(notebook)
    part.cells = [notebook.cells[i] for i in chosen]
    client = nbclient.NotebookClient(part, timeout=CELL_SECONDS, coalesce_streams=True)
    # With a BLAS thread for every core, each kernel would slow the others down.
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    environment.pop("MPLBACKEND", None)  # a kernel shows figures only with its own backend
    client.execute(cwd=str(folder), env=environment)
    for cell in notebook.cells:
        if "figure" in cell.metadata.get("mystnb", {}) and not images(cell):
            raise RuntimeError(f"this cell should show a figure, but shows none:\n{cell.source}")
    return nbformat.writes(notebook), time.perf_counter() - start


def start_all(app: Sphinx, environment: BuildEnvironment, pages: list[str]) -> None:
    paths = {page: Path(environment.doc2path(page)) for page in environment.found_docs}
    notebooks = sorted(page for page, path in paths.items() if path.suffix == ".ipynb")
    # Sphinx would skip a page that is unchanged, though the library under it may have changed.
    pages[:] = sorted({*pages, *notebooks})
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_WORKERS))
    for page in notebooks:
        notebook = nbformat.read(paths[page], as_version=4)
        app.emit("before-execution", notebook)
        chosen = list(range(len(notebook.cells)))
        if os.environ.get("STORED_OUTPUTS"):
            chosen = changed_cells(notebook, nbformat.read(paths[page], as_version=4))
        if chosen:
            running[page] = pool.submit(execute, notebook, chosen, paths[page].parent)
    app.connect("build-finished", lambda *_: pool.shutdown(cancel_futures=True))


def insert_outputs(app: Sphinx, page: str, source: list[str]) -> None:
    if page in running:
        try:
            source[0], seconds = running.pop(page).result()
        except Exception as error:
            raise RuntimeError(f"{page}.ipynb failed: {error}") from None
        logging.getLogger(__name__).info(
            f"{page}.ipynb: Executed notebook in {seconds:.2f} seconds"
        )


def setup(app: Sphinx) -> None:
    app.add_event("before-execution")  # a listener may change the notebook; its file is left alone
    app.connect("env-before-read-docs", start_all)
    app.connect("source-read", insert_outputs)
