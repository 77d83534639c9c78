"""What is known of a problem before it is solved: its data, and where they are rough."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import checks
from ..numerics import Array
from ..problem.coefficients import NAMES, Coefficient
from ..problem.conditions import Point, is_held, samplers
from ..problem.equation import Diffusion
from ..problem.functions import Sampler
from ..problem.reaction import Breakdown, Reaction
from ..problem.signatures import vet
from .kernel import Kernel
from .scan import Pieces, Scan, witnesses

IN_SPACE, IN_TIME = 4000, 400  # points of the first look at the data
SHAPES = 24  # of a function in x, at most, that are told apart
PROBES = (0, 0.37, 370)  # values of u at which a reaction shows how it depends on x and t


class Field(NamedTuple):
    """A function of x and t, and the times that show all its shapes in x."""

    f: Callable[[Array, float], Array]
    takes_time: bool
    times: Any = (0.0,)


class Survey:
    """`interval` holds the ends and the breakpoints. The ends 0 and 1 are each `held` or `free`.

    `k` holds the coefficients at each of the given times, or at one if they do not depend on it,
    and at each point of `x`. At `usual_time` the least diffusion is greatest.
    """

    def __init__(self, problem: Diffusion, corners: Array, tol: float, times: Array) -> None:
        self.problem, self.alpha, self.x = problem, problem.alpha, witnesses(corners, IN_SPACE)
        self.length, self.interval = corners[-1] - corners[0], corners
        self.tol, self._tol = tol, min(max(tol / 1000, 1e-13), 1e-9)
        trial = self.x, times[-1]
        self.held = [i for i in (0, 1) if is_held(problem.boundary[i])]
        self.free, self.g = [i for i in (0, 1) if i not in self.held], samplers(problem.boundary)
        self.kernels = [Kernel(self.alpha, rate * (self.alpha < 2)) for rate in problem.tempering]

        self.point = problem.source if isinstance(problem.source, Point) else None
        self.mass = Sampler("the mass of the source", self.point.mass if self.point else 0, "t")
        self.f = Sampler("source", 0 if self.point else problem.source, trial=trial)
        self._k = [Coefficient(name, getattr(problem, name), trial) for name in NAMES]
        self.k_takes_time = any(k.takes_time for k in self._k)
        times = times if self.k_takes_time else times[-1:]
        self.k = np.array([self.coefficients(self.x, t) for t in times])
        self.usual_time = times[self.k[..., :2].sum(axis=2).min(axis=1).argmax()]
        self.reaction = None if problem.reaction is None else Reaction(problem.reaction, self.x)

        self._source = [Field(self.f, self.f.takes_time)] * callable(problem.source)
        varying = {k.name: Field(k, k.takes_time) for k in self._k if callable(k.f)}
        self._others = [*varying.values(), *self._reaction_fields()]

    @property
    def is_low(self) -> bool:
        """Whether to do without the flux: at alpha = 1 it is infinite, and nearby it is large."""
        problem = self.problem
        plain = not (self.free or problem.conservative or any(problem.tempering))
        near = self.alpha < 1.01 and plain and problem.k_left == problem.k_right
        return self.alpha <= 1 or bool(near)

    def coefficients(self, x: Array, t: float) -> Array:
        """The columns k_left, k_right and drift."""
        left, right, drift = (k(x, t) for k in self._k)
        if self.alpha == 2:  # the two derivatives are the same
            left, right = left + right, 0 * right
        return np.column_stack([left, right, drift])

    def ends(self, t: Array) -> Array:
        """The value or the flux of the two ends, at each time."""
        return np.column_stack([g(t) for g in self.g])

    def held_values(self, t: Array) -> dict[int, Array]:
        return {end: self.g[end](t) for end in self.held}

    def in_time(self, t_end: float, max_step: float) -> Pieces:
        """Pieces that resolve all the data. This also finds the times that `in_space` looks at."""
        corners = np.array([0, t_end])
        t = witnesses(corners, max(IN_TIME, math.ceil(2 * t_end / max_step)))
        parts: list[Callable[[Array], Array]] = [*self.g, *[self.mass] * bool(self.point)]
        column, timed = len(parts), []
        for fields in (self._source, self._others):
            for i in (i for i, field in enumerate(fields) if field.takes_time):
                points, weights = self._telling_points(fields[i], t)
                parts.append(partial(_histories, fields[i], points))
                timed.append((fields, i, weights))
        scan = Scan(partial(_side_by_side, parts), t, self._tol, exponent=1, budget=3e5)
        for fields, i, weights in timed:
            own = scan.values[:, column : (column := column + len(weights))]
            fields[i] = fields[i]._replace(times=t[_pivots(own.T * weights[:, None])])
        return scan.pieces(corners)

    def in_space(self, source: bool = True) -> Pieces:
        """Pieces that resolve the coefficients, the reaction and perhaps the source."""
        fields = self._source * source + self._others
        parts: Any = [partial(_at_time, field, t) for field in fields for t in field.times]
        return self._scan_space(parts, self.interval)

    def initial(self, corners: Array) -> tuple[Sampler, Pieces]:
        """The initial value but for any point mass, and pieces that resolve it."""
        initial: Any = self.problem.initial
        if initial is None or isinstance(initial, Point):
            initial = 0
        elif callable(initial):
            vet("initial", initial, "x")
        elif checks.finite("initial", initial).ndim:
            raise TypeError(
                "initial is an array, which needs the nodes of a Mesh; with an interval, pass "
                "lambda x: numpy.interp(x, points, values)"
            )
        sampler = Sampler("initial", initial)
        return sampler, self._scan_space([sampler] * callable(initial), corners)

    def _reaction_fields(self) -> list[Field]:
        if (r := self.reaction) is None or not (r.takes_place or r.takes_time):
            return []

        def probed(u: float, x: Array, t: float) -> Array:
            with suppress(Breakdown):  # the solution may never come near this u
                return r(np.full(len(x), u, float), x, t)
            return np.zeros(len(x))

        return [Field(partial(probed, u), r.takes_time) for u in PROBES]

    def _scan_space(self, parts: list[Callable[[Array], Array]], corners: Array) -> Pieces:
        f = partial(_side_by_side, parts or [np.ones_like])
        x = np.setdiff1d(self.x, corners)
        return Scan(f, x, self._tol, exponent=0.5, budget=2e6).pieces(corners)

    def _telling_points(self, field: Field, t: Array) -> tuple[Array, Array]:
        """A few points whose histories span those of all the others, and weights.

        They are the pivots of random combinations, so the whole table is never held. The weights
        keep a singular end from hiding the rest.
        """
        random, x, (lower, upper) = np.random.default_rng(0), self.x, self.interval[[0, -1]]
        mixed = np.zeros((SHAPES, len(x)))
        weights = ((x - lower) / self.length * (upper - x) / self.length) ** 2
        for block in np.array_split(t, len(t) // 50):
            values = _histories(field, x, block)
            mixed = mixed + random.standard_normal((SHAPES, len(block))) @ values
        pivots = _pivots(mixed * weights)
        chosen = np.resize(pivots, max(len(pivots), 3))  # a `Sampler` is slow on a single point
        return x[chosen], weights[chosen]


def _at_time(field: Field, t: float, x: Array) -> Array:
    return field.f(x, t)


def _histories(field: Field, x: Array, t: Array) -> Array:
    return np.array([field.f(x, time) for time in t])


def _side_by_side(parts: list[Callable[[Array], Array]], x: Array) -> Array:
    return np.column_stack([part(x) for part in parts])


def _pivots(matrix: Array) -> list[int]:
    """Columns that span the rest. Unlike a pivoted QR, this stops at the rank, which is often 1."""
    rest, chosen = matrix / (abs(matrix).max() or 1), list[int]()
    sizes = np.linalg.norm(rest, axis=0)
    small = 1e-13 * sizes.max()
    while sizes.max() > small and len(chosen) < len(rest):
        chosen.append(i := int(sizes.argmax()))
        direction = rest[:, i] / sizes[i]
        rest -= np.outer(direction, direction.conj() @ rest)
        sizes = np.linalg.norm(rest, axis=0)
    return chosen or [0]
