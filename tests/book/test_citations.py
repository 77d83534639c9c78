"""Each citation, in a page or in the source, has the authors and the year of its entry."""

import re
from functools import cache

import pytest

from tests.helpers import CHAPTERS, PAGES, ROOT, prose_of

SOURCES = [*(ROOT / "fraclib").rglob("*.py"), *(ROOT / "benchmarks").rglob("*.py")]
NOT_IN_THE_LIST = {"Zhao and Deng"}  # the paper itself, whose year we do not know
NAME = r"[A-Z][a-zà-ž]{2,}\b"


@cache
def entries():
    """For each key, the year and the ways to name the authors: first short, and then in full."""
    text, found = prose_of(CHAPTERS / "bibliography.md"), {}
    for key, authors, year in re.findall(r"^\((\w+)\)=\n(.*?)\s\((\d{4})\)", text, re.M | re.S):
        names = re.findall(r"(?:^|, | and )([^.,]{2,}), (?=\w\.)", " ".join(authors.split()))
        full = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        found[key] = year, (full if len(names) < 3 else f"{names[0]} et al.", full)
    return found


def faults_in(source):
    """The years that follow no listed authors, and the pairs of names that have no year."""
    text = " ".join(source.replace("#", " ").split())
    for year, forms in entries().values():
        for authors in forms:
            text = text.replace(f"{authors} ({year})", "").replace(f"({authors}, {year})", "")
    years = re.findall(rf"(?:{NAME}|al\.)(?: \(|, )(?:1[89]|20)\d\d\)", text)
    return years + [p for p in re.findall(f"{NAME} and {NAME}", text) if p not in NOT_IN_THE_LIST]


def test_the_pages_cite_the_bibliography():
    expected = {
        key: (f"{short} ({year})", f"{short}, {year}")
        for key, (year, (short, _)) in entries().items()
    }
    text = "\n".join(map(prose_of, PAGES))
    cited = re.findall(r"\[([^]]*)\]\(bibliography\.md#(\w+)\)", text)
    assert len(cited) > 25
    assert [shown for shown, key in cited if shown not in expected[key]] == []


def test_docstrings_and_comments_cite_the_bibliography():
    faults = {path: faults_in(path.read_text(encoding="utf-8")) for path in SOURCES}
    assert {path: found for path, found in faults.items() if found} == {}


@pytest.mark.parametrize(
    ("text", "faults"),
    [
        ("as in Hairer and\n    # Wanner (1996), or (Bank et al., 1985)", []),
        ("as in Higham (2006)", ["Higham (2006)"]),
        ("a method (Bank et al., 1986)", ["al., 1986)"]),
        ("as in Wanner (1996)", ["Wanner (1996)"]),
        ("the constants of Trefethen, Weideman and Schmelzer", ["Weideman and Schmelzer"]),
    ],
)
def test_a_wrong_citation_is_found(text, faults):
    assert faults_in(text) == faults
