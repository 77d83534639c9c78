"""The steady state on a box: A c = load + load_vector(r(u)), by GMRES and inexact Newton steps."""

import numpy as np

from ...numerics import Array, Solver
from ...reaction.newton import steady_values
from ..adapt.contract import Plan
from ..sampling.probes import STEADY_TIMES
from ..settings import Settings
from ..tasks.steady import MAX_GUESS_CELLS, Steady, SteadySolution, newton_tol
from .analysis import BoxAnalysis
from .data import thinned
from .domain import Box
from .first_grid import first_grid
from .grid import Grid
from .limits import max_unknowns
from .stiffness import BoxStiffness
from .system import BoxSystem

# A linear problem is solved to this share of the accuracy, so that the error is that of the cells.
LINEAR_SOLVER_SHARE = 0.01
# A correction of Newton's method is solved to this, since the next one mends what it misses.
CORRECTION_SOLVER_TOL = 1e-4


class BoxSteady(Steady[Grid]):
    terms_after_failure = 1e-3  # less than on an interval, as a second failure here takes long

    def __init__(self, analysis: BoxAnalysis) -> None:
        self._analysis = analysis
        self.domain = Box(analysis)
        self.max_unknowns = max_unknowns(analysis)
        smoothness = analysis.smoothness
        of_guess = [thinned(each, MAX_GUESS_CELLS) for each in smoothness.of_initial.features]
        nodes = list(map(np.union1d, smoothness.lasting, of_guess))
        self.first_cells = first_grid(nodes, smoothness.needed, self.max_unknowns)

    def _solve(
        self, plan: Plan[Grid], guess: SteadySolution[Grid] | None, settings: Settings
    ) -> tuple[Array, float]:
        reaction = self._analysis.reaction
        solver_tol = CORRECTION_SOLVER_TOL if reaction else LINEAR_SOLVER_SHARE * plan.accuracy
        system = BoxSystem(self._analysis, plan, settings, solver_tol)
        space = system.space
        load = system.forcing(STEADY_TIMES)[0][:, 0]
        if reaction is None:
            (solve,) = system.stiffness().solvers(np.zeros(1), [0.0])
            return space.series(solve(load))[None], 0

        if guess:
            u = space.values_of(guess.cells, guess.series[0])
        else:
            u = self._analysis.data.initial(space.x)
        factorise = _InexactSolvers(system.stiffness(), load)
        tol = newton_tol(plan.accuracy)
        u, violation = steady_values(reaction, space.x, space.rule.weights, factorise, u, tol)
        return space.series(space.load_vector(u))[None], max(violation, tol)


class _InexactSolvers:
    """For an r_u, the map from a source w to the u with (A - r_u) u = load + w, at the points.

    Each call solves only for the change from the last result, so a loose tolerance is enough.
    """

    def __init__(self, stiffness: BoxStiffness, load: Array) -> None:
        self._stiffness = stiffness
        self._load = load
        self._c = 0 * load

    def __call__(self, r_u: Array) -> Solver:
        stiffness, space = self._stiffness, self._stiffness.space
        (solve,) = stiffness.solvers(r_u, [0.0])

        def values(w: Array) -> Array:
            known = self._load + space.load_vector(w)
            self._c = self._c + solve(known - stiffness.jacobian_product(r_u, self._c))
            return space.values(self._c)

        return values
