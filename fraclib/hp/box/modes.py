"""The slowest modes on a box, to a tolerance."""

import math

import numpy as np

from ...numerics import Array
from ...problem import Diffusion, Solution
from ..adapt.loop import Comparison, search, workspace
from ..adapt.shortfall import announce
from ..adapt.stopping import DiscreteSolution, Plan
from ..interval.dispersion import IntervalDispersion
from ..interval.modes import FIRST_ORDER, ROUNDING, step_at_zero, upright
from .analysis import BoxAnalysis
from .data import BoxData
from .davidson import Spectrum, block_size, slowest_modes
from .grid import Grid, outer
from .indicators import first_grid
from .limits import most_unknowns, require_room
from .solution import BoxSolution
from .system import BoxSystem

PRECISION = 0.03  # times the accuracy, of the iteration
CLOSE = 10  # times the error: the check finds any rate this close to the last one too
PER_CELL = 3  # half waves that one of the first cells holds
SAMPLES = 40  # along each axis, at which the modes of one rate are told apart
TILT = 1, 0.4142, 0.1732  # weights of the axes, which no symmetry of a box can exchange


class Modes:
    """As on an interval. The details of a trial are its rates, and the error of their iteration."""

    far_fault = ""

    def __init__(self, analysis: BoxAnalysis, count: int, step: float) -> None:
        data, nodes = analysis.data, []
        self.analysis, self.count, self._step = analysis, count, step
        self.max_unknowns = most_unknowns(analysis, block_size(count))
        wavelength = (data.volume / count) ** (1 / data.dimension)
        for axis, known in zip(data.axes, analysis.lasting, strict=True):
            cells = math.ceil(min(axis.length / wavelength, count) / PER_CELL)
            even = np.linspace(axis.interval[0], axis.interval[1], cells + 1)
            is_apart = abs(even[:, None] - known).min(axis=1) > axis.length / cells / 4
            nodes.append(np.union1d(known, even[is_apart]))
        grid = first_grid(nodes, analysis.needed, self.max_unknowns)
        self.first_cells = require_room(grid, self.max_unknowns, ", or ask for fewer modes")
        self.unit = sum(
            IntervalDispersion(axis).across(axis.data.interval) for axis in analysis.axes
        )

    def solve(self, plan: Plan, earlier: list[DiscreteSolution]) -> DiscreteSolution:
        found, series = self._spectrum(plan, earlier[-1:], is_comparison=False)
        series, details = series[: self.count], (found.rates[: self.count], found.error)
        return DiscreteSolution(
            plan.cells, series, plan.cells.magnitudes(series).max(axis=0), 1.0, details
        )

    def compare(self, plan: Plan, solution: DiscreteSolution) -> Comparison:
        """Each mode is compared with its projection on those of the check that have its rate."""
        found, series = self._spectrum(plan, [solution], is_comparison=True)
        grid, (rates, error) = solution.cells, solution.details
        gaps = self.gaps(rates, found.rates)
        # Rates with one real part may come in another order.
        in_order = self.gaps(rates.real, found.rates.real).diagonal()
        change = max(gaps.min(axis=1).max(), in_order.max())
        series, nearest = grid.raised(series, plan.cells), []
        are_same = gaps <= max(self.analysis.tol, 2 * change)
        for own, is_same in zip(solution.series, are_same, strict=True):
            others = grid.weighted(series[is_same])
            weights = np.linalg.lstsq(others.T, grid.weighted(own), rcond=None)[0]
            nearest.append(weights @ series[is_same])
        moved = ROUNDING * found.condition  # as on an interval
        return Comparison(
            np.array(nearest), max(change, error), moved if moved < FIRST_ORDER else 1
        )

    def gaps(self, rates: Array, others: Array) -> Array:
        """Relative ones, with a row for each of the rates."""
        return abs(rates[:, None] - others) / np.maximum(abs(rates), self.unit)[:, None]

    def _spectrum(
        self, plan: Plan, earlier: list[DiscreteSolution], is_comparison: bool
    ) -> tuple[Spectrum, Array]:
        """Also the series of the modes."""
        accuracy, reaction = plan.accuracy, self.analysis.data.reaction
        system, slope = (
            BoxSystem(self.analysis, plan.cells, is_comparison, accuracy, 0),
            np.zeros(1),
        )
        if reaction:  # the check takes another step, and so sees the error of the slope too
            x = system.space.x if reaction.takes_place else self.analysis.x[:1]
            slope = reaction.derivative_at_zero(x, self._step / (1 + is_comparison))
        guesses = np.array([system.space.taken(t.cells, row) for t in earlier for row in t.series])
        close = (
            CLOSE * max(accuracy, self.analysis.indicators(earlier[0]).tails)
            if is_comparison
            else 0
        )
        found = slowest_modes(system, slope, self.count, PRECISION * accuracy, close, guesses)
        return found, system.space.series(found.modes.T)


def _aligned(grid: Grid, series: Array, is_real: bool) -> Array:
    """An orthonormal basis for the modes of one rate, which follows the axes where it can.

    Its members are those that differ most in how far they reach along each axis.
    """
    parts = np.vstack([series.real, series.imag]) if is_real and np.iscomplexobj(series) else series
    weighted = grid.weighted(parts)
    squares, mixing = np.linalg.eigh(weighted.conj() @ weighted.T)
    series = (mixing / np.sqrt(abs(squares)))[:, -len(series) :].T @ parts
    if len(series) == 1:
        return series
    shares = (np.arange(SAMPLES) + 0.5) / SAMPLES
    axes = [cells.nodes[0].real + cells.widths.sum() * shares for cells in grid.axes]
    values = np.array([grid.tabulate(each, axes).ravel() for each in series])
    reach = outer(np.add, [tilt * (shares - 0.5) ** 2 for tilt in TILT[: len(axes)]])
    return np.linalg.eigh(values.conj() * reach @ values.T)[1].T[::-1] @ series


@workspace()
def modes_on_box(
    problem: Diffusion, sides: list[Array], count: int, tol: float
) -> tuple[Array, list[Solution]]:
    data = BoxData(problem, sides, is_driven=False)
    step = step_at_zero(data)
    task = Modes(BoxAnalysis(data, tol, np.array([0, step])), count, step)
    outcome = search(task)
    announce(task, outcome, f" in modes[{outcome.estimate.row}]")
    grid, (rates, _), error = (
        outcome.solution.cells,
        outcome.solution.details,
        outcome.estimate.error,
    )

    # The errors can split a repeated real rate into a complex pair.
    is_complex = (
        data.reaction and data.reaction.derivative_at_zero(task.analysis.x, step).imag.any()
    )
    is_real = not is_complex and task.gaps(rates, rates.real).diagonal().max() <= tol
    firsts = np.flatnonzero(task.gaps(rates, rates).diagonal(-1) > tol) + 1
    modes: list[Solution] = []
    for group in np.split(outcome.solution.series, firsts):
        for series in _aligned(grid, group, is_real):
            series = series * (upright(grid.evaluate(series, task.analysis.x)) / data.volume**0.5)
            modes.append(BoxSolution.of([(grid, series[None])], data, None, error))
    return (rates.real if is_real else rates), modes
