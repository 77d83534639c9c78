"""Say so when a tolerance was not reached: by how much, where, and what to try."""

from .. import checks
from .control import Outcome, Task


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
