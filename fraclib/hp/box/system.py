"""A problem on a `Grid`. Its basis is orthonormal, so it reads c' + A c = load(t) + moments(r)."""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from ... import checks
from ...numerics import Array
from ...problem.equation import riesz_of
from ..adapt.contract import Solver
from ..time.radau import SLOPE_NOISE
from .analysis import BoxAnalysis
from .axial import Axial
from .gmres import gmres
from .grid import Grid
from .laplacian import Laplacian
from .space import MAX_POINTS, BoxSpace, by_columns

OUTSIDE = 0.05, 0.3  # times the accuracy: the error of what lies outside, in a solve and in a check
MAX_IN_TIME = 3e6  # points of the rule for a source that changes with time
PER_UNKNOWN, PER_POINT = 300.0, 5.0  # the cost of a step; a point counts if the source changes


class Operator(Protocol):
    """A, in a basis that is a product of the columns of one matrix `to_series` for each axis."""

    to_series: list[Array]
    is_symmetric: bool
    is_inverse_close: bool  # to the true one, so that it needs no iteration within a step

    def __call__(self, c: Array) -> Array: ...

    def inverse(self, shift: complex) -> Solver:
        """Roughly that of shift + A."""

    def slowest(self, count: int) -> tuple[Array, Array, Array]:
        """Roughly the slowest rates, a row for each of their modes, and their condition numbers."""


class BoxSystem:
    """It is its own transport, which does not change. Its Jacobian is known by the slope alone.

    Its operator has the given `accuracy`, and its solvers the `precision`.
    """

    strength, change = np.ones(1), 0.0
    factorisation_cost = 0.0

    def __init__(
        self,
        analysis: BoxAnalysis,
        cells: Grid,
        is_comparison: bool,
        accuracy: float,
        precision: float,
    ) -> None:
        self.analysis, self._precision = analysis, precision
        self.operator: Operator
        if riesz := riesz_of(analysis.data.problem):
            alpha, k = riesz[0], checks.number("k", riesz[1])
            self.operator = Laplacian(alpha, k, cells, accuracy * OUTSIDE[is_comparison])
        else:
            self.operator = Axial(analysis.axes, cells, is_comparison)
        self.space = BoxSpace(cells, self.operator.to_series, analysis, is_comparison)
        changes = analysis.data.f.takes_time and bool(analysis.data.t_end)
        most = MAX_IN_TIME if changes else MAX_POINTS
        self._of_source = self.space.rule_for(analysis.of_source, most)
        self.step_cost = PER_UNKNOWN * cells.unknowns + PER_POINT * self._of_source.count * changes
        self.solver_bytes = 16 * cells.unknowns

    def __call__(self, c: Array) -> Array:
        return by_columns(self.operator, c)

    def stiffness(self, t: Array) -> "BoxSystem":
        return self

    def mass(self, c: Array) -> Array:
        return c

    def load_vector(self, values: Array) -> Array:
        return by_columns(self.space.rule.load_vector, values)

    def forcing(self, t: Array) -> tuple[Array, Array]:
        f = self.analysis.data.f
        if f.takes_time:
            load = np.array([self._of_source.project(f, time) for time in t]).T
        else:
            load = self._fixed_load[:, None]
        return load, np.zeros((self.space.size, len(t)))

    @cached_property
    def _fixed_load(self) -> Array:
        return self._of_source.project(self.analysis.data.f)

    def jacobian(self, stiffness: "BoxSystem", slope: Array) -> Array:
        return slope

    def product(self, slope: Array, c: Array) -> Array:
        """With A, less the part of the reaction that has this slope, or this one slope."""
        if len(slope) == 1:
            return self.operator(c) - slope * c
        return self.operator(c) - self.load_vector(slope * self.space.values(c))

    def solvers(self, jacobian: Array, shifts: Iterable[complex]) -> list[Solver]:
        is_flat = abs(jacobian - jacobian[0]).max() <= SLOPE_NOISE * abs(jacobian[0])
        slope = jacobian[:1] if is_flat else jacobian
        return [partial(self._solve, slope, shift) for shift in shifts]

    def _solve(self, slope: Array, shift: complex, b: Array) -> Array:
        # The preconditioner has one slope for all points. Growth could make it singular.
        usual = slope[0] if len(slope) == 1 else self.space.rule.weights @ slope
        if shift.real <= usual.real > 0:
            usual = 0
        inverse = self.operator.inverse(shift - usual)
        b = b.astype(np.result_type(b, shift, slope), copy=False)
        if self.operator.is_inverse_close and self.analysis.data.t_end and (slope == usual).all():
            return inverse(b)

        def apply(c: Array) -> Array:
            return inverse(shift * c + self.product(slope, c))

        return gmres(apply, inverse(b), self._precision)
