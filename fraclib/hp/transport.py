"""The terms with derivatives in x, as a matrix A that is linear in the coefficients.

A term is the integral of a coefficient, times a test function or its slope, times a series that is
linear in u. The flux at a free end is left out, since it is given.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..numerics import Array, by_parts
from ..problem.conditions import Flux
from .basis import Basis, Quadrature, derivative_matrix
from .cells import Cells
from .elements import left_integral
from .kernel import Kernel
from .survey import Survey

DRIFT = 2  # its column among the coefficients, after the two sides


class Transport:
    """A coefficient is given at the points of the rule, and then at the two ends."""

    def __init__(self, survey: Survey, cells: Cells, basis: Basis, rule: Quadrature) -> None:
        self.survey, self.cells, self.basis, self.rule = survey, cells, basis, rule
        self.size = cells.unknowns + len(survey.free)
        self._conservative = survey.problem.conservative
        self.gather = basis.to_shapes.T.tocsr()[: self.size]
        self._known: dict[int, Array] = {}
        self._by_kernel: dict[Kernel, tuple[Array, Array]] = {}
        self._bubbles = basis.column[(cells.degrees.cumsum() - 1)[cells.degrees > 2]]
        self._upwind = np.zeros(len(self._bubbles))

    def matrix(self, k: Array) -> Array:
        """For the columns k_left, k_right and drift."""
        terms, modes = [i for i in range(3) if k[:, i].any()], self.basis.to_modes
        if self.survey.is_low or np.ptp(k[:, :2], axis=0).max() > 1e-15 * k[:, :2].max():
            A = np.zeros((self.size, modes.shape[1]))
        else:  # constant sides need no quadrature
            both = k[0, 0] * self._integrals(0)
            both += k[0, 1] * self._integrals(1) if 1 in terms else 0
            A, terms = modes.T.tocsr()[: self.size] @ both @ modes, [DRIFT] * (DRIFT in terms)
        for i in terms:
            tests = self._tests(i) * (self.rule.weights * k[:-2, i])[:, None]
            A += self.gather @ ((tests.T @ self.rule.terms) @ self._series(i))
        for end, sign in self._crossings:
            at = self.basis.at_ends[end]
            A += sign * k[end - 2, DRIFT] * np.outer(at[: self.size], at)
        self._lean_upwind(A)
        return A

    def apply(self, k: Array, c: Array) -> Array:
        """A c, where each column of c has its own coefficients, along the last axis of k."""
        total = np.zeros((len(self.cells.sizes), c.shape[1]), c.dtype)
        for i in (i for i in range(3) if k[:, i].any()):
            values = self.rule.terms @ by_parts(self._series(i).dot, c)
            total += self._tests(i).T @ (self.rule.weights[:, None] * k[:-2, i] * values)
        result, strength = self.gather @ total, abs(k).sum(axis=(0, 1))
        for end, sign in self._crossings:
            at = self.basis.at_ends[end]
            result += np.outer(at[: self.size], sign * k[end - 2, DRIFT] * (at @ c))
        upwind = np.outer(self._upwind, strength / (strength.mean() or 1))
        result[self._bubbles] += upwind * c[self._bubbles]
        return result

    @cached_property
    def _crossings(self) -> list[tuple[int, int]]:
        """Where the weak form needs the term v u of an end: the end, and the sign."""
        ends = self.survey.problem.boundary
        return [
            (end, 1 if end == self._conservative else -1)
            for end in self.survey.free
            if isinstance(ends[end], Flux) != self._conservative
        ]

    def _in_flux_form(self, term: int) -> bool:
        return self._conservative and (term == DRIFT or not self.survey.is_low)

    def _tests(self, term: int) -> sparse.csr_array:
        return self.rule.slopes if self._in_flux_form(term) else self.rule.shapes

    def _series(self, term: int) -> Array:
        """The map from c to the series of one term."""
        if term not in self._known:
            cell, n = self.cells.terms
            below, h = n < self.cells.degrees[cell], self.cells.widths[cell]
            modes = np.zeros((len(n), below.sum()))
            if term == DRIFT:
                modes[below] = np.diag(1 / h[below])
            elif self.survey.is_low:  # minus the slope of the flux
                modes = (2 * term - 1) * (2 * n + 1)[:, None] * self._integrals(term)[:, below]
                left, right = self.survey.kernels
                if left != right and not term:  # what the kernels' `moments` leave to be added
                    modes[below] -= np.diag((left(h) - right(h))[below] / h[below])
            elif self._conservative:  # the flux
                modes[below] = (2 * n[below] + 1)[:, None] * self._integrals(term)
            else:
                modes = ((2 * n + 1) / h)[:, None] * self._by_parts(term)
            carried = term == DRIFT and self._conservative
            series = -self.basis.to_series.toarray() if carried else modes @ self.basis.to_modes
            self._known[term] = np.ascontiguousarray(series)
        return self._known[term]

    def _integrals(self, side: int) -> Array:
        """Of each mode against each other. The right side is the left one transposed."""
        against = self._from_the_left(self.survey.kernels[side])[0]
        return against.T if side else against

    def _from_the_left(self, kernel: Kernel) -> tuple[Array, Array]:
        if kernel not in self._by_kernel:
            order = int(self.survey.is_low)
            self._by_kernel[kernel] = left_integral(
                kernel, self.cells.widths, self.cells.degrees + order, order
            )
        return self._by_kernel[kernel]

    def _by_parts(self, side: int) -> Array:
        """The integral of each term of a series against minus the slope of each mode's flux."""
        cells, (cell, n) = self.cells, self.cells.terms
        at_nodes = np.zeros((len(cells.nodes), cells.degrees.sum()))
        if side:
            mirrored = left_integral(
                self.survey.kernels[1], cells.widths[::-1], cells.degrees[::-1]
            )
            order, signs = np.lexsort([n[n > 0], -cell[n > 0]]).argsort(), (-1.0) ** (n[n > 0] - 1)
            at_nodes[:-1] = mirrored[1][::-1, order] * signs
        else:
            at_nodes[1:] = self._from_the_left(self.survey.kernels[0])[1]
        at_nodes[[-end for end in self.survey.free]] = 0
        slopes = cells.by_cell(cell[n > 0], derivative_matrix(cells.degrees.max())[n[n > 0] - 1])
        inside = slopes.T @ self._integrals(side)
        return inside + (-1.0) ** n[:, None] * at_nodes[cell] - at_nodes[cell + 1]

    def _lean_upwind(self, A: Array) -> None:
        """Damp the last mode of each cell where transport outweighs diffusion.

        Otherwise a layer that is not resolved sends ripples through every cell. For a pure drift
        this amount stops them within one.
        """
        last, p = self._bubbles, self.cells.degrees[self.cells.degrees > 2]
        transport = abs(A[last, last - 1] - A[last - 1, last]) / 2 * (2 * p - 3) / (2 * p - 1)
        self._upwind = np.maximum(transport - A[last, last], 0)
        A[last, last] += self._upwind
