"""The slowest modes of a large operator, by Davidson's method on a block of vectors.

A block finds every copy of a repeated rate, which Arnoldi's method from one vector does not.
"""

from typing import NamedTuple

import numpy as np

from ...numerics import EPS, Array
from .system import BoxSystem

BLOCKS = 5  # the space is restarted before it has this many times the vectors of the block
MAX_ITERATIONS, PATIENCE = 400, 25  # in that many, the error must halve
DEPENDENT = 1e-6  # a combination of unit vectors that is shorter than this adds nothing
STIRRED = 0.1  # of each first vector goes to others, in case a potential favours their symmetry


class Spectrum(NamedTuple):
    """The `modes` are rows of coefficients. `error` is that of the iteration."""

    rates: Array
    modes: Array
    error: float
    condition: float


def block_size(count: int) -> int:
    """With spare vectors, so that the last mode is well apart from those left out."""
    return 2 * count + 4


def slowest_modes(
    system: BoxSystem, slope: Array, count: int, tol: float, close: float, guesses: Array
) -> Spectrum:
    """The first `count`, and any more whose rates are relatively `close` to the last of these.

    The search starts from the modes without the slope. The `guesses` join it if those will not do.
    """
    operator, size = system.operator, block_size(count)
    free, start, conditions = operator.slowest(size if len(slope) == 1 else 2 * size)
    if len(slope) > 1:
        stirring = STIRRED * np.random.default_rng(0).normal(size=(size, len(start)))
        start = start[:size] + stirring @ start
    lowest = free.real.min()
    search = _Search(system, slope, abs(lowest) + max(slope.real.max(), 0), BLOCKS * size)
    search.extend(start)
    errors, earlier = list[float](), np.zeros((0, 0))
    while True:
        rates, mixing = (part[:size] for part in search.ritz())
        last = rates[count - 1].real + close * abs(rates).max()
        wanted = max(count, int((rates.real <= last).sum()))
        modes, residuals = search.pairs(rates[:wanted], mixing[:wanted])
        # With this shift, a correction is about the error that is left in its mode.
        inverse = operator.inverse(max(np.ptp(rates.real), close * lowest) - lowest)
        corrections = np.array([inverse(residual) for residual in residuals])
        sizes = np.linalg.norm(corrections, axis=1)
        errors.append(sizes.max())
        if errors[-1] <= tol or _is_stuck(errors):
            return Spectrum(rates[:wanted], modes, errors[-1], conditions[:count].max())
        new = guesses if len(guesses) and len(errors) == 1 else corrections[sizes > tol]
        if search.count + 2 * len(new) > BLOCKS * size:
            mixing = search.restart(mixing, earlier)
        earlier = mixing[:wanted]
        search.extend(new)


def _is_stuck(errors: list[float]) -> bool:
    before = min(errors[:-PATIENCE], default=np.inf)
    return len(errors) >= MAX_ITERATIONS or min(errors[-PATIENCE:]) > before / 2


class _Search:
    """A real, orthonormal basis of `count` rows, with room for `most`, and their images.

    With the `shift`, every rate is positive.
    """

    def __init__(self, system: BoxSystem, slope: Array, shift: float, most: int) -> None:
        self._system, self._slope, self._shift, self.count = system, slope, shift, 0
        self._is_symmetric = system.operator.is_symmetric and not np.iscomplexobj(slope)
        self._basis = np.empty((most, system.space.size))
        self._images = np.empty(self._basis.shape, slope.dtype)
        self._projected = np.zeros((0, 0))

    def extend(self, vectors: Array) -> None:
        old = self.count
        new = _orthonormal(vectors, self._basis[:old])[: len(self._basis) - old]
        self.count += len(new)
        basis, images = self._basis[: self.count], self._images[: self.count]
        basis[old:] = new
        for i in range(old, self.count):
            images[i] = self._system.product(self._slope, basis[i])
        columns = basis @ images[old:].T
        rows = columns[:old].T if self._is_symmetric else new @ images[:old].T
        self._projected = np.hstack([np.vstack([self._projected, rows]), columns])

    def ritz(self) -> tuple[Array, Array]:
        """The best rates in the space, slowest first, and a row of weights for each.

        A correction may be very stiff, and the reciprocals keep the digits of the slow rates.
        """
        inverse = np.linalg.inv(self._projected + self._shift * np.eye(self.count))
        reciprocals, mixing = (np.linalg.eigh if self._is_symmetric else np.linalg.eig)(inverse)
        rates = 1 / reciprocals - self._shift
        order = np.lexsort([-rates.imag, np.where(reciprocals.real > 0, rates.real, np.inf)])
        return rates[order], mixing.T[order]

    def pairs(self, rates: Array, mixing: Array) -> tuple[Array, Array]:
        """The modes with these weights, and their residuals."""
        if not (mixing.imag.any() or rates.imag.any()):
            mixing, rates = mixing.real, rates.real
        modes, images = (mixing @ rows[: self.count] for rows in (self._basis, self._images))
        return modes, images - rates[:, None] * modes

    def restart(self, mixing: Array, earlier: Array) -> Array:
        """Keep the span of these weights and of the `earlier` ones. Return the first anew."""
        kept = _orthonormal(mixing, mixing.real[:0])
        earlier = np.pad(earlier, ((0, 0), (0, self.count - earlier.shape[1])))
        kept = np.vstack([kept, _orthonormal(earlier - earlier @ kept.T @ kept, kept)])
        for rows in (self._basis, self._images):
            rows[: len(kept)] = kept @ rows[: self.count]
        self.count, self._projected = len(kept), kept @ self._projected @ kept.T
        return mixing @ kept.T


def _orthonormal(vectors: Array, basis: Array) -> Array:
    """Real rows that span what the vectors add to an orthonormal basis."""
    if np.iscomplexobj(vectors):
        vectors = np.vstack([vectors.real, vectors.imag])
    for _ in range(2):  # the second pass removes what the first has magnified
        vectors = vectors - vectors @ basis.T @ basis
        products = vectors @ vectors.T
        sizes = np.sqrt(products.diagonal())
        sizes = np.where(sizes > EPS * sizes.max(initial=0), sizes, np.inf)
        squares, mixing = np.linalg.eigh(products / np.outer(sizes, sizes))
        is_new = squares > DEPENDENT**2
        vectors = (mixing[:, is_new] / np.outer(sizes, np.sqrt(squares[is_new]))).T @ vectors
    return vectors
