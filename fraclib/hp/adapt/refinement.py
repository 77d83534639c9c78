"""The first cells, and better ones from the Legendre coefficients of a solution."""

import math
from collections.abc import Sequence

import numpy as np

from ...numerics import Array
from ..fem.cells import RATIO, Cells, shifted
from ..fem.elements import MAX_DEGREE
from ..interval.data import DRIFT
from ..sampling.edge_detection import NEAREST, Partition

LOWEST = 3  # degree; the check has two less
TELLING = 6  # the least degree whose terms show how quickly they shrink
# The gain of a degree is the logarithm by which it shrinks the terms. For a power on such a cell
# it tends to log((1 + sqrt(RATIO)) / (1 - sqrt(RATIO))) = 1.36, and the degrees in use do better.
GAIN = 1.55
LEAST_GAIN = 0.003  # where the terms do not shrink at all
HALVED = 8, 14  # the range of the degree on the halves of a cell
RATES, USUAL_RATE = (0.5, 3), 2  # the terms shrink like h^(1/2) at a jump, and like h^3 at most
STEEP = 0.4, 1.35  # rates of a power below 1, which the slopes show with less noise than the bends
WIDENING = 1.5  # the cells of a ladder widen by more than this, and those of a bisection do not
ABRUPT = 100  # times as wide as its neighbour, a cell is cut geometrically
SIZES = 1e-100, 1e100  # of a term, so that logarithms are finite
DEEPER = 1.1  # a ladder goes a little beyond the forecast, which is cheaper than another round
DEEPEST, NARROWEST = 10 * NEAREST, 100 * NEAREST  # shares: of a ladder, and of a cell to be cut
ABOVE_ONE = 1.0001  # stands for any order up to 1, where the exponent at an end is a limit
FIRST_CELLS, FIRST_UNKNOWNS = 200, 600  # at most; and roughly, if there are many cells
FIRST_DEGREES = 5, 8  # with many cells, and with few
# At a low degree, the check differs enough from the solution at a singular point.
FIRST_LADDER = [LOWEST, 5, 6, 7]
CLOSING_IN = 4.5  # an edge over this many of its pieces away from a corner marks a feature


def features(pieces: Partition) -> Array:
    """The corners, and the edges that do more than close in on one."""
    knots, breakpoints = pieces.knots[1:-1], pieces.breakpoints
    distance = abs(
        knots - breakpoints[np.searchsorted((breakpoints[:-1] + breakpoints[1:]) / 2, knots)]
    )
    widths = np.diff(pieces.knots)
    return np.union1d(
        breakpoints, knots[CLOSING_IN * np.maximum(widths[:-1], widths[1:]) < distance]
    )


