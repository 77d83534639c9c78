"""The slowest modes of a problem, to a tolerance."""

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, eigs

from ..numerics import Array
from ..problem.equation import Diffusion
from ..problem.solution import Solution
from .cells import Cells
from .control import Trial, to_tolerance, workspace
from .galerkin import Galerkin, factorised
from .posedness import require_spreading
from .refinement import features, first_cells
from .shortfall import announce
from .solution import PolynomialSolution
from .survey import Survey
from .waves import Waves


class Modes:
    """The rows of its trials are the modes, and their details the eigenvalues."""

    max_unknowns = 2000

    def __init__(self, survey: Survey, count: int) -> None:
        if survey.k_takes_time or (survey.reaction and survey.reaction.takes_time):
            raise ValueError(
                "problem has a coefficient or a reaction that depends on time, so it has no "
                "modes; fix the time in that function"
            )
        require_spreading(survey, "the modes are")
        self.survey, self.pieces, self.count = survey, survey.in_space(source=False), count
        self.corners = self.pieces.corners
        self._step = survey.reaction.step_at_zero(survey.x) if survey.reaction else 0.0
        self._unit = Waves(survey).damping(Cells(survey.interval[[0, -1]] + 0j, np.array([4])))[0]

    def solve(self, cells: Cells, accuracy: float) -> Trial:
        values, series = self._slowest(cells, check=False)
        return Trial(cells, series, abs(series).max(axis=0), 1.0, values)

    def check(self, cells: Cells, trial: Trial) -> tuple[Array, float]:
        values, series = self._slowest(cells, check=True)
        cell, n = trial.cells.terms
        overlap = (series.conj() * trial.series[:, n <= cells.degrees[cell]]) @ cells.sizes**2
        turned = series * np.exp(1j * np.angle(overlap))[:, None]
        sizes = np.maximum(abs(trial.details), self._unit)
        return turned, (abs(values - trial.details) / sizes).max()

    def is_spent(self) -> bool:
        return False

    def _slowest(self, cells: Cells, check: bool) -> tuple[Array, Array]:
        system = Galerkin(self.survey, self.pieces, cells, check)
        n, reaction, slope = system.size, self.survey.reaction, np.zeros(1)
        A, M = system.A[:, :n], system.M[:, :n].copy()
        if reaction:  # the check takes another step, and so sees the error of the slope too
            slope = reaction.slope_at_zero(system.rule.x, self._step / (1 + check))
            A = A - system.weighted_mass(slope)[:, :n]
        shift = self._shift(A, M, slope.real.max())
        solve = factorised(A + shift * M)
        # The eigenvalues span many orders of magnitude, and the reciprocals keep the small ones.
        start = solve(M @ np.random.default_rng(0).standard_normal(len(M)))
        unit = abs(solve(M @ start)).max() / abs(start).max()
        inverse = LinearOperator(M.shape, lambda c: solve(M @ c) / unit, dtype=A.dtype)
        reciprocals, c = eigs(inverse, min(2 * self.count + 4, len(M) - 2), v0=start)
        values = 1 / (unit * reciprocals) - shift
        order = np.lexsort([-values.imag, values.real])[: self.count]
        series = system.series(np.pad(c[:, order], ((0, len(self.survey.held)), (0, 0))))
        return values[order], series / cells.norm(series)[:, None]

    def _shift(self, A: Array, M: Array, growth: float) -> float:
        """Enough to make every rate positive. The fastest `growth` will do, but may be far more."""
        enough, shift = growth + self._unit * (growth > 0 or not self.survey.held), self._unit
        while shift < enough:
            shifted = (A + shift * M).real
            if lapack.dpotrf(shifted + shifted.T)[1] == 0:
                return min(2 * shift, enough)
            shift *= 4
        return enough


@workspace()
def modes_to_tolerance(
    problem: Diffusion, corners: Array, count: int, tol: float
) -> tuple[Array, list[Solution]]:
    task = Modes(survey := Survey(problem, corners, tol, np.zeros(1)), count)
    nodes = features(task.pieces)
    even = np.linspace(corners[0], corners[-1], count + 1)
    apart = abs(even[:, None] - nodes).min(axis=1) > survey.length / count / 4
    outcome = to_tolerance(task, first_cells(np.union1d(nodes, even[apart])), tol)
    announce(outcome, tol, task, [], f" in modes[{outcome.row}]")
    cells, values = outcome.trial.cells, outcome.trial.details
    modes: list[Solution] = []
    for series in outcome.trial.series:
        u = cells.evaluate(series, survey.x)
        lobe = u[np.argmax(abs(u) > abs(u).max() / 2)]
        series = series * (abs(lobe) / lobe / survey.length**0.5)
        part = cells, (series if values.imag.any() else series.real)[None]
        held = dict.fromkeys(survey.held, np.zeros(1))
        modes.append(PolynomialSolution.of([part], held, None, outcome.error))
    return (values if values.imag.any() else values.real), modes
