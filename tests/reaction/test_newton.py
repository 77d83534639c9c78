"""Newton's method, with reactions that are noisy or are not defined for every u."""

import numpy as np
import pytest

import fraclib as fl


def test_a_reaction_in_single_precision_converges_as_far_as_it_can():
    mesh = fl.Mesh.uniform(0, 1, 50)
    single, double = (
        fl.solve_steady(fl.Diffusion(2, source=10, reaction=reaction), mesh).u
        for reaction in (lambda u: -(np.float32(u) ** 3), lambda u: -(u**3))
    )
    assert single == pytest.approx(double, abs=1e-7)


def test_a_steady_state_at_the_edge_of_where_the_reaction_is_defined():
    problem = fl.Diffusion.riesz(
        1.6, 1, boundary=fl.Reservoir(1), reaction=lambda u: np.sqrt(1 - u)
    )
    assert fl.solve_steady(problem, (0, 1), tol=1e-6)([0.1, 0.5]) == pytest.approx(1, abs=1e-6)


def test_a_step_into_where_the_reaction_is_not_defined_is_taken_back():
    def exact(x):
        return 3.9 * x * (1 - x)

    def reaction(u, x):
        return 100 * (np.sqrt(1 - u) - np.sqrt(1 - exact(x)))

    sol = fl.solve_steady(fl.Diffusion(2, source=7.8, reaction=reaction), (0, 1))
    assert sol(sol.x) == pytest.approx(exact(sol.x), abs=1e-7)
