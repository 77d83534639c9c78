"""A Sphinx extension: a page for each module of fraclib, and links to those pages.

Every name of fraclib in a code cell, and every entry of the API page, links to its definition.
Sphinx's own viewcode makes pages only for modules with documented objects, and leaves cells alone.
"""

import ast
import inspect
import json
import re
from collections.abc import Iterator
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import Any

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer
from sphinx.application import Sphinx

import fraclib
from fraclib.paper import Example, appendix

PACKAGE = Path(fraclib.__file__).parent
# A method is known by its name and by being called, since the type of a cell's variable is not.
METHODS = {
    name: member
    for cls in (
        fraclib.Mesh,
        fraclib.RiemannLiouville,
        fraclib.Scheme,
        fraclib.Solution,
        Example,
        appendix.Pieces,
    )
    for name, member in vars(cls).items()
    if inspect.isfunction(member)
}
AXES = re.compile(r"\b(ax|axes\[[^]]*\])\.\w+$")  # their methods are Matplotlib's
DOT = '<span class="o">.</span>'
BRACKET = '<span class="p">('
DOTTED = re.compile(rf'(?:(?:{re.escape(DOT)})?<span class="nn?">[\w.]+</span>)+')
CELL = re.compile(r'<div class="highlight-ipython3.*?</pre>', re.DOTALL)


def page_of(file: Path) -> str:
    return "source/" + ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts)


def address(thing: Any) -> str | None:
    """Where `thing` is defined, seen from a chapter; or None if that is outside fraclib."""
    try:
        thing = inspect.unwrap(getattr(thing, "fget", thing))
        file = Path(inspect.getsourcefile(thing) or "")
        if file.is_relative_to(PACKAGE):
            return f"../{page_of(file)}.html#line-{max(1, inspect.getsourcelines(thing)[1])}"
    except TypeError:  # plain data has no source
        pass
    return None


def member(owner: Any, names: list[str]) -> Any:
    return reduce(lambda thing, name: getattr(thing, name, None), names, owner)


def imported_by(notebook: Path) -> dict[str, Any]:
    names: dict[str, Any] = {}
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            for statement in ast.parse("".join(cell["source"])).body:
                if isinstance(statement, ast.Import | ast.ImportFrom):
                    exec(ast.unparse(statement), names)
    return names


def link_cells(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if tree is None or (notebook := Path(app.env.doc2path(page))).suffix != ".ipynb":
        return
    names = imported_by(notebook)

    def link(dotted: re.Match[str]) -> str:
        root, *rest = re.sub("<.*?>", "", dotted[0]).split(".")
        if root in names:
            before, text, thing = "", dotted[0], member(names[root], rest)
        elif root == "fraclib":  # the module's path in an import
            return dotted[0]
        else:
            owner, dot, text = dotted[0].rpartition(DOT)
            is_call = dotted.string.startswith(BRACKET, dotted.end())
            before, thing = owner + dot, METHODS.get(rest[-1]) if rest and is_call else None
            if thing and AXES.search(re.sub("<.*?>", "", dotted.string[: dotted.end()])):
                return dotted[0]
        url = address(thing)
        return f'{before}<a class="source" href="{url}">{text}</a>' if url else dotted[0]

    context["body"] = CELL.sub(lambda cell: DOTTED.sub(link, cell[0]), context["body"])


def source_pages(app: Sphinx) -> Iterator[tuple[str, dict[str, str], str]]:
    for file in sorted(PACKAGE.rglob("*.py")):
        title = file.relative_to(PACKAGE.parent).as_posix()
        text = file.read_text(encoding="utf-8")
        code = highlight(text, PythonLexer(), HtmlFormatter(linespans="line"))
        body = f'<h1>{title}</h1><div class="source-file">{code}</div>'
        yield page_of(file), {"title": title, "body": body}, "page.html"


def setup(app: Sphinx) -> None:
    app.setup_extension("sphinx.ext.linkcode")
    app.config.linkcode_resolve = api_address
    app.connect("html-page-context", link_cells)
    app.connect("html-collect-pages", source_pages)


def api_address(domain: str, entry: dict[str, str]) -> str | None:
    return address(member(import_module(entry["module"]), entry["fullname"].split(".")))
