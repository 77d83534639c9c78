"""The parts of the benchmarks that judge: the bounds, the fronts and the rivals' extrapolation."""

import numpy as np
import pytest

from benchmarks.timing import missed_bounds, row, tabled
from benchmarks.work_precision.fronts import OURS, Lead, Point, Run, diagram, front, richardson
from fraclib.paper.experiments import performance
from tests.hp.box.test_box_accuracy import REFERENCE
from tests.references import centred_differences


def points(*pairs):
    return front([Point(Run("", print), seconds, [error]) for seconds, error in pairs], 0)


@pytest.mark.parametrize(
    ("numbers", "bound", "is_missed"),
    [((3, 2), "≥ 2", True), ((5, 2), "≥ 2", False), ((3,), "≤ 2", True), ((np.nan,), "≤ 2", True)],
)
def test_a_bound_can_be_missed(numbers, bound, is_missed):
    table = tabled("", [], [row("work", *numbers, bound=bound), row("unbounded", 1)])
    assert len(missed_bounds({"table": table})) == is_missed


def test_no_stored_result_misses_its_bound():
    assert missed_bounds(performance.results()) == []


def test_a_front_drops_the_runs_that_another_beats():
    kept = points((3, 1e-3), (1, 1e-2), (2, 1e-1), (4, 1e-3))
    assert [each["seconds"] for each in kept] == [1, 3]


def test_a_diagram_finds_the_crossing_and_misses_a_lead_that_is_too_small():
    fronts = {
        OURS: points((10, 1e-3), (12, 1e-9)),
        "rival": points((1, 1e-2), (11, 1e-4), (20, 1e-6), (30, 1e-7)),
    }
    assert diagram("work", fronts)["work"]["rows"][0]["numbers"] == (1e-4,)
    assert missed_bounds(diagram("work", fronts, Lead("rival", 1e-6)))
    assert not missed_bounds(diagram("work", fronts, Lead("rival", 1e-8)))


def test_extrapolated_differences_have_no_bias_in_the_sixth_digit():
    counts, finer = [16, 32, 64, 128], centred_differences.FINER
    centres = [centred_differences.unit_load(1, n, 1e-9, finer)[n // 2 - 1] for n in counts]
    found = richardson(counts) @ [each[len(each) // 2] for each in centres]
    assert found == pytest.approx(REFERENCE[1][0], rel=1e-6)
