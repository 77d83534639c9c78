"""The left-hand side of a quasi-compact formula, inverted once into a wide stencil."""

import math

import numpy as np
from scipy import linalg

from ..numerics import Array


def inverse_stencil(c: tuple[float, ...], cells: int) -> tuple[Array, Array]:
    """Return (stencil, shares): the derivative at node i is shares[i] @ sums[stencil[i]].

    The formula is c[0] v[i-1] + c[1] v[i] + c[2] v[i+1] = sums[i] at the interior nodes. The
    derivative v is 0 at the starting node, as it is for data smooth enough to earn the order.
    At the far end it is extrapolated by a cubic, so nothing outside the interval is needed.
    """
    if cells < 5:
        raise ValueError(f"a quasi-compact scheme needs at least 5 cells, and mesh has {cells}")
    n = cells - 1
    bands = np.zeros((5, n))
    bands[0], bands[1], bands[2] = c[2], c[1], c[0]
    bands[[1, 2, 3, 4], [-1, -2, -3, -4]] += c[2] * np.array([4, -6, 4, -1])

    # The inverse decays geometrically from its diagonal, so it is a band to rounding, and
    # one solve finds many of its columns at once if they are a bandwidth apart.
    decay = 2 * max(abs(c[0]), abs(c[2])) / (c[1] + math.sqrt(c[1] ** 2 - 4 * c[0] * c[2]))
    reach = 4 + math.ceil(math.log(1e-17) / math.log(decay))
    width = min(2 * reach + 1, n)
    combs = np.equal.outer(np.arange(n) % width, np.arange(width)).astype(float)
    responses = linalg.solve_banded((3, 1), bands, combs)
    stencil = np.clip(np.arange(n) - reach, 0, n - width)[:, None] + np.arange(width)
    shares = np.take_along_axis(responses, stencil % width, axis=1)
    ends = ((1, 1), (0, 0))
    return np.pad(stencil + 1, ends, mode="edge"), np.pad(shares, ends)
