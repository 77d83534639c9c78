"""The functions of a problem, ready to be sampled on its interval."""

import math
from typing import Any

import numpy as np

from ... import checks
from ...numerics import EPS, Array
from ...problem import Diffusion, Exterior, Point, Reservoir, Robin
from ...problem.callables.reader import UserFunction
from ...problem.callables.sampler import Sampler
from ...problem.callables.validation import check_in_one_dimension
from ...problem.coefficients import COEFFICIENT_NAMES
from ...problem.conditions import End, datum, is_essential
from ...problem.equation import require_one_initial
from ...problem.functions import read_in_one_dimension
from ...reaction.term import NOT_POINTWISE, Reaction
from ..fem.kernel import Kernel
from ..sampling import probes
from ..sampling.hidden_features import reveal
from ..sampling.probes import Probes
from ..time.caputo import Caputo
from . import infinite_ends
from .exterior_data import ExteriorData

DRIFT = 2  # its column among the coefficients, after the two sides
EXCHANGE = 3  # the column that a `IntervalSystem` adds for the h of a `Robin` end
NEARLY_ONE = 1.01  # below this order, the fluxes of two equal sides cancel by over two digits
ROUNDING = 20 * EPS  # of a solve with a kernel that is not flat
STEADY = np.zeros(1)  # the time at which a steady problem takes its data
LOOKS = 8  # about this many times show where on the line the data are


