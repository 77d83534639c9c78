"""Caputo's derivative as a sum of exponentials, so that a step need not look back.

Its kernel t^(-b) / Gamma(1 - b) is sin(pi b) / pi times the integral of s^(b - 1) exp(-s t) over
s > 0. The trapezoid rule in log s makes the derivative of m a sum of weights times traces z, with
z' = m' - s z. Radau's method is applied to m and the traces together, and the traces are then
eliminated. See "Memory in time" in the book.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics import EPS, Array
from .caputo import Caputo
from .tableau import Tableau

KEPT_LENGTHS = 8  # of a step, for which the `HistoryUpdate` is kept
SAME_LENGTH = ".14e"  # lengths that agree in this format differ by rounding


class HistoryUpdate(NamedTuple):
    """What the traces do in a step, if m has changed by `change[unknown, stage]` since its start.

    They add change @ rate.T + traces @ felt to the derivative at the stages, and end the step as
    traces * kept + change @ gained.
    """

    rate: Array
    felt: Array
    kept: Array
    gained: Array


class Memory:
    """The derivative is `instant` times m', plus the `weights` times the traces with the `rates`.

    Its relative error is about `tol`, over any time from `shortest` to `longest`. What would happen
    within a rounding error of `shortest` is slowed down to take about that long.
    """

    def __init__(
        self, caputo: Caputo, tableau: Tableau, shortest: float, longest: float, tol: float
    ) -> None:
        self._tableau, self._recall = tableau, lru_cache(KEPT_LENGTHS)(self._new_recall)
        self.instant, self.rates, self.weights = caputo.weights.get(1, 0.0), np.ones(0), np.ones(0)
        if not caputo.has_memory:
            return
        # The rule is off by exp(-pi^2 / h) for the fastest waves, with s on the imaginary axis.
        h = math.pi**2 / -math.log(tol)
        s = np.exp(np.arange(math.log(tol) - math.log(longest), -math.log(EPS * shortest), h))
        self.rates, self.weights = np.append(0, s), np.zeros(len(s) + 1)
        for b, weight in caputo.weights.items():
            if b < 1:
                # The rest of the rule is two geometric series: slow traces are like the one with
                # s = 0, and fast ones like m' / s.
                slow = np.sinc(b) * s[0] ** b / special.exprel(b * h)
                fast = np.sinc(1 - b) * s[-1] ** (b - 1) / special.exprel((1 - b) * h)
                inner = h * math.sin(math.pi * min(b, 1 - b)) / math.pi * s**b
                self.weights += weight * np.append(slow, inner)
                self.instant += weight * fast

    def symbol(self, s: Array) -> Array:
        return self.instant * s + (s[:, None] / np.add.outer(s, self.rates)) @ self.weights

    def in_step(self, tau: float) -> HistoryUpdate:
        update = self._recall(float(format(tau, SAME_LENGTH)) if len(self.rates) else 1.0)
        return update._replace(rate=self.instant * self._tableau.rate / tau + update.rate)

    def _new_recall(self, tau: float) -> HistoryUpdate:
        """At the stages, each trace is its `filter` times the sum of its start and the change."""
        rate = self._tableau.rate
        shifted = rate + np.multiply.outer(tau * self.rates, np.eye(len(rate)))
        filters = np.linalg.solve(shifted, np.broadcast_to(rate, shifted.shape))
        weighted, last = self.weights[:, None, None] * filters, filters[:, -1]
        return HistoryUpdate(
            weighted.sum(axis=0), weighted.sum(axis=2), last.sum(axis=1), last.T.copy()
        )
