"""The invariant region: the interval of values that u cannot leave, when there is a reaction.

Diffusion and drift cannot raise a maximum of u. So a constant above the initial and the end values
is a supersolution if r + f <= 0 there, at every place and time, and u stays below it. Such a level
is called a barrier. One from below is its mirror image. The search rests on samples, so a solver
must still notice if u leaves the region.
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

# A level is sought for a few worst places, and then tried at all. Each failure adds the place
# where it failed, up to this many, since each costs a sample of the whole domain at all times.
MAX_WORST_PLACES = 8
# About this many places, and as many times, are searched for a pole; it seldom depends on either.
POLE_SAMPLES = 8
# The ends of the spans of u that are searched in turn, in units of the largest datum. They reach
# twelve decades, and avoid round numbers, any of which might be a pole.
SEARCH_SPANS = 1.0137 * 4.0 ** np.arange(21)
# r is sampled at this many levels in a span. A narrow feature is then zoomed in on, each time
# about 30-fold, so that the last look resolves 1e-7 of the span.
LEVELS_PER_SPAN, MAX_LEVEL_ZOOMS = 257, 4
# A fourth difference this many times its neighbours marks such a feature. A smooth r gives 1/2.
SPIKE_RATIO = 100
# A ratio of neighbouring samples above this marks a pole; next to a simple one it is at least 2.
POLE_RATIO = 1.5
# The distances beyond a barrier at which a pole is sought, in units of the largest datum. They
# are geometric, since the pole of u / (K + u) is as near as K is small.
POLE_DISTANCES = np.geomspace(1e-12, SEARCH_SPANS[0], 400)

NetSource = Callable[[Array], Array]  # r + f as a function of the level of u


class Crossable(Enum):
    """The levels across which diffusion and drift alone may carry u."""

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
    """The reaction, restricted to the invariant region that shows at these points and times.

    `given` holds the initial and the end values, and `sources` the source at x at any times.
    `inflows` holds what comes in at an end or at a point, which can raise u past any level.
    Where there is no barrier, the region ends just short of any pole of r.
    """
    sources = iter(sources)
    least = greatest = next(sources)
    for source in sources:
        least = np.minimum(least, source)
        greatest = np.maximum(greatest, source)
    if np.result_type(given, np.array(inflows), least).kind == "c":
        return reaction
    limits = []
    for sign, source in ((-1, least), (1, greatest)):
        search = _BarrierSearch(reaction, x, times, given, sign)
        level = math.inf
        if crossable is not Crossable.ALL and max(sign * np.real(inflows)) <= 0:
            level = search.barrier(source)
        if math.isinf(level) or (level and crossable is Crossable.ALL_BUT_ZERO):
            level = search.short_of_pole()
        limits.append(sign * level + 0.0)  # not -0
    return reaction.restricted(*limits)


class _BarrierSearch:
    """Searches the levels above the given values. For the sign -1, u and r are both negated."""

    def __init__(self, reaction: Reaction, x: Array, times: Array, given: Array, sign: int) -> None:
        self._reaction = reaction
        self._x = x
        self._times = times.tolist()
        self._sign = sign
        self._start = (sign * given).max()
        self._unit = float(abs(given).max()) or 1.0

    def barrier(self, source: Array) -> float:
        """A level at which r + source <= 0 at all the points and times, or else infinity."""
        level = self._start
        everywhere = np.arange(len(self._x))
        at_worst_places: list[NetSource] = []

        def greatest(levels: Array) -> Array:
            return np.max([net(levels) for net in at_worst_places], axis=0)

        with suppress(Exception):  # the user never promised that r is defined this far out
            for attempt in range(MAX_WORST_PLACES):
                table = np.array([self._net(source, everywhere, t, level) for t in self._times])
                if np.iscomplexobj(table):
                    break
                if attempt and table.max() <= 0:
                    return level
                when, where = np.divmod(table.argmax(), len(self._x))
                at_worst_places.append(partial(self._net, source, where, self._times[when]))
                level = _first_barrier(greatest, self._start, self._unit)
                if math.isinf(level):
                    break
        return math.inf

    def short_of_pole(self) -> float:
        """A level just short of a pole that repels u, which no source can drive u across."""
        no_source = np.zeros(len(self._x))
        barrier = self.barrier(no_source)
        if math.isinf(barrier):
            return math.inf
        levels = barrier + self._unit * POLE_DISTANCES
        times = self._times[:: len(self._times) // POLE_SAMPLES or 1]
        places = np.linspace(0, len(self._x) - 1, POLE_SAMPLES).astype(int)
        with suppress(Exception):
            for t, where in product(times, places):
                r = self._net(no_source, where, t, levels)
                at_pole = (r[:-2] < 0) & (r[2:] > 0) & (r[1:-1] > POLE_RATIO * r[2:])
                if at_pole.any():
                    return levels[max(int(at_pole.argmax()) - 1, 0)]
        return math.inf

    def _net(self, source: Array, where: Array, t: float, levels: Array | float) -> Array:
        """r + source at the points with the indices `where`, which broadcast with the levels."""
        where, u = np.broadcast_arrays(where, self._sign * levels)
        return self._sign * (self._reaction(u, self._x[where], t) + source[where])


def _first_barrier(net: NetSource, start: float, unit: float) -> float:
    """A level well inside the first range above `start` on which net <= 0."""
    stops = np.union1d(start + unit * SEARCH_SPANS, [start, max(start, 0)])
    for lower, upper in pairwise(stops):
        try:
            level = _barrier_between(net, lower, upper)
        except Exception:  # r ends here, as a root does at 0
            return lower
        if level is not None:
            return level
    return math.inf


def _barrier_between(net: NetSource, lower: float, upper: float) -> float | None:
    """The same within one span: None if there is none, and infinity if a pole comes first."""
    for _ in range(MAX_LEVEL_ZOOMS):
        levels = np.linspace(lower, upper, LEVELS_PER_SPAN)
        values = net(levels)
        is_barrier = values <= 0
        if is_barrier.any():
            first = int(is_barrier.argmax())
            if first > 1 and values[first - 1] > POLE_RATIO * values[first - 2]:
                return math.inf  # the sign changes at a pole, which u runs into
            last = first + int(np.append(is_barrier[first:], False).argmin()) - 1
            return (levels[first] + levels[last]) / 2
        # A saturating rate changes its sign just before a pole, and changes it back there.
        bends = abs(np.diff(values, 4))
        spikes = bends / (np.roll(bends, 8) + np.roll(bends, -8) + 1e-13 * values[2:-2])
        if spikes.max() < SPIKE_RATIO:
            break
        i = int(spikes.argmax()) + 2
        lower = levels[max(i - 4, 0)]
        upper = levels[min(i + 4, LEVELS_PER_SPAN - 1)]
    return None
