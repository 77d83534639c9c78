"""Carry the initial value through time on given cells, by steps or by doubling."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...numerics import Array
from ..adapt.analysis import Surveying
from ..adapt.contract import AnyStart, AnySystem, AnyWaves
from ..adapt.stopping import Plan
from ..interval.dispersion import FADED
from ..sampling.probes import next_kept
from .radau import STAGES, Radau
from .step_control import HURRIED, Control, march
from .trajectory import Path, Stretch, follow, within_range

REACH = 3  # a trusted step, times the fastest rate that it must follow
STEPS = 2, 30  # times the accuracy: a last term overstates the error, and more so in a check
NEWTON = 300, 3000  # its error is this much below the accuracy, in a solve and in a check
NOISE = 10  # the last term of a step has this much more rounding than the solution


class Integration(ABC):
    """`kept` holds the kept times after 0."""

    hurried = HURRIED

    def __init__(
        self, survey: Surveying, start: AnyStart, waves: AnyWaves, kept: Array, progress: bool
    ) -> None:
        data = survey.data
        self.survey, self.kept, self._progress = survey, kept, progress
        self.start, self.waves = start, waves
        self._ceiling = math.inf
        if data.reaction and survey.seeds:
            can_recover = data.reaction.takes_time or data.k_takes_time
            self._ceiling = 0 if can_recover else self.start.size

    @abstractmethod
    def system(self, plan: Plan, check: bool) -> AnySystem: ...

    def doubled(
        self, system: Any, accuracy: float, scale: float, check: bool
    ) -> Iterator[Stretch] | None:
        """The short cut, where there is one."""
        return None

    def floor(self, scale: float) -> float:
        """An error need not be small against any u below this, if the kept u has that scale.

        If a small u can grow, that is no more than the start. If growth can follow decay, it is 0.
        """
        return min(scale, self._ceiling)

    def path(
        self,
        plan: Plan,
        times: Array,
        scale: float,
        work: float,
        check: bool,
        may_double: bool = True,
    ) -> Path:
        """For the `times`, which include the kept ones. After the given `work`, steps hurry."""
        survey, cells = self.survey, plan.cells
        system, tol = self.system(plan, check), plan.accuracy / NEWTON[check]
        radau = Radau(system, STAGES - check, tol, self.floor(scale), self.kept)
        steps = self.doubled(system, plan.accuracy, scale, check) if may_double else None
        if steps is None:
            control = self._control(plan.accuracy, scale, work / system.cost, check)
            steps = within_range(march(radau, radau.start(*self.start.on(system)), control), radau)
        if self._progress:
            steps = _shown(steps, "checking" if check else f"{cells.unknowns} unknowns", times[-1])
        path = follow(steps, times, cells.series_length)
        chosen = max(radau.work - times[-1] / survey.data.max_step, 0)  # the user forced the rest
        return path._replace(work=system.cost * chosen)

    def _fastest(self, rate: float, scale: float, share: float = 1) -> float:
        """That share of the largest |rate| of a wave that is still to be seen.

        Waves must die the more, the less is left of u when it is kept.
        """
        lost = math.log(max(self.start.size / (scale or math.inf), 1))
        return (share + lost / FADED) * rate

    def _trusted(self, scale: float, t: float, slope: Array) -> float:
        """A step that follows the waves that will be seen, and a reaction with this slope."""
        caputo, decay = self.survey.data.caputo, FADED / (next_kept(t, self.kept) - t)
        of_waves = caputo.rate(self.waves.fastest(self.waves.wait(t, self.kept)))
        of_waves = min(of_waves, math.hypot(decay, caputo.turning(decay)))
        # A slope that is real and positive is left to `growth`.
        angle = abs(np.angle(slope[slope.imag != 0])).min(initial=math.pi / 2)
        of_reaction = min(caputo.rate(abs(slope).max()), caputo.turning(decay, angle))
        return 1 / (self._fastest(of_waves, scale) / REACH + of_reaction)

    def _control(self, accuracy: float, scale: float, work: float, check: bool) -> Control:
        trusted = partial(self._trusted, scale)
        tol = max(accuracy * STEPS[check], NOISE * self.survey.data.rounding)
        return Control(tol, self.survey.data.max_step, trusted, work, check, self.hurried)


def _shown(steps: Iterable[Stretch], label: str, t_end: float) -> Iterator[Stretch]:
    from tqdm.auto import tqdm  # may load IPython

    with tqdm(total=100, desc=label, bar_format="{l_bar}{bar}| {elapsed}") as bar:
        for step in steps:
            bar.update(int(min(step.stop / t_end, 1) * 100) - bar.n)
            yield step
