"""Where some functions on a box are rough, from a scan of a few lines along each axis."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...numerics import Array, gauss
from ..adapt.refinement import features
from ..fem.cells import Cells, legendre
from ..sampling.edge_detection import DEGREE, NEAREST, EdgeDetector, Partition
from ..sampling.low_rank import Field, Line
from ..sampling.probes import Probes
from .data import BoxData, thinned
from .grid import Grid
from .low_rank import Bundle, Sight, sight_of

MIXES = 3  # random combinations of them are scanned, so that a faint line counts for little
SAMPLES = 1e5  # along the axis, at most, in one sweep of a scan
LOOKS = 3  # at most; a feature between two witnesses is seen better each time
CLOSE, ADDED = 3, 24  # a piece with fewer witnesses gets one more, up to so many on an axis
ON_CURVE = 7  # first nodes of an axis, for data that jump along a curve
NUDGE = 0.3819  # share of the way to the next witness, by which a line is moved
BEYOND = np.array([-2, 1])  # from the witness after a point, to the second on either side
# In two and in three dimensions: the most pieces of an axis, and those laid across a curve.
MOST, ACROSS = {2: 256, 3: 32}, {2: 96, 3: 12}


class BoxPartition(NamedTuple):
    """On the `pieces` of each axis, the data are polynomials with the degrees of the `grid`.

    That fails if they jump or bend along a curve. `histories` show what they do in time. The rows
    of `peaks` are points where they bend most, and `extremes` holds their least and greatest value.
    """

    pieces: list[Partition]
    grid: Grid
    is_curved: bool
    histories: list[Line]
    peaks: Array
    extremes: Array

    @property
    def nodes(self) -> list[Array]:
        """For each axis, those that mark the features. The pieces across a curve are no such."""
        if not self.is_curved:
            return [features(each) for each in self.pieces]
        return [np.union1d(each.breakpoints, thinned(each.knots, ON_CURVE)) for each in self.pieces]


def detail_of(
    data: BoxData, fields: Sequence[Field], breakpoints: list[Array], tol: float
) -> BoxPartition:
    """Given the corners that are known on each axis."""
    probes = [np.setdiff1d(x, known) for x, known in zip(data.probes, breakpoints, strict=True)]
    for _ in range(LOOKS):
        sights, histories = list[Sight](), list[Line]()
        for field in fields:
            sight, history = sight_of(data, field, probes)
            sights.append(sight)
            histories += history
        scans = [_AxisScan(sights, i, probes, known, tol) for i, known in enumerate(breakpoints)]
        is_curved = any(scan.has_moved() for scan in scans)
        pieces = [scan.pieces(is_curved) for scan in scans]
        more = [_between(each, x) for each, x in zip(pieces, probes, strict=True)]
        if is_curved or not any(map(len, more)):
            break
        probes = [np.union1d(x, extra) for x, extra in zip(probes, more, strict=True)]
    axes = (scan.cells(each, is_curved) for scan, each in zip(scans, pieces, strict=True))
    peaks = np.vstack([data.x[:0], *(sight.peaks for sight in sights)])
    extremes = np.hstack([[], *(sight.extremes for sight in sights)])
    return BoxPartition(pieces, Grid(tuple(axes)), is_curved, histories, peaks, extremes)


def _between(pieces: Partition, probes: Array) -> Array:
    """The middles of the features that have few witnesses."""
    knots = features(pieces)
    is_sparse = np.diff(probes.searchsorted(knots)) < CLOSE
    middles = (knots[:-1] + knots[1:])[is_sparse] / 2
    return np.setdiff1d(thinned(middles, ADDED), knots) if is_sparse.any() else middles


class _AxisScan:
    """Of the lines along one axis, on which these `breakpoints` are known."""

    def __init__(
        self, sights: list[Sight], axis: int, probes: list[Array], breakpoints: Array, tol: float
    ) -> None:
        self._bundles = [bundle for sight in sights for bundle in sight.bundles[axis]]
        self._axis, self._probes, self._known, self._tol = axis, probes, breakpoints, tol
        count = sum(len(bundle.points) for bundle in self._bundles)
        self._mixing = np.random.default_rng(0).uniform(-1, 1, (count, MIXES))
        self._found = Partition(breakpoints, breakpoints, NEAREST * np.ptp(breakpoints))
        if self._bundles:
            self._found = self._scan(self._bundles, breakpoints)
        self._new = np.setdiff1d(self._found.breakpoints, breakpoints)

    def has_moved(self) -> bool:
        """Whether a corner shifts when the lines are moved a little, and so belongs to a curve.

        One that appears far from any other is a faint kink, which the first scan passed over.
        """
        if not len(self._new):
            return False
        nudged, breakpoints = (
            [self._nudged(bundle) for bundle in self._bundles],
            self._found.breakpoints,
        )
        others = np.setdiff1d(self._scan(nudged, breakpoints).breakpoints, breakpoints)
        after, before = (self._probes[self._axis].searchsorted(x) for x in (others, breakpoints))
        return bool((abs(after[:, None] - before) <= 1).any())

    def pieces(self, is_curved: bool) -> Partition:
        """Across a curve they are even, and its corners are dropped."""
        breakpoints, knots, dimension = (
            self._found.breakpoints,
            self._found.knots,
            len(self._probes),
        )
        if is_curved and len(self._new):
            # The curve may reach a little further than any of the lines shows.
            breakpoints, x = self._known, np.union1d(self._probes[self._axis], breakpoints[[0, -1]])
            lower, upper = x.take(x.searchsorted(self._new[[0, -1]]) + BEYOND, mode="clip")
            across = np.linspace(lower, upper, ACROSS[dimension] + 1)
            knots = np.union1d(knots[(knots < lower) | (upper < knots)], across)
        knots = np.union1d(breakpoints, thinned(knots, MOST[dimension] + 1))
        return replace(self._found, breakpoints=breakpoints, knots=knots)

    def cells(self, pieces: Partition, is_curved: bool) -> Cells:
        """The pieces, each with the degree that the lines need there."""
        cells = Cells(pieces.knots + 0j, np.full(len(pieces.knots) - 1, DEGREE))
        if is_curved or not self._bundles:
            return replace(cells, degrees=cells.degrees * is_curved)
        t, w = gauss(DEGREE + 1)
        values = self._mixed(self._bundles, pieces.samples(len(t))).reshape(-1, len(t), MIXES)
        n = np.arange(len(t))
        terms = abs((legendre(t, DEGREE).T * w * np.sqrt(2 * n + 1)[:, None]) @ values).max(axis=2)
        terms *= np.sqrt(cells.relative_widths)[:, None]
        return replace(cells, degrees=(n * (terms > self._tol * np.linalg.norm(terms))).max(axis=1))

    def _mixed(self, bundles: list[Bundle], x: Array) -> Array:
        return np.hstack([bundle.along(self._axis, x) for bundle in bundles]) @ self._mixing

    def _scan(self, bundles: list[Bundle], breakpoints: Array) -> Partition:
        probes = Probes(self._probes[self._axis], *[breakpoints[[0, -1]]] * 2).without(breakpoints)
        f = partial(self._mixed, bundles)
        return EdgeDetector(f, probes, self._tol, exponent=0.5, budget=SAMPLES).pieces(breakpoints)

    def _nudged(self, bundle: Bundle) -> Bundle:
        """Towards a witness beside it, and to a time a little earlier."""
        points = bundle.points.copy()
        for axis, x in enumerate(self._probes):
            beside = x[abs(x.searchsorted(points[:, axis]) - 1)]
            points[:, axis] += NUDGE * (beside - points[:, axis])
        return bundle._replace(points=points, t=bundle.t * (1 - NUDGE / len(self._probes[0])))
