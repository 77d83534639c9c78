"""The initial value of a solve on a box."""

import numpy as np

from ... import checks
from ...numerics import Array
from ..adapt.stopping import Estimate
from ..interval.initial_value import SLOW
from .analysis import BoxAnalysis
from .grid import Grid, outer
from .quadrature import Rule
from .system import BoxSystem

MAX_TERMS = 4e6  # of its series, which the solution keeps
BYTES = 50  # for each term, with its copies
SPARE = 2  # degrees beyond those that the survey asks for; their terms show the error


class BoxInitialValue:
    """`cells` and `series` hold the function."""

    def __init__(self, analysis: BoxAnalysis) -> None:
        self._initial, self._detail = analysis.data.initial, analysis.of_initial
        self.cells = _affordable(self._detail.grid)
        bases = [np.diag(1 / cells.term_norms) for cells in self.cells.axes]
        rule = Rule(self.cells, bases, self.cells, self._detail.pieces)
        sizes = outer(np.multiply, [cells.term_norms for cells in self.cells.axes])
        self.series = rule.project(self._initial) / sizes
        self.size = self.norm = float(self.cells.norm(self.series))

    def on(self, system: BoxSystem) -> tuple[Array, Array]:
        """Its moments, and its values at the points."""
        moments = system.space.rule_for(self._detail).project(self._initial)
        if system.analysis.reaction is None:  # then only their shape matters
            return moments, np.zeros(system.space.rule.count)
        return moments, self._initial(system.space.x)

    def estimate(self, scale: float) -> Estimate:
        is_spare = [each.terms[1] > each.degrees[each.terms[0]] - SPARE for each in self.cells.axes]
        tails = self.series * outer(np.logical_or, is_spare)
        error = SLOW * float(self.cells.norm(tails)) / (scale or 1)
        return Estimate(error, self.cells.place(tails), row=0)


def _affordable(needed: Grid) -> Grid:
    """With the degrees cut down as far as it takes."""
    for highest in range(max(cells.degrees.max() for cells in needed.axes), -1, -1):
        grid = needed.with_degrees(SPARE, highest)
        if grid.series_length <= MAX_TERMS:
            break
    checks.array_size("initial", BYTES * grid.series_length, "give it fewer jumps and kinks")
    return grid
