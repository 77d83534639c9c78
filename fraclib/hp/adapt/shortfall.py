"""Say so when a tolerance was not reached: by how much, where, and what to try."""

from ... import checks
from ...problem.callables.names import position
from .loop import Outcome, Task
from .stopping import Status

MENDS = {
    Status.UNKNOWNS: "raise tol, smooth the data there, or use a graded Mesh with scheme='spline'",
    Status.WORK: "raise tol, shorten t_end, or smooth the data in time",
    Status.STALLED: (
        "raise tol, or give any singular point of the data as a breakpoint, and shift the worst "
        "to x = 0"
    ),
    Status.SENSITIVE: (
        "do not rely on the result. Errors grow near an unstable state, as ahead of a front, and "
        "a strong drift makes modes ill conditioned, so shorten t_end or the interval"
    ),
    Status.FAR: "raise tol, or take a finite interval",
    Status.INITIAL: "raise tol, or leave 0 out of times, or shift its singular point to x = 0",
}


def announce(task: Task, outcome: Outcome, when: str = "") -> None:
    analysis, status, error = task.analysis, outcome.status, outcome.estimate.error
    estimate = f"the error is estimated at {error:.1e}"
    faults = analysis.faults(outcome.solution.scale, error)
    for fault in faults:
        checks.warn(f"{fault}, {estimate}", RuntimeWarning)
    if error > analysis.tol and not faults:
        cause = status.value.replace("more", f"more than {task.max_unknowns:,}")
        checks.warn(
            f"tol = {analysis.tol:g} was not reached: {estimate}, and is largest near "
            f"{position(outcome.estimate.place, '.4g')}{when}. The search ended because {cause}; "
            f"{analysis.mend(status) or MENDS[status]}",
            RuntimeWarning,
        )
