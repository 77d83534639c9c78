"""The slowest modes of a problem, to a tolerance."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from ...numerics import EPS, Array
from ...problem import Diffusion, Solution
from ..adapt.analysis import AnyData
from ..adapt.loop import Check, search, workspace
from ..adapt.refinement import features
from ..adapt.shortfall import announce
from ..adapt.stopping import Plan, Trial
from ..fem.cells import Cells
from .analysis import Survey
from .data import Data
from .dispersion import Waves
from .far_field import first_cells
from .posedness import require_spreading
from .solution import PolynomialSolution
from .system import System, factorised

FIRST_ORDER = 1e-2  # a perturbation theory that predicts more than this no longer holds
ROUNDING = 10 * EPS  # of the matrices, as it acts on a rate
RESTARTS = 100  # of Arnoldi's method, which cannot part the crowded rates of a long interval
LEVEL = 1e-3  # a share of the depth of a well, within which it has reached its bottom
SPARE = 4  # modes beyond twice the count, since the nearest need not be the slowest


class Modes:
    """The rows of its trials are the modes, and their details the rates.

    The slope of a reaction at 0 is taken with the given `step` in u.
    """

    max_unknowns = 2000
    far_fault = (
        "fewer than count modes are held in place by a potential, so ask for fewer, or add one"
    )

    def __init__(self, survey: Survey, count: int, step: float) -> None:
        data, nodes = survey.data, features(survey.pieces)
        self.survey, self.count, self._step = survey, count, step
        even = np.linspace(data.along_x.core[0], data.along_x.core[1], count + 1)
        apart = abs(even[:, None] - nodes).min(axis=1) > data.length / count / 4
        nodes = np.union1d(nodes, even[apart])
        if data.infinite and data.reaction:  # the deepest well may lie far out
            x = survey.x[abs(survey.x - data.along_x.core.mean()).argsort()]
            slope = data.reaction.slope_at_zero(x, step).real
            nodes = np.union1d(nodes, x[np.argmax(slope >= slope.max() - LEVEL * abs(slope.max()))])
        self.first_cells = first_cells(data, nodes, survey.tol)
        self._unit = Waves(survey).across(data.along_x.core)

    def solve(self, plan: Plan, earlier: list[Trial]) -> Trial:
        system, A, M, shift = self._pencil(plan.cells, check=False)
        rates, c = self._slowest(A, M, shift)
        series = self._normalised(system, c)
        return Trial(plan.cells, series, abs(series).max(axis=0), 1.0, rates)

    def check(self, plan: Plan, trial: Trial) -> Check:
        system, A, M, shift = self._pencil(plan.cells, check=True)
        rates, c = self._slowest(A, M, shift)
        series = trial.cells.raised(self._normalised(system, c), plan.cells)
        overlap = (series.conj() * trial.series) @ trial.cells.sizes**2
        turned = series * np.exp(1j * np.angle(overlap))[:, None]
        change = abs(rates - trial.details) / np.maximum(abs(trial.details), self._unit)

        # Rounding moves a rate in proportion to the secant of the angle between its mode and that
        # of the transposed problem. Two solves share that error.
        left = self._slowest(A.T, M, shift)[1]
        both = [v / np.sqrt(abs((v.conj() * (M @ v)).sum(axis=0))) for v in (left, c)]
        cosine = abs(both[0].T @ M @ both[1]).max(axis=0)
        moved = ROUNDING / cosine.min()
        return Check(turned, change.max(), moved if moved < FIRST_ORDER else 1)

    def _pencil(self, cells: Cells, check: bool) -> tuple[System, Array, Array, float]:
        """The system, A, M, and a shift that makes every rate positive."""
        system, reaction = System(self.survey, cells, check), self.survey.data.reaction
        n, slope = system.space.size, np.zeros(1)
        if reaction:  # the check takes another step, and so sees the error of the slope too
            slope = reaction.slope_at_zero(system.space.x, self._step / (1 + check))
        A, M = system.jacobian(system.transport(), slope)[:, :n], system.M[:, :n].copy()
        # The greatest slope is enough, but may be far more, and would then crowd the rates.
        growth, shift = slope.real.max(), self._unit
        enough = growth + self._unit * (growth > 0 or not system.data.held)
        while shift < enough and lapack.dpotrf((A + A.T + 2 * shift * M).real)[1]:
            shift *= 4
        return system, A, M, min(2 * shift, enough)

    def _slowest(self, A: Array, M: Array, shift: float) -> tuple[Array, Array]:
        """The rates span many orders of magnitude, and their reciprocals keep the small ones."""
        solve = factorised(np.ascontiguousarray(A + shift * M))
        start = solve(M @ np.random.default_rng(0).standard_normal(len(M)))
        unit = abs(solve(M @ start)).max() / abs(start).max()
        inverse = LinearOperator(M.shape, lambda c: solve(M @ c) / unit, dtype=A.dtype)
        wanted = min(2 * self.count + SPARE, len(M) - 2)
        try:
            reciprocals, c = eigs(inverse, wanted, v0=start, maxiter=RESTARTS)
        except ArpackNoConvergence as partly:
            reciprocals, c = partly.eigenvalues, partly.eigenvectors
            if len(reciprocals) < self.count:
                reciprocals, c = linalg.eig(solve(M) / unit)
                nearest = np.argsort(-abs(reciprocals))[:wanted]
                reciprocals, c = reciprocals[nearest], c[:, nearest]
        rates = 1 / (unit * reciprocals) - shift
        order = np.lexsort([-rates.imag, rates.real])[: self.count]
        return rates[order], c[:, order]

    def _normalised(self, system: System, c: Array) -> Array:
        series = system.space.series(np.pad(c, ((0, len(system.data.held)), (0, 0))))
        return series / system.space.cells.norm(series)[:, None]


def step_at_zero(data: AnyData) -> float:
    """A small u at which any reaction shows its slope at 0, whatever it does further up."""
    if data.k_takes_time or (data.reaction and data.reaction.takes_time):
        raise ValueError(
            "problem has a coefficient or a reaction that depends on time, so it has no "
            "modes; fix the time in that function"
        )
    return data.reaction.step_at_zero(data.x) if data.reaction else 0.0


def upright(u: Array) -> complex:
    """The factor that makes the first large lobe of these values positive."""
    lobe = u[np.argmax(abs(u) > abs(u).max() / 2)]
    return abs(lobe) / lobe


@workspace()
def modes_to_tolerance(
    problem: Diffusion, corners: Array, count: int, tol: float
) -> tuple[Array, list[Solution]]:
    data = Data(problem, corners, is_driven=False)
    step = step_at_zero(data)
    require_spreading(data, "the modes are")
    task = Modes(Survey(data, tol, np.array([0, step])), count, step)
    outcome = search(task)
    announce(task, outcome, f" in modes[{outcome.estimate.row}]")
    cells, rates = outcome.trial.cells, outcome.trial.details
    is_real = not rates.imag.any()
    modes: list[Solution] = []
    for series in outcome.trial.series:
        series = series * (upright(cells.evaluate(series, data.x)) / data.length**0.5)
        part = cells, (series.real if is_real else series)[None]
        modes.append(PolynomialSolution.of([part], data, None, outcome.estimate.error, tol))
    return (rates.real if is_real else rates), modes
