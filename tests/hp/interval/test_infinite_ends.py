"""The whole line and half of it, against closed forms and SciPy's stable laws."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import fraclib as fl
from fraclib import Diffusion, Exterior, Flux, Point, Reservoir, Robin

riesz = Diffusion.riesz
LINE, HALF = (-np.inf, np.inf), (0, np.inf)
PEAK = float(mpmath.quad(lambda w: mpmath.exp(-(w**2) / 4 - w**1.5), [0, 1, 20])) / math.pi**0.5


def bell(x):
    return np.exp(-x * x)


def lorentz(x):
    return 1 / (1 + x * x)


@pytest.mark.parametrize(
    ("centre", "width", "interval"),
    [
        (0, 1, LINE),
        (0, 1e-9, LINE),
        (0, 1e9, LINE),
        (1000, 1, LINE),
        (1e6, 1, (-np.inf, 1e6, np.inf)),
        (0, 1, (-1e5, 3e5)),
        (0, 1, (-1e9, 3e9)),
    ],
)
def test_a_gaussian_wherever_it_is(centre, width, interval):
    problem = riesz(1.5, lambda x: bell((x - centre) / width), k=width**1.5)
    sol = fl.solve(problem, interval, 1)
    assert sol(centre) == pytest.approx(PEAK, abs=1e-9)
    assert sol.integral() == pytest.approx(width * math.pi**0.5, rel=1e-7)
    assert sol.error <= 1e-8


def test_the_tail_is_part_of_the_solution():
    sol, x = fl.solve(riesz(1, lorentz), LINE, 1), np.array([0, -3, 50, -1e3])
    np.testing.assert_allclose(sol(x), 2 / (4 + x**2), rtol=1e-4, atol=0)
    assert sol(0) == pytest.approx(0.5, abs=1e-9)
    assert sol(1e200) == 0
    assert 20 < sol.x[-1] < 500  # fit to plot
    np.testing.assert_allclose(sol.u[-1], 2 / (4 + sol.x**2), atol=1e-8)
    assert pickle.loads(pickle.dumps(sol))(1e3) == sol(1e3)


@pytest.mark.parametrize(("alpha", "skew"), [(0.6, 0), (1, 0), (1.2, 0), (1.5, 0.8), (1.8, -1)])
def test_a_release_is_a_stable_density(alpha, skew):
    k, problem = -0.5 / math.cos(math.pi * alpha / 2), riesz(alpha, Point(0))
    if skew:
        problem = Diffusion(alpha, Point(0), k_left=(1 + skew) * k, k_right=(1 - skew) * k)
    sol, x = fl.solve(problem, LINE, 1), np.array([-30, -2, 0, 0.5, 3, 40])
    np.testing.assert_allclose(sol(x), stats.levy_stable.pdf(x, alpha, skew), atol=1e-8)
    assert sol.integral() == pytest.approx(1, abs=1e-8)


def test_a_drift_that_grows_brings_the_far_field_back():
    sol = fl.solve(riesz(1.5, Point(0), drift=np.negative, conservative=True), LINE, 2)
    width = ((1 - math.exp(-3)) / 1.5) ** (1 / 1.5)
    assert sol(0) == pytest.approx(math.gamma(1 + 1 / 1.5) / math.pi / width, abs=1e-8)


def test_growth_towards_infinity_does_not_hide_a_pulse():
    problem = Diffusion(2, bell, drift=lambda x, t: 100 * (0.5 < t < 0.51) - x, conservative=True)
    mean, variance = 100 * (math.exp(-0.49) - math.exp(-0.5)), 1 - math.exp(-2) / 2
    sol, x = fl.solve(problem, LINE, 1, tol=1e-6), np.arange(-2.0, 3)
    exact = math.pi**0.5 * stats.norm.pdf(x, mean, variance**0.5)
    np.testing.assert_allclose(sol(x), exact, atol=1e-6)


@pytest.mark.parametrize("side", [1, -1])
def test_a_reservoir_feeds_a_half_line(side):
    problem = Diffusion(2, 0, boundary=(Reservoir(1), 0)[::side])
    sol = fl.solve(problem, (5, side * np.inf)[::side], 1)
    assert sol(5 + side) == pytest.approx(special.erfc(0.5), abs=1e-9)
    assert sol(5) == 1
    with pytest.raises(ValueError, match="outside the interval"):
        sol(5 - side)


def test_a_condition_that_says_zero_may_serve_for_both_ends():
    sol = fl.solve(riesz(1.5, Point(0), boundary=Flux(0)), HALF, 1)
    assert sol.integral() == pytest.approx(1, abs=1e-7)
    given = Exterior(lambda x, t: (1 + t) / ((1 + t) ** 2 + x * x))
    assert fl.solve(riesz(1, lorentz, boundary=given), HALF, 1)(1) == pytest.approx(0.4, abs=1e-9)


def test_steady_states():
    sol = fl.solve_steady(riesz(1.3, source=Point(0), reaction=np.negative), LINE)
    exact = mpmath.quadosc(lambda w: mpmath.cos(w) / (1 + w**1.3), [0, mpmath.inf], omega=1)
    assert sol(1) == pytest.approx(float(exact) / math.pi, abs=1e-8)
    leaky = Diffusion(2, boundary=(Robin(1, 2), 0), reaction=np.negative)
    assert fl.solve_steady(leaky, HALF)(1) == pytest.approx(math.exp(-1), abs=1e-9)


@pytest.mark.parametrize(
    ("alpha", "potential", "interval", "exact"),
    [
        (1, np.square, LINE, -np.array(special.ai_zeros(1)[1::-1]).ravel()),
        (2, lambda x: (x - 50) ** 2, LINE, [1, 3, 5]),
        (2, lambda x: x, HALF, -special.ai_zeros(3)[0]),
        (2, lambda x: -6 / np.cosh(x) ** 2, LINE, [-4, -1]),  # below a continuum
    ],
)
def test_modes_in_a_potential(alpha, potential, interval, exact):
    problem = riesz(alpha, reaction=lambda u, x: -potential(x) * u)
    np.testing.assert_allclose(fl.eigenmodes(problem, interval, len(exact))[0], exact, rtol=1e-8)


def test_the_deepest_well_may_lie_far_out():
    def wells(u, x):
        return u * (6 * (abs(x - 1e6) < 1e5) + 2 / np.cosh(x) ** 2)

    rates, _ = fl.eigenmodes(Diffusion(2, reaction=wells), LINE, 1, tol=1e-3)
    assert rates[0] == pytest.approx(-6, rel=1e-6)


@pytest.mark.parametrize(
    ("initial", "mass"),
    [(lambda x: np.exp(x) / (1 + np.exp(x)) ** 2, 1), (lambda x: 1 / math.cosh(x), math.pi)],
)
def test_a_formula_may_overflow_where_it_has_died_out(initial, mass):
    assert fl.solve(riesz(1.5, initial), LINE, 1).integral() == pytest.approx(mass, abs=1e-8)


def test_a_tail_too_slow_for_the_tolerance_is_in_the_estimate():
    problem = riesz(1.5, lambda x: (1 + x * x) ** -0.3)
    with pytest.warns(RuntimeWarning, match="decays too slowly towards an infinite end"):
        sol = fl.solve(problem, LINE, 1, tol=1e-5)
    cut = sol.parts[-1][0].nodes[-1].real
    assert sol.error > (10 * cut**-0.2 / special.beta(0.5, 0.1)) ** 0.5  # the norm beyond the cut
    with pytest.warns(RuntimeWarning, match="mass may even be infinite"):
        sol.integral()


REFUSED = {
    "initial does not decay.*finite interval.*Reservoir": lambda: fl.solve(riesz(1.5, 1), LINE, 1),
    "initial does not decay. At": lambda: fl.solve(riesz(1.5, lambda x: x < 0), LINE, 1),
    "source does not decay.*Reservoir": lambda: fl.solve_steady(riesz(1.5, source=np.sin), HALF),
    "source does not decay. At": lambda: fl.solve(
        riesz(1.5, bell, source=lambda x, t: 1e-12 * (t > 0.9)), LINE, 1
    ),
    "solution does not decay": lambda: fl.solve(
        riesz(1.5, bell, reaction=lambda u: 1 - u), LINE, 1, tol=1e-3
    ),
    r"boundary\[1\] is Reservoir.*\(condition, 0\)": lambda: fl.solve(
        riesz(1.5, 0, boundary=Reservoir(1)), HALF, 1
    ),
    r"boundary\[0\] is Exterior.*infinite": lambda: fl.solve(
        riesz(1.5, 0, boundary=Exterior(np.cos)), (-np.inf, 0), 1
    ),
    "no steady state decays": lambda: fl.solve_steady(riesz(1.5, source=bell), LINE),
    "drift keeps the mass from escaping.*long t_end": lambda: fl.solve_steady(
        riesz(1.5, drift=np.negative, conservative=True), LINE
    ),
    "drift keeps the mass": lambda: fl.solve_steady(riesz(2, drift=-1, boundary=Flux(0)), HALF),
    "fewer than count modes": lambda: fl.eigenmodes(riesz(1.5), LINE, 1),
    "initial is nan": lambda: fl.solve(riesz(1.5, lambda x: np.sqrt(9 - x * x)), LINE, 1),
    "only the first entry may be -inf": lambda: fl.solve(riesz(1.5, bell), (np.inf, 0), 1),
    "finite part of mesh": lambda: fl.solve(riesz(1.5, bell), (-np.inf, 1, 0, np.inf), 1),
    "Mesh has no infinite end": lambda: fl.Mesh.uniform(0, np.inf, 8),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused(message):
    with pytest.raises(ValueError, match=message):
        REFUSED[message]()
