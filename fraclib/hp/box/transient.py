"""The solution in time on a box, to a tolerance."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import Array
from ...problem.equation import Diffusion, require_initial
from ..adapt.contract import Plan
from ..adapt.loop import workspace
from ..adapt.shortfall import warn_of_shortfall
from ..adapt.well_mesh import warn_of_unresolved, with_wells
from ..interval.dispersion import IntervalDispersion
from ..interval.initial_value import lasting_nodes
from ..time.contract import DECAYED_EXPONENT
from ..time.evolution import Evolution, EvolutionFor, evolve
from ..time.integrator import Integrator
from ..time.kept_times import kept_times
from .analysis import BoxAnalysis
from .data import BoxData
from .domain import Box
from .first_grid import first_grid
from .grid import Grid
from .initial_value import BoxInitialValue
from .limits import max_unknowns, require_room_for_times
from .solution import BoxSolution
from .system import BoxSystem

# A linear solve has this share of the root of the accuracy as its tolerance. A step solves twice,
# which squares the error, and the eigenvectors of its tableau magnify it each time.
STAGE_SOLVER_SHARE = 0.03
# Once the work is spent, the solve finishes in this many steps, as each takes up to a few seconds.
BOX_STEPS_TO_FINISH = 30


class BoxDispersion:
    """The `Dispersion` of `hp.time.contract` on a box, from that of each axis."""

    def __init__(self, analysis: BoxAnalysis) -> None:
        self.axes = [IntervalDispersion(axis) for axis in analysis.axes]

    def duration(self, t: Array | float, kept: Array) -> Array:
        """The coefficients are constant, so all the axes have the same clock."""
        return self.axes[0].duration(t, kept)

    def fastest_rate(self, duration: Array | float) -> float:
        """A wave that lasts decays no faster than on one axis, but may turn along all of them."""
        decay = DECAYED_EXPONENT / duration
        rates = np.array([axis.fastest_rate(duration) for axis in self.axes])
        turning = rates * np.sqrt(1 - np.fmin(decay / rates, 1) ** 2)
        return math.hypot(decay, turning.sum())

    def damping_of_terms(self, cells: Grid) -> Array:
        pairs = zip(self.axes, cells.axes, strict=True)
        return np.concatenate([axis.damping_of_terms(own) for axis, own in pairs])


class BoxIntegrator(Integrator[Grid, BoxSystem]):
    analysis: BoxAnalysis
    steps_to_finish = BOX_STEPS_TO_FINISH

    def system(self, plan: Plan[Grid], is_comparison: bool) -> BoxSystem:
        solver_tol = STAGE_SOLVER_SHARE * math.sqrt(plan.accuracy)
        return BoxSystem(self.analysis, plan, is_comparison, solver_tol)


def _evolution(analysis: BoxAnalysis, kept: Array, progress: bool) -> Evolution[Grid, BoxSystem]:
    """The task. Its first cells resolve the data, the wells, and what lasts of u at time 0."""
    smoothness, later = analysis.smoothness, kept[kept > 0]
    dispersion = BoxDispersion(analysis)
    integrator = BoxIntegrator(analysis, BoxInitialValue(analysis), dispersion, later, progress)
    nodes = smoothness.of_initial.features
    if not analysis.data.caputo.has_memory:  # with memory, no feature is ever smoothed away
        nodes = [
            lasting_nodes(own, own[0], axis.max_wave_number(axis.duration(0, later)))
            for own, axis in zip(nodes, dispersion.axes, strict=True)
        ]
    nodes = list(map(np.union1d, nodes, smoothness.lasting))
    coarsest = first_grid(smoothness.needed, smoothness.needed, max_unknowns(analysis))
    require_room_for_times(analysis.data, len(kept), coarsest.unknowns)
    most = max_unknowns(analysis, len(kept))
    grid = first_grid(nodes, smoothness.needed, most)
    wells = smoothness.potential.wells([axis.damping_at for axis in dispersion.axes])
    grid = Grid(tuple(with_wells(grid.axes, wells, most)))
    return Evolution(Box(analysis), integrator, grid, most, kept[0] == 0, wells)


@workspace()
def transient_on_box(
    problem: Diffusion,
    sides: list[Array],
    t_end: float,
    times: ArrayLike | None,
    tol: float,
    max_step: float,
    progress: bool,
) -> BoxSolution:
    """What `solve` returns on a box, once it has checked the arguments."""
    require_initial(problem)
    kept = kept_times(times, t_end)
    data = BoxData(problem, sides, kept, max_step)

    def analyse(levels: Array) -> EvolutionFor[Grid, BoxSystem]:
        return partial(_evolution, BoxAnalysis(data, tol, levels))

    outcome, kept, parts, when, wells = evolve(
        data, analyse, kept, isinstance(times, str), progress
    )
    warn_of_shortfall(outcome, when)
    warn_of_unresolved(outcome.solution.cells.axes, wells, "growth")
    return BoxSolution.of(parts, data, kept, outcome.estimate.error)
