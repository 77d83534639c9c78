"""What a user would write for the fractional Laplacian on a square: centred differences."""

import numpy as np
from scipy import fft, special
from scipy.sparse.linalg import LinearOperator, cg

from fraclib.numerics import Array

FINER = 4  # the symbol is sampled this much more densely than the cells, against aliasing
RESIDUAL = 1e-6  # well below the error of the differences


def _images(alpha: float, period: float) -> float:
    """Aliasing adds the kernel at all multiples of the period to each weight. This is their sum."""
    s = 1 + alpha / 2
    lattice = 4 ** (1 - s) * special.zeta(s) * (special.zeta(s, 0.25) - special.zeta(s, 0.75))
    strength = 2**alpha * special.gamma(s) * abs(special.rgamma(-alpha / 2)) / np.pi
    return strength * lattice * period ** (-2 * s)


def operators(alpha: float, cells: int) -> tuple[LinearOperator, LinearOperator]:
    """(-Laplacian)^(alpha / 2) on the inner nodes of (-1, 1)^2, and roughly its inverse.

    The weights are the Fourier coefficients of a power of the symbol of the five-point stencil.
    Products go by FFT, and the inverse by the sine transform.
    """
    n, h, period = cells - 1, 2 / cells, (2 * cells, 2 * cells)

    def symbol(count: int) -> Array:
        squares = (2 / h * np.sin(np.linspace(0, np.pi / 2, count + 1))) ** 2
        return np.add.outer(squares, squares) ** (alpha / 2)

    weights = fft.idctn(symbol(FINER * cells // 2), type=1)[: cells + 1, : cells + 1]
    weights += h**2 * _images(alpha, FINER * cells * h)
    half = fft.dctn(weights, type=1)
    circulant, of_sines = np.vstack([half, half[-2:0:-1]]), symbol(cells)[1:-1, 1:-1]

    def product(u: Array) -> Array:
        return fft.irfft2(circulant * fft.rfft2(u.reshape(n, n), period), period)[:n, :n].ravel()

    def precondition(r: Array) -> Array:
        return fft.idstn(fft.dstn(r.reshape(n, n), type=1) / of_sines, type=1).ravel()

    A, M = (LinearOperator((n * n, n * n), f, dtype=float) for f in (product, precondition))
    return A, M


def unit_load(alpha: float, cells: int) -> Array:
    """The inner values of u for the source 1, by preconditioned conjugate gradients."""
    A, M = operators(alpha, cells)
    u, failed = cg(A, np.ones(A.shape[0]), rtol=RESIDUAL, M=M)
    assert not failed
    return u.reshape(cells - 1, -1)
