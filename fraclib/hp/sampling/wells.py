"""Find the wells of the potential -r_u, where r_u is the derivative of the reaction at u = 0.

A mode can live in any well, and a small u grows in one where r_u > 0. The well may be far narrower
than the pieces of the data, as that of a polynomial is. Cells that do not resolve it hold no such
mode, and then neither the indicators nor a comparison solve can tell that one is missing.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import reduce
from typing import NamedTuple, Protocol

import numpy as np

from ...numerics import Array, Breakdown
from ...reaction.term import DERIVATIVE_NOISE, Reaction
from .partition import Partition
from .probes import spot_checks, times_needed

# Only the highest so many maxima of the samples are examined. No mesh could resolve more.
MAX_WELLS = 1000
# Each zoom samples these offsets and keeps a quarter of its range, which ends at 1e-7 of a spacing.
WELL_ZOOMS, ZOOM_OFFSETS = 12, np.linspace(-1, 1, 9)
# A width is looked for from there out to the whole domain, at distances with at most this ratio.
WIDTH_RATIO = 1.3

# From points on an axis and a wave number for each, to the rate at which diffusion damps that wave.
Damping = Callable[[Array, Array], Array]


class Reacting(Protocol):
    """The data of an interval or of a box."""

    reaction: Reaction | None
    t_end: float
    is_driven: bool
    least_rate: float


class Well(NamedTuple):
    bottom: Array  # its coordinates
    potential: float  # there
    widths: Array  # of its lowest mode, as [axis, side]; infinite where nothing confines it
    rim: float  # the greatest potential at those widths
    damping: float  # the rate at which diffusion acts across them


class Potential:
    """-r_u at its lowest over some of the times t, sampled on the lattice of the `probes`.

    Only a mode or growth needs it, so a steady solve has none. `bottoms` has a row for each local
    minimum that could matter. Samples keep off the breakpoints of the `partitions` of the axes.
    """

    def __init__(
        self, data: Reacting, probes: Sequence[Array], partitions: Sequence[Partition], t: Array
    ) -> None:
        self._reaction = reaction = data.reaction
        self._partitions = partitions
        self._t = times_needed(spot_checks(t), bool(reaction and reaction.takes_time))
        self._least_rate = data.least_rate
        self.bottoms = self._spacings = np.empty((0, len(probes)))
        if not (reaction and reaction.takes_place) or (data.is_driven and not data.t_end):
            return
        with suppress(Breakdown):  # it is not defined at u = 0, so no u starts from there
            bottoms, spacings = self._minima(probes)
            matters = self(bottoms) < (-self._least_rate if data.t_end else np.inf)
            self.bottoms, self._spacings = bottoms[matters], spacings[matters]

    def __call__(self, points: Array) -> Array:
        """The values at points whose coordinates run along the last axis."""
        reaction = self._reaction
        assert reaction
        x = self._inside(points).reshape(-1, points.shape[-1])
        x = x[:, 0] if len(self._partitions) == 1 else x
        r_u = (reaction.derivative(np.zeros(len(x)), x, t, 0).real for t in self._t)
        return -reduce(np.maximum, r_u).reshape(points.shape[:-1])

    def _inside(self, points: Array) -> Array:
        pairs = zip(self._partitions, np.moveaxis(points, -1, 0), strict=True)
        return np.stack([partition.inside(x, x) for partition, x in pairs], axis=-1)

    def _minima(self, probes: Sequence[Array]) -> tuple[Array, Array]:
        """Zoom in on the middle of each flat bottom. Return them, and the spacing of the probes."""
        from scipy import ndimage  # slow to load, and most solves have no potential

        values = self(np.stack(np.meshgrid(*probes, indexing="ij"), axis=-1))
        is_least = values == ndimage.minimum_filter(values, 3)
        labels, count = ndimage.label(is_least, np.ones([3] * len(probes)))
        middles = ndimage.center_of_mass(is_least, labels, np.arange(1, count + 1))
        indices = np.round(middles).astype(int).T
        indices = indices[:, values[tuple(indices)].argsort()[:MAX_WELLS]]
        pairs = list(zip(probes, indices, strict=True))
        bottoms = np.transpose([x[i] for x, i in pairs])
        spacings = np.transpose([2 * np.gradient(x)[i] for x, i in pairs])
        for zoom in range(WELL_ZOOMS):
            for direction in np.eye(len(probes)):
                steps = ZOOM_OFFSETS[:, None, None] * direction * spacings / 4**zoom
                tried = self._inside(bottoms + steps)
                bottoms = tried[self(tried).argmin(axis=0), np.arange(len(bottoms))]
        return bottoms, spacings

    def wells(self, dampings: Sequence[Damping]) -> list[Well]:
        """A well for each bottom, the deepest first.

        A mode is as wide as the distance d at which the potential exceeds its mean up to there by
        the damping of the wave number 1 / d. That is the uncertainty principle.
        """
        with suppress(Breakdown):
            if len(self.bottoms):
                return self._measured(dampings)
        return []

    def _measured(self, dampings: Sequence[Damping]) -> list[Well]:
        count, dimension = self.bottoms.shape
        widths, rims, rates = np.empty((3, count, dimension, 2))
        for axis, side in np.ndindex(dimension, 2):
            nearest = self._spacings[:, axis] / 4**WELL_ZOOMS
            farthest = np.ptp(self._partitions[axis].breakpoints)
            tries = math.ceil(math.log(farthest / nearest.min(), WIDTH_RATIO))
            d = np.geomspace(nearest, farthest, tries)
            values = self(self.bottoms + (2 * side - 1) * d[..., None] * np.eye(dimension)[axis])
            means = (values * np.diff(d, axis=0, prepend=0)).cumsum(axis=0) / d
            damping = dampings[axis](self.bottoms[:, axis], 1 / d)
            noticeable = np.maximum(DERIVATIVE_NOISE * abs(values), self._least_rate)
            confines = values - means > np.maximum(damping, noticeable)
            first = confines.argmax(axis=0), np.arange(count)
            is_found = confines[first]
            widths[:, axis, side] = np.where(is_found, d[first], np.inf)
            rims[:, axis, side] = np.where(is_found, values[first], -np.inf)
            rates[:, axis, side] = np.where(is_found, damping[first], 0)
        parts = self.bottoms, self(self.bottoms), widths, rims.max(axis=(1, 2))
        wells = map(Well, *parts, rates.max(axis=2).sum(axis=1))
        confined = [well for well in wells if np.isfinite(well.widths).any()]
        return sorted(confined, key=_depth_then_distance)


def _depth_then_distance(well: Well) -> tuple[float, float]:
    """Of wells as deep to three digits, as periodic ones are, the nearest to 0 comes first."""
    return float(f"{well.potential:.2e}"), float(abs(well.bottom).max())
