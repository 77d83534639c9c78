"""`make check-releases`: every chapter that a release published still runs."""

import json
import warnings
from functools import cache
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pytest
import scipy

from fraclib.paper.recipes import RECIPES
from tests.helpers import RELEASED

CHAPTERS = {
    f"{record.parent.name}-{name}": cells
    for record in sorted(RELEASED.glob("*/chapters.json"))
    for name, cells in json.loads(record.read_text(encoding="utf-8")).items()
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
    @cache
    def entry(*key, **settings):
        return recipe.compute(*key, settings)

    return recipe._replace(compute=lambda scheme, n, alpha, s: entry(scheme, n, alpha, **s))


@pytest.fixture(scope="module", autouse=True)
def each_entry_once():
    """Several chapters of every release compute the same tables."""
    with patch.dict(RECIPES, {number: remembering(r) for number, r in RECIPES.items()}):
        yield


@pytest.mark.parametrize(
    ("release", "chapters"), [("92c79f7", 17), ("541ba18", 19), ("dc06002", 21), ("42a7eaf", 23)]
)
def test_each_release_is_on_record(release, chapters):
    assert sum(name.startswith(release) for name in CHAPTERS) == chapters


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_released_chapter_runs_without_a_warning(chapter, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    names = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for cell in CHAPTERS[chapter]:
            exec(for_this_scipy(cell), names)
    assert [w.message for w in caught if w.category in (RuntimeWarning, UserWarning)] == []
