"""Arrays of times, options for plots, and how a problem is shown."""

import functools
import math
import sys
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import fraclib as fl
from fraclib import Diffusion

HEAT, TIMES = Diffusion(2, np.sin), [0, 0.25, 0.5, 1]


@pytest.fixture(scope="module", params=["interval", "mesh"])
def sol(request):
    if request.param == "mesh":
        return fl.solve(HEAT, fl.Mesh.uniform(0, np.pi, 400), 1, 200, times=TIMES)
    return fl.solve(HEAT, (0, np.pi), 1, times=TIMES)


def test_times_are_broadcast_with_the_points(sol):
    x, t = np.array([0.3, 1, 2]), np.array([[1], [0], [0.5], [1]])
    np.testing.assert_allclose(sol(x, t), np.exp(-t) * np.sin(x), atol=1e-4)
    np.testing.assert_allclose(sol.derivative(x, t), np.exp(-t) * np.cos(x), atol=1e-4)
    np.testing.assert_allclose(sol.integral(t), 2 * np.exp(-t), atol=1e-4)
    assert sol(1, TIMES).tolist() == [sol(1, time) for time in TIMES]
    assert sol(x, TIMES[1:]).tolist() == list(map(sol, x, TIMES[1:]))
    assert sol(1, []).shape == (0,) and sol([], 1).shape == (0,)


def test_an_array_of_one_time_still_stands_for_a_number(sol):
    assert isinstance(sol(1, np.array([0.5])), float) and isinstance(sol.integral(0.5), float)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([0, 0.3, 1], r"t = 0.3 was not kept, and the nearest time that was is 0.25"),
        ([0, 1], r"shapes \(3,\) and \(2,\), which do not broadcast"),
        ([0, np.nan, 1], r"t\[1\] is nan"),
        ([0, 1j, 1], "t is complex"),
    ],
)
def test_bad_times(sol, times, message):
    with pytest.raises(ValueError, match=message):
        sol([1, 2, 3], times)


def test_options_go_to_matplotlib(sol):
    assert {line.get_linestyle() for line in sol.plot(linestyle=":").lines} == {":"}
    (image,) = sol.plot(kind="image", cmap="gray", vmax=7).collections
    assert (image.cmap.name, image.norm.vmax) == ("gray", 7)
    plt.close("all")


def inflow(t):
    return t


SHOWN = {
    "Diffusion(1.5)": Diffusion(1.5),
    "Diffusion.riesz(1.5, initial=0, source=1)": Diffusion.riesz(1.5, 0, source=1),
    "Diffusion.riesz(0.5, k=<lambda x>)": Diffusion.riesz(0.5, k=lambda x: 1 + x),
    "Diffusion.riesz(1.2, k=3)": replace(Diffusion.riesz(1.5, k=3), alpha=1.2),
    "Diffusion((1.5, 2.0), k_left=(1, 0.5))": Diffusion(np.array([1.5, 2]), k_left=[1, 0.5]),
    "Diffusion(2.0, initial=<101 values>, reaction=<square>)": Diffusion(
        2, np.ones(101), reaction=np.square
    ),
    "Diffusion(2.0, boundary=(Flux(q=<inflow(t)>), Outflow()), time_order={1.0: 1.0, 0.5: 2.0})": (
        Diffusion(2, boundary=(fl.Flux(inflow), fl.Outflow()), time_order={1: 1, 0.5: 2})
    ),
    "Diffusion(1.5, initial=Point(x=0.0, mass=2.0), boundary=Flux(q=0), tempering=3.0)": Diffusion(
        1.5, fl.Point(0, np.float64(2)), boundary=fl.Flux(0), tempering=3
    ),
    "Diffusion(2.0, initial=<CubicSpline>, source=<partial of <lambda x, q>>, conservative=True)": (
        Diffusion(
            2,
            CubicSpline([0, 1], [0, 1]),
            source=functools.partial(lambda x, q: q, q=1),
            conservative=True,
        )
    ),
}


@pytest.mark.parametrize("text", SHOWN)
def test_how_a_problem_is_shown(text):
    assert repr(SHOWN[text]) == text


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are deferred from 3.14 on")
def test_an_annotation_that_is_imported_only_for_a_type_checker():
    def source(x: NDArray, t):  # noqa: F821
        return (1 + t) * np.sin(x)

    problem = Diffusion(2, 0, source=source)
    assert fl.solve(problem, (0, np.pi), 2)(np.pi / 2) == pytest.approx(2)
    assert "source(x, t)" in repr(problem)


def test_a_compiled_function_with_any_number_of_arguments_gets_no_warning():
    assert fl.solve_steady(Diffusion(2, source=math.hypot), (0, 1))(0.5) == pytest.approx(1 / 16)
