"""The functions of a problem, ready to be sampled on its box."""

import math
from typing import Any

import numpy as np

from ... import checks
from ...numerics import Array
from ...problem import Diffusion
from ...problem.callables.names import AXES
from ...problem.callables.reader import UserFunction
from ...problem.callables.sampler import Sampler
from ...problem.callables.validation import check_on_box
from ...problem.dimensions import axes_of
from ...problem.equation import require_one_initial
from ...problem.functions import Functions
from ...reaction.term import NOT_POINTWISE, Reaction
from ..interval.data import STEADY, IntervalData
from ..sampling import probes
from ..sampling.probes import Probes
from .grid import lattice

# Witnesses along each axis, in two and in three dimensions. Every time gets the second number.
FINE, COARSE = {2: 600, 3: 100}, {2: 60, 3: 15}
NEAR_ZERO = 8  # a long side gets this many times fewer on each side of 0
MOST_COARSE = 2  # times that number, however many breakpoints there are
MAX_CELLS = {2: 150, 3: 30}  # between the breakpoints of a side; each brings witnesses of its own
ROUNDING = 2e-14  # of the modes of the axes


class BoxData:
    """`sides` holds the ends and breakpoints of each axis, and `axes` the operator along it.

    `probes` says where on each axis to look at the data first. The rows of `x` are a sparser
    lattice of points. The rest is as in `IntervalData`.
    """

    k_takes_time = False

    def __init__(
        self,
        problem: Diffusion,
        sides: list[Array],
        kept: Array = STEADY,
        max_step: float = math.inf,
        is_driven: bool = True,
    ) -> None:
        self.problem, self.sides, self.dimension = problem, sides, len(sides)
        if (count := max(map(len, sides)) - 2) >= (most := MAX_CELLS[self.dimension]):
            raise ValueError(
                f"a side of the box has {count} breakpoints, and the limit is {most - 1}; give "
                "fewer breakpoints"
            )
        self.t_end, self.max_step = float(kept[-1]), max_step
        pairs = zip(axes_of(problem, self.dimension), sides, strict=True)
        self.axes = [IntervalData(axis, side[[0, -1]], kept[-1:]) for axis, side in pairs]
        self.caputo = self.axes[0].caputo
        self.volume = math.prod(axis.length for axis in self.axes)
        self.rounding = max(ROUNDING, *(axis.rounding for axis in self.axes))

        fine, coarse = FINE[self.dimension], COARSE[self.dimension]
        self.probes = [probes.in_space(side, False, fine, fine // NEAR_ZERO) for side in sides]
        sparse = (probes.in_space(side, False, coarse, coarse // NEAR_ZERO) for side in sides)
        self.x = lattice([thinned(x, MOST_COARSE * coarse) for x in sparse])
        t = probes.in_time(kept, max_step) if self.t_end else STEADY
        self.t_probes = Probes(t, *[np.array([0, self.t_end])] * 2)

        functions = Functions(problem, AXES[: self.dimension])
        starts = is_driven and (self.t_end or problem.reaction is not None)
        if starts:
            _require_function_or_number(problem)
        self.initial = self._sampler(
            functions.initial, bool(starts and problem.initial is not None)
        )
        self.f = self._sampler(functions.source, is_driven)
        self.reaction = None
        if problem.reaction is not None:
            check_on_box(functions.reaction, is_steady=not self.t_end)
            self.reaction = Reaction(functions.reaction, self.x)
            if self.reaction.needs_neighbours(self.x):
                raise ValueError(NOT_POINTWISE)

    def _sampler(self, function: UserFunction, is_used: bool) -> Sampler:
        """A function that this solve does not use is replaced by 0."""
        if not is_used:
            function = UserFunction(function.name, 0, function.variables)
        check_on_box(function, is_steady=not self.t_end)
        return Sampler(function, trial=(self.x, 0.0))


def _require_function_or_number(problem: Diffusion) -> None:
    require_one_initial(problem)
    initial: Any = 0 if problem.initial is None else problem.initial
    if not callable(initial) and checks.finite("initial", initial).ndim:
        raise TypeError(
            "initial is an array, but a box has no nodes; interpolate it, as in "
            "lambda x, y: scipy.interpolate.interpn(axes, values, (x, y))"
        )


def thinned(points: Array, most: int) -> Array:
    """At most so many of them, with the first and the last."""
    return points[np.unique(np.linspace(0, len(points) - 1, most).round().astype(int))]
