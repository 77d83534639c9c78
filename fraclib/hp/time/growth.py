"""Keep the steps short enough for modes that grow, and stop where no step would be.

An L-stable method damps a mode whose rate times the step is large, even if that mode should grow,
and no estimate of the local error notices. See chapters/solver, "Solutions that grow".
"""

import math

import numpy as np

from ...numerics import EPS, Breakdown
from .radau import Radau, Step

# The most that a rate of growth times a step may be. Up to here, a step has ten digits of exp.
MAX_GROWTH_EXPONENT = 2
# If u changes by less than this share in a step, it is at rest but for rounding.
AT_REST_CHANGE = 1e-14
# Rounding that has grown to this share of u is more than a solve has in any case.
NOTICEABLE_ROUNDING = 1e-12
# Growth that needs a step below this share of the time is taken for a blow-up: it has got 1e10
# times faster than all that went before.
BLOW_UP_STEP = 1e-10
# If a rate of growth times a step is below this, the step must be short for another reason.
MIN_GROWTH_EXPONENT = 1e-3
BLOWS_UP = "the solution or its reaction blows up; end sooner"


def outgrows(radau: Radau, step: Step, rate: float) -> bool:
    """Whether a mode grows faster than this rate during the step.

    r_u overstates the growth, since diffusion works against it. But with the symbol g of the rate,
    the solution of (g + A - r_u) y = max(r_u - g, 0) tells. By the maximum principle, y >= 0 if no
    mode grows that fast, and otherwise y <= -1 somewhere.
    """
    (shift,) = radau.memory.symbol(np.array([rate]))
    excess = np.maximum(step.max_r_u - shift, 0)
    if not excess.any():
        return False
    (solve,) = step.stiffness.solvers(step.max_r_u, [shift])
    try:
        y = solve(radau.system.load_vector(excess))
    except Breakdown:  # the system is singular, or nearly so: a mode grows at about that rate
        return True
    y = np.pad(y, (0, radau.space.dofs - radau.space.free_dofs))
    return radau.space.values(y).min() < -0.5


def runs_away(radau: Radau, step: Step, rate: float) -> bool:
    """Whether r_u reaches this rate at some point, where the invariant region does not stop u."""
    reaction, u = radau.reaction, step.state.values
    if reaction is None:
        return False
    r_u = np.where(reaction.violation(u), -np.inf, step.max_r_u)
    i = r_u.argmax()
    if r_u[i] < radau.caputo.symbol(rate):
        return False
    r = reaction(u, radau.space.x, step.stop)[i].real
    return math.isinf(reaction.high if r > 0 else reaction.low)


class GrowthControl:
    """Follows the steps of one solve, whose errors should stay below `tol`."""

    def __init__(self, radau: Radau, tol: float) -> None:
        self._radau = radau
        self._tol = tol
        self._has_started = False  # until u leaves 0, there is nothing to grow
        self._is_limiting = False  # whether growth has shortened the last step
        self._grown_rounding = 0.0  # its relative size, if u has been at rest in an unstable state

    def longest_step(self, step: Step, wanted: float) -> float:
        """The longest of wanted, wanted / 2, ... that follows every growing mode."""
        self._has_started |= bool(step.u.any())
        tau = wanted
        while self._has_started and outgrows(self._radau, step, MAX_GROWTH_EXPONENT / tau):
            tau /= 2
        self._is_limiting = tau < wanted
        return tau

    def accept(self, step: Step, tau: float) -> None:
        """Take note of an accepted step, and raise `Breakdown` if the solve must end."""
        size, change = self._radau.space.cells.norm(step.u[:2])
        if self._is_limiting and (self._grown_rounding or change <= AT_REST_CHANGE * size):
            self._grown_rounding = max(self._grown_rounding, EPS) * math.exp(MAX_GROWTH_EXPONENT)
        else:
            self._grown_rounding = 0
        if self._grown_rounding > max(self._tol, NOTICEABLE_ROUNDING):
            raise Breakdown(
                "u has come within rounding of a state that is now unstable, so rounding would "
                "decide what follows; end sooner"
            )
        is_tiny = tau < BLOW_UP_STEP * step.start
        if is_tiny and runs_away(self._radau, step, MIN_GROWTH_EXPONENT / tau):
            raise Breakdown(BLOWS_UP)
