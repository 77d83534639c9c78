"""The functions of a problem, ready to be sampled on its interval."""

from functools import cached_property
from typing import Any

import numpy as np

from .. import checks
from ..numerics import EPS, Array
from ..problem import Diffusion, Point
from ..problem.coefficients import NAMES, Coefficient
from ..problem.conditions import is_held, samplers
from ..problem.functions import Sampler
from ..problem.reaction import Reaction
from ..problem.signatures import vet
from .kernel import Kernel
from .scan import witnesses

IN_SPACE = 4000  # points of the first look at the data
DRIFT = 2  # its column among the coefficients, after the two sides
NEARLY_ONE = 1.01  # below this order, the fluxes of two equal sides cancel by over two digits
ROUNDING = 20 * EPS  # of a solve with a kernel that is not flat
STEADY = np.zeros(1)  # the time at which a steady problem takes its data


class Data:
    """`interval` holds the ends and the breakpoints. The ends 0 and 1 are each `held` or `free`.

    `x` holds the points of the first look at the data. `t_end` is 0 unless the solve is in time.
    """

    def __init__(self, problem: Diffusion, interval: Array, t_end: float = 0) -> None:
        self.problem, self.alpha, self.t_end = problem, problem.alpha, t_end
        self.interval, self.length = interval, interval[-1] - interval[0]
        self.x = witnesses(interval, IN_SPACE)
        self.kernels = [Kernel(self.alpha, rate * (self.alpha < 2)) for rate in problem.tempering]

        self.held = [end for end in (0, 1) if is_held(problem.boundary[end])]
        self.free = [end for end in (0, 1) if end not in self.held]
        self.g = samplers(problem.boundary)

        trial = self.x, t_end
        self.release = problem.initial if isinstance(problem.initial, Point) else None
        self.released: Any = self.release.mass if self.release else 0
        self.point = problem.source if isinstance(problem.source, Point) else None
        self.mass = Sampler("the mass of the source", self.point.mass if self.point else 0, "t")
        self.f = Sampler("source", 0 if self.point else problem.source, trial=trial)

        self.k_fields = [Coefficient(name, getattr(problem, name), trial) for name in NAMES]
        self.k_takes_time = any(k.takes_time for k in self.k_fields)
        self.reaction = None if problem.reaction is None else Reaction(problem.reaction, self.x)

    @cached_property
    def initial(self) -> Sampler:
        """The initial value but for any point mass."""
        initial: Any = self.problem.initial
        if initial is None or self.release:
            initial = 0
        elif callable(initial):
            vet("initial", initial, "x")
        elif checks.finite("initial", initial).ndim:
            raise TypeError(
                "initial is an array, which needs the nodes of a Mesh; with an interval, pass "
                "lambda x: numpy.interp(x, points, values)"
            )
        return Sampler("initial", initial)

    @property
    def is_low(self) -> bool:
        """Whether to do without the flux: at alpha = 1 it is infinite, and nearby it is large."""
        problem = self.problem
        needs_flux = self.free or problem.conservative or any(problem.tempering)
        cancels = self.alpha < NEARLY_ONE and problem.k_left == problem.k_right
        return self.alpha <= 1 or bool(cancels and not needs_flux)

    @property
    def rounding(self) -> float:
        """The error that all solves share. It grows near alpha = 1, where the kernel is flat."""
        is_flat = not (self.is_low or min(self.problem.tempering))
        return ROUNDING / (self.alpha - 1 if is_flat else 1)

    def coefficients(self, x: Array, t: float) -> Array:
        """The columns k_left, k_right and drift."""
        left, right, drift = (k(x, t) for k in self.k_fields)
        if self.alpha == 2:  # the two derivatives are the same
            left, right = left + right, 0 * right
        return np.column_stack([left, right, drift])

    def held_values(self, t: Array) -> dict[int, Array]:
        return {end: self.g[end](t) for end in self.held}
