"""A problem on a mesh: U' = A U + reaction + source(t) + ends @ boundary(t), at interior nodes."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from .. import checks
from ..linalg import factorise, is_fast
from ..linalg.blocks import Banded, BlockMatrix, Reflected, Sum, assemble
from ..meshes import Mesh, lumped_mass
from ..numerics import Array, by_parts, gauss, power
from ..operators import SchemeLike
from ..operators.schemes import discretise, row_scale
from ..problem.callables.sampler import Sampler
from ..problem.coefficients import COEFFICIENT_NAMES
from ..problem.conditions import is_plain
from ..problem.equation import Diffusion
from ..problem.functions import Functions
from ..reaction.invariant_region import POLE_SAMPLES, Crossable, restricted
from ..reaction.term import NOT_POINTWISE, Reaction
from .scope import require_scheme

# An average over a cell uses three Gauss points. These are their places in the cell, and their
# weights against the rising and the falling half of a hat.
CELL_POINTS, _weights = gauss(3)
HAT_WEIGHTS = 2 * _weights[:, None] * np.column_stack([CELL_POINTS, 1 - CELL_POINTS])


class System:
    """The equations at the n interior nodes. A is the sum of diag(k) @ matrix over the `terms`.

    Data are taken at the nodes, or averaged against the hat functions, as `sampling` says. Either
    way they are evaluated at `points`. `singular_terms` has shape (n, 2): for each end, what the
    derivative that starts there makes of a plain value 1.
    """

    def __init__(
        self,
        problem: Diffusion,
        functions: Functions,
        mesh: Mesh,
        scheme: SchemeLike | None,
        method: str,
        sampling: str,
    ) -> None:
        self.problem, self.mesh = problem, mesh
        self.scheme = discretise(scheme, problem.alpha, mesh)
        require_scheme(problem, self.scheme)
        x = mesh.nodes
        checks.unknowns(len(x) - 2)
        self.n, self.mass = len(x) - 2, lumped_mass(x)
        self.fast = is_fast(method, self.n)
        self.points = x[1:-1]
        self._averages = checks.choice("sampling", sampling, ("point", "average")) == "average"
        if self._averages:
            inside = np.nextafter(x[[0, -1]], x[[-1, 0]])
            in_cells = x[:-1, None] + np.outer(np.diff(x), CELL_POINTS)
            self.points = np.clip(in_cells, *inside).ravel()
        self.f = Sampler(functions.source, trial=(self.points, 0.0))
        self.g = [Sampler(g) for g in functions.ends]
        self.coefficients = {name: functions.coefficient(name) for name in COEFFICIENT_NAMES}
        self.reaction = None if problem.reaction is None else Reaction(functions.reaction, x[1:-1])
        if self.reaction and self.reaction.needs_neighbours(x[1:-1]):
            checks.warn(NOT_POINTWISE)  # at the nodes, in their order, it may yet converge

        self.terms: list[tuple[Array, BlockMatrix]] = []
        self.singular_terms, self._corrections = np.zeros((2, self.n, 2))
        self.k_left = self._add_derivative("k_left", 0)
        self.k_right = self._add_derivative("k_right", -1)
        self.drift = drift = self.average(self.coefficients["drift"](self.points))
        if drift.any():
            self.terms.append(
                (np.pad(drift, 1), Banded({-1: 0.5 / self.mass, 1: -0.5 / self.mass}))
            )

    def _add_derivative(self, name: str, start: int) -> Array:
        """Add the derivative that starts at node `start`, and return its coefficient."""
        k = self.coefficients[name](self.points)
        at_nodes, alpha = self.average(k), self.problem.alpha
        if k.any():
            left = self.scheme.left(reflect=start == -1)
            self.terms.append((np.pad(at_nodes, 1), Reflected(left, self.n + 1) if start else left))
            # A plain value brings the term distance^(-alpha). Only if that is sampled like the
            # source can a singular source cancel it. A reservoir has no such term.
            if is_plain(self.problem.boundary[start]):
                distance = abs(self.points - self.mesh.nodes[start])
                self.singular_terms[:, start] = self.average(k * power(distance, -alpha))
            of_one = at_nodes * left.of_one[:: start or 1]
            self._corrections[:, start] = self.singular_terms[:, start] - of_one
        return at_nodes

    def average(self, values: Array) -> Array:
        """From values at `points` to values at the interior nodes."""
        if not self._averages:
            return values
        halves = values.reshape(-1, len(CELL_POINTS)) @ HAT_WEIGHTS
        return self._left_share * halves[:-1, 0] + (1 - self._left_share) * halves[1:, 1]

    @cached_property
    def _left_share(self) -> Array:
        return np.diff(self.mesh.nodes)[:-1] / (2 * self.mass[1:-1])

    @cached_property
    def ends(self) -> Array:
        """The columns that multiply the two boundary values."""
        rows, columns = np.arange(1, self.n + 1), np.array([0, self.n + 1])
        return assemble(Sum(self.terms), rows, columns) + self._corrections

    @cached_property
    def _steady_source(self) -> Array:
        return self.average(self.f(self.points))

    def source(self, t: float) -> Array:
        """The source at the interior nodes."""
        if self.f.takes_time:
            return self.average(self.f(self.points, t))
        return self._steady_source

    def restrict_reaction(self, u: Array, t: Array) -> None:
        """Restrict the reaction to the invariant region of these initial values and times.

        Data that depend on time may cross any level between two samples, so only a pole counts.
        """
        if self.reaction is None:
            return
        beyond = [0] * any(map(is_plain, self.problem.boundary))
        given = np.concatenate([u, self.boundary(t).ravel(), beyond])
        is_timed = t[-1] > 0 and (self.reaction.takes_time or self.f.takes_time)
        times = np.linspace(0, t[-1], POLE_SAMPLES if is_timed and self.reaction.takes_time else 1)
        crossable = Crossable.ALL if is_timed else Crossable.NONE
        sources = [np.zeros(self.n) if is_timed else self.source(0)]
        x = self.mesh.nodes[1:-1]
        self.reaction = restricted(self.reaction, x, times, given, sources, crossable=crossable)

    def load(self, source: Array, boundary: Array) -> Array:
        """The source, plus the effect of the two boundary values."""
        return source + self.ends.dot(boundary) if np.count_nonzero(boundary) else source

    def boundary(self, t: Array) -> Array:
        """The two boundary values at each of the times t."""
        return np.column_stack([g(t) for g in self.g])

    def solver(self, identity: float | Array, step: float) -> Callable[[Array], Array]:
        """Factorise identity * I - step * A. An array has an entry for every node."""
        scale = row_scale(self.problem.alpha, self.mesh)
        terms = [(-step * scale * k, matrix) for k, matrix in self.terms]
        diagonal = (identity * scale, Banded({0: np.ones(self.n + 2)}))
        solve = partial(by_parts, factorise(Sum([diagonal, *terms]), self.n, self.fast))
        return lambda b: solve(scale[1:-1] * b)
