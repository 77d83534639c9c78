"""`make check-book`: drive Chromium over the built pages, which are served on loopback."""

import io
import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.helpers import DESKTOP, HTML, PAGES, PHONE, RELEASED

WIDE_TABLE = """<div style="overflow-x: auto"><table style="width: 3000px; max-width: none">
<caption>wide</caption><tr><td style="position: static">1</td><td>2</td></tr></table></div>"""
contents = cache(Path.read_bytes)

INSPECT = r"""async () => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const all = selector => [...document.querySelectorAll(selector)];
    const prose = document.querySelector("article").cloneNode(true);
    prose.querySelectorAll("pre, code, mjx-container").forEach(e => e.remove());
    const red = e => e.matches("mjx-merror") || /color: ?red/.test(e.getAttribute("style"));
    // Scroll a table to its right end. Its caption and its first column must still show.
    const losesLabels = table => {
        const frame = table.parentElement;
        frame.scrollLeft = frame.scrollWidth;
        const {left, right} = frame.getBoundingClientRect();
        return frame.scrollLeft > 0 && [table.caption, table.rows[0].cells[0]]
            .map(e => e.getBoundingClientRect())
            .some(box => box.left < left - 1 || box.right > right + 1);
    };
    return [
        ...all("article table:has(caption)").filter(losesLabels)
            .map(e => `labels scroll away: ${e.caption.textContent}`),
        ...all("article .cell_output img").filter(e => !e.closest("figure:has(.caption-text)"))
            .map(e => `no caption: ${e.alt}`),
        ...all(".math").filter(e => !e.querySelector("mjx-container"))
            .map(e => `unrendered math: ${e.textContent}`),
        ...(prose.textContent.match(/\$|\\[a-z]{3,}|:::|\{[a-z:]+\}/g) ?? [])
            .map(t => `unrendered markup: ${t}`),
        ...all("mjx-container *").filter(red).map(e => `red math: ${e.outerHTML.slice(0, 200)}`),
        ...all("article table").filter(e => !e.caption?.textContent.trim())
            .map(e => `no caption: ${e.textContent.slice(0, 80)}`),
        ...all("img").filter(e => !e.naturalWidth).map(e => `broken image: ${e.src}`),
        ...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : []),
    ];
}"""


@pytest.fixture
def visit(context, origin):
    """Open a page, with `planted` added to its text. Return it and a live list of its faults."""

    def visit(name, viewport=DESKTOP, theme="light", planted=""):
        page, faults = context.new_page(), []
        url = f"{origin}/chapters/{name}.html"

        def note(request):
            if not request.url.startswith(origin + "/"):
                faults.append(f"request to another host: {request.url}")

        page.on("request", note)
        if planted:
            text = (HTML / "chapters" / f"{name}.html").read_text(encoding="utf-8")
            body = text.replace("</article>", planted + "</article>", 1)
            page.route(url, lambda route: route.fulfill(body=body, content_type="text/html"))
        page.on(
            "console", lambda m: m.type == "error" and faults.append(f"console error: {m.text}")
        )
        page.on("pageerror", lambda error: faults.append(f"console error: {error}"))
        page.set_viewport_size(viewport)
        page.emulate_media(color_scheme=theme)
        page.goto(url)
        faults += page.evaluate(INSPECT) + broken_links(page, origin)
        return page, faults

    yield visit
    for page in context.pages:
        page.close()


def broken_links(page, origin):
    broken = []
    for link in set(page.eval_on_selector_all("a[href]", "links => links.map(a => a.href)")):
        if link.startswith(origin + "/"):
            parts = urlsplit(link)
            file = HTML / unquote(parts.path[1:])
            anchor = f'id="{unquote(parts.fragment)}"' if parts.fragment else ""
            if not file.is_file() or anchor.encode() not in contents(file):
                broken.append(f"broken link: {link}")
    return broken


def search(page):
    page.locator(".search-button__button:visible").first.click()
    box = page.locator("input[type=search]:visible").first
    box.fill("mollifier", timeout=3000)
    box.press("Enter")
    expect_among_the_first(page, "03_mollification")


