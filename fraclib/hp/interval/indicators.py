"""What a trial on an interval says about its cells, and about what they leave out."""

import math

import numpy as np

from ...numerics import Array
from ..adapt.refinement import Evidence
from ..adapt.stopping import Trial
from ..fem.cells import Cells
from .data import Data
from .far_field import FarField


class Findings:
    """The arguments are as in `Evidence`."""

    def __init__(
        self, data: Data, trial: Trial, corners: Array, k: Array, unexplained: float
    ) -> None:
        cells, self._unexplained = trial.cells, unexplained
        self._evidence = Evidence(cells, trial.sizes, corners, k, data.alpha, unexplained)
        # A solve that broke down says nothing of the far field.
        self._far = FarField(data, cells, trial.sizes * (trial.failure is None))
        self.count, self.stranded = len(cells.degrees), self._far.stranded
        self.tails = math.hypot(np.linalg.norm(self._evidence.tails), self._far.error)

    def refined(self, target: float) -> Cells:
        return self._far.widened(self._evidence.refined(target), target, self._unexplained)
