"""The decision to stop, the refinement and the loop of rounds, without solving any equation."""

import logging
import re

import numpy as np
import pytest

import fraclib as fl
from fraclib.hp.adapt import stopping
from fraclib.hp.adapt.contract import Comparison, DiscreteSolution, FailedSolve, Plan
from fraclib.hp.adapt.first_mesh import first_mesh
from fraclib.hp.adapt.indicators import CellIndicators
from fraclib.hp.adapt.loop import adapt, workspace
from fraclib.hp.adapt.refinement import Refinement
from fraclib.hp.adapt.status import Status
from fraclib.hp.adapt.stopping import Estimate, Iteration, decide
from fraclib.hp.fem.cells import GRADING_RATIO, Cells, legendre
from fraclib.hp.fem.elements import MAX_DEGREE
from fraclib.hp.interval.analysis import IntervalAnalysis
from fraclib.hp.interval.data import IntervalData
from fraclib.hp.interval.domain import Interval
from fraclib.numerics import Breakdown, gauss

TOL, ENDS = 1e-6, np.array([0.0, 1.0])
AIM = TOL / 2


def cells_on(nodes, degree):
    return Cells(np.array(nodes) + 0j, np.full(len(nodes) - 1, degree))


def played(*iterations):
    """Each iteration gets more unknowns than the last, unless it says otherwise."""
    return [record(**{"degree": 5 + i, **each}) for i, each in enumerate(iterations)]


def record(degree, indicator=AIM, error=None, aim=AIM, largest=False, magnified=False, **solution):
    cells = cells_on(ENDS, degree)
    attempt = dict(cells=cells, magnitudes=np.zeros(0), scale=1, **solution)
    if "time" in solution:
        solved = FailedSolve(cause=Breakdown(), **attempt)
    else:
        solved = DiscreteSolution(series=np.zeros(0), details=None, **attempt)
    estimate = None if error is None else Estimate(error, (0.5,), 0, magnified)
    return Iteration(Plan(cells, aim, aim, largest), solved, indicator, estimate)


