"""The first cells, and better ones from the Legendre coefficients of a solution."""

import math

import numpy as np

from ..numerics import Array
from .cells import Cells, shifted
from .elements import MAX_DEGREE
from .scan import NEAREST, Pieces

RATIO = 0.35  # of one cell to the next, towards a singular point
LOWEST = 3  # degree; the check has two less
# On such a cell the terms of a power shrink by about exp(-_GAIN) with each degree. The limit is
# log((1 + sqrt(RATIO)) / (1 - sqrt(RATIO))) = 1.36, and the degrees in use do a little better.
_GAIN = 1.55


def features(pieces: Pieces) -> Array:
    """The corners, and the edges that do more than close in on one."""
    edges, corners = pieces.edges[1:-1], pieces.corners
    distance = abs(edges - corners[np.searchsorted((corners[:-1] + corners[1:]) / 2, edges)])
    widths = np.diff(pieces.edges)
    return np.union1d(corners, edges[4.5 * np.maximum(widths[:-1], widths[1:]) < distance])


def first_cells(nodes: Array) -> Cells:
    """Some 200 cells at most, on the given nodes, and a few that shrink towards each end."""
    nodes = np.append(nodes[: -1 : math.ceil(len(nodes) / 200)], nodes[-1]) + 0j
    degrees = np.full(len(nodes) - 1, np.clip(600 // len(nodes), 5, 8))
    share = RATIO ** np.arange(1, 5)
    ladders = [shifted(nodes[i], (nodes[j] - nodes[i]).real * share) for i, j in ((0, 1), (-1, -2))]
    # Only at a low degree does the check differ enough from the solution at a singular point.
    rising = [LOWEST, 5, 6, 7]
    return Cells(np.union1d(nodes, ladders), np.concatenate([rising, degrees, rising[::-1]]))


class Evidence:
    """What a solution says about its cells. `tails` estimates each one's share of the error.

    `sizes` holds the L2 norm of each term of u, relative to u. `spreads` is from `waves`.
    """

    def __init__(self, cells: Cells, sizes: Array, corners: Array, spreads: Array) -> None:
        self.cells, self._corners, self.singular = cells, corners, np.isin(cells.nodes, corners)
        padded, p = cells.padded(sizes), cells.degrees
        self._pairs = np.hypot(padded, np.roll(padded, 1, axis=1))  # u may be even or odd
        self._slopes = padded[:, 1]
        self._local = self._pairs[np.arange(len(p)), p]
        self._shares = cells.widths / cells.widths.sum()
        reach = np.array([self._shares.cumsum(), self._shares[::-1].cumsum()[::-1]])
        self._spreads = spreads[reach.argmin(axis=0)]
        spread = reach.min(axis=0) ** -self._spreads
        spread[1:-1] *= np.exp(_GAIN * (LOWEST - p[1:-1]))
        self.tails = self._local * np.maximum(spread, 1)
        # Below this, a tail may be no more than the echo of a corner that is not yet resolved.
        self._echo = self._local[self.singular[:-1] | self.singular[1:]].max()
        self._more = np.zeros(len(p), int)
        self._blamed: dict[int, float] = {}

    def blame(self, error: float, alpha: float) -> None:
        """Answer an error that the tails do not explain, with a degree more on every inner cell.

        An end cell takes it as its tail: a layer there may be gone by the next kept time, and yet
        leave an error like h^alpha.
        """
        self._more[1:-1] = 1
        for i in (0, len(self.tails) - 1):
            if self._shares[i] ** alpha > error:
                self.tails[i], self._blamed[i] = error, alpha

    def refined(self, target: float) -> Cells:
        """Cells on which each tail should be below the target."""
        nodes, degrees = [self.cells.nodes], list[int]()
        for i, (p, tail) in enumerate(zip(self.cells.degrees, self.tails, strict=True)):
            done = tail <= target or self._shares[i] < 100 * NEAREST
            new, wanted = (np.empty(0), [p + self._more[i]]) if done else self._mend(i, target)
            nodes.append(new)
            degrees += wanted
        return Cells(np.sort(np.concatenate(nodes)), np.clip(degrees, LOWEST, MAX_DEGREE))

    def _mend(self, i: int, target: float) -> tuple[Array, list[int]]:
        """New nodes inside cell i, and the degrees of its parts."""
        p, pairs = int(self.cells.degrees[i]), self._pairs[i]
        excess, back = math.log(self.tails[i] / target), max(p - 3, 2)
        gain = math.log(max(pairs[back] / pairs[p], 1.01)) / (p - back)  # of each further degree
        lower, upper = self.singular[i : i + 2]
        start, stop = self.cells.nodes[i : i + 2]
        inside = self._corners[(start < self._corners) & (self._corners < stop)]
        if len(inside) and gain < 1:
            return inside[[len(inside) // 2]], [p, p]
        if lower != upper and (gain < 1.5 or p < 6 or p + excess / gain > MAX_DEGREE):
            return self._ladder(i, 1 if lower else -1, target)
        if not (lower or upper) and (p < 6 or self._local[i] < self._echo):
            gain = max(gain, _GAIN)
            if p < 12:
                return np.empty(0), [min(p + math.ceil(excess / gain), 16)]
        if (needed := p + math.ceil(excess / gain)) <= MAX_DEGREE and (gain > 0.7 or not lower):
            return np.empty(0), [needed]
        parts = 2 if gain > 0.3 and not lower else 3
        degree = (excess + gain * p) / (gain + math.log(parts))  # a narrower cell gains more
        new = shifted(self.cells.nodes[i], self.cells.widths[i] * np.arange(1, parts) / parts)
        return new, [int(np.clip(degree + 1, min(p, 8), max(p, 14)))] * parts

    def _ladder(self, i: int, inwards: int, target: float) -> tuple[Array, list[int]]:
        """Cells that shrink geometrically towards a corner, with degrees that fall in step."""
        cells, share, shrink = self.cells, self._shares[i], -math.log(RATIO)
        spread = self._spreads[i] * (i in (0, len(cells.widths) - 1))
        rate = self._rate(i + inwards, i + 2 * inwards)
        # The logarithm of the tail at the lowest degree, over the target, and that with its spread.
        local = math.log(max(self._pairs[i, LOWEST], self._local[i]) / target)
        wider, slower = local - spread * math.log(share), max(rate - spread, 0.5)
        if i in self._blamed:
            wider, slower = math.log(self.tails[i] / target), self._blamed[i]
        layers = min(1.1 * wider / slower, math.log(share / NEAREST / 10)) / shrink
        depth = shrink * np.arange(max(math.ceil(layers), 1) + 1)
        extra = np.maximum(local - rate * depth, (wider - slower * depth) / 2) / _GAIN
        steps = inwards * cells.widths[i] * np.exp(-depth[1:])
        degrees = [*np.ceil(LOWEST + extra[:-1] - 0.5).astype(int), LOWEST]
        return shifted(cells.nodes[i + (inwards < 0)], steps), degrees[::-inwards]

    def _rate(self, near: int, far: int) -> float:
        """The power of the width by which the terms shrink, seen in the next two cells."""
        h = self.cells.widths
        if not 0 <= far < len(h) or h[far] < 2 * h[near]:
            return 2.0
        slopes, bends = (
            math.log((terms[far] + 1e-300) / (terms[near] + 1e-300)) / math.log(h[far] / h[near])
            for terms in (self._slopes, self._pairs[:, LOWEST])
        )
        # The slopes suffer less from the echo, but show only a power below 1.
        return min(max(slopes if 0.4 < slopes < 1.35 else bends, 0.5), 3)
