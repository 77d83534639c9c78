"""The initial value of a solve in time: a function, or a point release."""

import numpy as np

from ...numerics import Array, gauss
from ..adapt.refinement import features
from ..adapt.stopping import Estimate
from ..fem.cells import RATIO, Cells, legendre
from ..sampling.edge_detection import DEGREE
from .analysis import IntervalAnalysis
from .system import IntervalSystem

RADIANS = 12  # of a wave, that one of the first cells can hold
RUNGS = 30  # at most, from the narrowest cell at a release to the ends
CUSP_RUNGS = 5  # more, if memory keeps a cusp there: enough to show its power
SLOW = 3  # the terms fall slowly at a pole, so those left out add up to this many tails


def lasting(nodes: Array, origin: float, wave: float) -> Array:
    """As many of the nodes as it takes to hold waves up to this wave number."""
    return nodes[np.unique((nodes - origin) * wave // RADIANS, return_index=True)[1]]


class IntervalInitialValue:
    """`cells` and `series` hold the function, which is 0 for a release. `size` is typical of u."""

    def __init__(self, analysis: IntervalAnalysis) -> None:
        self._data, self._pieces = analysis.data, analysis.of_initial
        t, w = gauss(DEGREE + 3)
        x = self._pieces.samples(len(t))
        project = legendre(t, len(t) - 1) * np.outer(w, 2 * np.arange(len(t)) + 1)
        self.series = (self._data.initial(x).reshape(-1, len(t)) @ project).ravel()
        degrees = np.full(len(x) // len(t), len(t) - 1)
        self.cells = Cells(self._pieces.knots + 0j, degrees, self._data.length)
        self.norm = float(self.cells.norm(self.series))
        self.size = self.norm + abs(self._data.released) / self._data.length

    def nodes(self, wave: float) -> Array:
        """For the features that last until they are seen, if that is up to this wave number."""
        nodes, release = features(self._pieces), self._data.release
        core, has_memory = self._data.x_probes.core, self._data.caputo.has_memory
        if has_memory and not release:  # which keeps a trace of every feature
            return nodes
        if not release:
            return lasting(nodes, core[0], wave)
        away = RADIANS / wave / RATIO ** np.arange(-CUSP_RUNGS if has_memory else 0, RUNGS)
        below, above = abs(core - release.x)
        return release.x + np.append(-away[away < below / 2], away[away < above / 2])

    def on(self, system: IntervalSystem) -> tuple[Array, Array]:
        """Its moments, and its values at the points."""
        data, values = self._data, self._data.initial(system.space.x)
        if data.release:
            return data.released * system.point_load(data.release.x), values
        return system.load_vector(values), values

    def estimate(self, scale: float) -> Estimate:
        tails = abs(self.cells.padded(self.series * self.cells.term_norms)[:, -2:]).max(axis=1)
        error = SLOW * float(np.hypot.reduce(tails)) / (scale or 1)
        return Estimate(error, (self.cells.nodes[tails.argmax()].real,), row=0)
