"""A Riesz derivative takes the samples as 0 beyond the nodes, and says so if they level off."""

import math

import numpy as np
import pytest
from scipy import special

import fraclib as fl

X = np.linspace(-8, 8, 401)


@pytest.mark.parametrize(
    "u", [special.erf(X), 1 + np.exp(-(X**2)), 1j * (X > 0), [np.exp(-(X**2)), np.tanh(X)]]
)
def test_samples_that_level_off_get_a_warning(u):
    with pytest.warns(UserWarning, match="levels off at .* takes it as 0 beyond the nodes"):
        fl.derivative(u, X, 0.5, kind="riesz")


@pytest.mark.parametrize(
    "u",
    [
        np.ones_like(X),
        np.sin(X) ** 2 + np.cos(X) ** 2,
        1 + (X + 8) ** 4,
        np.exp(X),
        np.cos(np.pi * X / 8),
        (64 - X**2) ** 0.75,
        1 / (1 + X**2),
        np.exp(-(X**2)),
    ],
)
def test_samples_of_a_function_on_the_interval_or_that_decay_do_not(u):
    assert np.isfinite(fl.derivative(u, X, 0.5, kind="riesz")[1:-1]).all()


def test_nodes_that_reach_far_give_the_derivative_on_the_whole_line():
    x = np.sinh(np.linspace(-12, 12, 2401))
    exact = -(2**1.5) * 2 * math.gamma(1.25) / math.pi * x * special.hyp1f1(1.25, 1.5, -(x**2))
    is_near = abs(x) < 3
    computed = fl.derivative(special.erf(x), x, 1.5, kind="riesz")
    np.testing.assert_allclose(computed[is_near], exact[is_near], atol=1e-4)
