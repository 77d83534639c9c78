"""The coefficients at sample points, and what the solver reads from them."""

import math

import numpy as np

from ...numerics import Array
from ...problem.coefficients import DIFFUSION
from ..sampling.probes import times_needed
from .data import IntervalData


class CoefficientTable:
    """k[time, point, column] holds k_left, k_right and the drift at the points x and the times t.

    It has one time only if the coefficients do not depend on it.
    """

    def __init__(self, data: IntervalData, x: Array, t: Array) -> None:
        self._data = data
        self.x = x
        self.t = times_needed(t, data.k_takes_time)
        self.k = np.array([data.coefficients(x, time) for time in self.t])
        self.diffusion = self.k[..., DIFFUSION].sum(axis=2)  # k_left + k_right
        self.varies = np.ptp(self.k, axis=1).any(axis=0)  # for each column, whether it does with x
        # The equation is divided by the diffusion at this time, when its least value is greatest.
        self.reference_time = self.t[self.diffusion.min(axis=1).argmax()]

    @property
    def end_widths(self) -> Array:
        """For each end, the width of a cell that would be as stiff as its condition.

        That is 0 at an essential end, infinite at a wall, and (k / h)^(1 / (alpha - 1)) at a
        `Robin` end.
        """
        widths = np.zeros(2)
        if natural := self._data.natural:
            k = self.diffusion[:, [0, -1]].max(axis=0)[natural]
            h = self._data.h[natural]
            ratio = np.divide(k, h, out=np.full(len(h), math.inf), where=h > 0)
            widths[natural] = ratio ** (1 / (self._data.alpha - 1))
        return widths
