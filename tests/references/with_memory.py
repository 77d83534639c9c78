"""Seeded problems with memory in time, and their solutions."""

import math
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial
from typing import Any
from unittest import mock

import numpy as np
from numpy.random import Generator
from scipy import special

import fraclib as fl
from fraclib.numerics import Array, gauss
from fraclib.paper.experiments import known_models, manufactured
from fraclib.paper.experiments.manufactured import Exact, Known, ramp
from fraclib.paper.experiments.tolerance import Verdict, true_error

from . import with_ends, with_growth
from .fractional_odes import GONE, by_collocation, inverse_laplace
from .with_ends import LINE, UNIT, Case

Weights = dict[float, float]


def orders(rng: Generator) -> Weights:
    """One order from 0.05 to 0.999; or that beside u_t, or beside another."""
    beta = float(rng.choice([0.05, 0.999, rng.uniform(0.05, 0.999)], p=[0.1, 0.1, 0.8]))
    other, weight = float(rng.choice([1, rng.uniform(0.05, 1)])), 10 ** rng.uniform(-2, 1)
    return {beta: 1} if rng.random() < 0.6 else {other: 1, beta: weight}


def symbol(weights: Weights, s: Any) -> Any:
    return np.sum([weight * s**order for order, weight in weights.items()], axis=0)


def in_time(weights: Weights, rng: Generator) -> tuple[Exact, Exact]:
    """A factor in time, and its derivative with memory: a wave, or a power from 0 or from later."""
    w, c = rng.uniform(1, 12), rng.choice([0, rng.uniform(0.1, 0.9)])
    power = max(weights) + rng.choice([0, rng.uniform(0, 2)])
    if rng.random() < 0.6:
        return (
            lambda t: 1 + ramp(t - c, power),
            lambda t: np.sum([b * ramp(t - c, power - a) for a, b in weights.items()], axis=0),
        )
    rules = {order: special.roots_jacobi(24, 1 - order, 0) for order in weights}
    parts: Any = [np.real, np.asarray]
    part: Any = rng.choice(parts)

    def derivative(order: float, t: Array) -> Array:
        z, v = rules[order]
        bends = np.exp(0.5j * w * np.multiply.outer(t, 1 + z)) @ v / 2 ** (2 - order)
        return 1j * w * t ** (1 - order) * (1 + 1j * w * t * bends) / math.gamma(2 - order)

    return (
        lambda t: part(np.exp(1j * w * t)),
        lambda t: part(sum(b * derivative(order, t) for order, b in weights.items())),
    )


def separable(rng: Generator, weights: Weights) -> Case:
    """T(t) U(x), from the families without memory: every end and term, and both orders at once."""
    on_unit: list[Any] = [f for f in known_models.FAMILIES if f is not known_models.points]
    others: list[Any] = [with_ends.half_line, with_ends.exterior, with_ends.robin]
    family = rng.choice(on_unit + others)
    with ExitStack() as stack:
        for module in (manufactured, known_models, with_ends):
            stack.enter_context(mock.patch.object(module, "in_time", partial(in_time, weights)))
        while True:
            case = family(rng) if family in others else (family(rng, rng.uniform(1.05, 2)), UNIT)
            if case[0].times:
                return case


