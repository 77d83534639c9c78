"""The parts from which the seeded problems are made. They share no formula with the solver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from ...numerics import Array, gauss, power
from ...problem import Diffusion, Outflow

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


def skew(alpha: float, k_left: float, k_right: float) -> tuple[float, float]:
    """The power of the distance with which u starts at the lower end, and the operator's size."""
    z = k_left * np.exp(0.5j * np.pi * (2 - alpha)) + k_right * np.exp(-0.5j * np.pi * (2 - alpha))
    return alpha / 2 - np.angle(z) / np.pi, abs(z)


def unit_source(
    alpha: float, k_left: float, k_right: float, lower: float = 0, upper: float = 1
) -> Exact:
    """The steady solution for a source of 1."""
    a, size = skew(alpha, k_left, k_right)
    return lambda x, t=0: (
        (x - lower) ** a * (upper - x) ** (alpha - a) / math.gamma(1 + alpha) / size
    )


def from_the_left(alpha: float, c: float, s: float) -> Exact:
    """The one-sided solution from ramp(x - c, s), at t >= 0.5. For s = -1 that is a point mass.

    Its Laplace transform is a ratio of Mittag-Leffler series. From order 1.6 on, a wedge holds the
    poles.
    """
    (nodes, weights), turn, n = gauss(16), np.exp(2j * np.pi / 3), np.arange(70)[:, None]
    p = 1 + turn * 2 * (np.arange(75)[:, None] + nodes).ravel()

    def series(z: Array, first: float) -> Array:
        return np.array([ramp(z, first + alpha * j) for j in n.ravel()]).T

    ratio = (series(np.array([1 - c]), alpha + s) @ p**n) / (series(np.ones(1), alpha - 1) @ p**n)

    def exact(x: Array, t: float) -> Array:
        dp = np.exp(p * t) * turn * 2 * np.tile(weights, 75) / np.pi
        return series(x, alpha - 1) @ (p**n * ratio @ dp).imag

    return exact


def ramp(z: Array, s: float) -> Array:
    """z^s / Gamma(s + 1) for z > 0, and 0 elsewhere."""
    return np.where(z > 0, power(np.where(z > 0, z, 1), s), 0)


def in_time(rng: Generator) -> tuple[Exact, Exact]:
    """A factor in time and its derivative: smooth, turning, with a kink, or with a narrow pulse."""
    w, c = rng.uniform(1, 12), rng.uniform(0.1, 0.9)
    choices: list[tuple[Exact, Exact]] = [
        (lambda t: np.cos(w * t), lambda t: -w * np.sin(w * t)),
        (lambda t: np.exp(1j * w * t), lambda t: 1j * w * np.exp(1j * w * t)),
        (lambda t: 1 + abs(t - c), lambda t: np.sign(t - c)),
        (lambda t: 2 + np.tanh(200 * (t - c)), lambda t: 200 / np.cosh(200 * (t - c)) ** 2),
    ]
    return choices[rng.integers(len(choices))]


def separable(
    rng: Generator,
    alpha: float,
    U: Exact,
    spatial: Exact,
    ends: Any,
    kinds: Sequence[Any] = (None, None),
    make: Callable[..., Diffusion] = Diffusion,
    **terms: Any,
) -> Known:
    """u = T(t) U(x), where `spatial` is the equation's terms in x applied to U. Half are steady.

    `ends` holds the value or the flux of U at each end, and `kinds` its class, if it is not plain.
    """
    U, spatial = remembered(U), remembered(spatial)
    r = terms.get("reaction", lambda u, x: 0)

    def boundary(*data: Any) -> tuple[Any, ...]:
        pairs = zip(kinds, data, strict=True)
        return tuple(kind() if kind is Outflow else kind(g) if kind else g for kind, g in pairs)

    if rng.random() < 0.5:
        steady = make(
            alpha, source=lambda x: -spatial(x) - r(U(x), x), boundary=boundary(*ends), **terms
        )
        return Known(steady, lambda x, t: U(x))
    T, rate = in_time(rng)

    def source(x: Array, t: float) -> Array:
        return rate(t) * U(x) - T(t) * spatial(x) - r(T(t) * U(x), x)

    in_step = boundary(lambda t: T(t) * ends[0], lambda t: T(t) * ends[1])
    problem = make(alpha, lambda x: T(0) * U(x), source=source, boundary=in_step, **terms)
    return Known(problem, lambda x, t: T(t) * U(x), (0, rng.uniform(0.05, 0.95), 1))


def remembered(f: Exact) -> Exact:
    """f, but quick on the array of its last call. A source is taken there at many times."""
    last: list[Array] = [np.empty(0), np.empty(0)]

    def quick(x: Array) -> Array:
        if not np.array_equal(x, last[0]):
            last[:] = np.copy(x), f(x)
        return last[1]

    return quick


def coefficient(rng: Generator) -> Exact:
    """A positive function: constant, wavy, or with a jump."""
    size, w, c = 10 ** rng.uniform(-1, 0.5), rng.uniform(1, 8), rng.uniform(0.2, 0.8)
    shapes = [lambda x: 1 + 0 * x, lambda x: 1.5 + np.sin(w * x), lambda x: 1 + 2.0 * (x > c)]
    shape: Exact = shapes[rng.integers(len(shapes))]
    return lambda x: size * shape(x)
