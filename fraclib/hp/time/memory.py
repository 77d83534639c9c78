"""Caputo's derivative as a sum of exponentials, so that a step need not look back.

Its kernel t^(-b) / Gamma(1 - b) is sin(pi b) / pi times the integral of s^(b - 1) exp(-s t) over
s > 0. The trapezoidal rule in log s, as in Beylkin and Monzón (2005), makes the derivative of
m = M c a weighted sum of *history variables* z, with z' = m' - s z. Radau's method is applied to m
and these together, as in Guglielmi and Hairer (2025), and they are then eliminated. See chapter 19,
"The kernel as a sum of exponentials" and "One step".
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ...numerics import EPS, Array
from .caputo import Caputo
from .tableau import Tableau

# The update is stored for this many lengths of step. They are powers of 2 apart, so few recur.
STORED_UPDATES = 8
# Two lengths that agree in this format differ only by rounding, and share an update.
UPDATE_KEY_FORMAT = ".14e"


class HistoryUpdate(NamedTuple):
    """What the history variables do in a step, in which m moves by `change[unknown, stage]`.

    The derivative of m at the stages is change @ G.T + history @ to_stages. After the step, the
    history is history * decay + change @ gain.
    """

    G: Array  # (stages, stages)
    to_stages: Array  # (rates, stages)
    decay: Array  # (rates,)
    gain: Array  # (stages, rates)


class Memory:
    """The derivative is `instant` times m', plus the `weights` times the history variables.

    Those have the `rates` s, and without memory there are none. The relative error is about `tol`
    over any time from `shortest` to `longest`. What would happen within a rounding error of
    `shortest` is slowed down to take about that long.
    """

    def __init__(
        self, caputo: Caputo, tableau: Tableau, shortest: float, longest: float, tol: float
    ) -> None:
        self._tableau = tableau
        self._stored_update = lru_cache(STORED_UPDATES)(self._history_part)
        self.instant = caputo.weights.get(1, 0.0)
        self.rates = np.ones(0)
        self.weights = np.ones(0)
        if not caputo.has_memory:
            return
        # The rule is off by exp(-pi^2 / h) for the fastest waves, with s on the imaginary axis.
        h = math.pi**2 / -math.log(tol)
        s = np.exp(np.arange(math.log(tol) - math.log(longest), -math.log(EPS * shortest), h))
        self.rates = np.append(0, s)
        self.weights = np.zeros(len(s) + 1)
        for b, weight in caputo.weights.items():
            if b < 1:
                # The rest of the rule is two geometric series: a slow variable is like the one
                # with s = 0, and a fast one like m' / s.
                slow = np.sinc(b) * s[0] ** b / special.exprel(b * h)
                fast = np.sinc(1 - b) * s[-1] ** (b - 1) / special.exprel((1 - b) * h)
                inner = h * math.sin(math.pi * min(b, 1 - b)) / math.pi * s**b
                self.weights += weight * np.append(slow, inner)
                self.instant += weight * fast

    def symbol(self, s: Array) -> Array:
        """The factor by which this sum multiplies exp(s t). It approximates `Caputo.symbol`."""
        return self.instant * s + (s[:, None] / np.add.outer(s, self.rates)) @ self.weights

    def update(self, tau: float) -> HistoryUpdate:
        """The update for a step of length tau."""
        key = float(format(tau, UPDATE_KEY_FORMAT)) if len(self.rates) else 1.0
        update = self._stored_update(key)
        return update._replace(G=self.instant * self._tableau.R / tau + update.G)

    def _history_part(self, tau: float) -> HistoryUpdate:
        """At the stages, z is F (change + z at the start), with F = (R + tau s)^(-1) R."""
        R = self._tableau.R
        shifted = R + np.multiply.outer(tau * self.rates, np.eye(len(R)))
        F = np.linalg.solve(shifted, np.broadcast_to(R, shifted.shape))
        weighted = self.weights[:, None, None] * F
        at_end = F[:, -1]
        return HistoryUpdate(
            G=weighted.sum(axis=0),
            to_stages=weighted.sum(axis=2),
            decay=at_end.sum(axis=1),
            gain=at_end.T.copy(),
        )
