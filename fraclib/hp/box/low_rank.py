"""Look at a function on a lattice, and pick the few lines along each axis that show all it does.

A function that is a sum of r products, of one factor for each axis, is spanned by r such lines.
"""

from typing import NamedTuple

import numpy as np

from ...numerics import Array
from ..sampling.low_rank import Field, Line, pivots
from .data import BoxData, thinned
from .grid import lattice

SHAPES = 48  # lines along an axis, at most, for each function
FIRST_TIMES = 3  # at which a function of time is looked at in full, before its history is known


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


def sight_of(data: BoxData, field: Field, probes: list[Array]) -> tuple[Sight, list[Line]]:
    """A few times show where to watch the field, and its history there shows when else to look."""
    t = data.t_probes.x
    if not field.takes_time or len(t) == 1:
        return _look(field, probes, t[:1]), []
    first = thinned(t, FIRST_TIMES)
    points = np.vstack([data.x, _look(field, probes, first).peaks])
    times, history = field.telling(points, np.ones(len(points)), t)
    return _look(field, probes, np.union1d(first, times)), [history]


def _look(field: Field, probes: list[Array], times: Array) -> Sight:
    points, shape = lattice(probes), [len(x) for x in probes]
    lines: list[list[tuple[float, Array, Array]]] = [[] for _ in probes]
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
