"""Say so when a tolerance was not reached: by how much, where, and what to try."""

import numpy as np

from ... import checks
from ...numerics import Array, power
from ..attainment import NEGLIGIBLE, describe, is_missed, probe_points
from .control import Outcome, Task
from .survey import Survey


def announce(outcome: Outcome, tol: float, task: Task, faults: list[str], when: str = "") -> None:
    estimate = f"the error is estimated at {outcome.error:.1e}"
    for fault in faults:
        checks.warn(f"{fault}. Against the solution that jumps there, {estimate}", RuntimeWarning)
    if outcome.error <= tol or faults:
        return
    causes = {
        "unknowns": (
            f"more than {task.max_unknowns:,} unknowns would be needed",
            "smooth the data there, or use a graded Mesh with scheme='spline'",
        ),
        "steps": (
            "the limit on time steps was reached",
            "shorten t_end, or smooth the data in time",
        ),
        "initial": (
            "the initial value could not be resolved",
            "leave 0 out of times, or shift its singular point to x = 0",
        ),
        "progress": (
            "refining no longer helps, as happens with rounding or noise in the data",
            "give any singular point of the data as a breakpoint, and shift the worst to x = 0",
        ),
    }
    cause, mend = causes[outcome.limit]
    checks.warn(
        f"tol = {tol:g} was not reached: {estimate}, and is largest near x = {outcome.place:.4g}"
        f"{when}. The search ended because {cause}; raise tol, or {mend}",
        RuntimeWarning,
    )


def unattained(survey: Survey, t: Array, scale: float) -> list[str]:
    """For each end, whether its value is missed at one of the times t, as `attainment` tells it."""
    faults, values = [], survey.ends(t)
    for end, name in ((0, "k_left"), (-1, "k_right")):
        times = np.flatnonzero(abs(values[:, end]) > NEGLIGIBLE * scale)
        if survey.alpha == 2 or not len(times):
            continue
        x = probe_points(survey.interval, end, survey.length)
        k = survey.coefficients(x)[:, -end]
        if k[0] <= k[1] / 2:  # the derivative fades out towards the end
            continue
        term = k * power(abs(x - survey.interval[end]), -survey.alpha)
        for time, g in zip(t[times], values[times, end], strict=True):
            nearer, farther = -survey.f(x, time) / term
            if is_missed(g, nearer, farther, slack=1e-3):
                when = time if callable(survey.problem.boundary[end]) else 0
                faults.append(describe(g, survey.interval[end], when, name, k[0]))
                break
    return faults
