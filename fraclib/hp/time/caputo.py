"""The symbol of the derivative in time, which relates its times to the rates of the operator.

The derivative multiplies exp(s t) by G(s), the sum of weight * s^order. So a mode that the rest of
the equation multiplies by z goes like exp(s t) with G(s) = z, if there is such an s. With memory it
also has a part that decays slowly, a mixture of exp(-s t) for all s > 0. See chapter 19.
"""

import math
from typing import Any

import numpy as np

from ...problem.time_order import TimeOrder, is_ordinary, weights_of


class Caputo:
    """`weights` maps each order to its weight.

    For plain u_t the symbol is s, the `response` is 1, and `max_frequency` sets no bound.
    """

    def __init__(self, time_order: TimeOrder) -> None:
        self.weights = weights_of(time_order)
        self.is_ordinary = is_ordinary(time_order)
        self.has_memory = min(self.weights) < 1

    def symbol(self, s: Any) -> Any:
        """G(s)."""
        return sum(weight * s**order for order, weight in self.weights.items())

    def rate(self, size: float) -> float:
        """A high estimate of the |s| at which |G(s)| has this size: the least for any one term."""
        return min(np.power(size / weight, 1 / order) for order, weight in self.weights.items())

    def response(self, time: Any) -> Any:
        """Roughly what is left in u of a unit impulse of the source after this time: s / G(s)."""
        return 1 / sum(weight * time ** (1 - order) for order, weight in self.weights.items())

    def max_frequency(self, decay: float, angle: float = math.pi / 2) -> float:
        """The greatest Im s with -Re s <= decay, if G(s) is at least this angle off the real axis.

        G multiplies the angle of s by the highest order, or by less. So with memory, a mode that
        oscillates must also decay.
        """
        past_imaginary_axis = angle / max(self.weights) - math.pi / 2
        if past_imaginary_axis <= 0:
            return math.inf
        return decay / math.tan(min(past_imaginary_axis, math.pi / 2))
