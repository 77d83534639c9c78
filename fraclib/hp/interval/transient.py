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
from ..time import squaring as doubling
from ..time.evolution import Evolution, evolve, kept_times
from ..time.integrator import Integration
from ..time.trajectory import Stretch
from .analysis import Survey
from .data import DRIFT, Data
from .dispersion import Waves
from .far_field import first_cells
from .initial_value import Start
from .posedness import spike_margin, with_points
from .solution import PolynomialSolution
from .system import System

FINER = 1, 1.7  # the steps of a check are this much shorter, when they double
MAX_COUNT = 4000  # of those to the first kept time; past that, it is quicker to choose each step
WEIGHTY = 0.4  # share of the fastest rate, above which a wave is too faint to need every digit


class OnInterval(Integration):
    survey: Survey

    def system(self, plan: Plan, check: bool) -> System:
        # The usual basis resolves a tiny cell only if diffusion governs it. So take hats if there
        # is none, or if a nonlinear reaction feels the first, tall spike of a release.
        survey = self.survey
        is_still = not survey.k[..., :DRIFT].any(axis=(1, 2)).all()
        hats = is_still or bool(survey.data.release and not survey.is_linear)
        return System(survey, plan.cells, check, hats)

    def doubled(
        self, system: System, accuracy: float, scale: float, check: bool
    ) -> Iterator[Stretch] | None:
        """None unless the system is fixed, and its steps are few enough for time and rounding."""
        if not self.survey.is_fixed:
            return None
        kept, reaction, x = self.kept, self.survey.reaction, system.space.x
        slope = reaction.linear_slope(x, 0) if reaction else 0 * x
        phase = max(
            t * (self._fastest(self.waves.fastest(t), scale, WEIGHTY) + abs(slope).max())
            for t in kept[[0, -1]]
        )
        count = doubling.steps_needed(phase, accuracy) * FINER[check]
        if count > MAX_COUNT or EPS * count * kept[-1] / kept[0] > accuracy:
            return None
        return doubling.stretches(system, self.start.on(system)[0], slope, kept, count)


class Transient(Evolution):
    max_unknowns = 1200

    def __init__(self, survey: Survey, kept: Array, progress: bool) -> None:
        start, waves, later = Start(survey), Waves(survey), kept[kept > 0]
        margin = min(spike_margin(survey.data, name) for name in ("initial", "source"))
        super().__init__(OnInterval(survey, start, waves, later, progress), kept[0] == 0, margin)
        wave = waves.surviving(waves.wait(0, later))[0]
        nodes = np.union1d(features(survey.in_space), start.nodes(wave))
        self.first_cells = first_cells(survey.data, nodes, survey.tol)


@workspace()
def transient_to_tolerance(
    problem: Diffusion,
    corners: Array,
    t_end: float,
    times: ArrayLike | None,
    tol: float,
    max_step: float,
    progress: bool,
) -> PolynomialSolution:
    require_initial(problem)
    kept = kept_times(times, t_end)
    data = Data(problem, with_points(problem, corners, "initial", "source"), kept, max_step)
    task, outcome, kept, parts, when = evolve(
        data, partial(Survey, data, tol), Transient, times, progress
    )
    announce(task, outcome, when)
    return PolynomialSolution.of(parts, data, kept, outcome.estimate.error, tol)
