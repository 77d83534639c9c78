"""For each rule of ours that no other test needs, a small problem that goes wrong without it.

Each comment gives what happens if the rule is switched off. Most of these rules only save work, so
the tests bound counts from the log, and never a time.
"""

import logging
import math
import re
from typing import NamedTuple
from unittest.mock import Mock, patch

import numpy as np
import pytest
from numpy import exp, pi, sin
from scipy import special

import fraclib as fl
from fraclib import Diffusion, Flux, Point
from fraclib.hp.box import limits
from fraclib.hp.box.stiffness import BoxStiffness
from fraclib.hp.interval import steady, transient
from fraclib.hp.interval.analysis import IntervalAnalysis
from fraclib.hp.time import radau
from fraclib.hp.time.krylov import Propagator
from fraclib.hp.time.radau import Radau
from fraclib.paper.experiments.tolerance import seeded
from tests.references import on_boxes, with_ends

riesz = Diffusion.riesz


class Effort(NamedTuple):
    iterations: int
    unknowns: int  # of the last one
    steps: int  # of all


@pytest.fixture
def effort(caplog):
    """A function that reads the effort of the solves so far."""
    caplog.set_level(logging.INFO, "fraclib")

    def effort():
        counts = np.array(re.findall(r"(\d+) unknowns, (\d+) steps", caplog.text), int)
        return Effort(len(counts), counts[-1, 0], counts[:, 1].sum())

    return effort


def solve_seeded(seed):
    case = seeded(seed, None)
    if case.times is None:
        return fl.solve_steady(case.problem, (0, 1), tol=case.tol)
    return fl.solve(case.problem, (0, 1), case.times[-1], times=case.times, tol=case.tol)


@pytest.mark.parametrize(
    ("seed", "count", "most"),
    [
        pytest.param(64, "unknowns", 350, id="a rough solution is refined for less"),  # 475
        pytest.param(222, "iterations", 2, id="the targets leave room"),  # 3
        pytest.param(179, "steps", 8, id="the first step suits a smooth u"),  # 84
        pytest.param(239, "steps", 15, id="errors are absolute below a floor"),  # 20
        pytest.param(68, "steps", 50, id="an early correction may grow"),  # 78
        pytest.param(94, "steps", 450, id="a faint, fast wave needs fewer digits"),  # 549
        pytest.param(22, "iterations", 3, id="pollution is no roughness"),  # 4
        pytest.param(59, "unknowns", 420, id="linear terms show a steep power"),  # 549
        pytest.param(197, "iterations", 3, id="an end cell is weighted"),  # 4
        pytest.param(162, "iterations", 3, id="a weak power gets no margin"),  # a warning
    ],
)
def test_a_rule_saves_work_on_a_seeded_problem(seed, count, most, effort):
    solve_seeded(seed)
    assert getattr(effort(), count) <= most


def test_the_last_unknowns_wait_for_better_indicators(monkeypatch):
    monkeypatch.setattr(steady.IntervalSteady, "max_unknowns", 120)
    with pytest.warns(RuntimeWarning, match="more than 120 unknowns"):
        sol = solve_seeded(22)
    assert sol.error < 3e-3  # 3e-2


def test_steps_are_no_more_accurate_than_cells_that_the_limit_has_cut_short(effort, monkeypatch):
    monkeypatch.setattr(transient, "MAX_TRANSIENT_UNKNOWNS", 120)
    with pytest.warns(RuntimeWarning, match="more than 120 unknowns"):
        solve_seeded(108)
    assert effort().steps < 20  # 34


def test_a_retry_after_a_failure_is_not_yet_made_to_the_tolerance(effort):
    with pytest.raises(RuntimeError, match="blows up"):
        fl.solve(riesz(1.5, 5, reaction=lambda u: u * u), (-1, 1), 1, tol=1e-8)
    assert effort().unknowns < 350  # 518


def test_a_cell_beside_a_far_narrower_one_is_cut_many_times_at_once(effort):
    fl.solve(riesz(2, lambda x: exp(-x * x)), (-1e6, 1e6), 1, tol=1e-6)
    assert effort().iterations < 10  # 20


def test_the_first_iterate_of_a_step_allows_for_c_that_starts_as_zero():
    problem = Diffusion(2, 0.9, boundary=Flux(0), reaction=lambda u: u * (1 - u))
    with patch.object(Radau, "step", autospec=True, side_effect=Radau.step) as step:
        fl.solve(problem, (0, 1), 1, times=[1], tol=1e-3)
    assert step.call_count < 5  # 92


def test_an_error_that_will_die_does_not_shorten_the_steps(effort):
    fl.solve(riesz(1.5, 1, reaction=lambda u: -(u**3), time_order=0.5), (-1, 1), 1, tol=1e-4)
    assert effort().steps < 40  # 76


