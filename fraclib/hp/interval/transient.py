"""The solution in time on an interval, to a tolerance."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...numerics import EPS, Array
from ...problem.equation import Diffusion, require_initial
from ..adapt.loop import workspace
from ..adapt.refinement import features
from ..adapt.shortfall import announce
from ..adapt.stopping import Plan
from ..time import squaring
from ..time.evolution import Evolution, evolve, kept_times
from ..time.integrator import Integrator
from ..time.trajectory import DenseOutput
from .analysis import IntervalAnalysis
from .data import DRIFT, IntervalData
from .dispersion import IntervalDispersion
from .far_field import first_cells
from .initial_value import IntervalInitialValue
from .posedness import spike_margin, with_points
from .solution import PolynomialSolution
from .system import IntervalSystem

FINER = 1, 1.7  # the steps of a check are this much shorter, when they double
MAX_COUNT = 4000  # of those to the first kept time; past that, it is quicker to choose each step
WEIGHTY = 0.4  # share of the fastest rate, above which a wave is too faint to need every digit


class OnInterval(Integrator):
    analysis: IntervalAnalysis

    def system(self, plan: Plan, is_comparison: bool) -> IntervalSystem:
        # The usual basis resolves a tiny cell only if diffusion governs it. So take hats if there
        # is none, or if a nonlinear reaction feels the first, tall spike of a release.
        analysis = self.analysis
        is_still = not analysis.k[..., :DRIFT].any(axis=(1, 2)).all()
        hats = is_still or bool(analysis.data.release and not analysis.is_linear)
        return IntervalSystem(analysis, plan.cells, is_comparison, hats)

    def doubled(
        self, system: IntervalSystem, accuracy: float, scale: float, is_comparison: bool
    ) -> Iterator[DenseOutput] | None:
        """None unless the system is fixed, and its steps are few enough for time and rounding."""
        if not self.analysis.is_autonomous_linear:
            return None
        kept, reaction, x = self.kept, self.analysis.reaction, system.space.x
        slope = reaction.linear_coefficient(x, 0) if reaction else 0 * x
        phase = max(
            t * (self._fastest(self.dispersion.fastest(t), scale, WEIGHTY) + abs(slope).max())
            for t in kept[[0, -1]]
        )
        count = squaring.steps_needed(phase, accuracy) * FINER[is_comparison]
        if count > MAX_COUNT or EPS * count * kept[-1] / kept[0] > accuracy:
            return None
        return squaring.squared_steps(system, self.start.on(system)[0], slope, kept, count)


class Transient(Evolution):
    max_unknowns = 1200

    def __init__(self, analysis: IntervalAnalysis, kept: Array, progress: bool) -> None:
        start, dispersion, later = (
            IntervalInitialValue(analysis),
            IntervalDispersion(analysis),
            kept[kept > 0],
        )
        margin = min(spike_margin(analysis.data, name) for name in ("initial", "source"))
        super().__init__(
            OnInterval(analysis, start, dispersion, later, progress), kept[0] == 0, margin
        )
        wave = dispersion.surviving(dispersion.wait(0, later))[0]
        nodes = np.union1d(features(analysis.in_space), start.nodes(wave))
        self.first_cells = first_cells(analysis.data, nodes, analysis.tol)


@workspace()
def transient_to_tolerance(
    problem: Diffusion,
    breakpoints: Array,
    t_end: float,
    times: ArrayLike | None,
    tol: float,
    max_step: float,
    progress: bool,
) -> PolynomialSolution:
    require_initial(problem)
    kept = kept_times(times, t_end)
    data = IntervalData(
        problem, with_points(problem, breakpoints, "initial", "source"), kept, max_step
    )
    task, outcome, kept, parts, when = evolve(
        data, partial(IntervalAnalysis, data, tol), Transient, times, progress
    )
    announce(task, outcome, when)
    return PolynomialSolution.of(parts, data, kept, outcome.estimate.error, tol)
