"""The test functions of the Galerkin method on an interval, and the integrals against them.

The equation is first divided by k_left + k_right, unless that nearly vanishes somewhere. With one
side, or two in a fixed ratio, that leaves constant coefficients and a coercive form. The
conservative form is divided only by a constant, so that it keeps the mass. See chapters/solver,
"The general equation".
"""

from functools import cached_property

import numpy as np

from ...numerics import Array
from ...problem.coefficients import DIFFUSION, DRIFT
from .analysis import IntervalAnalysis
from .space import IntervalSpace

# The column of a table of coefficients that holds the h of a `Robin` end, after the drift.
ROBIN_COLUMN = DRIFT + 1
# Diffusion below this share of its largest value is no divisor, as the weight would cost digits.
MIN_RELATIVE_DIFFUSION = 1e-6


class WeakForm:
    """Every integral here has the weight 1 / `divisor`.

    The divisor and each coefficient are given at the points of the space, and then at the two
    ends. So k[:-2] is inside, and k[end - 2] is at an end.
    """

    def __init__(self, analysis: IntervalAnalysis, space: IntervalSpace) -> None:
        self.space = space
        self.data = data = analysis.data
        self._partition = analysis.smoothness.joint
        self._reference_time = analysis.coefficients.reference_time
        ends = space.cells.nodes[[0, -1]].real
        self._points = np.append(space.x, self._partition.inside(ends, ends))

        at_reference = data.coefficients(self._points, self._reference_time)
        total = at_reference[:, DIFFUSION].sum(axis=1)
        is_positive = total.min() > MIN_RELATIVE_DIFFUSION * total.max()
        self._divides = is_positive and not data.problem.conservative
        self.divisor = total if self._divides else np.full(len(total), total.max() or 1)
        self._fixed_coefficients = self._divided([at_reference])
        self._tests = space.weighted(space.to_values, 1 / self.divisor[:-2]).T

    def coefficients(self, t: Array) -> Array:
        """k[point, column, time] over the divisor; at one time only if k does not depend on it."""
        if not self.data.k_takes_time:
            return self._fixed_coefficients
        return self._divided([self.data.coefficients(self._points, time) for time in t])

    def _divided(self, tables: list[Array]) -> Array:
        k = np.zeros((len(self._points), ROBIN_COLUMN + 1, len(tables)))
        k[:, :ROBIN_COLUMN] = np.stack(tables, axis=2)
        k[-2:, ROBIN_COLUMN] = self.data.h[:, None]
        return k / self.divisor[:, None, None]

    @cached_property
    def M(self) -> Array:
        """The mass matrix, with the shape (free_dofs, dofs)."""
        return self.weighted_mass(np.ones(len(self.space.x)))

    def weighted_mass(self, weight: Array) -> Array:
        """The mass matrix with this further weight at the points."""
        shapes = self.space.shapes
        return self.space.galerkin(shapes, weight / self.divisor[:-2], shapes)

    def load_vector(self, values: Array) -> Array:
        """The integrals of the test functions against each column of values at the points."""
        return (self._tests @ values)[: self.space.free_dofs]

    def end_load(self, end: int) -> Array:
        """The load vector of a unit mass at an end."""
        return self.space.basis.at_ends[end, : self.space.free_dofs] / self.divisor[end - 2]

    def point_load(self, x: float) -> Array:
        """The load vector of a unit mass at x. On a jump of k, it goes to the upper side."""
        space, point = self.space, np.array([x])
        divisor = self.divisor[0]
        if self._divides:
            inside = self._partition.inside(point, point)
            divisor = self.data.coefficients(inside, self._reference_time)[0, DIFFUSION].sum()
        at_point = space.cells.evaluation_matrix(point) @ space.basis.to_series
        return at_point.toarray()[0, : space.free_dofs] / divisor
