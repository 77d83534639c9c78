"""Problems with reservoirs, walls, reactions, points and tempering whose answers are known."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ...numerics import Array
from ...problem import Diffusion, Flux, Point, Reservoir
from ...solvers import eigenmodes, solve, solve_steady
from ..display import Table, below
from .tolerance import masses, true_error

riesz = Diffusion.riesz


@dataclass(frozen=True)
class Case:
    """`run` takes tol, and `error` its result. Published values are only compared against."""

    run: Callable[..., Any]
    error: Callable[[Any], float]


def _steady(problem: Diffusion, interval: tuple[float, ...], exact: Callable[..., Any]) -> Case:
    return Case(
        partial(solve_steady, problem, interval), lambda s: true_error(s, lambda x, t: exact(x))
    )


def _at(problem: Diffusion, interval: tuple[float, ...], x: float, value: float) -> Case:
    return Case(partial(solve_steady, problem, interval), lambda sol: abs(sol(x) - value))


def _dome(alpha: float) -> Case:
    def exact(x: Array) -> Array:
        return (1 - x**2) ** (alpha / 2) / math.gamma(1 + alpha)

    return _steady(riesz(alpha, source=1), (-1, 1), exact)


def _inflow(alpha: float) -> Case:
    ends = Flux(1), Reservoir(0)
    problem = Diffusion(alpha, k_left=lambda x: 1 / (1 + x), conservative=True, boundary=ends)
    return _steady(
        problem,
        (0, 1),
        lambda x: sum((1 - x**s) / math.gamma(s + 1) for s in (alpha - 1, alpha)),
    )


def _closed_box() -> Case:
    problem = Diffusion(
        1.5,
        lambda x: 2 * x,
        k_left=lambda x: 0.7 * (1 + x),
        k_right=lambda x: 0.3 * (1 + x),
        conservative=True,
        boundary=(Flux(0), Flux(0)),
    )
    return Case(
        partial(solve, problem, (0, 1), 10, times=[0, 1]),
        lambda sol: float(max(abs(masses(sol) - 1).max(), abs(sol.u[-1] - 1).max())),
    )


def _logistic() -> Case:
    problem = riesz(1.5, 0.1, boundary=Flux(0), reaction=lambda u: u * (1 - u))
    error = partial(true_error, exact=lambda x, t: 0 * x + 1 / (1 + 9 * np.exp(-t)))
    return Case(partial(solve, problem, (0, 1), 5), error)


def _cubic() -> Case:
    def exact(x: Array, t: float = 0) -> Array:
        return np.exp(-t) * (1 - x**2) ** 0.75

    def source(x: Array, t: float) -> Array:
        u = exact(x, t)
        return np.exp(-t) * math.gamma(2.5) - 2 * u + u**3

    problem = riesz(1.5, exact, source=source, reaction=lambda u: u - u**3)
    return Case(partial(solve, problem, (-1, 1), 1), partial(true_error, exact=exact))


def _call(Y: float, published: float) -> Case:
    """S = K = 100, r = 0.1, C = 1, G = M = 5 and T = 1, from the put."""
    k = math.gamma(-Y)
    put = riesz(
        Y,
        lambda x: 100 * np.maximum(1 - np.exp(x), 0),
        k=-2 * k * math.cos(math.pi * Y / 2),
        tempering=5,
        drift=k * (4**Y + 6**Y - 2 * 5**Y) - 0.1,
        reaction=lambda u: -0.1 * u,
        boundary=(Reservoir(lambda t: 100 * np.exp(-0.1 * t)), Reservoir(0)),
    )
    return Case(
        partial(solve, put, (-30, 0, 30), 1),
        lambda sol: abs((sol(0) + 100 - 100 * math.exp(-0.1)) / published - 1),
    )


def cases() -> dict[str, Case]:
    held = Reservoir(1), Reservoir(0)
    return {
        "Two reservoirs": _steady(
            riesz(1.5, boundary=held), (0, 1), lambda x: 1 - special.betainc(0.75, 0.75, x)
        ),
        "A column with a drift": _at(
            Diffusion(1.8, k_left=0.1, drift=0.04, boundary=held), (0, 20), 5, 0.993020159
        ),
        "An inflow, conservative": _inflow(1.5),
        "Two walls, conservative": _closed_box(),
        "A point source": _at(riesz(1.5, source=Point(0)), (-1, 1), 0.5, 0.356466859),
        "The logistic reaction": _logistic(),
        "A singular solution with u − u³": _cubic(),
        "Riesz, α = 0.4": _dome(0.4),
        "Riesz, α = 1": _dome(1),
        "The first Cauchy eigenvalue": Case(
            partial(eigenmodes, riesz(1), (-1, 1), 1), lambda found: abs(found[0][0] - 1.15777388)
        ),
        "CGMY call, Y = 1.5": _call(1.5, 49.790905469),
        "CGMY call, Y = 1.98": _call(1.98, 99.999905510),
    }


def errors() -> Table:
    rows = [[name, below(case.error(case.run()), 1e-8)] for name, case in cases().items()]
    return Table(["problem", "error"], rows, "Errors against known answers, at the default tol.")
