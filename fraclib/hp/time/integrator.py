"""Carry the initial value through time on given cells, by steps or by doubling."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...numerics import Array
from ..adapt.analysis import Analysis
from ..adapt.contract import Dispersion, InitialValue, System
from ..adapt.stopping import Plan
from ..interval.dispersion import FADED
from ..sampling.probes import next_kept
from .radau import STAGES, Radau
from .step_control import STEPS_TO_FINISH, StepControl, march
from .trajectory import DenseOutput, Trajectory, follow, within_range

REACH = 3  # a trusted step, times the fastest rate that it must follow
STEPS = 2, 30  # times the accuracy: a last term overstates the error, and more so in a check
NEWTON = 300, 3000  # its error is this much below the accuracy, in a solve and in a check
NOISE = 10  # the last term of a step has this much more rounding than the solution


class Integrator(ABC):
    """`kept` holds the kept times after 0."""

    steps_to_finish = STEPS_TO_FINISH

    def __init__(
        self,
        analysis: Analysis,
        start: InitialValue,
        dispersion: Dispersion,
        kept: Array,
        progress: bool,
    ) -> None:
        data = analysis.data
        self.analysis, self.kept, self._progress = analysis, kept, progress
        self.start, self.dispersion = start, dispersion
        self._ceiling = math.inf
        if data.reaction and analysis.grows_from_zero:
            can_recover = data.reaction.takes_time or data.k_takes_time
            self._ceiling = 0 if can_recover else self.start.size

    @abstractmethod
    def system(self, plan: Plan, is_comparison: bool) -> System: ...

    def doubled(
        self, system: Any, accuracy: float, scale: float, is_comparison: bool
    ) -> Iterator[DenseOutput] | None:
        """The short cut, where there is one."""
        return None

    def floor(self, scale: float) -> float:
        """An error need not be small against any u below this, if the kept u has that scale.

        If a small u can grow, that is no more than the start. If growth can follow decay, it is 0.
        """
        return min(scale, self._ceiling)

    def trajectory(
        self,
        plan: Plan,
        times: Array,
        scale: float,
        work: float,
        is_comparison: bool,
        may_double: bool = True,
    ) -> Trajectory:
        """For the `times`, which include the kept ones. After the given `work`, steps hurry."""
        analysis, cells = self.analysis, plan.cells
        system, tol = self.system(plan, is_comparison), plan.accuracy / NEWTON[is_comparison]
        radau = Radau(system, STAGES - is_comparison, tol, self.floor(scale), self.kept)
        steps = self.doubled(system, plan.accuracy, scale, is_comparison) if may_double else None
        if steps is None:
            control = self._control(plan.accuracy, scale, work / system.step_cost, is_comparison)
            steps = within_range(march(radau, radau.start(*self.start.on(system)), control), radau)
        if self._progress:
            steps = _shown(
                steps, "checking" if is_comparison else f"{cells.unknowns} unknowns", times[-1]
            )
        trajectory = follow(steps, times, cells.series_length)
        chosen = max(radau.work - times[-1] / analysis.data.max_step, 0)  # the user forced the rest
        return trajectory._replace(work=system.step_cost * chosen)

    def _fastest(self, rate: float, scale: float, share: float = 1) -> float:
        """That share of the largest |rate| of a wave that is still to be seen.

        Waves must die the more, the less is left of u when it is kept.
        """
        lost = math.log(max(self.start.size / (scale or math.inf), 1))
        return (share + lost / FADED) * rate

    def _trusted(self, scale: float, t: float, slope: Array) -> float:
        """A step that follows the waves that will be seen, and a reaction with this slope."""
        caputo, decay = self.analysis.data.caputo, FADED / (next_kept(t, self.kept) - t)
        of_waves = caputo.rate(self.dispersion.fastest(self.dispersion.wait(t, self.kept)))
        of_waves = min(of_waves, math.hypot(decay, caputo.turning(decay)))
        # A slope that is real and positive is left to `growth`.
        angle = abs(np.angle(slope[slope.imag != 0])).min(initial=math.pi / 2)
        of_reaction = min(caputo.rate(abs(slope).max()), caputo.turning(decay, angle))
        return 1 / (self._fastest(of_waves, scale) / REACH + of_reaction)

    def _control(
        self, accuracy: float, scale: float, work: float, is_comparison: bool
    ) -> StepControl:
        trusted = partial(self._trusted, scale)
        tol = max(accuracy * STEPS[is_comparison], NOISE * self.analysis.data.rounding)
        return StepControl(
            tol, self.analysis.data.max_step, trusted, work, is_comparison, self.steps_to_finish
        )


def _shown(steps: Iterable[DenseOutput], label: str, t_end: float) -> Iterator[DenseOutput]:
    from tqdm.auto import tqdm  # may load IPython

    with tqdm(total=100, desc=label, bar_format="{l_bar}{bar}| {elapsed}") as bar:
        for step in steps:
            bar.update(int(min(step.stop / t_end, 1) * 100) - bar.n)
            yield step
