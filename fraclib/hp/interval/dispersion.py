"""The dispersion relation: how the equation damps and turns a wave exp(i w x).

It says which errors will have died by the next kept time, and so need be resolved neither in space
nor in time. The coefficients are frozen at their least favourable values. See chapters/solver,
"Choosing the steps".
"""

import math

import numpy as np

from ...numerics import Array
from ...problem.coefficients import DIFFUSION, DRIFT
from ..fem.cells import Cells
from ..time.contract import DECAYED_EXPONENT
from ..time.kept_times import next_kept
from .analysis import IntervalAnalysis

# The wave numbers at which the symbol is tabulated, times the length of the interval. They run
# from a nearly flat wave to one that fits the narrowest cell, in steps of 4%.
WAVE_NUMBERS = np.geomspace(1e-3, 1e33, 2000)
# The drift counts within this many lengths of the core from its middle. Further out on a line,
# there are no short waves for it to carry.
DRIFT_RANGE = 2
# Stands for the order 1, at which the symbol is a limit.
JUST_BELOW_ONE = 0.9999
# Below this w / tempering, the closed form of the symbol cancels, and its series has four digits.
SYMBOL_SERIES_LIMIT = 0.01


class IntervalDispersion:
    """The `Dispersion` of `hp.time.contract` on an interval.

    The diffusion is bounded below by a function of x times a factor in t, which is at most 1.
    Durations are read on a clock that runs at the speed of that factor.
    """

    def __init__(self, analysis: IntervalAnalysis) -> None:
        data, table = analysis.data, analysis.coefficients
        self._caputo = data.caputo
        self._x = table.x
        self._w = WAVE_NUMBERS / data.length
        is_near = abs(table.x - data.x_probes.core.mean()) < DRIFT_RANGE * data.length
        self._max_drift = abs(table.k[:, is_near, DRIFT]).max()

        means = table.diffusion.mean(axis=1)
        factor = np.nan_to_num(means / means.max(), nan=1)
        self._least_diffusion = np.fmin.reduce(table.diffusion / factor[:, None])
        self._clock_times = np.hstack([0, table.t, data.t_end])
        speeds = np.minimum(np.append(factor[0], factor), np.append(factor, factor[-1]))
        self._clock_readings = np.append(0, (speeds * np.diff(self._clock_times)).cumsum())

        # For each wave number: the least decay rate for k = 1, and the most turning per decay.
        symbols = np.array([symbol(each.alpha, each.tempering, self._w) for each in data.kernels])
        is_used = table.k[..., DIFFUSION].any(axis=(0, 1))
        self._decay = symbols.real[is_used | ~is_used.any()].min(axis=0)
        left_shares = np.nan_to_num(table.k[..., 0] / table.diffusion)
        left = np.array([[left_shares.min()], [left_shares.max()]])
        of_both_sides = left * symbols[0] + (1 - left) * symbols[1].conj()
        self._turning_per_decay = abs(of_both_sides.imag / of_both_sides.real).max(axis=0)

    def duration(self, t: Array | float, kept: Array) -> Array:
        """The time on the clock from t to the next kept time, shortened for memory."""
        following = next_kept(t, kept)
        now, then = np.interp([t, following], self._clock_times, self._clock_readings)
        for_memory = self._caputo.response((following - t) / DECAYED_EXPONENT)
        return np.where(then > now, (then - now) * for_memory, 0)

    def damping_of_terms(self, cells: Cells) -> Array:
        return self._damping(cells)[cells.terms[0]]

    def rate_across(self, ends: Array) -> float:
        """The rate of diffusion between these two points: that of the wave number 1 / length."""
        return self._damping(Cells(ends + 0j, np.array([4])))[0]

    def damping_at(self, x: Array, w: Array) -> Array:
        """The least rate at which a wave with the number w decays at x."""
        k = np.interp(x, self._x, self._least_diffusion)
        return k * np.interp(w, self._w, self._decay, left=0)

    def _damping(self, cells: Cells) -> Array:
        """For each cell, a low estimate of the rate at which waves too short for it decay.

        A cell of width h and degree p safely resolves the wave numbers w up to (p - 2) / (2 h). The
        rate is the real part of the symbol at that w, times the least k at its two nodes.
        """
        x, w = cells.nodes.real, (cells.degrees - 2) / cells.widths / 2
        return np.minimum(self.damping_at(x[:-1], w), self.damping_at(x[1:], w))

    def max_wave_number(self, duration: Array | float) -> float:
        """That of the shortest wave which outlasts this duration."""
        return self._w[self._last_survivor(duration)]

    def fastest_rate(self, duration: Array | float) -> float:
        """The modulus of that wave's complex rate: its decay, and its turning by skew and drift."""
        i = self._last_survivor(duration)
        decay = DECAYED_EXPONENT / duration
        return math.hypot(decay, self._turning_per_decay[i] * decay + self._max_drift * self._w[i])

    def _last_survivor(self, duration: Array | float) -> int:
        decay = DECAYED_EXPONENT / duration
        return int(np.searchsorted(self._decay[:-1], decay / self._least_diffusion.min()))


def symbol(alpha: float, tempering: float, w: Array) -> Array:
    """The factor by which minus the left derivative multiplies exp(i w x), to a few digits.

    That is -(i w)^alpha without tempering. For alpha <= 1 it is scaled as the `Kernel` is.
    """
    alpha = alpha if alpha > 1 else min(alpha, JUST_BELOW_ONE)
    result = w**alpha * np.exp(0.5j * np.pi * alpha)
    if tempering:
        z = 1j * w / tempering
        series = alpha * (alpha - 1) / 2 * z**2 * (1 + (alpha - 2) / 3 * z)
        closed = (1 + z) ** alpha - 1 - alpha * z
        result = tempering**alpha * np.where(abs(z) < SYMBOL_SERIES_LIMIT, series, closed)
    return -result if alpha > 1 else result / math.cos(math.pi * alpha / 2)
