"""Seeded problems with infinite ends, data beyond the ends and Robin ends, and their solutions."""

import math
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

import fraclib as fl
from fraclib.numerics import Array, gauss
from fraclib.paper.experiments import known_models
from fraclib.paper.experiments.manufactured import Exact, Known, coefficient, in_time, ramp
from fraclib.paper.experiments.tolerance import Verdict, true_error

Case = tuple[Known, tuple[float, float]]
LINE, UNIT = (-math.inf, math.inf), (0.0, 1.0)
FARTHEST = 1e32  # the slowest tail here has under 1e-12 of its norm beyond this


def sides(rng: Generator) -> tuple[Callable[..., fl.Diffusion], float, float, float]:
    """A maker of problems, its order, and the factors of its two derivatives."""
    if rng.random() < 0.4:
        alpha = rng.uniform(0.3, 2)
        half = -0.5 / math.cos(math.pi * alpha / 2)
        return lambda *a, k=1.0, **kw: fl.Diffusion.riesz(alpha, *a, k=k, **kw), alpha, half, half
    alpha, left = rng.uniform(1.2, 2), float(rng.choice([0, 1, rng.random()]))

    def make(*args: Any, k: Any = 1.0, **rest: Any) -> fl.Diffusion:
        k_left, k_right = (
            (lambda x, s=share: s * k(x)) if callable(k) and share else share and share * k
            for share in (left, 1 - left)
        )
        return fl.Diffusion(alpha, *args, k_left=k_left, k_right=k_right, **rest)

    return make, alpha, left, 1 - left


