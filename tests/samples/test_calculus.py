"""Derivatives and integrals of samples."""

import math

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.special import dawsn, gammainc, hyp1f1

import fraclib as fl
from fraclib.samples.interpolants import pieces, slopes
from fraclib.samples.tree_sum import tree_sum
from fraclib.samples.uniform_sum import uniform_sum
from tests.helpers import assert_order, jittered
from tests.references.closed_forms import d_power

GRIDS = {
    "uniform": lambda n: np.linspace(0, 1, n + 1),
    "graded": lambda n: np.linspace(0, 1, n + 1) ** 2,
    "jittered": jittered,
}
on_every_grid = pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)


@on_every_grid
@pytest.mark.parametrize(
    ("u", "order", "kind", "value"),
    [
        (lambda x: x**3, 0.6, "riemann-liouville", 2.012608),
        (lambda x: x**2 - 1, -0.5, "riemann-liouville", -0.526577),
        (lambda x: x**2, 1.5, "riemann-liouville", 2.256758),
        (np.ones_like, 0.5, "riemann-liouville", 0.564190),
        (np.ones_like, 0.5, "caputo", 0),
        (np.ones_like, 1.5, "riemann-liouville", -0.282095),
        (lambda x: 3 + x + x**2, 1.5, "caputo", 2.256758),
    ],
)
def test_known_values_at_the_far_end(grid, u, order, kind, value):
    x = grid(2000)
    assert fl.derivative(u(x), x, order, kind=kind)[-1] == pytest.approx(value, abs=1e-6)


@on_every_grid
@pytest.mark.parametrize("cells", [1, 2, 3, 4, 5, 6, 15, 16, 17, 100, 101, 1500])
def test_low_powers_are_exact_at_every_node(grid, cells):
    x = grid(cells)
    np.testing.assert_allclose(fl.derivative(x, x, 0.5), 2 * np.sqrt(x / np.pi), atol=1e-12)
    if cells > 2:
        np.testing.assert_allclose(fl.derivative(x**3, x, 0.6), d_power(3, 0.6, x), atol=1e-11)


@on_every_grid
@pytest.mark.parametrize("order", [0.3, 0.999, 1.001, 1.5, 1.9, 2])
@pytest.mark.parametrize("side", ["left", "right"])
def test_derivative_order_in_the_largest_error(grid, order, side):
    def error(n):
        z = 3 * grid(n)
        whole = math.ceil(order)  # Caputo derivative of exp, by its confluent series
        exact = (
            z ** (whole - order) * hyp1f1(1, 1 + whole - order, z) / math.gamma(1 + whole - order)
        )
        if side == "left":
            return abs(fl.derivative(np.exp(z), z - 1, order, kind="caputo") - exact).max()
        result = fl.derivative(np.exp(z)[::-1], 2 - z[::-1], order, "right", kind="caputo")
        return abs(result[::-1] - exact).max()

    rate = math.log2(error(16) / error(256)) / 4
    assert 4 - order - 0.45 < rate < 4.2


@on_every_grid
@pytest.mark.parametrize("order", [0.1, 0.5, 1, 2.5, 7, 12.5])
def test_integral_is_second_order(grid, order):
    errors = []
    for x in map(grid, (256, 512)):
        errors.append(
            np.sqrt(
                np.mean((fl.integral(np.exp(x), x, order) - np.exp(x) * gammainc(order, x)) ** 2)
            )
        )
    assert_order(errors, 2)


def test_integral_of_very_high_order():
    x = 100 * jittered(300)
    assert fl.integral(x, x, 200)[-1] == pytest.approx(
        float(mp.mpf(100) ** 201 / mp.factorial(201)), rel=1e-10
    )


@on_every_grid
def test_integer_orders_are_classical(grid):
    x = grid(50)
    u = 1 + x + x**3
    np.testing.assert_allclose(fl.derivative(u, x, 1), 1 + 3 * x**2, atol=1e-9)
    np.testing.assert_allclose(fl.derivative(u, x, 1, "right"), -1 - 3 * x**2, atol=1e-9)
    for options in ({}, {"side": "right"}, {"kind": "riesz"}):
        np.testing.assert_allclose(fl.derivative(u, x, 2, **options), 6 * x, atol=1e-7)
    np.testing.assert_allclose(
        fl.integral(u, x, 1), cumulative_trapezoid(u, x, initial=0), atol=1e-13
    )


