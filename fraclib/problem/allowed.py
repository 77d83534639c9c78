"""The range that the data allow, when there is a reaction.

Diffusion and drift cannot raise a maximum of u. So u cannot cross a level above its initial and
end values at which r + f <= 0 everywhere. We call that a barrier. One from below is its mirror
image. What is found here rests on samples, so a solver must still notice if u leaves the range.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from ..numerics import Array
from .reaction import Reaction

ATTEMPTS = 8  # places in turn at which a level is sought, before it is tried at all the others
SPANS = 4.0 ** np.arange(21)  # how far the search reaches, in units of the data
LEVELS = 257  # in each look at a span
ZOOMS = 4  # each narrows a span about 30 times
SPIKE = 100  # a fourth difference this much above its neighbours shows a narrow feature

Push = Callable[[Array], Array]


def confined(
    reaction: Reaction,
    x: Array,
    times: Array,
    given: Array,
    sources: Iterable[Array],
    inflows: Array | float = 0.0,
) -> Reaction:
    """The reaction, confined to the range that it allows at these points and times.

    `given` holds the initial and the end values, and `sources` the source at x at any times.
    `inflows` holds what comes in at an end or at a point, which can raise u past any level.
    """
    least = greatest = next(sources := iter(sources))
    for source in sources:
        least, greatest = np.minimum(least, source), np.maximum(greatest, source)
    if np.result_type(given, inflows, least).kind == "c":
        return reaction
    low = _barrier(reaction, x, times, least, given, -1) if np.min(inflows) >= 0 else -math.inf
    high = _barrier(reaction, x, times, greatest, given, 1) if np.max(inflows) <= 0 else math.inf
    return reaction.confined(low, high)


def _barrier(
    reaction: Reaction, x: Array, times: Array, source: Array, given: Array, sign: int
) -> float:
    """One above the given values, or below them for the sign -1; infinite if none is found."""

    def push(at: Array, t: float, levels: Array) -> Array:
        at, levels = np.broadcast_arrays(at, levels)
        return sign * (reaction(sign * levels, x[at], t) + source[at])

    level, unit = (sign * given).max(), abs(given).max() or 1.0
    try:
        for attempt in range(ATTEMPTS):
            table = np.array([push(np.arange(len(x)), t, level) for t in times])
            if np.iscomplexobj(table):
                break
            if attempt and table.max() <= 0:
                return sign * level + 0.0
            when, where = np.divmod(table.argmax(), len(x))
            level = calm_level(partial(push, where, float(times[when])), level, unit)
            if math.isinf(level):
                break
    except Exception:  # the user never promised that r is defined this far out
        pass
    return sign * math.inf


def calm_level(push: Push, start: float, unit: float) -> float:
    """A level well inside the first stretch from `start` on where push <= 0."""
    stops = np.union1d(start + unit * SPANS, [start, max(start, 0)])
    for lower, upper in pairwise(stops):
        try:
            level = _calm_between(push, lower, upper)
        except Exception:  # r ends here, as a root does at 0
            return lower
        if level is not None:
            return level
    return math.inf


def _calm_between(push: Push, lower: float, upper: float) -> float | None:
    for _ in range(ZOOMS):
        levels = np.linspace(lower, upper, LEVELS)
        values = push(levels)
        if (calm := values <= 0).any():
            first = int(calm.argmax())
            if first > 1 and values[first - 1] > 1.5 * values[first - 2]:
                return math.inf  # the sign changes at a pole, which u runs into
            last = first + int(np.append(calm[first:], False).argmin()) - 1
            return (levels[first] + levels[last]) / 2
        # A saturating rate changes its sign just before a pole, and changes it back there.
        bends = abs(np.diff(values, 4))
        spikes = bends / (np.roll(bends, 8) + np.roll(bends, -8) + 1e-13 * values[2:-2])
        if spikes.max() < SPIKE:
            break
        i = int(spikes.argmax()) + 2
        lower, upper = levels[max(i - 4, 0)], levels[min(i + 4, LEVELS - 1)]
    return None