def expect_among_the_first(page, address):
    among_the_first = page.locator("ul.search li:nth-child(-n + 4)")
    expect(among_the_first.locator(f"a[href*='{address}']").first).to_be_visible()


def open_sidebar(page):
    link = page.locator(".bd-sidebar-primary a[href*='11_report']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    expect(page.locator(".bd-sidebar-primary a[href*='02_naive']")).to_be_in_viewport(timeout=3000)


@pytest.mark.parametrize("source", PAGES, ids=lambda p: p.stem)
def test_page_on_a_light_desktop_and_a_dark_phone(visit, source):
    page, faults = visit(source.stem)
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    assert faults + page.evaluate(INSPECT) == []
    assert page.locator(f"a.btn-download-source-button[href$='{source.name}']").count() == 1


@pytest.mark.parametrize(
    ("name", "link", "definition"),
    [
        ("02_naive_sums", "a.source:has-text('table'):visible", "def table("),
        ("06_stability", "a.source:has-text('spectra.growth_map')", "def growth_map("),
        ("06_stability", "a.source:has-text('stability.growth_summary')", "def growth_summary("),
        ("05_diffusion", "a.source:has-text('fl.SplitMesh')", "class SplitMesh("),
        ("05_diffusion", "a.source:has-text('matrix')", "def matrix("),
        ("api", "[id='fraclib.solve'] a:has-text('[source]')", "def solve("),
    ],
)
def test_a_name_leads_to_its_definition(visit, name, link, definition):
    page, faults = visit(name)
    page.locator(link).first.click()
    expect(page.locator(":target")).to_contain_text(definition)
    expect(page.locator(":target")).to_be_in_viewport()
    assert faults + page.evaluate(INSPECT) == []


@pytest.mark.parametrize("source", PAGES, ids=lambda p: p.stem)
def test_calls_of_the_library_are_linked_and_those_of_axes_are_not(source):
    html = (HTML / "chapters" / f"{source.stem}.html").read_text(encoding="utf-8")
    cells = "".join(re.findall(r"highlight-ipython3.*?</pre>", html, re.DOTALL))
    assert unlinked_calls(cells) == []
    assert re.findall(r"\b(?:ax|axes\[\w+\])\.LINK", with_links_marked(cells)) == []


@pytest.mark.parametrize(
    "record", sorted(RELEASED.glob("*/chapters.json")), ids=lambda p: p.parent.name
)
def test_every_released_chapter_keeps_its_address(record):
    names = json.loads(record.read_text(encoding="utf-8"))
    assert [name for name in names if not (HTML / "chapters" / f"{name}.html").exists()] == []


def test_a_former_address_leads_to_the_page_and_keeps_the_anchor(page, origin):
    page.goto(f"{origin}/chapters/16_performance.html#sec-gmres")
    expect(page).to_have_url(f"{origin}/chapters/18_performance.html#sec-gmres")


def test_the_report_offers_all_twelve_tables_as_one_file(visit):
    page, _ = visit("11_report")
    with page.expect_download() as download:
        page.locator("a[href$='paper_tables.csv']").click()
    frame = pd.read_csv(download.value.path())
    assert sorted(set(frame.table)) == list(range(1, 13))
    assert frame.printed.count() == 480 + 288
    assert frame.printed.dtype == frame.computed.dtype == float


def test_an_unlinked_call_is_found():
    cells = 'from fraclib.paper import table\nfl.solve(table(1), <a class="source">fl.Mesh</a>(x))'
    assert unlinked_calls(cells + "; flight(tables.pop())") == ["fl.solve(", "table("]


def unlinked_calls(cells):
    imports = re.findall(r"from fraclib\S* import (\(.*?\)|[^\n]*)", text_in(cells), re.DOTALL)
    names = "|".join(["fl", *re.findall(r"\w+", " ".join(imports))])
    return re.findall(rf"(?<![\w.])(?:{names})(?:\.\w+)*\(", with_links_marked(cells))


def with_links_marked(cells):
    return text_in(re.sub(r'<a class="source".*?</a>', "LINK", cells))


def text_in(html):
    return re.sub("<.*?>", "", html)


@pytest.mark.parametrize("viewport", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_search_and_sidebar(visit, viewport):
    page, faults = visit("index", viewport)
    if viewport is PHONE:
        open_sidebar(page)
        page.keyboard.press("Escape")
    search(page)
    assert faults == []


@pytest.mark.parametrize(
    ("word", "address"),
    [
        ("Neumann", "16_ends"),
        ("Dirichlet", "16_ends"),
        ("2D", "15_your_problem"),
        ("3D", "15_your_problem"),
        ("two-dimensional", "20_boxes"),
        ("eigenvalue", "api"),
    ],
)
def test_a_usual_name_is_found(page, origin, word, address):
    page.goto(f"{origin}/search.html?q={word}")
    expect_among_the_first(page, address)


@pytest.mark.parametrize("item", ["Table 1", "Table 7", "table 12", "Figure 1", "Figure 7"])
def test_the_first_result_for_an_item_of_the_paper_is_that_item(page, origin, item):
    page.goto(f"{origin}/search.html?q={item}")
    page.locator("ul.search li a").first.click()
    page.wait_for_url("**/chapters/*")
    title = re.compile(rf"^({item}\.|The paper.s {item}\b)", re.IGNORECASE)
    expect(page.locator(":target").locator("caption, .caption-text")).to_have_text(title)


def test_every_table_and_figure_of_the_paper_is_in_the_index():
    listed = re.findall(r"(?:Table|Figure) \d+", (HTML / "genindex.html").read_text("utf-8"))
    items = Path(__file__).with_name("paper_items.txt").read_text(encoding="utf-8")
    assert sorted(listed) == sorted(re.findall(r"(?:Table|Figure) \d+", items))


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_pinned_column_of_a_scrolled_table_has_an_edge(visit, theme):
    page, _ = visit("07_examples", PHONE, theme)
    label = page.locator("table:has(strong:text('Table 7.')) tbody tr > :nth-child(2)").first
    label.evaluate("cell => cell.closest('table').parentElement.scrollLeft = 1000")
    grey = np.array(Image.open(io.BytesIO(label.screenshot())).convert("L"), dtype=int)[3:-3]
    assert abs(grey[:, -4:] - grey[0, 0]).min(axis=0).max() > 80


PLANTED = {  # each with the fault that it alone gives
    r'<span class="math">\(\nosuchmacro\)</span>': "red math: <mjx-mtext",
    r'<span class="math">\(x^2^3\)</span>': "red math: <mjx-merror",
    "<p>$x$</p>": r"unrendered markup: \$",
    "<table><tr><td>bare</td></tr></table>": "no caption: bare",
    '<div class="cell_output"><img src="../_static/cover.png" alt="a"></div>': "no caption: a$",
    WIDE_TABLE: "labels scroll away",
    '<img src="absent.png">': "broken image: .*absent",
    '<a href="absent.html">link</a>': "broken link: .*absent.html",
    '<a href="api.html#absent">link</a>': "broken link: .*#absent",
    "<script>absent()</script>": "console error: .*absent is not defined",
    '<img src="OTHER/index.html">': "request to another host",
    '<p style="width: 3000px; position: absolute">wide</p>': "the page scrolls sideways",
    r'<span class="math">\(\frac{1}{2\)</span>': "unrendered math: .*frac",
}


def test_planted_faults_are_found(visit, origin):
    # Our own server under another name stands for another host.
    other = origin.replace("127.0.0.1", "localhost")
    _, faults = visit("08_conclusions", planted="".join(PLANTED).replace("OTHER", other))
    missed = [each for each in PLANTED.values() if not any(re.match(each, f) for f in faults)]
    assert missed == [], faults


@pytest.mark.parametrize(("use", "viewport"), [(search, DESKTOP), (open_sidebar, PHONE)])
def test_a_dead_button_is_found(visit, use, viewport):
    swallow = "<script>addEventListener('click', e => e.stopPropagation(), true)</script>"
    page, _ = visit("08_conclusions", viewport, planted=swallow)
    with pytest.raises(Exception, match=r"Timeout|expected to be in viewport"):
        use(page)
