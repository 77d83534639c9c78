"""The record of a round, and what the rounds so far say to do next."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Any

from ...numerics import Array, Breakdown
from .contract import AnyCells

APART = 0.1  # a relative error past this is no longer a small disturbance
MAX_ADAPTIVE_ITERATIONS = 24
MAX_FAILURES = 3  # a fourth solve, at the level of rounding, gets no further
SAME_TIME = 1e-2  # two solves that break down this close together are believed
PATIENCE = 3  # checks in which the estimate must halve
FINEST = 2e-14  # the tails of a series are rounding below this
# A step with n unknowns counts n^2 + 200,000. This takes a minute or two, over all rounds.
MAX_WORK = 3e9


class Status(Enum):
    """The first three go on. Each value is the reason, as the log and the warnings give it."""

    REFINE = "the solution is not yet resolved"
    TIGHTEN = "the check shows an error that the tails do not"
    RETRY = "the solve broke down, and its cells or steps may be at fault"
    MET = "the estimate is within tol"
    BROKEN = "finer solves break down too"
    UNKNOWNS = "more unknowns would be needed"
    WORK = "the limit on time steps was reached"
    STALLED = "refining no longer helps, as happens with rounding or noise in the data"
    SENSITIVE = "the problem magnifies rounding errors"
    FAR = "u decays too slowly towards an infinite end"
    INITIAL = "the initial value could not be resolved"


@dataclass(frozen=True)
class Plan:
    """What a round is asked for. Its `accuracy` may stop short of the `aim` of the search."""

    cells: AnyCells
    accuracy: float
    aim: float
    is_largest: bool = False  # the limit of unknowns has cut the cells short


@dataclass(frozen=True)
class DiscreteSolution:
    """One solve: a series for each kept time or mode, and what the task wants to remember."""

    cells: AnyCells
    series: Array
    terms: Array  # the largest magnitude of each term, which the cells must resolve
    scale: float  # that errors are relative to
    details: Any = None
    extremes: tuple[float, float] = (0, 0)  # of u
    steps: int = 0
    work: float = 0
    failure: Breakdown | None = None
    reached: float = 0  # the time of the failure

    @property
    def sizes(self) -> Array:
        """The norm of each of the terms, relative to the scale."""
        return self.terms * self.cells.term_norms / (self.scale or 1)


@dataclass(frozen=True)
class Estimate:
    """The largest share of the error is at `place`, in the series `row`."""

    error: float
    place: tuple[float, ...]
    row: int
    is_magnified: bool = False


@dataclass(frozen=True)
class Iteration:
    plan: Plan
    solution: DiscreteSolution
    tails: float
    estimate: Estimate | None = None  # only a promising trial is checked
    truncation_error: float = 0  # the part of the tails that is at a horizon

    @property
    def error(self) -> float:
        return self.estimate.error if self.estimate else math.inf


def decide(iterations: list[Iteration], tol: float, finest: float = FINEST) -> Status:
    last = iterations[-1]
    is_spent = sum(each.solution.work for each in iterations) > MAX_WORK
    if last.solution.failure:
        return _after_failure(iterations, is_spent)
    if last.error <= tol:
        return Status.MET
    if is_spent:
        return Status.WORK
    if last.truncation_error > max(tol, last.tails / 2):
        return Status.FAR
    if last.plan.is_largest:
        return Status.UNKNOWNS
    is_resolved = last.tails <= last.plan.aim == last.plan.accuracy
    if _has_stalled(iterations) or (is_resolved and last.plan.aim <= finest):
        is_magnified = last.estimate and last.estimate.is_magnified
        return Status.SENSITIVE if is_magnified else Status.STALLED
    return Status.TIGHTEN if is_resolved else Status.REFINE


def _after_failure(iterations: list[Iteration], is_spent: bool) -> Status:
    """Coarse cells can blow up where the equation does not. Finer ones then get further."""
    *earlier, time = [each.solution.reached for each in iterations if each.solution.failure]
    if earlier and abs(time - earlier[-1]) < SAME_TIME * time:
        return Status.BROKEN
    if is_spent and len(earlier) + 1 < len(iterations):  # it failed in a hurry, and another did not
        return Status.WORK
    is_over = (
        is_spent or len(earlier) + 1 >= MAX_FAILURES or len(iterations) >= MAX_ADAPTIVE_ITERATIONS
    )
    return Status.BROKEN if is_over else Status.RETRY


def _has_stalled(iterations: list[Iteration]) -> bool:
    errors = [each.error for each in iterations if each.estimate]
    if len(errors) > PATIENCE and errors[-1] > errors[-1 - PATIENCE] / 2:
        return True
    asked = [(each.plan.cells.unknowns, each.plan.accuracy) for each in iterations]
    return len(iterations) >= MAX_ADAPTIVE_ITERATIONS or asked[-1] in asked[:-1]
