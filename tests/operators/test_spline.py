"""The spline operator, against mpmath and closed forms."""

import mpmath as mp
import numpy as np
import pytest

import fraclib as fl
from fraclib.meshes import lumped_mass
from fraclib.paper.examples import ALPHAS
from fraclib.paper.experiments.graded import best_printed, graded_error, random_mesh
from fraclib.paper.experiments.orders import steady_error
from tests.helpers import assert_order


@mp.workdps(110)
def closed_form(alpha, nodes):
    """The second difference of the exact integral of each hat, in high precision."""
    x, alpha = [mp.mpf(v) for v in nodes], mp.mpf(alpha)
    h, c = np.diff(x), mp.rgamma(4 - alpha)
    ramps = np.array([[c * max(y - z, 0) ** (3 - alpha) for z in x] for y in x])
    step = np.array([[(y - x[0]) ** (2 - alpha) * mp.rgamma(3 - alpha)] for y in x])
    hats = np.diff(np.hstack([-step, np.diff(ramps) / h, 0 * step]))
    second = np.diff(np.diff(hats, axis=0) / h[:, None], axis=0) * 2 / (h[1:] + h[:-1])[:, None]
    return second.astype(float)


@pytest.mark.parametrize("alpha", [0.5, 1.01, 1.5, 1.99])
@pytest.mark.parametrize(
    "x",
    [
        np.linspace(0, 1, 31),
        np.linspace(0, 1, 31) ** 10,
        random_mesh(1, 30, decades=12).nodes,
        np.cumsum([0, *[1, 1e-12, 1e-12, 1, 1, 1e-12] * 4]),
    ],
    ids=["uniform", "graded", "random", "alternating"],
)
@pytest.mark.parametrize("side", ["left", "right"])
def test_entries_against_mpmath(alpha, x, side):
    A = fl.RiemannLiouville(alpha, fl.Mesh(x), side).matrix()
    if side == "right":
        A, x = A[::-1, ::-1], -x[::-1]
    exact = closed_form(alpha, x)
    np.testing.assert_allclose(np.tril(A, -1), np.tril(exact, -1), rtol=1e-13)
    # An entry of the band can pass through zero, so it is judged against its row.
    # Below order 1 the kernel grows with distance, and a tiny cell beside a wide one costs digits.
    tolerance = 1e-12 if alpha > 1 else 1e-9
    assert (abs(A - exact).max(axis=1) < tolerance * abs(exact).max(axis=1)).all()


@pytest.mark.parametrize("alpha", [1.01, 1.1, 1.3, 1.5, 1.8, 1.99, 2])
@pytest.mark.parametrize("side", ["left", "right"])
def test_dissipative_on_random_meshes(alpha, side):
    for seed in range(12):
        mesh = random_mesh(seed, decades=seed)
        B = (
            -lumped_mass(mesh.nodes)[1:-1, None]
            * fl.RiemannLiouville(alpha, mesh, side).matrix()[:, 1:-1]
        )
        scale = B.diagonal() ** -0.5
        assert np.linalg.eigvalsh((B + B.T) * np.outer(scale, scale)).min() > 0


@pytest.mark.parametrize("side", ["left", "right"])
def test_order_two_is_the_three_point_formula(side):
    mesh = random_mesh(0)
    h = np.diff(mesh.nodes)[:, None]
    expected = np.diff(np.diff(np.eye(len(h) + 1), axis=0) / h, axis=0) * 2 / (h[1:] + h[:-1])
    error = abs(fl.RiemannLiouville(2, mesh, side).matrix() - expected)
    assert (error.max(axis=1) < 1e-14 * abs(expected).max(axis=1)).all()


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize(("number", "gain"), [(2, 100), (3, 1), (4, 1)])
def test_graded_meshes_beat_the_printed_tables(number, gain, alpha):
    assert gain * graded_error(number, alpha) < best_printed(number, alpha)


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize("two_sided", [False, True])
def test_grading_restores_second_order_for_a_constant_source(alpha, two_sided):
    assert_order([steady_error(alpha, two_sided, n) for n in (256, 512)], 2)
    uniform = [steady_error(alpha, two_sided, n, r=1) for n in (256, 512)]
    assert_order(uniform, 1 if two_sided else alpha - 0.5, slack=0.1)


@pytest.mark.parametrize(("alpha", "s"), [(1.2, 0.3), (1.8, 0.45), (1.8, 1)])
def test_grading_from_a_known_exponent(alpha, s):
    def error(cells):
        mesh = fl.Mesh.graded(0, 1, cells, left=fl.grading(alpha, exponent=s))
        c = float(mp.gamma(s + 1) * mp.rgamma(s + 1 - alpha))
        problem = fl.Diffusion(alpha, source=lambda x: -c * x ** (s - alpha), boundary=(0, 1))
        return mesh.norm(fl.solve_steady(problem, mesh).u - mesh.nodes**s)

    assert_order([error(512), error(1024)], 2, slack=0.2)
