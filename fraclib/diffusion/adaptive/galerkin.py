"""A problem on given cells: M c' + A c = load(t), for the coefficients c of `basis`.

The last two columns of M and A belong to the end values, which have no rows.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ...meshes.cells import Cells
from ...numerics import Array, power
from ...operators.elements import left_integral
from .basis import Basis, Quadrature, derivative_matrix
from .scan import Pieces
from .survey import Survey


class Galerkin:
    """The equation is first divided by k_left + k_right, unless that nearly vanishes somewhere.

    With one side, or two in a fixed ratio, that leaves constant coefficients and a coercive form.
    """

    def __init__(self, survey: Survey, pieces: Pieces, cells: Cells, check: bool) -> None:
        self.survey, self.cells, self.basis = survey, cells, Basis(cells)
        self.rule = rule = Quadrature(cells, pieces, check)
        left, right, drift = survey.coefficients(rule.x).T
        total = left + right
        divisor = (
            total if total.min() > 1e-6 * total.max() else np.full(len(total), total.max() or 1)
        )
        self._tests = (rule.shapes * (rule.weights / divisor)[:, None]).T.tocsr()
        self._gather = self.basis.to_shapes.T.tocsr()[:-2]

        self.A = self._diffusion(left / divisor, right / divisor)
        if drift.any():
            self.A += self._matrix(rule.slopes * drift[:, None])
        self._upwind()
        # The derivative of an end value, sampled like the source so that the two can cancel.
        distances = abs(rule.x - pieces.corners[[0, -1], None])
        self._singular = np.array([left, right]) * power(distances, -survey.alpha)

    @cached_property
    def M(self) -> Array:
        return self._matrix(self.rule.shapes)

    def moments(self, values: Array) -> Array:
        """The integrals of the test functions against each column of values at the points."""
        return self._gather @ (self._tests @ values)

    def load(self, t: Array, ends: Array) -> Array:
        """A column for each time, given the end values then."""
        f, x = self.survey.f, self.rule.x
        values = np.array([f(x, time) for time in t]) if f.takes_time else self._steady_source
        if ends.any():
            values = values + ends @ self._singular
        return self.moments(values.T)

    @cached_property
    def _steady_source(self) -> Array:
        return self.survey.f(self.rule.x)[None]

    def series(self, c: Array) -> Array:
        """A row of Legendre coefficients for each column of c."""
        return (self.basis.to_series @ c).T

    def _matrix(self, trials: sparse.csr_array) -> Array:
        return self._gather @ ((self._tests @ trials) @ self.basis.to_shapes).toarray()

    def _diffusion(self, left: Array, right: Array) -> Array:
        """The integral of (k phi)' times the fractional integral of u', for both sides."""
        cells, alpha, modes = self.cells, self.survey.alpha, self.basis.to_modes
        K, at_nodes = left_integral(alpha, cells.widths, cells.degrees)
        if max(np.ptp(left), np.ptp(right)) < 1e-15:
            return modes.T.tocsr()[:-2] @ (left[0] * K + right[0] * K.T) @ modes
        slopes, jumps = self._derivative_of_tests(left)
        A = slopes.T @ K + jumps[1:].T @ at_nodes
        if right.any():
            mirrored = left_integral(alpha, cells.widths[::-1], cells.degrees[::-1])[1]
            cell, n = (index[cells.terms[1] > 0] for index in cells.terms)
            at_nodes = mirrored[::-1, np.lexsort([n, -cell]).argsort()] * (-1.0) ** (n - 1)
            slopes, jumps = self._derivative_of_tests(right)
            A += slopes.T @ K.T + jumps[:-1].T @ at_nodes
        return A[:-2] @ modes

    def _derivative_of_tests(self, k: Array) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Project k phi on each cell's polynomials. Return its modes, and its jump at each node."""
        cells, rule, (cell, n) = self.cells, self.rule, self.cells.terms
        weighted = rule.legendre * (k * rule.weights / cells.widths[rule.cell])[:, None]
        projection = (cells.by_cell(rule.cell, weighted) * (2 * n + 1)).T @ rule.shapes
        series = projection @ self.basis.to_shapes
        derivative = derivative_matrix(cells.degrees.max())[n[n > 0] - 1]
        rows, terms = np.append(cell, cell + 1), np.tile(np.arange(len(n)), 2)
        jumps = sparse.csr_array((np.append((-1.0) ** n, -np.ones(len(n))), (rows, terms)))
        return cells.by_cell(cell[n > 0], derivative) @ series, jumps @ series

    def _upwind(self) -> None:
        """Damp the last mode of each cell where transport outweighs diffusion.

        Otherwise a layer that is not resolved sends ripples through every cell. For a pure drift
        this amount stops them within one.
        """
        p, A = self.cells.degrees, self.A
        last, p = self.basis.column[(p.cumsum() - 1)[p > 2]], p[p > 2]
        transport = abs(A[last, last - 1] - A[last - 1, last]) / 2 * (2 * p - 3) / (2 * p - 1)
        A[last, last] = np.maximum(A[last, last], transport)


def factorised(matrix: Array) -> Callable[[Array], Array]:
    """Solve with a matrix, which is overwritten. Its diagonal may span many orders of magnitude."""
    scale = 1 / np.sqrt(abs(matrix.diagonal()) + 1e-300)
    parts = matrix.view(float)  # real factors are quicker
    parts *= scale.repeat(parts.shape[1] // len(scale))
    parts *= scale[:, None]
    getrf, getrs = linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
    lu, pivots, _ = getrf(matrix.T, overwrite_a=True)  # the transpose needs no copy
    return lambda b: scale * getrs(lu, pivots, scale * b, trans=1)[0]