@pytest.mark.parametrize(
    ("problem", "t_end", "tol", "most"),
    [
        (
            Diffusion(2, 0.1, boundary=Flux(0), reaction=lambda u: 5 * u * (1 - u), time_order=0.7),
            3,
            1e-6,
            30,
        ),
        (riesz(1.5, 1, reaction=lambda u: -u / (1e-4 + u)), 2, 1e-3, 405),
        (
            riesz(1.5, 0.5, boundary=Flux(0), reaction=lambda u: u * (1 - u), time_order=0.1),
            1,
            1e-8,
            93,
        ),
    ],
    ids=[
        "with memory the first step follows the waves",
        "a failure of Newton's method is remembered",
        "with memory a step from a breakpoint is cut for its low order",
    ],
)
def test_a_rule_saves_steps_that_would_be_rejected(problem, t_end, tol, most):
    with patch.object(Radau, "step", autospec=True, side_effect=Radau.step) as step:
        fl.solve(problem, (-1, 1), t_end, tol=tol)
    assert step.call_count <= most


def test_the_part_of_u_outside_a_wrong_invariant_region_counts_as_an_error(monkeypatch):
    monkeypatch.setattr(IntervalAnalysis, "_restricted", lambda _, r: r.restricted(0, 0.5))
    problem = Diffusion(2, 0, source=1, reaction=lambda u: -u * u, boundary=Flux(0))
    with pytest.warns(RuntimeWarning, match="not reached"):
        sol = fl.solve(problem, (0, 1), 1, tol=1e-3)
    assert sol.error > abs(sol(0.5) / math.tanh(1) - 1) > 1e-3


def test_with_memory_a_change_of_the_coefficients_hands_on_an_error():
    problem = Diffusion(2, sin, k_left=lambda x, t: 1 + 1e3 * t, time_order=0.3)
    assert fl.solve(problem, (0, pi), 1, times=[1], tol=1e-7).success  # 16 tol


def test_with_memory_the_slope_of_a_reaction_in_abs_u_is_averaged(effort):
    def reaction(u):
        return (1 + 3j) * u - (1 + 5j) * abs(u) ** 2 * u

    problem = Diffusion(2, 1 + 0j, boundary=Flux(0), reaction=reaction, time_order=0.4)
    fl.solve(problem, (0, 1), 3, tol=1e-4)
    assert effort().steps < 10  # 11


def test_the_error_of_a_small_u_that_can_grow_stays_relative(effort):
    problem = Diffusion(2, 1, reaction=lambda u, t=0: -60 * np.cos(pi * t) * u, boundary=Flux(0))
    assert fl.solve(problem, (0, pi), 1, tol=1e-6)(1) == pytest.approx(1, abs=1e-6)
    assert effort().iterations <= 2  # 5


def test_the_cells_resolve_a_spike_whose_reaction_lasts():
    problem = riesz(1.8, Point(0), reaction=lambda u: u * (1 - u))
    assert fl.solve(problem, (-5, 5), 1, tol=1e-4).success  # its mass is off by 30 tol


def test_a_rough_start_may_leave_the_invariant_region(effort):
    problem = Diffusion(
        1.5, lambda x: abs(x) < 0.02, k_left=0.1, reaction=lambda u: 5 * u * (1 - u)
    )
    fl.solve(problem, (-5, 5), 1, tol=1e-2)
    assert effort().unknowns < 160  # 194, after a false failure


@pytest.mark.parametrize(
    ("f", "integral"),
    [  # each is off by 60 tol or more
        (lambda x: np.where(x < 1e-10, np.nan, x**-0.4), 1 / 0.6),
        (lambda x: (1 - (1 - x) ** 2) ** -0.4, special.beta(0.5, 0.6) / 2),
    ],
    ids=["fails before rounding does", "fails by rounding"],
)
def test_a_weak_power_whose_formula_fails(f, integral):
    sol = fl.solve(Diffusion(2, 0, source=f, boundary=Flux(0)), (0, 1), 1, tol=1e-8)
    assert sol.integral() == pytest.approx(integral, rel=1e-8)


def test_a_power_with_a_negligible_integral_near_its_pole_gets_no_margin(effort):
    problem = Diffusion(2, 0, boundary=(Flux(lambda t: t**-0.3), Flux(0)))
    assert fl.solve(problem, (0, 1), 1, tol=1e-4).integral() == pytest.approx(1 / 0.7, rel=1e-4)
    assert effort().steps < 80  # 98


def test_noise_about_a_limit_is_not_taken_for_a_power():
    def middle(g):
        return fl.solve_steady(riesz(1.5, boundary=fl.Exterior(g)), (0, 1), tol=1e-6)(0.5)

    sound = middle(lambda x: 5 * special.exprel(-5 * abs(x)))
    assert middle(lambda x: (1 - exp(-5 * abs(x))) / abs(x)) == pytest.approx(sound, rel=1e-6)


