"""The adaptive loop, on the task of approximating a known function."""

import logging
import re

import numpy as np
import pytest

import fraclib as fl
from fraclib.hp.adapt.contract import Comparison, DiscreteSolution, FailedSolve
from fraclib.hp.adapt.first_mesh import first_mesh
from fraclib.hp.adapt.loop import adapt, workspace
from fraclib.hp.adapt.status import Status
from fraclib.hp.interval.analysis import IntervalAnalysis
from fraclib.hp.interval.data import IntervalData
from fraclib.hp.interval.domain import Interval
from fraclib.numerics import Breakdown
from tests.hp.adapt.made_up import ENDS, projected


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


def test_an_estimate_far_above_the_indicators_tightens_the_aim_in_proportion():
    class Polluted(Projection):
        def compare(self, plan, solution):
            hidden = 3000 * self.domain.indicators(solution).total
            return super().compare(plan, solution)._replace(other_error=hidden)

    task = Polluted(np.sqrt, 1e-4)
    with workspace():
        assert adapt(task).status is Status.MET
    assert task.count <= 4  # 6 with a fixed factor


def test_an_unexplained_error_at_the_limit_of_unknowns_ends_the_loop():
    class Polluted(Projection):
        first_cells = first_mesh(ENDS)
        max_unknowns = first_cells.unknowns + 1

        def compare(self, plan, solution):
            return super().compare(plan, solution)._replace(other_error=1e-2)

    with workspace():
        assert adapt(Polluted(np.exp, 1e-3)).status is Status.UNKNOWNS


@pytest.mark.parametrize(
    ("errors", "reported"), [([3, 1e-2, 0.5, 0.5, 0.5], 1), ([3, 1e-2, 0.02, 0.02, 0.02], 1e-2)]
)
def test_a_close_pair_of_solves_is_not_believed_if_most_are_far_apart(errors, reported):
    class Noisy(Projection):
        def compare(self, plan, solution):
            return super().compare(plan, solution)._replace(other_error=errors[self.count - 1])

    with workspace():
        assert adapt(Noisy(np.exp, 1e-3)).estimate.error == reported
