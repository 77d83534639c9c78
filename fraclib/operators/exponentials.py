"""A power of the distance as a sum of exponentials: z^(-p) = int s^(p-1) exp(-s z) ds / Gamma(p).

An exponential of x - y is a product of one factor for x and one for y. So an integral of the kernel
over two cells becomes a sum of products, whatever the sizes of the cells.
"""

import math

import numpy as np

from ..numerics import Array


def rates(shortest: float, longest: float) -> tuple[Array, Array]:
    """Nodes s and weights ds for the integral over s, good for lengths in this range."""
    low, high, step = -math.log(longest) - 2, -math.log(shortest) + 4, 0.22
    # The trapezoidal rule in log s, with the two tails made to decay double exponentially.
    t = step * np.arange((low - 3.6) // step, (high + 3.6) // step + 1)
    below, above = np.exp(low - t), np.exp(t - high)
    s = np.exp(t - below + above)
    return s, step * s * (1 + below + above)


def decay(distance: Array, s: Array) -> Array:
    """exp(-s distance), but 0 for a negative distance and where it would be subnormal and slow."""
    z = np.multiply.outer(distance, s)
    return np.exp(-z, out=np.zeros(z.shape), where=(z >= 0) & (z < 200))
