"""However a user's function is written, it is read rightly, or refused, or warned of."""

import copy
import functools
import math
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import interpolate, special, stats

import fraclib as fl

X = np.linspace(-1, 1, 9)
ONES, MESH = np.ones(9), fl.Mesh(X)


def wrapped(f):
    return functools.wraps(f)(hidden(f))


def hidden(f):
    return lambda *args, **keywords: f(*args, **keywords)


class Model:
    def __call__(self, x, q=1.0):
        return q + 0 * x

    @wrapped
    def method(self, x, t=7.0):
        return 2 * t + 0 * x


def integrated(source):
    """With no diffusion, u(x, 3) is the integral of the source over time."""
    return fl.solve(fl.Diffusion(1.5, 0, source=source, k_left=0), MESH, 3, 4).u[-1, 1:-1]


EQUAL_TO_ONE = {
    "CubicSpline": interpolate.CubicSpline(X, ONES),
    "PchipInterpolator": interpolate.PchipInterpolator(X, ONES),
    "Akima1DInterpolator": interpolate.Akima1DInterpolator(X, ONES),
    "BSpline": interpolate.make_interp_spline(X, ONES),
    "UnivariateSpline": interpolate.UnivariateSpline(X, ONES),
    "interp1d": interpolate.interp1d(X, ONES),
    "Polynomial": np.polynomial.Polynomial([1]),
    "poly1d": np.poly1d([1]),
    "ones_like": np.ones_like,
    "default": lambda x, q=1.0: q + 0 * x,
    "time constant": lambda x, tau=1.0, T=1.0: tau * T + 0 * x,
    "instance": Model(),
    "vectorize": np.vectorize(lambda x: 1.0),
    "vectorize, default": np.vectorize(lambda x, q=1.0: q, otypes=[float]),
    "frompyfunc": np.frompyfunc(lambda x: 1.0, 1, 1),
    "partial": partial(np.interp, xp=X, fp=ONES),
    "partial, time fixed": partial(lambda x, t: t + 0 * x, t=1.0),
    "partial of hidden": partial(hidden(lambda x, t: t + 0 * x), t=1.0),
    "wrapped partial": wrapped(partial(lambda x, t: t + 0 * x, t=1.0)),
    "wrapped": wrapped(lambda x, q=1.0: q + 0 * x),
    "wrapped, fewer": functools.wraps(lambda x, q: q)(lambda x: 1.0),
    "hidden": hidden(lambda x, q=1.0: q + 0 * x),
    "cached": functools.cache(lambda x, q=1.0: q),
}


@pytest.mark.parametrize("f", EQUAL_TO_ONE.values(), ids=EQUAL_TO_ONE)
def test_an_optional_parameter_is_not_given_the_time(f):
    sol = fl.solve(fl.Diffusion.riesz(1.5, 0, source=f), fl.Mesh.graded(-1, 1, 200, 2, 2), 10, 50)
    assert sol.u[-1].max() == pytest.approx(1 / math.gamma(2.5), abs=1e-4)


@pytest.mark.parametrize(
    "f",
    [
        stats.norm.pdf,
        stats.norm(0.2, 2).cdf,
        stats.gaussian_kde(X),
        interpolate.Rbf(X, X**2),
        partial(special.jv, 2),
        special.erf,
        np.sinc,
        np.cos,
        math.cos,
        abs,
    ],
)
def test_distributions_and_compiled_functions_of_x(f):
    expected = 3 * np.ravel([f(x) for x in X[1:-1]])
    np.testing.assert_allclose(integrated(f), expected, atol=1e-13)


TWICE_THE_TIME = {
    "required": lambda x, s: 2 * s,
    "optional t": lambda x, t=0: 2 * t,
    "optional time": lambda x, time=0: 2 * time + 0 * x,
    "third": lambda x, q=2, t=0: q * t,
    "keyword only": lambda x, *, t: 2 * t,
    "partial": partial(lambda q, x, s: q * s, 2),
    "partial by keyword": partial(lambda x, q, t: q * t, q=2),
    "vectorize": np.vectorize(lambda x, s: 2 * s),
    "vectorize, typed": np.vectorize(lambda x, t=0: 2 * t, otypes=[float]),
    "ufunc": np.frompyfunc(lambda x, s: 2 * s, 2, 1),
    "wrapped": wrapped(lambda x, t=0: 2 * t),
    "method": Model().method,
    "hidden": hidden(lambda x, s: 2 * s),
    "hidden, optional": hidden(lambda x, t=0: 2 * t),
    "hidden, scalar": hidden(lambda x, s: 2 * s + 0 * math.sin(x)),
    "RectBivariateSpline": interpolate.RectBivariateSpline(X, 3 * X, np.outer(ONES, 6 * X)),
    "indexed": lambda *args: 2 * args[1],
}


@pytest.mark.parametrize("f", TWICE_THE_TIME.values(), ids=TWICE_THE_TIME)
def test_a_required_or_named_parameter_is_given_the_time(f):
    np.testing.assert_allclose(integrated(f), 9)


def test_a_second_parameter_that_cannot_be_identified_is_announced():
    with pytest.warns(UserWarning, match="hides its arguments"):
        np.testing.assert_allclose(integrated(lambda *args: Model()(*args)), 3)


def test_a_norm_is_not_taken_for_a_constant():
    problem = fl.Diffusion(2, source=lambda x: np.linalg.norm(x))
    u = fl.solve_steady(problem, fl.Mesh.uniform(-1, 1, 200)).u
    assert u.max() == pytest.approx(1 / 6, abs=1e-4)


