"""`make check-book`: open copies of the pages in JupyterLab, which is served on loopback."""

import os
import platform
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell
from playwright.sync_api import expect

from tests.helpers import CHAPTERS, PAGES, ROOT, cells_in, prose_of

PATIENCE = 120  # seconds, for a server or a long chapter on a busy machine

OPEN = """async ([path, withKernel]) => {
    const kernelPreference = withKernel ? {} : {shouldStart: false, canStart: false};
    const widget = await jupyterapp.commands.execute("docmanager:open", {path, kernelPreference});
    await widget.context.ready;
}"""
# Lab draws cells when it is idle, and MyST draws them again as their targets appear.
SETTLED = """async () => {
    const {content, node} = jupyterapp.shell.currentWidget;
    const isDrawn = cell => !cell.placeholder
        && (cell.model.type != "markdown" || cell.node.querySelector(".myst *"));
    const shows = () => node.querySelector(".myst") && (content.widgets ?? []).every(isDrawn);
    for (let before; !shows() || before != node.innerHTML; ) {
        before = node.innerHTML;
        await new Promise(done => setTimeout(done, 600));
    }
    return true;
}"""
INSPECT = r"""() => {
    const {content, node} = jupyterapp.shell.currentWidget;
    const all = selector => [...node.querySelectorAll(selector)];
    const cells = content.widgets ?? [];
    const links = all(".myst a[href]").map(a => a.getAttribute("href"));
    const isDead = href => href[0] == "#" && !node.querySelector(`[id="${href.slice(1)}"]`);
    const isFigure = cell => cell.node.querySelector(".jp-OutputArea img");
    const isCaption = cell => cell?.node.querySelector(".myst p > em:only-child");
    const isAnswer = cell => cell.model.getMetadata("tags")?.includes("hide-cell");
    const results = cell => [...cell.node.querySelectorAll(".jp-Cell-outputWrapper :is(pre, td)")];
    const faults = [
        ...all(".myst [title*='Not Found' i], .myst .text-yellow-600")
            .map(e => `unresolved reference: ${e.textContent}`),
        ...all(".myst").flatMap(e => e.textContent.match(/\S+ - Unknown \w+/g) ?? [])
            .map(text => `unresolved reference: ${text}`),
        ...all(".myst").filter(e => !e.textContent).map(e => "unresolved reference: an empty cell"),
        ...links.filter(isDead).map(href => `dead link: ${href}`),
        ...cells.filter((cell, i) => isFigure(cell) && !isCaption(cells[i + 1]))
            .map(cell => `no caption: ${cell.model.id}`),
        ...cells.filter(cell => isAnswer(cell) && results(cell).some(e => e.checkVisibility()))
            .map(cell => `answer shows: ${cell.model.id}`),
    ];
    return {faults, links};
}"""
CLOSE = """() => [...jupyterapp.shell.widgets("main")].forEach(widget => widget.dispose())"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(CHAPTERS, tmp_path_factory.mktemp("lab") / "chapters")


@pytest.fixture(scope="module")
def address(folder):
    """Start Lab with the settings of `make lab`, and none of the user's."""
    settings = re.findall(r"--LabApp\S+", (ROOT / "Makefile").read_text())
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", *settings, "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", f"--port={port}", "--port-retries=0", "--expose-app-in-browser"]
    command += ["--LabApp.extension_manager=readonly"]  # the usual one asks PyPI
    home = {f"JUPYTER_{name}_DIR": str(folder.parent / name) for name in ("CONFIG", "DATA")}
    environment = os.environ | home | {"JUPYTER_TOKEN": token}
    with subprocess.Popen(command, cwd=folder.parent, env=environment) as server:
        try:
            deadline = time.monotonic() + PATIENCE
            while not is_listening(port):
                assert server.poll() is None and time.monotonic() < deadline, "Lab did not start"
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}/lab?token={token}"
        finally:
            server.terminate()


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def window(browser, address):
    """Lab takes longer to load than a chapter does, so the tests share it."""
    with browser.new_page() as page:
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(address + "&reset")
        page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
        yield page


@pytest.fixture
def lab(window):
    yield window
    window.evaluate(CLOSE)


def show(lab, name, with_kernel=False):
    lab.evaluate(OPEN, [f"chapters/{name}", with_kernel])
    lab.wait_for_function(SETTLED)


def faults_of(lab, folder, name):
    show(lab, name)
    found = lab.evaluate(INSPECT)
    for link in map(urlsplit, found["links"]):
        if link.path and link.hostname in (None, "127.0.0.1"):
            file = folder / unquote(link.path).removeprefix("/files/chapters/")
            if not file.is_file() or not has_target(file, link.fragment):
                found["faults"].append(f"dead link: {file.name}#{link.fragment}")
    return found["faults"]


def has_target(file, fragment):
    if file.suffix == ".ipynb":
        return fragment in ["", *(f"cell-id={cell['id']}" for cell in cells_in(file))]
    return not fragment or f"({fragment})=" in file.read_text(encoding="utf-8")


