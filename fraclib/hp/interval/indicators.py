"""What a trial on an interval says about its cells, and about what they leave out."""

import math

import numpy as np

from ...numerics import Array
from ..adapt.refinement import CellIndicators
from ..adapt.stopping import DiscreteSolution
from ..fem.cells import Cells
from .data import IntervalData
from .far_field import FarField


class IntervalIndicators:
    """The arguments are as in `CellIndicators`."""

    def __init__(
        self,
        data: IntervalData,
        solution: DiscreteSolution,
        breakpoints: Array,
        k: Array,
        unexplained: float,
    ) -> None:
        cells, self._unexplained = solution.cells, unexplained
        self._evidence = CellIndicators(
            cells, solution.sizes, breakpoints, k, data.alpha, unexplained
        )
        # A solve that broke down says nothing of the far field.
        self._far = FarField(data, cells, solution.sizes * (solution.failure is None))
        self.count, self.truncation_error = len(cells.degrees), self._far.truncation_error
        self.tails = math.hypot(np.linalg.norm(self._evidence.tails), self._far.error)

    def refined(self, target: float) -> Cells:
        return self._far.widened(self._evidence.refined(target), target, self._unexplained)
