"""The lengths of the steps in time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from ...numerics import Array, Breakdown
from ..sampling.probes import next_kept
from .growth import GrowthControl
from .radau import Radau, State, Step

GUESS = 12  # makes the first step fit u = exp(-t / t_end)
SAFETY = 0.85  # a little short of the longest step that should pass
MAX_GROWTH = 16  # of one step over the last
RECOVERY = 1.5  # of the longest step, with each one since Newton's method failed
MAX_FAILURES, STALLED = 40, 1.05  # of Newton's method, while t grows by that factor
SHORTEST = 1e-30  # a share of the time, below which a step is accepted whatever its error
STEPS_TO_FINISH = 200  # steps at most to finish in, once the work is spent
UNDERFLOW = 1e-290  # below this, u has lost digits
SLACK = 1 + 1e-6  # lengths this close are the same


@dataclass(frozen=True)
class StepControl:
    """A step's last term in time must be below `tol` times the larger of u and the floor.

    trusted(t, slope of the reaction) is a length up to which that term lies in modes that will die
    before they are seen. A check has one `extra` step wherever there are several, so that its steps
    end elsewhere. After `max_work`, the solve finishes in about `steps_to_finish` steps.
    """

    tol: float
    longest: float
    trusted: Callable[[float, Array], float]
    max_work: float
    extra: int
    steps_to_finish: int = STEPS_TO_FINISH


def divide(
    span: float,
    wanted: float,
    left: int,
    extra: int,
    factorisation_cost: float,
    longest: float = math.inf,
) -> int:
    """Into how many equal steps. The present `left` may stand, as a change costs
    `factorisation_cost` steps.

    A power of 2 makes lengths recur, and so does the `longest` step.
    """
    if wanted < longest or span <= longest:
        fewest = 2 ** math.ceil(math.log2(max(span / wanted / SLACK, 1)))
    else:
        fewest = math.ceil(span / longest * SLACK)  # so that no rounding makes a step too long
    fewest += extra if fewest > 1 else 0
    will_do = span <= left * wanted * SLACK and left <= 2 * fewest + factorisation_cost
    return left if will_do else fewest


def judge(
    tau: float, excess: float, coupling: float, trusted: float, order: float
) -> tuple[bool, float]:
    """Whether to accept a step whose last term is `excess` times too large, and the next length.

    Of an error that will die, only the share that is handed to other modes counts.
    """

    def length(error: float) -> float:
        factor = SAFETY * error ** (-1 / order) if error else math.inf
        return tau * (max(factor, 1) if error <= 1 else factor)

    leak = excess * coupling
    accepted = excess <= 1 or (leak <= 1 and tau <= trusted * SLACK)
    return accepted, max(min(length(excess), MAX_GROWTH * tau), min(length(leak), trusted))


class NewtonFailures:
    """The failures of Newton's method, and the `longest` step that they leave."""

    def __init__(self) -> None:
        self.longest, self._in_a_row, self._times = math.inf, 0, list[float]()

    def fail(self, t: float, tau: float) -> int:
        """Return the number of failures since t last grew much."""
        self._in_a_row += 1
        self.longest = tau / 2**self._in_a_row
        self._times = [time for time in self._times if STALLED * time >= t] + [t]
        return len(self._times)

    def succeed(self) -> None:
        self.longest, self._in_a_row = RECOVERY * self.longest, 0


def march(radau: Radau, state: State, control: StepControl) -> Iterator[Step]:
    """Yield steps to the end. None crosses an edge of the data, or damps a mode that grows."""
    in_time, caputo = radau.system.analysis.in_time, radau.system.analysis.data.caputo
    knots, order = in_time.knots.tolist(), len(radau.tableau.c) - 1
    wanted = control.trusted(0, state.slope)
    # With memory, u leaves each corner like a root of t, and a shorter step there gains little.
    orders = (
        dict.fromkeys(in_time.breakpoints, 1 + max(caputo.weights)) if caputo.has_memory else {}
    )
    if not orders:
        wanted = max(wanted, GUESS * knots[-1] * control.tol ** (1 / order))
    soonest = radau.kept[0] if caputo.has_memory else math.inf  # sets how fast the traces can be
    setbacks, growth = NewtonFailures(), GrowthControl(radau, control.tol)
    for t, edge in pairwise(knots):
        left = 0
        if (
            t in in_time.breakpoints
        ):  # early in a longer step, a solve and its check miss a layer alike
            wanted = min(wanted, next_kept(t, radau.kept) - t)
        while t < edge:
            is_spent = radau.work - t / control.longest > control.max_work
            shortest = (
                knots[-1] / control.steps_to_finish if is_spent else SHORTEST * min(edge, soonest)
            )
            wanted = min(max(min(wanted, setbacks.longest), shortest), control.longest)
            left = divide(
                edge - t, wanted, left, control.extra, radau.factorisation_cost, control.longest
            )
            tau = (edge - t) / left
            is_forced = tau <= shortest * SLACK
            try:
                step = radau.step(state, t, edge if left == 1 else t + tau, tau)
            except Breakdown:
                if setbacks.fail(t, tau) > MAX_FAILURES or is_forced:
                    raise
                continue

            size, last = radau.space.cells.norm(step.u[[0, -1]])
            excess = last / (control.tol * max(size, radau.floor) + UNDERFLOW)
            trusted = control.trusted(t, state.slope)
            accepted, wanted = judge(tau, excess, step.coupling, trusted, orders.get(t, order))
            followed = growth.longest(step, max(tau, min(wanted, control.longest)))
            wanted = min(wanted, followed)
            if (accepted and tau <= followed) or is_forced:
                yield step
                growth.watch(step, tau)
                setbacks.succeed()
                state, t, left = step.state, step.stop, left - 1
