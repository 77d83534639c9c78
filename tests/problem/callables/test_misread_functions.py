"""A request that is read as another gets a warning, and an ordinary one does not."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import fraclib as fl
from fraclib import Diffusion, Exterior, Flux, Point, Reservoir, Robin

riesz = Diffusion.riesz
UNIT, MESH = (0, 1), fl.Mesh.uniform(0, 1, 20)
both_routes = pytest.mark.parametrize("domain", [UNIT, MESH], ids=["interval", "mesh"])

MISREAD = {
    "c is read as the time.*not supported.*Robin": lambda: Flux(lambda c: -2 * c),
    "T is read as the time.*Robin": lambda: Flux(lambda T: 20 - T),
    "x is read as the time.*Exterior": lambda: Reservoir(lambda x: x),
    "t is read as the position": lambda: Exterior(lambda t: t),
    "u_x is read as the position.*drift": lambda: riesz(2, reaction=lambda u, u_x: -u * u_x),
    "dudx is read as the time": lambda: riesz(2, reaction=lambda u, x, dudx: dudx),
    "v is read as the position.*second species": lambda: riesz(2, reaction=lambda u, v: u * v),
    "c is read as the position.*RiemannLiouville": lambda: riesz(2, k=lambda c: c**2),
    "u is read as the position.*not supported": lambda: riesz(2, k=lambda u: u**2),
    "rho is read as the position": lambda: riesz(2, drift=lambda rho: 1 - rho),
    "c is read as the position.*as the reaction": lambda: riesz(2, source=lambda c: -c),
}


@pytest.mark.parametrize("message", MISREAD)
def test_a_telling_name(message):
    with pytest.warns(UserWarning, match=message) as caught:
        MISREAD[message]()
    assert "rename" not in str(caught[0].message)


@both_routes
@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            {"boundary": (Reservoir(CubicSpline([0, 1, 2], [1, 2, 5])), 0)},
            "its argument x.*Exterior",
        ),
        ({"source": lambda x, q: 1 + q}, "its argument q to 0.*second coordinate"),
    ],
)
def test_a_steady_solve_says_what_it_took_for_the_time(domain, data, message):
    with pytest.warns(UserWarning, match=message):
        sol = fl.solve_steady(Diffusion(2, **data), domain)
    assert sol(0.5) == pytest.approx(0.5 if "boundary" in data else 1 / 8)


def test_a_flux_of_any_name_in_a_steady_solve():
    with pytest.warns(
        UserWarning, match="Flux at boundary.0. is read as a function of the time.*Robin"
    ):
        fl.solve_steady(Diffusion(2, source=1, boundary=(Flux(lambda w: -2 * w), 0)), UNIT)


def test_ordinary_names_are_quiet():
    problem = riesz(
        2,
        lambda theta: 0 * theta,
        source=lambda depth, s: 2 + depth * s,
        k=lambda z: 1 + 0 * z,
        drift=lambda v: 0 * v,
        reaction=lambda c, depth: 0 * c * depth,
        boundary=(Reservoir(lambda s: s), Reservoir(lambda _: 0)),
    )
    assert fl.solve_steady(problem, UNIT)(0.5) == pytest.approx(0.25)
    assert fl.solve(riesz(2, 1, boundary=Reservoir(lambda T: 1 + 0 * T)), UNIT, 1)(
        0.5
    ) == pytest.approx(1)


@both_routes
def test_a_steady_solution_or_a_mode_is_a_function_of_x(domain):
    tol = 1e-8 if domain is UNIT else 1e-2
    (rate,), (mode,) = fl.eigenmodes(riesz(2), UNIT, 1)
    assert fl.solve_steady(riesz(2, source=mode), domain)(0.5) == pytest.approx(
        2**0.5 / rate, rel=tol
    )
    first = fl.solve_steady(riesz(2, source=1), domain)
    assert fl.solve_steady(riesz(2, source=first), domain)(0.5) == pytest.approx(5 / 384, rel=tol)
    sol = fl.solve_steady(riesz(2, source=first.derivative), domain)
    assert sol(0.25) == pytest.approx(1 / 128, rel=tol)


@both_routes
def test_a_solution_in_time_as_a_steady_source(domain):
    earlier = fl.solve(riesz(2, 1, boundary=Flux(0), source=1), UNIT, 1)
    with pytest.warns(UserWarning, match=r"Solution in time.*at time 0.*sol\(x, time\)"):
        assert fl.solve_steady(riesz(2, source=earlier), domain)(0.5) == pytest.approx(1 / 8)


def test_a_closer_look_finds_a_narrow_feature():
    problem = riesz(1.5, lambda x: np.exp(-(((x - 0.3337) / 1e-6) ** 2)), boundary=Flux(0))
    assert fl.solve(problem, UNIT, 1).integral() == pytest.approx(1e-6 * np.pi**0.5, rel=1e-8)


@pytest.mark.parametrize(
    ("data", "t_end", "times"),
    [
        ({"source": lambda x, t: (1 < t < 2) + 1e-4}, 1e4, [1.5]),
        ({"source": lambda x, t: 2.0 * (1 < t < 2)}, 1e4, [1, 2]),
        ({"source": lambda x, t: 2.0 * (1 < t < 2)}, 1e4, None),
        ({"source": Point(0.5, lambda t: 2.0 * (1 < t < 2))}, 1e8, None),
    ],
)
def test_a_short_pulse_in_a_long_time(data, t_end, times):
    sol = fl.solve(riesz(2, 0, boundary=Flux(0), **data), UNIT, t_end, times=times, tol=1e-6)
    assert sol.integral() == pytest.approx(2, rel=1e-6)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"initial": lambda x: abs(x - 0.3) < 1e-12}, "initial is 0 at every sample.*breakpoints"),
        ({"initial": 1, "boundary": Exterior(lambda x: abs(x - 7) < 1e-9)}, "g of boundary.*0 at"),
        ({"initial": 1, "source": lambda x, t: t > 5}, "source is 0 at every sample.*times"),
    ],
)
def test_a_function_that_stays_zero(data, message):
    with pytest.warns(UserWarning, match=message):
        fl.solve(riesz(1.5, **data), UNIT, 1, tol=1e-3)


@pytest.mark.parametrize(
    "zero", [np.zeros_like, lambda x: 0, lambda x: 0 * np.sin(x), lambda x: np.zeros(len(x))]
)
def test_a_plain_zero_is_quiet(zero):
    problem = riesz(2, zero, source=lambda x, t: 0 * x * t, boundary=lambda t: 0 * t)
    assert not fl.solve(problem, UNIT, 1).u.any()


@pytest.mark.parametrize("interval", [(-1e4, 1e4), (-1e7, 3e7)])
def test_both_jumps_of_a_box_on_a_long_interval(interval):
    sol = fl.solve(riesz(1, lambda x: abs(x) < 1), interval, 1)
    assert sol(0) == pytest.approx(0.5, abs=1e-9)


@pytest.mark.parametrize("r", [lambda u: -u * np.gradient(u), lambda u, x: -u * np.gradient(u, x)])
def test_a_reaction_that_looks_at_its_neighbours(r):
    problem = riesz(1.5, np.sin, reaction=r)
    with pytest.raises(ValueError, match=r"point by point.*numpy\.gradient.*drift"):
        fl.solve(problem, UNIT, 1)
    with pytest.warns(UserWarning, match="point by point"):
        fl.solve(problem, MESH, 0.1, 20)


REFUSED = {
    "wave equation.*neither is supported": lambda: fl.solve(riesz(2, (np.sin, np.cos)), UNIT, 1),
    "initial is a pair": lambda: fl.solve(riesz(2, (MESH.nodes, 0)), MESH, 1, 2),
    r"requires \(x, t\).*Exterior": lambda: Reservoir(lambda x, t: x * t),
    r"requires \(u, t\).*Robin": lambda: Flux(lambda u, t: u * t),
    "unequal sides are not supported for alpha <= 1, and": lambda: Diffusion(0.8, k_right=2),
    "give k, since.*not supported": lambda: riesz(0.8, k_left=2),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_says_what_is_not_supported(message):
    with pytest.raises((TypeError, ValueError), match=message):
        REFUSED[message]()


def test_an_array_of_one_number_is_that_number():
    one = np.array([1.5])
    problem = riesz(one, k=one, source=one, drift=one, tempering=one, boundary=Robin(one, one))
    plain = riesz(1.5, k=1.5, source=1.5, drift=1.5, tempering=1.5, boundary=Robin(1.5, 1.5))
    one[0] = 1.9  # an optimiser uses its array again
    assert fl.solve_steady(problem, UNIT)(0.5) == fl.solve_steady(plain, UNIT)(0.5)
    assert Diffusion(one).alpha == 1.9
