"""What a solve to a tolerance returns."""

from dataclasses import dataclass

import numpy as np

from ..numerics import Array
from ..problem import Solution
from .cells import Cells

SAMPLES = 401  # evenly spread, which is enough for a plot
NARROWEST = 1e-6  # share of the interval, of a cell that still gets samples of its own


@dataclass(frozen=True, eq=False, repr=False)
class PolynomialSolution(Solution):
    """From a solve to a tolerance. Each of the `parts` has cells, and a series for some times."""

    parts: list[tuple[Cells, Array]]
    estimate: float
    released: bool  # whether the first row stands for a point mass

    @classmethod
    def of(
        cls,
        parts: list[tuple[Cells, Array]],
        held: dict[int, Array],
        t: Array | None,
        estimate: float,
        released: bool = False,
    ) -> "PolynomialSolution":
        """Sample the parts, more densely on narrow cells. `held` has the given end values."""
        lower, upper = parts[0][0].nodes[[0, -1]].real
        points = [np.linspace(lower, upper, SAMPLES)]
        for cells, _ in parts:
            cell, n = cells.terms
            share = cells.widths[cell] / (upper - lower)
            inside = cells.nodes[cell].real + cells.widths[cell] * (n + 0.5) / (
                cells.degrees[cell] + 1
            )
            points.append(
                inside[(share > NARROWEST) & (share < 2 * cells.degrees[cell] / (SAMPLES - 1))]
            )
        x = np.unique(np.concatenate(points))
        u = np.concatenate([cells.evaluate(series, x) for cells, series in parts])
        u = u.astype(np.result_type(u, *held.values()), copy=False)
        for end, values in held.items():
            u[:, -end] = values
        return cls(x, t, u[0] if t is None else u, parts, estimate, released)

    @property
    def error(self) -> float:
        return self.estimate

    def _values(self, x: Array, row: int) -> Array:
        u, (cells, series) = np.atleast_2d(self.u)[row], self.parts[0]
        if row >= len(series):
            row, (cells, series) = row - len(series), self.parts[1]
        return np.select(
            [x == self.x[0], x == self.x[-1]], u[[0, -1]], cells.evaluate(series[row], x)
        )

    def _first_shown(self) -> int:
        return int(self.released)

    def __repr__(self) -> str:
        return f"<Solution {self._when()}, with an estimated error of {self.estimate:.1e}>"
