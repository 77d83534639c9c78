"""The function g of an `Exterior`: its value at the end, and where to sample it beyond.

A *depth* is a distance beyond the end. See chapter 16, "Data beyond the end".
"""

from contextlib import suppress
from functools import cached_property

import numpy as np

from ... import checks
from ...numerics import EPS, Array
from ...problem.attainment import is_missed
from ...problem.callables.sampler import Sampler, Undefined
from ..fem.kernel import Kernel
from ..sampling.hidden_features import CLOSER_IN_SPACE, EVEN_PER_LOG_POINT, where_nonzero
from ..sampling.margins import (
    ARGUMENT_ULPS,
    HARMLESS_NOISE,
    SETTLED_SLOPE,
    MarginFinder,
    defined_until,
)
from ..sampling.probes import (
    TRUNCATION_RADIUS,
    Probes,
    logarithmic_probes,
    times_needed,
    with_core_probes,
)
from . import infinite_ends

# If g fails just after a value above this, it has only overflowed, and is not at fault.
OVERFLOW_LEVEL = 1e200
# It is then sampled to this share of the depth where it fails, since that may change with time.
OVERFLOW_SAFETY = 0.9
# The probes show about this many extrema of an oscillating g before they alias. It is sampled to
# that many times their depth, which is some 500 extrema, and then continued by its mean.
EXTREMA_SHOWN, OSCILLATION_REACH = 16, 32
# A relative change of g below this is noise, and makes no extremum.
EXTREMUM_NOISE = 1e-9
# g oscillates for ever if it still has an extremum among this many outermost probes.
OUTERMOST_PROBES = 50


class DepthProbes(Probes):
    @property
    def weights(self) -> Array:
        """Weights for an integral over the logarithm of the depth."""
        return np.gradient(self.x) / (self.length + abs(self.x - self.core.mean()))


