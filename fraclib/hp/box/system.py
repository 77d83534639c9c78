"""A problem on a `Grid`. Its basis is orthonormal, so it reads c' + A c = load(t) + moments(r)."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np
from scipy import linalg

from ... import checks
from ...numerics import Array, by_parts
from ...problem.equation import riesz_of
from ..contract import Solver
from ..radau import SLOPE_NOISE
from .axial import Axial
from .grid import Grid, along_axes
from .krylov import gmres
from .laplacian import Laplacian
from .lines import Detail
from .rule import Rule
from .survey import BoxSurvey

OUTSIDE = 0.05, 0.3  # times the accuracy: the error of what lies outside, in a solve and in a check
MAX_POINTS, MAX_IN_TIME = 3e7, 3e6  # of a rule for data; and for data that change with time
PER_UNKNOWN, PER_POINT = 300, 5  # the cost of a step; a point counts if the source changes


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


def by_columns(f: Callable[[Array], Array], c: Array) -> Array:
    return f(c) if c.ndim == 1 else np.array([f(column) for column in c.T]).T


class BoxSpace:
    """The `rule` is that of the reaction, which is taken to need the degrees of u and two more."""

    def __init__(self, cells: Grid, bases: list[Array], survey: BoxSurvey, check: bool) -> None:
        self.cells, self._bases, self._survey, self._check = cells, bases, survey, check
        self.size = self.width = cells.unknowns

    @cached_property
    def rule(self) -> Rule:
        data = Grid(tuple(replace(each, degrees=each.degrees + 2) for each in self.cells.axes))
        return self.rule_for(self._survey.of_reaction._replace(grid=data), np.inf)

    def rule_for(self, detail: Detail, most: float = MAX_POINTS) -> Rule:
        return Rule(self.cells, self._bases, detail.grid, detail.pieces, self._check, most)

    @property
    def x(self) -> Array:
        return self.rule.x

    def series(self, c: Array) -> Array:
        """A row for each column of c."""
        return by_columns(partial(by_parts, partial(along_axes, self._bases)), c).T

    def values(self, c: Array) -> Array:
        return by_columns(self.rule.values, c)

    def taken(self, cells: Grid, series: Array) -> Array:
        """The coefficients of a function on other cells, or nearly so."""
        return self.rule.moments(cells.tabulate(series, self.rule.axes).ravel())

    def norm(self, values: Array) -> float:
        weighted = (values.T * self._roots).ravel()
        return linalg.norm(weighted, check_finite=False) * (self.rule.count / len(weighted)) ** 0.5

    @cached_property
    def _roots(self) -> Array:
        return np.sqrt(self.rule.weights)


class BoxSystem:
    """It is its own transport, which does not change. Its Jacobian is known by the slope alone.

    Its operator has the given `accuracy`, and its solvers the `precision`.
    """

    pace, change = np.ones(1), 0.0
    price = 0.0

    def __init__(
        self, survey: BoxSurvey, cells: Grid, check: bool, accuracy: float, precision: float
    ) -> None:
        self.survey, self._precision = survey, precision
        self.operator: Operator
        if riesz := riesz_of(survey.data.problem):
            alpha, k = riesz[0], checks.number("k", riesz[1])
            self.operator = Laplacian(alpha, k, cells, accuracy * OUTSIDE[check])
        else:
            self.operator = Axial(survey.axes, cells, check)
        self.space = BoxSpace(cells, self.operator.to_series, survey, check)
        changes = survey.data.f.takes_time and bool(survey.data.t_end)
        self._of_source = self.space.rule_for(
            survey.of_source, MAX_IN_TIME if changes else MAX_POINTS
        )
        self.cost: float = (
            PER_UNKNOWN * cells.unknowns + PER_POINT * self._of_source.count * changes
        )
        self.solver_bytes = 16 * cells.unknowns

    def __call__(self, c: Array) -> Array:
        return by_columns(self.operator, c)

    def transport(self, t: Array) -> "BoxSystem":
        return self

    def mass(self, c: Array) -> Array:
        return c

    def moments(self, values: Array) -> Array:
        return by_columns(self.space.rule.moments, values)

    def forcing(self, t: Array) -> tuple[Array, Array]:
        f = self.survey.data.f
        if f.takes_time:
            load = np.array([self._of_source.project(f, time) for time in t]).T
        else:
            load = self._fixed_load[:, None]
        return load, np.zeros((self.space.size, len(t)))

    @cached_property
    def _fixed_load(self) -> Array:
        return self._of_source.project(self.survey.data.f)

    def jacobian(self, transport: "BoxSystem", slope: Array) -> Array:
        return slope

    def product(self, slope: Array, c: Array) -> Array:
        """With A, less the part of the reaction that has this slope, or this one slope."""
        if len(slope) == 1:
            return self.operator(c) - slope * c
        return self.operator(c) - self.moments(slope * self.space.values(c))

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
        if self.operator.is_inverse_close and self.survey.data.t_end and (slope == usual).all():
            return inverse(b)

        def apply(c: Array) -> Array:
            return inverse(shift * c + self.product(slope, c))

        return gmres(apply, inverse(b), self._precision)
