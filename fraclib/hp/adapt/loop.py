"""The adaptive loop: solve, estimate, mark, refine.

Cheap error indicators steer the refinement. Once they are small enough, a comparison solve of lower
degree gives the estimate that the user sees. Cells are marked by equidistribution: each is refined
until its indicator should be below an equal share of the aim.
"""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from ...linalg.threads import one_thread
from ...numerics import Array, Breakdown
from ..sampling.reaction_facts import FIRST_LEVELS
from .contract import (
    CellsT,
    Comparison,
    DetailsT,
    DiscreteSolution,
    FailedSolve,
    Indicators,
    Plan,
    Task,
)
from .status import Status
from .stopping import LARGE_ERROR, MIN_AIM, Estimate, Iteration, decide

# The accuracy of the first solve. Its cells are only a guess, so more would be wasted.
FIRST_ACCURACY = 1e-3
# A solution whose indicator is above this has not reached the regime in which its coefficients
# decay steadily. The next solve then aims only at the second number, however small tol is.
PREASYMPTOTIC_INDICATOR, INTERMEDIATE_ACCURACY = 3e-3, 1e-5
# After a breakdown the accuracy is multiplied by this, so that a few retries settle the cause.
RETRY_FACTOR = 1e-3
# If the estimate exceeds tol, the aim is multiplied by tol over the estimate, within this range.
# The upper end makes sure of progress, and the lower guards against one wild estimate.
TIGHTENING_RANGE = 0.01, 0.3
# The difference of two solves is multiplied by this, in case the comparison is the better one.
ESTIMATE_SAFETY = 1.2
# The target of a cell is multiplied by this, since forecasts are hopeful and a solve is dear.
TARGET_SAFETY = 0.6
# The aim is shared out as if there were at least this many cells, as there soon will be.
MIN_CELL_COUNT = 16
# If the limit on unknowns cuts the refinement short, other errors need only be this share of that
# of the cells.
SHARE_OF_CELL_ERROR = 0.03
# The loop runs at most this often, each time with the reaction sampled at more values of u.
MAX_REACTION_ANALYSES = 3

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome(Generic[CellsT, DetailsT]):
    """The best solution of a task, its error, and the reason why the loop stopped."""

    task: Task[CellsT, DetailsT]
    solution: DiscreteSolution[CellsT, DetailsT]
    estimate: Estimate
    status: Status


@contextmanager
def workspace() -> Iterator[None]:
    """One BLAS thread, and no floating-point warnings: data are probed where they may overflow.

    Every sample and every result is checked to be finite instead.
    """
    with one_thread(), np.errstate(all="ignore"):
        yield


def adapt_with_reaction(
    task_for: Callable[[Array], Task[CellsT, DetailsT]], max_work: float = math.inf
) -> Outcome[CellsT, DetailsT]:
    """`adapt`, and start again if the reaction has new features at the values that u takes.

    `task_for(levels)` analyses the data with the reaction sampled at those values of u.
    """
    levels = FIRST_LEVELS
    for _ in range(MAX_REACTION_ANALYSES):
        outcome = adapt(task_for(levels), max_work)
        taken, facts = outcome.solution.levels, outcome.task.domain.reaction_facts
        if not (taken and facts.are_outdated_by(np.array(taken))):
            break
        log.info("the reaction has features at the u that occurs, so the loop starts again")
        levels = np.union1d(levels, taken)
    return outcome


def adapt(task: Task[CellsT, DetailsT], max_work: float = math.inf) -> Outcome[CellsT, DetailsT]:
    """Refine until the estimate is within the tolerance, or `decide` finds a reason to stop."""
    domain = task.domain
    min_aim = max(MIN_AIM, 2 * domain.rounding)
    aim = max(domain.tol / 2, min_aim)
    plan = Plan(task.first_cells, max(aim, FIRST_ACCURACY), aim)
    iterations: list[Iteration[CellsT, DetailsT]] = []
    last_solution = None
    while True:
        result = task.solve(plan, last_solution, sum(each.result.work for each in iterations))
        indicators = domain.indicators(result)
        iteration = Iteration(plan, result, indicators.total, None, indicators.truncation_error)
        if isinstance(result, DiscreteSolution):
            last_solution = result
            if iteration.indicator <= aim:
                iteration = _with_estimate(task, iteration)
        iterations.append(iteration)
        status = decide(iterations, domain.tol, min_aim, task.max_unknowns, max_work)
        _report(len(iterations), iteration, status)
        if status not in (Status.REFINE, Status.TIGHTEN, Status.RETRY):
            return _best(task, iterations, status)
        plan = _next_plan(task, iteration, status, min_aim)


