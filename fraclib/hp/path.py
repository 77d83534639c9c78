"""What an integrator leaves behind: u at the times that were asked for, and on the way."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..numerics import Array
from ..problem.reaction import Breakdown
from .cells import Cells, legendre
from .radau import Radau, Step

MAX_LOOKS = 4000  # past these, every other one is dropped
APART = 0.1  # an error of this relative size is no longer a small disturbance
GROWN = 10  # an error that has grown by this factor is no leftover of the start


@dataclass(frozen=True)
class Path:
    """`series` has a row for each time that was asked for, and `u` one for each look, at `t`."""

    series: Array
    t: Array
    u: Array
    coupling: Array
    steps: int
    work: float = 0
    failure: Breakdown | None = field(default=None)


def follow(steps: Iterable[Step], times: Array, radau: Radau, t_forced: float) -> Path:
    """Take the steps, and look at u after each. `t_forced` steps do not count as work."""
    rows, looks, done, count, failure = [], [], 0, 0, None
    try:
        for step in steps:
            # A jump in the data is found only to the last bits, and acts after a time kept there.
            due = int(np.searchsorted(times, step.stop + 4 * math.ulp(step.stop), side="right"))
            if due > done:
                share = (times[done:due] - step.start) / (step.stop - step.start)
                rows.append(legendre(np.fmin(share, 1), len(step.u) - 1) @ step.u)
            done, count = due, count + 1
            looks = looks[::2] if len(looks) > MAX_LOOKS else looks
            looks.append((step.stop, step.u.sum(axis=0), step.coupling))
    except Breakdown as cause:
        failure = cause
    blank = np.ones(len(radau.space.cells.sizes))
    t, u, coupling = map(np.array, zip(*(looks or [(0.0, blank, 0.0)]), strict=True))
    work = (radau.work - t_forced) * cost(radau.space.cells)
    return Path(np.vstack(rows or [blank]), t, u, coupling, count, work, failure)


def cost(cells: Cells) -> float:
    """Of a step, in the units of the limit of work."""
    return cells.unknowns**2 + 2e5


def within_range(steps: Iterable[Step], radau: Radau) -> Iterator[Step]:
    """Stop if an error carries u far out of the range that the data allow."""
    least = math.inf
    for step in steps:
        yield step
        if radau.reaction is None or not (size := radau.space.norm(step.state.values)):
            continue
        outside = radau.reaction.stray(step.state.values)
        least = min(least, stray := radau.space.norm(outside) / size)
        if stray > max(APART, GROWN * least) and step.growth[abs(outside).argmax()] > 0:
            raise Breakdown(
                f"u has left the range [{radau.reaction.low:.3g}, {radau.reaction.high:.3g}] that "
                "the data allow: rounding errors grow where u is near an unstable state, as ahead "
                "of a front; end sooner, or shorten the interval, or give the reaction a threshold"
            )


def parting(gaps: Array) -> float:
    """The largest of the relative gaps between two solves that has grown large from a small one.

    After that they are no check on each other, even if they meet again.
    """
    return gaps[gaps > np.maximum(APART, GROWN * np.minimum.accumulate(gaps))].max(initial=0)