LINE, SQUARE = (-np.inf, np.inf), ((-1, 1), (-1, 1))


def bump(x):
    return exp(-x * x)


def test_a_mode_of_another_symmetry_than_the_first_guesses_is_found():
    """A ridge leaves two wells, so the odd mode is as slow as the even one. It would be missed."""
    problem = riesz(2, reaction=lambda u, x, y: -2000 * exp(-30 * x * x) * u)
    rates, _ = fl.eigenmodes(problem, SQUARE, 2, tol=1e-3)
    assert rates[1] == pytest.approx(rates[0], rel=1e-3)


def test_a_source_between_the_probes_of_a_box_gets_a_second_look(effort):
    random = np.random.default_rng(16)
    (a, b), (v, w) = random.uniform(0.2, 0.8, 2), 10 ** random.uniform(-3.9, -3.2, 2)

    def source(x, y):
        return sin(3 * x * y) + (1 + ((x - a) / v) ** 2 + ((y - b) / w) ** 2) ** -3 / (v * w)

    fl.solve_steady(riesz(2, source=source), ((0, 1), (0, 1)), tol=1e-4)
    assert effort().iterations <= 6  # 9


def test_the_shift_of_modes_is_no_larger_than_it_must_be():
    """The greatest r_u would crowd the rates so much that ARPACK fails."""
    rates, _ = fl.eigenmodes(riesz(2, reaction=lambda u, x: 2 * u / x), (0, np.inf), 3, tol=1e-7)
    np.testing.assert_allclose(rates, -1 / np.arange(1, 4) ** 2, rtol=1e-6)


def test_a_failure_on_a_line_adds_no_layers(effort):
    problem = riesz(1.5, bump, source=lambda x: 9 * bump(x), reaction=lambda u: exp(u) - 1 - u)
    with pytest.raises(RuntimeError, match="no steady state"):
        fl.solve_steady(problem, LINE, tol=1e-6)
    assert effort().unknowns < 1200  # 1993


def faint_loss(u):
    return -1e-10 * u


def well_among_ripples(u, x, y):
    return (3000 * bump(3 * x) * bump(3 * y) + 600 * np.cos(9 * x) * np.cos(9 * y)) * u


def block(x, y, z):
    return np.max(np.abs([x, y, z]), axis=0) < 0.3


SAVINGS = {  # the solve, the most unknowns, and in a comment, those without the rule
    "noise is not resolved": (
        lambda: fl.solve_steady(riesz(1.5, source=lambda x: exp(x).astype("f4")), (0, 1), tol=1e-6),
        400,  # 1073
    ),
    "far layers start at a low degree": (
        lambda: fl.eigenmodes(riesz(1.5, reaction=lambda u, x: -x * x * u), LINE),
        280,  # 317
    ),
    "what dies before the first kept time gets no nodes": (
        lambda: fl.solve(riesz(1.5, lambda x: sin(300 * x) + 1), (0, 1), 1, times=[1]),
        400,  # 679
    ),
    "a far-off forecast adds only some layers": (
        lambda: fl.solve_steady(riesz(2, source=bump, reaction=faint_loss), LINE, tol=1e-6),
        950,  # 1123
    ),
    "shallow wells get no cells": (
        lambda: fl.eigenmodes(riesz(2, reaction=well_among_ripples), ((-2, 2),) * 2, 1, tol=1e-2),
        5000,  # 6889
    ),
    "an axis of a cube with features starts with one layer": (
        lambda: fl.solve_steady(riesz(2, source=block), (*SQUARE, (-1, 1)), tol=1e-2),
        50_000,  # 238,328
    ),
    "a jump that moves is taken for a curve": (
        lambda: fl.solve(riesz(2, 0, source=lambda x, y, t: x > 2 * t - 1), SQUARE, 1, tol=0.1),
        5000,  # 8448
    ),
    "a high mode far from an end averages out": (lambda: on_boxes.verdict(1120), 15_000),  # 20,315
}


@pytest.mark.parametrize(("solve", "most"), SAVINGS.values(), ids=SAVINGS)
def test_a_rule_saves_unknowns(solve, most, effort):
    solve()
    assert effort().unknowns <= most


def test_the_first_cells_show_a_narrow_guess_to_newtons_method(effort):
    """The method also fails here, if it does not stop at corrections that r_u cannot resolve."""
    problem = Diffusion(
        2, lambda x: 2 * exp(-2 * (x - 13) ** 2), k_left=0.2, reaction=lambda u: u * u - u
    )
    fl.solve_steady(problem, (0, 100), tol=1e-6)
    assert effort().iterations <= 5  # 6


def test_a_far_cell_on_a_line_has_no_less_than_its_own_weight():
    assert not with_ends.verdict(3126).warned


