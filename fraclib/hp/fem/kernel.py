"""The kernel of the flux of one side: z^(1 - alpha) / Gamma(2 - alpha), or that tempered.

Its second derivative is the density of jumps, a multiple of exp(-tempering z) z^(-1 - alpha). For
alpha <= 1 the multiple is such that the mean of the two sides is the fractional Laplacian.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from ...numerics import Array, gauss
from ...operators.exponentials import decay, rates
from .cells import legendre

DEAD = 45  # exp(-DEAD) is far below rounding
POINTS = 56  # of a rule that integrates the moments to rounding, up to that exponent
STRIP = 2000  # distances at a time, to bound the memory


@dataclass(frozen=True)
class Kernel:
    """`order` counts derivatives, and is 0 or 1. Without tempering, 0 needs alpha > 1."""

    alpha: float
    tempering: float = 0.0

    @property
    def strength(self) -> float:
        """The density of jumps is this times the integral of s^alpha exp(-(s + tempering) z) ds."""
        if self.alpha <= 1:
            return 2 * math.sin(math.pi * self.alpha / 2) / math.pi
        return special.rgamma(2 - self.alpha) * special.rgamma(self.alpha - 1)

    def __call__(self, z: Array, order: int = 0) -> Array:
        if self.tempering:
            s, weights = self.exponentials(z.min(), z.max(), order)
            return np.concatenate([decay(part, s) @ weights for part in _strips(z)])
        p = self.alpha - 1 + order
        return (-1) ** order * self.strength * special.gamma(p) * z**-p

    def exponentials(self, shortest: float, longest: float, order: int) -> tuple[Array, Array]:
        """Increasing rates and their weights, for distances in this range."""
        shift, p, strength = self.tempering, self.alpha - 2 + order, (-1) ** order * self.strength
        if shift:
            s, ds = rates(min(shortest, 1 / shift), max(longest, 1 / shift))
            return s + shift, strength * (s / (s + shift)) ** self.alpha * (s + shift) ** p * ds
        s, ds = rates(shortest, longest)
        weights, far = strength * s**p * ds, np.array(longest)
        # Near p = -1 much of the weight lies at rates too slow to matter. One rate 0 takes it all.
        return np.append(0, s), np.append(self(far, order) - weights @ decay(far, s), weights)

    def moments(self, h: Array, count: int, order: int) -> Array:
        """For each h, the integrals of kernel(h d) P_j(d) over 0 < d < 1, for j < count.

        Two integrations by parts leave the density of jumps, which is elementary. `order` 1
        drops the term kernel(h), which may be infinite, and cancels between two equal sides.
        """
        alpha, (t, w, twice_integrated) = self.alpha, _moment_rules(self.alpha, count)
        x = self.tempering * h[:, None] if self.tempering else np.zeros((1, 1))
        reach = DEAD / np.maximum(x, DEAD)
        d, at_0 = reach * t, (-1.0) ** np.arange(count) / 2
        rest = (legendre(d, count - 1) @ twice_integrated - at_0) / t[:, None]
        rest = np.einsum("iq,iqj->ij", w * np.exp(-x * d), rest) * reach ** (2 - alpha)
        # The singular part is exact, and all there is at alpha = 2.
        factor = self.strength / (2 - alpha) if alpha < 2 else 1.0
        inside = factor * special.hyp1f1(2 - alpha, 3 - alpha, -x) * at_0 + self.strength * rest
        result = math.gamma(1 + alpha) * h[:, None] ** (1 - alpha) * inside
        result[:, :2] -= np.outer(h * self(h, 1), [1 / 2, -1 / 6])
        if not order:
            result[:, 0] += self(h)
        return result


def _strips(z: Array) -> list[Array]:
    return np.array_split(z, len(z) // STRIP + 1)


@lru_cache(maxsize=8)
def _moment_rules(alpha: float, count: int) -> tuple[Array, Array, Array]:
    """A Gauss rule for the weight d^(2 - alpha), and the series of P_j, twice integrated, / d^2."""
    x, w = special.roots_jacobi(POINTS, 0, 2 - alpha)
    return (x + 1) / 2, w / 2 ** (3 - alpha), _twice_integrated(count)


@lru_cache(maxsize=1)
def _twice_integrated(count: int) -> Array:
    t, w = gauss(count)
    values = (w * (1 - t)) @ legendre(np.outer(t, t), count - 1)
    return np.linalg.solve(legendre(t, count - 1), values)
