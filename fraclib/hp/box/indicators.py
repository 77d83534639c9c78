"""The first cells of a box, and better ones. Each axis is judged as an interval would be."""

import math
from collections.abc import Sequence

import numpy as np

from ...numerics import Array
from ..adapt.refinement import FIRST_LADDER, CellIndicators, first_cells
from ..adapt.stopping import DiscreteSolution
from ..fem.cells import Cells
from ..interval.analysis import IntervalAnalysis
from .grid import Grid

FIRST_UNKNOWNS = 40  # of an axis: cells are never joined, so with many the degree starts low
FIRST_DEGREE = 7  # at most; at an even one, the terms of an even u seem to shrink too quickly
IN_TIME = 0.5  # times the target: a check in time finds up to five times the tails, and costs much
ROOM = 0.5  # share of the limit that the first cells may take, if leaving out features helps


def first_grid(nodes: Sequence[Array], needed: Sequence[Array], most: int) -> Grid:
    """On the needed nodes, and on as many of the others as leave room to refine."""
    others = [np.setdiff1d(each, known) for each, known in zip(nodes, needed, strict=True)]
    while True:
        every = map(np.union1d, others, needed)
        grid = Grid(tuple(_first_cells(each, len(nodes)) for each in every))
        fullest = int(np.argmax([len(each) for each in others]))
        if grid.unknowns <= ROOM * most or not len(others[fullest]):
            return grid
        others[fullest] = others[fullest][1::2]


def _first_cells(nodes: Array, dimension: int) -> Cells:
    """In three dimensions, a feature needs the room that a face may not."""
    ladder = FIRST_LADDER[:1] if dimension == 3 and len(nodes) > 2 else FIRST_LADDER
    unknowns = min(FIRST_UNKNOWNS, FIRST_DEGREE * len(nodes))
    return first_cells(nodes, unknowns=unknowns, ladder=ladder)


class BoxIndicators:
    """`axes` and `breakpoints` are as in `BoxAnalysis`."""

    truncation_error = 0.0

    def __init__(
        self,
        axes: list[IntervalAnalysis],
        breakpoints: list[Array],
        solution: DiscreteSolution,
        unexplained: float,
    ) -> None:
        parts = zip(
            solution.cells.axes,
            solution.cells.by_axis(solution.sizes),
            breakpoints,
            axes,
            strict=True,
        )
        self._evidence = [
            CellIndicators(cells, sizes, known, axis.k, axis.data.alpha, unexplained)
            for cells, sizes, known, axis in parts
        ]
        self._margin = IN_TIME if axes[0].data.t_end else 1
        tails = np.concatenate([each.tails for each in self._evidence])
        self.count, self.tails = len(tails), math.hypot(*tails)

    def refined(self, target: float) -> Grid:
        return Grid(tuple(each.refined(self._margin * target) for each in self._evidence))
