"""The function g of an `Exterior`: its value at the end, and where to sample it beyond."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from ... import checks
from ...numerics import EPS, Array
from ...problem.attainment import is_missed
from ...problem.callables.sampler import Sampler, Undefined
from ..fem.kernel import Kernel
from ..sampling.hidden_features import CLOSER_ON_A_LINE, nonzero
from ..sampling.probes import TRUNCATION_RADIUS, Probes, logarithmically, with_core_probes
from . import infinite_ends

ROUNDINGS = 8  # this near to the end, a point may lie on either side of a jump at it
OVERFLOWING = 1e200  # a formula that fails just after such a value has only overflowed
SHORT_OF = 0.9  # of the depth at which it does, since that may change with time
# Of a g that never stops turning, the witnesses show the first few turns. We follow about 500.
SHOWN, FURTHER = 16, 32
NOISE = 1e-9  # a relative change that makes no turn
LAST = 50  # witnesses before the horizon, among which such a g still turns


class Depths(Probes):
    @property
    def weights(self) -> Array:
        """Of an integral over the logarithm of the depth."""
        return np.gradient(self.x) / (self.length + abs(self.x - self.core.mean()))


class ExteriorData:
    """A depth z is the point `edge + outwards * z`. `t` holds a few times at which to try g."""

    def __init__(
        self, g: Sampler, end: int, edge: float, length: float, kernel: Kernel, t: Array
    ) -> None:
        self.g, self.kernel, self.t = g, kernel, t if g.takes_time else t[:1]
        self.edge, self.outwards, self.length = edge, 2 * end - 1, length
        self.shallowest = ROUNDINGS * EPS * max(abs(edge), EPS * length)
        self.truncation_radius = TRUNCATION_RADIUS * max(length, 1)

    def end_values(self, t: Array) -> Array:
        """If g jumps at the end, these are its limits from outside."""
        x = self.edge + self.outwards * self.shallowest * np.array([0, 1, 1000])
        values = []
        for time in t if self.g.takes_time else t[:1]:
            at, nearer, farther = self.g(x, time)
            values.append(nearer if is_missed(at, nearer, farther, slack=0) else at)
        return np.resize(values, len(t))

    @cached_property
    def _outward_points(self) -> Array:
        span = np.sort([self.edge, self.edge + self.outwards * self.truncation_radius])
        return logarithmically(span)[:: self.outwards]

    @cached_property
    def sampler(self) -> Sampler:
        return infinite_ends.continued(self.g, np.sort(self._outward_points), self.t, self.edge)

    def weighted(self, x: Array, t: float) -> Array:
        """g, times about its weight in an integral over log z."""
        z = abs(x - self.edge)
        weight = np.exp(-self.kernel.tempering * z) * (1 + z / self.length) ** -self.kernel.alpha
        return weight * self.sampler(x, t)

    @cached_property
    def reach(self) -> float:
        """The depth to which g is sampled: the horizon, unless g overflows or keeps turning."""
        x, reach = self._outward_points, self.truncation_radius
        count, failure = infinite_ends.defined_until(self.sampler, x, self.t)
        if failure and not count:
            raise failure
        x, z = x[:count], abs(x[:count] - self.edge)
        values = np.array([self.sampler(x, time) for time in self.t])
        if failure:
            weighted = abs(values).max(axis=0) * np.exp(-self.kernel.tempering * z)
            has_faded = self.kernel.tempering and weighted[-1] < EPS * weighted.max()
            if not (has_faded or abs(values[:, -1]).max() > OVERFLOWING):
                raise failure
            reach = SHORT_OF * z[-1]
        turns = np.max([_turns(row).cumsum() for row in (*values.real, *values.imag)], axis=0)
        if turns[-1] > max(SHOWN, turns[-LAST:][0]):
            reach = min(reach, FURTHER * z[turns.searchsorted(SHOWN)])
        return reach

    @cached_property
    def probes(self) -> Probes:
        depths = np.array([[0, self.reach], [0, min(self.length, self.reach / 2)]])
        span, core = np.sort(self.edge + self.outwards * depths)
        x = np.sort(self._outward_points[abs(self._outward_points - self.edge) < self.reach])
        x = with_core_probes(x, np.array([self.edge]), core)
        if not nonzero(self.sampler, x, self.t):
            found = nonzero(self.sampler, logarithmically(span, CLOSER_ON_A_LINE), self.t)
            x = np.union1d(x, found[0]) if found else x
        return Depths(x, span, core)


def warn_if_unseen(ends: list[ExteriorData], inside: Array, t: Array) -> None:
    """A g that shows beyond one end, or inside the interval, may well be 0 elsewhere."""
    for end in ends:
        with suppress(Undefined):  # it need not be defined inside
            if nonzero(end.sampler, end.probes.x, t) or nonzero(end.g, inside, t):
                return
    for end in ends:
        if not end.g.is_plainly_zero(at_any_time=len(t) > 1):
            checks.warn(
                f"{end.g.name} is 0 at every sample, and is read as 0. A feature under 1/500 of "
                "its distance from 0 is not supported, so widen it; if g is meant to be 0, give 0"
            )
            return


def _turns(values: Array) -> Array:
    """Whether each rise or fall goes against the last one."""
    steps, result = np.diff(values), np.zeros(len(values), bool)
    moves = np.flatnonzero(abs(steps) > NOISE * abs(values[1:]))
    result[moves[1:]] = np.diff(np.sign(steps[moves])) != 0
    return result
