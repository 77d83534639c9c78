"""The steady state on an interval: A c = load + load_vector(r(u)), by LU and Newton's method."""

import numpy as np

from ...numerics import Array, Solver
from ...reaction.newton import steady_values
from ..adapt.contract import Plan
from ..fem.cells import Cells
from ..fem.lu import factorised
from ..sampling.probes import STEADY_TIMES, at_most
from ..settings import Settings
from ..tasks.steady import MAX_GUESS_CELLS, Steady, SteadySolution, newton_tol
from .analysis import IntervalAnalysis
from .domain import Interval
from .far_field import first_cells
from .posedness import (
    require_diffusion_everywhere,
    require_unique_steady_state,
    spike_exponent,
)
from .system import IntervalSystem

# The limit on the unknowns of a steady state or of modes. One dense solve then takes a second.
MAX_STEADY_UNKNOWNS = 2000
# r_u is taken with steps for these sizes of u, since a large r can hide a small step in rounding.
SIZES_FOR_DERIVATIVE = 0, 1e6
# A `Point` as the first guess is spread over the interval divided by this: a bump that the first
# cells resolve.
GUESS_WIDTH_DIVISOR = 8


class IntervalSteady(Steady[Cells]):
    max_unknowns = MAX_STEADY_UNKNOWNS

    def __init__(self, analysis: IntervalAnalysis) -> None:
        require_diffusion_everywhere(analysis.data, "the steady state is")
        self._analysis = analysis
        self.domain = Interval(
            analysis,
            "no steady state decays quickly enough; a loss, such as the reaction -u, gives one",
        )
        self.spike_exponent = spike_exponent(analysis.data, "source")
        nodes = analysis.smoothness.in_space.features()
        if analysis.reaction:
            of_guess = analysis.smoothness.of_initial.knots
            nodes = np.union1d(nodes, at_most(of_guess, MAX_GUESS_CELLS))
        self.first_cells = first_cells(analysis.data, nodes, analysis.tol)

    def _solve(
        self, plan: Plan[Cells], guess: SteadySolution[Cells] | None, settings: Settings
    ) -> tuple[Array, float]:
        system = IntervalSystem(self._analysis, plan.cells, settings)
        space, x, n = system.space, system.space.x, system.space.free_dofs
        load, end_values = (part[:, 0] for part in system.forcing(STEADY_TIMES))

        def factorise(r_u: Array) -> Solver:
            """The map from a source w to the u with (A - r_u) u = load + w, both at the points."""
            jacobian = system.stiffness().jacobian(r_u)
            solve = factorised(jacobian[:, :n].copy())
            known = load - jacobian @ end_values

            def values(w: Array) -> Array:
                unknowns = solve(known + system.load_vector(w))
                return space.values(np.append(unknowns, end_values[n:]))

            return values

        reaction = self._analysis.reaction
        if reaction is None:
            require_unique_steady_state(self._analysis, reaction_depends_on_u=False)
            return space.project(factorise(0 * x)(0 * x))[None], 0
        u = space.values_of(guess.cells, guess.series[0]) if guess else self._first_guess(x)
        depends_on_u = [reaction.derivative(u, x, 0, size).any() for size in SIZES_FOR_DERIVATIVE]
        require_unique_steady_state(self._analysis, any(depends_on_u))
        tol = newton_tol(self._analysis.tol)
        u, violation = steady_values(reaction, x, space.weights, factorise, u, tol)
        return space.project(u)[None], max(violation, tol)

    def _first_guess(self, x: Array) -> Array:
        data = self._analysis.data
        if not data.release:
            return data.initial(x)
        width = data.length / GUESS_WIDTH_DIVISOR
        return data.released_mass / width * np.exp(-np.pi * ((x - data.release.x) / width) ** 2)
