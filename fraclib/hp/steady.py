"""The steady state, to a tolerance."""

import numpy as np

from ..numerics import Array, by_parts
from ..problem.equation import Diffusion
from ..problem.newton import Newton, Solver, no_steady_state
from ..problem.reaction import Breakdown
from .cells import Cells
from .control import Trial, to_tolerance, workspace
from .ends import Ends
from .galerkin import Galerkin, factorised
from .load import Load
from .posedness import require_level, require_spreading, spike_margin, with_points
from .refinement import features, first_cells
from .shortfall import announce
from .solution import PolynomialSolution
from .survey import Survey

_T = np.zeros(1)  # the time at which the data are taken


class Steady:
    """Newton's method starts from the initial value, and later from the last trial."""

    max_unknowns = 2000

    def __init__(self, survey: Survey) -> None:
        require_spreading(survey, "the steady state is")
        self._margin = spike_margin(survey, "source")
        self.survey, self.pieces, self.ends = survey, survey.in_space(), Ends(survey, _T)
        self.corners, nodes = self.pieces.corners, features(self.pieces)
        if survey.reaction:
            self.initial, guessed = survey.initial(self.corners)
            nodes = np.union1d(nodes, guessed.edges[:: len(guessed.edges) // 20 + 1])
        else:
            require_level(survey, 0)
        self.first_cells = first_cells(nodes)
        self._last: Trial | None = None
        self._newton_tol = max(survey.tol / 1000, 1e-14) if survey.reaction else 0.0

    def solve(self, cells: Cells, accuracy: float) -> Trial:
        system = Galerkin(self.survey, self.pieces, cells, check=False)
        try:
            series = self._series(system)
        except Breakdown as cause:  # the cells may be at fault, so ask for more in each
            sizes = np.where(cells.terms[1] > 1, 1e-4, 1.0)
            return Trial(cells, sizes[None], sizes, 1.0, failure=(0.0, no_steady_state(cause)))
        self._last = Trial(cells, series, abs(series[0]) / self._margin, cells.norm(series)[0])
        return self._last

    def check(self, cells: Cells, trial: Trial) -> tuple[Array, float]:
        return self._series(Galerkin(self.survey, self.pieces, cells, check=True)), self._newton_tol

    def is_spent(self) -> bool:
        return False

    def _series(self, system: Galerkin) -> Array:
        n, ends, x = system.size, self.ends(_T), system.rule.x
        load, held, found = Load(system)(_T, ends)[:, 0], ends[0, self.survey.held], list[Array]()

        def factorise(slope: Array) -> Solver:
            A = system.A - system.weighted_mass(slope) if slope.any() else system.A
            solve, known = factorised(A[:, :n].copy()), load - A[:, n:] @ held

            def values(r: Array) -> Array:
                right = known + system.moments(r)
                unknowns = solve(right + 0j) if np.iscomplexobj(A) else by_parts(solve, right)
                found[:] = [np.append(unknowns, held)]
                return system.values(found[0])

            return values

        if (reaction := self.survey.reaction) is None:
            factorise(0 * x)(0 * x)
        else:
            last, newton = self._last, Newton(reaction, x, system.rule.weights, factorise)
            u = last.cells.evaluate(last.series[0], x) if last else self.initial(x)
            require_level(self.survey, [reaction.slope(u, x, 0, size).any() for size in (0, 1e6)])
            newton(u, 0, self._newton_tol)
        return system.series(found[0][:, None])


@workspace()
def steady_to_tolerance(problem: Diffusion, corners: Array, tol: float) -> PolynomialSolution:
    task = Steady(survey := Survey(problem, with_points(problem, corners, "source"), tol, _T))
    outcome = to_tolerance(task, task.first_cells, tol)
    trial = outcome.trial
    announce(outcome, tol, task, task.ends.faults(trial.scale))
    parts = [(trial.cells, trial.series)]
    return PolynomialSolution.of(parts, survey.held_values(_T), None, outcome.error)
