"""The steady state as a `Task` for the adaptive loop."""

from abc import ABC, abstractmethod
from typing import Generic

import numpy as np

from ...numerics import Array, Breakdown
from ...reaction.newton import no_steady_state
from ..adapt.contract import CellsT, Comparison, DiscreteSolution, Domain, FailedSolve, Plan
from ..settings import COMPARISON, SOLVE, Settings

# The first guess of Newton's method adds at most this many cells, since only its shape matters.
MAX_GUESS_CELLS = 20
# Newton's error is tol over this, so that it hardly counts; but no less than rounding allows.
STEADY_NEWTON_DIVISOR, MIN_NEWTON_TOL = 1000, 1e-14

# Its details are the error that Newton's method, or the restricted reaction, may have left.
SteadySolution = DiscreteSolution[CellsT, float]


def newton_tol(accuracy: float) -> float:
    return max(accuracy / STEADY_NEWTON_DIVISOR, MIN_NEWTON_TOL)


class Steady(ABC, Generic[CellsT]):
    """Newton's method starts from the initial value, and later from the last result."""

    domain: Domain[CellsT]
    # After a failure, the higher terms are taken to be this times the accuracy, so that the retry,
    # which is 1000 times more accurate, raises each degree by a few.
    terms_after_failure = 0.1
    # A reaction within h of a point source changes its mass like h to this power.
    spike_exponent = 1.0

    @abstractmethod
    def _solve(
        self, plan: Plan[CellsT], guess: SteadySolution[CellsT] | None, settings: Settings
    ) -> tuple[Array, float]:
        """The series as one row, and the error that a reaction may have left."""

    def solve(
        self, plan: Plan[CellsT], last: SteadySolution[CellsT] | None, work_done: float
    ) -> SteadySolution[CellsT] | FailedSolve[CellsT]:
        cells = plan.cells
        try:
            series, error = self._solve(plan, last, SOLVE)
        except Breakdown as cause:  # the cells may be at fault, so ask for more in each
            degrees = np.concatenate([axis.terms[1] for axis in cells.axes])
            sizes = np.where(degrees > 1, self.terms_after_failure * plan.accuracy, 1.0)
            return FailedSolve(cells=cells, magnitudes=sizes, scale=1, cause=no_steady_state(cause))
        return DiscreteSolution(
            cells=cells,
            series=series,
            magnitudes=cells.magnitudes(series)[0] / self.spike_exponent,  # summed over the scales
            scale=cells.norm(series)[0],
            details=error,
            levels=self.domain.reaction_facts.levels_of(cells.samples, series),
        )

    def compare(self, plan: Plan[CellsT], solution: SteadySolution[CellsT]) -> Comparison:
        series, _ = self._solve(plan, solution, COMPARISON)
        return Comparison(solution.cells.prolong(series, plan.cells), solution.details)