class ExteriorData:
    """g beyond the end at x = `edge` of an interval of this length, for a derivative's kernel.

    The depth z is the point edge + outwards * z. `t` holds a few times at which to try g.
    """

    def __init__(
        self, g: Sampler, end: int, edge: float, length: float, kernel: Kernel, t: Array
    ) -> None:
        self.g = g
        self.kernel = kernel
        self.t = times_needed(t, g.takes_time)
        self.edge = edge
        self.outwards = 2 * end - 1
        self.length = length
        # Any nearer to the end, a point may lie on either side of a jump there.
        self.min_depth = ARGUMENT_ULPS * EPS * max(abs(edge), EPS * length)
        self._limit_depth = 0.0
        try:
            infinite_ends.at_times(g, self.t)(np.array([edge]))
        except Undefined as failure:
            self._limit_depth = self.min_depth = self._depth_of_limit(failure)
        self.truncation_radius = TRUNCATION_RADIUS * max(length, 1)

    def _depth_of_limit(self, failure: Undefined) -> float:
        """Where g shows its limit, if it fails at the end itself as sin(x) / x does at 0."""
        g = infinite_ends.at_times(self.g, self.t)
        span = np.sort([self.edge, self.edge + self.outwards * self.length])
        typical = abs(g(np.linspace(span[0], span[1], 5)[1:-1])).max(axis=0)
        margins = MarginFinder(g, typical, self.length, tol=0, min_power=0).margins(span, span)
        depth = max([self.min_depth, *(m.nearest for m in margins if m.point == self.edge)])
        nearer, farther = g(self.edge + self.outwards * depth * np.array([1, 2]))
        change = SETTLED_SLOPE * max(depth / self.length, HARMLESS_NOISE)
        if (abs(nearer - farther) > change * np.maximum(abs(nearer), typical)).any():
            raise failure
        return depth

    @property
    def rounding(self) -> float:
        """The relative error of an end value that is such a limit."""
        return self._limit_depth / self.length

    def end_values(self, t: Array) -> Array:
        """g at the end, at these times. If it jumps there, these are its limits from outside."""
        depths = np.array([self._limit_depth, self.min_depth, 1000 * self.min_depth])
        x = self.edge + self.outwards * depths
        values = []
        for time in times_needed(t, self.g.takes_time):
            at_end, nearer, farther = self.g(x, time)
            values.append(nearer if is_missed(at_end, nearer, farther, slack=0) else at_end)
        return np.resize(values, len(t))

    @cached_property
    def _outward_points(self) -> Array:
        span = np.sort([self.edge, self.edge + self.outwards * self.truncation_radius])
        x = logarithmic_probes(span)[:: self.outwards]
        return x[abs(x - self.edge) > self._limit_depth]

    @cached_property
    def sampler(self) -> Sampler:
        """g, continued by a constant where it has settled and its formula then overflows."""
        return infinite_ends.continued(self.g, np.sort(self._outward_points), self.t, self.edge)

    def weighted(self, x: Array, t: float) -> Array:
        """g, times about the weight that the kernel gives it in an integral over log z."""
        z = abs(x - self.edge)
        weight = np.exp(-self.kernel.tempering * z) * (1 + z / self.length) ** -self.kernel.alpha
        return weight * self.sampler(x, t)

    @cached_property
    def reach(self) -> float:
        """The depth to which g is sampled: the truncation radius, unless it overflows or waves."""
        reach = self.truncation_radius
        table = infinite_ends.at_times(self.sampler, self.t)
        count, failure = defined_until(table, self._outward_points)
        if failure and not count:
            raise failure
        x = self._outward_points[:count]
        z = abs(x - self.edge)
        values = table(x).T
        if failure:
            tempered = abs(values).max(axis=0) * np.exp(-self.kernel.tempering * z)
            has_faded = self.kernel.tempering and tempered[-1] < EPS * tempered.max()
            if not (has_faded or abs(values[:, -1]).max() > OVERFLOW_LEVEL):
                raise failure
            reach = OVERFLOW_SAFETY * z[-1]
        extrema = np.max(
            [_is_extremum(row).cumsum() for row in (*values.real, *values.imag)], axis=0
        )
        if extrema[-1] > max(EXTREMA_SHOWN, extrema[-OUTERMOST_PROBES:][0]):
            reach = min(reach, OSCILLATION_REACH * z[extrema.searchsorted(EXTREMA_SHOWN)])
        return reach

    @cached_property
    def probes(self) -> Probes:
        """The probes within the reach. Their core is at the end, as long as the interval."""
        depths = np.array([[0, self.reach], [0, min(self.length, self.reach / 2)]])
        span, core = np.sort(self.edge + self.outwards * depths)
        x = np.sort(self._outward_points[abs(self._outward_points - self.edge) < self.reach])
        x = with_core_probes(x, np.array([self.edge]), core)
        if not where_nonzero(self.sampler, x, self.t):
            closer = logarithmic_probes(span, CLOSER_IN_SPACE // EVEN_PER_LOG_POINT)
            if found := where_nonzero(self.sampler, closer, self.t):
                x = np.union1d(x, found[0])
        return DepthProbes(x, span, core)


def warn_if_unseen(ends: list[ExteriorData], inside: Array, t: Array) -> None:
    """Warn if g is 0 at every probe. One that shows anywhere may well be 0 beyond some end."""
    for end in ends:
        with suppress(Undefined):  # it need not be defined inside
            if where_nonzero(end.sampler, end.probes.x, t) or where_nonzero(end.g, inside, t):
                return
    for end in ends:
        if not end.g.is_plainly_zero(at_any_time=len(t) > 1):
            checks.warn(
                f"{end.g.name} is 0 at every sample, and is read as 0. A feature under 1/500 of "
                "its distance from 0 is not supported, so widen it; if g is meant to be 0, give 0"
            )
            return


def _is_extremum(values: Array) -> Array:
    """For each value, whether the rise or fall after it goes against the last one before."""
    steps = np.diff(values)
    moves = np.flatnonzero(abs(steps) > EXTREMUM_NOISE * abs(values[1:]))
    result = np.zeros(len(values), bool)
    result[moves[1:]] = np.diff(np.sign(steps[moves])) != 0
    return result
