"""The points of the first look at the data, which are called witnesses."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...numerics import Array
from ..fem.cells import RATIO

IN_SPACE, IN_TIME, IN_CORE = 4000, 400, 1000  # evenly spread witnesses
UNEVEN = 0.4817, [0.2113, 0.5309, 0.8171]  # their places in a spacing, and between two corners
TRUNCATION_RADIUS = 1e30  # stands for infinity
CLOSEST = 1e-15  # to a centre, on the logarithmic scale
FINEST = 1e-9  # share of the core, closer than which a formula may show little but its rounding
BUSIEST = 3  # decades on either side of the distance 1, which get a third of the witnesses
PER_SIDE, FEWEST = 2000, 50  # witnesses on that scale: of 0, and of each of many breakpoints
# A long interval gets this many more on each side of 0, from that distance out to so many spacings.
NEAR_ZERO, UNIT, SPACINGS = 100, 0.05, 50
MAX_KEPT = 2000  # kept times that become witnesses; each costs a sample of the whole interval
JUST_BEFORE = 1 - 1e-9  # a kept time may be the very time of a jump


@dataclass(frozen=True, eq=False)
class Probes:
    """The `core` is the whole of a finite interval, and otherwise the part where the data are.

    Beyond it, `layers` lead out to the horizon in geometric steps.
    """

    x: Array
    span: Array
    core: Array

    @property
    def length(self) -> float:
        return self.core[1] - self.core[0]

    def without(self, breakpoints: Array) -> "Probes":
        return replace(self, x=np.setdiff1d(self.x, breakpoints))

    @cached_property
    def layers(self) -> tuple[Array, Array]:
        """For each end, from the core outwards."""
        ladders = []
        for edge, end in zip(self.core, self.span, strict=True):
            count = np.log1p(2 * abs(end - edge) / self.length) // -np.log(RATIO)
            steps = self.length / 2 * (RATIO ** -np.arange(count) - 1)
            ladders.append(edge + np.sign(end - edge) * steps)
        return ladders[0], ladders[1]

    @property
    def weights(self) -> Array:
        """Of a mean over the core, in which a singular end does not set the scale."""
        t = ((self.x - self.core[0]) / self.length).clip(0, 1)
        return 6 * t * (1 - t) * np.gradient(t)


def evenly(breakpoints: Array, count: int) -> Array:
    """Points that avoid round numbers, and a few more between any two corners."""
    even = (
        breakpoints[0] + (breakpoints[-1] - breakpoints[0]) * (np.arange(count) + UNEVEN[0]) / count
    )
    between = breakpoints[:-1, None] + np.outer(np.diff(breakpoints), UNEVEN[1])
    return np.setdiff1d(np.append(even, between), breakpoints)


def logarithmically(breakpoints: Array, count: int = PER_SIDE) -> Array:
    """Points on both sides of 0 and of each corner that is not a horizon."""
    centres = breakpoints[abs(breakpoints) < TRUNCATION_RADIUS]
    each = max(count // max(len(centres), 1), FEWEST)
    farthest = abs(breakpoints).max() + np.ptp(breakpoints)
    about_centres = centres[:, None] + _offsets(CLOSEST, farthest, each)
    x = np.append(_offsets(CLOSEST, farthest, count), about_centres)
    return np.setdiff1d(x[(breakpoints[0] < x) & (x < breakpoints[-1])], breakpoints)


def _offsets(closest: float, farthest: float, count: int) -> Array:
    lower, upper = np.arcsinh(np.log10([closest, farthest]) / BUSIEST)
    distances = 10 ** (BUSIEST * np.sinh(evenly(np.array([lower, upper]), count)))
    return np.append(-distances, distances)


def with_core_probes(x: Array, breakpoints: Array, core: Array) -> Array:
    """Once the core is known, it gets even witnesses, and the closest of the others can go."""
    centres = np.union1d(breakpoints, 0)
    nearest = centres[np.searchsorted((centres[:-1] + centres[1:]) / 2, x)]
    x = np.union1d(x[abs(x - nearest) > FINEST * np.ptp(core)], evenly(core, IN_CORE))
    return np.setdiff1d(x, breakpoints)


def in_space(
    breakpoints: Array,
    is_unbounded: bool = False,
    count: int = IN_SPACE,
    near_zero: int = NEAR_ZERO,
) -> Array:
    """However long an interval is, the data are likely to be near 0, and about 1 wide."""
    if is_unbounded:
        return logarithmically(breakpoints)
    x, spacing = evenly(breakpoints, count), np.ptp(breakpoints) / count
    if spacing <= UNIT:
        return x
    near = _offsets(UNIT, SPACINGS * spacing, near_zero)
    return np.union1d(
        x, np.setdiff1d(near[(breakpoints[0] < near) & (near < breakpoints[-1])], breakpoints)
    )


def in_time(kept: Array, max_step: float) -> Array:
    """Whatever the user wants to see at a kept time may be going on just then."""
    t_end = kept[-1]
    even = evenly(np.array([0, t_end]), max(IN_TIME, int(2 * t_end / max_step)))
    inner = kept[(kept > 0) & (kept < t_end)]
    return np.union1d(even, JUST_BEFORE * inner[:: len(inner) // MAX_KEPT + 1])


def kept_by(t: Array | float, kept: Array) -> Array:
    """How many. A jump in the data is found only to the last bits, and acts after a time there."""
    return np.searchsorted(kept, t + 4 * np.spacing(t), side="right")


def next_kept(t: Array | float, kept: Array) -> Any:
    return kept.take(kept_by(t, kept), mode="clip")
