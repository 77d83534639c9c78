"""What the derivative in time does to exp(s t), and so how its times relate to rates.

It multiplies exp(s t) by the symbol G(s), the sum of weight * s^order. So a mode that the rest of
the equation multiplies by z goes like exp(s t) with G(s) = z, if there is such an s. With memory it
also has a part that decays slowly, a mixture of exp(-s t) for all s > 0.
"""

import math
from typing import Any

import numpy as np

from ...problem.time_order import TimeOrder, is_ordinary, weights_of


class Caputo:
    """For plain u_t the symbol is s, the `response` is 1, and `turning` sets no bound."""

    def __init__(self, time_order: TimeOrder) -> None:
        self.weights, self.is_ordinary = weights_of(time_order), is_ordinary(time_order)
        self.has_memory = min(self.weights) < 1

    def symbol(self, s: Any) -> Any:
        return sum(weight * s**order for order, weight in self.weights.items())

    def rate(self, size: float) -> float:
        """A high estimate of the |s| at which the symbol has this size."""
        return min(np.power(size / weight, 1 / order) for order, weight in self.weights.items())

    def response(self, duration: Any) -> Any:
        """Roughly what is left in u of a unit impulse of the source, after this duration."""
        return 1 / sum(weight * duration ** (1 - order) for order, weight in self.weights.items())

    def turning(self, decay: float, angle: float = math.pi / 2) -> float:
        """The greatest Im s for -Re s <= decay, if z is at least this angle from the positive axis.

        The symbol shrinks the angle of s by the highest order, or by more.
        """
        past_upright = angle / max(self.weights) - math.pi / 2
        if past_upright <= 0:
            return math.inf
        return decay / math.tan(min(past_upright, math.pi / 2))
