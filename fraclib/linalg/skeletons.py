"""Compress a `BlockMatrix` into nested low-rank blocks, in time and memory linear in its size.

The interior nodes are halved again and again into boxes. Seen from outside its box, a row is a
combination of a few skeleton rows, and a column likewise. A parent box picks its skeleton from
those of its two children. This is recursive skeletonisation (Martinsson and Rokhlin, 2005).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .. import checks
from ..numerics import Array
from .blocks import BlockMatrix
from .threads import one_thread

# The most nodes in a smallest box. A skeleton has a few dozen, so smaller boxes would not shrink.
LEAF_NODES = 128
# A skeleton reproduces probes whose largest entry is 1 to this error. It is just above rounding, so
# that the fast and the dense algorithms give the same digits.
SKELETON_TOL = 1e-14


class Level(NamedTuple):
    """One level of D + U (the next level) V, with a zero-padded block of each for every box."""

    D: Array
    U: Array
    V: Array


class Telescope(NamedTuple):
    """A square matrix as nested levels. `live` marks the leaf slots that are not padding."""

    levels: list[Level]
    live: Array

    def apply(self, u: Array) -> Array:
        """The product with a vector, or with each column of a matrix."""
        width = u.size // len(u)
        v = np.zeros((*self.live.shape, width))
        v[self.live] = u.reshape(len(u), width)
        own = []
        for D, _, V in self.levels:
            v = v.reshape(len(D), D.shape[2], width)
            own.append(D @ v)
            v = V @ v
        for _, U, _ in reversed(self.levels):
            v = own.pop() + U @ v.reshape(len(U), U.shape[2], width)
        return v[self.live].reshape(u.shape)

    def transposed(self) -> "Telescope":
        flipped = [Level(*(m.swapaxes(1, 2) for m in (D, V, U))) for D, U, V in self.levels]
        return Telescope(flipped, self.live)


def compress(matrix: BlockMatrix, n: int) -> Telescope:
    """Compress rows and columns 1..n."""
    checks.unknowns(n)
    boxes = 2 ** max(0, math.ceil(math.log2(n / LEAF_NODES)))
    edges = 1 + np.arange(boxes + 1) * n // boxes
    rows = edges[:-1, None] + np.arange(np.diff(edges).max())
    live = rows < edges[1:, None]
    rows = columns = np.where(live, rows, 0)  # node 0 marks padding
    levels: list[Level] = []
    with one_thread():
        D = _blocks(matrix, rows, columns)
        while len(rows) > 1:
            rows, U = _skeletons(matrix.row_probes, rows, edges)
            columns, V = _skeletons(matrix.column_probes, columns, edges)
            levels.append(Level(D, np.ascontiguousarray(U.swapaxes(1, 2)), V))
            upper = _blocks(matrix, rows[0::2], columns[1::2])
            lower = _blocks(matrix, rows[1::2], columns[0::2])
            D = np.block([[0 * upper, upper], [lower, 0 * lower]])
            rows, columns, edges = rows.reshape(len(D), -1), columns.reshape(len(D), -1), edges[::2]
    return Telescope([*levels, Level(D, D[:, :, :0], D[:, :0])], live)


def _blocks(matrix: BlockMatrix, rows: Array, columns: Array) -> Array:
    """One zero-padded block for each box, whose nodes are a row of `rows` and of `columns`."""
    result = np.zeros((*rows.shape, columns.shape[1]))
    for out, r, c in zip(result, rows, columns, strict=True):
        r, c = r[r > 0], c[c > 0]  # padding is at the end
        out[: len(r), : len(c)] = matrix.block(r, c)
    return result


def _skeletons(
    probes: Callable[[Array, int, int], Array], nodes: Array, edges: Array
) -> tuple[Array, Array]:
    """For each box, its skeleton and the matrix that recovers all its nodes from that."""
    found = [
        _interpolate(probes(box[box > 0], first, stop - 1))
        for box, first, stop in zip(nodes, edges[:-1], edges[1:], strict=True)
    ]
    rank = max(len(kept) for kept, _ in found)
    skeletons = np.zeros((len(nodes), rank), dtype=int)
    bases = np.zeros((len(nodes), rank, nodes.shape[1]))
    for box, skeleton, basis, (kept, T) in zip(nodes, skeletons, bases, found, strict=True):
        skeleton[: len(kept)] = box[box > 0][kept]
        basis[: len(kept), box > 0] = T
    return skeletons, bases


def _interpolate(P: Array) -> tuple[Array, Array]:
    """The interpolative decomposition P = P[:, kept] @ T, by pivoted QR. `kept` increases."""
    R, pivots, *_ = lapack.dgeqp3(P)
    rank = int(np.count_nonzero(abs(R.diagonal()) > SKELETON_TOL))
    if rank == 0:
        return np.zeros(1, dtype=int), np.zeros((1, P.shape[1]))
    T = np.empty((rank, P.shape[1]))
    T[:, pivots[:rank] - 1] = np.eye(rank)
    if rank < P.shape[1]:
        T[:, pivots[rank:] - 1] = lapack.dtrtrs(R[:rank, :rank], R[:rank, rank:])[0]
    order = np.argsort(pivots[:rank])
    return pivots[order] - 1, T[order]
