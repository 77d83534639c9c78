"""The one reader of a user's function, on an interval and on a box."""

from collections import Counter

import numpy as np
import pytest

import fraclib as fl
from fraclib.problem.callables import inspection
from fraclib.problem.callables.reader import UserFunction

SQUARE = (0, 1), (0, 1)


@pytest.mark.parametrize(
    ("f", "variables", "roles"),
    [
        (lambda x: 0, "xt", "x:x"),
        (lambda place, when: 0, "xt", "x:place t:when"),
        (lambda x, q=1: 0, "xt", "x:x"),
        (lambda x, q=1, time=0: 0, "xt", "x:x t:time"),
        (lambda a=1: 0, "xt", "x:a"),
        (lambda x, y: 0, "xyt", "x:x y:y"),
        (lambda x, y, z, t: 0, "xyzt", "x:x y:y z:z t:t"),
        (lambda x, q=1, y=0: 0, "xyt", "x:x y:y"),
        (lambda x, y, t=0, /: 0, "xyt", "x:x y:y t:t"),
        (lambda u, *, t: 0, "uxyt", "u:u t:t"),
    ],
)
def test_which_parameter_gets_which_variable(f, variables, roles):
    found = UserFunction("f", f, variables).roles
    assert " ".join(f"{variable}:{p.name}" for variable, p in found.items()) == roles


@pytest.mark.parametrize("domain", [(0, 1), SQUARE, fl.Mesh.uniform(0, 1, 4)], ids=str)
def test_a_solve_inspects_each_function_once(domain, monkeypatch):
    functions = dict(source=lambda x, y=0, t=0: x + t, reaction=lambda u: -(u**3))
    problem = fl.Diffusion(2, lambda x, y=0: np.sin(np.pi * x), **functions)
    counts, parameters_of = Counter(), inspection.parameters_of

    def counted(f):
        counts[f] += 1
        return parameters_of(f)

    monkeypatch.setattr(inspection, "parameters_of", counted)
    options = dict(steps=2) if isinstance(domain, fl.Mesh) else dict(tol=0.1)
    fl.solve(problem, domain, 0.01, **options)
    assert counts == Counter([problem.initial, *functions.values()])


def test_a_hidden_reaction_on_a_box_gets_the_time():
    def hidden(*args, **kwargs):
        return (lambda u, t=0: -2 * t * u)(*args, **kwargs)

    def sines(x, y):
        return np.sin(np.pi * x) * np.sin(np.pi * y)

    problem = fl.Diffusion(2, sines, k_left=0.1, reaction=hidden)
    sol = fl.solve(problem, SQUARE, 1, tol=1e-5)
    assert sol(0.5, 0.5) == pytest.approx(np.exp(-0.2 * np.pi**2 - 1), abs=1e-5)
