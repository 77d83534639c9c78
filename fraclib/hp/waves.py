"""What the equation does to a wave exp(i w x): which ones die out, and how errors spread."""

import math

import numpy as np

from ..numerics import Array
from .cells import Cells
from .survey import Survey

FADED = 25  # a mode is gone once it has shrunk by exp(-FADED)


class Waves:
    """Each side damps a wave, and turns it, at the real and the imaginary part of its symbol.

    Durations are on a clock that runs slower while the diffusion is weaker than at its strongest.
    """

    def __init__(self, survey: Survey) -> None:
        self.survey, self.x, self._sides = survey, survey.x, survey.k[..., :2].reshape(-1, 2)
        totals, self._speed = survey.k[..., :2].sum(axis=2), abs(survey.k[..., 2]).max()
        means = totals.mean(axis=1)
        shapes = totals[means > 0] / means[means > 0, None] if means.any() else totals
        self._strongest, self._total = means.max(), means.max() * shapes.min(axis=0)
        self._w = np.geomspace(1e-3, 1e33, 2000) / survey.length
        self._symbols = np.array([_symbol(k.alpha, k.tempering, self._w) for k in survey.kernels])
        used = self._sides.any(axis=0)
        self._damping = self._symbols.real[used | ~used.any()].min(axis=0)
        shares = self._sides[:, 0] / (self._sides.sum(axis=1) + 1e-300)
        self._shares = np.array([[share, 1 - share] for share in (shares.min(), shares.max())])

    def clock(self, t: Array) -> Array:
        """A low estimate of its reading at each of the increasing times, which start at 0."""
        if not (self.survey.k_takes_time and self._strongest):
            return t
        inside = t[:-1, None] + np.outer(np.diff(t), [0.1, 0.9])
        k = np.array([self.survey.coefficients(self.x[::40], time) for time in inside.ravel()])
        pace = k[..., :2].sum(axis=2).mean(axis=1).reshape(-1, 2).min(axis=1) / self._strongest
        return np.append(0, (np.minimum(pace, 1) * np.diff(t)).cumsum())

    def damping(self, cells: Cells) -> Array:
        """For each cell, a low estimate of the rate at which waves too short for it die out."""
        k, w = np.interp(cells.nodes.real, self.x, self._total), (cells.degrees - 2) / cells.widths
        return np.minimum(k[:-1], k[1:]) * np.interp(w / 2, self._w, self._damping)

    def surviving(self, duration: float) -> tuple[float, float]:
        """The largest wave number, and the largest |rate|, of a wave that outlasts `duration`."""
        needed = FADED / max(self._total.min() * duration, 1e-300)
        i = min(int(np.searchsorted(self._damping, needed)), len(self._w) - 1)
        left, right = self._symbols[:, i]
        both = self._shares @ [left, right.conj()]
        turning = abs(both.imag / both.real).max() * FADED / duration
        return self._w[i], math.hypot(FADED / duration, turning + self._speed * self._w[i])


def _symbol(alpha: float, tempering: float, w: Array) -> Array:
    """Of minus the left derivative, to a few digits."""
    alpha = alpha if alpha > 1 else min(alpha, 0.9999)
    if tempering:
        z = 1j * w / tempering
        series = alpha * (alpha - 1) / 2 * z**2 * (1 + (alpha - 2) / 3 * z)
        symbol = tempering**alpha * np.where(
            abs(z) < 0.01, series, (1 + z) ** alpha - 1 - alpha * z
        )
    else:
        symbol = w**alpha * np.exp(0.5j * np.pi * alpha)
    return -symbol if alpha > 1 else symbol / math.cos(math.pi * alpha / 2)


def spreads(survey: Survey) -> Array:
    """For each end, the q for which an error in a cell of width h there grows by h^(-q) inside.

    Without a source u starts like distance^a, and Green's function like distance^(alpha - a).
    That gives q = a - 1/2, unless Green's function is smooth.
    """
    alpha, (lower, upper) = survey.alpha, survey.k[:, [0, -1], :2].transpose(1, 2, 0)
    turn = np.exp(0.5j * np.pi * (2 - max(alpha, 1.0001)))
    a = alpha / 2 - np.angle([turn, 1 / turn] @ np.array([lower, upper[::-1]])) / np.pi
    return np.where(a > alpha - 1 + 1e-9, np.maximum(a - 0.5, 0), 0).max(axis=1)
