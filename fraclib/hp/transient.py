"""The solution in time, to a tolerance."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..numerics import Array, gauss
from ..problem.equation import Diffusion, require_initial
from ..problem.reaction import Breakdown
from ..problem.request import listed_times
from . import decision, doubling
from .cells import Cells
from .data import Data
from .decision import Plan, Status, Trial
from .path import Path, cost, follow, parting, within_range
from .posedness import spike_margin, with_points
from .radau import STAGES, Radau, Step
from .refinement import features, first_cells
from .rounds import FIRST, ROUGH, Check, to_tolerance, workspace
from .shortfall import announce
from .solution import PolynomialSolution
from .start import Start
from .stepping import Control, march
from .survey import Survey
from .system import System
from .waves import FADED, Clock, Waves

MAX_TIMES = 50_000  # each takes up to 40 kB during a solve
REACH = 3  # a trusted step, times the fastest rate that it must follow
NEWTON = 300  # its error is this much below that of the steps; ten times more so in a check
LOOKS = 48  # at u between the kept times, evenly spread and again in a geometric series
BRIEF = 1e-3  # a share of the time: two solves may differ widely in an event as short as this


class Transient:
    """A trial's rows are the kept times after 0, and its details the `Path`."""

    max_unknowns = 1200

    def __init__(self, survey: Survey, kept: Array, progress: bool = False) -> None:
        data, reaction = survey.data, survey.reaction
        self.survey, self.later, self.progress = survey, kept[kept > 0], progress
        self.start, self.waves = Start(survey), Waves(data)
        self.clock = Clock(data, self.waves.strongest, survey.in_time.edges, self.later)
        wave = self.waves.surviving(float(self.clock.wait(0)))[0]
        self.first_cells = first_cells(
            np.union1d(features(survey.in_space), self.start.nodes(wave))
        )
        self._least_scale = self.start.norm if kept[0] == 0 else 0
        self._margin = min(spike_margin(data, name) for name in ("initial", "source"))
        # The usual basis resolves a tiny cell only if diffusion governs it. So take hats if there
        # is none, or if a nonlinear reaction feels the first, tall spike of a release.
        is_still = not data.diffusion.any(axis=1).all()
        self._hats = is_still or bool(data.release and not survey.is_linear)

        # An error is measured against the kept u. But if a small u can grow, it must be small
        # against the start too; and if growth can follow decay, against u as it then is.
        self._ceiling = math.inf
        if reaction and survey.seeds:
            self._ceiling = 0 if reaction.takes_time or data.k_takes_time else self.start.size

    def solve(self, plan: Plan, earlier: list[Trial]) -> Trial:
        sound = [trial for trial in earlier if not trial.failure]
        scale = sound[-1].scale if sound else self._least_scale
        # The last round knows a fit first step. Otherwise guess that u is like exp(-t / t_end).
        first = 11 * self.survey.t_end * plan.accuracy ** (1 / (STAGES - 1))
        if len(sound) > 2:
            first = min(first, sound[-1].details.t[0])
        spent = sum(trial.work for trial in earlier)
        path = self.integrate(plan, self.later, scale, first, spent, check=False)
        if path.failure:
            return _broken_off(plan.cells, path)
        scale = max(self._least_scale, plan.cells.norm(path.series).max())
        if not math.isfinite(scale):
            raise FloatingPointError(
                "the solution overflowed; rescale the data, or if k_left / k_right varies, which "
                "can let a mode grow, use a Mesh"
            )
        terms = np.maximum(abs(path.series).max(axis=0), self._felt(plan.cells, path, scale))
        return Trial(plan.cells, path.series, terms, scale, path, path.steps, path.work)

    def check(self, plan: Plan, trial: Trial) -> Check:
        path: Path = trial.details
        is_lasting = np.diff(path.t, prepend=0) > BRIEF * path.t
        looks = np.flatnonzero(is_lasting & (not self.survey.is_linear))
        times = np.union1d(self.later, path.t[looks])
        plan = replace(plan, accuracy=plan.aim)
        other = self.integrate(plan, times, trial.scale, path.t[0], 0, check=True)
        if other.failure:
            raise other.failure
        cells, series = trial.cells, other.series[times.searchsorted(self.later)]
        gaps = cells.distance(path.u[looks], other.series[times.searchsorted(path.t[looks])])
        stray = self._stray(trial)
        return Check(
            series, stray, parting(gaps / np.maximum(cells.norm(path.u[looks]), trial.scale))
        )

    def range_of(self, trial: Trial) -> tuple[float, float]:
        return trial.cells.extremes(np.vstack([trial.series, trial.details.u]))

    def integrate(
        self, plan: Plan, times: Array, scale: float, first: float, spent: float, check: bool
    ) -> Path:
        system = System(self.survey, plan.cells, check, self._hats)
        path = self._by_doubling(system, plan.accuracy, check) if self.survey.is_fixed else None
        return path or self.by_steps(system, plan.accuracy, times, scale, first, spent, check)

    def by_steps(
        self,
        system: System,
        accuracy: float,
        times: Array,
        scale: float,
        first: float,
        spent: float,
        check: bool,
    ) -> Path:
        survey, cells = self.survey, system.space.cells
        newton = accuracy / NEWTON / (10 if check else 1)
        radau = Radau(system, STAGES - check, newton, min(scale, self._ceiling))
        # Modes must die the more, the less is left of u when it is kept.
        lost = math.log(max(self.start.size / (scale or math.inf), 1))
        reach = REACH / (1 + lost / FADED)

        def trusted(t: float) -> float:
            return reach / self.waves.surviving(float(self.clock.wait(t)))[1]

        work = (decision.MAX_WORK - spent) / cost(cells)
        control = Control(accuracy / 2, first, survey.max_step, trusted, work, 3 if check else 1)
        steps = within_range(march(radau, radau.start(*self.start.on(system)), control), radau)
        if self.progress:
            steps = _shown(steps, "checking" if check else f"{cells.unknowns} unknowns", times[-1])
        return follow(steps, times, radau, survey.t_end / survey.max_step)

    def _by_doubling(self, system: System, accuracy: float, check: bool) -> Path | None:
        later, reaction, x = self.later, self.survey.reaction, system.space.x
        slope = reaction.linear_slope(x, 0) if reaction else 0 * x
        growth = min(abs(slope).max() * later[-1], 700)  # beyond this, u overflows or is gone
        tau = doubling.short_step(later[0], system.space.size, growth, accuracy)
        tau *= 0.7 if check else 1
        if np.iscomplexobj(slope) or not doubling.suits(later, tau, accuracy):
            return None
        t = np.union1d(
            np.linspace(0, later[-1], LOOKS)[1:], np.geomspace(16 * tau, later[-1], LOOKS)
        )
        t = t[-1:] if check else t[t >= 16 * tau]
        u = doubling.propagate(system, self.start.on(system)[0], slope, tau, np.append(later, t))
        return Path(u[: len(later)], t, u[len(later) :], 0 * t, int(later[-1] / tau))

    def _felt(self, cells: Cells, path: Path, scale: float) -> Array:
        """The largest size of each term that lasts until a kept time, or that a reaction feels.

        Over all finer scales, what it feels is a geometric series with a sum like 1 / margin.
        """
        rates = self.waves.damping(cells)[cells.terms[0]]
        lasting = np.exp(-np.outer(self.clock.wait(path.t), rates))
        weight = scale / np.maximum(cells.norm(path.u), min(scale, self._ceiling))[:, None]
        handed_on = path.coupling[:, None] / self._margin * weight
        felt = np.maximum(lasting * np.maximum(weight, 1), handed_on) * abs(path.u)
        return np.nan_to_num(felt).max(axis=0)

    def _stray(self, trial: Trial) -> float:
        """The error is at least the distance from the range that the data allow."""
        if self.survey.is_linear or not (reaction := self.survey.reaction):
            return 0
        u = trial.cells.evaluate(trial.series[-100:], self.survey.data.x)
        return float(np.sqrt((reaction.stray(u) ** 2).mean(axis=1).max()) / (trial.scale or 1))


