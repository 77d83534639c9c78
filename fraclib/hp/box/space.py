"""The cells of a box, a basis on them, and the rules to integrate by."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from ...numerics import Array, by_parts
from .analysis import BoxAnalysis
from .edge_detection import BoxPartition
from .grid import Grid, along_axes
from .quadrature import Rule

MAX_POINTS = 3e7  # of a rule for data, which takes about a second


def by_columns(f: Callable[[Array], Array], c: Array) -> Array:
    return f(c) if c.ndim == 1 else np.array([f(column) for column in c.T]).T


class BoxSpace:
    """The `rule` is that of the reaction, which is taken to need the degrees of u and two more."""

    def __init__(
        self, cells: Grid, bases: list[Array], analysis: BoxAnalysis, is_comparison: bool
    ) -> None:
        self.cells, self._bases, self._analysis, self._is_comparison = (
            cells,
            bases,
            analysis,
            is_comparison,
        )
        self.size = self.width = cells.unknowns

    @cached_property
    def rule(self) -> Rule:
        detail = self._analysis.of_reaction._replace(grid=self.cells.with_degrees(2))
        return self.rule_for(detail, np.inf)

    def rule_for(self, detail: BoxPartition, most: float = MAX_POINTS) -> Rule:
        return Rule(self.cells, self._bases, detail.grid, detail.pieces, self._is_comparison, most)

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
        return self.rule.load_vector(cells.tabulate(series, self.rule.axes).ravel())

    def norm(self, values: Array) -> float:
        weighted = (values.T * self._roots).ravel()
        return linalg.norm(weighted, check_finite=False) * (self.rule.count / len(weighted)) ** 0.5

    @cached_property
    def _roots(self) -> Array:
        return np.sqrt(self.rule.weights)
