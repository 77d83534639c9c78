"""The paper's left operator, D = A1 diag(eta1) + A2 diag(eta2) (Section 2.3, Appendix A)."""

from functools import cache, cached_property

import numpy as np

from ..linalg.blocks import normalised
from ..meshes import SplitMesh
from ..mollifier import cutoffs
from ..numerics import Array, convolve, power
from ..weights import Scheme
from .compact import inverse_stencil


class Part:
    """A diag(eta): a Grünwald sum on one uniform grid, interpolated to the mesh's nodes.

    The nodes lie `ticks` fine steps from the start, and the grid's step `h` is `m` fine steps.
    """

    def __init__(
        self, alpha: float, scheme: Scheme, ticks: Array, m: int, h: float, eta: Array
    ) -> None:
        self.place, q = np.divmod(ticks, m)  # each node is q / m past grid point `place`
        self.cells = int(self.place[-1])
        self.on_grid = q == 0
        self.eta = np.where(self.on_grid, eta, 0)
        if scheme.c != (0, 1, 0):
            self.stencil, self.shares = inverse_stencil(scheme.c, self.cells)
        elif m == 1:
            self.stencil, self.shares = self.place[:, None], np.ones((len(ticks), 1))
        else:
            self.stencil = np.column_stack([self.place, self.place + (q > 0)])
            self.shares = np.column_stack([1 - q / m, q / m])
        # Probes reach past the interval. The leading zero stands for every negative index.
        self._weights = np.concatenate([[0], scheme.weights(alpha, 4 * self.cells + 80)]) / h**alpha

    def _toeplitz(self, points: Array, samples: Array) -> Array:
        """The weight of each grid sample in the sum at each grid point."""
        return self._weights.take(np.subtract.outer(points + 2, samples), mode="clip")

    def sums(self, rows: Array, samples: Array) -> Array:
        """The weight of each grid sample in the result at each node."""
        result = np.zeros((len(rows), len(samples)))
        for points, share in zip(self.stencil[rows].T, self.shares[rows].T, strict=True):
            result += share[:, None] * self._toeplitz(points, samples)
        return result

    def apply(self, u: Array) -> Array:
        samples = np.zeros((self.cells + 2, u.shape[1]))
        samples[self.place[self.on_grid]] = (self.eta[:, None] * u)[self.on_grid]
        on_grid = convolve(self._weights[1:], samples, skip=1)
        return sum(
            (s[:, None] * on_grid[k] for k, s in zip(self.stencil.T, self.shares.T, strict=True)),
            np.zeros(u.shape),
        )

    def row_probes(self, rows: Array, first: int, last: int) -> Array:
        low, high = self.stencil[first, 0], self.stencil[last, -1]
        samples = [
            low - _distances(int(high - low), self.cells),
            np.arange(low, self.place[first - 1] + 1),
            np.arange(self.place[last] + 1, high + 2),
        ]
        return self.sums(rows, np.concatenate(samples)).T

    def column_probes(self, columns: Array, first: int, last: int) -> Array:
        low, high = self.place[first], self.place[last]
        points = [
            np.arange(low - 1, self.stencil[first - 1, -1] + 1),
            np.arange(self.stencil[last + 1, 0], high + 1),
            high + _distances(int(high - low), self.cells),
        ]
        probes = self._toeplitz(np.concatenate(points), self.place[columns])
        return normalised(probes) * self.eta[columns]


@cache
def _distances(width: int, cells: int) -> Array:
    """Where to sample the weights outside a box: densely nearby, sparsely far away."""
    near = 2 * width + 16
    dense = np.geomspace(1, near, int(6 * np.log(near)))
    sparse = np.geomspace(near, max(near, cells), 6)
    return np.unique(np.rint([*range(1, 9), *dense, *sparse])).astype(int)


class Grunwald:
    """The sum of the parts, applied to u - u(0), plus the exact derivative of the constant u(0)."""

    def __init__(self, alpha: float, x: Array, parts: list[Part]) -> None:
        self.parts = parts
        self.of_one = power(x[1:-1] - x[0], -alpha)

    def apply(self, u: Array) -> Array:
        """All nodes to interior nodes by FFT, for each column of u."""
        return sum((p.apply(u - u[0])[1:-1] for p in self.parts), np.outer(self.of_one, u[0]))

    @cached_property
    def _first_column(self) -> Array:
        return self.apply(np.eye(len(self.of_one) + 2, 1))[:, 0]

    def block(self, rows: Array, columns: Array) -> Array:
        result = np.zeros((len(rows), len(columns)))
        for part in self.parts:
            if (eta := part.eta[columns]).any():
                result += part.sums(rows, part.place[columns]) * eta
        if columns[0] == 0:
            result[:, 0] = self._first_column[rows - 1]
        return result

    def row_probes(self, rows: Array, first: int, last: int) -> Array:
        return np.vstack([part.row_probes(rows, first, last) for part in self.parts])

    def column_probes(self, columns: Array, first: int, last: int) -> Array:
        return np.vstack([part.column_probes(columns, first, last) for part in self.parts])


def on_split_mesh(
    alpha: float, mesh: SplitMesh, formulas: tuple[Scheme, Scheme], reflect: bool
) -> Grunwald:
    """Each part has its own formula, step and cut-off. `reflect` mirrors the mesh first."""
    x, fine = -mesh.nodes[::-1] if reflect else mesh.nodes, min(mesh.h1, mesh.h2)
    ticks = np.rint((x - x[0]) / fine).astype(int)
    etas = [eta[::-1] if reflect else eta for eta in cutoffs(mesh.nodes, mesh.a, mesh.eps)]
    parts = [
        Part(alpha, formula, ticks, round(h / fine), h, eta)
        for formula, h, eta in zip(formulas, (mesh.h1, mesh.h2), etas, strict=True)
    ]
    return Grunwald(alpha, x, parts)
