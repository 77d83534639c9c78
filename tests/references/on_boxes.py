"""Seeded problems on boxes, each with a reference that the solver of boxes had no part in.

The one exception is `with_layers`. No other method gives many digits at the faces and corners, so
there the reference is a solve to a tolerance 300 times tighter.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import fraclib as fl
from fraclib.numerics import Array, gauss
from fraclib.paper.experiments.tolerance import Verdict

from .closed_forms import of_gaussian

Box = tuple[tuple[float, ...], ...]
TIGHTER = 300
CLEAR = 6  # widths from a face, at which a Gaussian is 0 to rounding


class Case(NamedTuple):
    """`exact` takes the coordinates and a kept time. `marks` are where the rule must be dense."""

    alpha: float
    tol: float
    solve: Callable[[], fl.Solution]
    exact: Callable[..., Array]
    marks: Box


def _box(random: Generator, dimension: int = 2) -> Box:
    unit = 10 ** random.uniform(-1, 1)
    starts, lengths = (
        unit * random.uniform(-2, 1, dimension),
        unit * random.uniform(1, 3, dimension),
    )
    return tuple(zip(starts.tolist(), (starts + lengths).tolist(), strict=True))


def _tol(random: Generator, most: int) -> float:
    return 10.0 ** -random.integers(3, most + 1)


def _bump(random: Generator, box: Box) -> tuple[Callable[..., Array], float, Box]:
    """The square of the distance from a point in units of a width, that width, and marks."""
    width = min(np.ptp(side) for side in box) / (2 * CLEAR) * 10 ** random.uniform(-1, -0.05)
    centre = [random.uniform(lo + CLEAR * width, hi - CLEAR * width) for lo, hi in box]
    marks = tuple(
        (lo, *(c + width * np.arange(-4, 5, 2)), hi)
        for c, (lo, hi) in zip(centre, box, strict=True)
    )

    def squares(*point: Array) -> Array:
        return reduce(np.add, [((x - c) / width) ** 2 for x, c in zip(point, centre, strict=True)])

    return squares, width, marks


def steady_gaussian(random: Generator, dimension: int = 2) -> Case:
    """The source is made for a Gaussian. Half of these have a cubic loss."""
    alpha, k, box = random.uniform(0.1, 2), 10 ** random.uniform(-1, 1), _box(random, dimension)
    squares, width, marks = _bump(random, box)
    loss = k / width**alpha * (dimension == 2) * random.integers(2)

    def source(*point: Array) -> Array:
        r = squares(*point)
        return k / width**alpha * of_gaussian(alpha, dimension, r) + loss * np.exp(-3 * r)

    reaction = (lambda u: -loss * u**3) if loss else None
    problem = fl.Diffusion.riesz(alpha, source=source, k=k, reaction=reaction)
    tol = _tol(random, 9 if dimension == 2 else 4)
    solve = partial(fl.solve_steady, problem, box, tol=tol)
    return Case(alpha, tol, solve, lambda *point, t: np.exp(-squares(*point)), marks)


def gaussian_in_three(random: Generator) -> Case:
    return steady_gaussian(random, 3)


def growing_gaussian(random: Generator) -> Case:
    """The source is made for a Gaussian times 1 + t^2, with any order in time."""
    alpha, box = random.uniform(0.1, 2), _box(random)
    squares, width, marks = _bump(random, box)
    order, rate = random.choice([1, random.uniform(0.2, 1)]), 10 ** random.uniform(-1, 1)
    logistic = float(random.integers(2))

    def exact(x: Array, y: Array, t: float) -> Array:
        return (1 + t * t) * np.exp(-squares(x, y))

    def source(x: Array, y: Array, t: float) -> Array:
        r, u = squares(x, y), exact(x, y, t)
        change = 2 * t ** (2 - order) / math.gamma(3 - order) * np.exp(-r)
        return change + rate * (1 + t * t) * of_gaussian(alpha, 2, r) - logistic * u * (1 - u)

    problem = fl.Diffusion.riesz(
        alpha,
        partial(exact, t=0),
        k=rate * width**alpha,
        source=source,
        reaction=(lambda u: u * (1 - u)) if logistic else None,
        time_order=order,
    )
    tol = _tol(random, 6)
    return Case(alpha, tol, partial(fl.solve, problem, box, 1, tol=tol), exact, marks)


def _factor(random: Generator, side: tuple[float, ...]) -> tuple[Callable[[Array], Array], Any]:
    """A constant, a wave, a bump or a step, and its marks."""
    lower, upper = side
    middle, width = random.uniform(lower, upper), (upper - lower) * 10 ** random.uniform(-1.7, -0.5)
    shapes: list[Callable[[Array], Array]] = [
        np.ones_like,
        lambda x: np.cos((x - middle) / width / 2),
        lambda x: np.exp(-(((x - middle) / width) ** 2)),
        lambda x: 0.3 + (x > middle),
    ]
    near = np.clip(middle + width * np.array([-3, 0, 3]), lower, upper)
    return shapes[random.integers(len(shapes))], np.union1d(side, near)


def _axes(random: Generator, box: Box) -> dict[str, Array]:
    """Coefficients for which diffusion crosses each side in a time near 1."""
    lengths, alpha = np.ptp(box, axis=1), np.minimum(random.uniform(1.1, 2.1, 2), 2)
    k, left = lengths**alpha * 10 ** random.uniform(-1.5, -0.5, 2), random.uniform(-0.3, 1.3, 2)
    drift = lengths * random.uniform(-0.5, 0.5, 2) * random.integers(2)
    return dict(
        alpha=alpha, k_left=k * left.clip(0, 1), k_right=k * (1 - left.clip(0, 1)), drift=drift
    )


def _along(axes: dict[str, Array], i: int, **more: Any) -> fl.Diffusion:
    return fl.Diffusion(**{name: values[i] for name, values in axes.items()}, **more)


def separable(random: Generator) -> Case:
    """Along the axes, u is the product of two solves on intervals."""
    box, tol = _box(random), _tol(random, 7)
    axes, times = _axes(random, box), [0, *np.sort(10 ** random.uniform(-2, 0, 2))]
    (f, g), marks = zip(*(_factor(random, side) for side in box), strict=True)
    first, second = (
        fl.solve(_along(axes, i, initial=h), box[i], times[-1], times=times, tol=tol / TIGHTER)
        for i, h in enumerate((f, g))
    )
    problem = fl.Diffusion(initial=lambda x, y: f(x) * g(y), **axes)  # type: ignore[arg-type]
    solve = partial(fl.solve, problem, box, times[-1], times=times, tol=tol)
    return Case(axes["alpha"].min(), tol, solve, lambda x, y, t: first(x, t) * second(y, t), marks)


def separable_mode(random: Generator) -> Case:
    """So is the second mode, for the factors with the second lowest sum of rates."""
    box, tol = _box(random), _tol(random, 8)
    axes = _axes(random, box)
    (a, across), (b, up) = (
        fl.eigenmodes(_along(axes, i), box[i], 2, tol=tol / TIGHTER) for i in (0, 1)
    )
    f, g = (across[1], up[0]) if a[1] + b[0] < a[0] + b[1] else (across[0], up[1])

    def solve() -> fl.Solution:
        return fl.eigenmodes(fl.Diffusion(**axes), box, 2, tol=tol)[1][1]  # type: ignore[arg-type]

    return Case(axes["alpha"].min(), tol, solve, lambda x, y, t: f(x) * g(y), box)


def with_layers(random: Generator) -> Case:
    """Ordinary data, for which u is singular at the faces. A third of these are solved in time."""
    alpha, box, in_time = random.uniform(0.3, 2), _box(random), random.integers(3) == 0
    (f, g), marks = zip(*(_factor(random, side) for side in box), strict=True)
    tol, k = _tol(random, 4 if in_time else 6), min(np.ptp(box, axis=1)) ** alpha / 10

    def data(x: Array, y: Array) -> Array:
        return f(x) * g(y)

    solve: Callable[..., fl.Solution]
    if in_time:
        solve = partial(fl.solve, fl.Diffusion.riesz(alpha, data, k=k), box, 1, times=[1])
    else:
        solve = partial(fl.solve_steady, fl.Diffusion.riesz(alpha, source=data), box)
    reference = solve(tol=tol / TIGHTER)
    return Case(alpha, tol, partial(solve, tol=tol), reference, marks)


FAMILIES: list[Callable[[Generator], Case]] = [
    steady_gaussian,
    separable,
    with_layers,
    growing_gaussian,
    separable_mode,
    gaussian_in_three,
]


def graded_rule(marks: Any, layers: int, points: int) -> tuple[Array, Array]:
    """Gauss points and weights on pieces that shrink towards each of the marks."""
    marks, (t, w) = np.asarray(marks), gauss(points)
    shares = 0.5 * 0.2 ** np.arange(layers)
    steps = np.outer(np.diff(marks), shares)
    edges = np.unique(np.hstack([marks, *(marks[:-1, None] + steps), *(marks[1:, None] - steps)]))
    return (edges[:-1, None] + np.outer(np.diff(edges), t)).ravel(), np.outer(
        np.diff(edges), w
    ).ravel()


def distance(sol: Any, exact: Callable[..., Array], marks: Any, is_mode: bool = False) -> float:
    """The error in the measure of `tol`. The phase of a mode is free."""
    layers, points = (15, 7) if len(marks) == 2 else (2, 4)
    axes, weights = zip(*(graded_rule(each, layers, points) for each in marks), strict=True)
    point, weight = np.ix_(*axes), reduce(np.multiply, np.ix_(*weights))
    pairs = [(sol(*point, t=t), exact(*point, t=t)) for t in ([None] if sol.t is None else sol.t)]
    if is_mode:
        ((u, v),) = pairs
        overlap = np.sum(weight * u * v.conj())
        pairs = [(u, v * overlap / abs(overlap))]
    errors = [np.sum(weight * abs(u - v) ** 2) for u, v in pairs]
    return math.sqrt(max(errors) / max(np.sum(weight * abs(v) ** 2) for _, v in pairs))


def verdict(seed: int) -> Verdict:
    family = FAMILIES[seed % len(FAMILIES)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a reference may fall a little short of its own tolerance
        case = family(np.random.default_rng(seed))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sol = case.solve()
    error = distance(sol, case.exact, case.marks, family is separable_mode)
    name = family.__name__.replace("_", " ")
    return Verdict(name, case.alpha, case.tol, error, sol.error or 0, bool(caught))
