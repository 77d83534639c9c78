"""The steady state on a box, to a tolerance."""

import numpy as np

from ...numerics import Array, Breakdown
from ...problem import Diffusion
from ...reaction.newton import steady_values
from ..adapt.contract import Solver
from ..adapt.loop import Comparison, to_tolerance, workspace
from ..adapt.shortfall import announce
from ..adapt.stopping import DiscreteSolution, Plan
from ..interval.data import STEADY
from ..interval.steady import GUESS_CELLS, NEWTON, NEWTON_FINEST, failed
from .analysis import BoxAnalysis
from .data import BoxData, thinned
from .indicators import first_grid
from .limits import most_unknowns, require_room
from .solution import BoxSolution
from .system import BoxSystem

PRECISION = 0.01  # times the accuracy, of a linear solve
DOUBT = 1e-3  # as on an interval, but a failure on many cells takes long
NEWTON_PRECISION = 1e-4  # of a linear solve for one of Newton's corrections


class Steady:
    """As on an interval."""

    far_fault = ""

    def __init__(self, analysis: BoxAnalysis) -> None:
        self.analysis, self.max_unknowns = analysis, most_unknowns(analysis)
        guessed = (thinned(each, GUESS_CELLS) for each in analysis.of_initial.nodes)
        nodes = list(map(np.union1d, analysis.lasting, guessed))
        grid = first_grid(nodes, analysis.needed, self.max_unknowns)
        self.first_cells = require_room(grid, self.max_unknowns, "")

    def solve(self, plan: Plan, earlier: list[DiscreteSolution]) -> DiscreteSolution:
        grid, sound = plan.cells, [solution for solution in earlier if not solution.failure]
        try:
            series, error = self._series(plan, False, sound[-1:])
        except Breakdown as cause:
            degrees = np.concatenate([cells.terms[1] for cells in grid.axes])
            return failed(plan, degrees, cause, DOUBT)
        terms = grid.magnitudes(series)[0]
        return DiscreteSolution(
            grid, series, terms, grid.norm(series)[0], error, grid.extremes(series)
        )

    def compare(self, plan: Plan, solution: DiscreteSolution) -> Comparison:
        series, _ = self._series(plan, True, [solution])
        return Comparison(solution.cells.raised(series, plan.cells), solution.details)

    def _series(
        self, plan: Plan, is_comparison: bool, guesses: list[DiscreteSolution]
    ) -> tuple[Array, float]:
        """Also the error that Newton's method or a confined reaction leaves."""
        reaction, accuracy = self.analysis.reaction, plan.accuracy
        precision = NEWTON_PRECISION if reaction else PRECISION * accuracy
        system = BoxSystem(self.analysis, plan.cells, is_comparison, accuracy, precision)
        space, load = system.space, system.forcing(STEADY)[0][:, 0]
        if reaction is None:
            (solve,) = system.solvers(np.zeros(1), [0.0])
            return space.series(solve(load))[None], 0

        if guesses:
            u = guesses[0].cells.tabulate(guesses[0].series[0], space.rule.axes).ravel()
        else:
            u = self.analysis.data.initial(space.x)
        newton = _Corrections(system, load)
        tol = max(accuracy / NEWTON, NEWTON_FINEST)
        u, violation = steady_values(reaction, space.x, space.rule.weights, newton, u, tol)
        return space.series(system.load_vector(u))[None], max(violation, tol)


class _Corrections:
    """The solvers that `Newton` asks for. Each solves for the change from the last result."""

    def __init__(self, system: BoxSystem, load: Array) -> None:
        self._system, self._load, self._c = system, load, 0 * load

    def __call__(self, slope: Array) -> Solver:
        system = self._system
        (solve,) = system.solvers(slope, [0.0])

        def values(r: Array) -> Array:
            known = self._load + system.load_vector(r)
            self._c = self._c + solve(known - system.product(slope, self._c))
            return system.space.values(self._c)

        return values


@workspace()
def steady_on_box(problem: Diffusion, sides: list[Array], tol: float) -> BoxSolution:
    data = BoxData(problem, sides)
    task, outcome = to_tolerance(lambda levels: Steady(BoxAnalysis(data, tol, levels)))
    announce(task, outcome)
    parts = [(outcome.solution.cells, outcome.solution.series)]
    return BoxSolution.of(parts, data, None, outcome.estimate.error)