def forms_of(page):
    """Its kind of file, directives with their options, roles, kinds of link, and tags of cells."""
    text, cells = prose_of(page), cells_in(page) if page.suffix == ".ipynb" else []
    forms = re.findall(r"(?:```|:::)\{[\w:-]+\}|^:[\w-]+:|\{[\w:]+\}`", text, re.M)
    links = re.findall(r"\]\((?!http)[^.#)]*(\.\w+)?(#cell-id=|#[a-z]+-|#)?", text)
    return {(page.suffix, form) for form in forms + links}.union(*(cell["tags"] for cell in cells))


def with_every_form(pages):
    """A few pages that use all the forms. `test_lab_forms` reads the targets of every page."""
    chosen, forms = [], {page: forms_of(page) for page in pages}
    while forms[page := max(forms, key=lambda each: len(forms[each]))]:
        chosen.append(page)
        forms = {each: own - forms[page] for each, own in forms.items()}
    return chosen


@pytest.mark.parametrize("page", with_every_form(PAGES), ids=lambda p: p.stem)
def test_page(lab, folder, page):
    assert faults_of(lab, folder, page.name) == []


def test_planted_faults_are_found(lab, folder):
    (figure, *_) = (c for c in nbformat.read(folder / "index.ipynb", 4).cells if c.get("outputs"))
    answer = nbformat.v4.new_code_cell("print(42)", metadata={"tags": ["hide-cell"]})
    answer.outputs = [nbformat.v4.new_output("stream", text="42")]
    texts = ["{cite:t}`metzler2000`", "{eq}`eq-w`", "```{bibliography}\n```", "[a](#sec-why)"]
    texts += ["[b](absent.ipynb)", "[c](index.ipynb#cell-id=absent)", "[d](limits.md#absent)"]
    texts += ["```{eval-rst}\n.. autoclass:: Mesh\n```"]
    cells = [figure, answer, *map(new_markdown_cell, texts)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), folder / "planted.ipynb")
    kinds = [fault.split(":")[0] for fault in faults_of(lab, folder, "planted.ipynb")]
    expected = 4 * ["unresolved reference"] + 4 * ["dead link"] + ["no caption", "answer shows"]
    assert sorted(kinds) == sorted(expected)


@pytest.mark.parametrize(
    ("link", "arrival"),
    [
        ("treats it specially", "#sec-correction"),
        ("Metzler and Klafter (2000)", ".jp-MarkdownViewer :text('Bank, R. E.')"),
    ],
)
def test_a_click_on_a_link_arrives(lab, link, arrival):
    show(lab, "01_introduction.ipynb")
    lab.get_by_role("link", name=link).click()
    expect(lab.locator(arrival)).to_be_in_viewport(timeout=1000 * PATIENCE)


def test_the_address_that_lab_prints_opens_the_front_page(page, address, folder):
    # Jupyter writes the same address to a page, from which it starts a browser.
    (redirect,) = folder.parent.glob("DATA/runtime/jpserver-*-open.html")
    page.goto(re.search(r'href="(.*?)"', redirect.read_text(encoding="utf-8"))[1])
    title = page.get_by_role("heading", name="Fractional differences on non-uniform meshes")
    expect(title).to_be_visible(timeout=1000 * PATIENCE)


def test_the_slider_of_the_spike_redraws_it_in_jupyter(lab, folder):
    cells = nbformat.read(folder / "06_stability.ipynb", 4).cells
    cells = [cells[1], *(cell for cell in cells if "plot_spike" in cell.source)]
    notebook = nbformat.v4.new_notebook(cells=cells)
    notebook.metadata = nbformat.read(folder / "index.ipynb", 4).metadata
    nbformat.write(notebook, folder / "spike.ipynb")
    lab.evaluate(OPEN, ["chapters/spike.ipynb", True])
    lab.wait_for_function("jupyterapp.shell.currentWidget.sessionContext.session?.kernel?.info")
    lab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    image = lab.locator(".widget-interact img")
    before = image.get_attribute("src")
    lab.locator(".widget-interact [role=slider]").press("Home")
    expect(image).not_to_have_attribute("src", before, timeout=1000 * PATIENCE)


def test_opening_a_chapter_leaves_its_file_alone(lab, folder):
    name = "01_introduction.ipynb"
    show(lab, name, with_kernel=True)
    lab.wait_for_function("jupyterapp.shell.currentWidget.sessionContext.session?.kernel?.info")
    assert not lab.evaluate("jupyterapp.commands.isToggled('docmanager:toggle-autosave')")
    # Even a save changes nothing but the version of Python.
    lab.evaluate("jupyterapp.shell.currentWidget.context.save()")
    before, after = (nbformat.read(each / name, 4) for each in (CHAPTERS, folder))
    before.metadata.language_info.version = platform.python_version()
    assert after == before
