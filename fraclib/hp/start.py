"""The initial value of a solve in time: a function, or a point release."""

from typing import Any

import numpy as np

from ..numerics import Array, gauss
from ..problem.conditions import Point
from ..problem.functions import Sampler
from .cells import Cells, legendre
from .galerkin import Galerkin
from .radau import State
from .refinement import RATIO, features
from .scan import DEGREE, Pieces
from .survey import Survey


class Start:
    """`cells` and `series` hold the function, which is 0 for a release. `size` is typical of u."""

    def __init__(self, survey: Survey, corners: Array) -> None:
        initial: Any = survey.problem.initial
        self.release = initial if isinstance(initial, Point) else None
        self._f, self.pieces = survey.initial(corners)
        self.cells, self.series = _fitted(self._f, self.pieces)
        self.norm = float(self.cells.norm(self.series))
        self.size = abs(initial.mass) / survey.length if self.release else self.norm

    def nodes(self, wave: float) -> Array:
        """For the features that last until they are seen, if that is up to this wave number."""
        nodes = features(self.pieces)
        _, first = np.unique((nodes - nodes[0]) * wave // 12, return_index=True)
        if not self.release:
            return nodes[first]
        away = 12 / wave / RATIO ** np.arange(30)
        below, above = abs(nodes[[0, -1]] - self.release.x)
        return self.release.x + np.append(-away[away < below / 2], away[away < above / 2])

    def state(self, system: Galerkin) -> State:
        moments = system.moments(values := self._f(system.rule.x))
        if self.release:
            moments = self.release.mass * system.point_moments(self.release.x)
        return State(moments, np.zeros(system.M.shape[1]), values)

    def error(self) -> tuple[float, float]:
        """An estimate for the series, and the place of its largest share."""
        tails = abs(self.cells.padded(self.series * self.cells.sizes)[:, -2:]).max(axis=1)
        return 3 * float(np.hypot.reduce(tails)), self.cells.nodes[tails.argmax()].real


def _fitted(f: Sampler, pieces: Pieces) -> tuple[Cells, Array]:
    """The series of f on its pieces."""
    edges, (t, w) = pieces.edges[:, None], gauss(DEGREE + 3)
    x = pieces.inside(edges[:-1] + np.diff(edges, axis=0) * t, edges[:-1])
    project = legendre(t, len(t) - 1) * np.outer(w, 2 * np.arange(len(t)) + 1)
    series = f(x.ravel()).reshape(x.shape) @ project
    return Cells(pieces.edges + 0j, np.full(len(x), len(t) - 1)), series.ravel()