def test_new_far_layers_start_at_the_degree_that_the_tail_needs(effort):
    fl.solve_steady(riesz(0.2, source=bump), LINE, tol=1e-3)
    assert effort().iterations <= 2  # 3


def test_neighbouring_cells_see_a_far_one_with_the_same_rounding():
    sol = fl.solve_steady(riesz(0.3, source=bump), LINE, tol=1e-5)  # a warning, and 2e-7
    assert sol(0) == pytest.approx(2**-0.3 * math.gamma(0.35) / math.sqrt(pi), rel=2e-8)


def test_with_memory_the_first_cells_resolve_the_cusp_of_a_release(effort):
    fl.solve(Diffusion(1.8, Point(0), time_order=0.6), (-3, 3), 1, tol=1e-3)
    assert effort().iterations == 1  # 2


def test_a_strong_drift_far_out_on_a_line_does_not_count():
    problem = Diffusion(1.5, bump, drift=lambda x: -(x**3), conservative=True)
    mass = fl.solve(problem, LINE, 1, tol=1e-4).integral()  # a warning
    assert mass == pytest.approx(math.sqrt(pi), rel=1e-4)


def test_a_pole_gets_many_cuts_at_once():
    source = Mock(side_effect=lambda x: x**-0.3)
    fl.solve_steady(riesz(1.5, source=lambda x: source(x)), (0, 1), tol=1e-8)
    assert source.call_count < 60  # 132


def test_a_reaction_that_hides_u_in_rounding_is_not_said_to_lack_it():
    problem = Diffusion(2, boundary=Flux(0), reaction=lambda u: 1e9 - u)
    with pytest.raises(RuntimeError, match="give an initial value nearer"):  # "not determined"
        fl.solve_steady(problem, (0, 1))


def test_a_failure_on_a_box_raises_the_degrees_only_a_little(effort):
    problem = riesz(2, 0, source=1, reaction=lambda u: pi**2 / 2 * u - u**3)
    with pytest.raises(RuntimeError, match="no steady state"):
        fl.solve_steady(problem, SQUARE, tol=1e-5)
    assert effort().unknowns < 10_000  # 94,249


def test_a_jump_along_a_curve_has_a_lower_limit(effort, monkeypatch):
    monkeypatch.setitem(limits.MAX_STEADY_BOX_UNKNOWNS, 2, 60_000)
    with pytest.warns(RuntimeWarning, match="not reached"):
        fl.solve_steady(riesz(2, source=lambda x, y: x * x + y * y < 0.3), SQUARE, tol=1e-9)
    assert effort().unknowns < 20_000


def plume(x, y):
    return bump(3 * x - 3) * bump(y)


CALLS = {  # the solve, a function, its most calls, and in a comment, those without the rule
    "the Jacobian follows the strength of the diffusion": (
        lambda: fl.solve(Diffusion(2, sin, k_left=lambda x, t: 0.01 + t**4), (0, pi), 2, tol=1e-6),
        (radau, "has_converged"),
        50,  # 242
    ),
    "a stage on a box with an exact inverse needs no iteration": (
        lambda: fl.solve(Diffusion((2, 2), 0, source=lambda x, y, t: t), SQUARE, 0.1, tol=1e-2),
        (BoxStiffness, "jacobian_product"),
        0,  # 16
    ),
    "nor does one whose r_u is constant but for noise": (
        lambda: fl.solve(
            Diffusion((2, 2), 1, reaction=lambda u, t=0: -(1 + t) * u), SQUARE, 0.1, tol=0.1
        ),
        (BoxStiffness, "jacobian_product"),
        0,  # 24
    ),
    "late Krylov vectors are solved for less accurately": (
        lambda: fl.solve(riesz(1.2, 1), SQUARE, 1, times=[0.01, 1], tol=1e-4),
        (BoxStiffness, "jacobian_product"),
        165,  # 190
    ),
    "a Krylov space that has failed is not tried again": (
        lambda: fl.solve(
            Diffusion((2, 2), plume, k_left=0.01, drift=(2, 0)), ((0, 12), (-4, 4)), 4, tol=1e-3
        ),
        (Propagator, "states"),
        2,  # 4
    ),
}


@pytest.mark.parametrize(("solve", "function", "most"), CALLS.values(), ids=CALLS)
def test_a_rule_saves_calls(solve, function, most):
    with patch.object(*function, autospec=True, side_effect=getattr(*function)) as counted:
        solve()
    assert counted.call_count <= most


@pytest.mark.slow
def test_of_wells_that_are_as_deep_the_nearest_are_resolved():
    problem = riesz(2, bump, reaction=lambda u, x: 3 * np.cos(3.5 * x) * u)
    assert fl.solve(problem, LINE, 0.5, tol=1e-3).success  # a warning of an unresolved well
