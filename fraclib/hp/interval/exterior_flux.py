"""What the data beyond an end add to the flux inside.

The terms continue u by its end value. What g differs from that, at the depth z, is integrated
against the kernel at z + d, for a point at the distance d inside. With the kernel as a sum of
exponentials, that is a transform in z and then a sum in d.

Beyond the reach of its samples, the difference is continued by the power of z that fits it there.
The fit and the change to it are smooth, so that an oscillation averages out.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from ...numerics import Array, by_parts, gauss
from ...operators.exponentials import decay, rates
from ..fem.cells import RATIO
from ..sampling.edge_detection import Partition
from .exterior_data import ExteriorData
from .space import CHECK_MARGIN, FEWEST_POINTS

MIDDLE, WIDTH = 0.65, 0.055  # of the Gaussian window of the fit, as shares of the reach
WINDOW_PIECES = 48  # resolve that, and another of half its size
SHORTER = 2, 1e6  # times, the reach of a check; the second if that of the solve is the horizon
STEEPEST = -20.0  # power, for a difference that dies out
LEAST_MARGIN = 1e-3  # of the power, below that at which the integral diverges
GRADING = 0.2  # of the pieces towards the end, where the result is singular however smooth u is


def graded_edges(beyond: ExteriorData) -> Array:
    count = math.log(beyond.shallowest / beyond.length) // math.log(GRADING)
    return beyond.edge - beyond.outwards * beyond.length * GRADING ** np.arange(1, count + 1)


class ExteriorFlux:
    """A rule for the depths `z`. That of a check is shorter at both ends, and has other points."""

    def __init__(self, beyond: ExteriorData, pieces: Partition, is_comparison: bool) -> None:
        self._beyond, reach, shallowest = beyond, beyond.reach, beyond.shallowest
        if is_comparison:
            reach /= SHORTER[1] if reach == beyond.truncation_radius else SHORTER[0]
            shallowest *= CHECK_MARGIN
        count = math.ceil(math.log(shallowest / beyond.truncation_radius) / math.log(RATIO))
        ladder = np.geomspace(shallowest, beyond.truncation_radius, count)
        others = np.append(abs(pieces.knots - beyond.edge), np.linspace(0, reach, WINDOW_PIECES))
        knots = np.union1d(ladder, others[(shallowest < others) & (others <= reach)])
        (t, w), widths = gauss(FEWEST_POINTS - is_comparison), np.diff(knots)[:, None]
        z = knots[:-1, None] + widths * t
        self.z, self._weights = z.ravel(), (widths * w).ravel()

        x = beyond.edge + beyond.outwards * self.z[self.z < reach]
        self._x, self._shares = pieces.inside(x, x), self.z / reach
        sampled = self._shares[: len(x)]
        windows = np.exp(-(((np.outer([2, 1], sampled) - MIDDLE) / WIDTH) ** 2))
        self._windows = windows * self._weights[: len(x)]
        self._windows /= self._windows.sum(axis=1)[:, None]
        self._handover = special.erfc((MIDDLE - self._shares) / WIDTH) / 2
        self._s, self._ds = rates(shallowest, 2 * beyond.truncation_radius)
        self._transform = decay(self._s, np.append(self.z, beyond.truncation_radius))

    def at(self, distance: Array, order: int) -> Callable[[Array], Array]:
        """From times to the flux at these distances, or for `order` 1 to its slope."""
        kernel, s, ds = self._beyond.kernel, self._s, self._ds
        weights = kernel.strength * s**kernel.alpha * ds * (-s - kernel.tempering) ** (order - 1)
        inwards = np.exp(-kernel.tempering * distance)[:, None] * decay(distance, s) * weights
        limit = kernel.alpha if order or kernel.tempering else kernel.alpha - 1

        def influence(t: Array) -> Array:
            loads = np.transpose([self._loads(time, limit) for time in t])
            return by_parts(lambda part: inwards @ (self._transform @ part), loads)

        if self._beyond.g.takes_time:
            return influence
        fixed = influence(np.zeros(1))
        return lambda t: fixed

    def _loads(self, t: float, limit: float) -> Array:
        """The tempered difference times the weights; and last, all that is beyond the horizon."""
        beyond, n = self._beyond, len(self._x)
        difference = beyond.sampler(self._x, t) - beyond.end_values(np.array([t]))
        difference *= np.exp(-beyond.kernel.tempering * self.z[:n])
        power = self._power(difference)
        if power > limit - LEAST_MARGIN:
            raise ValueError(self._too_fast(limit))
        shape = np.maximum(self._shares, MIDDLE / 4) ** power
        fitted = shape * (self._windows[1] @ difference / (self._windows[1] @ shape[:n]))
        values = self._handover * fitted
        values[:n] += (1 - self._handover[:n]) * difference
        last = fitted[-1] * (beyond.truncation_radius / self.z[-1]) ** power
        return np.append(values * self._weights, last * beyond.truncation_radius / (limit - power))

    def _power(self, difference: Array) -> float:
        """Of z, by which its size grows from the one window to the other."""
        sizes = abs(difference) * (self._shares[: len(difference)] > MIDDLE / 4)
        if not sizes.any():
            return STEEPEST
        nearer, farther = self._windows @ (sizes / sizes.max()) ** 2
        return max(np.log2(farther / nearer) / 2, STEEPEST)

    def _too_fast(self, limit: float) -> str:
        beyond, kernel = self._beyond, self._beyond.kernel
        bound = f"|x|^{limit:g}" + f" exp({kernel.tempering:g} |x|)" * bool(kernel.tempering)
        what = "derivative" if limit == kernel.alpha else "flux, which this problem needs,"
        return (
            f"{beyond.g.name} grows too fast beyond x = {beyond.edge:g}, so the {what} is "
            f"infinite; it must grow more slowly than {bound}. Cut it off, or temper the jumps"
        )