SPENT = 1.1 * stopping.MAX_WORK
HISTORIES = {
    "an estimate within tol": (Status.MET, [dict(error=TOL)]),
    "the same at every limit": (Status.MET, [dict(error=TOL, work=SPENT, largest=True)]),
    "a large indicator": (Status.REFINE, [dict(indicator=1e-3)]),
    "a small indicator and a large estimate": (Status.TIGHTEN, [dict(error=1e-4)]),
    "the same at the level of rounding": (
        Status.STALLED,
        [dict(error=1e-4, indicator=0, aim=1e-14)],
    ),
    "the most unknowns": (Status.UNKNOWNS, [dict(indicator=1e-3, largest=True)]),
    "work that adds up": (Status.WORK, [dict(indicator=1e-3, work=SPENT / 2)] * 2),
    "slow progress": (Status.TIGHTEN, [dict(error=e) for e in (1e-3, 8e-4, 6e-4, 4e-4)]),
    "no progress": (Status.STALLED, [dict(error=e) for e in (1e-3, 8e-4, 7e-4, 6e-4)]),
    "errors that stay magnified": (Status.SENSITIVE, [dict(error=1, magnified=True)] * 4),
    "the same plan again": (Status.STALLED, [dict(indicator=1e-3, degree=5)] * 2),
    "too many iterations": (
        Status.STALLED,
        [dict(indicator=1e-3)] * stopping.MAX_ADAPTIVE_ITERATIONS,
    ),
    "one failure": (Status.RETRY, [dict(time=1)]),
    "a failure that comes later": (Status.RETRY, [dict(time=1), dict(time=2)]),
    "two failures at one time": (Status.BROKEN, [dict(time=1), dict(time=1.001)]),
    "three failures": (Status.BROKEN, [dict(time=t) for t in (1, 2, 3)]),
    "a failure after the work is spent": (
        Status.WORK,
        [dict(indicator=1e-3), dict(time=1, work=SPENT)],
    ),
    "the same with nothing to fall back on": (Status.BROKEN, [dict(time=1, work=SPENT)]),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_the_decision(name):
    status, iterations = HISTORIES[name]
    assert decide(played(*iterations), TOL) is status


def projected(f, cells):
    """The Legendre series of f."""
    t, w = gauss(60)
    values = f(cells.nodes[:-1, None].real + np.outer(cells.widths, t))
    top = cells.degrees.max()
    return (values * w @ legendre(t, top) * (2 * np.arange(top + 1) + 1))[cells.terms]


def indicators(f, cells, unexplained=0):
    heat = np.tile([1.0, 0, 0], (1, 2, 1))
    return CellIndicators(cells, abs(projected(f, cells)) * cells.term_norms, heat, 2, unexplained)


def refinement(f, cells, breakpoints=ENDS, unexplained=0):
    return Refinement(indicators(f, cells, unexplained), breakpoints)


def test_cells_that_suffice_are_left_alone():
    cells = cells_on([0, 0.3, 0.6, 1], 8)
    refined = refinement(np.exp, cells).refined(1e-6)
    assert (refined.nodes == cells.nodes).all()
    assert (refined.degrees == cells.degrees).all()


def test_a_smooth_function_gets_higher_degrees_and_no_more_than_it_needs():
    cells = cells_on([0, 0.3, 0.6, 1], 6)
    refined = refinement(np.exp, cells).refined(1e-12)
    assert (refined.nodes == cells.nodes).all()
    assert 1e-16 < indicators(np.exp, refined).values.max() < 1e-12


def test_a_cell_is_halved_if_no_degree_would_do():
    def wave(x):
        return np.sin(300 * x) * (x > 0.25) * (x < 0.5)

    refined = refinement(wave, cells_on(np.arange(5) / 4, MAX_DEGREE)).refined(1e-8)
    assert refined.nodes.real.tolist() == [0, 0.25, 0.375, 0.5, 0.75, 1]


def test_a_cell_is_cut_at_a_breakpoint_inside_it():
    cells, breakpoints = cells_on(np.arange(5) / 4, 8), np.array([0, 0.3, 1])
    assert 0.3 in refinement(lambda x: 1.0 * (x > 0.3), cells, breakpoints).refined(1e-12).nodes


@pytest.mark.parametrize("power", [0.2, 0.5, 0.8])
def test_one_geometric_mesh_resolves_a_power_and_goes_little_deeper_than_it_must(power):
    def u(x):
        return x**power

    refined = refinement(u, first_mesh(ENDS)).refined(1e-8)
    layers = np.flatnonzero(refined.nodes.real < 1e-2)[2:]
    assert refined.nodes[layers - 1].real / refined.nodes[layers].real == pytest.approx(
        GRADING_RATIO
    )
    assert (np.diff(refined.degrees[layers - 1]) >= 0).all()
    assert 1e-10 < indicators(u, refined).values[0] < 1e-8


def test_cells_that_form_no_geometric_mesh_do_not_pass_for_a_singularity():
    def u(x):
        return np.cos(x) + abs(x - 0.5) ** 2.5 + 3 * np.tanh(30 * (x - 0.5))

    cells, breakpoints = cells_on([0, 0.5, 0.51, 0.52, 0.7, 1], 12), np.array([0, 0.5, 1])
    nodes = refinement(u, cells, breakpoints).refined(1e-14).nodes.real
    assert 1e-9 < nodes[nodes > 0.5].min() - 0.5 < 1e-3


def test_the_upper_end_is_refined_as_the_lower_one_is():
    lower = refinement(np.sqrt, first_mesh(ENDS)).refined(1e-8)
    upper = refinement(lambda x: np.sqrt(1 - x), first_mesh(ENDS)).refined(1e-8)
    assert upper.widths[::-1] == pytest.approx(lower.widths)
    assert upper.degrees[::-1].tolist() == lower.degrees.tolist()


def test_an_error_that_the_indicators_miss_refines_every_cell():
    cells = cells_on([0, 0.3, 0.6, 1], 8)
    refined = refinement(np.exp, cells, unexplained=1e-4).refined(1e-6)
    assert refined.degrees[refined.nodes[:-1] == 0.3] == 9
    assert min(refined.degrees[[0, -1]]) > 9


class Projection:
    """A task that only projects f. It breaks down in the `failing` iterations, counted from 1."""

    max_unknowns, first_cells = 600, first_mesh(ENDS)

    def __init__(self, f, tol, failing=()):
        self.f, self.failing, self.count = f, failing, 0
        self.domain = Interval(IntervalAnalysis(IntervalData(fl.Diffusion(2), ENDS), tol), "")

    def solve(self, plan, last, work_done):
        self.count += 1
        series = projected(self.f, plan.cells)
        attempt = dict(cells=plan.cells, magnitudes=abs(series), scale=1)
        if self.count in self.failing:
            return FailedSolve(cause=Breakdown(f"iteration {self.count}"), time=1, **attempt)
        return DiscreteSolution(series=series[None], details=None, **attempt)

    def compare(self, plan, solution):
        return Comparison(solution.cells.prolong(projected(self.f, plan.cells)[None], plan.cells))


@workspace()
def outcome_of(*arguments):
    return adapt(Projection(*arguments))


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-10])
def test_the_loop_meets_a_tolerance_without_overshooting_far(tol):
    outcome = outcome_of(np.sqrt, tol)
    assert outcome.status is Status.MET
    assert tol / 100 < outcome.estimate.error <= tol


def test_the_loop_keeps_to_the_limit_of_unknowns():
    outcome = outcome_of(lambda x: np.sin(3000 * x), 1e-6)
    assert outcome.status is Status.UNKNOWNS
    assert outcome.solution.cells.unknowns <= Projection.max_unknowns
    assert outcome.estimate.error >= 1


def test_the_loop_gets_past_a_failure_on_coarse_cells():
    assert outcome_of(np.sqrt, 1e-6, [1]).status is Status.MET


def test_the_loop_raises_a_failure_that_recurs():
    with pytest.raises(Breakdown, match="iteration 2"):
        outcome_of(np.sqrt, 1e-6, range(100))


def test_each_iteration_is_logged(caplog):
    with caplog.at_level(logging.INFO, "fraclib"):
        sol = fl.solve(fl.Diffusion(1.5, 1), (0, 1), 1)
    first, *_, last = caplog.messages
    assert re.fullmatch(r"iteration 1: \d+ unknowns, \d+ steps, .*not yet resolved", first)
    assert last.endswith(f"estimate {sol.error:.1e}: the estimate is within tol")
