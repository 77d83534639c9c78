"""What is known of a problem before it is solved: where its data are rough, and what dies out."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from ... import checks
from ...meshes.cells import Cells, legendre
from ...numerics import Array, gauss
from ..functions import Sampler, coefficient
from ..problem import Diffusion, initial_of, require_diffusion, require_problem
from ..signatures import vet
from .scan import DEGREE, Pieces, Scan, witnesses

IN_SPACE, IN_TIME = 4000, 400  # points of the first look at the data
SHAPES = 24  # of a source in x, at most, that are told apart
FADED = 25  # a mode is gone once it has shrunk by exp(-FADED)


class Survey:
    """`interval` holds the ends and the breakpoints. The coefficients are sampled at `x`."""

    def __init__(self, problem: Diffusion, corners: Array, tol: float) -> None:
        require_problem(problem)
        self.problem, self.alpha, self.x = problem, problem.alpha, witnesses(corners, IN_SPACE)
        self.length, self.interval = corners[-1] - corners[0], corners
        self._tol = min(max(tol / 1000, 1e-13), 1e-9)
        self.f = Sampler("source", problem.source, trial=(self.x, 0.0))
        self.g = [Sampler(f"boundary[{i}]", g, "t") for i, g in enumerate(problem.boundary)]
        self.k_left, self.k_right, self.drift = self.coefficients(self.x).T

    def coefficients(self, x: Array) -> Array:
        """The columns k_left, k_right and drift."""
        left, right, drift = (
            coefficient(name, getattr(self.problem, name), x, signed=name == "drift")
            for name in ("k_left", "k_right", "drift")
        )
        if self.alpha == 2:  # the two derivatives are the same
            left, right = left + right, 0 * right
        return np.column_stack([left, right, drift])

    def require_diffusion(self, what: str) -> None:
        require_diffusion(self.k_left + self.k_right, self.x, what)

    def ends(self, t: Array) -> Array:
        """The two end values, at each time."""
        return np.column_stack([g(t) for g in self.g])

    def in_space(self, source_times: Array) -> Pieces:
        """Pieces that resolve the coefficients, and the source at these times."""
        parts: list[Callable[[Array], Array]] = []
        if callable(self.problem.source):
            parts += [partial(_at_time, self.f, t) for t in source_times]
        if any(map(callable, (self.problem.k_left, self.problem.k_right, self.problem.drift))):
            parts.append(self.coefficients)
        return self._scan_space(parts, self.interval)

    def in_time(self, t_end: float, max_step: float) -> tuple[Pieces, Array]:
        """Pieces that resolve the source and the end values, and times that show its shapes."""
        corners = np.array([0, t_end])
        t = witnesses(corners, max(IN_TIME, math.ceil(2 * t_end / max_step)))
        parts: list[Callable[[Array], Array]] = [*self.g]
        if self.f.takes_time:
            points, weights = self._telling_points(t)
            parts.append(lambda t: np.array([self.f(points, time) for time in t]))
        scan = Scan(partial(_side_by_side, parts), t, self._tol, exponent=1, budget=3e5)
        telling = _pivots(scan.values[:, 2:].T * weights[:, None]) if self.f.takes_time else [0]
        return scan.pieces(corners), t[telling]

    def initial(self, corners: Array) -> tuple[Sampler, Pieces]:
        """The initial value, and pieces that resolve it."""
        if callable(initial := initial_of(self.problem)):
            vet("initial", initial, "x")
        elif checks.finite("initial", initial).ndim:
            raise TypeError(
                "initial is an array, which needs the nodes of a Mesh; with an interval, pass "
                "lambda x: numpy.interp(x, points, values)"
            )
        sampler = Sampler("initial", initial)
        return sampler, self._scan_space([sampler] * callable(initial), corners)

    def damping(self, cells: Cells) -> Array:
        """For each cell, a low estimate of the rate at which waves too short for it die out."""
        k = np.interp(cells.nodes.real, self.x, self.k_left + self.k_right)
        waves = (cells.degrees - 2) / cells.widths / 2
        return -math.cos(math.pi * self.alpha / 2) * np.minimum(k[:-1], k[1:]) * waves**self.alpha

    def surviving(self, duration: float) -> tuple[float, float]:
        """The largest wave number, and the largest |rate|, of a wave that outlasts `duration`."""
        total, angle = self.k_left + self.k_right, math.pi * self.alpha / 2
        damping = max(-math.cos(angle) * total.min() * duration, 1e-150)
        wave = (FADED / damping) ** (1 / self.alpha)
        skew = (abs(self.k_left - self.k_right) / (total + 1e-300)).max()
        turning = -math.tan(angle) * skew * FADED / duration + abs(self.drift).max() * wave
        return wave, math.hypot(FADED / duration, turning)

    @cached_property
    def spreads(self) -> Array:
        """For each end, the q for which an error in a cell of width h there grows by h^(-q) inside.

        Without a source u starts like distance^a, and Green's function like distance^(alpha - a).
        That gives q = a - 1/2, unless Green's function is smooth.
        """
        own = np.array([self.k_left[0], self.k_right[-1]])
        other = np.array([self.k_right[0], self.k_left[-1]])
        turn = np.exp(0.5j * np.pi * (2 - self.alpha))
        a = self.alpha / 2 - np.angle(own * turn + other / turn) / np.pi
        return np.where(a > self.alpha - 1 + 1e-9, np.maximum(a - 0.5, 0), 0)

    def _scan_space(self, parts: list[Callable[[Array], Array]], corners: Array) -> Pieces:
        f = partial(_side_by_side, parts or [np.ones_like])
        x = np.setdiff1d(self.x, corners)
        return Scan(f, x, self._tol, exponent=0.5, budget=2e6).pieces(corners)

    def _telling_points(self, t: Array) -> tuple[Array, Array]:
        """A few points whose histories of the source span those of all the others, and weights.

        They are the pivots of random combinations, so the whole table is never held. The weights
        keep a singular end from hiding the rest.
        """
        random, x, (lower, upper) = np.random.default_rng(0), self.x, self.interval[[0, -1]]
        mixed = np.zeros((SHAPES, len(x)))
        weights = ((x - lower) / self.length * (upper - x) / self.length) ** 2
        for block in np.array_split(t, len(t) // 50):
            values = np.array([self.f(x, time) for time in block])
            mixed = mixed + random.standard_normal((SHAPES, len(block))) @ values
        pivots = _pivots(mixed * weights)
        chosen = np.resize(pivots, max(len(pivots), 3))  # a `Sampler` is slow on a single point
        return x[chosen], weights[chosen]


def fitted(f: Sampler, pieces: Pieces) -> tuple[Cells, Array]:
    """The series of f on its pieces."""
    edges, (t, w) = pieces.edges[:, None], gauss(DEGREE + 3)
    x = pieces.inside(edges[:-1] + np.diff(edges, axis=0) * t, edges[:-1])
    project = legendre(t, len(t) - 1) * np.outer(w, 2 * np.arange(len(t)) + 1)
    series = f(x.ravel()).reshape(x.shape) @ project
    return Cells(pieces.edges + 0j, np.full(len(x), len(t) - 1)), series.ravel()


def _at_time(f: Sampler, t: float, x: Array) -> Array:
    return f(x, t)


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