def first_cells(
    nodes: Array,
    ends: Sequence[int] = (0, 1),
    unknowns: int = FIRST_UNKNOWNS,
    ladder: Sequence[int] = FIRST_LADDER,
) -> Cells:
    """On the given nodes, or on some of them, with a few cells that shrink towards these ends."""
    nodes = np.append(nodes[: -1 : math.ceil(len(nodes) / FIRST_CELLS)], nodes[-1]) + 0j
    degrees = np.full(len(nodes) - 1, np.clip(unknowns // len(nodes), *FIRST_DEGREES))
    share, ladders = RATIO ** np.arange(1, len(ladder) + 1), []
    if 0 in ends:
        ladders.append(shifted(nodes[0], (nodes[1] - nodes[0]).real * share))
        degrees = np.append(ladder, degrees)
    if 1 in ends:
        ladders.append(shifted(nodes[-1], (nodes[-2] - nodes[-1]).real * share))
        degrees = np.append(degrees, ladder[::-1])
    return Cells(np.union1d(nodes, ladders), degrees)


def spreads(alpha: float, k: Array) -> Array:
    """For each end, the q for which an error in a cell of width h there grows by h^(-q) inside.

    Without a source u starts like distance^a, and Green's function like distance^(alpha - a).
    That gives q = a - 1/2, unless Green's function is smooth.
    """
    lower, upper = k[:, [0, -1], :DRIFT].transpose(1, 2, 0)
    turn = np.exp(0.5j * np.pi * (2 - max(alpha, ABOVE_ONE)))
    a = alpha / 2 - np.angle([turn, 1 / turn] @ np.array([lower, upper[::-1]])) / np.pi
    return np.where(a > alpha - 1 + 1e-9, np.maximum(a - 0.5, 0), 0).max(axis=1)


class CellIndicators:
    """What a solution says about its cells. `tails` estimates each one's share of the error.

    `sizes` holds the L2 norm of each term of u, relative to u, and `k` is as in
    `IntervalAnalysis`. A
    check may have found an `unexplained` error. Every inner cell then gets a degree more. An end
    cell takes it as its tail: a layer there may be gone by the next kept time, and yet leave an
    error like h^alpha.
    """

    def __init__(
        self,
        cells: Cells,
        sizes: Array,
        breakpoints: Array,
        k: Array,
        alpha: float,
        unexplained: float = 0,
    ) -> None:
        self.cells, self._breakpoints, self._alpha = cells, breakpoints, alpha
        self._is_breakpoint = np.isin(cells.nodes, breakpoints)
        padded, p = cells.padded(sizes.clip(*SIZES)), cells.degrees
        self._slopes = padded[:, 1]
        self._pairs = np.hypot(padded, np.roll(padded, 1, axis=1))  # u may be even or odd
        self._local = self._pairs[np.arange(len(p)), p]
        # Below this, a tail may be no more than the echo of a corner that is not yet resolved.
        self._echo = self._local[self._is_breakpoint[:-1] | self._is_breakpoint[1:]].max(initial=0)

        self._shares = cells.relative_widths
        reach = np.array([self._shares.cumsum(), self._shares[::-1].cumsum()[::-1]])
        is_end = np.isin(np.arange(len(p)), [0, len(p) - 1])
        powers = spreads(alpha, k)[reach.argmin(axis=0)]
        self._spreads = powers * is_end
        spread = reach.min(axis=0) ** -powers * np.where(is_end, 1, np.exp(GAIN * (LOWEST - p)))
        self._blamed = is_end & (unexplained > 0) & (unexplained < self._shares**alpha)
        self._more = ~is_end & (unexplained > 0)
        self.tails = np.where(self._blamed, unexplained, self._local * np.maximum(spread, 1))

    def refined(self, target: float) -> Cells:
        """Cells on which each tail should be below the target."""
        nodes, degrees = [self.cells.nodes], list[int]()
        for i, p in enumerate(self.cells.degrees):
            if self.tails[i] <= target or self._shares[i] < NARROWEST:
                degrees.append(p + self._more[i])
            else:
                new, wanted = self._mend(i, target)
                nodes.append(new)
                degrees += wanted
        allowed = np.clip(degrees, LOWEST, MAX_DEGREE)
        return Cells(np.sort(np.concatenate(nodes)), allowed, self.cells.unit)

    def _mend(self, i: int, target: float) -> tuple[Array, list[int]]:
        """New nodes inside cell i, and the degrees of its parts."""
        p, pairs = int(self.cells.degrees[i]), self._pairs[i]
        excess, gain = math.log(self.tails[i] / target), GAIN
        if p >= TELLING:
            gain = max(np.log(pairs[p - 3] / pairs[p]) / 3, LEAST_GAIN)
        lower, upper = self._is_breakpoint[i : i + 2]
        if not (lower or upper) and self._local[i] < self._echo:
            gain = max(gain, GAIN)
        needed = p + math.ceil(excess / gain)
        if lower != upper and (gain <= GAIN or needed > MAX_DEGREE):  # u is singular there
            return self._ladder(i, 1 if lower else -1, target)
        if needed <= MAX_DEGREE:
            return np.empty(0), [needed]
        if len(cuts := self._towards_narrow_neighbours(i)):
            return cuts, [HALVED[0]] * (len(cuts) + 1)
        start, stop = self.cells.nodes[i : i + 2]
        inside = self._breakpoints[(start < self._breakpoints) & (self._breakpoints < stop)]
        cut = inside[len(inside) // 2] if len(inside) else shifted(start, self.cells.widths[i] / 2)
        degree = (excess + gain * p) / (gain + math.log(2))  # a narrower cell gains more
        return np.array([cut]), [int(np.clip(degree + 1, min(p, HALVED[0]), max(p, HALVED[1])))] * 2

    def _towards_narrow_neighbours(self, i: int) -> Array:
        """Geometric cuts. Halving would take a round for each factor of 2 between the widths."""
        h, cuts = self.cells.widths, [np.empty(0)]
        for node, other, inwards in ((i, i - 1, 1), (i + 1, i + 1, -1)):
            if 0 <= other < len(h) and h[i] > ABRUPT * h[other] and not self._is_breakpoint[node]:
                count = math.log(h[other] / h[i]) // math.log(RATIO)
                steps = inwards * h[i] * RATIO ** np.arange(1, count)
                cuts.append(shifted(self.cells.nodes[node], steps))
        return np.concatenate(cuts)

    def _ladder(self, i: int, inwards: int, target: float) -> tuple[Array, list[int]]:
        """Cells that shrink geometrically towards a corner, with degrees that fall in step."""
        cells, share, spread = self.cells, self._shares[i], self._spreads[i]
        rate = self._rate(i, inwards)
        # The logarithm of the tail at the lowest degree, over the target, and that with its spread.
        local = math.log(max(self._pairs[i, LOWEST], self._local[i]) / target)
        wider, slower = local - spread * math.log(share), max(rate - spread, RATES[0])
        if self._blamed[i]:
            wider, slower = math.log(self.tails[i] / target), self._alpha
        deepest = min(DEEPER * wider / slower, math.log(share / DEEPEST))
        layers = max(math.ceil(deepest / -math.log(RATIO)), 1)
        depth = -math.log(RATIO) * np.arange(layers + 1)
        extra = np.maximum(local - rate * depth, (wider - slower * depth) / 2) / GAIN
        steps = inwards * cells.widths[i] * np.exp(-depth[1:])
        degrees = [*np.ceil(LOWEST + extra[:-1] - 0.5).astype(int), LOWEST]
        return shifted(cells.nodes[i + (inwards < 0)], steps), degrees[::-inwards]

    def _rate(self, i: int, inwards: int) -> float:
        """The power of the width by which the terms shrink, if the next two cells form a ladder."""
        h, near, far = self.cells.widths, i + inwards, i + 2 * inwards
        if not 0 <= far < len(h) or min(h[near] / h[i], h[far] / h[near]) < WIDENING:
            return USUAL_RATE
        terms = np.array([self._slopes, self._pairs[:, LOWEST]])
        of_slopes, of_bends = np.log(terms[:, far] / terms[:, near]) / math.log(h[far] / h[near])
        return np.clip(of_slopes if STEEP[0] < of_slopes < STEEP[1] else of_bends, *RATES)
