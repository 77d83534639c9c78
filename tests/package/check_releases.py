"""`make check-releases`: every chapter that a release published still runs.

A cell is left out if it does just what one of today's chapters does, or one of a later release.
"""

import json
import warnings
from collections import Counter
from functools import cache
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy

from fraclib.paper.recipes import RECIPES
from tests.book.dataflow import run_new_cells, statements
from tests.helpers import NOTEBOOKS, RELEASED, executed_sources

CHAPTER_COUNTS = {"42a7eaf": 23, "dc06002": 21, "541ba18": 19, "92c79f7": 17}  # the latest first
CHAPTERS = {
    f"{release}-{name}": cells
    for release in CHAPTER_COUNTS
    for name, cells in json.loads((RELEASED / release / "chapters.json").read_text("utf-8")).items()
}


def for_this_scipy(cell):
    """One cell gives SciPy operators of its own that return squares, which 1.18 no longer flattens.

    It calls nothing of fraclib, and fails there with its own release too.
    """
    if np.lib.NumpyVersion(scipy.__version__) < "1.18.0":
        return cell
    return cell.replace(
        "lobpcg(A, guess, mass, P,", "lobpcg(A.matvec, guess, mass.matvec, P.matvec,"
    )


def remembering(recipe):
    """Today's tests compute the two finest rows, which take most of the time, by the same calls."""

    @cache
    def entry(*key, **settings):
        return recipe.compute(*key, settings)

    def compute(scheme, n, alpha, settings):
        return entry(scheme, min(n, recipe.inverse_steps[-3]), alpha, **settings)

    return recipe._replace(compute=compute)


@pytest.fixture(scope="module", autouse=True)
def each_entry_once():
    """Several chapters of every release compute the same tables."""
    with patch.dict(RECIPES, {number: remembering(r) for number, r in RECIPES.items()}):
        yield


@pytest.fixture(scope="module")
def run_elsewhere():
    """For each chapter, the keys of the statements that nbval or an earlier test here runs."""
    known = {each.key for path in NOTEBOOKS for each in statements(executed_sources(path))}
    before = {}
    for name, cells in CHAPTERS.items():
        before[name] = known
        known = known | {each.key for each in statements(cells)}
    return before


def test_each_release_is_on_record():
    assert {path.parent.name for path in RELEASED.glob("*/chapters.json")} == set(CHAPTER_COUNTS)
    assert Counter(name.split("-")[0] for name in CHAPTERS) == CHAPTER_COUNTS


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_released_chapter_runs_without_a_warning(chapter, run_elsewhere, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run_new_cells(map(for_this_scipy, CHAPTERS[chapter]), run_elsewhere[chapter])
    assert [w.message for w in caught if w.category in (RuntimeWarning, UserWarning)] == []
