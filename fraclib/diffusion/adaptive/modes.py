"""The slowest modes of a problem, to a tolerance."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigs

from ... import checks
from ...meshes.cells import Cells
from ...numerics import Array
from ..problem import Diffusion
from ..solution import PolynomialSolution, Solution
from .control import Trial, to_tolerance, workspace
from .galerkin import Galerkin, factorised
from .refinement import features, first_cells
from .request import corners_of, tolerance
from .shortfall import announce
from .survey import Survey

MAX_COUNT = 100


class Modes:
    """The rows of its trials are the modes, and their details the eigenvalues."""

    max_unknowns = 2000

    def __init__(self, survey: Survey, count: int) -> None:
        survey.require_diffusion("the modes are")
        self.survey, self.pieces, self.count = survey, survey.in_space(np.zeros(0)), count
        self.corners = self.pieces.corners

    def solve(self, cells: Cells, accuracy: float) -> Trial:
        values, series = self._slowest(cells, check=False)
        return Trial(cells, series, abs(series).max(axis=0), 1.0, values)

    def check(self, cells: Cells, trial: Trial) -> tuple[Array, float]:
        values, series = self._slowest(cells, check=True)
        cell, n = trial.cells.terms
        overlap = (series.conj() * trial.series[:, n <= cells.degrees[cell]]) @ cells.sizes**2
        turned = series * np.exp(1j * np.angle(overlap))[:, None]
        return turned, abs(values / trial.details - 1).max()

    def is_spent(self) -> bool:
        return False

    def _slowest(self, cells: Cells, check: bool) -> tuple[Array, Array]:
        system = Galerkin(self.survey, self.pieces, cells, check)
        solve, M = factorised(system.A[:, :-2].copy()), system.M[:, :-2].copy()
        # The eigenvalues span many orders of magnitude, and the reciprocals keep the small ones.
        start = solve(M @ np.random.default_rng(0).standard_normal(len(M)))
        unit = abs(solve(M @ start)).max() / abs(start).max()
        inverse = LinearOperator(M.shape, lambda c: solve(M @ c) / unit, dtype=float)
        reciprocals, c = eigs(inverse, min(2 * self.count + 4, len(M) - 2), v0=start)
        values = 1 / (unit * reciprocals)
        order = np.lexsort([-values.imag, values.real])[: self.count]
        series = system.series(np.pad(c[:, order], ((0, 2), (0, 0))))
        return values[order], series / cells.norm(series)[:, None]


@workspace()
def eigenmodes(
    problem: Diffusion, interval: tuple[float, ...], count: int = 4, *, tol: float = 1e-8
) -> tuple[Array, list[Solution]]:
    r"""The slowest solutions :math:`u = e^{-\lambda t} \phi(x)`, without source or end values.

    Return the rates :math:`\lambda` by increasing real part, and each :math:`\phi` as a steady
    `Solution`. A mode has :math:`L^2` norm 1, and its first large lobe is positive. The results
    are complex if a rate is, which happens when the two sides differ.

    :param interval: As for `solve`.
    :param count: How many, up to 100. They are the slowest of the ``2 * count + 4`` nearest to 0.
    :param tol: Bounds the relative error of each rate, and the :math:`L^2` error of each mode.
        Every mode has the estimate for all of them as its ``error``.

    >>> values, modes = eigenmodes(Diffusion(2), (0, np.pi), count=3)
    >>> print(values.round(8), f"{modes[0](np.pi / 2):.6f}")   # sqrt(2 / pi)
    [1. 4. 9.] 0.797885
    """
    corners, tol = corners_of("interval", interval), tolerance(tol)
    if (count := checks.count("count", count, 1)) > MAX_COUNT:
        raise ValueError(f"count must be at most {MAX_COUNT}, not {count}; ask for fewer modes")
    task = Modes(survey := Survey(problem, corners, tol), count)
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
        modes.append(PolynomialSolution.of([part], np.zeros((1, 2)), None, outcome.error))
    return (values if values.imag.any() else values.real), modes