def waves(rng: Generator, weights: Weights) -> Case:
    """A few sines or cosines at order 2, with growth or a complex rate, and a source that stops."""
    t_end, w = 10 ** rng.uniform(-6, 8), np.pi * rng.integers(1, 8, 3)
    unit = symbol(weights, 1 / t_end)
    k, off = unit * 10 ** rng.uniform(-3, 2), t_end * rng.uniform(0.1, 0.9)
    s = rng.choice([0, rng.uniform(0, 8), 20 * np.exp(1j * rng.uniform(1.3, 3))]) / t_end
    slope = np.real_if_close(symbol(weights, s) / unit) * unit
    start, driven = rng.normal(size=(2, 3)) * [[rng.random() < 0.8], [1]]
    driven *= (unit + k) * (rng.random() < 0.5 or not start.any())
    shape, end = (np.sin, fl.Reservoir(0)) if rng.random() < 0.5 else (np.cos, fl.Flux(0))
    invert = partial(inverse_laplace, right=max(s.real, 0), height=400 / t_end)

    def factors(t: float, initial: Array, source: Array) -> Array:
        def transform(s: Array) -> Array:
            G = symbol(weights, s)
            return (np.outer(initial, G) + source[:, None]) / s / np.add.outer(k * w**2 - slope, G)

        return invert(transform, t) if t > 0 else initial

    def exact(x: Array, t: float) -> Array:
        return shape(np.outer(x, w)) @ (
            factors(t, start, driven) - factors(t - off, 0 * start, driven)
        )

    def source(x: Array, t: float) -> Array:
        return shape(np.multiply.outer(x, w)) @ driven * (t < off)

    problem = fl.Diffusion(
        2,
        (lambda x: shape(np.multiply.outer(x, w)) @ start) if start.any() else 0,
        source=source if driven.any() else 0,
        boundary=(end, end),
        k_left=k,
        reaction=lambda u: slope * u,
    )
    earlier = [0, t_end * 10 ** rng.uniform(-8, -1), off, off * (1 + 10 ** rng.uniform(-5, -1))]
    return Known(problem, exact, (*(t for t in earlier if rng.random() < 0.5), t_end)), UNIT


def column(rng: Generator, weights: Weights) -> Case:
    """A release or a block at order 2, with a drift and a loss, on the line or behind a wall."""
    t_end, x0, width = 10 ** rng.uniform(-3, 4), rng.uniform(0, 2), rng.choice([0, rng.random()])
    unit, has_wall = symbol(weights, 1 / t_end), rng.random() < 0.3
    k, loss = unit * 10 ** rng.uniform(-1, 0.5), unit * rng.choice([0, rng.random()])
    v = unit * rng.normal() * (not has_wall)

    def exact(x: Array, t: float) -> Array:
        def transform(s: Array) -> Array:
            G = symbol(weights, s)
            root = np.sqrt(v**2 + 4 * k * (G + loss))

            def green(y: Array) -> Array:
                """For a block, its integral from minus infinity."""
                rate = (v - np.where(y[:, None] > 0, root, -root)) / (2 * k)
                value = np.exp(rate * y[:, None]) / root
                return value / rate + (y[:, None] > 0) / (G + loss) if width else value

            def spread(y: Array) -> Array:
                return green(y) - green(y - width) if width else green(y)

            return G / s * (spread(x - x0) + (spread(-x - x0) if has_wall else 0))

        # Beyond this the solution is below rounding, and its transform large on the contour.
        return inverse_laplace(transform, t, height=(30 + v**2 / k / unit * 4) / t).real

    initial: Any = (lambda x: 1.0 * (x0 < x) * (x < x0 + width)) if width else fl.Point(x0)
    terms: Any = dict(k_left=k, drift=v, boundary=(fl.Flux(0), 0), reaction=lambda u: -loss * u)
    times = (t_end * 10 ** rng.uniform(-1.5, -0.1), t_end)
    known = Known(fl.Diffusion(2, initial, **terms), exact, times, (x0, x0 + width))
    return known, (0, math.inf) if has_wall else LINE


def flight(rng: Generator, weights: Weights) -> Case:
    """A Gaussian on the line, with long jumps as well, which may be skewed or tempered."""
    (make, alpha, left, right), t_end = with_ends.sides(rng), 10 ** rng.uniform(-3, 4)
    unit, rate = symbol(weights, 1 / t_end), rng.choice([0, rng.uniform(0.3, 2)])
    k, v = unit * 10 ** rng.uniform(-1.5, -0.3), unit * rng.choice([0, rng.uniform(-0.5, 0.5)])
    edges, (z, dz) = np.hstack([0, 0.3 ** np.arange(22, 1, -1), np.arange(0.2, 12, 0.2)]), gauss(12)
    w = (edges[:-1, None] + np.outer(np.diff(edges), z)).ravel()
    weighted = np.outer(np.diff(edges), dz).ravel() * np.exp(-w * w / 4) / math.sqrt(math.pi)
    side = (rate + 1j * w) ** alpha - rate**alpha - (rate and alpha * rate ** (alpha - 1) * 1j * w)
    decay = 1j * v * w - k * (left * side + right * side.conj())

    def exact(x: Array, t: float) -> Array:
        def transform(s: Array) -> Array:
            return symbol(weights, s) / s / np.add.outer(decay, symbol(weights, s))

        factors = inverse_laplace(transform, t, height=200 / t) if t else 1
        return (np.exp(1j * np.outer(x, w)) @ (weighted * factors)).real

    problem = make(lambda x: np.exp(-x * x), k=k, drift=v, tempering=rate)
    return Known(problem, exact, (0, rng.uniform(0.05, 0.95) * t_end, t_end)), LINE