class IntervalData:
    """`interval` holds the ends and the breakpoints, with a horizon for an `infinite` end.

    The ends 0 and 1 are each `held` or `free`, and `g` gives the datum of each at some times.
    `x_probes` and `t_probes` say where to look at the data first, and `x` holds those points. The
    `kept` times are `STEADY` unless the solve is in time. Modes are not driven by any data.
    """

    def __init__(
        self,
        problem: Diffusion,
        interval: Array,
        kept: Array = STEADY,
        max_step: float = math.inf,
        is_driven: bool = True,
    ) -> None:
        self.problem, self.alpha, self.is_driven = problem, problem.alpha, is_driven
        self.t_end, self.max_step = float(kept[-1]), max_step
        is_steady = is_driven and not self.t_end
        self._functions = read_in_one_dimension(problem, on_mesh=False, is_steady=is_steady)
        self.caputo = Caputo(problem.time_order if self.t_end else 1)
        self.kernels = [Kernel(self.alpha, rate * (self.alpha < 2)) for rate in problem.tempering]
        self.infinite = [end for end in (0, 1) if np.isinf(interval[-end])]
        self.interval = infinite_ends.truncated(interval) if self.infinite else interval
        x = probes.in_space(self.interval, bool(self.infinite))
        t = probes.in_time(kept, max_step) if self.t_end else STEADY
        looks = t[:: len(t) // LOOKS or 1]

        self._read_fields(x)
        if self.infinite:
            self._continue_fields(x, looks)
        self.boundary = [self._condition(end, looks) for end in (0, 1)]
        self.essential = [end for end in (0, 1) if is_essential(self.boundary[end])]
        self.natural = [end for end in (0, 1) if end not in self.essential]
        self.h = np.array([end.h if isinstance(end, Robin) else 0 for end in self.boundary])
        of_ends = [self._sampler_of(end) for end in (0, 1)]

        driving = [self.f]
        if self.t_end:
            driving += [self.initial, self.mass, *(g for g in of_ends if g.variable == "t")]
        for f in driving:
            x, t = reveal(f, self.interval, x, t, self.t_end)
        span = self.interval[[0, -1]]
        self.x_probes = Probes(x, span, span)
        if self.infinite:
            self.bulk = infinite_ends.Bulk([self.initial, self.f], x, t)
            for f in self.bulk.undecaying:
                if self.t_end or f is self.f:  # a first guess need not decay
                    raise ValueError(f"{f.name} does not decay. {infinite_ends.NO_DECAY}")
            self.x_probes = self.bulk.probes(self.interval, self._diffusion_length(x, looks))
        self.t_probes = Probes(t, *[np.array([0, self.t_end])] * 2)
        self.x, self.length = self.x_probes.x, self.x_probes.length

        self.reaction = (
            None if problem.reaction is None else Reaction(self._functions.reaction, self.x)
        )
        if self.reaction and self.reaction.needs_neighbours(self.x):
            raise ValueError(NOT_POINTWISE)

        self.beyond = {
            end: ExteriorData(g, end, span[end], self.length, self.kernels[end], looks)
            for end, g in enumerate(of_ends)
            if g.variable == "x"
        }
        self.g = [self.beyond[i].end_values if i in self.beyond else of_ends[i] for i in (0, 1)]

    def _read_fields(self, x: Array) -> None:
        problem, trial = self.problem, (x, self.t_end)
        self.release = problem.initial if isinstance(problem.initial, Point) else None
        self.released: Any = self.release.mass if self.release else 0
        self.initial = Sampler(self._spread_initial())
        self.point = problem.source if isinstance(problem.source, Point) else None
        self.mass = Sampler(self._functions.source_mass)
        source = self._functions.source if self.is_driven else UserFunction("source", 0, "xt")
        self.f = Sampler(source, trial=trial)
        self.k_fields = [self._functions.coefficient(name, trial) for name in COEFFICIENT_NAMES]
        self.k_takes_time = any(k.takes_time for k in self.k_fields)

    def _spread_initial(self) -> Any:
        """The initial value but for any point mass; or 0, if nothing starts from it."""
        initial: Any = self.problem.initial
        is_used = self.is_driven and (self.t_end or self.problem.reaction is not None)
        if initial is None or self.release or not is_used:
            return UserFunction("initial", 0, "x")
        require_one_initial(self.problem)
        if callable(initial):
            check_in_one_dimension(self._functions.initial)
        elif checks.finite("initial", initial).ndim:
            raise TypeError(
                "initial is an array, which needs the nodes of a Mesh; with an interval, pass "
                "lambda x: numpy.interp(x, points, values)"
            )
        return self._functions.initial

    def _continue_fields(self, x: Array, t: Array) -> None:
        origin = np.clip(0, *self.interval[[0, -1]])
        self.initial, self.f = (
            infinite_ends.continued(f, x, t, origin) for f in (self.initial, self.f)
        )
        for k in self.k_fields:
            k.sampler = infinite_ends.continued(k.sampler, x, t, origin)

    def _condition(self, end: int, t: Array) -> End:
        """In its simplest form."""
        condition = self.problem.boundary[end]
        if end in self.infinite:
            if self.is_driven:
                infinite_ends.require_nothing_at(
                    end, condition, self._functions.ends[end], self.interval[-end], t
                )
            return Reservoir(0)
        if isinstance(condition, Exterior) and not (callable(condition.g) and self.is_driven):
            return Reservoir(condition.g if self.is_driven else 0)
        return condition

    def _sampler_of(self, end: int) -> Sampler:
        name, condition = f"boundary[{end}]", self.boundary[end]
        if isinstance(condition, Exterior):
            trial = self.interval[[-end] * 3], self.t_end
            return Sampler(self._functions.ends[end], trial)
        if condition is self.problem.boundary[end]:
            return Sampler(self._functions.ends[end])
        return Sampler(UserFunction(name, datum(condition), "t"))

    def _diffusion_length(self, x: Array, t: Array) -> float:
        """How far diffusion carries u; or 1, if that cannot be told."""
        near = x[[abs(x - (self.release.x if self.release else 0)).argmin()]]
        k = max(self.coefficients(near, time)[0, :DRIFT].sum() for time in t)
        return (k * self.t_end * self.caputo.response(self.t_end)) ** (1 / self.alpha) or 1

    @property
    def ends_take_time(self) -> bool:
        return any(
            self.beyond[end].g.takes_time if end in self.beyond else callable(datum(condition))
            for end, condition in enumerate(self.boundary)
        )

    @property
    def avoids_flux(self) -> bool:
        """Whether to do without the flux: at alpha = 1 it is infinite, and nearby it is large."""
        problem = self.problem
        needs_flux = self.natural or problem.conservative or any(problem.tempering)
        cancels = self.alpha < NEARLY_ONE and problem.k_left == problem.k_right
        return self.alpha <= 1 or bool(cancels and not needs_flux)

    @property
    def rounding(self) -> float:
        """The error that all solves share. It grows near alpha = 1, where the kernel is flat."""
        is_flat = not (self.avoids_flux or min(self.problem.tempering))
        return ROUNDING / (self.alpha - 1 if is_flat else 1)

    def coefficients(self, x: Array, t: float) -> Array:
        """The columns k_left, k_right and drift."""
        left, right, drift = (k(x, t) for k in self.k_fields)
        if self.alpha == 2:  # the two derivatives are the same
            left, right = left + right, 0 * right
        return np.column_stack([left, right, drift])