@pytest.mark.parametrize("order", [0.5, 1 - 3e-7, 1, 1.5])
def test_riesz_derivative_of_a_gaussian(order):
    x = np.linspace(-7, 7, 1401)
    exact = (
        -(2**order)
        * math.gamma((1 + order) / 2)
        / math.sqrt(math.pi)
        * hyp1f1((1 + order) / 2, 0.5, -(x**2))
    )
    np.testing.assert_allclose(
        fl.derivative(np.exp(-(x**2)), x, order, kind="riesz"), exact, atol=1e-5
    )
    if order == 1:
        np.testing.assert_allclose(exact, (4 * x * dawsn(x) - 2) / math.sqrt(math.pi), atol=1e-9)


def test_riesz_potential_of_one():
    x = jittered(20)
    exact = (x**0.5 + (1 - x) ** 0.5) / math.gamma(1.5) / math.sqrt(2)
    np.testing.assert_allclose(fl.integral(np.ones(21), x, 0.5, kind="riesz"), exact, rtol=1e-13)


@pytest.mark.parametrize(
    ("u", "order", "start"),
    [
        (np.cos, 0.5, np.inf),
        (np.cos, 1.5, -np.inf),
        (np.sin, 0.5, 0),
        (np.sin, 1.5, np.inf),
        (lambda x: -x, 1.5, -np.inf),
        (lambda x: x**3.3, 1.5, 0),
        (lambda x: x**1.2, 1.1, 0),
        (lambda x: 1 - np.cos(x), 1.5, 0),
        (lambda x: np.sin(np.pi * (1 + x)), 0.5, 0),
    ],
)
def test_starting_node(u, order, start):
    x = np.linspace(0, 1, 101)
    assert fl.derivative(u(x), x, order)[0] == start
    assert fl.derivative(u(x), x, order, kind="caputo")[0] == 0


@pytest.mark.parametrize("order", [0.7, 1.5])
def test_singular_data_on_a_strong_grading(order):
    x = np.linspace(0, 1, 2001) ** 10
    np.testing.assert_allclose(
        fl.derivative(x**0.2, x, order)[200:], d_power(0.2, order, x[200:]), rtol=2e-3
    )


@pytest.mark.parametrize("gamma", [-1.99, -1.01, -0.3, 0.4, 1, 8])
def test_fft_and_tree_agree_on_rough_data(gamma):
    x, u = np.arange(1300.0), np.random.default_rng(0).normal(size=(1300, 2))
    tree = tree_sum(gamma, x, pieces(u, x, slopes(u, x) if gamma < 0 else None))
    np.testing.assert_allclose(
        uniform_sum(gamma, 1, u, gamma < 0), tree, atol=1e-12 * abs(tree).max()
    )


@on_every_grid
@pytest.mark.parametrize("function", [fl.derivative, fl.integral])
def test_axes_and_array_types(grid, function):
    x, u = grid(20), np.random.default_rng(0).integers(1, 9, size=(2, 21, 3))
    one = function(u[1, :, 2].astype(float), x, 0.5, "right")
    np.testing.assert_allclose(function(u, x, 0.5, "right", axis=1)[1, :, 2], one, atol=1e-12)
    line = u[1, :, 2]
    for same in (
        line.tolist(),
        line.astype("uint8"),
        line.astype("float32"),
        pd.Series(line, range(40, 19, -1)),
    ):
        np.testing.assert_array_equal(function(same, pd.Series(x), 0.5, "right"), one)
    both = function((line * (1 - 2j)).astype(object), fl.Mesh(x), 0.5, "right")
    np.testing.assert_allclose([both.real, both.imag], [one, -2 * one], atol=1e-12)


@pytest.mark.parametrize("order", [-1, 0, 0.5, 1, 1.5, 2])
def test_inputs_are_neither_changed_nor_shared(order):
    x, u = np.linspace(1, 2, 9), np.arange(1.0, 10)
    x.flags.writeable = u.flags.writeable = False
    assert not np.shares_memory(fl.derivative(u, x, order), u)
