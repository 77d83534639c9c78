"""The true error of solves to a tolerance, beside their estimates."""

import warnings
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...diffusion import Solution, solve, solve_steady
from ...numerics import gauss
from ..display import Table
from .known import Exact, seeded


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


class Verdict(NamedTuple):
    family: str
    alpha: float
    tol: float
    error: float
    estimate: float
    warned: bool


@cache
def verdict(seed: int) -> Verdict:
    """Solve one seeded problem, given nothing but its interval, its times and its tolerance."""
    known = seeded(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if known.times is None:
            sol = solve_steady(known.problem, (0, 1), tol=known.tol)
        else:
            sol = solve(known.problem, (0, 1), known.times[-1], times=known.times, tol=known.tol)
    error = true_error(sol, known.exact, known.rough)
    return Verdict(
        known.family, known.problem.alpha, known.tol, error, sol.error or 0, bool(caught)
    )


def tally(count: int) -> Table:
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
