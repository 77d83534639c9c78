"""The slowest modes of a problem, to a tolerance."""

import numpy as np
from scipy import linalg
from scipy.linalg import lapack
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from ...numerics import EPS, Array
from ...problem import Diffusion, Solution
from ..adapt.analysis import Data
from ..adapt.loop import Comparison, search, workspace
from ..adapt.refinement import features
from ..adapt.shortfall import announce
from ..adapt.stopping import DiscreteSolution, Plan
from ..fem.cells import Cells
from .analysis import IntervalAnalysis
from .data import IntervalData
from .dispersion import IntervalDispersion
from .far_field import first_cells
from .posedness import require_spreading
from .solution import PolynomialSolution
from .system import IntervalSystem, factorised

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

    def __init__(self, analysis: IntervalAnalysis, count: int, step: float) -> None:
        data, nodes = analysis.data, features(analysis.pieces)
        self.analysis, self.count, self._step = analysis, count, step
        even = np.linspace(data.x_probes.core[0], data.x_probes.core[1], count + 1)
        apart = abs(even[:, None] - nodes).min(axis=1) > data.length / count / 4
        nodes = np.union1d(nodes, even[apart])
        if data.infinite and data.reaction:  # the deepest well may lie far out
            x = analysis.x[abs(analysis.x - data.x_probes.core.mean()).argsort()]
            slope = data.reaction.derivative_at_zero(x, step).real
            nodes = np.union1d(nodes, x[np.argmax(slope >= slope.max() - LEVEL * abs(slope.max()))])
        self.first_cells = first_cells(data, nodes, analysis.tol)
        self._unit = IntervalDispersion(analysis).across(data.x_probes.core)

    def solve(self, plan: Plan, earlier: list[DiscreteSolution]) -> DiscreteSolution:
        system, A, M, shift = self._pencil(plan.cells, is_comparison=False)
        rates, c = self._slowest(A, M, shift)
        series = self._normalised(system, c)
        return DiscreteSolution(plan.cells, series, abs(series).max(axis=0), 1.0, rates)

    def compare(self, plan: Plan, solution: DiscreteSolution) -> Comparison:
        system, A, M, shift = self._pencil(plan.cells, is_comparison=True)
        rates, c = self._slowest(A, M, shift)
        series = solution.cells.raised(self._normalised(system, c), plan.cells)
        overlap = (series.conj() * solution.series) @ solution.cells.term_norms**2
        turned = series * np.exp(1j * np.angle(overlap))[:, None]
        change = abs(rates - solution.details) / np.maximum(abs(solution.details), self._unit)

        # Rounding moves a rate in proportion to the secant of the angle between its mode and that
        # of the transposed problem. Two solves share that error.
        left = self._slowest(A.T, M, shift)[1]
        both = [v / np.sqrt(abs((v.conj() * (M @ v)).sum(axis=0))) for v in (left, c)]
        cosine = abs(both[0].T @ M @ both[1]).max(axis=0)
        moved = ROUNDING / cosine.min()
        return Comparison(turned, change.max(), moved if moved < FIRST_ORDER else 1)

    def _pencil(
        self, cells: Cells, is_comparison: bool
    ) -> tuple[IntervalSystem, Array, Array, float]:
        """The system, A, M, and a shift that makes every rate positive."""
        system, reaction = (
            IntervalSystem(self.analysis, cells, is_comparison),
            self.analysis.data.reaction,
        )
        n, slope = system.space.size, np.zeros(1)
        if reaction:  # the check takes another step, and so sees the error of the slope too
            slope = reaction.derivative_at_zero(system.space.x, self._step / (1 + is_comparison))
        A, M = system.jacobian(system.stiffness(), slope)[:, :n], system.M[:, :n].copy()
        # The greatest slope is enough, but may be far more, and would then crowd the rates.
        growth, shift = slope.real.max(), self._unit
        enough = growth + self._unit * (growth > 0 or not system.data.essential)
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

    def _normalised(self, system: IntervalSystem, c: Array) -> Array:
        series = system.space.series(np.pad(c, ((0, len(system.data.essential)), (0, 0))))
        return series / system.space.cells.norm(series)[:, None]


def step_at_zero(data: Data) -> float:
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
    problem: Diffusion, breakpoints: Array, count: int, tol: float
) -> tuple[Array, list[Solution]]:
    data = IntervalData(problem, breakpoints, is_driven=False)
    step = step_at_zero(data)
    require_spreading(data, "the modes are")
    task = Modes(IntervalAnalysis(data, tol, np.array([0, step])), count, step)
    outcome = search(task)
    announce(task, outcome, f" in modes[{outcome.estimate.row}]")
    cells, rates = outcome.solution.cells, outcome.solution.details
    is_real = not rates.imag.any()
    modes: list[Solution] = []
    for series in outcome.solution.series:
        series = series * (upright(cells.evaluate(series, data.x)) / data.length**0.5)
        part = cells, (series.real if is_real else series)[None]
        modes.append(PolynomialSolution.of([part], data, None, outcome.estimate.error, tol))
    return (rates.real if is_real else rates), modes
