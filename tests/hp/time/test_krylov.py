"""The short cut on a box, for a linear system that does not change with time."""

import mpmath
import numpy as np
import pytest
from scipy import linalg, special

import fraclib as fl
from fraclib.hp.settings import COMPARISON, SOLVE
from fraclib.hp.time import evolution, krylov
from fraclib.hp.time.caputo import Caputo
from fraclib.hp.time.krylov import Propagator, of_modes
from fraclib.hp.time.radau import Radau
from tests.references.on_boxes import distance

riesz, SQUARE = fl.Diffusion.riesz, ((-1, 1),) * 2


def bump(x, y):
    return np.exp(-20 * ((x - 0.2) ** 2 + y * y))


@pytest.mark.parametrize("settings", [SOLVE, COMPARISON])
@pytest.mark.parametrize("time_order", [0.05, 0.55, 0.999, {1: 2}, {1: 1, 0.4: 0.5}])
def test_the_factor_of_a_mode_against_mpmath(time_order, settings):
    caputo, rates, t = Caputo(time_order), np.array([1e-3, 2, 1e9]), np.array([1e-4, 3])
    for is_load in (False, True):

        def exact(time, rate, is_load=is_load):
            def transform(s):
                return (1 if is_load else caputo.symbol(s)) / s / (caputo.symbol(s) + rate)

            return float(mpmath.invertlaplace(transform, time))

        expected = np.array([[exact(time, rate) for rate in rates] for time in t])
        found = of_modes(caputo, rates, t, is_load, settings.contour_points)
        assert abs(found - expected).max() < 1e-13 * abs(expected).max()


def states_of(A, time_order, initial, load, kept, tol):
    def solver(shift):
        return lambda b, tol: np.linalg.solve(shift * np.eye(len(A)) + A, b)

    states = dict(Propagator(solver, Caputo(time_order), SOLVE, tol).states(initial, load, kept))
    return np.array([states[t] for t in kept])


@pytest.mark.parametrize("tol", [1e-4, 1e-11])
def test_a_stiff_system_with_memory_over_twelve_decades_of_time(tol):
    rates, kept = np.geomspace(1, 1e14, 300), np.geomspace(1e-10, 100, 25)
    initial, load = np.random.default_rng(0).normal(size=(2, 300))
    decay = special.erfcx(np.outer(np.sqrt(kept), rates))
    exact = decay * initial + (1 - decay) / rates * load
    errors = np.linalg.norm(
        states_of(np.diag(rates), 0.5, initial, load, kept, tol) - exact, axis=1
    )
    assert errors.max() < tol * np.linalg.norm(exact, axis=1).max()


def test_a_system_with_drift_and_complex_data_against_the_matrix_exponential():
    n, kept = 200, np.array([0.5, 1])
    A = 100 * (2.1 * np.eye(n) - 1.1 * np.eye(n, k=-1) - np.eye(n, k=1))
    initial = np.exp(-((np.arange(n) - 50) ** 2) / 50 + 0.1j * np.arange(n))
    exact = [linalg.expm(-t * A) @ initial for t in kept]
    np.testing.assert_allclose(states_of(A, 1, initial, np.zeros(n), kept, 1e-9), exact, atol=1e-9)


def test_noise_in_the_solves_does_not_make_a_fast_mode_grow():
    rates, random, tol = np.repeat([1, 1e8], 50), np.random.default_rng(0), 1e-4

    def solver(shift):
        def solve(b, tol):
            c, noise = b / (shift + rates), random.normal(size=len(b))
            return c + tol * noise * linalg.norm(c) / linalg.norm(noise)

        return solve

    states = Propagator(solver, Caputo(1), SOLVE, tol).states(np.ones(100), 0 * rates, np.ones(1))
    assert dict(states)[1] == pytest.approx(np.exp(-rates), abs=10 * tol)


def test_a_faint_slow_mode_among_strong_fast_ones_is_found():
    rates = np.append(1, np.geomspace(800, 1e6, 200))
    initial = np.append(1e-7, np.ones(200))
    (found,) = states_of(np.diag(rates), 1, initial, 0 * initial, np.ones(1), 1e-6)
    assert found[0] == pytest.approx(1e-7 / np.e, rel=1e-5)


SKEWED = dict(k_left=(0.2, 0.05), k_right=(0.02, 0.05), drift=(1, 0))
CONSTANT = {
    "a bump": riesz(1.5, bump),
    "memory and a source": riesz(1.2, bump, source=1, time_order=0.55),
    "a loss that varies": riesz(1.8, bump, reaction=lambda u, x, y: 1 - (1 + x * x) * u),
    "a complex loss": riesz(2, bump, reaction=lambda u: (2j - 1) * u),
    "a plume": fl.Diffusion((1.5, 1.8), bump, **SKEWED),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CONSTANT)
def test_a_constant_system_takes_no_steps_and_agrees_with_them(name, monkeypatch):
    def solve():
        return fl.solve(CONSTANT[name], SQUARE, 1, times=[0.1, 1], tol=1e-4)

    with monkeypatch.context() as patch:
        patch.delattr(Radau, "step")
        quick = solve()
    monkeypatch.setattr(krylov, "MAX_KRYLOV_VECTORS", 2)  # so that it falls back on steps
    assert 0 < distance(quick, solve(), SQUARE) < 1e-4


@pytest.mark.parametrize(
    "problem",
    [
        riesz(2, bump, reaction=lambda u: u),
        riesz(2, 0, source=lambda x, y, t: t * bump(x, y)),
        fl.Diffusion(2, bump, drift=(1, 0), time_order=0.9),
    ],
    ids=["growth", "a source that changes", "memory with a drift"],
)
def test_other_systems_keep_their_steps(problem, monkeypatch):
    monkeypatch.delattr(Propagator, "states")
    assert fl.solve(problem, SQUARE, 1, tol=1e-2).error < 1e-2


@pytest.mark.slow
@pytest.mark.parametrize("fault", [dict(contour_points=8), dict(krylov_accuracy_share=1e7)])
def test_the_estimate_sees_a_fault_in_time(fault, monkeypatch):
    monkeypatch.setattr(evolution, "SOLVE", SOLVE._replace(**fault))
    waves = [(1, 1), (3, 2), (2, 5), (4, 4), (1, 7), (6, 3), (2, 2), (5, 1)]

    def exact(x, y, t=0):
        factors = {(m, n): special.erfcx((m * m + n * n) * t**0.5) for m, n in waves}
        return sum(each * np.sin(m * x) * np.sin(n * y) for (m, n), each in factors.items())

    box, problem = ((0, np.pi),) * 2, riesz(2, lambda x, y: exact(x, y), time_order=0.5)
    with pytest.warns(RuntimeWarning, match="not reached"):
        sol = fl.solve(problem, box, 1, times=[1e-4, 1], tol=1e-8, max_work=300)
    assert 1e-8 < distance(sol, exact, [np.linspace(0, np.pi, 9)] * 2) <= sol.error
