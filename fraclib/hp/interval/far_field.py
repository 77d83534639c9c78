"""How far the cells reach towards an infinite end. Beyond them u is taken as 0.

They end on the rungs of a geometric ladder. What the outermost few hold stands for all that lies
beyond, and the check does without them, so the estimate shows what the cut does to the rest.
"""

import math

import numpy as np

from ...numerics import EPS, Array
from ..adapt import refinement
from ..adapt.refinement import GAIN, LOWEST
from ..fem.cells import RATIO, Cells
from .data import IntervalData

OUTER = 4  # rungs; a tail of norm x^(-0.08) has as much beyond them as it has on them
FIRST_RUNGS = 10  # at least
FIRST_NODES = 50  # at most, besides the rungs
NEGLIGIBLE = 0.01  # times tol: the share of the data that may lie beyond the first cells
STEP = -math.log(RATIO)  # in log x, from one rung to the next
SLOWEST = 0.1  # power of x, by which a tail is assumed to fall if it seems not to
HIGHEST = 12  # degree of a new rung, until a solve has shown what it needs
STRIDE = 36  # rungs that are added at once, at most
# Rounding in the core acts like a far source, which outweighs the mass beyond this many rungs.
MASS_RUNGS = int(-math.log(EPS) / STEP)


def first_cells(data: IntervalData, nodes: Array, tol: float) -> Cells:
    """On the given nodes, and at an infinite end on rungs well past them and the data."""
    if not data.infinite:
        return refinement.first_cells(nodes)
    nodes = np.setdiff1d(nodes, np.hstack([*data.x_probes.layers, data.interval[[0, -1]]]))
    span, layers = data.interval[[0, -1]], [np.empty(0), np.empty(0)]
    for end in data.infinite:
        ladder, outwards = data.x_probes.layers[end], 2 * end - 1
        places = np.hstack([ladder[0], nodes, data.bulk.limits(end, NEGLIGIBLE * tol)])
        farthest = (outwards * places).max()
        needed = int((outwards * ladder < farthest).sum())
        layers[end] = ladder[: max(needed + OUTER, FIRST_RUNGS)]
        span[end] = layers[end][-1]
    nodes = nodes[(span[0] < nodes) & (nodes < span[1])]
    nodes = np.union1d(nodes[:: len(nodes) // FIRST_NODES + 1], np.hstack([span, *layers]))
    cells = refinement.first_cells(nodes, [end for end in (0, 1) if end not in data.infinite])
    # Far out the tail is faint, and less resolves it.
    depth = np.log1p(abs(cells.nodes[1:].real - data.x_probes.core.mean()) / data.length)
    degrees = np.maximum(cells.degrees - depth // GAIN, LOWEST).astype(int)
    return Cells(cells.nodes, degrees, data.length)


def narrowed(data: IntervalData, cells: Cells) -> Cells:
    """Without the outermost rungs."""
    start, stop = 0, len(cells.degrees)
    if 0 in data.infinite:
        start = int(np.searchsorted(cells.nodes.real, _rung(data, cells, 0, OUTER)))
    if 1 in data.infinite:
        stop = int(np.searchsorted(cells.nodes.real, _rung(data, cells, 1, OUTER)))
    return Cells(cells.nodes[start : stop + 1], cells.degrees[start:stop], cells.unit)


class FarField:
    """`sizes` is as in `CellIndicators`. `tails` holds the norm on the outermost rungs at
    each end."""

    def __init__(self, data: IntervalData, cells: Cells, sizes: Array) -> None:
        self._data, self._cells = data, cells
        self._norms = np.hypot.reduce(cells.padded(sizes), axis=1)
        masses = self._norms * np.sqrt(cells.widths)
        self._masses = masses / (masses.sum() or 1)
        self.tails = {
            end: np.hypot.reduce(self._norms[self._zone(end, 0)]) for end in data.infinite
        }

    @property
    def error(self) -> float:
        return math.hypot(*self.tails.values())

    @property
    def truncation_error(self) -> float:
        """The part of that error which is at the horizon, where no more rungs can be added."""
        spare = {end: len(self._data.x_probes.layers[end]) - self._used(end) for end in self.tails}
        return math.hypot(*(tail for end, tail in self.tails.items() if not spare[end]))

    def widened(self, cells: Cells, target: float, unexplained: float) -> Cells:
        """With rungs enough to leave out less than the target: of the norm, and of the mass too.

        An `unexplained` error may be that of the cut, which the equation has carried inwards.
        """
        for end, tail in self.tails.items():
            rate = self._rate(end)
            count = math.log(max(tail, unexplained, target) / target) / (rate * STEP)
            if rate > 0.5:  # or else the mass is infinite
                excess = max(self._masses[self._zone(end, 0)].sum() / target, 1)
                for_mass = math.log(excess) / ((rate - 0.5) * STEP)
                count = max(count, min(for_mass, MASS_RUNGS - self._used(end)))
            depths = STEP * (OUTER + np.arange(math.ceil(min(count, STRIDE))))
            extra = np.log(np.maximum(tail * np.exp(-rate * depths) / target, 1)) // GAIN
            cells = _extended(self._data, cells, end, np.minimum(LOWEST + extra, HIGHEST))
        return cells

    def _rate(self, end: int) -> float:
        """The power of x by which the norm of the tail falls. Long jumps set it a limit."""
        before = np.hypot.reduce(self._norms[self._zone(end, 1)])
        rate = np.nan_to_num(np.log(before / self.tails[end])) / (OUTER * STEP)
        return float(np.clip(rate, SLOWEST, self._data.alpha + 0.5))

    def _used(self, end: int) -> int:
        return _count(self._data, self._cells, end)

    def _zone(self, end: int, index: int) -> Array:
        """Which cells lie on the outermost rungs, or for the index 1 on as many before those."""
        knots = [_rung(self._data, self._cells, end, OUTER * i) for i in (index, index + 1)]
        middles = self._cells.nodes[:-1].real + self._cells.widths / 2
        return (min(knots) < middles) & (middles < max(knots))


def _count(data: IntervalData, cells: Cells, end: int) -> int:
    """Of the rungs that are nodes."""
    return int(np.flatnonzero(data.x_probes.layers[end] == cells.nodes[-end].real)[0]) + 1


def _rung(data: IntervalData, cells: Cells, end: int, back: int) -> float:
    return data.x_probes.layers[end][max(_count(data, cells, end) - 1 - back, 0)]


def _extended(data: IntervalData, cells: Cells, end: int, degrees: Array) -> Cells:
    nodes = data.x_probes.layers[end][_count(data, cells, end) :][: len(degrees)]
    outwards = 1 if end else -1
    all_degrees = np.append(cells.degrees[::outwards], degrees[: len(nodes)])[::outwards]
    return Cells(np.union1d(cells.nodes, nodes), all_degrees.astype(int), cells.unit)
