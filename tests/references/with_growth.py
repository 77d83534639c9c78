"""Seeded problems with growth, bistability, saturation and long times, on (0, 1).

Their references share nothing with fraclib: a spectral method in x, and SciPy's Radau in t.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import integrate, special

import fraclib as fl
from fraclib.numerics import Array
from fraclib.paper.experiments.tolerance import Verdict, true_error

COSINES = 96
# A reaction adds powers at the ends that Jacobi's modes lack, so their error falls only about
# tenfold with each doubling. With these it is near 1e-8, a tenth of the tightest tol.
JACOBI_MODES = 384


class Kinetics(NamedTuple):
    """u starts at about `level`, and varies in x by up to `swing`."""

    reaction: Callable[..., Any]
    level: float
    swing: float
    t_end: float


def invasion(rng: Generator) -> Kinetics:
    rate, seed = 10 ** rng.uniform(-0.5, 1), 10 ** rng.uniform(-12, -1)
    t_end = -math.log(seed) / rate * 10 ** rng.uniform(-0.2, 1)
    return Kinetics(lambda u: rate * u * (1 - u), seed, seed / 2, t_end)


def bistable(rng: Generator) -> Kinetics:
    a, push = rng.uniform(0.3, 0.7), 10 ** rng.uniform(-4, -1)
    level = a + push * rng.normal()
    return Kinetics(lambda u: u * (1 - u) * (u - a), level, push, 10 ** rng.uniform(1, 4))


def saturation(rng: Generator) -> Kinetics:
    """Michaelis and Menten's uptake, with a pole just below 0, or a switch with another above 1."""
    K, supply = 10 ** rng.uniform(-2, -1), rng.choice([0, 0.5, 2])

    def reaction(u: Array) -> Array:
        return supply * (1 - u) / (K + 1 - u) - u / (K + u)

    return Kinetics(reaction, 0.5, 0.2, 10 ** rng.uniform(-0.5, 2))


def seasons(rng: Generator) -> Kinetics:
    """The population all but dies out, and recovers."""
    depth = rng.uniform(2, 20)
    t_end = rng.uniform(5, 14)
    return Kinetics(lambda u, x, t: u * (1 - depth * np.sin(t) - u), 0.5, 0.2, t_end)


KINETICS = (invasion, bistable, saturation, seasons)


class Modes(NamedTuple):
    """Functions with their stiffnesses, and a rule to integrate their products by."""

    at: Callable[[Array], Array]
    stiffness: Array
    x: Array
    w: Array


def cosines(count: int) -> Modes:
    """For order 2 between walls. One alone serves for any order, if u is constant in x."""
    k, x = np.pi * np.arange(count), (np.arange(2 * count) + 0.5) / (2 * count)
    return Modes(lambda y: np.cos(np.outer(y, k)), k**2 / 2, x, np.full(len(x), 1 / len(x)))


def jacobi(alpha: float, count: int) -> Modes:
    """With u = 0 outside. The fractional Laplacian takes each to a multiple of its polynomial."""
    a, n = alpha / 2, np.arange(count)
    z, w = special.roots_jacobi(2 * count, alpha, alpha)

    def at(y: Array) -> Array:
        z = 2 * y[:, None] - 1
        return (1 - z**2) ** a * special.eval_jacobi(n, a, a, z)

    stiffness = 4**alpha * special.poch(n + 1, a) ** 2 / (2 * n + alpha + 1)
    return Modes(at, stiffness, (z + 1) / 2, w / (1 - z**2) ** alpha / 2)


def reference(problem: Any, k: float, modes: Modes, times: Array) -> Callable[..., Array]:
    B, x = modes.at(modes.x), modes.x
    mass = B.T * modes.w @ B
    project, A = np.linalg.solve(mass, B.T * modes.w), np.linalg.inv(mass) * k * modes.stiffness
    takes_time = problem.reaction.__code__.co_argcount > 1

    def r(u: Array, t: float) -> Array:
        return problem.reaction(u, x, t) if takes_time else problem.reaction(u)

    def jacobian(t: float, c: Array) -> Array:
        return project * (r(B @ c + 1e-30j, t).imag * 1e30) @ B - A

    # Short stretches let the absolute tolerance follow the size of u.
    stops = np.union1d(times, np.minimum(np.arange(0, 40, 0.5), times[-1]))
    c, found = project @ problem.initial(x), {}
    for start, stop in zip(stops, [*stops[1:], None], strict=True):
        found[start] = c
        if stop is not None:
            c = integrate.solve_ivp(
                lambda t, c: project @ r(B @ c, t) - A @ c,
                (start, stop),
                c,
                "Radau",
                jac=jacobian,
                rtol=1e-10,
                atol=1e-12 * abs(c).max() + 1e-40,
            ).y[:, -1]
    return lambda y, t: modes.at(y) @ found[t]


def case(seed: int, jacobi_modes: int) -> tuple[str, fl.Diffusion, Array, float, Callable[[], Any]]:
    """The kinetics take turns, and so do three settings in x."""
    rng, make = np.random.default_rng(seed), KINETICS[seed % len(KINETICS)]
    (reaction, level, swing, t_end), tol = make(rng), 10.0 ** -rng.integers(3, 8)
    alpha, k, wave = rng.uniform(1.5, 2), 10 ** rng.uniform(-2.3, -1.3), np.pi * rng.integers(1, 4)
    setting = seed // len(KINETICS) % 3
    if setting == 0:
        alpha, swing, modes = rng.uniform(1.1, 2), 0, cosines(1)
    elif setting == 1:
        alpha, modes = 2, cosines(COSINES)
    else:
        modes = jacobi(alpha, jacobi_modes)

    def initial(x: Array) -> Array:
        dome = (4 * x * (1 - x)) ** (alpha / 2) if setting == 2 else 1
        return (level + swing * np.cos(wave * x)) * dome

    end: Any = 0 if setting == 2 else fl.Flux(0)
    problem = fl.Diffusion.riesz(alpha, initial, k=k, boundary=end, reaction=reaction)
    times = np.array([0, rng.uniform(0.05, 0.95) * t_end, t_end])
    return make.__name__, problem, times, tol, lambda: reference(problem, k, modes, times)


def verdict(seed: int, jacobi_modes: int = JACOBI_MODES) -> Verdict:
    """An error that is raised counts as a warning, and as a miss."""
    family, problem, times, tol, exact = case(seed, jacobi_modes)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            sol = fl.solve(problem, (0, 1), times[-1], times=times, tol=tol)
        except RuntimeError:
            return Verdict(family, problem.alpha, tol, math.inf, math.inf, True)
    error = true_error(sol, exact())
    return Verdict(family, problem.alpha, tol, error, sol.error or 0, bool(caught))
