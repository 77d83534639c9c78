"""The h-p decision: for each marked cell, whether to raise its degree or to divide it.

If the Legendre coefficients decay quickly, u is smooth there and the degree is raised; if not, the
cell is divided. That is the rule of Mavriplis (1994). A cell at a singular breakpoint is replaced
at once by a geometric mesh with linearly rising degrees, as in Gui and Babuška (1986). Each choice
extrapolates the decay, so as to reach the target in one iteration.
"""

import math

import numpy as np

from ...numerics import Array
from ..fem.cells import GRADING_RATIO, Cells, shifted
from ..fem.elements import MAX_DEGREE
from ..sampling.margins import MIN_RELATIVE_DISTANCE
from .first_mesh import MIN_DEGREE
from .indicators import DECAY_PER_DEGREE, CellIndicators

# The decay is measured over the last three degrees, and the terms up to P_2 say nothing of it.
MIN_DEGREE_FOR_DECAY = 6
# A floor for the decay per degree, so that coefficients which do not fall give a finite forecast.
MIN_DECAY = 0.003
# The degree on the halves of a cell stays in this range, or at that of the cell. So their decay
# can be measured, and there is room to raise it afterwards.
BISECTED_DEGREES = 8, 14
# The terms near a breakpoint shrink like a power of the width h: like h^(1/2) at a jump, and no
# faster than h^3 at the lowest degree. The default is used until there are layers to measure it on.
EXPONENT_RANGE, DEFAULT_EXPONENT = (0.5, 3), 2
# In this range u has an infinite slope, and its linear terms show the exponent with less noise.
STEEP_EXPONENTS = 0.4, 1.35
# Cells count as geometric layers if each is this much wider than the last, as halves are not.
MIN_WIDENING = 1.5
# A cell this many times as wide as its neighbour is cut geometrically, to save seven bisections.
ABRUPT_WIDENING = 100
# A geometric mesh goes this much deeper than the forecast, which is cheaper than another solve.
DEPTH_SAFETY = 1.1
# No layer is narrower than the first share of the interval, and no cell below the second is cut,
# since the data are not sampled much nearer to a breakpoint.
MIN_LAYER_WIDTH, MIN_DIVISIBLE_WIDTH = 10 * MIN_RELATIVE_DISTANCE, 100 * MIN_RELATIVE_DISTANCE

# New nodes inside a cell, and the degrees of its parts from left to right.
Division = tuple[Array, list[int]]


