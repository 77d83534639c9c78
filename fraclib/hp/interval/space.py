"""Cells, a basis on them, and a rule to integrate by."""

from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ...numerics import Array, gauss
from ..fem.basis import Basis, derivative_matrix
from ..fem.cells import Cells, gap, legendre
from ..sampling.edge_detection import Partition

FEWEST_POINTS = 14  # of a rule: enough for a piece of the data times a cell of low degree
CHECK_MARGIN = 8  # a check stays this much further from the corners, to show what that loses


def points_past(start: Array, distance: Array, pieces: Partition, is_comparison: bool) -> Array:
    """The floats that far past each position, moved off the corners."""
    below = start.real - (start.imag < 0) * np.spacing(abs(start.real))
    return pieces.inside(
        start.real + (start.imag + distance), below, CHECK_MARGIN if is_comparison else 1
    )


class IntervalSpace:
    """A Gauss rule lies on each overlap of a cell with a piece of the data.

    At its points `x`, `shapes` and `slopes` hold the shapes of the `Basis` and their derivatives,
    and `terms` those of a series. Of `width` coefficients the first `size` are unknown, and the
    others are the values of held ends. `gather` turns integrals against the shapes into those
    against the test functions. The space of a check has other points.
    """

    def __init__(self, cells: Cells, basis: Basis, pieces: Partition, is_comparison: bool) -> None:
        self.cells, self.basis, self.size = cells, basis, basis.size
        self.width = cells.unknowns + 2
        self.gather = self.basis.to_shapes.T.tocsr()[: self.size]

        knots = np.union1d(cells.nodes, pieces.knots.clip(*cells.nodes[[0, -1]].real))[:, None]
        start, stop, degree = knots[:-1], knots[1:], cells.degrees.max()
        t, w = gauss(max(degree + 2, FEWEST_POINTS) - is_comparison)
        width, cell = gap(start, stop), np.searchsorted(cells.nodes, start, side="right") - 1
        self.x = points_past(start, width * t, pieces, is_comparison).ravel()
        self.x.flags.writeable = False
        self.weights, self._cell = (width * w).ravel(), cell.repeat(len(t))
        self._roots = np.sqrt(self.weights / (cells.unit or self.weights.sum()))

        # A singular source multiplies these, so they must be small to many digits near a node.
        h = cells.widths[cell]
        rising = ((gap(cells.nodes[cell], start) + width * t) / h).ravel()
        falling = ((gap(stop, cells.nodes[cell + 1]) + width * (1 - t)) / h).ravel()
        self._legendre, m = legendre(rising, degree), np.arange(1, degree)
        bubbles = self._legendre @ (-derivative_matrix(degree)[:, 1:-1] / (m * (m + 1)))
        bubbles *= (rising * falling)[:, None]
        self.shapes = cells.by_cell(self._cell, np.column_stack([falling, rising, bubbles]))

    @cached_property
    def terms(self) -> sparse.csr_array:
        return self.cells.by_cell(self._cell, self._legendre)

    @cached_property
    def slopes(self) -> sparse.csr_array:
        slopes = np.column_stack([-self._legendre[:, 0], self._legendre[:, :-1]])
        return self.cells.by_cell(self._cell, slopes / self.cells.widths[self._cell, None])

    def series(self, c: Array) -> Array:
        """A row of Legendre coefficients for each column of c."""
        return (self.basis.to_series @ c).T

    def values(self, c: Array) -> Array:
        """At the points, for each column of c."""
        return self.shapes @ (self.basis.to_shapes @ c)

    def series_of(self, values: Array) -> Array:
        """Of the function with these values."""
        return self.terms.T @ (self._roots**2 * values) / self.cells.term_norms**2

    def norm(self, values: Array) -> float:
        """As in `Cells`, with the root mean square over columns. BLAS guards against overflow."""
        weighted = (values.T * self._roots).ravel()
        return linalg.norm(weighted, check_finite=False) * (len(self.x) / len(weighted)) ** 0.5
