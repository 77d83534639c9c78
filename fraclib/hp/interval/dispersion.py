"""What the equation does to a wave exp(i w x), and so which errors die before they are seen."""

import math

import numpy as np

from ...numerics import Array
from ..fem.cells import Cells
from ..sampling.probes import next_kept
from .analysis import IntervalAnalysis
from .data import DRIFT

FADED = 25  # a mode is gone once it has shrunk by exp(-FADED)
WAVE_NUMBERS = np.geomspace(1e-3, 1e33, 2000)  # over the interval: from nearly flat to any cell
NEAR = 2  # lengths of the core, from its middle
BELOW_ONE = 0.9999  # stands for the order 1, at which the symbol is a limit
SERIES = 0.01  # below this, a tempered symbol cancels and is taken from its series


class IntervalDispersion:
    """Each side damps a wave, and turns it, at the real and the imaginary part of its symbol.

    The diffusion is taken as a shape in x times a pace in t, which is at most 1. Durations are on
    a clock that runs at that pace, and that memory slows down as a wait grows long.
    """

    def __init__(self, analysis: IntervalAnalysis) -> None:
        data, k = analysis.data, analysis.k
        self._caputo = data.caputo
        self._x, self._w = analysis.x, WAVE_NUMBERS / data.length
        # Far out on a line there are no short waves for the drift to carry.
        is_near = abs(analysis.x - data.x_probes.core.mean()) < NEAR * data.length
        self._speed, diffusion = abs(k[:, is_near, DRIFT]).max(), k[..., :DRIFT].sum(axis=2)
        means = diffusion.mean(axis=1)
        strength = np.nan_to_num(means / means.max(), nan=1)
        self._k = np.fmin.reduce(diffusion / strength[:, None])
        self._ticks = np.hstack([0, analysis.t[: len(strength)], data.t_end])
        slower = np.minimum(np.append(strength[0], strength), np.append(strength, strength[-1]))
        self._readings = np.append(0, (slower * np.diff(self._ticks)).cumsum())

        symbols = np.array([symbol(each.alpha, each.tempering, self._w) for each in data.kernels])
        used = k[..., :DRIFT].any(axis=(0, 1))
        self._damping = symbols.real[used | ~used.any()].min(axis=0)
        shares = np.nan_to_num(k[..., 0] / diffusion)
        left = np.array([[shares.min()], [shares.max()]])
        both = left * symbols[0] + (1 - left) * symbols[1].conj()
        self._skew = abs(both.imag / both.real).max(axis=0)

    def wait(self, t: Array | float, kept: Array) -> Array:
        """A low estimate of the duration until the next of the kept times."""
        following = next_kept(t, kept)
        now, then = np.interp([t, following], self._ticks, self._readings)
        return np.where(
            then > now, (then - now) * self._caputo.response((following - t) / FADED), 0
        )

    def damping(self, cells: Cells) -> Array:
        """For each cell, a low estimate of the rate at which waves too short for it die out."""
        k = np.interp(cells.nodes.real, self._x, self._k)
        w = (cells.degrees - 2) / cells.widths / 2
        return np.minimum(k[:-1], k[1:]) * np.interp(w, self._w, self._damping, left=0)

    def across(self, ends: Array) -> float:
        """The rate of diffusion across that interval."""
        return self.damping(Cells(ends + 0j, np.array([4])))[0]

    def damping_of_terms(self, cells: Cells) -> Array:
        return self.damping(cells)[cells.terms[0]]

    def fastest(self, duration: Array) -> float:
        return self.surviving(duration)[1]

    def surviving(self, duration: Array) -> tuple[float, float]:
        """The largest wave number, and the largest |rate|, of a wave that outlasts `duration`."""
        rate = FADED / duration
        i = np.searchsorted(self._damping[:-1], rate / self._k.min())
        return self._w[i], math.hypot(rate, self._skew[i] * rate + self._speed * self._w[i])


def symbol(alpha: float, tempering: float, w: Array) -> Array:
    """Of minus the left derivative, to a few digits."""
    alpha = alpha if alpha > 1 else min(alpha, BELOW_ONE)
    result = w**alpha * np.exp(0.5j * np.pi * alpha)
    if tempering:
        z = 1j * w / tempering
        series = alpha * (alpha - 1) / 2 * z**2 * (1 + (alpha - 2) / 3 * z)
        closed = (1 + z) ** alpha - 1 - alpha * z
        result = tempering**alpha * np.where(abs(z) < SERIES, series, closed)
    return -result if alpha > 1 else result / math.cos(math.pi * alpha / 2)
