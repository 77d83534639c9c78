"""Solve, check against a second solve, and refine on the evidence of the solution."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from ...linalg.threads import one_thread
from ...numerics import Array, Breakdown
from ..interval.infinite_ends import NO_DECAY
from .analysis import FIRST_LEVELS, Analysis
from .contract import AnyCells, Indicators
from .stopping import APART, FINEST, DiscreteSolution, Estimate, Iteration, Plan, Status, decide

FIRST = 1e-3  # accuracy enough for the first round, whose cells are only a guess
VAGUE, ROUGH = 3e-3, 1e-5  # tails above the first would mislead a stride beyond the second
AFTER_FAILURE = 1e-3  # the stride in accuracy
TIGHTER = 0.01, 0.3  # the range of the stride after a check that failed
MARGIN = 1.2  # for the error of the check, where it is the better of the two
SHORT_OF = 0.6  # a forecast is often a little hopeful, and another round costs much
BELOW_CELLS = 0.03  # of the error of cells that were cut short: no other need be smaller
FEW_CELLS = 16  # the error is shared out as if there were at least these
MAX_SURVEYS, LEVELS = 3, 7  # of a reaction; and the values of u at which each looks at it

log = logging.getLogger(__name__)


class Comparison(NamedTuple):
    """The series of a second solve, raised to the cells of the first, and errors that it hides."""

    series: Array
    other: float = 0
    magnified: float = 0  # one that the problem has made from a far smaller one


class Task(Protocol):
    first_cells: AnyCells
    max_unknowns: int
    far_fault: str  # what it means if most of u lies at a horizon

    @property
    def analysis(self) -> Analysis: ...

    def solve(self, plan: Plan, earlier: list[DiscreteSolution]) -> DiscreteSolution:
        """Solve on the cells, with any error besides theirs below the plan's accuracy."""

    def compare(self, plan: Plan, solution: DiscreteSolution) -> Comparison:
        """Solve again on the plan's cells, and share as little else as can be with the trial."""


AnyTask = TypeVar("AnyTask", bound=Task)


class Outcome(NamedTuple):
    solution: DiscreteSolution
    estimate: Estimate
    status: Status


@contextmanager
def workspace() -> Iterator[None]:
    """One BLAS thread, and no floating-point warnings: data are probed where they may overflow.

    Every sample and every result is checked to be finite instead.
    """
    with one_thread(), np.errstate(all="ignore"):
        yield


def to_tolerance(task_for: Callable[[Array], AnyTask]) -> tuple[AnyTask, Outcome]:
    """Solve with the reaction scanned at some levels of u, and again if u takes it elsewhere."""
    levels = FIRST_LEVELS
    for _ in range(MAX_SURVEYS):
        task = task_for(levels)
        outcome = search(task)
        if not task.analysis.data.reaction:
            break
        seen = np.linspace(*outcome.solution.extremes, LEVELS)
        if not task.analysis.misses(seen):
            break
        log.info("the reaction has features at the u that occurs, so the search starts again")
        levels = np.union1d(levels, seen)
    return task, outcome


def search(task: Task) -> Outcome:
    tol, finest = task.analysis.tol, max(FINEST, 2 * task.analysis.data.rounding)
    aim = max(tol / 2, finest)
    plan, iterations = Plan(task.first_cells, max(aim, FIRST), aim), list[Iteration]()
    while True:
        solution = task.solve(plan, [each.solution for each in iterations])
        indicators = task.analysis.indicators(solution)
        last = Iteration(
            plan, solution, indicators.tails, truncation_error=indicators.truncation_error
        )
        if last.tails <= aim and not solution.failure:
            last = checked(task, last)
        iterations.append(last)
        status = decide(iterations, tol, finest)
        _report(iterations, status)
        if status not in (Status.REFINE, Status.TIGHTEN, Status.RETRY):
            return _best(task, iterations, status)
        plan = next_plan(task, last, status, finest)


