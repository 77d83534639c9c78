"""What a user would write for the fractional Laplacian on a square: centred differences."""

from collections.abc import Callable

import numpy as np
from scipy import fft, linalg, special
from scipy.sparse.linalg import LinearOperator, cg

from fraclib.numerics import Array

# The symbol is sampled this much more densely than the cells. Aliasing then moves u by about 1e-7
# at the order 1, however many cells there are. With 4 it would be 6e-5.
FINER = 16
MAX_LANCZOS_VECTORS = 1000


def _images(alpha: float, period: float) -> float:
    """Aliasing adds the kernel at all multiples of the period to each weight. This is their sum."""
    s = 1 + alpha / 2
    lattice = 4 ** (1 - s) * special.zeta(s) * (special.zeta(s, 0.25) - special.zeta(s, 0.75))
    strength = 2**alpha * special.gamma(s) * abs(special.rgamma(-alpha / 2)) / np.pi
    return strength * lattice * period ** (-2 * s)


def operators(
    alpha: float, cells: int, shift: float = 0, finer: int = FINER
) -> tuple[LinearOperator, LinearOperator]:
    """shift + (-Laplacian)^(alpha / 2) on the inner nodes of (-1, 1)^2, and roughly its inverse.

    The weights are the Fourier coefficients of a power of the symbol of the five-point stencil.
    Products go by FFT, and the inverse by the sine transform.
    """
    n, h, period = cells - 1, 2 / cells, (2 * cells, 2 * cells)

    def symbol(count: int) -> Array:
        squares = (2 / h * np.sin(np.linspace(0, np.pi / 2, count + 1))) ** 2
        return np.add.outer(squares, squares) ** (alpha / 2)

    weights = symbol(finer * cells // 2)
    for _ in range(2):  # one axis at a time, so that the second transforms only what is kept
        weights = fft.idct(weights, type=1)[:, : cells + 1].T
    weights += h**2 * _images(alpha, finer * cells * h)
    half = fft.dctn(weights, type=1) + shift
    circulant, of_sines = np.vstack([half, half[-2:0:-1]]), symbol(cells)[1:-1, 1:-1] + shift

    def product(u: Array) -> Array:
        return fft.irfft2(circulant * fft.rfft2(u.reshape(n, n), period), period)[:n, :n].ravel()

    def precondition(r: Array) -> Array:
        return fft.idstn(fft.dstn(r.reshape(n, n), type=1) / of_sines, type=1).ravel()

    A, M = (LinearOperator((n * n, n * n), f, dtype=float) for f in (product, precondition))
    return A, M


def unit_load(alpha: float, cells: int, residual: float, finer: int) -> Array:
    """The inner values of u for the source 1, by preconditioned conjugate gradients."""
    A, M = operators(alpha, cells, finer=finer)
    u, failed = cg(A, np.ones(A.shape[0]), rtol=residual, M=M)
    assert not failed
    return u.reshape(cells - 1, -1)


def decayed(
    alpha: float,
    initial: Callable[[Array, Array], Array],
    cells: int,
    shift: float,
    tol: float,
    finer: int,
) -> Array:
    """The inner values of u at t = 1, by Lanczos's method for A, or else for (shift + A)^(-1)."""
    A, M = operators(alpha, cells, shift, finer)
    x = np.linspace(-1, 1, cells + 1)[1:-1]
    start = initial(x[:, None], x).ravel()
    size = np.linalg.norm(start)
    basis, diagonal, beside = [start / size], list[float](), list[float]()
    last, change = np.zeros(0), 1.0
    for count in range(1, MAX_LANCZOS_VECTORS):
        v = basis[-1]
        w = cg(A, v, rtol=min(tol / change, 1e-2), M=M)[0] if shift else A @ v
        if beside:
            w -= beside[-1] * basis[-2]
        diagonal.append(w @ v)
        w -= diagonal[-1] * v
        remainder = float(np.linalg.norm(w))
        if shift or count % 5 == 0 or remainder < tol:  # plain steps are too cheap to test each
            theta, V = linalg.eigh_tridiagonal(diagonal, beside)
            y = V @ (np.exp(shift - 1 / abs(theta) if shift else -theta) * V[0])
            change = linalg.norm(y - np.pad(last, (0, count - len(last)))) / linalg.norm(y)
            last = y
            if change < tol or remainder < tol:
                return size * (y @ np.array(basis)).reshape(cells - 1, -1)
        beside.append(remainder)
        basis.append(w / remainder)
    raise RuntimeError("Lanczos's method did not converge")
