"""The any-mesh left operator: the second difference of the exact (2 - alpha)-integral of the
piecewise-linear interpolant. Equally, its derivative averaged against each node's hat function.

The closed-form entries are fourth differences of powers, and cancel. Off the three central
diagonals the hats do not overlap, so z^(-1-alpha) = int s^alpha exp(-s z) ds / Gamma(1 + alpha)
turns an entry into a sum of positive terms, which keeps its digits whatever the cell sizes.
"""

import math
from functools import cached_property

import numpy as np
from scipy import special

from ..linalg.blocks import Banded, assemble, normalised
from ..meshes import lumped_mass
from ..numerics import Array, convolve, gauss, power
from .exponentials import decay, rates


class Spline:
    """The operator on nodes x, as a `BlockMatrix`. `of_one` is its value on the constant 1."""

    def __init__(self, alpha: float, x: Array) -> None:
        self.alpha, self.x, self.mass = alpha, x, lumped_mass(x)
        # h[i] and h[i + 1] flank node i; an end node has an empty cell outside it.
        self.h = np.pad(np.diff(x), 1)
        before, left, right = self.h[:-3], self.h[1:-2], self.h[2:-1]
        mass, zero = self.mass[1:-1], np.zeros(len(left))
        own_left, own_right = (h ** (1 - alpha) * special.rgamma(4 - alpha) for h in (left, right))
        across = _mean_kernel(alpha, right, left, zero)
        behind = _mean_kernel(alpha, left, before, zero) - _mean_kernel(alpha, right, before, left)
        diagonals = {-1: own_left - across - behind, 0: across - own_left - own_right, 1: own_right}
        self.band = Banded({k: np.pad(d / mass, 1) for k, d in diagonals.items()})
        self.of_one = np.diff(_mean_kernel(alpha, np.diff(x), 0 * x[1:], x[:-1] - x[0])) / mass

    def apply(self, u: Array) -> Array:
        """All nodes to interior nodes by FFT, for each column of u. The nodes must be uniform."""
        return convolve(self._weights, (u - u[0])[1:], skip=1) + np.outer(self.of_one, u[0])

    @cached_property
    def _weights(self) -> Array:
        column = assemble(self, np.arange(1, len(self.x) - 1), np.array([1]))
        return np.append(self.band.diagonals[1][1], column)

    def _rates(self, first: int, last: int) -> tuple[Array, Array]:
        """Nodes s and weights ds for the integral over s, good for hats first..last."""
        h = self.h[max(first, 1) : min(last + 2, len(self.x))]
        return rates(h.min(), h.sum())

    def block(self, rows: Array, columns: Array) -> Array:
        result = self.band.block(rows, columns)
        far = columns[columns <= rows[-1] - 2]
        if len(far) and self.alpha < 2:
            s, ds = self._rates(far[0], rows[-1])
            root = s ** (self.alpha / 2) * np.sqrt(ds)
            constant = special.rgamma(-self.alpha) * special.rgamma(1 + self.alpha)
            U = _hat_transform(self.h[rows], self.h[rows + 1], s) * root
            V = _hat_transform(self.h[far + 1], self.h[far], s) * root
            U *= constant / self.mass[rows, None]
            _add_exponentials(result[:, : len(far)], U, V, self.x[rows - 1], self.x[far + 1], s)
        return result

    def row_probes(self, rows: Array, first: int, last: int) -> Array:
        probes = self.band.row_probes(rows, first, last)
        if first == 1:
            return probes
        depth = self.x[rows - 1] - self.x[first]
        far = self._seen_from_outside(self.h[rows], self.h[rows + 1], depth, first, last)
        return np.vstack([probes, far / self.mass[rows]])

    def column_probes(self, columns: Array, first: int, last: int) -> Array:
        probes = self.band.column_probes(columns, first, last)
        if last == len(self.x) - 2:
            return probes
        depth = self.x[last] - self.x[columns + 1]
        far = self._seen_from_outside(self.h[columns + 1], self.h[columns], depth, first, last)
        return np.vstack([probes, far])

    def _seen_from_outside(
        self, near: Array, far: Array, depth: Array, first: int, last: int
    ) -> Array:
        """The kernel against hats `depth` inside a box, from points at every distance outside."""
        s, ds = self._rates(first, last)
        z = np.minimum(np.outer(1 / s, s), 200)
        kernel = z ** (1 + self.alpha) * decay(1 / s, s) * (ds / s)
        return normalised(kernel @ (_hat_transform(near, far, s) * decay(depth, s)).T)


def _mean_kernel(alpha: float, a: Array, b: Array, gap: Array) -> Array:
    """The mean of power(x - y, 1 - alpha) over two cells of widths a and b, `gap` apart."""
    wide, narrow, p = np.maximum(a, b), np.minimum(a, b), 3 - alpha

    def secant(z: Array) -> Array:  # of power(., p) over [z, z + narrow]
        with np.errstate(divide="ignore", invalid="ignore"):
            fraction = narrow / (z + narrow)
            factor = np.where(narrow > 0, -np.expm1(p * np.log1p(-fraction)) / fraction, p)
        return power(z + narrow, p - 1) * factor / p

    result = (secant(gap + wide) - secant(gap)) / wide
    far = gap > 4 * wide
    t, w = gauss(6)
    z = (
        gap[far, None, None]
        + np.multiply.outer(a[far], t)[:, None]
        + np.outer(b[far], t)[..., None]
    )
    result[far] = power(z, 1 - alpha) @ w @ w
    return result


def _hat_transform(near: Array, far: Array, s: Array) -> Array:
    """The integral of exp(-s z) times the hat that rises over [0, near] and falls over `far`."""
    widths, index = np.unique(np.concatenate([near, far]), return_inverse=True)
    z = np.maximum(np.outer(widths, s), 1e-300)
    across, mean = decay(widths, s), -np.expm1(-z) / z
    rising = (mean - across) / z
    small = z < 0.25
    rising[small] = np.polyval(_RISING_SERIES, z[small])
    i, j = index[: len(near)], index[len(near) :]
    return near[:, None] * rising[i] + far[:, None] * across[i] * (mean - rising)[j]


_RISING_SERIES = [(-1) ** k / (math.factorial(k) * (k + 2)) for k in range(11, -1, -1)]


def _add_exponentials(out: Array, U: Array, V: Array, a: Array, b: Array, s: Array) -> None:
    """Add sum_q U[i, q] V[j, q] exp(-s[q] (a[i] - b[j])) to out[i, j] wherever a[i] >= b[j]."""
    if out.size <= 100:
        out += np.einsum("iq,jq,ijq->ij", U, V, decay(np.subtract.outer(a, b), s))
        return
    # Across a dividing point the exponential factorises, and the sum is a matrix product.
    start, stop = np.searchsorted(a, [b[0], b[-1]])
    i = min((start + stop) // 2, len(a) - 1)
    j = np.searchsorted(b, a[i], side="right")
    out[i:, :j] += (U[i:] * decay(a[i:] - a[i], s)) @ (V[:j] * decay(a[i] - b[:j], s)).T
    _add_exponentials(out[start:i, :j], U[start:i], V[:j], a[start:i], b[:j], s)
    _add_exponentials(out[i + 1 :, j:], U[i + 1 :], V[j:], a[i + 1 :], b[j:], s)