def next_plan(task: Task, last: Iteration, status: Status, finest: float) -> Plan:
    aim, unexplained = last.plan.aim, 0.0
    if status is Status.RETRY:
        aim = min(aim, last.plan.accuracy * AFTER_FAILURE)
    if status is Status.TIGHTEN:
        aim, unexplained = aim * np.clip(task.analysis.tol / last.error, *TIGHTER), last.error
    accuracy = aim = max(aim, finest)
    if status is Status.RETRY:
        accuracy = max(last.plan.accuracy * AFTER_FAILURE, aim)
    elif last.tails > VAGUE:
        accuracy = max(ROUGH, aim)

    indicators, now = (
        task.analysis.indicators(last.solution, unexplained),
        last.solution.cells.unknowns,
    )
    wanted = SHORT_OF * accuracy / math.sqrt(max(indicators.count, FEW_CELLS))
    if (cells := indicators.refined(wanted)).burden <= (most := max(task.max_unknowns, now)):
        return Plan(cells, accuracy, aim)
    # Cells are never joined again, so vague evidence must not spend all that are left.
    indicators = task.analysis.indicators(last.solution)
    cells, target = _fitting(indicators, wanted, math.sqrt(now * most))
    if is_largest := last.tails <= VAGUE or 2 * now > most or cells.unknowns == now:
        cells, target = _fitting(indicators, wanted, most)
    enough = min(BELOW_CELLS * accuracy * target / wanted, ROUGH)
    return Plan(cells, max(accuracy, enough), max(aim, enough) if is_largest else aim, is_largest)


def _fitting(indicators: Indicators, wanted: float, most: float) -> tuple[AnyCells, float]:
    """The cells for the nearest target above the wanted one that fit, and that target."""
    target = 2 * wanted
    while (cells := indicators.refined(target)).burden > most:
        target *= 2
    return cells, target


def checked(task: Task, last: Iteration) -> Iteration:
    """With an estimate, from a solve with every degree lower by two, and less of any far field."""
    solution, cells = last.solution, last.solution.cells
    coarser = task.analysis.coarser(cells)
    try:
        is_comparison = task.compare(replace(last.plan, cells=coarser), solution)
    except Breakdown:
        is_comparison = Comparison(0 * solution.series)
    difference = solution.series - is_comparison.series
    errors = np.nan_to_num(cells.norm(difference) / (solution.scale or 1), nan=math.inf)
    row = int(errors.argmax())
    rounding = task.analysis.data.rounding if solution.scale else 0
    error = float(
        max(
            MARGIN * errors[row], last.tails, rounding, is_comparison.other, is_comparison.magnified
        )
    )
    place = cells.place(difference[row])
    return replace(
        last, estimate=Estimate(error, place, row, is_comparison.magnified > task.analysis.tol)
    )


def _best(task: Task, iterations: list[Iteration], status: Status) -> Outcome:
    """After a search that failed, an earlier round may be better than the last."""
    if status is Status.BROKEN:
        raise iterations[-1].solution.failure or AssertionError
    if iterations[-1].truncation_error > APART:
        raise ValueError(f"{task.far_fault}. {NO_DECAY}")
    sound = [each for each in iterations if not each.solution.failure]
    # Once the work is spent, a further check is made only if there is no estimate at all.
    is_settled = status in (Status.MET, Status.WORK) and any(each.estimate for each in sound)
    if not is_settled:
        sound[-2:] = [each if each.estimate else checked(task, each) for each in sound[-2:]]
    best = min((each for each in sound if each.estimate), key=lambda each: each.error)
    assert best.estimate
    # Two solves that are far apart may both be further from the truth.
    error = max(best.error, 1) if best.error > APART else best.error
    return Outcome(best.solution, replace(best.estimate, error=error), status)


def _report(iterations: list[Iteration], status: Status) -> None:
    last = iterations[-1]
    estimate = f"estimate {last.error:.1e}" if last.estimate else "not checked"
    sizes = len(iterations), last.solution.cells.unknowns, last.solution.steps, last.tails
    log.info("round %d: %d unknowns, %d steps, tails %.1e, %s: %s", *sizes, estimate, status.value)
