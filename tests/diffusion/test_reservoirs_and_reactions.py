"""Reservoirs and reactions with the spline scheme. Any warning fails a test here."""

import math

import numpy as np
import pytest
from scipy import special

import fraclib as fl
from fraclib import Diffusion, Reservoir
from fraclib.diffusion.system import System
from tests.helpers import assert_order


def graded(alpha, cells):
    return fl.Mesh.graded(0, 1, cells, fl.grading(alpha), fl.grading(alpha))


@pytest.mark.parametrize("sampling", ["point", "average"])
@pytest.mark.parametrize("alpha", [1.3, 1.8])
def test_two_reservoirs_at_second_order(alpha, sampling):
    problem, errors = Diffusion.riesz(alpha, boundary=(Reservoir(1), Reservoir(0))), []
    for mesh in (graded(alpha, cells) for cells in (200, 400)):
        exact = 1 - special.betainc(alpha / 2, alpha / 2, mesh.nodes)
        errors.append(mesh.norm(fl.solve_steady(problem, mesh, sampling=sampling).u - exact))
    assert_order(errors, 2)


@pytest.mark.parametrize("method", ["dense", "fast"])
def test_a_body_in_a_bath_stays_at_its_temperature(method):
    bath = Diffusion.riesz(1.5, 300, boundary=Reservoir(300))
    np.testing.assert_allclose(fl.solve(bath, graded(1.5, 300), 1, 5, method=method).u, 300, 1e-10)


def exact(x, t):
    return np.cos(t) * (0.5 + (x * (1 - x)) ** 0.75)


def cubic(u):
    return u - u**3


@pytest.mark.parametrize(
    ("stepper", "method"), [("tr-bdf2", "dense"), ("tr-bdf2", "fast"), ("crank-nicolson", "auto")]
)
def test_a_reaction_at_second_order(stepper, method):
    def source(x, t):
        return -np.sin(t) * exact(x, 0) + np.cos(t) * math.gamma(2.5) - cubic(exact(x, t))

    data = dict(source=source, reaction=cubic, boundary=Reservoir(lambda t: np.cos(t) / 2))
    problem, errors = Diffusion.riesz(1.5, lambda x: exact(x, 0), **data), []
    for cells in (100, 200):
        mesh = graded(1.5, cells)
        sol = fl.solve(problem, mesh, 1, cells // 4, stepper=stepper, method=method)
        errors.append(mesh.norm(sol.u[-1] - exact(mesh.nodes, 1)))
    assert_order(errors, 2)


def test_a_steady_reaction_at_second_order():
    data = dict(source=lambda x: math.gamma(2.5) - cubic(exact(x, 0)), boundary=Reservoir(0.5))
    problem, meshes = (
        Diffusion.riesz(1.5, reaction=cubic, **data),
        [graded(1.5, n) for n in (200, 400)],
    )
    assert_order([m.norm(fl.solve_steady(problem, m).u - exact(m.nodes, 0)) for m in meshes], 2)


def test_newton_starts_from_initial_on_a_mesh():
    mesh = fl.Mesh.uniform(0, 1, 200)
    start = 16 * mesh.nodes * (1 - mesh.nodes)
    found = [fl.solve_steady(Diffusion(2, u, reaction=np.exp), mesh)(0.5) for u in (None, start)]
    np.testing.assert_allclose(found, [0.140539, 4.091467], rtol=1e-4)


def test_a_front_needs_few_factorisations_and_breaks_no_bound(monkeypatch):
    calls, solver = [], System.solver
    monkeypatch.setattr(System, "solver", lambda *args: calls.append(1) or solver(*args))
    problem = Diffusion.riesz(1.5, lambda x: 0.01 * np.exp(-(x**2)), reaction=lambda u: u * (1 - u))
    sol = fl.solve(problem, fl.Mesh.uniform(-30, 30, 600), 10, 200)
    assert sol(0) == pytest.approx(fl.solve(problem, (-30, 30), 10, tol=1e-5)(0), rel=1e-3)
    assert len(calls) == 1


def test_a_complex_reaction_on_a_mesh():
    problem = Diffusion(2, np.sin, reaction=lambda u: 3j * u)
    sol = fl.solve(problem, fl.Mesh.uniform(0, np.pi, 200), 1, 200)
    assert sol(np.pi / 2) == pytest.approx(np.exp(3j - 1), rel=1e-3)
