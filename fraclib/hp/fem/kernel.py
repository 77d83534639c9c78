"""The kernel K of the flux of one side: z^(1 - alpha) / Gamma(2 - alpha), or that tempered.

K'' is the density of jumps, a multiple of exp(-tempering z) z^(-1 - alpha). For alpha <= 1 the
multiple is such that the mean of the two sides is the fractional Laplacian. Between two cells, K is
replaced by a sum of exponentials, from the trapezoidal rule for its Laplace integral, as in Beylkin
and Monzón (2005). See chapter 14, "The equations", and chapters/solver, "The general equation".
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ...numerics import Array, gauss
from ...operators.exponentials import decay, rates
from .cells import legendre

# The moments of a tempered kernel are cut off at this tempering * z, since exp(-45) is 3e-20.
TEMPERING_CUTOFF = 45
# A Gauss-Jacobi rule with this many points integrates them to rounding, up to that cut-off.
MOMENT_POINTS = 56
# Distances that are evaluated at a time. Each takes some hundred exponentials, so a few MB in all.
DISTANCES_PER_BATCH = 2000


@dataclass(frozen=True)
class Kernel:
    """The methods give K if `derivative` is 0, and K' if it is 1.

    Without tempering, K itself is finite only for alpha > 1.
    """

    alpha: float
    tempering: float = 0.0

    @property
    def strength(self) -> float:
        """K''(z) is this times the integral of s^alpha exp(-(s + tempering) z) over s > 0."""
        if self.alpha <= 1:
            return 2 * math.sin(math.pi * self.alpha / 2) / math.pi
        return special.rgamma(2 - self.alpha) * special.rgamma(self.alpha - 1)

    def __call__(self, z: Array, derivative: int = 0) -> Array:
        """The values at the distances z > 0."""
        if self.tempering:
            s, weights = self.exponentials(z.min(), z.max(), derivative)
            batches = np.array_split(z, len(z) // DISTANCES_PER_BATCH + 1)
            return np.concatenate([decay(batch, s) @ weights for batch in batches])
        p = self.alpha - 1 + derivative
        return (-1) ** derivative * self.strength * special.gamma(p) * z**-p

    def exponentials(self, shortest: float, longest: float, derivative: int) -> tuple[Array, Array]:
        """Increasing rates s and weights w for which sum w exp(-s z) is right in this range of z.

        Integrating K'' once or twice divides the weight of each rate by -(s + tempering).
        """
        shift = self.tempering
        p = self.alpha - 2 + derivative
        strength = (-1) ** derivative * self.strength
        if shift:
            s, ds = rates(min(shortest, 1 / shift), max(longest, 1 / shift))
            return s + shift, strength * (s / (s + shift)) ** self.alpha * (s + shift) ** p * ds
        s, ds = rates(shortest, longest)
        weights = strength * s**p * ds
        # Near p = -1 much of the weight lies at rates too slow to matter. One rate 0 takes it all.
        far = np.array(longest)
        at_rate_zero = self(far, derivative) - weights @ decay(far, s)
        return np.append(0, s), np.append(at_rate_zero, weights)

    def moments(self, h: Array, count: int, derivative: int) -> Array:
        """The integrals of K(h d) P_j(d) over 0 < d < 1, with a row for each h, for j < count.

        Two integrations by parts give h^2 times the integral of K''(h d) Q_j(d), where Q_j is P_j
        integrated twice from 0, and end terms for j < 2. Since Q_j(d) / d^2 is a polynomial, its
        value at 0 is integrated exactly, and the rest by a Gauss-Jacobi rule. If `derivative` is 1,
        the end term K(h) is left out. It may be infinite, and cancels between two equal sides.
        """
        alpha = self.alpha
        t, w, q_over_square = _moment_rules(alpha, count)
        exponent = self.tempering * h[:, None] if self.tempering else np.zeros((1, 1))
        reach = TEMPERING_CUTOFF / np.maximum(exponent, TEMPERING_CUTOFF)
        d = reach * t
        at_0 = (-1.0) ** np.arange(count) / 2
        rest = (legendre(d, count - 1) @ q_over_square - at_0) / t[:, None]
        rest = np.einsum("iq,iqj->ij", w * np.exp(-exponent * d), rest) * reach ** (2 - alpha)
        factor = self.strength / (2 - alpha) if alpha < 2 else 1.0  # its limit at alpha = 2
        singular = factor * special.hyp1f1(2 - alpha, 3 - alpha, -exponent) * at_0
        integral = singular + self.strength * rest
        result = math.gamma(1 + alpha) * h[:, None] ** (1 - alpha) * integral
        result[:, :2] -= np.outer(h * self(h, 1), [1 / 2, -1 / 6])
        if not derivative:
            result[:, 0] += self(h)
        return result


@lru_cache(maxsize=8)
def _moment_rules(alpha: float, count: int) -> tuple[Array, Array, Array]:
    """Gauss points and weights for the weight d^(2 - alpha) on [0, 1], and `_twice_integrated`."""
    x, w = special.roots_jacobi(MOMENT_POINTS, 0, 2 - alpha)
    return (x + 1) / 2, w / 2 ** (3 - alpha), _twice_integrated(count)


@lru_cache(maxsize=1)
def _twice_integrated(count: int) -> Array:
    """Column j is the Legendre series of Q_j(d) / d^2, the integral of (1 - t) P_j(d t) dt."""
    t, w = gauss(count)
    values = (w * (1 - t)) @ legendre(np.outer(t, t), count - 1)
    return np.linalg.solve(legendre(t, count - 1), values)
