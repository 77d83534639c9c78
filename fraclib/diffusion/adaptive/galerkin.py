"""A problem on given cells: M c' + A c = load(t) + moments(r), for the coefficients c of `basis`.

The first `size` coefficients are unknown. The others are the values of held ends, and have no rows.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ...meshes.cells import Cells
from ...numerics import Array
from ..conditions import is_plain
from .basis import Basis, Quadrature
from .scan import Pieces
from .survey import Survey
from .transport import Transport


class Galerkin:
    """The equation is first divided by k_left + k_right, unless that nearly vanishes somewhere.

    With one side, or two in a fixed ratio, that leaves constant coefficients and a coercive form.
    The conservative form is not divided, so that it keeps the mass.
    """

    def __init__(
        self, survey: Survey, pieces: Pieces, cells: Cells, check: bool, hats: bool = False
    ) -> None:
        self.survey, self.cells, self._pieces = survey, cells, pieces
        self.basis = Basis(cells, survey.free + survey.held, hats or survey.is_low)
        self.rule = rule = Quadrature(cells, pieces, check)
        self.transport = Transport(survey, cells, self.basis, rule)
        self.size, self._ends = self.transport.size, survey.interval[[0, -1]]
        self._points = np.append(rule.x, pieces.inside(self._ends, pieces.corners[[0, -2]]))
        self._usual = survey.coefficients(self._points, survey.usual_time)
        total = self._usual[:, :2].sum(axis=1)
        self._divides = total.min() > 1e-6 * total.max() and not survey.problem.conservative
        self._divisor = total if self._divides else np.full(len(total), total.max() or 1)
        self._tests = (rule.shapes * (rule.weights / self._divisor[:-2])[:, None]).T.tocsr()
        self._kernels: dict[tuple[int, int], Array] = {}

    @cached_property
    def M(self) -> Array:
        return self._matrix(self.rule.shapes)

    @cached_property
    def A(self) -> Array:
        """If the coefficients do not depend on time."""
        return self.transport.matrix(self._usual / self._divisor[:, None])

    def coefficients(self, t: Array) -> Array:
        """As `Transport.apply` takes them."""
        k = [self.survey.coefficients(self._points, time) for time in t]
        return np.stack(k, axis=2) / self._divisor[:, None, None]

    def weighted_mass(self, weight: Array) -> Array:
        return self._matrix(self.rule.shapes * weight[:, None])

    def moments(self, values: Array) -> Array:
        """The integrals of the test functions against each column of values at the points."""
        return self.transport.gather @ (self._tests @ values)

    def point_moments(self, x: float) -> Array:
        """Those of a unit mass at x."""
        at, divisor = np.array([x]), self._divisor[0]
        if self._divides:  # on a jump of k, the mass goes to the upper side
            inside = self._pieces.inside(at, at)
            divisor = self.survey.coefficients(inside, self.survey.usual_time)[0, :2].sum()
        return (self.cells.at(at) @ self.basis.to_series).toarray()[0, : self.size] / divisor

    def load(self, t: Array, ends: Array) -> Array:
        """A column for each time, given the value or the flux of each end then."""
        survey, x = self.survey, self.rule.x
        f = np.array([survey.f(x, time) for time in t]) if survey.f.takes_time else self._source
        inflow, extra = list(ends.T), []
        for end in (0, 1):
            if is_plain(survey.problem.boundary[end]) and ends[:, end].any() and survey.alpha < 2:
                f, far, weak = self._with_jump(end, t, ends[:, end], f)
                inflow[1 - end], extra = inflow[1 - end] + far, extra + weak
        if survey.point:
            extra.append(np.outer(self._point_source, survey.mass(t)))
        for row, end in enumerate(survey.free, self.cells.unknowns):
            extra.append(
                np.outer(np.arange(self.size) == row, inflow[end] / self._divisor[end - 2])
            )
        return sum(extra, self.moments(f.T))

    def series(self, c: Array) -> Array:
        """A row of Legendre coefficients for each column of c."""
        return (self.basis.to_series @ c).T

    def values(self, c: Array) -> Array:
        """At the points of the rule, for each column of c."""
        return self.rule.shapes @ (self.basis.to_shapes @ c)

    @cached_property
    def _source(self) -> Array:
        return self.survey.f(self.rule.x)[None]

    @cached_property
    def _point_source(self) -> Array:
        assert self.survey.point
        return self.point_moments(self.survey.point.x)

    def _with_jump(
        self, end: int, t: Array, g: Array, f: Array
    ) -> tuple[Array, Array, list[Array]]:
        """A plain value g is a jump from 0, which adds g k kernel(distance) to the flux.

        Return the source with the slope of that added, so that the two can cancel; the inflow that
        it brings at the other end; and in the conservative form, the load from a varying k.
        """
        survey, timed, weak = self.survey, self.survey.k_takes_time, []
        k = self.coefficients(t)[:, end].T * self._divisor if timed else self._usual[None, :, end]
        own = k[:, [end - 2]] if survey.problem.conservative else k
        if (own != k).any():
            flux = (g[:, None] * (k - own) / self._divisor)[:, :-2] * self._kernel(end, 0)[:-1]
            moments = self.rule.slopes.T @ (flux * self.rule.weights).T
            weak.append((2 * end - 1) * (self.transport.gather @ moments))
        own = g[:, None] * np.broadcast_to(own, k.shape)
        far = -own[:, -1 - end] * self._kernel(end, 0)[-1] if survey.free else 0 * g
        return f + own[:, :-2] * self._kernel(end, 1)[:-1], far, weak

    def _kernel(self, end: int, order: int) -> Array:
        """Seen from one end, at the points and at the other end."""
        if (end, order) not in self._kernels:
            distance = np.append(abs(self.rule.x - self._ends[end]), self.survey.length)
            self._kernels[end, order] = self.survey.kernels[end](distance, order)
        return self._kernels[end, order]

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
