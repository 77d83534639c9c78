"""The solution in time on a box, to a tolerance."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import Array
from ...problem.equation import Diffusion, require_initial
from ..adapt.loop import workspace
from ..adapt.shortfall import announce
from ..adapt.stopping import Plan
from ..interval.dispersion import FADED, IntervalDispersion
from ..interval.initial_value import lasting
from ..time.evolution import Evolution, evolve, kept_times
from ..time.integrator import Integrator
from .analysis import BoxAnalysis
from .data import BoxData
from .grid import Grid
from .indicators import first_grid
from .initial_value import BoxInitialValue
from .limits import most_unknowns, require_room
from .solution import BoxSolution
from .system import BoxSystem

# A step solves twice, and the eigenvectors of its tableau magnify the error each time.
PRECISION = 0.03  # times the root of the accuracy


class BoxDispersion:
    """What the `IntervalDispersion` of the axes come to together."""

    def __init__(self, analysis: BoxAnalysis) -> None:
        self.axes = [IntervalDispersion(axis) for axis in analysis.axes]
        self.wait = self.axes[0].wait

    def fastest(self, duration: Array) -> float:
        """A wave that lasts decays no faster than on one axis, but may turn along all of them."""
        decay, rates = FADED / duration, np.array([axis.fastest(duration) for axis in self.axes])
        turning = rates * np.sqrt(1 - np.fmin(decay / rates, 1) ** 2)
        return math.hypot(decay, turning.sum())

    def damping_of_terms(self, cells: Grid) -> Array:
        return np.concatenate(list(map(IntervalDispersion.damping_of_terms, self.axes, cells.axes)))


class OnBox(Integrator):
    analysis: BoxAnalysis
    steps_to_finish = 30  # each takes up to a few seconds

    def system(self, plan: Plan, is_comparison: bool) -> BoxSystem:
        precision = PRECISION * math.sqrt(plan.accuracy)
        return BoxSystem(self.analysis, plan.cells, is_comparison, plan.accuracy, precision)


class Transient(Evolution):
    def __init__(self, analysis: BoxAnalysis, kept: Array, progress: bool) -> None:
        dispersion, later = BoxDispersion(analysis), kept[kept > 0]
        super().__init__(
            OnBox(analysis, BoxInitialValue(analysis), dispersion, later, progress), kept[0] == 0
        )
        nodes = analysis.of_initial.nodes
        if not analysis.data.caputo.has_memory:  # which keeps a trace of every feature
            numbers = (axis.surviving(axis.wait(0, later))[0] for axis in dispersion.axes)
            nodes = [lasting(own, own[0], wave) for own, wave in zip(nodes, numbers, strict=True)]
        nodes = list(map(np.union1d, nodes, analysis.lasting))
        self.max_unknowns = most_unknowns(analysis, len(kept))
        grid = first_grid(nodes, analysis.needed, self.max_unknowns)
        self.first_cells = require_room(grid, self.max_unknowns, ", or keep fewer times")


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
    require_initial(problem)
    data = BoxData(problem, sides, kept_times(times, t_end), max_step)
    task, outcome, kept, parts, when = evolve(
        data, partial(BoxAnalysis, data, tol), Transient, times, progress
    )
    announce(task, outcome, when)
    return BoxSolution.of(parts, data, kept, outcome.estimate.error)
