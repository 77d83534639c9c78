"""A problem on given cells: M c' + A c = load(t) + moments(r), for the coefficients c of `basis`.

The first `size` coefficients are unknown. The others are the values of held ends, and have no rows.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ..numerics import Array
from .basis import Basis, Quadrature
from .cells import Cells
from .scan import Pieces
from .survey import Survey
from .transport import Transport


class Galerkin:
    """The equation is first divided by k_left + k_right, unless that nearly vanishes somewhere.

    With one side, or two in a fixed ratio, that leaves constant coefficients and a coercive form.
    The conservative form is not divided, so that it keeps the mass. Like a coefficient, `divisor`
    is given at the points of the rule, and then at the two ends.
    """

    def __init__(
        self, survey: Survey, pieces: Pieces, cells: Cells, check: bool, hats: bool = False
    ) -> None:
        self.survey, self.cells, self._pieces = survey, cells, pieces
        self.basis = Basis(cells, survey.held, hats or survey.is_low)
        self.rule = rule = Quadrature(cells, pieces, check)
        self.transport = Transport(survey, cells, self.basis, rule)
        self.size, ends = self.transport.size, survey.interval[[0, -1]]
        self._points = np.append(rule.x, pieces.inside(ends, pieces.corners[[0, -2]]))
        usual = survey.coefficients(self._points, survey.usual_time)
        total = usual[:, :2].sum(axis=1)
        self._divides = total.min() > 1e-6 * total.max() and not survey.problem.conservative
        self.divisor = total if self._divides else np.full(len(total), total.max() or 1)
        self._fixed = usual / self.divisor[:, None]
        self._tests = (rule.shapes * (rule.weights / self.divisor[:-2])[:, None]).T.tocsr()

    @cached_property
    def M(self) -> Array:
        return self._matrix(self.rule.shapes)

    @cached_property
    def A(self) -> Array:
        """If the coefficients do not depend on time."""
        return self.transport.matrix(self._fixed)

    def coefficients(self, t: Array) -> Array:
        """As `Transport.apply` takes them; for one time alone if they do not depend on it."""
        if not self.survey.k_takes_time:
            return self._fixed[..., None]
        k = [self.survey.coefficients(self._points, time) for time in t]
        return np.stack(k, axis=2) / self.divisor[:, None, None]

    def weighted_mass(self, weight: Array) -> Array:
        return self._matrix(self.rule.shapes * weight[:, None])

    def moments(self, values: Array) -> Array:
        """The integrals of the test functions against each column of values at the points."""
        return self.transport.gather @ (self._tests @ values)

    def point_moments(self, x: float) -> Array:
        """Those of a unit mass at x."""
        at, divisor = np.array([x]), self.divisor[0]
        if self._divides:  # on a jump of k, the mass goes to the upper side
            inside = self._pieces.inside(at, at)
            divisor = self.survey.coefficients(inside, self.survey.usual_time)[0, :2].sum()
        return (self.cells.at(at) @ self.basis.to_series).toarray()[0, : self.size] / divisor

    def series(self, c: Array) -> Array:
        """A row of Legendre coefficients for each column of c."""
        return (self.basis.to_series @ c).T

    def values(self, c: Array) -> Array:
        """At the points of the rule, for each column of c."""
        return self.rule.shapes @ (self.basis.to_shapes @ c)

    def _matrix(self, trials: sparse.csr_array) -> Array:
        return self.transport.gather @ ((self._tests @ trials) @ self.basis.to_shapes).toarray()


def factorised(matrix: Array) -> Callable[[Array], Array]:
    """Solve with a matrix, which is overwritten. Its diagonal may span many orders of magnitude."""
    scale = 1 / np.sqrt(abs(matrix.diagonal()) + 1e-300)
    parts = matrix.view(float)  # real factors are quicker
    parts *= scale.repeat(parts.shape[1] // len(scale))
    parts *= scale[:, None]
    getrf, getrs = linalg.get_lapack_funcs(("getrf", "getrs"), (matrix,))
    lu, pivots, _ = getrf(matrix.T, overwrite_a=True)  # the transpose needs no copy
    return lambda b: scale * getrs(lu, pivots, scale * b, trans=1)[0]
