"""The lengths of the steps in time."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ..numerics import Array
from ..problem.reaction import Breakdown
from .radau import Radau, State

MAX_FAILURES = 40  # of Newton's method, while t grows by a twentieth
Step = tuple[float, float, Array]  # its start, its stop, and u on it as `Radau.step` gives it


def repeat(radau: Radau, state: State, grid: list[float]) -> Iterator[Step]:
    """Take the steps between the times of a grid. One that fails is halved, a few times."""
    for start, stop in pairwise(grid):
        stops = [stop]
        while stops:
            try:
                state, u = radau.step(state, start, stops[-1])
            except Breakdown:
                if len(stops) > 6:
                    raise
                stops.append((start + stops[-1]) / 2)
            else:
                yield start, (start := stops.pop()), u


def march(
    radau: Radau,
    state: State,
    tol: float,
    scale: float,
    first: float,
    longest: float,
    harmless: Callable[[float], tuple[float, float]],
) -> Iterator[Step]:
    """Take steps whose last term in time is below tol times the larger of `scale` and u.

    No step crosses an edge of the pieces. For one that starts at t, harmless(t) gives two lengths.
    Up to the first, that term is in modes that will die, and only the share of it that they hand on
    counts. Up to the second, any error is accepted. A length is kept for as long as it will do,
    since a new one costs much.
    """
    norm, edges, wanted = radau.system.cells.norm, radau.pieces.edges.tolist(), first
    sealed, converging, failures, rejected = math.inf, math.inf, list[float](), 0
    for t, edge in pairwise(edges):
        left = 0
        while t < edge:
            trusted, shortest = harmless(t)
            shortest = min(max(shortest, 256 * math.ulp(t), 1e-30 * edge), longest)
            wanted = max(min(max(wanted, min(trusted, sealed)), longest, converging), shortest)
            fewest = 2 ** max(math.ceil(math.log2((edge - t) / wanted) - 1e-9), 0)
            if (
                not left
                or (edge - t) / left > wanted * (1 + 1e-6)
                or left > 2 * fewest + radau.price
            ):
                left = fewest
            tau = (edge - t) / left
            try:
                new, u = radau.step(state, t, stop := edge if left == 1 else t + tau)
            except Breakdown:
                failures = [time for time in failures if 1.05 * time >= t] + [t]
                if len(failures) > MAX_FAILURES or tau <= shortest * (1 + 1e-6):
                    raise
                converging = tau / 2 ** (rejected := rejected + 1)
                continue
            size, last = norm(u[[0, -1]])
            excess = np.nan_to_num(last / (tol * max(size, scale) + 1e-300))  # the caller sees NaN
            leak = excess * radau.coupling
            # A second rejection shows a layer, in which the error falls slowly with the length.
            order = 2 if rejected and min(leak, excess) > 1 else len(u) - 1
            wanted = _next_length(tau, excess, order)
            sealed = _next_length(tau, leak, order) if leak else math.inf
            if (
                excess <= 1
                or (leak <= 1 and tau <= trusted * (1 + 1e-6))
                or tau <= shortest * (1 + 1e-6)
            ):
                yield t, stop, u
                if tau < 1e-10 * t and tau * radau.reaction_rate > 1e-3:
                    raise Breakdown("the solution or its reaction blows up; end sooner")
                state, t, left, converging, rejected = new, stop, left - 1, 1.5 * converging, 0
            else:
                rejected += 1


def _next_length(tau: float, excess: float, order: int) -> float:
    factor = min(0.85 * (excess + 1e-14) ** (-1 / order), 16)
    return tau * (max(factor, 1) if excess <= 1 else factor)