class Refinement:
    """Makes better cells from the indicators of a solution and the `breakpoints` of the data."""

    def __init__(self, indicators: CellIndicators, breakpoints: Array) -> None:
        self._indicators = indicators
        self._cells = indicators.cells
        self._breakpoints = breakpoints
        self._is_breakpoint = np.isin(self._cells.nodes, breakpoints)
        # An indicator below this may be mere pollution from a breakpoint that is not yet resolved.
        touches_breakpoint = self._is_breakpoint[:-1] | self._is_breakpoint[1:]
        self._pollution_level = indicators.local[touches_breakpoint].max(initial=0)

    def refined(self, target: float) -> Cells:
        """Cells on each of which the indicator should be below the target."""
        cells, indicators = self._cells, self._indicators
        nodes = [cells.nodes]
        degrees: list[int] = []
        for i, p in enumerate(cells.degrees):
            if indicators.values[i] <= target or cells.relative_widths[i] < MIN_DIVISIBLE_WIDTH:
                degrees.append(p + indicators.is_suspect[i])
            else:
                new_nodes, new_degrees = self._refine_cell(i, target)
                nodes.append(new_nodes)
                degrees += new_degrees
        allowed = np.clip(degrees, MIN_DEGREE, MAX_DEGREE)
        return Cells(np.sort(np.concatenate(nodes)), allowed, cells.unit)

    def _refine_cell(self, i: int, target: float) -> Division:
        """Choose between geometric layers, a higher degree and bisection, for cell i."""
        p = int(self._cells.degrees[i])
        excess = math.log(self._indicators.values[i] / target)
        decay = self._decay(i)
        needed = p + math.ceil(excess / decay)
        at_lower, at_upper = self._is_breakpoint[i : i + 2]
        if at_lower != at_upper and (decay <= DECAY_PER_DEGREE or needed > MAX_DEGREE):
            return self._geometric_layers(i, 1 if at_lower else -1, target)
        if needed <= MAX_DEGREE:
            return np.empty(0), [needed]
        lowest, highest = BISECTED_DEGREES
        if len(cuts := self._cuts_towards_narrow_neighbours(i)):
            return cuts, [lowest] * (len(cuts) + 1)
        # On half the width, each degree gains another factor of about 2.
        degree = (excess + decay * p) / (decay + math.log(2))
        degree = int(np.clip(degree + 1, min(p, lowest), max(p, highest)))
        return np.array([self._middle(i)]), [degree, degree]

    def _decay(self, i: int) -> float:
        """The sigma for which the terms of cell i fall like exp(-sigma n)."""
        p = int(self._cells.degrees[i])
        pairs = self._indicators.pairs[i]
        decay = DECAY_PER_DEGREE
        if p >= MIN_DEGREE_FOR_DECAY:
            decay = max(np.log(pairs[p - 3] / pairs[p]) / 3, MIN_DECAY)
        is_inner = not self._is_breakpoint[i : i + 2].any()
        if is_inner and self._indicators.local[i] < self._pollution_level:
            decay = max(decay, DECAY_PER_DEGREE)
        return decay

    def _middle(self, i: int) -> Array:
        """Where to bisect cell i: at the middle one of any breakpoints inside, or at its centre."""
        start, stop = self._cells.nodes[i : i + 2]
        inside = self._breakpoints[(start < self._breakpoints) & (self._breakpoints < stop)]
        return (
            inside[len(inside) // 2] if len(inside) else shifted(start, self._cells.widths[i] / 2)
        )

    def _cuts_towards_narrow_neighbours(self, i: int) -> Array:
        """Geometric cuts in cell i, down to the width of any far narrower neighbour."""
        h = self._cells.widths
        cuts = [np.empty(0)]
        for node, other, inwards in ((i, i - 1, 1), (i + 1, i + 1, -1)):
            is_abrupt = 0 <= other < len(h) and h[i] > ABRUPT_WIDENING * h[other]
            if is_abrupt and not self._is_breakpoint[node]:
                count = math.log(h[other] / h[i]) // math.log(GRADING_RATIO)
                steps = inwards * h[i] * GRADING_RATIO ** np.arange(1, count)
                cuts.append(shifted(self._cells.nodes[node], steps))
        return np.concatenate(cuts)

    def _geometric_layers(self, i: int, inwards: int, target: float) -> Division:
        """Layers towards the lower node of cell i if `inwards` is 1, or the upper one if it is -1.

        An *excess* is the logarithm of an indicator over the target, and a *depth* that of the
        cell's width over a layer's. The excess falls linearly with the depth. The layers go as deep
        as it takes for it to reach 0, and each gets the degrees that remove its own.
        """
        cells, indicators = self._cells, self._indicators
        width, q = cells.relative_widths[i], indicators.pollution[i]
        exponent = self._exponent(i, inwards)
        excess = math.log(max(indicators.pairs[i, MIN_DEGREE], indicators.local[i]) / target)
        weighted_excess = excess - q * math.log(width)
        weighted_exponent = max(exponent - q, EXPONENT_RANGE[0])
        if indicators.is_blamed[i]:
            weighted_excess = math.log(indicators.values[i] / target)
            weighted_exponent = indicators.alpha

        forecast = DEPTH_SAFETY * weighted_excess / weighted_exponent
        deepest = min(forecast, math.log(width / MIN_LAYER_WIDTH))
        count = max(math.ceil(deepest / -math.log(GRADING_RATIO)), 1)
        depth = -math.log(GRADING_RATIO) * np.arange(count + 1)
        # A higher degree lowers the error and also its pollution, so that excess counts half.
        left = np.maximum(
            excess - exponent * depth, (weighted_excess - weighted_exponent * depth) / 2
        )
        extra = left / DECAY_PER_DEGREE
        degrees = [*np.ceil(MIN_DEGREE + extra[:-1] - 0.5).astype(int), MIN_DEGREE]
        steps = inwards * cells.widths[i] * np.exp(-depth[1:])
        return shifted(cells.nodes[i + (inwards < 0)], steps), degrees[::-inwards]

    def _exponent(self, i: int, inwards: int) -> float:
        """The power of the width by which the terms shrink, from the two layers next to cell i."""
        h = self._cells.widths
        near, far = i + inwards, i + 2 * inwards
        if not 0 <= far < len(h) or min(h[near] / h[i], h[far] / h[near]) < MIN_WIDENING:
            return DEFAULT_EXPONENT
        terms = np.array([self._indicators.linear, self._indicators.pairs[:, MIN_DEGREE]])
        of_linear, of_higher = np.log(terms[:, far] / terms[:, near]) / math.log(h[far] / h[near])
        is_steep = STEEP_EXPONENTS[0] < of_linear < STEEP_EXPONENTS[1]
        return np.clip(of_linear if is_steep else of_higher, *EXPONENT_RANGE)
