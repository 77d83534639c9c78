"""Sweep a method over its settings, and keep its front: the runs that no other beats outright.

A run is timed as a user would make it, set-up included. Only measuring its error is not timed.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fraclib.numerics import Array

from ..timing import Record, best, row, tabled

OURS = "h-p solver"
# Settings are raised no further once a run takes this many seconds, or changes the error by less
# than that share.
LONGEST_RUN, SATURATION = 1.0, 0.05
# A run within this factor of the front is timed again, at most so often, and for about so long.
NEAR_THE_FRONT, MAX_REPEATS, SECONDS_OF_REPEATS = 1.5, 10, 1.0
# No reference solution can tell an error below this.
LEAST_ERROR = 1e-13
# A smaller lead could be the noise of a shared machine.
LEAD_FACTOR = 2


class Run(NamedTuple):
    settings: str
    work: Callable[[], Any]


class Point(NamedTuple):
    """A run, its time, and its relative error by each of the measures."""

    run: Run
    seconds: float
    errors: Sequence[float]


class Lead(NamedTuple):
    """A bound: we reach this error at least `LEAD_FACTOR` times sooner than the rival."""

    rival: str
    error: float


def sizes(least: int, most: int) -> list[int]:
    """The numbers 2^k and 3 * 2^k in this range."""
    return [n for k in range(20) for n in (2 << k, 3 << k) if least <= n <= most]


def by_tolerance(solve: Callable[..., Any], digits: int) -> list[list[Run]]:
    """The only setting of the h-p solver, from 0.1 down. Each is a series, so that all are run."""
    tols = 10.0 ** -np.arange(1, digits + 1)
    return [[Run(f"tol {tol:.0e}", partial(solve, tol=tol))] for tol in tols]


def richardson(counts: Sequence[int], order: int = 1) -> Array:
    """Weights for results with these numbers of cells or steps, to cancel h^order and so on."""
    powers = np.append(0, order + np.arange(len(counts) - 1))
    h = counts[0] / np.array(counts)
    return np.linalg.solve(h ** powers[:, None], powers == 0)


def refinements(counts: list[int], most: int) -> Iterator[list[list[int]]]:
    """Series of sets of up to so many counts, to extrapolate from: neighbours, or every other."""
    for length in range(2, most + 1):
        for stride in (1, 2):
            span = stride * (length - 1) + 1
            yield [counts[i : i + span : stride] for i in range(len(counts) - span + 1)]


def sweep(
    series: Iterable[Iterable[Run]], *measures: Callable[[Any], float], longest: float = LONGEST_RUN
) -> list[list[Record]]:
    """A front for each measure of the error. In each of the series, the runs get dearer."""
    points = []
    for runs in series:
        last = math.inf
        for run in runs:
            with warnings.catch_warnings(action="ignore"):  # a poor setting shows in its error
                seconds, result = best(run.work, 1)
            errors = [max(measure(result), LEAST_ERROR) for measure in measures]
            points.append(Point(run, seconds, errors))
            if seconds > longest or abs(errors[0] / last - 1) < SATURATION:
                break
            last = errors[0]
    timed = [_timed_again(point) for point in points if _is_near_the_front(point, points)]
    return [front(timed, i) for i in range(len(measures))]


def _is_near_the_front(point: Point, points: list[Point]) -> bool:
    quicker = [each.errors for each in points if NEAR_THE_FRONT * each.seconds < point.seconds]
    return not quicker or bool((point.errors < np.min(quicker, axis=0)).any())


def _timed_again(point: Point) -> Point:
    repeats = min(math.ceil(SECONDS_OF_REPEATS / point.seconds), MAX_REPEATS)
    with warnings.catch_warnings(action="ignore"):
        return point._replace(seconds=min(point.seconds, best(point.run.work, repeats)[0]))


def front(points: list[Point], measure: int) -> list[Record]:
    """By increasing time, each point that is more accurate than all the quicker ones."""
    kept: list[Record] = []
    for run, seconds, errors in sorted(points, key=lambda point: point.seconds):
        if errors[measure] < (kept[-1]["error"] if kept else 1):
            kept.append(dict(settings=run.settings, seconds=seconds, error=float(errors[measure])))
    return kept


def time_for(error: float, points: list[Record]) -> float:
    """The time of the quickest run that is this accurate; infinite if there is none."""
    return min((point["seconds"] for point in points if point["error"] <= error), default=math.inf)


def crossing(ours: list[Record], theirs: list[Record]) -> float:
    """The least error that the rival reaches before we do, or 1 if there is none."""
    return min((p["error"] for p in theirs if p["seconds"] < time_for(p["error"], ours)), default=1)


def diagram(title: str, fronts: dict[str, list[Record]], lead: Lead | None = None) -> Record:
    """The fronts of all the methods, a row for the crossing of each with ours, and our `lead`."""
    print(title)
    ours, rivals = fronts[OURS], (name for name in fronts if name != OURS)
    rows = [row(name, crossing(ours, fronts[name]), unit="") for name in rivals]
    result = {title: tabled(title, ["rival", "quicker down to"], rows) | dict(fronts=fronts)}
    if lead:
        # If the rival's sweep has ended short of this error, it needs longer than its last run.
        theirs = min(time_for(lead.error, fronts[lead.rival]), fronts[lead.rival][-1]["seconds"])
        work, times = f"An error of {lead.error:g}", (theirs, time_for(lead.error, ours))
        rows = [row(work, *times, bound=f"≥ {LEAD_FACTOR}")]
        result[f"{title}, our lead"] = tabled(title, ["work", lead.rival, OURS], rows)
    return result
