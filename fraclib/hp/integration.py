"""Carry the initial value through time on given cells, by steps or by doubling."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..numerics import Array
from . import doubling
from .data import DRIFT
from .decision import Plan
from .path import Path, Show, follow, within_range
from .radau import STAGES, Radau
from .start import Start
from .stepping import Control, march
from .survey import Survey
from .system import System
from .waves import FADED, Waves

REACH = 3  # a trusted step, times the fastest rate that it must follow
STEPS = 0.5, 5  # times the accuracy, for the last term of a step; a check has one term less
NEWTON = 300, 3000  # its error is this much below the accuracy, in a solve and in a check
NOISE = 10  # the last term of a step has this much more rounding than the solution
OVERHEAD = 2e5  # of a step, beside the square of its unknowns
LOOKS = 48  # at u while doubling, evenly spread and again in a geometric series
OTHER_STEP = 0.7  # of a check while doubling
MAX_EXPONENT = 700  # beyond this, a mode has overflowed or is gone


class Integration:
    """`kept` holds the kept times after 0."""

    def __init__(self, survey: Survey, kept: Array, progress: bool) -> None:
        data = survey.data
        self.survey, self.kept, self._progress = survey, kept, progress
        self.start, self.waves = Start(survey), Waves(survey)
        # The usual basis resolves a tiny cell only if diffusion governs it. So take hats if there
        # is none, or if a nonlinear reaction feels the first, tall spike of a release.
        is_still = not survey.k[..., :DRIFT].any(axis=(1, 2)).all()
        self._hats = is_still or bool(data.release and not survey.is_linear)
        self._ceiling = math.inf
        if data.reaction and survey.seeds:
            can_recover = data.reaction.takes_time or data.k_takes_time
            self._ceiling = 0 if can_recover else self.start.size

    def floor(self, scale: float) -> float:
        """An error need not be small against any u below this, if the kept u has that scale.

        If a small u can grow, that is no more than the start. If growth can follow decay, it is 0.
        """
        return min(scale, self._ceiling)

    def path(self, plan: Plan, times: Array, scale: float, work: float, check: bool) -> Path:
        """For the `times`, which include the kept ones. After the given `work`, steps hurry."""
        label = "checking" if check else f"{plan.cells.unknowns} unknowns"
        with _progress(label, self._progress) as show:
            path = self.by_doubling(plan, check) if self.survey.is_fixed else None
            path = path or self.by_steps(plan, times, scale, work, check, show)
            show(1)
        return path

    def by_steps(
        self, plan: Plan, times: Array, scale: float, work: float, check: bool, show: Show = float
    ) -> Path:
        survey, cells, t_end = self.survey, plan.cells, self.kept[-1]
        system = System(survey, cells, check, self._hats)
        radau = Radau(system, STAGES - check, plan.accuracy / NEWTON[check], self.floor(scale))
        # Modes must die the more, the less is left of u when it is kept.
        lost = math.log(max(self.start.size / (scale or math.inf), 1))
        reach = REACH / (1 + lost / FADED)

        def trusted(t: float) -> float:
            return reach / self.waves.surviving(self.waves.wait(t, self.kept))[1]

        tol, cost = (
            max(plan.accuracy * STEPS[check], NOISE * survey.data.rounding),
            cells.unknowns**2 + OVERHEAD,
        )
        control = Control(tol, survey.max_step, trusted, work / cost, extra=check)
        steps = within_range(march(radau, radau.start(*self.start.on(system)), control), radau)
        path = follow(steps, times, len(cells.sizes), show)
        return path._replace(work=cost * max(radau.work - t_end / survey.max_step, 0))

    def by_doubling(self, plan: Plan, check: bool) -> Path | None:
        """None if rounding or the number of times rules it out."""
        kept, reaction = self.kept, self.survey.reaction
        system = System(self.survey, plan.cells, check, self._hats)
        slope = reaction.linear_slope(system.space.x, 0) if reaction else 0 * system.space.x
        growth = min(abs(slope).max() * kept[-1], MAX_EXPONENT)
        tau = doubling.short_step(kept[0], system.space.size, growth, plan.accuracy)
        if np.iscomplexobj(slope) or not doubling.suits(kept, tau, plan.accuracy):
            return None
        t = np.union1d(np.linspace(tau, kept[-1], LOOKS), np.geomspace(tau, kept[-1], LOOKS))
        if check:
            t, tau = t[:0], OTHER_STEP * tau
        u = doubling.propagate(system, self.start.on(system)[0], slope, tau, np.append(kept, t))
        return Path(u[: len(kept)], t, u[len(kept) :], 0 * t, int(kept[-1] / tau))


@contextmanager
def _progress(label: str, is_wanted: bool) -> Iterator[Show]:
    """Gives a function that takes the share that is done."""
    if not is_wanted:
        yield float
        return
    from tqdm.auto import tqdm  # may load IPython

    with tqdm(total=100, desc=label, bar_format="{l_bar}{bar}| {elapsed}") as bar:
        yield lambda share: bar.update(int(100 * share) - bar.n)
