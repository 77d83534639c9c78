"""Time steppers. Each solves one kind of `Stage`, and yields its steps one by one."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..numerics import Array
from .implicit import Stage
from .system import System


class Step(NamedTuple):
    """The interior and the end values after a step, and the data that went into it.

    A stage is (t, source and reaction, end values, duration); the durations add up to the step.
    """

    u: Array
    ends: Array
    stages: list[tuple[float, Array, Array, float]]


Steps = Iterator[Step]


def _schedule(
    system: System, t_end: float, steps: int, *stages: float
) -> Iterator[tuple[Array, Array]]:
    """For each step, the times of its stages and the boundary values at them."""
    for start in range(0, steps, 1024):  # in batches: few calls, and bounded memory
        t = t_end * (np.add.outer(np.arange(start, min(start + 1024, steps)), stages) / steps)
        yield from zip(t, system.boundary(t.ravel()).reshape(*t.shape, 2), strict=True)


def crank_nicolson(system: System, u: Array, t_end: float, steps: int) -> Steps:
    """As in the paper: the source at the half step, the boundary values averaged over the step."""
    half = t_end / steps / 2
    stage = Stage(system, half, u)
    for times, ends in _schedule(system, t_end, steps, 0, 1):
        t, g, after = times[0] + half, (ends[0] + ends[1]) / 2, ends[1]
        # Solving for the mean of the two time levels saves the product with A.
        mean, f = stage(u, t, g)
        u = 2 * mean - u
        yield Step(u, after, [(t, f, g, 2 * half)])


def tr_bdf2(system: System, u: Array, t_end: float, steps: int) -> Steps:
    """A trapezoidal stage, with its data at its midpoint, then BDF2. Second order and L-stable."""
    gamma = 2 - math.sqrt(2)  # gives both stages the same matrix
    half, weight = gamma * t_end / steps / 2, 2 / (gamma * (2 - gamma))
    stage = Stage(system, half, u)
    for t, g in _schedule(system, t_end, steps, gamma / 2, 1):
        middle, first = stage(u, t[0], g[0])
        u, second = stage(u + weight * (middle - u), t[1], g[1])
        yield Step(u, g[1], [(t[0], first, g[0], weight * half), (t[1], second, g[1], half)])


STEPPERS = {"crank-nicolson": crank_nicolson, "tr-bdf2": tr_bdf2}
