"""Matrices that are never stored, and give any block of their entries on demand.

Rows and columns are node numbers, passed in increasing order. Rows are interior nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import checks
from ..numerics import Array

# A block is built this many rows at a time, since an operator needs several temporary arrays of the
# size of a strip. The two columns of the ends can take more rows, and so fewer calls.
STRIP_ROWS, NARROW_STRIP_ROWS = 256, 4096


class BlockMatrix(Protocol):
    """What the dense and the fast algorithms ask of a matrix.

    The probes serve compression. For a box of nodes first..last, they are a few vectors, one a
    row, that span how the box's given rows (or columns) meet every interior node outside it.
    """

    def block(self, rows: Array, columns: Array) -> Array: ...

    def row_probes(self, rows: Array, first: int, last: int) -> Array: ...

    def column_probes(self, columns: Array, first: int, last: int) -> Array: ...


def assemble(matrix: BlockMatrix, rows: Array, columns: Array) -> Array:
    """A block of any size, built in strips to bound the temporary memory."""
    checks.array_size(
        f"a dense {len(rows):,} by {len(columns):,} matrix",
        8 * len(rows) * len(columns),
        "use a smaller mesh, or use D @ u and solve with method='auto', which form no matrix",
    )
    result = np.empty((len(rows), len(columns)))
    strip = STRIP_ROWS if len(columns) > 2 else NARROW_STRIP_ROWS
    for i in range(0, len(rows), strip):
        result[i : i + strip] = matrix.block(rows[i : i + strip], columns)
    return result


def normalised(probes: Array) -> Array:
    """Scale each probe to a largest entry of 1, so that weak far fields keep their digits."""
    size = abs(probes).max(axis=1, keepdims=True, initial=0)
    return probes / np.where(size > 0, size, 1)


@dataclass(frozen=True)
class Banded:
    """Entry (i, i + k) is diagonals[k][i], for k among -1, 0 and 1."""

    diagonals: dict[int, Array]

    def block(self, rows: Array, columns: Array) -> Array:
        result = np.zeros((len(rows), len(columns)))
        for k, diagonal in self.diagonals.items():
            at = np.searchsorted(columns, rows + k)
            hit = np.flatnonzero(columns.take(at, mode="clip") == rows + k)
            result[hit, at[hit]] = diagonal[rows[hit]]
        return result

    def row_probes(self, rows: Array, first: int, last: int) -> Array:
        return np.equal.outer([first, last], rows).astype(float)

    def column_probes(self, columns: Array, first: int, last: int) -> Array:
        return self.row_probes(columns, first, last)


@dataclass(frozen=True)
class Sum:
    """The sum of diag(scale) @ matrix over the terms; a scale has a value at every node."""

    terms: Sequence[tuple[Array, BlockMatrix]]

    def block(self, rows: Array, columns: Array) -> Array:
        result = np.zeros((len(rows), len(columns)))
        for scale, matrix in self.terms:
            result += scale[rows, None] * matrix.block(rows, columns)
        return result

    def row_probes(self, rows: Array, first: int, last: int) -> Array:
        probes = [m.row_probes(rows, first, last) * scale[rows] for scale, m in self.terms]
        return normalised(np.vstack(probes))

    def column_probes(self, columns: Array, first: int, last: int) -> Array:
        return np.vstack([m.column_probes(columns, first, last) for _, m in self.terms])


@dataclass(frozen=True)
class Reflected:
    """`matrix` with nodes 0..n renumbered n..0: how a left operator becomes a right one."""

    matrix: BlockMatrix
    n: int

    def block(self, rows: Array, columns: Array) -> Array:
        return self.matrix.block(self.n - rows[::-1], self.n - columns[::-1])[::-1, ::-1]

    def row_probes(self, rows: Array, first: int, last: int) -> Array:
        n = self.n
        return self.matrix.row_probes(n - rows[::-1], n - last, n - first)[:, ::-1]

    def column_probes(self, columns: Array, first: int, last: int) -> Array:
        n = self.n
        return self.matrix.column_probes(n - columns[::-1], n - last, n - first)[:, ::-1]