@pytest.mark.parametrize("role", ["initial", "source", "k_left", "k_right", "drift", "boundary"])
@pytest.mark.parametrize(
    ("reducing", "plain"),
    [
        (lambda z: np.linalg.norm(z), np.abs),
        (np.linalg.norm, np.abs),
        (lambda z: np.dot(z, z), np.square),
        (lambda z: z[0] ** 2, np.square),
        (lambda z: sum(v**2 for v in z), np.square),
        (lambda z: eval("np.sum(z * z)"), np.square),
        (lambda z: np.linalg.norm(z - 0.25) < 0.01, lambda z: abs(z - 0.25) < 0.01),
        (np.vectorize(lambda z: 0 if z < 0.1 else z), lambda z: z * (z >= 0.1)),
    ],
)
def test_a_formula_for_one_point_in_every_role(role, reducing, plain):
    def final(f):
        data = {"initial": np.cos, role: (0, f) if role == "boundary" else f}
        return fl.solve(fl.Diffusion(2, **data), MESH, 1, 20).u[-1]

    np.testing.assert_allclose(final(reducing), final(plain), atol=1e-14)


def test_a_reduction_that_is_zero_at_first():
    u = integrated(lambda x, t: (t > 1.5) * np.linalg.norm(x))
    np.testing.assert_allclose(u, integrated(lambda x, t: (t > 1.5) * abs(x)), atol=1e-14)


def test_a_function_of_time_alone_is_not_called_at_every_node():
    times = []
    integrated(lambda x, t: times.append(t) or 1.0)
    assert len(times) == 2 * 4  # two stages a step


def test_a_reduction_inside_a_formula_is_announced_and_the_advice_works():
    def f(x):
        return x * np.linalg.norm(x)

    with pytest.warns(UserWarning, match="at that point alone.*numpy.vectorize") as caught:
        integrated(f)
    assert caught[0].filename == __file__
    np.testing.assert_allclose(integrated(np.vectorize(f)), 3 * (X * abs(X))[1:-1], atol=1e-14)


def test_a_function_that_takes_only_arrays():
    np.testing.assert_allclose(integrated(lambda x: np.gradient(x)), 0.75)
    np.testing.assert_allclose(integrated(lambda x: np.arange(7.0)), 3 * np.arange(7))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"k_left": lambda t: 1 + t}, r"k_left\(x, t\), but its arguments are named \(t\)"),
        ({"drift": lambda u: u}, r"drift\(x, t\).*named \(u\)"),
        ({"k_right": lambda x, t=0: 1 + t}, "k_right cannot depend on time"),
        ({"source": lambda u: -u}, r"source\(x, t\).*named \(u\)"),
        ({"source": lambda t: t}, r"named \(t\)"),
        ({"source": lambda t, x: t}, r"named \(t, x\)"),
        ({"source": lambda x, u: -u}, r"named \(x, u\)"),
        ({"source": np.vectorize(lambda time, x: x)}, r"named \(time, x\)"),
        ({"source": wrapped(lambda t, x: x)}, r"named \(t, x\)"),
        ({"initial": lambda t: t}, r"initial\(x\).*named \(t\)"),
        ({"boundary": (0, lambda x: x)}, r"boundary\[1\]\(t\).*named \(x\)"),
    ],
)
def test_names_that_say_otherwise_are_announced_at_the_users_line(data, message):
    with pytest.warns(UserWarning, match=message) as caught:
        fl.solve(fl.Diffusion(2, **{"initial": 0} | data), MESH, 1, 10)
    assert [w.filename for w in caught] == [__file__]


def test_riesz_names_its_own_coefficient():
    with pytest.warns(UserWarning, match=r"^k is called as k\(x, t\)"):
        fl.Diffusion.riesz(1.5, k=lambda t: 1 + t)


@pytest.mark.parametrize(
    "boundary",
    [[0, 5], np.array([0, 5]), pd.Series([0, 5], [7, 3]), (0, interpolate.CubicSpline(X, 5 * X))],
)
def test_pairs_of_end_values(boundary):
    u = fl.solve(fl.Diffusion(2, 0, boundary=boundary), MESH, 1, 10).u[-1]
    np.testing.assert_allclose(u[[0, -1]], [0, 5])


@pytest.mark.parametrize("steps", [1, 2, 3])
@pytest.mark.parametrize(
    "boundary",
    [
        {0: 0.0, 1: 5.0},
        {0.0, 5.0},
        pd.DataFrame([[0, 5], [0, 5]]),
        lambda t: (0, 1),
        lambda t: (0 * t, t),
        lambda t: (0, math.sin(t)),
        (lambda t: (0, 1), 0),
    ],
)
def test_end_values_that_would_be_misread_are_refused(boundary, steps):
    with pytest.raises(ValueError, match=r"(?s)boundary.*pass (the two values|two functions)"):
        fl.solve(fl.Diffusion(2, 0, boundary=boundary), MESH, 1, steps)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))])
def test_a_riesz_problem_with_a_varying_k_can_be_pickled(clone):
    problem = fl.Diffusion.riesz(1.5, source=1, k=np.exp)
    expected = fl.solve_steady(problem, MESH).u
    np.testing.assert_array_equal(fl.solve_steady(clone(problem), MESH).u, expected)
