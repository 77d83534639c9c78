"""What a solve to a tolerance returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legder

from ... import checks
from ...numerics import Array
from ...problem import Solution
from ..adapt.contract import AnyCells
from ..fem.cells import RATIO, Cells
from ..time.restart import note_reading
from .data import STEADY, IntervalData
from .far_field import OUTER

SAMPLES = 401  # evenly spread, which is enough for a plot
NARROWEST = 1e-6  # share of the interval, of a cell that still gets samples of its own
VISIBLE = 1e-3  # share of the peak, down to which a tail is sampled
HEAVY = 100  # times tol: a share of the mass on the outermost rungs, of which to warn

Part = tuple[Cells, Array]


@dataclass(frozen=True, eq=False, repr=False)
class PolynomialSolution(Solution):
    """From a solve to a tolerance. Each of the `parts` has cells, and a series for some times."""

    parts: list[Part]
    estimate: float
    released: bool  # whether the first row stands for a point mass
    # Pickles of the first releases lack these.
    point_mass: complex | None = None
    infinite: tuple[int, ...] = ()
    tol: float = 0
    has_memory: bool = False

    @classmethod
    def of(
        cls, parts: list[Part], data: IntervalData, t: Array | None, estimate: float, tol: float
    ) -> "PolynomialSolution":
        x = _samples(parts, data)
        u = np.concatenate([cells.evaluate(series, x) for cells, series in parts])
        for end in set(data.essential) - set(data.infinite):
            values = data.g[end](STEADY if t is None else t) if data.is_driven else 0
            u = u.astype(np.result_type(u, values), copy=False)
            u[:, -end] = values
        released = bool(data.release and t is not None and t[0] == 0)
        rest = released, data.released, tuple(data.infinite), tol, data.caputo.has_memory
        return cls(x, t, u[0] if t is None else u, parts, estimate, *rest)

    @property
    def error(self) -> float:
        return self.estimate

    def _ends(self) -> Array:
        return np.where(np.isin([0, 1], self.infinite), [-np.inf, np.inf], self.x[[0, -1]])

    def _values(self, x: Array, row: int) -> Array:
        if self.has_memory and self.t is not None:
            note_reading(self.t[row])
        u, (cells, series) = np.atleast_2d(self.u)[row], row_of(self.parts, row)
        return np.select([x == self.x[0], x == self.x[-1]], u[[0, -1]], cells.evaluate(series, x))

    def _slopes(self, x: Array, row: int) -> Array:
        cells, series = row_of(self.parts, row)
        slopes = legder(cells.padded(series), axis=1) * (2 / cells.widths[:, None])
        return cells.evaluate(np.pad(slopes, ((0, 0), (0, 1)))[cells.terms], x)

    def _mass(self, row: int) -> Any:
        if self.released and row == 0:
            if self.point_mass is None:
                raise ValueError(
                    "this solution was stored without the mass of its Point; ask for a later time"
                )
            return self.point_mass
        cells, series = row_of(self.parts, row)
        masses = series[cells.terms[1] == 0] * cells.widths
        middles = cells.nodes[:-1].real + cells.widths / 2 - self.x[[0, -1]].mean()
        outer = sum(
            abs(masses[middles / middles[-end] > RATIO**OUTER]).sum() for end in self.infinite
        )
        if outer > HEAVY * self.tol * abs(masses).sum():
            checks.warn(
                f"the integral leaves out a tail that may weigh {outer:.1e} or more, since u "
                "decays very slowly; its mass may even be infinite, so integrate a finite part",
                RuntimeWarning,
            )
        return masses.sum()

    def _first_shown(self) -> int:
        return int(self.released)

    def __repr__(self) -> str:
        return f"<Solution {self._when()}, with an estimated error of {self.estimate:.1e}>"


def row_of(parts: list[tuple[AnyCells, Array]], row: int) -> tuple[AnyCells, Array]:
    """The cells and the series of one row, counted through the parts."""
    cells, series = parts[0]
    if row >= len(series):
        row, (cells, series) = row - len(series), parts[1]
    return cells, series[row]


def _samples(parts: list[Part], data: IntervalData) -> Array:
    """Points to plot, which are denser on narrow cells."""
    span = data.interval[[0, -1]]
    for end in data.infinite:
        seen = [_visible(*part)[end] for part in parts if part[1].any()]
        span[end] = (max if end else min)(seen, default=data.x_probes.core[end])
    lower, upper = span
    points = [np.linspace(lower, upper, SAMPLES)]
    for cells, _ in parts:
        cell, n = cells.terms
        share, degree = cells.widths[cell] / (upper - lower), cells.degrees[cell]
        inside = cells.nodes[cell].real + cells.widths[cell] * (n + 0.5) / (degree + 1)
        is_narrow = (cells.relative_widths[cell] > NARROWEST) & (share < 2 * degree / (SAMPLES - 1))
        points.append(inside[is_narrow & (lower < inside) & (inside < upper)])
    return np.unique(np.concatenate(points))


def _visible(cells: Cells, series: Array) -> Array:
    """The span of the cells on which some row is large enough to see."""
    sizes = abs(series[:, cells.terms[1] == 0]) + abs(series[:, cells.terms[1] == 1])
    seen = np.flatnonzero((sizes > VISIBLE * sizes.max(axis=1)[:, None]).any(axis=0))
    return cells.nodes[[seen[0], seen[-1] + 1]].real
