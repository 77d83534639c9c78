"""The finite element space on an interval: cells, a basis on them, and a quadrature rule."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...numerics import Array, gauss
from ..fem.basis import Basis, derivative_matrix
from ..fem.cells import Cells, gap, legendre, quadrature_norm
from ..sampling.partition import Partition, points_past
from ..settings import Settings

# A Gauss rule has at least this many points, enough for a piece of the data times a low degree.
MIN_GAUSS_POINTS = 14


class IntervalSpace:
    """A Gauss rule, with the points `x` and `weights`, lies on each overlap of a cell and a piece.

    These sparse matrices have a row for each point:

    shapes  The shape functions of the cells: 1 - t, t and the bubbles.
    slopes  Their derivatives.
    terms   The Legendre polynomials of a series.
    """

    def __init__(
        self, cells: Cells, basis: Basis, partition: Partition, settings: Settings
    ) -> None:
        self.cells = cells
        self.basis = basis
        self.dofs, self.free_dofs = basis.dofs, basis.free_dofs
        self._from_shapes = basis.to_shapes.T.tocsr()

        knots = partition.knots.clip(*cells.nodes[[0, -1]].real)
        edges = np.union1d(cells.nodes, knots)[:, None]
        start, stop = edges[:-1], edges[1:]
        width = gap(start, stop)
        cell = np.searchsorted(cells.nodes, start, side="right") - 1
        degree = cells.degrees.max()
        t, w = gauss(max(degree + 2, MIN_GAUSS_POINTS) - settings.omitted_gauss_points)
        self.x = points_past(start, width * t, partition, settings).ravel()
        self.x.flags.writeable = False
        self.weights = (width * w).ravel()
        self._cell = cell.repeat(len(t))
        self._root_weights = np.sqrt(self.weights / (cells.unit or self.weights.sum()))

        # A singular source multiplies these, so they must be small to many digits near a node.
        # So a bubble is formed as -t (1 - t) P_m'(t) / (m (m + 1)), which is the integral of P_m.
        h = cells.widths[cell]
        rising = ((gap(cells.nodes[cell], start) + width * t) / h).ravel()
        falling = ((gap(stop, cells.nodes[cell + 1]) + width * (1 - t)) / h).ravel()
        self._legendre = legendre(rising, degree)
        m = np.arange(1, degree)
        bubbles = self._legendre @ (-derivative_matrix(degree)[:, 1:-1] / (m * (m + 1)))
        bubbles *= (rising * falling)[:, None]
        self.shapes = cells.by_cell(self._cell, np.column_stack([falling, rising, bubbles]))

    @cached_property
    def to_values(self) -> sparse.csr_array:
        """The functions of the basis at the points."""
        return self.shapes @ self.basis.to_shapes

    @cached_property
    def terms(self) -> sparse.csr_array:
        return self.cells.by_cell(self._cell, self._legendre)

    @cached_property
    def slopes(self) -> sparse.csr_array:
        slopes = np.column_stack([-self._legendre[:, 0], self._legendre[:, :-1]])
        return self.cells.by_cell(self._cell, slopes / self.cells.widths[self._cell, None])

    def gather(self, integrals: Array) -> Array:
        """From integrals against the shape functions, to those against the test functions."""
        return (self._from_shapes @ integrals)[: self.free_dofs]

    def galerkin(self, tests: sparse.csr_array, weight: Array, trials: sparse.csr_array) -> Array:
        """The (free_dofs, dofs) integrals of the weight times two of `shapes` and `slopes`."""
        in_shapes = tests.T.tocsr() @ self.weighted(trials, weight)
        return (self._from_shapes @ in_shapes @ self.basis.to_shapes).toarray()[: self.free_dofs]

    def weighted(self, matrix: sparse.csr_array, weight: Array) -> sparse.csr_array:
        """The matrix with each row times this weight at its point, and that of the rule."""
        values = matrix.data * (self.weights * weight).repeat(np.diff(matrix.indptr))
        return sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)

    def series(self, c: Array) -> Array:
        """A row of Legendre coefficients for each column of c."""
        return (self.basis.to_series @ c).T

    def values(self, c: Array) -> Array:
        """The values at the points, for each column of c."""
        return self.to_values @ c

    def values_of(self, cells: Cells, series: Array) -> Array:
        """The values at the points, of a series on these or other cells."""
        return self.terms @ series if cells is self.cells else cells.evaluate(series, self.x)

    def project(self, values: Array) -> Array:
        """The series of the L2 projection of a function with these values at the points."""
        return self.terms.T @ (self._root_weights**2 * values) / self.cells.term_norms**2

    def norm(self, values: Array) -> float:
        """The L2 norm of values at the points; of several columns, their root mean square."""
        return quadrature_norm(values, self._root_weights)
