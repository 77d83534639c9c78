"""A solve in time as a task for the rounds, on an interval or on a box."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...numerics import Array
from ...problem.request import listed_times
from ...reaction.term import Breakdown
from ..adapt import stopping as decision
from ..adapt.analysis import AnyData, Surveying
from ..adapt.contract import AnyCells
from ..adapt.loop import ROUGH, Check, Outcome, to_tolerance
from ..adapt.stopping import Plan, Status, Trial
from .integrator import Integration
from .restart import warning_of_restart
from .trajectory import Path, have_parted

MAX_TIMES = 50_000  # each takes up to 40 kB during a solve
SOONEST = 1e-250  # kept time, and share of t_end, for which the rates of a memory stay finite
BRIEF = 1e-3  # a share of the time: two solves may differ widely in an event as short as this
EARLIEST = 1e-12  # share of the first kept time, before which their memories differ
TELLING = 0.05, 0.9  # shares of the time of a failure: after the start, and before u runs away

AnySurvey = TypeVar("AnySurvey", bound=Surveying)


class Evolution:
    """A trial's rows are the kept times after 0, and its details the `Path`.

    `margin` is as in `spike_margin`.
    """

    first_cells: AnyCells
    max_unknowns: int
    far_fault = "the solution does not decay quickly enough"

    def __init__(self, integration: Integration, keeps_start: bool, margin: float = 1) -> None:
        self.integration = integration
        self.survey, self.later = integration.survey, integration.kept
        self.start, self.waves, self._margin = integration.start, integration.waves, margin
        self._least_scale = self.start.norm if keeps_start else 0

    def solve(self, plan: Plan, earlier: list[Trial]) -> Trial:
        scales = [self._least_scale, *(trial.scale for trial in earlier if not trial.failure)]
        work = decision.MAX_WORK - sum(trial.work for trial in earlier)
        cells, path = plan.cells, self.integration.path(plan, self.later, scales[-1], work, False)
        if path.failure:
            return _broken_off(cells, path)
        scale = cells.norm(path.series).max(initial=self._least_scale)
        if not math.isfinite(scale):
            raise FloatingPointError(
                "the solution overflowed; rescale the data, or if k_left / k_right varies, which "
                "can let a mode grow, use a Mesh"
            )
        terms = np.maximum(
            cells.magnitudes(path.series).max(axis=0), self._felt(cells, path, scale)
        )
        extremes = cells.extremes(path.u)
        return Trial(cells, path.series, terms, scale, path, extremes, path.steps, path.work)

    def check(self, plan: Plan, trial: Trial) -> Check:
        """Its steps are as accurate as the aim. A nonlinear solve is compared all along."""
        cells, path, reaction = trial.cells, trial.details, self.survey.reaction
        looks = (np.diff(path.t, prepend=0) > BRIEF * path.t) & (not self.survey.is_linear)
        looks &= path.t > EARLIEST * self.later[0]
        times, plan = np.union1d(self.later, path.t[looks]), Plan(plan.cells, plan.aim, plan.aim)
        other = self.integration.path(plan, times, trial.scale, decision.MAX_WORK, True)
        if other.failure:
            raise other.failure
        kept, seen = (
            cells.raised(other.series[times.searchsorted(t)], plan.cells)
            for t in (self.later, path.t[looks])
        )
        gaps = cells.norm(path.u[looks] - seen) / np.maximum(cells.norm(seen), trial.scale)
        # The error is at least the distance from the range that the data allow.
        stray = reaction.stray(cells.evaluate(path.u[-1], self.survey.data.x)) if reaction else 0
        outside = np.sqrt(np.mean((stray / (trial.scale or 1)) ** 2))
        return Check(kept, outside, magnified=float(have_parted(gaps)))

    def first_steps(self) -> Array:
        """The ends of the steps on the first cells."""
        accuracy, scale = max(self.survey.tol, ROUGH), self.start.norm
        plan = Plan(self.first_cells, accuracy, accuracy)
        path = self.integration.path(
            plan, self.later, scale, decision.MAX_WORK, check=False, may_double=False
        )
        return np.unique([0, *path.t, self.later[-1]])

    def _felt(self, cells: AnyCells, path: Path, scale: float) -> Array:
        """The largest size of each term that lasts until a kept time, or that a reaction feels.

        Over all finer scales, what it feels is a geometric series with a sum like 1 / margin.
        """
        rates = self.waves.damping_of_terms(cells)
        lasting = np.exp(-np.outer(self.waves.wait(path.t, self.later), rates))
        weight = scale / np.maximum(cells.norm(path.u), self.integration.floor(scale))[:, None]
        handed_on = path.coupling[:, None] / self._margin * weight
        felt = np.maximum(lasting * np.maximum(weight, 1), handed_on) * cells.magnitudes(path.u)
        return np.nan_to_num(felt).max(axis=0)


def _broken_off(cells: AnyCells, path: Path) -> Trial:
    """What the cells failed to resolve on the way."""
    reached, largest = path.t[-1], cells.peak(path.u[-1])
    size = f", where |u| has reached {largest:.2g}" if reached else ""
    error = Breakdown(f"the solve stopped at t = {reached:.6g}{size}, because {path.failure}")
    is_telling = (TELLING[0] * reached < path.t) & (path.t < TELLING[1] * reached)
    u = path.u[is_telling] if is_telling.any() else path.u[-1:]
    terms = np.nan_to_num(cells.magnitudes(u) / cells.norm(u)[:, None]).max(axis=0)
    return Trial(
        cells, u, terms, 1, steps=path.steps, work=path.work, failure=error, reached=reached
    )


class Evolved(NamedTuple):
    """Each of the `parts` has cells, and a series for some of the `kept` times."""

    task: Evolution
    outcome: Outcome
    kept: Array
    parts: list[tuple[AnyCells, Array]]
    when: str  # the error is largest, as words for a warning


def kept_times(times: ArrayLike | None, t_end: float) -> Array:
    """Those that are known before the solve."""
    keeps_all = isinstance(times, str) and checks.choice("times", times, ["all"])
    if len(kept := listed_times(None if keeps_all else times, t_end)) > MAX_TIMES:
        raise ValueError(
            f"times has {len(kept):,} entries, and the limit with an interval or a box is "
            f"{MAX_TIMES:,}; keep fewer"
        )
    return kept


def evolve(
    data: AnyData,
    survey_at: Callable[[Array], AnySurvey],
    task_of: Callable[[AnySurvey, Array, bool], Evolution],
    times: ArrayLike | None,
    progress: bool,
) -> Evolved:
    """A survey is made for some levels of u, and a task of it, the kept times and `progress`."""
    kept = kept_times(times, data.t_end)
    if data.caputo.has_memory:
        _check_memory(data, kept)

    def task_for(levels: Array) -> Evolution:
        survey = survey_at(levels)
        wanted = task_of(survey, kept, False).first_steps() if isinstance(times, str) else kept
        return task_of(survey, wanted, progress)

    task, outcome = to_tolerance(task_for)
    trial, rows, kept = outcome.trial, task.later, np.union1d(kept, task.later)
    parts = [(trial.cells, trial.series)]
    if kept[0] == 0:
        parts.insert(0, (task.start.cells, task.start.series[None]))
        if (initial := task.start.estimate(trial.scale)).error > outcome.estimate.error:
            outcome, rows = outcome._replace(estimate=initial, status=Status.INITIAL), kept
    return Evolved(task, outcome, kept, parts, f" and t = {rows[outcome.estimate.row]:.4g}")


def _check_memory(data: AnyData, kept: Array) -> None:
    if (first := kept[kept > 0][0]) < (limit := SOONEST * max(kept[-1], 1)):
        raise ValueError(
            f"t_end or times asks for t = {first:g}, and with time_order the limit is "
            f"{limit:g}; rescale the time, or keep only later times"
        )
    with warning_of_restart():
        data.initial(data.x)
