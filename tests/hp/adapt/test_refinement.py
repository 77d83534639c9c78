"""The choice between higher degrees, halved cells and geometric meshes."""

import numpy as np
import pytest

from fraclib.hp.adapt.first_mesh import first_mesh
from fraclib.hp.adapt.indicators import CellIndicators
from fraclib.hp.adapt.refinement import Refinement
from fraclib.hp.fem.cells import GRADING_RATIO
from fraclib.hp.fem.elements import MAX_DEGREE
from tests.hp.adapt.made_up import ENDS, cells_on, projected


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
