"""The printed tables, and the findings that the book reports."""

import re
from functools import cache

import numpy as np
import pytest

from fraclib import paper, studies
from fraclib.paper.appendix import TAU, condition_numbers, perturbation
from fraclib.paper.examples import ALPHAS, paper_mesh
from fraclib.paper.experiments import graded, orders, performance, report, stability
from fraclib.paper.published import Key, printed, units_apart
from tests.helpers import ROOT

MISPRINTS = {
    (2, Key("", 10, 1.8, "error")),
    (6, Key("11+11", 16, 1.4, "error")),
    (6, Key("22+22", 64, 1.4, "error")),
    (8, Key("22", 64, 1.2, "error")),
}
computed = cache(paper.table)


def test_the_data_file_is_complete():
    quantities = [key.quantity for number in range(1, 13) for key in printed(number)]
    assert (len(quantities), quantities.count("rate")) == (480 + 288, 288)


@pytest.mark.parametrize("number", range(1, 13))
def test_table_agrees_to_one_unit_but_for_the_misprints(number):
    table = computed(number)
    assert table.values.keys() == printed(number).keys()
    misses = {(n, key) for n, key, *_, units in report.comparisons([table]) if units > 1}
    assert misses == {m for m in MISPRINTS if m[0] == number}
    assert repr(table).count("†") == len(misses) + bool(misses)


def text_of(name):
    return " ".join((ROOT / name).read_text(encoding="utf-8").split())


def test_the_headline_counts_are_the_computed_ones():
    found = list(report.comparisons([computed(number) for number in range(1, 13)]))
    rates = [units <= 1 for _, key, *_, units in found if key.quantity == "rate"]
    values = [units <= 1 for _, key, *_, units in found if key.quantity != "rate"]
    assert all(rates) and values.count(False) == 4
    for page, the in (("README.md", "the paper's"), ("chapters/index.ipynb", "the")):
        assert f"{sum(values)} of {the} {len(values)} printed values" in text_of(page)
        assert f"all {len(rates)} rates" in text_of(page)
        assert "The other four are" in text_of(page)


def test_the_readme_quotes_the_gain_and_the_memory_that_are_measured():
    gain = min(graded.best_printed(2, a) / graded.graded_error(2, a) for a in ALPHAS)
    assert f"over {gain // 100 * 100:.0f} times more accurate" in text_of("README.md")
    peak = max(row["numbers"][0] for row in performance.results()["mesh memory"]["rows"])
    assert f"fit in {np.ceil(peak):.0f} GB" in text_of("README.md")


@pytest.mark.parametrize(
    ("work", "rival", "words"),
    [
        ("Example 2", "paper's scheme", "The paper's scheme"),
        ("Example 2", "graded spline", "The spline scheme on a graded mesh"),
        ("Steady interval: a jump", "Jacobi polynomials", "Jacobi polynomials, or"),
        ("Steady interval: a smooth source", "extrapolated differences", "Jacobi polynomials, or"),
        ("Memory in time", "pycaputo, Jacobi, extrapolated", "pycaputo"),
        ("Steady square: u(0)", "extrapolated differences", "steady: u at the centre"),
        ("Square in time: u(0)", "extrapolated differences", "in time: u at the centre"),
        ("Steady square: L² error", "extrapolated differences", "u everywhere"),
        ("Square in time: L² error", "extrapolated differences", "u everywhere"),
    ],
)
def test_the_readme_quotes_the_crossings_to_within_a_digit(work, rival, words):
    (error,) = (r["numbers"][0] for r in performance.results()[work]["rows"] if r["work"] == rival)
    quoted = re.search(rf"{words}.*?\| (\d+) digits", text_of("README.md"))
    assert abs(int(quoted[1]) + np.log10(error)) <= 1


@pytest.mark.parametrize("alpha", [1.1, 1.2, 1.5, 1.8])
def test_a_grading_of_two_is_enough_for_the_symmetric_problem(alpha):
    errors = [orders.steady_error(alpha, True, cells, 2) for cells in (256, 512)]
    assert 1.9 < studies.rates(errors)[0] < 2.05


@pytest.mark.parametrize("scheme", ["11+11", "21+21", "22+22"])
def test_every_scheme_can_grow(scheme):
    assert stability.growth_rate(1.01, paper_mesh(8, 30, case=2), scheme) > 1e-3


@pytest.mark.parametrize("formula", ["11", "21", "22"])
@pytest.mark.parametrize("alpha", [1.001, 1.3, 1.7, 2])
def test_the_uniform_matrix_is_dissipative(alpha, formula):
    D = studies.interior_matrix(alpha, paper_mesh(16, 1), formula)
    assert np.linalg.eigvalsh(D + D.T).max() < 0


@pytest.mark.parametrize(("number", "key"), sorted(MISPRINTS))
def test_the_printed_rate_contradicts_each_misprint(number, key):
    text, finer = printed(number), key._replace(inverse_step=2 * key.inverse_step)
    own_rate = np.log2(float(text[key]) / float(text[finer]))
    assert abs(own_rate - float(text[finer._replace(quantity="rate")])) > 0.015


@pytest.mark.parametrize(
    ("value", "text", "units"),
    [
        (1.234e-3, "1.23e-3", 0),
        (1.236e-3, "1.23e-3", 1),
        (9.996, "1.00e+1", 0),
        (-0.72, "-0.75", 3),
    ],
)
def test_units_apart(value, text, units):
    assert units_apart(value, text) == units


def test_growth_near_alpha_one():
    mesh = paper_mesh(8, 5, case=2)
    assert stability.growth_rate(1.01, mesh, "21") == pytest.approx(0.578, abs=1e-3)
    assert stability.amplification(1.01, mesh, "21", 10) == pytest.approx(618, abs=1)
    for alpha, scheme in ((1.01, "11"), (1.01, "22"), (1.2, "21")):
        assert stability.growth_rate(alpha, mesh, scheme) < 1e-10


def test_spectral_radius_is_that_of_the_iteration_matrix():
    D = studies.interior_matrix(1.01, paper_mesh(8, 2), "21")
    radius = abs(np.linalg.eigvals(studies.iteration_matrix(D, TAU))).max()
    assert studies.spectral_radius(D, TAU) == pytest.approx(radius, abs=1e-12)
    assert radius > 1
    assert studies.spectral_radius(
        studies.interior_matrix(1.5, paper_mesh(32, 2)), TAU
    ) == pytest.approx(1, abs=1e-12)


def test_lanczos_condition_numbers_against_a_full_svd():
    mesh = paper_mesh(32, 5)
    L = studies.step_matrix(studies.interior_matrix(1.8, mesh, "22"), TAU)
    P = np.triu(np.tril(L, 2), -10)
    expected = np.linalg.cond(L), np.linalg.cond(np.linalg.solve(P, L))
    assert condition_numbers(1.8, mesh, "22") == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("points", [8, 32])
def test_the_perturbation_bound_holds(points):
    change, bound = perturbation(paper.example(3, 1.5), paper_mesh(8, 5), "21", points)
    assert bound / 1000 < change < bound


def test_the_spectral_radius_refuses_a_matrix_with_its_boundary_columns():
    with pytest.raises(ValueError, match=r"D has the shape \(3, 5\).*interior_matrix"):
        studies.spectral_radius(np.ones((3, 5)), TAU)
