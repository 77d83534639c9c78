"""The true error of solves to a tolerance, beside their estimates."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...hp.fem.cells import Cells
from ...hp.interval.solution import PolynomialSolution
from ...numerics import Array, gauss
from ...problem import Solution
from ...solvers import solve, solve_steady
from ..display import Table, below
from ..examples import ALPHAS, B, example
from . import known, known_models
from .manufactured import Exact, Known

FAMILIES = known.FAMILIES + known_models.FAMILIES


def true_error(sol: Solution, exact: Exact, rough: Sequence[float] = ()) -> float:
    """The error in the measure of tol, by a Gauss rule that closes in on each rough point."""
    lower, upper = sol.x[[0, -1]]
    edges, halves = [np.linspace(lower, upper, 101)], 0.5 ** np.arange(80)
    for a, b in pairwise(sorted([lower, upper, *rough])):
        edges += [a + (b - a) * halves, b - (b - a) * halves]
    (t, w), ends = gauss(12), np.unique(np.concatenate(edges).clip(lower, upper))[:, None]
    widths = np.diff(ends, axis=0)
    x, weights = (ends[:-1] + widths * t).ravel(), (widths * w).ravel()
    # Within a few bits of a jump, float64 cannot say which side a point is on.
    weights[np.isclose(x[:, None], [lower, upper, *rough], rtol=1e-15, atol=0).any(axis=1)] = 0
    times = [None] if sol.t is None else sol.t
    values = np.array([exact(x, time or 0) for time in times])
    errors = np.array([sol(x, time) for time in times]) - values
    return float(np.sqrt((abs(errors) ** 2 @ weights).max() / (abs(values) ** 2 @ weights).max()))


def _parts(sol: Solution) -> list[tuple[Cells, Array]]:
    if not isinstance(sol, PolynomialSolution):
        raise TypeError("sol is from a solve on a Mesh; solve on an interval instead")
    return sol.parts


def cells_of(sol: Solution) -> Cells:
    """The cells that a solve to a tolerance chose."""
    return _parts(sol)[-1][0]


def masses(sol: Solution) -> Array:
    """The integral of u at each kept time, which the series give exactly."""
    return np.concatenate([u[:, cells.terms[1] == 0] @ cells.widths for cells, u in _parts(sol)])


def example_error(number: int, alpha: float, tol: float) -> tuple[int, float]:
    """The unknowns, and the error at t = 1. As in the paper, it is not relative."""
    ex = example(number, alpha)
    sol = solve(ex.problem, (0, B), 1, tol=tol, times=[1])
    size = math.sqrt(sum(B ** (r + s + 1) / (r + s + 1) for r in ex.powers for s in ex.powers))
    return cells_of(sol).unknowns, true_error(sol, ex.exact) * size / math.e


def ten_digits() -> Table:
    rows = []
    for number in (1, 2, 3, 4):
        errors = [
            true_error(solve(ex.problem, (0, B), 1, tol=1e-10), ex.exact)
            for ex in (example(number, alpha) for alpha in ALPHAS)
        ]
        rows.append([number, *(below(error, 1e-10) for error in errors)])
    title = "True errors on the paper's examples, relative to the norm of u, for a tol of 10⁻¹⁰."
    return Table(["example", *(f"α = {alpha}" for alpha in ALPHAS)], rows, title)


class Verdict(NamedTuple):
    family: str
    alpha: float
    tol: float
    error: float
    estimate: float
    warned: bool


def seeded(seed: int, family: int | None = None) -> Known:
    """The families take turns. Each is offered an order from 1.05 to 2; tol is 1e-10 to 1e-3."""
    rng = np.random.default_rng(seed)
    make = FAMILIES[(seed if family is None else family) % len(FAMILIES)]
    alpha, tol = rng.uniform(1.05, 2), 10.0 ** -rng.integers(3, 11)
    return replace(make(rng, alpha), family=make.__name__.replace("_", " "), tol=tol)


@cache
def verdict(seed: int, family: int | None = None) -> Verdict:
    """Solve one seeded problem, given nothing but its interval, its times and its tolerance."""
    case = seeded(seed, family)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if case.times is None:
            sol = solve_steady(case.problem, (0, 1), tol=case.tol)
        else:
            sol = solve(case.problem, (0, 1), case.times[-1], times=case.times, tol=case.tol)
    error = true_error(sol, case.exact, case.rough)
    return Verdict(case.family, case.problem.alpha, case.tol, error, sol.error or 0, bool(caught))


def tally(count: int) -> Table:
    """Only released chapters call this."""
    verdicts, rows = [verdict(seed) for seed in range(count)], []
    for family in dict.fromkeys(v.family for v in verdicts):
        own = [v for v in verdicts if v.family == family]
        within, warned = sum(v.error <= v.tol for v in own), sum(v.warned for v in own)
        rows.append([family, len(own), within, warned])
    return Table(
        ["family", "problems", "error within tol", "warned"],
        rows,
        f"The first {count} of the seeded problems.",
    )
