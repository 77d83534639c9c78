"""The Grünwald operators, on uniform and on split meshes."""

import numpy as np
import pytest
from scipy.special import binom

import fraclib as fl
from fraclib.mollifier import cutoffs
from fraclib.paper.appendix import pieces
from fraclib.paper.examples import paper_mesh
from fraclib.paper.experiments.orders import operator_error
from fraclib.weights import named_schemes
from tests.helpers import assert_order
from tests.references.closed_forms import d_power

MESHES = [
    fl.SplitMesh(0, 4, 1 / 12, 1 / 4, 1, 1),
    fl.SplitMesh(0, 4, 1 / 4, 1 / 12, 1, 1),
    fl.SplitMesh(-1, 2, 0.1, 0.5, -0.9, 0.7),  # the overlap starts inside the first coarse cell
    fl.SplitMesh(-1, 2, 0.5, 0.1, 0, 0.95),
    fl.SplitMesh(0, 4, 1 / 4, 1 / 4, 1, 1),
]


def by_definition(alpha, mesh, names, side, u):
    """Shifted sums written out one by one, with no code shared with the library's operator."""
    x, sign = mesh.nodes, 1 if side == "left" else -1
    start = 0 if side == "left" else -1
    total = u(x[start]) * d_power(0, alpha, abs(x[1:-1] - x[start]))
    for part, (h, name) in enumerate(zip((mesh.h1, mesh.h2), names, strict=True)):
        grid = np.linspace(x[0], x[-1], round((x[-1] - x[0]) / h) + 1)
        v = cutoffs(grid, mesh.a, mesh.eps)[part] * (u(grid) - u(x[start]))
        sums = np.zeros(len(grid))
        for i, j in np.ndindex(len(grid), len(grid)):
            for p, d in zip((-1, 0, 1), named_schemes(alpha)[name].d, strict=True):
                if (k := sign * (i - j) + p) >= 0:
                    sums[i] += d * (-1) ** k * binom(alpha, k) * v[j] / h**alpha
        total += np.interp(x[1:-1], grid, sums)
    return total


@pytest.mark.parametrize("mesh", MESHES, ids=repr)
@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("method", ["dense", "fast"])
def test_operator_is_its_definition(mesh, side, method):
    D = fl.RiemannLiouville(1.4, mesh, side, "21+22", method=method)
    expected = by_definition(1.4, mesh, ("21", "22"), side, np.exp)
    np.testing.assert_allclose(D @ np.exp(mesh.nodes), expected, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("mesh", MESHES, ids=repr)
@pytest.mark.parametrize("side", ["left", "right"])
def test_appendix_pieces_make_the_operator(mesh, side):
    p, D = pieces(1.6, mesh, "11+22", side), fl.RiemannLiouville(1.6, mesh, side, "11+22").matrix()
    np.testing.assert_allclose(p.D, D[:, 1:-1], atol=1e-12)


def test_boundary_vector_is_the_papers():
    mesh, tau = MESHES[0], 0.1
    p, last = pieces(1.6, mesh), np.eye(len(mesh.nodes) - 2)[-1] * 0.8 / mesh.h2**1.6
    h0 = d_power(0, 1.6, mesh.nodes[1:-1]) - p.D.sum(axis=1) - last
    np.testing.assert_allclose(p.H([1, 2], [3, 5], tau), tau / 2 * (4 * h0 + 7 * last), atol=1e-12)


@pytest.mark.parametrize("case", [1, 2])
@pytest.mark.parametrize("alpha", [-0.5, 0.5, 1.5])
@pytest.mark.parametrize(("scheme", "order"), [("11", 1), ("11+22", 1), ("21", 2), ("22+21", 2)])
def test_orders_on_split_meshes(case, alpha, scheme, order):
    assert_order([operator_error(alpha, paper_mesh(n, 3, case), scheme) for n in (256, 512)], order)


@pytest.mark.parametrize("alpha", [-0.5, 0.5, 1.2, 1.8])
def test_compact_scheme_is_fourth_order(alpha):
    errors = [operator_error(alpha, fl.Mesh.uniform(0, 1, n), "compact", 6) for n in (128, 256)]
    assert_order(errors, 4.15, slack=0.35)  # the closure adds a term of order 4.5


def test_an_unsymmetric_quasi_compact_formula():
    # The shifted sum is centred at x + (1 - alpha / 2) h.
    scheme = fl.Scheme(d=(0, 0, 1), c=(0, 0.75, 0.25))
    assert_order([operator_error(1.5, fl.Mesh.uniform(0, 1, n), scheme, 5) for n in (128, 256)], 2)


def test_right_is_the_transpose_only_on_a_uniform_mesh():
    def gap(m):
        right = pieces(1.5, paper_mesh(4, m), side="right")
        return abs(right.A2 - pieces(1.5, paper_mesh(4, m, case=2)).A1.T).max()

    assert gap(1) < 1e-13
    assert gap(2) > 1