def _next_plan(
    task: Task[CellsT, DetailsT], last: Iteration[CellsT, DetailsT], status: Status, min_aim: float
) -> Plan[CellsT]:
    """Choose the next aim and accuracy, and refine for them as far as the limit allows.

    The rules are ours. See chapters/solver, "What each rule is for".
    """
    aim, accuracy, unexplained = last.plan.aim, 0.0, 0.0
    if status is Status.RETRY:  # go only part of the way, since a true blow-up fails again
        accuracy = last.plan.accuracy * RETRY_FACTOR
        aim = min(aim, accuracy)
    elif last.indicator > PREASYMPTOTIC_INDICATOR:  # a forecast to tol would waste unknowns
        accuracy = INTERMEDIATE_ACCURACY
    if status is Status.TIGHTEN:  # the indicators have missed an error that the comparison found
        aim *= np.clip(task.domain.tol / last.error, *TIGHTENING_RANGE)
        unexplained = last.error
    aim = max(aim, min_aim)
    accuracy = max(accuracy, aim)

    indicators = task.domain.indicators(last.result, unexplained)
    wanted = TARGET_SAFETY * accuracy / math.sqrt(max(indicators.count, MIN_CELL_COUNT))
    cells = indicators.refined(wanted)
    now = last.result.cells.unknowns
    most = max(task.max_unknowns, now)
    if cells.fits(most):
        return Plan(cells, accuracy, aim)

    # Cells are never joined again. So preasymptotic indicators may spend only the geometric mean of
    # the present unknowns and the limit, and better ones place the rest.
    indicators = task.domain.indicators(last.result)  # blame raises degrees, and may never fit
    cells, target = _refined_within(indicators, wanted, math.sqrt(now * most))
    is_asymptotic = last.indicator <= PREASYMPTOTIC_INDICATOR
    is_largest = is_asymptotic or 2 * now > most or cells.unknowns == now
    if is_largest:
        cells, target = _refined_within(indicators, wanted, most)
    # These cells will err by accuracy * target / wanted, so the steps need not be far better.
    enough = min(SHARE_OF_CELL_ERROR * accuracy * target / wanted, INTERMEDIATE_ACCURACY)
    return Plan(cells, max(accuracy, enough), max(aim, enough) if is_largest else aim, is_largest)


def _refined_within(
    indicators: Indicators[CellsT], wanted: float, max_unknowns: float
) -> tuple[CellsT, float]:
    """Double the target from the wanted one until the cells fit. Return them, and that target."""
    target = 2 * wanted
    while not (cells := indicators.refined(target)).fits(max_unknowns):
        target *= 2
    return cells, target


def _with_estimate(
    task: Task[CellsT, DetailsT], iteration: Iteration[CellsT, DetailsT]
) -> Iteration[CellsT, DetailsT]:
    """Estimate the error by the largest difference from a comparison solve, in any row.

    The estimate is never below the indicator, the rounding, or an error that the task reports.
    """
    domain, solution = task.domain, iteration.result
    assert isinstance(solution, DiscreteSolution)
    cells = solution.cells
    plan = replace(iteration.plan, cells=domain.comparison_cells(cells))
    try:
        comparison = task.compare(plan, solution)
    except Breakdown:
        comparison = Comparison(0 * solution.series)
    difference = solution.series - comparison.series
    errors = np.nan_to_num(cells.norm(difference) / (solution.scale or 1), nan=math.inf)
    row = int(errors.argmax())
    error = max(
        ESTIMATE_SAFETY * errors[row],
        iteration.indicator,
        domain.rounding if solution.scale else 0,
        comparison.other_error,
        comparison.magnified_error,
    )
    is_magnified = comparison.magnified_error > domain.tol
    estimate = Estimate(float(error), cells.worst_point(difference[row]), row, is_magnified)
    return replace(iteration, estimate=estimate)


def _best(
    task: Task[CellsT, DetailsT], iterations: list[Iteration[CellsT, DetailsT]], status: Status
) -> Outcome[CellsT, DetailsT]:
    """The solution with the least estimate, which need not be the last if tol was not reached."""
    last = iterations[-1]
    if status is Status.BROKEN:
        assert isinstance(last.result, FailedSolve)
        raise last.result.cause
    if last.truncation_error > LARGE_ERROR:
        raise ValueError(task.domain.truncation_message)
    sound = [each for each in iterations if isinstance(each.result, DiscreteSolution)]
    # Once the work is spent, a further comparison is made only if there is no estimate at all.
    is_settled = status in (Status.MET, Status.WORK) and any(each.estimate for each in sound)
    if not is_settled:
        n = 1 if status is Status.HOPELESS else 2  # its last solve is known to be the better
        sound[-n:] = [each if each.estimate else _with_estimate(task, each) for each in sound[-n:]]
    ranked = sorted((each for each in sound if each.estimate), key=lambda each: each.error)
    best, typical = ranked[0], ranked[0 if status is Status.MET else (len(ranked) - 1) // 2]
    assert best.estimate and isinstance(best.result, DiscreteSolution)
    # Solves far apart may both be further from the truth. If most are, a close pair may be luck.
    error = max(best.error, 1) if typical.error > LARGE_ERROR else best.error
    return Outcome(task, best.result, replace(best.estimate, error=error), status)


def _report(number: int, iteration: Iteration[CellsT, DetailsT], status: Status) -> None:
    log.info(
        "iteration %d: %d unknowns, %d steps, indicator %.1e, %s: %s",
        number,
        iteration.result.cells.unknowns,
        iteration.result.steps,
        iteration.indicator,
        f"estimate {iteration.error:.1e}" if iteration.estimate else "no estimate",
        status.value,
    )
