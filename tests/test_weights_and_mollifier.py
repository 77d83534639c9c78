"""The two ingredients of the paper, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

import fraclib as fl
from fraclib.mollifier import cutoffs, rho
from fraclib.weights import grunwald_weights, named_schemes


@pytest.mark.parametrize("alpha", [-0.5, 0.3, 1.01, 1.5, 1.99, 2])
def test_weights_are_signed_binomials(alpha):
    g = grunwald_weights(alpha, 5001)
    for k in (0, 1, 2, 3, 10, 5000):
        assert g[k] == pytest.approx(float((-1) ** k * mp.binomial(alpha, k)), rel=1e-12, abs=0)


def test_any_triple_follows_the_papers_formula():
    g, w = grunwald_weights(1.3, 6), fl.Scheme((0.2, -0.1, 0.9)).weights(1.3, 6)
    expected = [0.9 * g[0], -0.1 * g[0] + 0.9 * g[1], *(0.2 * g[:4] - 0.1 * g[1:5] + 0.9 * g[2:])]
    np.testing.assert_allclose(w, expected, rtol=1e-14)


@pytest.mark.parametrize(("name", "order"), [("11", 1), ("21", 2), ("22", 2), ("compact", 4)])
def test_symbol_has_exactly_the_stated_order(name, order):
    scheme = named_schemes(1.3)[name]

    def defect(z):
        shifts = np.exp(z * np.array([-1, 0, 1]))
        return (-np.expm1(-z) / z) ** 1.3 * (shifts @ scheme.d) - shifts @ scheme.c

    assert np.log2(defect(0.02) / defect(0.01)) == pytest.approx(order, abs=0.05)


def test_mollifier_and_cutoffs_against_mpmath():
    def bump(z):
        return mp.exp(1 / (z * z - 1))

    with mp.workdps(25):
        area = mp.quad(bump, [-1, 0, 1])
        assert rho(0.3) == pytest.approx(float(bump(mp.mpf(0.3)) / area), rel=1e-14)
        for x in np.linspace(0.41, 0.59, 13):
            expected = float(mp.quad(bump, [-1, (x - 0.5) / 0.1]) / area)
            assert cutoffs(x, 0.4, 0.1) == pytest.approx((1 - expected, expected), abs=4e-15)


def test_partition_of_unity():
    x = np.linspace(0, 4, 2001)
    assert abs(sum(cutoffs(x, 1, 1)) - 1).max() < 4e-16
    assert 1e-8 < abs(sum(cutoffs(x, 1, 1, points=32)) - 1).max() < 3e-8
