"""What an integrator leaves behind, and the signs along it that an error has grown."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...numerics import Array, Breakdown
from ..adapt.stopping import APART
from ..fem.cells import legendre
from ..sampling.probes import kept_by
from .radau import Radau, Step

MAX_LOOKS, MAX_NUMBERS = 4000, 2e7  # past these, or that many numbers, every other look is dropped
GROWN = 10  # an error that has grown by this factor is no leftover of the start
PARTED = 1e-2  # two errors that have grown to the size of u are seldom closer than this by luck


class DenseOutput(NamedTuple):
    """What an integrator yields. The fields are as in `Step`."""

    start: float
    stop: float
    u: Array
    coupling: float = 0


class Trajectory(NamedTuple):
    """`series` has a row for each time that was asked for, and `u` one for each look, at `t`."""

    series: Array
    t: Array
    u: Array
    coupling: Array
    steps: int
    failure: Breakdown | None = None
    work: float = 0


def follow(steps: Iterable[DenseOutput], times: Array, terms: int) -> Trajectory:
    """Take the steps, and look at u after each. A series has this many terms."""
    rows, looks = [np.empty((0, terms))], list[tuple[float, Array, float]]()
    done, count, failure = 0, 0, None
    most = min(MAX_LOOKS, MAX_NUMBERS / terms)
    try:
        for step in steps:
            due = int(kept_by(step.stop, times))
            if due > done:
                share = (times[done:due] - step.start) / (step.stop - step.start)
                rows.append(legendre(np.fmin(share, 1), len(step.u) - 1) @ step.u)
            done, count = due, count + 1
            looks = looks[::2] if len(looks) > most else looks
            looks.append((step.stop, step.u.sum(axis=0), step.coupling))
    except Breakdown as cause:
        failure = cause
    t, u, coupling = map(np.array, zip(*(looks or [(0, np.ones(terms), 0)]), strict=True))
    return Trajectory(np.vstack(rows), t, u, coupling, count, failure)


def within_range(steps: Iterable[Step], radau: Radau) -> Iterator[DenseOutput]:
    """Stop if growth carries u far out of the range that the data allow."""
    least = math.inf
    for step in steps:
        yield DenseOutput(step.start, step.stop, step.u, step.coupling)
        if radau.reaction is None or not (size := radau.space.norm(u := step.state.values)):
            continue
        outside = radau.reaction.violation(u)
        violation, i = radau.space.norm(outside) / size, abs(outside).argmax()
        least = min(least, violation)
        if violation > max(APART, GROWN * least) and step.growth[i] > 0:
            raise Breakdown(
                f"u has crossed {u[i] - outside[i]:.3g}, which the data rule out: rounding errors "
                "grow where u is near an unstable state, as ahead of a front; end sooner, or "
                "shorten the interval"
            )


def have_parted(gaps: Array) -> bool:
    """Whether the relative gap between two solves, at times in turn, has grown large from small.

    After that they are no check on each other, even if they meet again.
    """
    return bool((gaps > np.maximum(PARTED, GROWN * np.minimum.accumulate(gaps))).any())
