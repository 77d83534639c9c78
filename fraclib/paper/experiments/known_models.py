"""Families of seeded problems on (0, 1) with known solutions: the other ends, terms and orders."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.random import Generator
from scipy import special

from ...numerics import Array, power
from ...problem import Diffusion, Flux, Outflow, Point, Reservoir
from .manufactured import (
    Exact,
    Known,
    coefficient,
    from_the_left,
    in_time,
    remembered,
    separable,
    skew,
    unit_source,
)


def _reaction(rng: Generator) -> Exact:
    """It falls as u grows, so there is one steady state."""
    c, w = 10 ** rng.uniform(-1, 1.5), rng.uniform(0.2, 0.8)
    choices: list[Exact] = [
        lambda u, x: -c * u * (1 + 9 * (x > w)),
        lambda u, x: -u - c * u * abs(u) ** 2,
        lambda u, x: -c * (2 * u + np.sin(u.real + 3 * x)),
        lambda u, x: c * (x - u / np.sqrt(1 + abs(u) ** 2)) - u,
    ]
    return choices[rng.integers(len(choices))]


def any_ends(rng: Generator, alpha: float, **terms: Any) -> Known:
    """Two sides in a fixed ratio, any two ends, either form, and a singular solution.

    It is a constant, a beta function, whose flux is constant, and the solution for a unit source.
    """
    share = float(rng.choice([0, 0.5, 1, rng.random()]))
    w, inside = rng.uniform(0, 6), rng.random() < 0.5
    kinds = [(Reservoir, Flux, Outflow)[i] for i in rng.integers(3, size=2)]
    (a, size), (level, rise, bulge) = skew(alpha, share, 1 - share), rng.normal(size=3)
    b, unit = alpha - a, unit_source(alpha, share, 1 - share)
    of_beta = size * math.gamma(alpha - 1) / special.beta(a, b)
    if Outflow in kinds:
        bulge *= kinds != [Outflow, Outflow]
        rise = bulge * (kinds.index(Outflow) - b / alpha) / of_beta

    def k(x: Array) -> Array:
        return 1.5 + np.sin(w * x)

    def U(x: Array) -> Array:
        return level + rise * special.betainc(a, b, x) + bulge * unit(x)

    def integral(x: Array) -> Array:
        return rise * of_beta + bulge * (b / alpha - x)

    def spatial(x: Array) -> Array:
        return inside * w * np.cos(w * x) * integral(x) - bulge * k(x)

    x = np.arange(2.0)
    ends = np.where([kind is Reservoir for kind in kinds], U(x), (2 * x - 1) * k(x) * integral(x))
    if Reservoir not in kinds:
        terms.setdefault("reaction", lambda u, x: -u)
    terms |= dict(k_left=lambda x: share * k(x), k_right=lambda x: (1 - share) * k(x))
    return separable(rng, alpha, U, spatial, ends, kinds, conservative=inside, **terms)


def reactions(rng: Generator, alpha: float) -> Known:
    return any_ends(rng, alpha, reaction=_reaction(rng))


def changing(rng: Generator, alpha: float) -> Known:
    """Two coefficients and a drift that change unequally in time; either form; a polynomial."""
    (T, rate), inside = in_time(rng), rng.random() < 0.5
    slope = Polynomial(rng.normal(size=3)) * [0, 4, -4]  # so the source is bounded at a Flux
    U, mirrored = slope.integ(k=rng.normal()), slope(Polynomial([1, -1]))
    size, w, turn = 10 ** rng.uniform(-1, 0, 3), rng.uniform(0, 5, 3), rng.uniform(-6, 6, 3)

    def k(i: int, x: Array, t: Array) -> Array:
        return size[i] * (1.5 * (i < 2) + np.sin(w[i] * x + turn[i] * t))

    def shapes(x: Array, d: int) -> Array:
        """The factors of the three coefficients in minus the flux, or their slopes."""
        left, right = (
            sum(c * math.factorial(n) * power(z, n + 2 - alpha - d) for n, c in enumerate(p) if n)
            for p, z in ((slope, x), (mirrored, 1 - x))
        )
        return np.array([left, (-1) ** d * right, -U.deriv(d)(x)])

    both = remembered(lambda x: np.array([shapes(x, 0), shapes(x, 1)]))

    def source(x: Array, t: Any) -> Array:
        flat, steep = both(np.atleast_1d(x))
        spatial = sum(k(i, x, t) * steep[i] for i in range(3))
        if inside:
            spatial += (size * w) @ (np.cos(np.outer(w, x) + turn[:, None] * t) * flat)
        return -rate(t) * flat[2] - T(t) * spatial

    def end(x: Any) -> Any:
        if rng.random() < 0.4:
            return Reservoir(lambda t: T(t) * U(x))
        flat = (2 * x - 1) * shapes(x, 0)
        return Flux(lambda t: T(t) * sum(k(i, x, t) * flat[i] for i in range(3)))

    problem = Diffusion(
        alpha,
        lambda x: T(0) * U(x),
        source=source,
        boundary=(end(0.0), end(1.0)),
        k_left=lambda x, t: k(0, x, t),
        k_right=lambda x, t: k(1, x, t),
        drift=lambda x, t: k(2, x, t),
        conservative=inside,
    )
    return Known(problem, lambda x, t: T(t) * U(x), (0, rng.uniform(0.05, 0.95), 1))


def tempered(rng: Generator, alpha: float) -> Known:
    """By the definition: a damped power on one side, or a polynomial on two with unequal rates."""
    rates, k, level = 10 ** rng.uniform(-1, 0.8, 2), coefficient(rng), rng.normal()

    def side(z: Array, rate: float, series: Array, s: float) -> Array:
        """The tempered derivative of exp(-rate z) times the sum of series[n] power(z, s + n)."""
        terms = [sum(c * power(z, s + n - d) for n, c in enumerate(series)) for d in (alpha, 0, 1)]
        centre = alpha * rate ** (alpha - 1) * (terms[2] - rate * terms[1])
        return np.exp(-rate * z) * (terms[0] - rate**alpha * terms[1] - centre)

    if rng.random() < 0.5:
        s, right = rng.uniform(0.3, 2.5), 0.0

        def U(x: Array) -> Array:
            return level + np.exp(-rates[0] * x) * power(x, s)

        def spatial(x: Array) -> Array:
            return k(x) * side(x, rates[0], np.ones(1), s)
    else:
        right, n = rng.uniform(0.2, 2), np.arange(45)
        # The derivatives at 0 of exp(rate z) z (1 - z).
        series = [(n + 1) * rate**n * (1 - n / rate) for rate in rates]

        def U(x: Array) -> Array:
            return level + x * (1 - x)

        def spatial(x: Array) -> Array:
            mirrored = side(1 - x, rates[1], series[1], 1)
            return k(x) * side(x, rates[0], series[0], 1) + right * mirrored

    terms: Any = dict(k_left=k, k_right=right, tempering=tuple(rates))
    return separable(rng, alpha, U, spatial, U(np.arange(2.0)), [Reservoir] * 2, **terms)


def points(rng: Generator, alpha: float) -> Known:
    """A point source on one side or two, or a release that decays, on one side or between walls."""
    c, mass, decay, kind = rng.uniform(0.1, 0.7), rng.normal(), rng.uniform(0, 3), rng.integers(4)
    point, w = Point(c, mass), np.pi * np.arange(200)

    def one_sided(x: Array, t: float) -> Array:
        before, after = (1 - c) * x, np.maximum(x - c, 0)
        return mass * (power(before, alpha - 1) - power(after, alpha - 1))

    def symmetric(x: Array, t: float) -> Array:
        apart, near = np.maximum(abs(x - c), 1e-100), 4 * x * (1 - x) * c * (1 - c)
        series = special.hyp2f1(0.5, alpha / 2, 1 + alpha / 2, -near / apart**2)
        factor = 2 * mass / alpha / math.gamma(alpha / 2) ** 2
        return factor * (near / 4) ** (alpha / 2) / apart * series

    def walls(x: Array, t: float) -> Array:
        return np.cos(np.outer(x, w)) @ ((1 + (w > 0)) * np.cos(w * c) * np.exp(-(w**2) * t))

    if kind < 2:
        problem = (Diffusion, Diffusion.riesz)[kind](alpha, source=point)
        return Known(problem, (one_sided, symmetric)[kind], rough=(c,))
    if kind == 2:
        alpha, times = 1.6 + 0.39 * (alpha - 1), (0.5, 1.0)
    else:
        alpha, times = 2, (10 ** rng.uniform(-3, -1), 1.0)
    end = Reservoir(0) if kind == 2 else Flux(0)
    spread = from_the_left(alpha, c, -1) if kind == 2 else walls
    problem = Diffusion(alpha, point, boundary=(end, end), reaction=lambda u: -decay * u)
    return Known(problem, lambda x, t: mass * np.exp(-decay * t) * spread(x, t), times)


def low_orders(rng: Generator, alpha: float) -> Known:
    """Riesz of an order from 0.05 to 1, between two reservoirs, and half with a reaction."""
    alpha, k = min(1.2 * alpha - 1.21, 1), coefficient(rng)
    lower, upper, bulge = rng.normal(size=3)
    terms: Any = dict(reaction=_reaction(rng)) if rng.random() < 0.5 else {}

    def U(x: Array) -> Array:
        dome = (x * (1 - x)) ** (alpha / 2) / math.gamma(1 + alpha)
        return lower + (upper - lower) * special.betainc(alpha / 2, alpha / 2, x) + bulge * dome

    ends, kinds, make = (lower, upper), [Reservoir] * 2, Diffusion.riesz
    return separable(rng, alpha, U, lambda x: -bulge * k(x), ends, kinds, make, k=k, **terms)


FAMILIES = (any_ends, reactions, changing, tempered, points, low_orders)
