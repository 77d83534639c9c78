"""Uniform, graded and split meshes."""

import copy
import pickle
import re

import numpy as np
import pytest

import fraclib as fl


def test_both_cases_and_the_papers_norm():
    one, two = fl.SplitMesh(0, 4, 0.5, 1, 1, 0.5), fl.SplitMesh(0, 4, 1, 0.5, 2, 0.5)
    assert one.nodes.tolist() == [0, 0.5, 1, 1.5, 2, 3, 4]
    assert two.nodes.tolist() == [0, 1, 2, 2.5, 3, 3.5, 4]
    assert one.norm([1, 2, 3, 4, 5]) ** 2 == pytest.approx(0.5 * 30 + 25)
    assert two.norm([1, 2, 3, 4, 5]) ** 2 == pytest.approx(1 + 0.5 * 54)
    assert one.norm([np.inf, 1, 2, 3, 4, 5j, 9]) == one.norm([1, 2, 3, 4, 5])


def test_decimal_steps_do_not_trip_on_rounding():
    assert len(fl.SplitMesh(0, 1, 1 / 30, 0.1, a=0.4, eps=0.1).nodes) == 18 + 4 + 1
    assert len(fl.SplitMesh(-0.3, 0.9, 0.1, 1 / 30, a=0.1, eps=0.1).nodes) == 4 + 24 + 1


@pytest.mark.parametrize("steps", [(0.15, 0.3), (0.07, 0.035), (1 / 7.5, 1 / 7.5)])
def test_a_step_that_does_not_divide_names_steps_that_do(steps):
    with pytest.raises(ValueError, match="does not divide") as error:
        fl.SplitMesh(0, 4, *steps, a=1, eps=1)
    pairs = re.findall(r"h1 = 1/(\d+), h2 = 1/(\d+)", str(error.value))
    larger, smaller = (fl.SplitMesh(0, 4, 1 / int(p), 1 / int(q), 1, 1) for p, q in pairs)
    assert smaller.h1 < steps[0] < larger.h1


def test_graded_nodes():
    t = np.arange(65) / 64
    np.testing.assert_allclose(fl.Mesh.graded(0, 4, 64, left=7).nodes, 4 * t**7, rtol=1e-13)
    np.testing.assert_allclose(
        fl.Mesh.graded(-4, 0, 64, right=7).nodes, -4 * t[::-1] ** 7, rtol=1e-13
    )
    np.testing.assert_allclose(
        fl.Mesh.graded(0, 1, 64, 2, 2).nodes, 3 * t**2 - 2 * t**3, rtol=1e-13
    )


@pytest.mark.parametrize(("lower", "left", "right"), [(0, 1, 9), (1, 9, 1), (1, 9, 9), (0, 60, 1)])
def test_colliding_nodes_name_the_largest_grading(lower, left, right):
    with pytest.raises(ValueError, match="collide") as error:
        fl.Mesh.graded(lower, 4, 512, left, right)
    best = np.array(
        re.search(r"works is left=(\S+), right=(\S+)\. ", str(error.value)).groups(), float
    )
    fl.Mesh.graded(lower, 4, 512, *best)
    with pytest.raises(ValueError, match="collide"):
        fl.Mesh.graded(lower, 4, 512, *np.minimum(best + 0.011, [left, right]))


def test_a_mesh_owns_its_nodes():
    x = np.array([0.0, 1, 2])
    mesh = fl.Mesh(x)
    x[1] = 5
    assert mesh.nodes[1] == 1
    with pytest.raises(ValueError, match="read-only"):
        mesh.nodes[1] = 5


@pytest.mark.parametrize("mesh", [fl.Mesh([0, 1, 3]), fl.SplitMesh(0, 4, 0.5, 1, 1, 1)], ids=repr)
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda m: pickle.loads(pickle.dumps(m))]
)
def test_a_copy_is_read_only_too(mesh, clone):
    other = clone(mesh)
    assert (repr(other), other.nodes.tolist()) == (repr(mesh), mesh.nodes.tolist())
    with pytest.raises(ValueError, match="read-only"):
        other.nodes[1] = 5
