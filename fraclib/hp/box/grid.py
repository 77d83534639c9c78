"""The cells of a box: those of each axis, in every combination."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy import linalg

from ...numerics import Array
from ..fem.cells import Cells, gap, legendre
from ..fem.elements import MAX_DEGREE

MAX_ALONG = 1200  # unknowns of one axis, whose modes take time as the cube of this
BLOCK = 2**21  # numbers that are gathered at a time, to evaluate at scattered points


def along_axes(matrices: Sequence[Array], array: Array) -> Array:
    """Multiply each axis of a flattened array by its matrix."""
    for matrix in matrices:  # each product moves its axis to the end, so nothing is copied
        array = array.reshape(matrix.shape[1], -1).T @ matrix.T
    return array.ravel()


def outer(operation: np.ufunc, vectors: Sequence[Array]) -> Array:
    """The sum or the product of one entry from each vector, flattened."""
    return reduce(operation.outer, vectors).ravel()


def lattice(axes: Sequence[Array]) -> Array:
    """Every combination of the coordinates, with a row for each point."""
    return np.array(np.meshgrid(*axes, indexing="ij", copy=False)).reshape(len(axes), -1).T


@dataclass(frozen=True, eq=False)
class Grid:
    """A `series` has a coefficient for each product of one term from each axis, flattened.

    The cells of an axis are judged by the `magnitudes` of its own terms. Those of all the axes
    stand in one array, and so do their `term_norms`.
    """

    axes: tuple[Cells, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(cells.term_norms) for cells in self.axes)

    @property
    def series_length(self) -> int:
        return math.prod(self.shape)

    @property
    def unknowns(self) -> int:
        return math.prod(cells.unknowns for cells in self.axes)

    @property
    def burden(self) -> float:
        """What counts against the limit of unknowns. One axis alone can be too much."""
        return self.unknowns if all(each.unknowns <= MAX_ALONG for each in self.axes) else math.inf

    @cached_property
    def term_norms(self) -> Array:
        return np.concatenate([cells.term_norms for cells in self.axes])

    def by_axis(self, values: Array) -> list[Array]:
        """Split an array that is laid out as `term_norms` is."""
        return np.split(values, np.cumsum(self.shape)[:-1])

    def weighted(self, series: Array) -> Array:
        """The coefficients in an orthonormal basis, for the mean over the box."""
        return series * outer(np.multiply, [cells.term_norms for cells in self.axes])

    def norm(self, series: Array) -> Array:
        """The root mean square of each function. BLAS guards against overflow."""
        rows = map(self.weighted, series.reshape(-1, self.series_length))
        norms = [linalg.norm(row, check_finite=False) for row in rows]
        return np.reshape(norms, series.shape[:-1])

    def magnitudes(self, series: Array) -> Array:
        """For each row, the root mean square of each term's coefficient over the other axes."""
        result, everything = np.zeros((len(series), len(self.term_norms))), range(len(self.axes))
        for i, row in enumerate(series):
            weighted = abs(self.weighted(row)).reshape(self.shape)
            unit = weighted.max() or 1
            squares = (weighted / unit) ** 2
            sums = [np.einsum(squares, everything, [axis]) for axis in everything]
            result[i] = unit * np.sqrt(np.concatenate(sums))
        return result / self.term_norms

    def place(self, series: Array) -> tuple[float, ...]:
        """The middle of the cell with the largest term."""
        parts = zip(self.axes, self.by_axis(self.magnitudes(series[None])[0]), strict=True)
        return tuple(cells.place(part)[0] for cells, part in parts)

    def with_degrees(self, more: int, highest: int = MAX_DEGREE) -> "Grid":
        """Each is first cut down to the highest."""
        degrees = (cells.degrees.clip(max=highest) + more for cells in self.axes)
        return Grid(tuple(map(Cells, [cells.nodes for cells in self.axes], degrees)))

    def lowered(self) -> "Grid":
        return Grid(tuple(cells.lowered() for cells in self.axes))

    def raised(self, series: Array, lower: "Grid") -> Array:
        """A series on these cells, for each row of series on the same ones with lower degrees."""
        pairs = zip(self.axes, lower.axes, strict=True)
        kept = [own.terms[1] <= other.degrees[own.terms[0]] for own, other in pairs]
        result = np.zeros((len(series), self.series_length), series.dtype)
        result[:, outer(np.logical_and, kept)] = series
        return result

    def means(self, series: Array) -> Array:
        """Over each cell."""
        return series[..., outer(np.logical_and, [cells.terms[1] == 0 for cells in self.axes])]

    def extremes(self, series: Array) -> tuple[float, float]:
        means = self.means(series).real
        return means.min(), means.max()

    def peak(self, series: Array) -> float:
        return abs(self.means(series)).max()

    def tabulate(self, series: Array, axes: Sequence[Array]) -> Array:
        """The values of one series on the `lattice` of these coordinates."""
        matrices = [cells.at(x).toarray() for cells, x in zip(self.axes, axes, strict=True)]
        return along_axes(matrices, series).reshape([len(x) for x in axes])

    def evaluate(self, series: Array, points: Array) -> Array:
        """The values of one series at points inside the box, which are the rows."""
        cells = [
            np.searchsorted(each.nodes[1:-1], x, side="right")
            for each, x in zip(self.axes, points.T, strict=True)
        ]
        keys = np.ravel_multi_index(cells, [len(each.degrees) for each in self.axes])
        order, result = keys.argsort(), np.zeros(len(points), series.dtype)
        count = BLOCK // max(each.degrees.max() + 1 for each in self.axes) ** (len(self.axes) - 1)
        starts = np.union1d(np.flatnonzero(np.diff(keys[order])) + 1, range(0, len(order), count))
        for group in np.split(order, starts.astype(int))[1:]:
            cell = [each[group[0]] for each in cells]
            result[group] = self._in_cell(series, cell, points[group])
        return result

    def _in_cell(self, series: Array, cell: list[int], points: Array) -> Array:
        spans, bases = [], []
        for cells, i, x in zip(self.axes, cell, points.T, strict=True):
            spans.append(slice(*cells.terms[0].searchsorted([i, i + 1])))
            bases.append(legendre(gap(cells.nodes[i], x) / cells.widths[i], cells.degrees[i]))
        values = np.tensordot(bases[0], series.reshape(self.shape)[tuple(spans)], 1)
        for basis in bases[1:]:
            values = np.einsum("pn,pn...->p...", basis, values)
        return values
