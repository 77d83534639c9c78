"""Reduce a function on a box to a few lines along each axis, which show all its breakpoints.

A function that is a sum of r products, of one factor for each axis, is spanned along any axis by r
such lines. They are the fibres of its table on a lattice, chosen as in `sampling.low_rank`.
"""

from typing import NamedTuple

import numpy as np

from ...numerics import Array
from ..sampling.low_rank import SpaceTimeField, pivots
from ..sampling.margins import Line
from .data import BoxData, thinned
from .grid import lattice

# The size of the sketch, and so the most lines along an axis for one function. A jump along a
# curve has a higher rank, but is still crossed at this many places.
MAX_LINES = 48
# A function of time is first sampled on the fine lattice at this many times: start, middle and end.
FIRST_TIMES = 3


class Lines(NamedTuple):
    """Parallel lines through one field at one time. Each passes through a row of `points`."""

    field: SpaceTimeField
    t: float
    points: Array
    unit: float = 1  # the largest |value| of the field, by which it is divided

    def along(self, axis: int, x: Array) -> Array:
        """The values at these coordinates on that axis, with a column for each line."""
        points = np.tile(self.points.T, len(x))
        points[axis] = x.repeat(len(self.points))
        return self.field.f(points.T, self.t).reshape(len(x), -1) / self.unit


class Skeleton(NamedTuple):
    """What the samples of one field show."""

    lines: list[list[Lines]]  # for each axis, those that span the field
    peaks: Array  # a row for each line: the point where it bends most
    extremes: Array  # the least and the greatest value, at each time that was sampled


def skeleton_of(
    data: BoxData, field: SpaceTimeField, probes: list[Array]
) -> tuple[Skeleton, list[Line]]:
    """The skeleton on the lattice of these probes, and functions of t that span the field in time.

    A few times show where to watch the field, and its course there shows when else to sample it.
    """
    t = data.t_probes.x
    if not field.takes_time or len(t) == 1:
        return _at_times(field, probes, t[:1]), []
    first = thinned(t, FIRST_TIMES)
    watched = np.vstack([data.x, _at_times(field, probes, first).peaks])
    times, of_time = field.skeleton(watched, np.ones(len(watched)), t)
    return _at_times(field, probes, np.union1d(first, times)), [of_time]


def _at_times(field: SpaceTimeField, probes: list[Array], times: Array) -> Skeleton:
    """Pick the lines that span the field at each time, and then those that span all of these."""
    points = lattice(probes)
    shape = [len(x) for x in probes]
    # For each axis: the time, the peak and the values of every line that is picked at first.
    candidates: list[list[tuple[float, Array, Array]]] = [[] for _ in probes]
    extremes = []
    for t in times:
        table = field.f(points, t).reshape(shape)
        extremes += [table.min(), table.max()]
        for axis, found in enumerate(candidates):
            fibres = np.moveaxis(table, axis, 0).reshape(shape[axis], -1)
            indices = np.moveaxis(np.arange(len(points)).reshape(shape), axis, 0)
            indices = indices.reshape(fibres.shape)
            for i in _spanning(fibres):
                bend = 1 + abs(np.diff(fibres[:, i], 2)).argmax()
                found.append((t, points[indices[bend, i]], fibres[:, i].copy()))

    unit = float(abs(np.array(extremes)).max()) or 1
    lines, peaks = [], []
    for found in candidates:
        when, where, values = map(np.array, zip(*found, strict=True))
        chosen = _spanning(values.T)
        when, where = when[chosen], where[chosen]
        lines.append([Lines(field, t, where[when == t], unit) for t in np.unique(when)])
        peaks.append(where)
    return Skeleton(lines, np.vstack(peaks), np.array(extremes))


def _spanning(columns: Array) -> list[int]:
    """The indices of columns that span the rest, by pivoting on a random sketch."""
    sketch = np.random.default_rng(0).uniform(-1, 1, (MAX_LINES, len(columns)))
    return pivots(sketch / len(columns) @ columns)
