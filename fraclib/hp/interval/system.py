"""A problem on a `IntervalSpace`: M c' + A c = load(t) + moments(r), for the coefficients
c of u."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from scipy import linalg

from ...numerics import Array, Breakdown, by_parts
from ..adapt.contract import Solver
from ..fem.basis import Basis
from ..fem.cells import Cells
from .analysis import IntervalAnalysis
from .data import DRIFT, EXCHANGE, STEADY
from .sources import sources_of
from .space import IntervalSpace
from .terms import IntervalStiffness, terms_of

VANISHING = 1e-6  # a share of its largest value, below which the diffusion is no fit divisor
OVERHEAD = 2e5  # of a step, beside the square of its unknowns
PRICE = 30  # a new Jacobian costs as much as one step for this many unknowns


class IntervalSystem:
    """The equation is first divided by k_left + k_right, unless that nearly vanishes somewhere.

    With one side, or two in a fixed ratio, that leaves constant coefficients and a coercive form.
    The conservative form is not divided, so that it keeps the mass. Like a coefficient, `divisor`
    is given at the points of the space, and then at the two ends.
    """

    def __init__(
        self, analysis: IntervalAnalysis, cells: Cells, is_comparison: bool, hats: bool = False
    ) -> None:
        data, pieces = analysis.data, analysis.pieces
        self.analysis, self.data, self.is_comparison = analysis, data, is_comparison
        basis = Basis(cells, data.essential, analysis.end_widths, hats or data.avoids_flux)
        self.space = space = IntervalSpace(cells, basis, pieces, is_comparison)
        self.step_cost, self.factorisation_cost = cells.unknowns**2 + OVERHEAD, space.size / PRICE
        self.solver_bytes = 8 * space.size * space.width
        ends = cells.nodes[[0, -1]].real
        ends = pieces.inside(ends, ends)
        self._points = np.append(space.x, ends)

        usual = data.coefficients(self._points, analysis.usual_time)
        total = usual[:, :DRIFT].sum(axis=1)
        self._divides = total.min() > VANISHING * total.max() and not data.problem.conservative
        self.divisor = total if self._divides else np.full(len(total), total.max() or 1)
        self._usual = self._divided([usual])
        self._tests = (space.shapes.T * (space.weights / self.divisor[:-2])).tocsr()
        self._terms = terms_of(analysis, space)

    @cached_property
    def M(self) -> Array:
        return self.weighted_mass(np.ones(len(self.space.x)))

    def mass(self, c: Array) -> Array:
        return by_parts(self.M.dot, c)

    def weighted_mass(self, weight: Array) -> Array:
        of_shapes = self._tests * weight @ self.space.shapes
        return self.space.gather @ (of_shapes @ self.space.basis.to_shapes).toarray()

    def coefficients(self, t: Array) -> Array:
        """k[point, column, time], divided; for one time alone if they do not depend on it."""
        if not self.data.k_takes_time:
            return self._usual
        return self._divided([self.data.coefficients(self._points, time) for time in t])

    def _divided(self, tables: list[Array]) -> Array:
        """With one more column, which is 0 but for the h of each end."""
        k = np.pad(np.stack(tables, axis=2), ((0, 0), (0, 1), (0, 0)))
        k[-2:, EXCHANGE] = self.data.h[:, None]
        return k / self.divisor[:, None, None]

    def stiffness(self, t: Array = STEADY) -> IntervalStiffness:
        """A, at each of the times."""
        if self.data.k_takes_time:
            return IntervalStiffness(self.space, self._terms, self.coefficients(t))
        return self._fixed_stiffness

    @cached_property
    def _fixed_stiffness(self) -> IntervalStiffness:
        return IntervalStiffness(self.space, self._terms, self._usual)

    def jacobian(self, stiffness: IntervalStiffness, slope: Array) -> Array:
        """A, less the part of the reaction that has this slope in u."""
        return stiffness.matrix - self.weighted_mass(slope) if slope.any() else stiffness.matrix

    def solvers(self, jacobian: Array, shifts: Iterable[complex]) -> list[Solver]:
        """For each shift, the solver of (shift M + jacobian) c = b for the unknowns of c."""
        n, solvers = self.space.size, []
        for shift in shifts:
            matrix = shift * self.M[:, :n]
            if np.iscomplexobj(jacobian):
                matrix = matrix + jacobian[:, :n]
            else:
                matrix.real += jacobian[:, :n]
            solvers.append(factorised(matrix))
        return solvers

    def forcing(self, t: Array) -> tuple[Array, Array]:
        """The load, and coefficients that are 0 but for the held ends. Each time has a column."""
        ends = self.analysis.ends(t)
        load = sum((source(t, ends) for source in self._sources), np.zeros(len(t)))
        return load, np.vstack([np.zeros((self.space.size, len(t))), ends[self.data.essential]])

    _sources = cached_property(sources_of)

    def load_vector(self, values: Array) -> Array:
        """The integrals of the test functions against each column of values at the points."""
        return self.space.gather @ (self._tests @ values)

    def end_load(self, end: int) -> Array:
        """Those of a unit mass at an end."""
        return self.space.basis.at_ends[end, : self.space.size] / self.divisor[end - 2]

    def point_load(self, x: float) -> Array:
        """Those of a unit mass at x. On a jump of k, it goes to the upper side."""
        space, at, divisor = self.space, np.array([x]), self.divisor[0]
        if self._divides:
            inside = self.analysis.pieces.inside(at, at)
            divisor = self.data.coefficients(inside, self.analysis.usual_time)[0, :DRIFT].sum()
        return (space.cells.at(at) @ space.basis.to_series).toarray()[0, : space.size] / divisor


def factorised(matrix: Array) -> Solver:
    """Solve with a matrix, which is overwritten. Its diagonal may span many orders of magnitude."""
    scale = 1 / np.sqrt(np.where(matrix.diagonal() == 0, 1, abs(matrix.diagonal())))
    parts = matrix.view(float)  # real factors are quicker
    parts *= scale.repeat(parts.shape[1] // len(scale))
    parts *= scale[:, None]
    getrf, getrs = linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
    lu, pivots, singular = getrf(matrix.T, overwrite_a=True)  # the transpose needs no copy
    if singular:
        raise Breakdown("the Jacobian is singular")
    trsv = linalg.get_blas_funcs("trsv", (lu,))
    order = linalg.lapack.dlaswp(np.arange(len(lu))[:, None], pivots).ravel().argsort()

    def solve(b: Array) -> Array:
        if b.ndim == 1:  # this takes a third of the time of getrs
            return scale * trsv(lu, trsv(lu, scale * b, trans=1), lower=1, diag=1, trans=1)[order]
        return scale[:, None] * getrs(lu, pivots, scale[:, None] * b, trans=1)[0]

    return solve if np.iscomplexobj(matrix) else lambda b: by_parts(solve, b)
