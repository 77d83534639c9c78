"""Seeded problems with known solutions, to test the solver to a tolerance and its estimate.

Each family is built on (0, 1) from formulas that share nothing with the solver.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ...diffusion import Diffusion
from ...numerics import Array, gauss, power

Exact = Callable[..., Array]


@dataclass(frozen=True)
class Known:
    """`exact` takes x and t. `times` is None if it is steady. The solver is not told `rough`."""

    problem: Diffusion
    exact: Exact
    times: tuple[float, ...] | None = None
    rough: tuple[float, ...] = ()
    family: str = ""
    tol: float = 1e-8


def unit_source(
    alpha: float, k_left: float, k_right: float, lower: float = 0, upper: float = 1
) -> Exact:
    """The steady solution for a source of 1."""
    z = k_left * np.exp(0.5j * np.pi * (2 - alpha)) + k_right * np.exp(-0.5j * np.pi * (2 - alpha))
    a = alpha / 2 - np.angle(z) / np.pi
    return lambda x, t=0: (
        (x - lower) ** a * (upper - x) ** (alpha - a) / math.gamma(1 + alpha) / abs(z)
    )


def _ramp(z: Array, s: float) -> Array:
    """z^s / Gamma(s + 1) for z > 0, and 0 elsewhere."""
    return np.where(z > 0, power(np.where(z > 0, z, 1), s), 0)


def _in_time(rng: Generator) -> tuple[Exact, Exact]:
    """A factor in time and its derivative: smooth, turning, with a kink, or with a narrow pulse."""
    w, c = rng.uniform(1, 12), rng.uniform(0.1, 0.9)
    choices: list[tuple[Exact, Exact]] = [
        (lambda t: np.cos(w * t), lambda t: -w * np.sin(w * t)),
        (lambda t: np.exp(1j * w * t), lambda t: 1j * w * np.exp(1j * w * t)),
        (lambda t: 1 + abs(t - c), lambda t: np.sign(t - c)),
        (lambda t: 2 + np.tanh(200 * (t - c)), lambda t: 200 / np.cosh(200 * (t - c)) ** 2),
    ]
    return choices[rng.integers(len(choices))]


def _separable(
    rng: Generator, alpha: float, U: Exact, spatial: Exact, ends: Array, **coefficients: Any
) -> Known:
    """u = T(t) U(x), where `spatial` is the equation's terms in x applied to U. Half are steady."""
    if rng.random() < 0.5:
        steady = Diffusion(
            alpha, source=lambda x: -spatial(x), boundary=tuple(ends), **coefficients
        )
        return Known(steady, lambda x, t: U(x))
    T, rate = _in_time(rng)
    problem = Diffusion(
        alpha,
        lambda x: T(0) * U(x),
        source=lambda x, t: rate(t) * U(x) - T(t) * spatial(x),
        boundary=(lambda t: T(t) * ends[0], lambda t: T(t) * ends[1]),
        **coefficients,
    )
    return Known(problem, lambda x, t: T(t) * U(x), (0, rng.uniform(0.05, 0.95), 1))


def _coefficient(rng: Generator) -> Exact:
    """A positive function: constant, wavy, or with a jump."""
    size, w, c = 10 ** rng.uniform(-1, 0.5), rng.uniform(1, 8), rng.uniform(0.2, 0.8)
    shapes = [lambda x: 1 + 0 * x, lambda x: 1.5 + np.sin(w * x), lambda x: 1 + 2.0 * (x > c)]
    shape: Exact = shapes[rng.integers(len(shapes))]
    return lambda x: size * shape(x)


def skewed(rng: Generator, alpha: float) -> Known:
    """Two sides in a fixed ratio, and the singular solution of a unit source."""
    share, k = rng.choice([0, 0.5, 1, rng.random()]), _coefficient(rng)
    sides = dict(k_left=lambda x: share * k(x), k_right=lambda x: (1 - share) * k(x))
    U = unit_source(alpha, share, 1 - share)
    return _separable(rng, alpha, U, lambda x: -k(x), np.zeros(2), **sides)


def powers(rng: Generator, alpha: float) -> Known:
    """One side, a drift, and a constant plus a power, whose source is singular."""
    g, s, k, v = rng.normal(), rng.uniform(0.3, 2.5), _coefficient(rng), rng.normal()

    def spatial(x: Array) -> Array:
        return k(x) * (g * power(x, -alpha) + power(x, s - alpha)) - v * power(x, s - 1)

    ends = g + power(np.arange(2.0), s)
    return _separable(rng, alpha, lambda x: g + power(x, s), spatial, ends, k_left=k, drift=v)


