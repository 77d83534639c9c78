"""The steady state, to a tolerance."""

import numpy as np

from ...numerics import Array, Breakdown, Solver
from ...problem import Diffusion
from ...reaction.newton import no_steady_state, steady_values
from ..adapt.loop import Comparison, to_tolerance, workspace
from ..adapt.refinement import features
from ..adapt.shortfall import announce
from ..adapt.stopping import DiscreteSolution, Plan
from .analysis import IntervalAnalysis
from .data import STEADY, IntervalData
from .far_field import first_cells
from .posedness import require_level, require_spreading, spike_margin, with_points
from .solution import PolynomialSolution
from .system import IntervalSystem, factorised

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

    def __init__(self, analysis: IntervalAnalysis) -> None:
        self.analysis, self._margin = analysis, spike_margin(analysis.data, "source")
        nodes, self._newton_tol = features(analysis.in_space), 0.0
        if analysis.reaction:
            guessed = analysis.of_initial.knots
            nodes = np.union1d(nodes, guessed[:: len(guessed) // GUESS_CELLS + 1])
            self._newton_tol = max(analysis.tol / NEWTON, NEWTON_FINEST)
        self.first_cells = first_cells(analysis.data, nodes, analysis.tol)

    def solve(self, plan: Plan, earlier: list[DiscreteSolution]) -> DiscreteSolution:
        cells, sound = plan.cells, [solution for solution in earlier if not solution.failure]
        try:
            series, violation = self._series(
                IntervalSystem(self.analysis, cells, is_comparison=False), sound[-1:]
            )
        except Breakdown as cause:
            return failed(plan, cells.terms[1], cause)
        terms = abs(series[0]) / self._margin
        return DiscreteSolution(
            cells, series, terms, cells.norm(series)[0], violation, cells.extremes(series)
        )

    def compare(self, plan: Plan, solution: DiscreteSolution) -> Comparison:
        series, _ = self._series(
            IntervalSystem(self.analysis, plan.cells, is_comparison=True), [solution]
        )
        return Comparison(
            solution.cells.raised(series, plan.cells), max(self._newton_tol, solution.details)
        )

    def _series(
        self, system: IntervalSystem, guesses: list[DiscreteSolution]
    ) -> tuple[Array, float]:
        """Also how far a confined reaction has let u stray."""
        space, x = system.space, system.space.x
        load, held = (part[:, 0] for part in system.forcing(STEADY))

        def factorise(slope: Array) -> Solver:
            A = system.jacobian(system.stiffness(), slope)
            solve, known = factorised(A[:, : space.size].copy()), load - A @ held

            def values(r: Array) -> Array:
                return space.values(
                    np.append(solve(known + system.load_vector(r)), held[space.size :])
                )

            return values

        if (reaction := self.analysis.reaction) is None:
            require_level(system.data, 0)
            return space.series_of(factorise(0 * x)(0 * x))[None], 0
        u = guesses[0].cells.evaluate(guesses[0].series[0], x) if guesses else self._guess(x)
        require_level(system.data, [reaction.derivative(u, x, 0, size).any() for size in SIZES])
        u, violation = steady_values(reaction, x, space.weights, factorise, u, self._newton_tol)
        return space.series_of(u)[None], violation

    def _guess(self, x: Array) -> Array:
        data = self.analysis.data
        if not data.release:
            return data.initial(x)
        width = data.length / BUMP
        return data.released / width * np.exp(-np.pi * ((x - data.release.x) / width) ** 2)


def failed(plan: Plan, degrees: Array, cause: Breakdown, doubt: float = DOUBT) -> DiscreteSolution:
    """The cells may be at fault, so ask for more in each. `degrees` are those of the terms."""
    terms = np.where(degrees > 1, doubt * plan.accuracy, 1.0)
    return DiscreteSolution(plan.cells, terms[None], terms, 1.0, failure=no_steady_state(cause))


@workspace()
def steady_to_tolerance(problem: Diffusion, breakpoints: Array, tol: float) -> PolynomialSolution:
    data = IntervalData(problem, with_points(problem, breakpoints, "source"))
    require_spreading(data, "the steady state is")
    task, outcome = to_tolerance(lambda levels: Steady(IntervalAnalysis(data, tol, levels)))
    announce(task, outcome)
    parts = [(outcome.solution.cells, outcome.solution.series)]
    return PolynomialSolution.of(parts, data, None, outcome.estimate.error, tol)
