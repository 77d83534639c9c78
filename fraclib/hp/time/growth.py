"""Keep the steps short enough for modes that grow, and stop where no step would be."""

import math

import numpy as np

from ...numerics import EPS, Breakdown
from .radau import Radau, Step

FOLLOWED = 2  # a step follows exp(z) to ten digits up to this z, but damps it for a large z
AT_REST = 1e-14  # a relative change in a step that is no more than rounding
NOTICED = 1e-12  # rounding that has grown to this is more than any solve has anyway
BLOW_UP = 1e-10  # a share of the time: growth that needs a step below this will not stop
FELT = 1e-3  # a step times a rate of growth, from which on that may be what keeps it short


def outgrows(radau: Radau, step: Step, rate: float) -> bool:
    """Whether a mode grows faster than this rate during the step.

    The slope s of the reaction overstates the growth, since diffusion works against it. But the
    solution of (G + A - s) v = max(s - G, 0) tells, for the symbol G of the rate: v >= 0 if no mode
    grows that fast, and otherwise v < -1 somewhere.
    """
    system, (shift,) = radau.system, radau.memory.symbol(np.array([rate]))
    excess = np.maximum(step.growth - shift, 0)
    if not excess.any():
        return False
    (solve,) = system.solvers(system.jacobian(step.stiffness, step.growth), [shift])
    try:
        v = solve(system.load_vector(excess))
    except Breakdown:  # the system is singular, or nearly so: a mode grows at about that rate
        return True
    v = np.pad(v, (0, radau.space.width - radau.space.size))
    return radau.space.values(v).min() < -0.5


class GrowthControl:
    """Follows the steps of one solve, whose errors should stay below `tol`."""

    def __init__(self, radau: Radau, tol: float) -> None:
        self._radau, self._tol = radau, tol
        self._has_started = False  # until u leaves 0, there is nothing to grow
        self._is_binding = False
        self._hidden = 0.0  # the relative size to which rounding has grown, since u was at rest

    def longest(self, step: Step, wanted: float) -> float:
        """A length up to `wanted` that follows every mode."""
        self._has_started |= bool(step.u.any())
        tau = wanted
        while self._has_started and outgrows(self._radau, step, FOLLOWED / tau):
            tau /= 2
        self._is_binding = tau < wanted
        return tau

    def watch(self, step: Step, tau: float) -> None:
        """Take note of a step that was accepted, and raise `Breakdown` if the solve must end."""
        size, change = self._radau.space.cells.norm(step.u[:2])
        is_hidden = self._is_binding and (self._hidden or change <= AT_REST * size)
        self._hidden = max(self._hidden, EPS) * math.exp(FOLLOWED) if is_hidden else 0
        if self._hidden > max(self._tol, NOTICED):
            raise Breakdown(
                "u has come within rounding of a state that is now unstable, so rounding would "
                "decide what follows; end sooner"
            )
        if tau < BLOW_UP * step.start and self._runs_away(step, tau):
            raise Breakdown("the solution or its reaction blows up; end sooner")

    def _runs_away(self, step: Step, tau: float) -> bool:
        """Whether growth is what keeps the step short, and the data set it no limit."""
        reaction, i = self._radau.reaction, step.growth.argmax()
        caputo = self._radau.system.analysis.data.caputo
        if reaction is None or step.growth[i] < caputo.symbol(FELT / tau):
            return False
        rate = reaction(step.state.values, self._radau.space.x, step.stop)[i].real
        return math.isinf(reaction.high if rate > 0 else reaction.low)