def _broken_off(cells: Cells, path: Path) -> Trial:
    """What the cells failed to resolve before the last tenth, in which u may run away."""
    reached, largest = path.t[-1], abs(cells.evaluate(path.u[-1], cells.nodes.real)).max()
    size = f", where |u| has reached {largest:.2g}" if reached else ""
    error = Breakdown(f"the solve stopped at t = {reached:.6g}{size}, because {path.failure}")
    is_telling = (reached / 20 < path.t) & (path.t < 0.9 * reached)
    u = path.u[is_telling] if is_telling.any() else path.u[-1:]
    terms = np.nan_to_num(abs(u) / cells.norm(u)[:, None]).max(axis=0)
    return Trial(cells, terms[None], terms, 1.0, path, path.steps, path.work, error, reached)


def _shown(steps: Iterable[Step], label: str, t_end: float) -> Iterator[Step]:
    from tqdm.auto import tqdm  # may load IPython

    with tqdm(total=100, desc=label, bar_format="{l_bar}{bar}| {elapsed}") as bar:
        for step in steps:
            bar.update(int(step.stop / t_end * 100) - bar.n)
            yield step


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
    keeps_all = isinstance(times, str) and checks.choice("times", times, ["all"])
    kept = listed_times(None if keeps_all else times, t_end)
    later = kept[kept > 0]  # the coefficients matter most on the way to each of these
    looks = np.union1d(t_end * gauss(9)[0], later[:: len(later) // 16 + 1] / 2)
    data = Data(problem, with_points(problem, corners, "initial", "source"), looks)
    if len(kept) > MAX_TIMES:
        raise ValueError(
            f"times has {len(kept):,} entries, and the limit with an interval is {MAX_TIMES:,}; "
            "keep fewer"
        )

    def task_for(levels: Array) -> Transient:
        survey = Survey(data, tol, levels, t_end, max_step)
        task = Transient(survey, kept, progress)
        return Transient(survey, _first_steps(task), progress) if keeps_all else task

    outcome = to_tolerance(task_for)
    task, trial = outcome.task, outcome.trial
    assert isinstance(task, Transient)
    parts, rows, kept = [(trial.cells, trial.series)], task.later, np.union1d(kept, task.later)
    if kept[0] == 0:
        parts.insert(0, (task.start.cells, task.start.series[None]))
        if (initial := task.start.estimate(trial.scale)).error > outcome.estimate.error:
            outcome, rows = outcome._replace(estimate=initial, status=Status.INITIAL), kept
    announce(outcome, f" and t = {rows[outcome.estimate.row]:.4g}")
    released = bool(data.release and kept[0] == 0)
    return PolynomialSolution.of(
        parts, data.held_values(kept), kept, outcome.estimate.error, released
    )


def _first_steps(task: Transient) -> Array:
    """The ends of the steps on the first cells."""
    survey = task.survey
    system = System(survey, task.first_cells, False, task._hats)
    first = 11 * survey.t_end * FIRST ** (1 / (STAGES - 1))
    path = task.by_steps(
        system, max(survey.tol, ROUGH), task.later, task.start.norm, first, 0, False
    )
    return np.unique([0, *path.t, survey.t_end])
