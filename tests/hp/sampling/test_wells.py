"""A mode, or growth, in a well of the reaction that lies far from everything else."""

import numpy as np
import pytest
from numpy import exp, inf
from scipy import linalg

import fraclib as fl
from fraclib.hp.adapt import well_mesh


def double_well(far, tilt):
    return lambda x: x**2 * (x - far) ** 2 / far**2 - tilt * x / far


def by_sinc_collocation(V, centre, reach=10):
    """The points, rates and modes of -u'' + V u in one well. The error falls exponentially."""
    x, h = np.linspace(centre - reach, centre + reach, 201, retstep=True)
    n = np.arange(1, len(x))
    second = linalg.toeplitz(np.append(np.pi**2 / 3, 2 * (-1.0) ** n / n**2)) / h**2
    return x, *linalg.eigh(second + np.diag(V(x)))


def rates_in(V, *centres):
    return np.sort(np.hstack([by_sinc_collocation(V, centre)[1] for centre in centres]))


def with_potential(V, initial=None):
    return fl.Diffusion(2, initial, reaction=lambda u, x: -V(x) * u)


@pytest.mark.parametrize("interval", [(-inf, inf), (-10, inf), (-3e4, 3e4)])
@pytest.mark.parametrize(("far", "tilt"), [(100, 1), (1000, -1), (1000, 1e-4), (100, -1e-4)])
def test_the_modes_of_both_wells(interval, far, tilt):
    V = double_well(far, tilt)
    rates, _ = fl.eigenmodes(with_potential(V), interval, 3, tol=1e-6)
    np.testing.assert_allclose(rates, rates_in(V, 0, far)[:3], atol=1e-6)


def test_a_distant_well_that_is_deeper_by_less_than_the_first_cells_show():
    problem = with_potential(lambda x: np.minimum(x**2, (x - 1000) ** 2 - 1e-5))
    assert fl.eigenmodes(problem, (-inf, inf), 1)[0] == pytest.approx([1 - 1e-5], abs=1e-8)


def test_three_wells():
    def V(x):
        return (x * (x - 100) * (x + 70) / 7000) ** 2 - x / 100

    rates, _ = fl.eigenmodes(with_potential(V), (-inf, inf), 5, tol=1e-6)
    np.testing.assert_allclose(rates, rates_in(V, -70, 0, 100)[:5], atol=1e-6)


def test_a_fractional_mode_is_that_of_an_interval_that_declares_the_wells():
    problem = fl.Diffusion.riesz(1.2, reaction=lambda u, x: -double_well(100, 1)(x) * u)
    found, modes = fl.eigenmodes(problem, (-inf, inf), 2, tol=1e-6)
    declared, _ = fl.eigenmodes(problem, (-inf, -3, 0, 3, 97, 100, 103, inf), 2, tol=1e-6)
    np.testing.assert_allclose(found, declared, atol=1e-6)
    assert modes[0](100) > 0.5 and modes[1](0) > 0.5


def test_two_wells_on_a_long_box():
    def V(x):
        return -6 / np.cosh(x.clip(-99, 99)) ** 2 - 12 / np.cosh((x - 200).clip(-99, 99)) ** 2

    problem = fl.Diffusion(2, reaction=lambda u, x, y: -V(x) * u)
    rates, _ = fl.eigenmodes(problem, ((-300, 300), (0, np.pi / 2)), 2, tol=1e-3)
    # Pöschl and Teller's wells have the rates -9, -4 and -1, and -4 and -1. The width adds 4.
    np.testing.assert_allclose(rates, [-5, 0], atol=1e-3)


@pytest.mark.parametrize("interval", [(-inf, inf), (-3000, 3000)])
def test_growth_in_a_distant_well(interval):
    V = double_well(100, 3)

    def initial(x):
        return exp(-(x**2)) + 1e-6 / (1 + (x / 100) ** 2)

    x, rates, modes = by_sinc_collocation(V, 100)
    exact = modes @ (exp(-10 * rates) * (initial(x) @ modes))
    sol = fl.solve(with_potential(V, initial), interval, 10, tol=1e-4)
    np.testing.assert_allclose(sol(x), exact, atol=1e-3 * exact.max())


def test_a_population_that_jumps_to_a_distant_well():
    def reaction(u, x):
        return -double_well(100, 3)(x) * u - u**2

    problem = fl.Diffusion.riesz(1.5, lambda x: exp(-(x**2)), reaction=reaction)
    found, declared = (
        fl.solve(problem, (-300, *inner, 300), 15, tol=1e-3)(100)
        for inner in ((), (95, 98, 100, 102, 105))
    )
    assert found == pytest.approx(declared, rel=1e-2) and found > 1


def test_wells_for_which_there_is_no_room_get_a_warning(monkeypatch):
    monkeypatch.setattr(well_mesh, "WELLS_SHARE_OF_LIMIT", 0)
    problem = with_potential(double_well(1000, 3), lambda x: exp(-(x**2)) + 1e-5)
    with pytest.warns(RuntimeWarning, match="a mode near x = 1000 may be missing"):
        fl.eigenmodes(problem, (-3e4, 3e4), 1, tol=1e-3)
    with pytest.warns(RuntimeWarning, match="growth near x = 1000 may be missing"):
        fl.solve(problem, (-3e4, 3e4), 3, tol=1e-3)
    assert fl.solve(problem, (-3e4, 3e4), 0.4, tol=0.1).error < 0.1  # too soon for it to show
