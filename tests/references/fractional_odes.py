"""Two ways to solve an equation with memory that share nothing with fraclib."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import special

from fraclib.numerics import Array, gauss

GONE = 40  # exp(-GONE) is below rounding
POINTS = 10  # of collocation, in each step
FIRST_STEP, RATIO = 1e-13, 1.6  # its share of the whole time, and the growth of the later ones


def inverse_laplace(
    transform: Callable[[Array], Array], t: float, right: float = 0, height: float = 0
) -> Array:
    """Along three sides of a box that is open to the left. The transform's last axis is that of s.

    The box must hold the poles that matter: they have Re s <= right and |Im s| <= height.
    """
    near, top = right * t + 2, height * t + 4
    corners = [-GONE - 1j * top, near - 1j * top, near + 1j * top, -GONE + 1j * top]
    sides = [np.linspace(a, b, math.ceil(abs(b - a) / 2) + 1)[1:] for a, b in pairwise(corners)]
    edges, (x, w) = np.hstack([corners[0], *sides])[:, None], gauss(12)
    z, dz = (edges[:-1] + np.diff(edges, axis=0) * x).ravel(), (np.diff(edges, axis=0) * w).ravel()
    return transform(z / t) @ (np.exp(z) * dz) / (2j * np.pi * t)


def by_collocation(
    beta: float,
    f: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    start: Array,
    times: Array,
) -> Array:
    """u at the times, from u = start + I^beta f(u). Every step sums over all the earlier ones."""
    count = math.ceil(math.log(FIRST_STEP) / -math.log(RATIO))
    edges = np.union1d(times[-1] * RATIO ** -np.arange(count), np.linspace(0, times[-1], 41))
    edges = np.union1d(edges[~np.isclose(edges[:, None], times, 0.05, 0).any(axis=1)], [0, *times])
    c = np.append((special.roots_jacobi(POINTS - 1, 1, 0)[0] + 1) / 2, 1)
    fit = np.linalg.inv(legvander(2 * c - 1, POINTS - 1))

    def cardinal(x: Array) -> Array:
        return legvander(2 * x - 1, POINTS - 1) @ fit

    # Within a step, the rule has the kernel as its weight. On earlier ones it closes in on the end.
    z, v = special.roots_jacobi(POINTS, 0, beta)
    slopes = np.polynomial.legendre.legder(fit) * 2
    within = v / 2 ** (1 + beta) @ legvander(np.outer(c, 1 - z) - 1, POINTS - 2) @ slopes
    own = c[:, None] ** beta * (cardinal(0 * c) + c[:, None] * within) / math.gamma(1 + beta)
    cuts, (x, w) = np.append(0, 0.5 ** np.arange(16)[::-1])[:, None], gauss(12)
    back = (cuts[:-1] + np.diff(cuts, axis=0) * x).ravel()
    earlier = (np.diff(cuts, axis=0) * w).reshape(-1, 1) * cardinal(1 - back) / math.gamma(beta)

    h, rates, found = np.diff(edges), np.empty((0, len(start))), [start]
    for n, tau in enumerate(h):
        gaps = (edges[n] - edges[1 : n + 1] + tau * c[:, None])[..., None] + np.outer(h[:n], back)
        known = start + (gaps ** (beta - 1) * h[:n, None] @ earlier).reshape(POINTS, -1) @ rates
        u, weights = np.tile(found[-1], (POINTS, 1)), tau**beta * own
        for _ in range(50):
            blocks = np.einsum("ij,jab->iajb", weights, [jacobian(each) for each in u])
            residual = known + weights @ [f(each) for each in u] - u
            change = np.linalg.solve(np.eye(u.size) - blocks.reshape(u.size, -1), residual.ravel())
            u = u + change.reshape(u.shape)
            if abs(change).max() < 1e-11 * abs(u).max():
                break
        else:
            raise ArithmeticError("the reference did not converge")
        rates = np.vstack([rates, [f(each) for each in u]])
        found.append(u[-1])
    return np.array(found)[edges.searchsorted(times)]
