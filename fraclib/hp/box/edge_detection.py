"""Edge detection on a box: that of one dimension, on a few lines along each axis.

A jump along a line parallel to an axis is a breakpoint of the other. One along a curve is not, and
is recognised because it moves when the lines do.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...numerics import Array, gauss
from ..fem.cells import Cells, legendre
from ..sampling.edge_detection import PIECE_DEGREE, SPACE, partition_of
from ..sampling.low_rank import SpaceTimeField
from ..sampling.margins import Line
from ..sampling.partition import Partition
from ..sampling.probes import Probes
from .data import BoxData, thinned
from .grid import Grid
from .low_rank import Lines, Skeleton, skeleton_of

# This many random combinations of the lines are examined. A faint line then counts for little, and
# it is most unlikely that a feature cancels in all of them.
LINE_COMBINATIONS = 3
# A sweep takes fewer samples than on an interval, since each evaluates every line.
ALONG_AXIS = SPACE._replace(max_samples=1e5, essential=(0, 1))
# The lines are picked at most this often. A feature between two probes is seen better each time.
MAX_PASSES = 3
# A feature that holds fewer probes than this gets one more for the next pass, up to so many on an
# axis, since each adds a whole plane to the lattice.
MIN_PROBES_IN_FEATURE, MAX_ADDED_PROBES = 3, 24
# For data that jump along a curve, the first cells have this many nodes on an axis. No node can
# follow the curve, so more would only use up unknowns.
NODES_FOR_CURVE = 7
# To test for a curve, a line is moved by this share of the way to the next probe. It is not round,
# so that a symmetry of the data cannot hide the move.
LINE_SHIFT = 0.3819
# In two and in three dimensions: the most pieces of an axis, and the equal ones that are laid
# across a curve. These keep a quadrature rule to some millions of points.
MAX_AXIS_PIECES, PIECES_ACROSS_CURVE = {2: 256, 3: 32}, {2: 96, 3: 12}


class BoxPartition(NamedTuple):
    """On products of the pieces of the `axes`, some data are polynomials of the `grid`'s degrees.

    That fails if they jump or bend along a curve.
    """

    axes: list[Partition]
    grid: Grid
    is_curved: bool
    of_time: list[Line]  # functions of t that show what the data do in time
    peaks: Array  # rows of points where they bend most
    extremes: Array  # values that include their least and their greatest

    @property
    def breakpoints(self) -> list[Array]:
        return [partition.breakpoints for partition in self.axes]

    @property
    def features(self) -> list[Array]:
        """For each axis, the knots that mark a feature. Those across a curve mark none."""
        if not self.is_curved:
            return [each.features() for each in self.axes]
        return [np.union1d(p.breakpoints, thinned(p.knots, NODES_FOR_CURVE)) for p in self.axes]


def box_partition_of(
    data: BoxData, fields: Sequence[SpaceTimeField], breakpoints: list[Array], tol: float
) -> BoxPartition:
    """Resolve the fields to `tol`, given the breakpoints that are known on each axis."""
    probes = [np.setdiff1d(x, known) for x, known in zip(data.probes, breakpoints, strict=True)]
    for _ in range(MAX_PASSES):
        skeletons: list[Skeleton] = []
        of_time: list[Line] = []
        for field in fields:
            skeleton, lines_in_t = skeleton_of(data, field, probes)
            skeletons.append(skeleton)
            of_time += lines_in_t
        detectors = [
            _AxisDetector(skeletons, axis, probes, known, tol)
            for axis, known in enumerate(breakpoints)
        ]
        is_curved = any(detector.finds_curve() for detector in detectors)
        axes = [detector.partition(is_curved) for detector in detectors]
        more = [_further_probes(partition, x) for partition, x in zip(axes, probes, strict=True)]
        if is_curved or not any(map(len, more)):
            break
        probes = [np.union1d(x, extra) for x, extra in zip(probes, more, strict=True)]
    pairs = zip(detectors, axes, strict=True)
    grid = Grid(tuple(detector.cells(partition, is_curved) for detector, partition in pairs))
    peaks = np.vstack([data.x[:0], *(skeleton.peaks for skeleton in skeletons)])
    extremes = np.hstack([[], *(skeleton.extremes for skeleton in skeletons)])
    return BoxPartition(axes, grid, is_curved, of_time, peaks, extremes)


def _further_probes(partition: Partition, probes: Array) -> Array:
    """The middles of the features that hold too few probes."""
    features = partition.features()
    is_sparse = np.diff(probes.searchsorted(features)) < MIN_PROBES_IN_FEATURE
    middles = (features[:-1] + features[1:])[is_sparse] / 2
    return np.setdiff1d(thinned(middles, MAX_ADDED_PROBES), features) if len(middles) else middles


class _AxisDetector:
    """Edge detection on the lines along one axis, on which these breakpoints are `known`."""

    def __init__(
        self, skeletons: list[Skeleton], axis: int, probes: list[Array], known: Array, tol: float
    ) -> None:
        self._lines = [lines for skeleton in skeletons for lines in skeleton.lines[axis]]
        self._axis = axis
        self._probes = probes
        self._known = known
        self._tol = tol
        count = sum(len(lines.points) for lines in self._lines)
        self._mixing = np.random.default_rng(0).uniform(-1, 1, (count, LINE_COMBINATIONS))
        self._found = Partition(known, known, np.ptp(known))
        if self._lines:
            self._found = self._detect(self._lines, known)
        self._new = np.setdiff1d(self._found.breakpoints, known)

    def finds_curve(self) -> bool:
        """Whether a breakpoint shifts a little when the lines do, and so belongs to a curve.

        One that appears far from any other is a faint kink, which the first pass went over.
        """
        if not len(self._new):
            return False
        found = self._found.breakpoints
        shifted = [self._shifted(lines) for lines in self._lines]
        others = np.setdiff1d(self._detect(shifted, found).breakpoints, found)
        probes = self._probes[self._axis]
        probes_between = abs(probes.searchsorted(others)[:, None] - probes.searchsorted(found))
        return bool((probes_between <= 1).any())

    def partition(self, is_curved: bool) -> Partition:
        """The pieces of this axis. Across a curve they are equal, and have no breakpoints."""
        breakpoints, knots = self._found.breakpoints, self._found.knots
        dimension = len(self._probes)
        if is_curved and len(self._new):
            breakpoints = self._known
            # The curve may reach further than any line shows, so go out to the second probe.
            x = np.union1d(self._probes[self._axis], breakpoints[[0, -1]])
            first, last = x.searchsorted(self._new[[0, -1]])
            lower, upper = x.take([first - 2, last + 1], mode="clip")
            across = np.linspace(lower, upper, PIECES_ACROSS_CURVE[dimension] + 1)
            knots = np.union1d(knots[(knots < lower) | (upper < knots)], across)
        knots = np.union1d(breakpoints, thinned(knots, MAX_AXIS_PIECES[dimension] + 1))
        return replace(self._found, breakpoints=breakpoints, knots=knots)

    def cells(self, partition: Partition, is_curved: bool) -> Cells:
        """The pieces, each with the highest degree at which a line has a term above tol."""
        cells = Cells(partition.knots + 0j, np.full(len(partition.knots) - 1, PIECE_DEGREE))
        if is_curved:
            return cells
        if not self._lines:  # the data are constant
            return replace(cells, degrees=0 * cells.degrees)
        t, w = gauss(PIECE_DEGREE + 1)
        values = self._combined(self._lines, partition.samples(len(t)))
        values = values.reshape(-1, len(t), LINE_COMBINATIONS)
        n = np.arange(len(t))
        to_orthonormal = legendre(t, PIECE_DEGREE).T * w * np.sqrt(2 * n + 1)[:, None]
        terms = abs(to_orthonormal @ values).max(axis=2)
        terms *= np.sqrt(cells.relative_widths)[:, None]
        is_needed = terms > self._tol * np.linalg.norm(terms)
        return replace(cells, degrees=(n * is_needed).max(axis=1))

    def _combined(self, every: list[Lines], x: Array) -> Array:
        return np.hstack([lines.along(self._axis, x) for lines in every]) @ self._mixing

    def _detect(self, every: list[Lines], known: Array) -> Partition:
        span = known[[0, -1]]
        probes = Probes(self._probes[self._axis], span, span)
        return partition_of([partial(self._combined, every)], probes, known, self._tol, ALONG_AXIS)

    def _shifted(self, lines: Lines) -> Lines:
        """The lines, moved towards a probe beside them, and to a time a little earlier."""
        points = lines.points.copy()
        for axis, x in enumerate(self._probes):
            beside = x[abs(x.searchsorted(points[:, axis]) - 1)]
            points[:, axis] += LINE_SHIFT * (beside - points[:, axis])
        return lines._replace(points=points, t=lines.t * (1 - LINE_SHIFT / len(self._probes[0])))
