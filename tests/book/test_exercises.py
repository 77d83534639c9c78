"""The formulas that the solutions of the exercises derive, against direct computation."""

import math

import numpy as np
import pytest
from scipy import optimize
from scipy.special import betainc, binom, gamma

import fraclib as fl
from fraclib.studies import interior_matrix, iteration_matrix
from tests.helpers import assert_order, chapter, prose_of
from tests.references.closed_forms import d_power

ALPHA = 1.8


def grunwald(u, x, h):
    k = np.arange(round(x / h) + 1)
    return (-1) ** k * binom(ALPHA, k) @ u(x - k * h) / h**ALPHA


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6, 7, 12, 13])
def test_a_chapter_has_an_exercise_with_a_folded_hint_and_solution(number):
    _, rest = prose_of(chapter(number)).split(":::{admonition} Hint\n:class: dropdown")
    assert ":::{admonition} Solution\n:class: dropdown" in rest


@pytest.mark.parametrize(("formula", "more"), [("21", 0), ("22", (2 - ALPHA) / 4)])
@pytest.mark.parametrize("share", [0, 0.25, 0.5])
def test_the_error_constants_at_and_between_grid_points(formula, more, share):
    mesh, h = fl.Mesh.uniform(0, 2, 1000), 1 / 500
    results = fl.RiemannLiouville(ALPHA, mesh, scheme=formula) @ mesh.nodes**6
    x = 1 + share * h
    error = np.interp(x, mesh.nodes[1:-1], results) - d_power(6, ALPHA, x)
    constant = ALPHA * (7 - 3 * ALPHA) / 24 + more + share * (1 - share) / 2
    assert error == pytest.approx(constant * h**2 * d_power(6, ALPHA + 2, x), rel=0.01)


def test_the_height_of_the_spike():
    def left_part(x):
        return np.sin(x) * (x <= 0.5)

    h = 2.0**-12
    spike = grunwald(left_part, 0.5 + h, h) - grunwald(left_part, 0.5 + h, h / 2)
    limit = -(1 + 2**ALPHA * (ALPHA - 1)) * math.sin(0.5)
    assert spike * h**ALPHA == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize(("k", "alpha", "order"), [(1, 1.2, 1), (1, 1.9, 0.6), (2, 1.9, 1)])
def test_the_rate_with_a_polynomial_cut_off(k, alpha, order):
    def error(n):
        x = np.linspace(0, 4, 8 * n + 1)
        right = x**4 * betainc(k + 1, k + 1, np.clip((x - 1) / 2, 0, 1))
        g = (-1) ** np.arange(len(x)) * binom(alpha, np.arange(len(x)))
        coarse = np.convolve(g, (x**4 - right)[::2])[2 : 4 * n + 1] * n**alpha
        fine = np.convolve(g, right)[3 : 8 * n : 2] * (2 * n) ** alpha
        return np.linalg.norm(coarse + fine - d_power(4, alpha, x[2:-1:2])) / n**0.5

    assert_order([error(n) for n in (1024, 2048)], order)


def test_the_truncation_errors_of_crank_nicolson():
    s, x, tau = 0.7, 0.3, 1e-2
    u, Du, (start, end) = x**s, d_power(s, ALPHA, x), np.exp([tau / 2, -tau / 2])
    without_source = (end - start) / tau * u - (start + end) / 2 * Du
    source = -u - Du
    assert without_source - source == pytest.approx(tau**2 * (-u / 24 - Du / 8), rel=1e-3)
    averaged = without_source - (start + end) / 2 * source
    assert averaged == pytest.approx(tau**2 * u / 12, rel=1e-3)


def test_the_bound_of_a_step_by_the_numerical_range():
    mesh = fl.SplitMesh(0, 4, 1 / 8, 1 / 16, a=1, eps=1)
    cells = np.diff(mesh.nodes)
    root = np.minimum(cells[1:], cells[:-1]) ** 0.5
    D = root[:, None] * interior_matrix(ALPHA, mesh, "11") / root
    omega = np.linalg.eigvalsh(D + D.T)[-1] / 2
    for tau in (1e-3 / omega, 1 / omega):
        y = tau * omega / 2
        assert 1 < np.linalg.norm(iteration_matrix(D, tau), 2) <= (1 + y) / (1 - y)


def test_the_constant_of_the_steady_problem():
    u = fl.solve_steady(fl.Diffusion(ALPHA, source=1), (0, 4))(np.linspace(0, 4, 4001))
    constant = (ALPHA - 1) ** (ALPHA - 1) * (4 / ALPHA) ** ALPHA / gamma(1 + ALPHA)
    assert u.max() == pytest.approx(constant, rel=1e-6)


def test_the_weights_of_the_spline_scheme():
    def weights(alpha):
        return interior_matrix(alpha, fl.Mesh.uniform(0, 12, 12), "spline")[:, 1]

    ramp = np.maximum(np.arange(-3, 12), 0) ** (3 - ALPHA) / gamma(4 - ALPHA)
    np.testing.assert_allclose(weights(ALPHA), np.diff(ramp, 4), rtol=1e-9)
    assert round(optimize.brentq(lambda alpha: weights(alpha)[2], 1.01, 2), 3) == 1.555
