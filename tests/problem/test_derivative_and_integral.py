"""`Solution.derivative` and `Solution.integral`, for each kind of solution."""

import math
import pickle

import numpy as np
import pytest
from scipy import special

import fraclib as fl
from fraclib import Diffusion, Flux, Point, Reservoir
from tests.helpers import RELEASED, assert_order

X = np.linspace(0, np.pi, 23)


def test_in_time():
    sol = fl.solve(Diffusion(2, lambda x: 1j * np.sin(x)), (0, np.pi), 1, times=[0, 0.5])
    for t in sol.t:
        np.testing.assert_allclose(sol.derivative(X, t), 1j * np.exp(-t) * np.cos(X), atol=1e-6)
        assert sol.integral(t) == pytest.approx(2j * math.exp(-t), abs=1e-8)
    assert sol.derivative([[1, 2]]).shape == (1, 2)
    assert (sol.derivative(1), sol.integral()) == (sol.derivative(1, 1), sol.integral(1))


def test_of_a_mode():
    (mode,), size = fl.eigenmodes(Diffusion(2), (0, np.pi), 1)[1], (2 / np.pi) ** 0.5
    np.testing.assert_allclose(mode.derivative(X), size * np.cos(X), atol=1e-6)
    assert mode.integral() == pytest.approx(2 * size, abs=1e-8)


@pytest.mark.parametrize("alpha", [0.5, 1.5])
def test_of_a_singular_steady_state(alpha):
    sol, x = fl.solve_steady(Diffusion.riesz(alpha, source=1), (-1, 1)), np.linspace(-0.9, 0.9, 99)
    size = 1 / math.gamma(1 + alpha)
    slope = -size * alpha * x * (1 - x * x) ** (alpha / 2 - 1)
    np.testing.assert_allclose(sol.derivative(x), slope, atol=1e-6)
    assert sol.integral() == pytest.approx(size * special.beta(0.5, 1 + alpha / 2), abs=1e-8)


def test_a_delta_at_the_strike():
    problem = Diffusion(2, lambda x: np.maximum(-x, 0), boundary=(Reservoir(20), 0))
    sol, x = fl.solve(problem, (-20, 0, np.inf), 1), np.array([-1, 0, 1e-9, 2, 1e99])
    np.testing.assert_allclose(sol.derivative(x), -special.erfc(x / 2) / 2, atol=1e-6)


def test_a_release_has_its_mass_from_the_start():
    sol = fl.solve(Diffusion(1.5, Point(0.3, 7), boundary=Flux(0)), (0, 1), 1, tol=1e-4)
    assert [sol.integral(0), sol.integral()] == pytest.approx([7, 7], abs=1e-10)


def test_both_are_of_second_order_on_a_mesh():
    slopes, masses = [], []
    for cells in (80, 160):
        sol = fl.solve_steady(Diffusion(2, source=np.sin), fl.Mesh.graded(0, np.pi, cells, 1.5))
        slopes.append(abs(sol.derivative(X) - np.cos(X)).max())
        masses.append(abs(sol.integral() - 2))
    assert_order(slopes, 2)
    assert_order(masses, 2)


def test_of_stored_solutions():
    file = RELEASED / "541ba18" / "results.pickle"
    solutions = [
        s for s, _ in pickle.loads(file.read_bytes()).values() if isinstance(s, fl.Solution)
    ]
    assert any(sol.error for sol in solutions)
    for sol in solutions:
        x = np.linspace(*sol.x[[0, -1]], 20_001)
        assert sol.integral() == pytest.approx(
            np.sum(sol((x[1:] + x[:-1]) / 2) * np.diff(x)), abs=1e-5
        )
        if sol.error:
            assert sol.derivative(x[7001]) == pytest.approx(np.gradient(sol(x), x)[7001], rel=1e-4)


def test_bad_input():
    sol = fl.solve_steady(Diffusion(2, source=1), (0, 1))
    with pytest.raises(ValueError, match="outside the interval"):
        sol.derivative(2)
    with pytest.raises(ValueError, match="steady"):
        sol.integral(1)
