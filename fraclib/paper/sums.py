"""Section 2: a derivative as the sum of two Grünwald sums with different steps.

The test function is u = x^(1 + alpha). Each function returns the coarse nodes in (0, b], with
step h1 = 1 / n, and the error there; the fine step is h1 / 2.
"""

import math
from collections.abc import Callable

import numpy as np

from ..mollifier import cutoffs
from ..numerics import Array
from ..weights import grunwald_weights

Split = Callable[[Array], tuple[Array, Array]]


def split_sum(
    alpha: float, n: int, b: int, split: Split, fine_on_left: bool, shift: int
) -> tuple[Array, Array]:
    """Differentiate the two parts of `split` on their own meshes, and add the results."""
    total = np.zeros(n * b + 1)
    for part, m in enumerate((2, 1) if fine_on_left else (1, 2)):
        x = np.arange(m * n * b + 1 + shift) / (m * n)
        sums = np.convolve(grunwald_weights(alpha, len(x)), split(x)[part] * x ** (1 + alpha))
        total += (m * n) ** alpha * sums[shift : len(x) : m]
    x = np.arange(1, n * b + 1) / n
    return x, total[1:] - math.gamma(2 + alpha) * x


def sharp(a: float) -> Split:
    """Cut at a, with a itself on the left."""
    return lambda x: (x <= a + 1e-12, x > a + 1e-12)


def phi(alpha: float, n: int) -> tuple[Array, Array]:
    """The naive sum with the coarse mesh on the left; each mesh is cut at 1/3."""
    return split_sum(alpha, n, 1, sharp(1 / 3), fine_on_left=False, shift=0)


def psi(alpha: float, n: int) -> tuple[Array, Array]:
    """The naive sum with the fine mesh on the left; both are cut at the last coarse node <= 1/3."""
    return split_sum(alpha, n, 1, sharp(n // 3 / n), fine_on_left=True, shift=0)


def mollified(alpha: float, n: int, fine_on_left: bool, shift: int = 1) -> tuple[Array, Array]:
    """The mollified sum on (0, 4] with a = eps = 1."""
    return split_sum(alpha, n, 4, lambda x: cutoffs(x, 1, 1), fine_on_left, shift)


def norm(x: Array, error: Array) -> float:
    """The norm of Tables 1, 2, 4 and 5, which includes the right end."""
    return math.sqrt(x[0] * (error @ error))
