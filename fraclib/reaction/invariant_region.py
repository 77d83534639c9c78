"""The range that the data allow, when there is a reaction.

Diffusion and drift cannot raise a maximum of u. So u cannot cross a level above its initial and
end values at which r + f <= 0 everywhere. We call that a barrier. One from below is its mirror
image. What is found here rests on samples, so a solver must still notice if u leaves the range.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from itertools import pairwise, product

import numpy as np

from ..numerics import Array
from .term import Reaction

ATTEMPTS = 8  # places in turn at which a level is sought, before it is tried at all the others
POLE_LOOKS = 8  # about this many places, and as many times, are searched for a pole
# How far the search reaches, in units of the data. A round number might be a pole.
SPANS = 1.0137 * 4.0 ** np.arange(21)
LEVELS = 257  # in each look at a span
ZOOMS = 4  # each narrows a span about 30 times
SPIKE = 100  # a fourth difference this much above its neighbours shows a narrow feature
STEEP = 1.5  # near a pole, one sample of r is twice the next
BEHIND = np.geomspace(1e-12, SPANS[0], 400)  # a level, where a pole is sought, in units of the data

Push = Callable[[Array], Array]


class Crossable(Enum):
    """The levels across which transport alone may carry u."""

    NONE = auto()
    ALL_BUT_ZERO = auto()
    ALL = auto()


def restricted(
    reaction: Reaction,
    x: Array,
    times: Array,
    given: Array,
    sources: Iterable[Array],
    inflows: Sequence[complex] = (0,),
    crossable: Crossable = Crossable.NONE,
) -> Reaction:
    """The reaction, confined to the range that it allows at these points and times.

    `given` holds the initial and the end values, and `sources` the source at x at any times.
    `inflows` holds what comes in at an end or at a point, which can raise u past any level.
    """
    least = greatest = next(sources := iter(sources))
    for source in sources:
        least, greatest = np.minimum(least, source), np.maximum(greatest, source)
    if np.result_type(given, np.array(inflows), least).kind == "c":
        return reaction
    limits = []
    for sign, source in ((-1, least), (1, greatest)):
        side = _Side(reaction, x, times, given, sign)
        level = math.inf
        if crossable is not Crossable.ALL and max(sign * np.real(inflows)) <= 0:
            level = side.barrier(source)
        if math.isinf(level) or (level and crossable is Crossable.ALL_BUT_ZERO):
            level = side.guard()
        limits.append(sign * level + 0.0)  # not -0
    return reaction.restricted(*limits)


class _Side:
    """Levels above the given values. For the sign -1, u and r are both turned upside down."""

    def __init__(self, reaction: Reaction, x: Array, times: Array, given: Array, sign: int) -> None:
        self._reaction, self._x, self._times, self._sign = reaction, x, times.tolist(), sign
        self._start, self._unit = (sign * given).max(), abs(given).max() or 1.0

    def barrier(self, source: Array) -> float:
        """Seek one at the places where the push has been greatest, and then try it everywhere.

        It may be infinite.
        """
        level, everywhere, pushes = self._start, np.arange(len(self._x)), list[Push]()

        def greatest(levels: Array) -> Array:
            return np.max([push(levels) for push in pushes], axis=0)

        with suppress(Exception):  # the user never promised that r is defined this far out
            for attempt in range(ATTEMPTS):
                table = np.array([self._push(source, everywhere, t, level) for t in self._times])
                if np.iscomplexobj(table):
                    break
                if attempt and table.max() <= 0:
                    return level
                when, where = np.divmod(table.argmax(), len(self._x))
                pushes.append(partial(self._push, source, where, self._times[when]))
                if math.isinf(level := calm_level(greatest, self._start, self._unit)):
                    break
        return math.inf

    def guard(self) -> float:
        """A level just short of a pole that repels u. Whatever drives it, u cannot cross that."""
        no_source = np.zeros(len(self._x))
        if math.isinf(barrier := self.barrier(no_source)):
            return math.inf
        levels = barrier + self._unit * BEHIND
        times = self._times[:: len(self._times) // POLE_LOOKS or 1]
        places = np.linspace(0, len(self._x) - 1, POLE_LOOKS).astype(int)
        with suppress(Exception):
            for t, where in product(times, places):
                push = self._push(no_source, where, t, levels)
                at_pole = (push[:-2] < 0) & (push[2:] > 0) & (push[1:-1] > STEEP * push[2:])
                if at_pole.any():
                    return levels[max(int(at_pole.argmax()) - 1, 0)]
        return math.inf

    def _push(self, source: Array, where: Array, t: float, levels: Array | float) -> Array:
        where, u = np.broadcast_arrays(where, self._sign * levels)
        return self._sign * (self._reaction(u, self._x[where], t) + source[where])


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
            if first > 1 and values[first - 1] > STEEP * values[first - 2]:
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