def two_coefficients(rng: Generator, alpha: float) -> Known:
    """Two unrelated coefficients, a varying drift, and a polynomial with an end value."""
    left, right, v = _coefficient(rng), _coefficient(rng), rng.normal()
    U = np.polynomial.Polynomial(rng.normal(size=5)) * [1, -1]
    at_0, at_1 = ([U.deriv(n)(end) for n in range(6)] for end in (0, 1))

    def spatial(x: Array) -> Array:
        from_0 = sum(at_0[n] * power(x, n - alpha) for n in range(6))
        from_1 = sum(at_1[n] * (-1) ** n * power(1 - x, n - alpha) for n in range(1, 6))
        return left(x) * from_0 + right(x) * from_1 - v * x * U.deriv()(x)

    sides = dict(k_left=left, k_right=right, drift=lambda x: v * x)
    return _separable(rng, alpha, U, spatial, np.array([at_0[0], 0]), **sides)


def rough_source(rng: Generator, alpha: float) -> Known:
    """One side, and a source with a narrow box and a jump, a cusp or a kink."""
    a, c = rng.uniform(0.1, 0.9, 2)
    width, s = 10 ** rng.uniform(-3, -1), rng.choice([0, 0.5, 1])

    def integral(x: Array, order: float) -> Array:
        box = (_ramp(x - a, order) - _ramp(x - a - width, order)) / width
        return box + 3 * _ramp(x - c, s + order)

    def U(x: Array) -> Array:
        return integral(np.ones(1), alpha) * x ** (alpha - 1) - integral(x, alpha)

    known = _separable(rng, alpha, U, lambda x: -integral(x, 0), np.zeros(2))
    return replace(known, rough=(a, a + width, c))


def heat(rng: Generator, alpha: float) -> Known:
    """Order 2, from a step that disagrees with an end, with a short pulse. By Fourier series."""
    c, on, length = rng.uniform(0.1, 0.9), rng.uniform(0.1, 0.8), 10 ** rng.uniform(-2.3, -1)
    k, g, w = 10 ** rng.uniform(-1.5, 0), rng.normal(), np.pi * np.arange(1, 400)

    def exact(x: Array, t: float) -> Array:
        if t == 0:
            return 1.0 * (x < c)
        terms = 2 * (1 - np.cos(w * c) + g * np.cos(w)) / w * np.exp(-k * w**2 * t)
        since = np.maximum(t - on - np.array([length, 0]), 0)
        terms[0] -= np.diff(np.exp(-k * np.pi**2 * since))[0] / (k * np.pi**2 * length)
        return g * x + np.sin(np.outer(x, w)) @ terms

    def source(x: Array, t: float) -> Array:
        return np.sin(np.pi * x) * (on < t < on + length) / length

    problem = Diffusion(2, lambda x: exact(x, 0), source=source, boundary=(0, g), k_left=k)
    return Known(problem, exact, (0, 10 ** rng.uniform(-2.3, -1), 1), (c,))


def incompatible(rng: Generator, alpha: float) -> Known:
    """One side, from a step that disagrees with an end. By the Laplace transform in time.

    The transform is a ratio of Mittag-Leffler series. From order 1.6 on, a wedge holds its poles.
    """
    alpha, c = 1.6 + 0.39 * (alpha - 1), rng.choice([0, rng.uniform(0.1, 0.7)])
    (nodes, weights), turn, n = gauss(16), np.exp(2j * np.pi / 3), np.arange(70)[:, None]
    s = 1 + turn * 2 * (np.arange(75)[:, None] + nodes).ravel()

    def series(z: Array, first: float) -> Array:
        return np.array([_ramp(z, first + alpha * j) for j in n.ravel()]).T

    ratio = (series(np.array([1 - c]), alpha) @ s**n) / (series(np.ones(1), alpha - 1) @ s**n)

    def exact(x: Array, t: float) -> Array:
        if t == 0:
            return 1.0 * (x > c)
        ds = np.exp(s * t) * turn * 2 * np.tile(weights, 75) / np.pi
        return series(x, alpha - 1) @ (s**n * ratio @ ds).imag

    problem = Diffusion(alpha, lambda x: exact(x, 0))
    return Known(problem, exact, (0.5, rng.uniform(0.6, 1)), (c,))


FAMILIES = (skewed, powers, two_coefficients, rough_source, heat, incompatible)


def seeded(seed: int) -> Known:
    """The families take turns. The order is from 1.05 to 2, and tol from 1e-10 to 1e-3."""
    rng, family = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    alpha, tol = rng.uniform(1.05, 2), 10.0 ** -rng.integers(3, 11)
    return replace(family(rng, alpha), family=family.__name__.replace("_", " "), tol=tol)
