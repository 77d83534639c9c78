"""What the equation does to a wave exp(i w x), and so which errors die before they are seen."""

import math

import numpy as np

from ..numerics import Array
from .cells import Cells
from .data import DRIFT, Data

FADED = 25  # a mode is gone once it has shrunk by exp(-FADED)
WAVE_NUMBERS = np.geomspace(1e-3, 1e33, 2000)  # over the interval: from nearly flat to any cell


class Waves:
    """Each side damps a wave, and turns it, at the real and the imaginary part of its symbol."""

    def __init__(self, data: Data) -> None:
        self._x, self._w = data.x, WAVE_NUMBERS / data.length
        self._speed = abs(data.k[..., DRIFT]).max()
        # The diffusion is a shape in x, times a pace in t that is at most 1.
        means = data.diffusion.mean(axis=1, keepdims=True)
        shapes = np.where(means > 0, data.diffusion / means, math.inf)
        self.strongest = means.max()
        self._k = np.nan_to_num(self.strongest * shapes.min(axis=0))

        symbols = np.array([symbol(k.alpha, k.tempering, self._w) for k in data.kernels])
        used = data.k[..., :DRIFT].any(axis=(0, 1))
        self._damping = symbols.real[used | ~used.any()].min(axis=0)
        shares = np.nan_to_num(data.k[..., 0] / data.diffusion)
        left = np.array([[shares.min()], [shares.max()]])
        both = left * symbols[0] + (1 - left) * symbols[1].conj()
        self._skew = abs(both.imag / both.real).max(axis=0)

    def damping(self, cells: Cells) -> Array:
        """For each cell, a low estimate of the rate at which waves too short for it die out."""
        k = np.interp(cells.nodes.real, self._x, self._k)
        w = (cells.degrees - 2) / cells.widths / 2
        return np.minimum(k[:-1], k[1:]) * np.interp(w, self._w, self._damping)

    def surviving(self, duration: float) -> tuple[float, float]:
        """The largest wave number, and the largest |rate|, of a wave that outlasts `duration`."""
        rate = FADED / duration
        i = np.searchsorted(self._damping[:-1], rate / self._k.min())
        return self._w[i], math.hypot(rate, self._skew[i] * rate + self._speed * self._w[i])


class Clock:
    """It runs slower while the diffusion is weaker than at its strongest."""

    def __init__(self, data: Data, strongest: float, edges: Array, kept: Array) -> None:
        self._kept, self._ticks, self._readings = kept, edges, edges
        if data.k_takes_time and strongest:
            self._ticks = t = np.union1d(edges, np.linspace(0, edges[-1], 33))
            inside = t[:-1, None] + np.outer(np.diff(t), [0.1, 0.9])
            k = np.array([data.coefficients(data.x[::40], time) for time in inside.ravel()])
            pace = k[..., :DRIFT].sum(axis=2).mean(axis=1).reshape(-1, 2).min(axis=1) / strongest
            self._readings = np.append(0, (np.minimum(pace, 1) * np.diff(t)).cumsum())

    def wait(self, t: Array | float) -> Array:
        """A low estimate of the time until the next one that is kept."""
        following = self._kept.take(np.searchsorted(self._kept, t, side="right"), mode="clip")
        now, then = np.interp([t, following], self._ticks, self._readings)
        return np.maximum(then - now, 1e-30 * self._kept[-1])


def symbol(alpha: float, tempering: float, w: Array) -> Array:
    """Of minus the left derivative, to a few digits."""
    alpha = alpha if alpha > 1 else min(alpha, 0.9999)
    result = w**alpha * np.exp(0.5j * np.pi * alpha)
    if tempering:
        z = 1j * w / tempering
        series = alpha * (alpha - 1) / 2 * z**2 * (1 + (alpha - 2) / 3 * z)
        result = tempering**alpha * np.where(
            abs(z) < 0.01, series, (1 + z) ** alpha - 1 - alpha * z
        )
    return -result if alpha > 1 else result / math.cos(math.pi * alpha / 2)
