"""Say so when a tolerance was not reached: by how much, where, and what to try."""

from ... import checks
from ...problem.callables.names import position
from .contract import CellsT, DetailsT
from .loop import Outcome
from .status import Status


def warn_of_shortfall(outcome: Outcome[CellsT, DetailsT], when: str = "") -> None:
    """`when` names the time or the mode with the largest error, as in " and t = 1"."""
    domain, status, error = outcome.task.domain, outcome.status, outcome.estimate.error
    estimate = f"the error is estimated at {error:.1e}"
    caveats = domain.caveats(outcome.solution.scale, error)
    for caveat in caveats:
        checks.warn(f"{caveat}, {estimate}", RuntimeWarning)
    if error > domain.tol and not caveats:
        cause = status.value
        if status is Status.UNKNOWNS:
            cause = f"more than {outcome.task.max_unknowns:,} unknowns would be needed"
        checks.warn(
            f"tol = {domain.tol:g} was not reached: {estimate}, and is largest near "
            f"{position(outcome.estimate.point, '.4g')}{when}. The search ended because {cause}; "
            f"{domain.advice(status)}",
            RuntimeWarning,
        )
