"""The reasons for which the adaptive loop goes on or stops."""

from enum import Enum


class Status(Enum):
    """The first three go on. Each value is the reason, as the log and the warnings give it."""

    REFINE = "the solution is not yet resolved"
    TIGHTEN = "the comparison shows an error that the indicators do not"
    RETRY = "the solve broke down, and its cells or steps may be at fault"
    MET = "the estimate is within tol"
    BROKEN = "finer solves break down too"
    UNKNOWNS = "more unknowns would be needed"
    WORK = "the limit on time steps was reached"
    HOPELESS = "the error falls too slowly to give one digit within the limit on unknowns"
    STALLED = "refining no longer helps, as happens with rounding or noise in the data"
    SENSITIVE = "the problem magnifies rounding errors"
    TRUNCATED = "u decays too slowly towards an infinite end"
    INITIAL = "the initial value could not be resolved"


# What a user can try if the loop stops short of the tolerance, unless the domain knows better.
USUAL_ADVICE = {
    Status.UNKNOWNS: "raise tol, or smooth the data there",
    Status.WORK: "raise tol or max_work, shorten t_end, or smooth the data in time",
    Status.HOPELESS: "shorten t_end or the domain, or go on regardless with max_work=math.inf",
    Status.STALLED: (
        "raise tol, or give any singular point of the data as a breakpoint, and shift the worst "
        "to x = 0"
    ),
    Status.SENSITIVE: (
        "do not rely on the result. Errors grow near an unstable state, as ahead of a front, and "
        "a strong drift makes modes ill conditioned, so shorten t_end or the interval"
    ),
    Status.TRUNCATED: "raise tol, or take a finite interval",
    Status.INITIAL: "raise tol, or leave 0 out of times, or shift its singular point to x = 0",
}
