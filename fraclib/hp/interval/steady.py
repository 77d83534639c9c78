"""The steady state, to a tolerance."""

import numpy as np

from ...numerics import Array
from ...problem import Diffusion
from ...reaction.newton import Solver, no_steady_state, steady_values
from ...reaction.term import Breakdown
from ..adapt.loop import Check, to_tolerance, workspace
from ..adapt.refinement import features
from ..adapt.shortfall import announce
from ..adapt.stopping import Plan, Trial
from .analysis import Survey
from .data import STEADY, Data
from .far_field import first_cells
from .posedness import require_level, require_spreading, spike_margin, with_points
from .solution import PolynomialSolution
from .system import System, factorised

GUESS_CELLS = 20  # at most, for the shape of the first guess
NEWTON, NEWTON_FINEST = 1000, 1e-14  # its error is this much below tol, down to rounding
SIZES = 0, 1e6  # of u, at which a reaction is tried for a slope
DOUBT = 0.1  # times the accuracy: after a failure, the terms are taken to be this large
BUMP = 8  # a Point as the first guess is spread over the interval divided by this


class Steady:
    """Newton's method starts from the initial value, and later from the last trial.

    The details of a trial say how far it strays from the range that the data allow.
    """

    max_unknowns = 2000
    far_fault = "no steady state decays quickly enough; a loss, such as the reaction -u, gives one"

    def __init__(self, survey: Survey) -> None:
        self.survey, self._margin = survey, spike_margin(survey.data, "source")
        nodes, self._newton_tol = features(survey.in_space), 0.0
        if survey.reaction:
            guessed = survey.of_initial.edges
            nodes = np.union1d(nodes, guessed[:: len(guessed) // GUESS_CELLS + 1])
            self._newton_tol = max(survey.tol / NEWTON, NEWTON_FINEST)
        self.first_cells = first_cells(survey.data, nodes, survey.tol)

    def solve(self, plan: Plan, earlier: list[Trial]) -> Trial:
        cells, sound = plan.cells, [trial for trial in earlier if not trial.failure]
        try:
            series, stray = self._series(System(self.survey, cells, check=False), sound[-1:])
        except Breakdown as cause:
            return failed(plan, cells.terms[1], cause)
        terms = abs(series[0]) / self._margin
        return Trial(cells, series, terms, cells.norm(series)[0], stray, cells.extremes(series))

    def check(self, plan: Plan, trial: Trial) -> Check:
        series, _ = self._series(System(self.survey, plan.cells, check=True), [trial])
        return Check(trial.cells.raised(series, plan.cells), max(self._newton_tol, trial.details))

    def _series(self, system: System, guesses: list[Trial]) -> tuple[Array, float]:
        """Also how far a confined reaction has let u stray."""
        space, x = system.space, system.space.x
        load, held = (part[:, 0] for part in system.forcing(STEADY))

        def factorise(slope: Array) -> Solver:
            A = system.jacobian(system.transport(), slope)
            solve, known = factorised(A[:, : space.size].copy()), load - A @ held

            def values(r: Array) -> Array:
                return space.values(np.append(solve(known + system.moments(r)), held[space.size :]))

            return values

        if (reaction := self.survey.reaction) is None:
            require_level(system.data, 0)
            return space.series_of(factorise(0 * x)(0 * x))[None], 0
        u = guesses[0].cells.evaluate(guesses[0].series[0], x) if guesses else self._guess(x)
        require_level(system.data, [reaction.slope(u, x, 0, size).any() for size in SIZES])
        u, stray = steady_values(reaction, x, space.weights, factorise, u, self._newton_tol)
        return space.series_of(u)[None], stray

    def _guess(self, x: Array) -> Array:
        data = self.survey.data
        if not data.release:
            return data.initial(x)
        width = data.length / BUMP
        return data.released / width * np.exp(-np.pi * ((x - data.release.x) / width) ** 2)


def failed(plan: Plan, degrees: Array, cause: Breakdown, doubt: float = DOUBT) -> Trial:
    """The cells may be at fault, so ask for more in each. `degrees` are those of the terms."""
    terms = np.where(degrees > 1, doubt * plan.accuracy, 1.0)
    return Trial(plan.cells, terms[None], terms, 1.0, failure=no_steady_state(cause))


@workspace()
def steady_to_tolerance(problem: Diffusion, corners: Array, tol: float) -> PolynomialSolution:
    data = Data(problem, with_points(problem, corners, "source"))
    require_spreading(data, "the steady state is")
    task, outcome = to_tolerance(lambda levels: Steady(Survey(data, tol, levels)))
    announce(task, outcome)
    parts = [(outcome.trial.cells, outcome.trial.series)]
    return PolynomialSolution.of(parts, data, None, outcome.estimate.error, tol)
