"""The steady state, to a tolerance."""

import numpy as np

from ...meshes.cells import Cells
from ...numerics import Array, by_parts
from ..problem import Diffusion
from ..solution import PolynomialSolution
from .control import Trial, to_tolerance, workspace
from .ends import Ends
from .galerkin import Galerkin, factorised
from .refinement import features, first_cells
from .shortfall import announce
from .survey import Survey


class Steady:
    max_unknowns = 2000

    def __init__(self, survey: Survey) -> None:
        survey.require_diffusion("the steady state is")
        self.survey, self.pieces = survey, survey.in_space(np.zeros(1))
        self.corners, self.ends = self.pieces.corners, Ends(survey, np.zeros(1))

    def solve(self, cells: Cells, accuracy: float) -> Trial:
        series = self._series(cells, check=False)
        return Trial(cells, series, abs(series[0]), cells.norm(series)[0])

    def check(self, cells: Cells, trial: Trial) -> tuple[Array, float]:
        return self._series(cells, check=True), 0.0

    def is_spent(self) -> bool:
        return False

    def _series(self, cells: Cells, check: bool) -> Array:
        system, t = Galerkin(self.survey, self.pieces, cells, check), np.zeros(1)
        ends = self.ends(t)
        load = system.load(t, ends)[:, 0] - system.A[:, -2:] @ ends[0]
        c = by_parts(factorised(system.A[:, :-2].copy()), load)
        return system.series(np.append(c, ends)[:, None])


@workspace()
def steady_to_tolerance(problem: Diffusion, corners: Array, tol: float) -> PolynomialSolution:
    task, t = Steady(survey := Survey(problem, corners, tol)), np.zeros(1)
    outcome = to_tolerance(task, first_cells(features(task.pieces)), tol)
    trial = outcome.trial
    announce(outcome, tol, task, task.ends.faults(trial.scale))
    parts = [(trial.cells, trial.series)]
    return PolynomialSolution.of(parts, survey.ends(t), None, outcome.error)
