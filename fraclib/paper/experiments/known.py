"""Families of seeded problems on (0, 1) with known solutions: linear, with plain end values."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ...numerics import Array, power
from ...problem import Diffusion
from .manufactured import Known, coefficient, from_the_left, ramp, separable, unit_source


def skewed(rng: Generator, alpha: float) -> Known:
    """Two sides in a fixed ratio, and the singular solution of a unit source."""
    share = float(rng.choice([0, 0.5, 1, rng.random()]))
    k = coefficient(rng)
    sides: Any = dict(k_left=lambda x: share * k(x), k_right=lambda x: (1 - share) * k(x))
    U = unit_source(alpha, share, 1 - share)
    return separable(rng, alpha, U, lambda x: -k(x), np.zeros(2), **sides)


def powers(rng: Generator, alpha: float) -> Known:
    """One side, a drift, and a constant plus a power, whose source is singular."""
    g, s, k, v = rng.normal(), rng.uniform(0.3, 2.5), coefficient(rng), rng.normal()

    def spatial(x: Array) -> Array:
        return k(x) * (g * power(x, -alpha) + power(x, s - alpha)) - v * power(x, s - 1)

    ends = g + power(np.arange(2.0), s)
    return separable(rng, alpha, lambda x: g + power(x, s), spatial, ends, k_left=k, drift=v)


def two_coefficients(rng: Generator, alpha: float) -> Known:
    """Two unrelated coefficients, a varying drift, and a polynomial with an end value."""
    left, right, v = coefficient(rng), coefficient(rng), rng.normal()
    U = np.polynomial.Polynomial(rng.normal(size=5)) * [1, -1]
    at_0, at_1 = ([U.deriv(n)(end) for n in range(6)] for end in (0, 1))

    def spatial(x: Array) -> Array:
        from_0 = sum(at_0[n] * power(x, n - alpha) for n in range(6))
        from_1 = sum(at_1[n] * (-1) ** n * power(1 - x, n - alpha) for n in range(1, 6))
        return left(x) * from_0 + right(x) * from_1 - v * x * U.deriv()(x)

    sides: Any = dict(k_left=left, k_right=right, drift=lambda x: v * x)
    return separable(rng, alpha, U, spatial, np.array([at_0[0], 0]), **sides)


def rough_source(rng: Generator, alpha: float) -> Known:
    """One side, and a source with a narrow box and a jump, a cusp or a kink."""
    a, c = rng.uniform(0.1, 0.9, 2)
    width, s = 10 ** rng.uniform(-3, -1), rng.choice([0, 0.5, 1])

    def integral(x: Array, order: float) -> Array:
        box = (ramp(x - a, order) - ramp(x - a - width, order)) / width
        return box + 3 * ramp(x - c, s + order)

    def U(x: Array) -> Array:
        return integral(np.ones(1), alpha) * x ** (alpha - 1) - integral(x, alpha)

    known = separable(rng, alpha, U, lambda x: -integral(x, 0), np.zeros(2))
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
    """One side, from a step that disagrees with an end."""
    alpha, c = 1.6 + 0.39 * (alpha - 1), float(rng.choice([0, rng.uniform(0.1, 0.7)]))
    problem = Diffusion(alpha, lambda x: 1.0 * (x > c))
    return Known(problem, from_the_left(alpha, c, 0), (0.5, rng.uniform(0.6, 1)), (c,))


FAMILIES = (skewed, powers, two_coefficients, rough_source, heat, incompatible)