def kinetics(rng: Generator, weights: Weights) -> Case:
    """A logistic, bistable or cubic reaction between walls, with one order in time."""
    beta, t_end, rate = min(weights), 10 ** rng.uniform(-0.5, 1.5), 10 ** rng.uniform(-0.5, 0.7)
    weights.clear()
    weights[beta], rate = 1, rate**beta
    choices: list[tuple[Callable[[Array], Array], float]] = [
        (lambda u: rate * u * (1 - u), 10 ** rng.uniform(-6, -0.3)),
        (lambda u: 4 * rate * u * (1 - u) * (u - 0.4), rng.uniform(0.3, 0.6)),
        (lambda u: -5 * rate * u**3, 1),
    ]
    (reaction, level), k = choices[rng.integers(3)], 10 ** rng.uniform(-1.5, -0.5)
    is_flat, times = rng.random() < 0.4, np.array([0, rng.uniform(0.05, 0.95) * t_end, t_end])
    alpha, modes = (rng.uniform(1.1, 2), 1) if is_flat else (2, 40)
    at, stiffness, x, dx = with_growth.cosines(modes)
    B, sizes = at(x), dx @ at(x) ** 2
    project, A = (B * dx[:, None] / sizes).T, np.diag(k * stiffness / sizes)

    def initial(x: Array) -> Array:
        return level * (1 + 0.4 * (not is_flat) * np.cos(np.pi * x))

    @cache
    def found() -> Array:
        return by_collocation(
            beta,
            lambda c: project @ reaction(B @ c) - A @ c,
            lambda c: project * (reaction(B @ c + 1e-30j).imag * 1e30) @ B - A,
            project @ initial(x),
            times,
        )

    problem = fl.Diffusion.riesz(alpha, initial, k=k, boundary=fl.Flux(0), reaction=reaction)
    return Known(problem, lambda y, t: at(y) @ found()[times.searchsorted(t)], tuple(times)), UNIT


FAMILIES = (separable, waves, column, separable, flight, kinetics)


def case(seed: int) -> Case:
    """The families take turns, and tol is 1e-10 to 1e-3."""
    rng, make = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    tol, weights = 10.0 ** -rng.integers(3, 11), orders(rng)
    known, interval = make(rng, weights)
    problem = replace(known.problem, time_order=weights)
    return replace(known, problem=problem, family=make.__name__, tol=tol), interval


def verdict(seed: int) -> Verdict:
    """An error that is raised counts as a warning, and as a miss."""
    known, interval = case(seed)
    assert known.times
    label = known.family, known.problem.alpha, known.tol
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            sol = fl.solve(
                known.problem, interval, known.times[-1], times=known.times, tol=known.tol
            )
        except RuntimeError:
            return Verdict(*label, math.inf, math.inf, True)
    if interval == UNIT:
        error = true_error(sol, known.exact, known.rough)
    elif known.family == "separable":
        error = with_ends.error_on_a_line(sol, known, interval)
    else:
        error = error_in_window(sol, known, interval)
    return Verdict(*label, error, sol.error or 0, bool(caught))


def error_in_window(sol: fl.Solution, known: Known, interval: tuple[float, float]) -> float:
    """As `true_error`, within the distance from 0 at which the inversions can be relied on."""
    away = np.append(np.geomspace(1e-4, 0.5, 12), np.arange(1, GONE, 0.5))
    edges = np.unique(np.add.outer(known.rough or [0], [*-away, 0, *away]).clip(*interval))
    (t, w), widths = gauss(8), np.diff(edges)[:, None]
    x, weights = (edges[:-1, None] + widths * t).ravel(), (widths * w).ravel()
    values = np.array([known.exact(x, time) for time in known.times or ()])
    errors = np.array([sol(x, time) for time in known.times or ()]) - values
    return float(np.sqrt((abs(errors) ** 2 @ weights).max() / (abs(values) ** 2 @ weights).max()))
