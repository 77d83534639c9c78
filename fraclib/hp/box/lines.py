"""Where some functions on a box are rough, from the few lines along each axis that show it.

A function that is a sum of r products, of one factor for each axis, is spanned by r such lines.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...numerics import Array, gauss
from ..cells import Cells, legendre
from ..fields import Field, Line, pivots
from ..lookout import Lookout
from ..refinement import features
from ..scan import DEGREE, NEAREST, Pieces, Scan
from .data import BoxData, thinned
from .grid import Grid, lattice

SHAPES = 48  # lines along an axis, at most, for each function
MIXES = 3  # random combinations of them are scanned, so that a faint line counts for little
SAMPLES = 1e5  # along the axis, at most, in one sweep of a scan
LOOKS = 3  # at most; a feature between two witnesses is seen better each time
CLOSE, ADDED = 3, 24  # a piece with fewer witnesses gets one more, up to so many on an axis
ON_CURVE = 7  # first nodes of an axis, for data that jump along a curve
NUDGE = 0.3819  # share of the way to the next witness, by which a line is moved
BEYOND = np.array([-2, 1])  # from the witness after a point, to the second on either side
# In two and in three dimensions: the most pieces of an axis, and those laid across a curve.
MOST, ACROSS = {2: 256, 3: 32}, {2: 96, 3: 12}


class Detail(NamedTuple):
    """On the `pieces` of each axis, the data are polynomials with the degrees of the `grid`.

    That fails if they jump or bend along a curve. `histories` show what they do in time. The rows
    of `peaks` are points where they bend most, and `extremes` holds their least and greatest value.
    """

    pieces: list[Pieces]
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
        return [np.union1d(each.corners, thinned(each.edges, ON_CURVE)) for each in self.pieces]


class Bundle(NamedTuple):
    """Lines of one field at one time. Each passes through a row of `points`."""

    field: Field
    t: float
    points: Array
    unit: float = 1

    def along(self, axis: int, x: Array) -> Array:
        """A column for each line."""
        points = np.tile(self.points.T, len(x))
        points[axis] = x.repeat(len(self.points))
        return self.field.f(points.T, self.t).reshape(len(x), -1) / self.unit


class Sight(NamedTuple):
    """What a look at one field shows, with `bundles` for each axis."""

    bundles: list[list[Bundle]]
    peaks: Array
    extremes: Array


def detail_of(data: BoxData, fields: Sequence[Field], corners: list[Array], tol: float) -> Detail:
    """Given the corners that are known on each axis."""
    witnesses = [np.setdiff1d(x, known) for x, known in zip(data.witnesses, corners, strict=True)]
    for _ in range(LOOKS):
        sights, histories = list[Sight](), list[Line]()
        for field in fields:
            sight, history = _sight(data, field, witnesses)
            sights.append(sight)
            histories += history
        scans = [
            _AxisScan([b for sight in sights for b in sight.bundles[axis]], axis, witnesses, tol)
            for axis in range(data.dimension)
        ]
        found = [scan.pieces(known) for scan, known in zip(scans, corners, strict=True)]
        pieces, is_curved = [each for each, _ in found], any(curved for _, curved in found)
        more = [_between(each, x) for each, x in zip(pieces, witnesses, strict=True)]
        if is_curved or not any(map(len, more)):
            break
        witnesses = [np.union1d(x, extra) for x, extra in zip(witnesses, more, strict=True)]
    axes = (scan.cells(each, is_curved) for scan, each in zip(scans, pieces, strict=True))
    peaks = np.vstack([data.x[:0], *(sight.peaks for sight in sights)])
    extremes = np.hstack([[], *(sight.extremes for sight in sights)])
    return Detail(pieces, Grid(tuple(axes)), is_curved, histories, peaks, extremes)


def _between(pieces: Pieces, witnesses: Array) -> Array:
    """The middles of the features that have few witnesses."""
    edges = features(pieces)
    is_sparse = np.diff(witnesses.searchsorted(edges)) < CLOSE
    middles = (edges[:-1] + edges[1:])[is_sparse] / 2
    return np.setdiff1d(thinned(middles, ADDED), edges) if is_sparse.any() else middles


def _sight(data: BoxData, field: Field, witnesses: list[Array]) -> tuple[Sight, list[Line]]:
    """A few times show where to watch the field, and its history there shows when else to look."""
    t = data.along_t.x
    if not field.takes_time or len(t) == 1:
        return _look(field, witnesses, t[:1]), []
    first = thinned(t, LOOKS)
    points = np.vstack([data.x, _look(field, witnesses, first).peaks])
    times, history = field.telling(points, np.ones(len(points)), t)
    return _look(field, witnesses, np.union1d(first, times)), [history]


def _look(field: Field, witnesses: list[Array], times: Array) -> Sight:
    points, shape = lattice(witnesses), [len(x) for x in witnesses]
    lines: list[list[tuple[float, Array, Array]]] = [[] for _ in witnesses]
    extremes = []
    for t in times:
        table = field.f(points, t).reshape(shape)
        extremes += [table.min(), table.max()]
        for axis, found in enumerate(lines):
            columns = np.moveaxis(table, axis, 0).reshape(shape[axis], -1)
            indices = np.moveaxis(np.arange(len(points)).reshape(shape), axis, 0)
            indices = indices.reshape(columns.shape)
            for i in _spanning(columns):
                bend = 1 + abs(np.diff(columns[:, i], 2)).argmax()
                found.append((t, points[indices[bend, i]], columns[:, i].copy()))
    unit = abs(np.array(extremes)).max() or 1
    bundles, peaks = [], []
    for found in lines:
        when, where, values = map(np.array, zip(*found, strict=True))
        chosen = _spanning(values.T)
        when, where = when[chosen], where[chosen]
        bundles.append([Bundle(field, t, where[when == t], unit) for t in np.unique(when)])
        peaks.append(where)
    return Sight(bundles, np.vstack(peaks), np.array(extremes))


def _spanning(columns: Array) -> list[int]:
    sketch = np.random.default_rng(0).uniform(-1, 1, (SHAPES, len(columns)))
    return pivots(sketch / len(columns) @ columns)


class _AxisScan:
    """Of the lines along one axis."""

    def __init__(
        self, bundles: list[Bundle], axis: int, witnesses: list[Array], tol: float
    ) -> None:
        self._bundles, self._axis, self._witnesses, self._tol = bundles, axis, witnesses, tol
        count = sum(len(bundle.points) for bundle in bundles)
        self._mixing = np.random.default_rng(0).uniform(-1, 1, (count, MIXES))

    def pieces(self, corners: Array) -> tuple[Pieces, bool]:
        """Also whether a corner moves with the line, and so belongs to a curve."""
        length, dimension = np.ptp(corners), len(self._witnesses)
        if not self._bundles:
            return Pieces(corners, corners, NEAREST * length), False
        found = self._scan(self._bundles, corners)
        new, edges = np.setdiff1d(found.corners, corners), found.edges
        if is_curved := bool(len(new)) and self._has_moved(found.corners):
            # The curve may reach a little further than any of the lines shows.
            x = np.union1d(self._witnesses[self._axis], corners[[0, -1]])
            lower, upper = x.take(x.searchsorted(new[[0, -1]]) + BEYOND, mode="clip")
            across = np.linspace(lower, upper, ACROSS[dimension] + 1)
            edges = np.union1d(edges[(edges < lower) | (upper < edges)], across)
        corners = corners if is_curved else found.corners
        edges = np.union1d(corners, thinned(edges, MOST[dimension] + 1))
        return replace(found, corners=corners, edges=edges), is_curved

    def cells(self, pieces: Pieces, is_curved: bool) -> Cells:
        """The pieces, each with the degree that the lines need there."""
        cells = Cells(pieces.edges + 0j, np.full(len(pieces.edges) - 1, DEGREE))
        if is_curved or not self._bundles:
            return replace(cells, degrees=cells.degrees * is_curved)
        t, w = gauss(DEGREE + 1)
        values = self._mixed(self._bundles, pieces.samples(len(t))).reshape(-1, len(t), MIXES)
        n = np.arange(len(t))
        terms = abs((legendre(t, DEGREE).T * w * np.sqrt(2 * n + 1)[:, None]) @ values).max(axis=2)
        terms *= np.sqrt(cells.shares)[:, None]
        return replace(cells, degrees=(n * (terms > self._tol * np.linalg.norm(terms))).max(axis=1))

    def _has_moved(self, corners: Array) -> bool:
        """Whether the lines have other corners than these, once they are moved a little."""
        nudged = [self._nudged(bundle) for bundle in self._bundles]
        return len(self._scan(nudged, corners).corners) > len(corners)

    def _mixed(self, bundles: list[Bundle], x: Array) -> Array:
        return np.hstack([bundle.along(self._axis, x) for bundle in bundles]) @ self._mixing

    def _scan(self, bundles: list[Bundle], corners: Array) -> Pieces:
        lookout = Lookout(self._witnesses[self._axis], *[corners[[0, -1]]] * 2).without(corners)
        f = partial(self._mixed, bundles)
        return Scan(f, lookout, self._tol, exponent=0.5, budget=SAMPLES).pieces(corners)

    def _nudged(self, bundle: Bundle) -> Bundle:
        """Towards a witness beside it, and to a time a little earlier."""
        points = bundle.points.copy()
        for axis, x in enumerate(self._witnesses):
            beside = x[abs(x.searchsorted(points[:, axis]) - 1)]
            points[:, axis] += NUDGE * (beside - points[:, axis])
        return bundle._replace(points=points, t=bundle.t * (1 - NUDGE / len(self._witnesses[0])))
