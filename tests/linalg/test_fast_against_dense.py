"""The near-linear algorithms against the dense ones."""

import numpy as np
import pytest

import fraclib as fl
from fraclib.paper import example
from fraclib.paper.experiments.graded import random_mesh

CASES = {
    "uniform": (fl.Mesh.uniform(0, 4, 601), "22"),
    "uniform spline": (fl.Mesh.uniform(-1, 4, 601), "spline"),
    "compact": (fl.Mesh.uniform(0, 4, 530), "compact"),
    "case 1": (fl.SplitMesh(0, 4, 1 / 200, 1 / 40, 1, 1), "11+22"),
    "case 2": (fl.SplitMesh(0, 4, 1 / 40, 1 / 200, 1, 1), "22+11"),
    "coarse cell wider than a box": (fl.SplitMesh(0, 4, 1 / 1200, 1 / 8, 0.25, 0.125), "11"),
    "graded": (fl.Mesh.graded(0, 4, 600, left=12), "spline"),
    "graded twice": (fl.Mesh.graded(0, 4, 600, 4, 4), "spline"),
    "random": (random_mesh(3, 600, decades=8), "spline"),
    "tiny": (fl.Mesh.uniform(0, 4, 2), "spline"),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("alpha", [1.01, 1.99])
@pytest.mark.parametrize("side", ["left", "right"])
def test_products(case, alpha, side):
    mesh, scheme = CASES[case]
    D = fl.RiemannLiouville(alpha, mesh, side, scheme, method="fast")
    A, rng = D.matrix(), np.random.default_rng(0)
    u = rng.normal(size=(A.shape[1], 2)) + 1j
    # A row inherits errors from the rows near it, which on the random mesh are 1e8 times larger.
    tolerance = 1e-9 if case == "random" else 1e-11
    assert (abs(D @ u - A @ u).max(axis=1) < tolerance * abs(A).sum(axis=1)).all()
    v = rng.normal(size=len(A)) / abs(A).sum(axis=1)
    np.testing.assert_allclose(D.T @ v, A.T @ v, atol=1e-11)


@pytest.mark.filterwarnings("ignore:the solution may grow", "ignore:the boundary value")
@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("alpha", [1.01, 1.5, 1.99])
def test_solves_with_every_term(case, alpha):
    mesh, scheme = CASES[case]
    problem = fl.Diffusion(
        alpha,
        np.cos,
        source=1,
        boundary=(1, np.sin),
        k_left=lambda x: 2 + np.sin(x),
        k_right=lambda x: 0.3 * (x > 1),
        drift=np.cos,
    )
    dense, fast = (
        fl.solve(problem, mesh, 0.01, 4, scheme, method=m).u[-1] for m in ("dense", "fast")
    )
    # Rounding alone is about eps h^(1 - alpha) when small cells are scattered about.
    assert mesh.norm(fast - dense) < (1e-5 if case == "random" else 1e-9) * mesh.norm(dense)


@pytest.mark.parametrize("alpha", [1.01, 1.99])
@pytest.mark.parametrize("case", ["case 1", "graded"])
def test_difference_is_far_below_the_discretisation_error(alpha, case):
    (mesh, scheme), ex = CASES[case], example(3, alpha)
    if case == "case 1":
        scheme = "22"
    dense, fast = (
        fl.solve(ex.problem, mesh, 1, 100, scheme, method=m).u[-1] for m in ("dense", "fast")
    )
    assert mesh.norm(fast - dense) < 1e-6 * mesh.norm(dense - ex.exact(mesh.nodes))


@pytest.mark.parametrize("alpha", [1.01, 1.99])
def test_steady(alpha):
    mesh, problem = CASES["graded twice"][0], fl.Diffusion.riesz(alpha, source=1)
    dense, fast = (fl.solve_steady(problem, mesh, method=m).u for m in ("dense", "fast"))
    np.testing.assert_allclose(fast, dense, atol=1e-9)


def test_a_mesh_too_large_for_a_matrix_still_solves():
    mesh = fl.Mesh.graded(0, 1, 20_000, left=2)
    x, problem = mesh.nodes, fl.Diffusion(1.5, source=0.75 * np.sqrt(np.pi))
    assert mesh.norm(fl.solve_steady(problem, mesh).u - (x**0.5 - x**1.5)) < 2e-9
    for refused in (
        fl.RiemannLiouville(1.5, mesh).matrix,
        lambda: fl.solve_steady(problem, mesh, method="dense"),
    ):
        with pytest.raises(ValueError, match="limit is 2 GiB"):
            refused()
