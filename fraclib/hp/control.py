"""Solve, refine on the evidence of the solution, and check against a second solve."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..linalg.threads import one_thread
from ..numerics import EPS, Array
from ..problem.reaction import Breakdown
from .cells import Cells
from .refinement import Evidence
from .survey import Survey
from .waves import spreads

MAX_ROUNDS = 24
FIRST = 1e-3  # accuracy enough for the first round, whose cells are only a guess
VAGUE, ROUGH = 3e-3, 1e-5  # tails above the first would mislead a stride beyond the second
FINEST = 2e-14  # the tails of a series are rounding below this


@dataclass(frozen=True)
class Trial:
    """One solve: a series for each kept time or mode, and what the task wants to remember."""

    cells: Cells
    series: Array
    terms: Array  # the largest size of each term, which the cells must resolve
    scale: float  # that errors are relative to
    details: Any = None
    failure: tuple[float, Breakdown] | None = None  # the time that it reached, and why no further


class Task(Protocol):
    survey: Survey
    corners: Array
    max_unknowns: int

    def solve(self, cells: Cells, accuracy: float) -> Trial:
        """Solve on the cells, with any error besides theirs below `accuracy`."""

    def check(self, cells: Cells, trial: Trial) -> tuple[Array, float]:
        """The series of a second solve on lower degrees, and any error that they do not show."""

    def is_spent(self) -> bool:
        """Whether a limit of the task's own has been reached."""


@dataclass(frozen=True)
class Outcome:
    """The best trial and its estimate. The largest share of that is at `place`, in series `row`."""

    trial: Trial
    error: float
    place: float
    row: int
    limit: str = ""  # what ended a search that failed: "unknowns", "steps" or "progress"


@contextmanager
def workspace() -> Iterator[None]:
    """One BLAS thread, and no floating-point warnings: data are probed where they may overflow.

    Every sample and every result is checked to be finite instead.
    """
    with one_thread(), np.errstate(all="ignore"):
        yield


def to_tolerance(task: Task, cells: Cells, tol: float) -> Outcome:
    # Two solves share the rounding of the kernel, which near alpha = 1 is nearly constant.
    survey, failures = task.survey, list[float]()
    is_flat = not (survey.is_low or min(survey.problem.tempering))
    rounding = 20 * EPS / (survey.alpha - 1 if is_flat else 1)
    finest, outcomes, limit = max(FINEST, 2 * rounding), list[Outcome](), ""
    aim = max(tol / 2, finest)
    accuracy = max(aim, FIRST)
    unhurried: tuple[Trial, float] | None = None  # the last that stayed within the limit of work
    for count in range(1, MAX_ROUNDS + 1):
        trial = task.solve(cells, accuracy)
        if not np.isfinite(trial.series).all() or not math.isfinite(trial.scale):
            if outcomes:  # these cells have a mode that grows
                break
            raise FloatingPointError(
                "the solution overflowed; rescale the data, or if k_left / k_right varies, which "
                "can let a mode grow, use a Mesh"
            )
        sizes = trial.terms * cells.sizes / (trial.scale or 1)
        evidence = Evidence(cells, sizes, task.corners, spreads(survey))
        if trial.failure:
            # Coarse cells can blow up where the equation does not. Finer ones then get further.
            reached, cause = trial.failure
            agrees = bool(failures) and abs(reached - failures[-1]) < 1e-2 * reached
            failures.append(reached)
            if task.is_spent() and unhurried and not agrees:
                break
            is_last = count == MAX_ROUNDS or task.is_spent()
            if agrees or is_last or len(failures) > 2 + 3 * bool(reached):
                raise cause
            accuracy = max(min(accuracy, FIRST) / 100, finest)
            aim = min(aim, accuracy)
            cells = _affordable(evidence, accuracy, task.max_unknowns)[0]
            continue
        tails = float(np.linalg.norm(evidence.tails))
        at_least = max(tails, rounding * bool(trial.scale))
        unhurried = unhurried if task.is_spent() else (trial, at_least)
        limit = "steps" if task.is_spent() else limit or "progress" * (count == MAX_ROUNDS)
        if tails <= aim or limit or count % 8 == 0:
            outcomes.append(last := _checked(task, trial, at_least))
            stalled = len(outcomes) > 3 and last.error > outcomes[-4].error / 2
            if last.error <= tol or limit or stalled or tails <= aim == finest == accuracy:
                break
            if tails <= aim == accuracy:  # the tails hide some of the error, so ask for more
                aim = max(finest, aim * min(max(tol / last.error, 0.01), 0.3))
                evidence.blame(last.error, survey.alpha)
        was, accuracy = accuracy, max(aim, ROUGH * (tails > VAGUE))
        cells, limit = _affordable(evidence, accuracy, task.max_unknowns)
        if cells.unknowns == trial.cells.unknowns and tails > aim and accuracy == was:
            limit = limit or "progress"
    if task.is_spent() and unhurried:
        limit, (trial, at_least) = "steps", unhurried
        if all(o.trial is not trial and o.error > max(at_least, tol) for o in outcomes):
            outcomes.append(_checked(task, trial, at_least))
    best = min(outcomes, key=lambda outcome: outcome.error)
    return replace(best, limit=limit or "progress")


def _affordable(evidence: Evidence, aim: float, most: int) -> tuple[Cells, str]:
    """Cells for the aim. If they are too many, those for the nearest aim, and then no more."""
    target, limit = aim / math.sqrt(max(len(evidence.tails), 16)), ""
    while (cells := evidence.refined(target)).unknowns > max(most, evidence.cells.unknowns):
        target, limit = 2 * target, "unknowns"
        if target > evidence.tails.max():
            return evidence.cells, limit
    return cells, limit


def _checked(task: Task, trial: Trial, at_least: float) -> Outcome:
    cells, (cell, n) = trial.cells, trial.cells.terms
    try:
        lower, other_error = task.check(Cells(cells.nodes, cells.degrees - 2), trial)
    except Breakdown:
        lower, other_error = np.zeros(1), 1.0
    difference = trial.series.astype(np.result_type(trial.series, lower))
    difference[:, n <= cells.degrees[cell] - 2] -= lower
    errors = np.nan_to_num(cells.norm(difference) / (trial.scale or 1), nan=math.inf)
    row = int(errors.argmax())
    worst = cell[(abs(difference[row]) * cells.sizes).argmax()]
    error = max(errors[row], other_error, at_least)
    return Outcome(trial, float(error), float(cells.nodes[worst : worst + 2].real.mean()), row)
