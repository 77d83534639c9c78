"""A solve in time as a task for the rounds, on an interval or on a box."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...numerics import Array, Breakdown
from ...problem.request import listed_times
from ..adapt import stopping
from ..adapt.analysis import Analysis, Data
from ..adapt.contract import AnyCells
from ..adapt.loop import ROUGH, Comparison, Outcome, to_tolerance
from ..adapt.stopping import DiscreteSolution, Plan, Status
from .integrator import Integrator
from .restart import warning_of_restart
from .trajectory import Trajectory, have_parted

MAX_TIMES = 50_000  # each takes up to 40 kB during a solve
SOONEST = 1e-250  # kept time, and share of t_end, for which the rates of a memory stay finite
BRIEF = 1e-3  # a share of the time: two solves may differ widely in an event as short as this
EARLIEST = 1e-12  # share of the first kept time, before which their memories differ
TELLING = 0.05, 0.9  # shares of the time of a failure: after the start, and before u runs away

AnalysisT = TypeVar("AnalysisT", bound=Analysis)


class Evolution:
    """A trial's rows are the kept times after 0, and its details the `Trajectory`.

    `margin` is as in `spike_margin`.
    """

    first_cells: AnyCells
    max_unknowns: int
    far_fault = "the solution does not decay quickly enough"

    def __init__(self, integration: Integrator, keeps_start: bool, margin: float = 1) -> None:
        self.integration = integration
        self.analysis, self.later = integration.analysis, integration.kept
        self.start, self.dispersion, self._margin = (
            integration.start,
            integration.dispersion,
            margin,
        )
        self._least_scale = self.start.norm if keeps_start else 0

    def solve(self, plan: Plan, earlier: list[DiscreteSolution]) -> DiscreteSolution:
        scales = [
            self._least_scale,
            *(solution.scale for solution in earlier if not solution.failure),
        ]
        work = stopping.MAX_WORK - sum(solution.work for solution in earlier)
        cells, trajectory = (
            plan.cells,
            self.integration.trajectory(plan, self.later, scales[-1], work, False),
        )
        if trajectory.failure:
            return _broken_off(cells, trajectory)
        scale = cells.norm(trajectory.series).max(initial=self._least_scale)
        if not math.isfinite(scale):
            raise FloatingPointError(
                "the solution overflowed; rescale the data, or if k_left / k_right varies, which "
                "can let a mode grow, use a Mesh"
            )
        terms = np.maximum(
            cells.magnitudes(trajectory.series).max(axis=0), self._felt(cells, trajectory, scale)
        )
        extremes = cells.extremes(trajectory.u)
        return DiscreteSolution(
            cells,
            trajectory.series,
            terms,
            scale,
            trajectory,
            extremes,
            trajectory.steps,
            trajectory.work,
        )

    def compare(self, plan: Plan, solution: DiscreteSolution) -> Comparison:
        """Its steps are as accurate as the aim. A nonlinear solve is compared all along."""
        cells, trajectory, reaction = solution.cells, solution.details, self.analysis.reaction
        looks = (np.diff(trajectory.t, prepend=0) > BRIEF * trajectory.t) & (
            not self.analysis.is_linear
        )
        looks &= trajectory.t > EARLIEST * self.later[0]
        times, plan = (
            np.union1d(self.later, trajectory.t[looks]),
            Plan(plan.cells, plan.aim, plan.aim),
        )
        other = self.integration.trajectory(plan, times, solution.scale, stopping.MAX_WORK, True)
        if other.failure:
            raise other.failure
        kept, seen = (
            cells.raised(other.series[times.searchsorted(t)], plan.cells)
            for t in (self.later, trajectory.t[looks])
        )
        gaps = cells.norm(trajectory.u[looks] - seen) / np.maximum(cells.norm(seen), solution.scale)
        # The error is at least the distance from the range that the data allow.
        violation = (
            reaction.violation(cells.evaluate(trajectory.u[-1], self.analysis.data.x))
            if reaction
            else 0
        )
        outside = np.sqrt(np.mean((violation / (solution.scale or 1)) ** 2))
        return Comparison(kept, outside, magnified=float(have_parted(gaps)))

    def first_steps(self) -> Array:
        """The ends of the steps on the first cells."""
        accuracy, scale = max(self.analysis.tol, ROUGH), self.start.norm
        plan = Plan(self.first_cells, accuracy, accuracy)
        trajectory = self.integration.trajectory(
            plan, self.later, scale, stopping.MAX_WORK, is_comparison=False, may_double=False
        )
        return np.unique([0, *trajectory.t, self.later[-1]])

    def _felt(self, cells: AnyCells, trajectory: Trajectory, scale: float) -> Array:
        """The largest size of each term that lasts until a kept time, or that a reaction feels.

        Over all finer scales, what it feels is a geometric series with a sum like 1 / margin.
        """
        rates = self.dispersion.damping_of_terms(cells)
        lasting = np.exp(-np.outer(self.dispersion.wait(trajectory.t, self.later), rates))
        weight = (
            scale / np.maximum(cells.norm(trajectory.u), self.integration.floor(scale))[:, None]
        )
        handed_on = trajectory.coupling[:, None] / self._margin * weight
        felt = np.maximum(lasting * np.maximum(weight, 1), handed_on) * cells.magnitudes(
            trajectory.u
        )
        return np.nan_to_num(felt).max(axis=0)


def _broken_off(cells: AnyCells, trajectory: Trajectory) -> DiscreteSolution:
    """What the cells failed to resolve on the way."""
    reached, largest = trajectory.t[-1], cells.peak(trajectory.u[-1])
    size = f", where |u| has reached {largest:.2g}" if reached else ""
    error = Breakdown(f"the solve stopped at t = {reached:.6g}{size}, because {trajectory.failure}")
    is_telling = (TELLING[0] * reached < trajectory.t) & (trajectory.t < TELLING[1] * reached)
    u = trajectory.u[is_telling] if is_telling.any() else trajectory.u[-1:]
    terms = np.nan_to_num(cells.magnitudes(u) / cells.norm(u)[:, None]).max(axis=0)
    return DiscreteSolution(
        cells,
        u,
        terms,
        1,
        steps=trajectory.steps,
        work=trajectory.work,
        failure=error,
        reached=reached,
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
    data: Data,
    survey_at: Callable[[Array], AnalysisT],
    task_of: Callable[[AnalysisT, Array, bool], Evolution],
    times: ArrayLike | None,
    progress: bool,
) -> Evolved:
    """A survey is made for some levels of u, and a task of it, the kept times and `progress`."""
    kept = kept_times(times, data.t_end)
    if data.caputo.has_memory:
        _check_memory(data, kept)

    def task_for(levels: Array) -> Evolution:
        analysis = survey_at(levels)
        wanted = task_of(analysis, kept, False).first_steps() if isinstance(times, str) else kept
        return task_of(analysis, wanted, progress)

    task, outcome = to_tolerance(task_for)
    solution, rows, kept = outcome.solution, task.later, np.union1d(kept, task.later)
    parts = [(solution.cells, solution.series)]
    if kept[0] == 0:
        parts.insert(0, (task.start.cells, task.start.series[None]))
        if (initial := task.start.estimate(solution.scale)).error > outcome.estimate.error:
            outcome, rows = outcome._replace(estimate=initial, status=Status.INITIAL), kept
    return Evolved(task, outcome, kept, parts, f" and t = {rows[outcome.estimate.row]:.4g}")


def _check_memory(data: Data, kept: Array) -> None:
    if (first := kept[kept > 0][0]) < (limit := SOONEST * max(kept[-1], 1)):
        raise ValueError(
            f"t_end or times asks for t = {first:g}, and with time_order the limit is "
            f"{limit:g}; rescale the time, or keep only later times"
        )
    with warning_of_restart():
        data.initial(data.x)
