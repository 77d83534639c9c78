"""Two point releases that travel far. On the whole line, their solutions are stable densities."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

import fraclib as fl
from fraclib.numerics import Array

TOL = 1e-4


class Release(NamedTuple):
    alpha: float
    k_left: float
    k_right: float
    drift: float
    interval: tuple[float, float]
    times: Array

    def solve(self) -> fl.Solution:
        problem = fl.Diffusion(
            self.alpha, fl.Point(0), k_left=self.k_left, k_right=self.k_right, drift=self.drift
        )
        return fl.solve(problem, self.interval, self.times[-1], times=self.times, tol=TOL)

    def miss(self, sol: fl.Solution) -> float:
        """The largest difference from SciPy's density at the last time, relative to its peak."""
        k, t = self.k_left + self.k_right, self.times[-1]
        scale = (-k * t * math.cos(math.pi * self.alpha / 2)) ** (1 / self.alpha)
        x = sol.x[sol.u[-1].argmax()] + scale * np.linspace(-5, 5, 41)
        skew = (self.k_left - self.k_right) / k
        exact = stats.levy_stable.pdf(x, self.alpha, skew, self.drift * t, scale)
        return float(abs(sol(x) - exact).max() / exact.max())


RELEASES = {
    "A river's plume, at 400 times": Release(
        1.3, 1e-5, 0.00199, 0.02, (-50, 100), np.geomspace(50, 2000, 400)
    ),
    "A one-sided release, α = 1.02": Release(
        1.02, -1 / math.cos(0.51 * math.pi), 0, 0, (-60, 20), np.ones(1)
    ),
}