def by_fourier(spectrum: Callable[[Array], Array], y: Array, turn: float) -> Array:
    """The integral of spectrum(w) exp(i w y) over w > 0, along a ray on which both decay."""
    step, result = turn / 5, np.zeros(len(y), complex)
    for block in np.array_split(np.argsort(abs(y)), len(y) // 200 + 1):
        start = -36 - math.log1p(abs(y[block]).max())
        stop = min(25, 5 - math.log(turn * abs(y[block]).min() + 1e-30))
        for sign in (-1, 1):
            w = np.exp(np.arange(start, stop, step) + 1j * sign * turn)
            i, weights = block[(y[block] >= 0) == (sign > 0)], step * w * spectrum(w)
            result[i] = np.exp(1j * np.outer(y[i], w[weights != 0])) @ weights[weights != 0]
    return result


def whole_line(rng: Generator) -> Case:
    """A release or a pole off the axis, whose tail is a power; or that pole as a steady source."""
    make, alpha, left, right = sides(rng)
    k, x0, loss = (
        10 ** rng.uniform(-1, 0.5),
        rng.normal() * 10 ** rng.uniform(-1, 1.5),
        rng.random(),
    )
    size = -k * (left * 1j**alpha + right * (-1j) ** alpha)
    turn = min((math.pi / 2 - abs(np.angle(size))) / alpha / 2, 0.5)
    a, m, c = 10 ** rng.uniform(-1, 1), rng.uniform(1, 4), np.exp(1j * rng.uniform(0, 6))
    kind, v = rng.integers(3), rng.choice([0, rng.normal()])

    def pole(x: Array) -> Array:
        return (c * math.gamma(m) * (a - 1j * (x - x0)) ** -m).real

    def solution(factor: Callable[[Array], Array], y: Array) -> Array:
        return by_fourier(lambda w: c * w ** (m - 1) * np.exp(-a * w) * factor(w), y, turn).real

    if kind == 0:
        steady = make(k=k, source=pole, reaction=lambda u: -(0.1 + loss) * u)
        return Known(
            steady,
            lambda x, t: solution(lambda w: 1 / (0.1 + loss + size * w**alpha), x - x0),
            rough=(x0,),
        ), LINE
    t_end = 10 ** rng.uniform(-1, 0.7)
    initial: Any = pole
    times: tuple[float, ...] = (0, rng.uniform(0.3, 0.9) * t_end, t_end)
    if kind == 1 and alpha > 0.5:
        initial, times, a, m, c, v = fl.Point(x0), times[1:], 0, 1, 1 / math.pi, v * (alpha > 1)

    def exact(x: Array, t: float) -> Array:
        return solution(lambda w: np.exp(-t * (loss + size * w**alpha)), x - x0 - v * t)

    problem = make(initial, k=k, drift=v, reaction=lambda u: -loss * u)
    return Known(problem, exact, times, tuple(x0 + v * np.array(times))), LINE


def half_line(rng: Generator) -> Case:
    """Two powers of the distance from a point outside, under the derivative that looks outwards."""
    alpha, k, out, end = (
        rng.uniform(1.05, 2),
        10 ** rng.uniform(-1, 1),
        rng.choice([-1, 1]),
        rng.normal(),
    )
    q, a, c = rng.uniform(1, 5, (2, 1)), 10 ** rng.uniform(-1.5, 1, (2, 1)), rng.normal(size=2)
    (T, rate), h, kind = in_time(rng), 10 ** rng.uniform(-1, 2), rng.integers(3)

    def U(x: Any, order: float = 0) -> Array:
        return c @ (special.poch(q, order) * a**q * (a + out * (x - end)) ** (-q - order))

    def source(x: Array, t: float) -> Array:
        return (rate(t) + T(t)) * U(x) - T(t) * k * U(x, alpha)

    value, inflow = U(end)[0], k * U(end, alpha - 1)[0]
    condition = (
        fl.Reservoir(lambda t: T(t) * value),
        fl.Flux(lambda t: T(t) * inflow),
        fl.Robin(h, lambda t: T(t) * (value + inflow / h)),
    )[kind]
    terms: Any = dict(k_left=k * (out < 0), k_right=k * (out > 0), boundary=(condition, 0)[::out])
    problem = fl.Diffusion(
        alpha, lambda x: T(0) * U(x), source=source, reaction=lambda u: -u, **terms
    )
    lower, upper = sorted([end, out * math.inf])
    return Known(problem, lambda x, t: T(t) * U(x), (0, rng.uniform(0.05, 0.95), 1), (end,)), (
        lower,
        upper,
    )


def exterior(rng: Generator) -> Case:
    """A ramp from a point outside, which jumps, or has a kink and grows; and a pole or a wave."""
    (make, alpha, left, right), k = sides(rng), coefficient(rng)
    start, s = -(10 ** rng.uniform(-3, 1)), float(rng.choice([0, alpha * rng.uniform(0.1, 0.95)]))
    z, m, w = (
        rng.uniform(-2, 3) - 1j * 10 ** rng.uniform(-1, 0.5),
        rng.uniform(0.5, 3),
        rng.uniform(1, 9),
    )
    of_ramp, of_other, is_wave = rng.normal(), np.exp(1j * rng.uniform(0, 6)), rng.random() < 0.4
    symbol = left * 1j**alpha + right * (-1j) ** alpha

    def other(x: Array, order: float) -> Array:
        if is_wave:
            return of_other * w**order * np.exp(1j * w * x)
        return of_other * special.poch(m, order) * (-1j * (x - z)) ** (-m - order)

    def U(x: Array) -> Array:
        return of_ramp * ramp(x - start, s) + other(x, 0).real

    def spatial(x: Array) -> Array:
        from_right = math.gamma(alpha - s) * -math.sin(math.pi * s) / math.pi
        factor = left * special.rgamma(s + 1 - alpha) + right * from_right
        return k(x) * (
            of_ramp * factor * (x - start) ** (s - alpha) + (symbol * other(x, alpha)).real
        )

    return _manufactured(rng, lambda *a, **kw: make(*a, k=k, **kw), U, spatial), UNIT


def tempered_exterior(rng: Generator) -> Case:
    """Exponentials, which grow on either side at up to 0.9 of the rate of tempering."""
    alpha, rates, k = rng.uniform(1.05, 2), 10 ** rng.uniform(-0.5, 0.8, 2), rng.uniform(0.1, 2, 2)
    mu, c = rates * [-1, 1] * rng.uniform(0, 0.9, 2), rng.normal(size=2)
    symbol = sum(
        size * ((rate + d) ** alpha - rate**alpha - alpha * rate ** (alpha - 1) * d)
        for size, rate, d in zip(k, rates, (mu, -mu), strict=True)
    )

    def make(*args: Any, **rest: Any) -> fl.Diffusion:
        return fl.Diffusion(alpha, *args, k_left=k[0], k_right=k[1], tempering=tuple(rates), **rest)

    def sum_of(weights: Array) -> Exact:
        return lambda x: np.exp(np.multiply.outer(x, mu)) @ weights

    return _manufactured(rng, make, sum_of(c), sum_of(c * symbol)), UNIT


def _manufactured(
    rng: Generator, make: Callable[..., fl.Diffusion], U: Exact, spatial: Exact
) -> Known:
    """u = T(t) U(x) on the whole line, and so beyond both ends. Half are steady."""
    if rng.random() < 0.5:
        return Known(make(source=lambda x: -spatial(x), boundary=fl.Exterior(U)), lambda x, t: U(x))
    T, rate = in_time(rng)

    def u(x: Array, t: float) -> Array:
        return T(t) * U(x)

    def source(x: Array, t: float) -> Array:
        return rate(t) * U(x) - T(t) * spatial(x)

    problem = make(lambda x: u(x, 0), source=source, boundary=fl.Exterior(u))
    return Known(problem, u, (0, rng.uniform(0.05, 0.95), 1))


def robin(rng: Generator) -> Case:
    """A problem with other ends, in which each Flux becomes a Robin end with the same inflow."""
    family: Any = (known_models.any_ends, known_models.reactions, known_models.changing)[
        rng.integers(3)
    ]
    known = family(rng, rng.uniform(1.05, 2))
    if not any(isinstance(end, fl.Flux) for end in known.problem.boundary):
        return robin(rng)

    def converted(end: Any, x: float) -> Any:
        if not isinstance(end, fl.Flux):
            return end
        h = 10 ** rng.uniform(-2, 5)

        def g(t: Any) -> Any:
            return known.exact(np.array([x]), t) + (end.q(t) if callable(end.q) else end.q) / h

        return fl.Robin(h, g if callable(end.q) else g(0)[0])

    lower, upper = map(converted, known.problem.boundary, UNIT)
    return replace(known, problem=replace(known.problem, boundary=(lower, upper))), UNIT


FAMILIES = (whole_line, exterior, robin, half_line, tempered_exterior, whole_line)


def error_on_a_line(sol: fl.Solution, known: Known, interval: tuple[float, float]) -> float:
    """As `true_error`, by a rule whose pieces grow geometrically away from each rough point."""
    away = np.append(np.geomspace(1e-8, 1e4, 60), np.geomspace(1e4, FARTHEST, 60))
    edges = np.unique(np.add.outer(known.rough, [*-away, 0, *away]).clip(*interval))
    edges = edges[np.append(True, np.diff(edges) > 1e-3 * (abs(edges[1:]) > 1e4) * abs(edges[1:]))]
    (t, w), widths = gauss(8), np.diff(edges)[:, None]
    x, weights = (edges[:-1, None] + widths * t).ravel(), (widths * w).ravel()
    times = [None] if sol.t is None else sol.t
    values = np.array([known.exact(x, time or 0) for time in times])
    errors = np.array([sol(x, time) for time in times]) - values
    return float(np.sqrt((abs(errors) ** 2 @ weights).max() / (abs(values) ** 2 @ weights).max()))


def verdict(seed: int) -> Verdict:
    """The families take turns, and tol is 1e-10 to 1e-3."""
    rng, make = np.random.default_rng(seed), FAMILIES[seed % len(FAMILIES)]
    tol, (known, interval) = 10.0 ** -rng.integers(3, 11), make(rng)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if known.times is None:
            sol = fl.solve_steady(known.problem, interval, tol=tol)
        else:
            sol = fl.solve(known.problem, interval, known.times[-1], times=known.times, tol=tol)
    if interval == UNIT:
        error = true_error(sol, known.exact, known.rough)
    else:
        error = error_on_a_line(sol, known, interval)
    return Verdict(make.__name__, known.problem.alpha, tol, error, sol.error or 0, bool(caught))
