"""The initial value of a solve on a box."""

from dataclasses import replace

import numpy as np

from ...numerics import Array
from ..decision import Estimate
from ..start import SLOW
from .grid import Grid, outer
from .rule import Rule
from .survey import BoxSurvey
from .system import BoxSystem

MAX_TERMS = 4e6  # of its series, which the solution keeps
SPARE = 2  # degrees beyond those that the survey asks for; their terms show the error


class BoxStart:
    """`cells` and `series` hold the function."""

    def __init__(self, survey: BoxSurvey) -> None:
        self._initial, self._detail = survey.data.initial, survey.of_initial
        self.cells = _affordable(self._detail.grid)
        bases = [np.diag(1 / cells.sizes) for cells in self.cells.axes]
        rule = Rule(self.cells, bases, self.cells, self._detail.pieces)
        sizes = outer(np.multiply, [cells.sizes for cells in self.cells.axes])
        self.series = rule.project(self._initial) / sizes
        self.size = self.norm = float(self.cells.norm(self.series))

    def on(self, system: BoxSystem) -> tuple[Array, Array]:
        """Its moments, and its values at the points."""
        moments = system.space.rule_for(self._detail).project(self._initial)
        has_reaction = system.survey.reaction is not None
        return moments, self._initial(system.space.x) if has_reaction else system.space.values(
            moments
        )

    def estimate(self, scale: float) -> Estimate:
        is_needed = [
            cells.terms[1] <= cells.degrees[cells.terms[0]] - SPARE for cells in self.cells.axes
        ]
        tails = self.series * ~outer(np.logical_and, is_needed)
        error = SLOW * float(self.cells.norm(tails)) / (scale or 1)
        return Estimate(error, self.cells.place(tails), row=0)


def _affordable(needed: Grid) -> Grid:
    for highest in range(max(cells.degrees.max() for cells in needed.axes), -1, -1):
        axes = (
            replace(each, degrees=each.degrees.clip(max=highest) + SPARE) for each in needed.axes
        )
        if (grid := Grid(tuple(axes))).series_length <= MAX_TERMS:
            break
    return grid
