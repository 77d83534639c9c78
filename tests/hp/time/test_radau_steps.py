"""Radau's method and the control of its steps, each part by itself."""

import math
from itertools import pairwise

import numpy as np
import pytest

from fraclib import Diffusion, Flux
from fraclib.hp.adapt.loop import workspace
from fraclib.hp.time import step_control
from fraclib.hp.time.growth import MAX_GROWTH_EXPONENT, outgrows
from fraclib.hp.time.radau import has_converged
from fraclib.hp.time.step_control import (
    NewtonFailures,
    StepControl,
    assess_step,
    count_steps,
    march,
)
from fraclib.hp.time.trajectory import have_diverged
from tests.helpers import assert_order
from tests.hp.time.first_step import prepared


@workspace()
def steps_of(problem, t_end, tol=1e-8, longest=math.inf, extra=0):
    control = StepControl(tol, longest, lambda t, r_u: 0, math.inf, extra)
    return list(march(*prepared(problem, t_end), control))


def stirred(initial, reaction):
    return Diffusion(2, initial, boundary=Flux(0), reaction=reaction)


def lengths(steps):
    return np.array([step.stop - step.start for step in steps])


@pytest.mark.parametrize(
    ("wanted", "left", "extra", "count"),
    [
        (2, 0, 0, 1),
        (2, 0, 1, 1),
        (0.3, 0, 0, 4),
        (0.3, 0, 1, 5),
        (0.25 * (1 - 1e-12), 0, 0, 4),
        (0.3, 7, 0, 7),  # the present steps will do
        (0.3, 3, 0, 4),  # they are too long
        (0.3, 9, 0, 4),  # they are wasteful
    ],
)
def test_the_division_of_what_is_left(wanted, left, extra, count):
    assert count_steps(1, wanted, left, extra, factorisation_cost=0) == count


def test_the_longest_step_is_not_shortened_to_a_power_of_two():
    assert [count_steps(1, 0.01, 0, 0, 0, longest) for longest in (0.01, 0.5)] == [101, 128]
    assert count_steps(1, 1, 0, 0, 0, max_step=1) == 1


def test_short_steps_are_kept_if_a_change_would_cost_more_than_it_saves():
    assert [count_steps(1, 0.3, 20, 0, factorisation_cost) for factorisation_cost in (5, 15)] == [
        4,
        20,
    ]


@pytest.mark.parametrize("error", [1e-3, 0.9, 1.1, 1e3, 1e9])
def test_the_next_step_would_pass_and_is_not_much_too_short(error):
    accepted, tau = assess_step(1, error, coupling=0, trusted_length=0, order=7)
    assert accepted == (error <= 1)
    assert 0.3 < error * tau**7 <= 1


def test_a_step_without_error_grows_by_a_bounded_factor():
    assert assess_step(1, 0, 0, 0, 7) == (True, step_control.MAX_STEP_RATIO)


def test_an_error_that_will_die_counts_only_as_far_as_it_is_handed_on():
    assert assess_step(1, 1e6, coupling=0, trusted_length=1, order=7) == (True, 1)
    assert assess_step(1, 1e6, coupling=1e-7, trusted_length=1, order=7)[0]
    assert not assess_step(1, 1e6, coupling=1e-5, trusted_length=1, order=7)[0]
    assert assess_step(1, 1e6, coupling=0, trusted_length=0.5, order=7) == (False, 0.5)


def test_failures_shorten_the_step_ever_faster_and_are_forgotten_as_time_passes():
    failures = NewtonFailures()
    assert (failures.fail(1, 8), failures.cap) == (1, 4)
    assert (failures.fail(1, 4), failures.cap) == (2, 1)
    failures.succeed()
    assert 1 < failures.cap < 2
    assert (failures.fail(2, 1), failures.cap) == (1, 0.5)


@pytest.mark.parametrize(
    ("size", "last", "expected"),
    [
        (0, math.inf, True),
        (1e-9, math.inf, False),  # one correction shows no rate
        (1e-5, 1e-2, True),
        (1e-5, 1e-4, False),
        (1e-7, 1e-7, True),
        (1e-5, 1e-5, False),
    ],
)
def test_when_newtons_method_has_converged(size, last, expected):
    assert has_converged(size, last, tol=1e-6) == expected


def test_corrections_at_the_level_of_rounding_end_the_iteration():
    assert has_converged(1e-13, 1e-13, tol=1e-15)
    assert not has_converged(1e-13, 1e-12, tol=1e-15)


@pytest.mark.parametrize("stages", [2, 3])
def test_the_order_of_a_step(stages):
    errors = []
    for count in (24, 48):
        radau, state = prepared(stirred(0.2, lambda u: u * (1 - u)), 2, stages)
        for start, stop in pairwise(np.linspace(0, 2, count + 1)):
            state = radau.step(state, start, stop, stop - start).state
        errors.append(abs(state.values - 1 / (1 + 4 * math.exp(-2))).max())
    assert_order(errors, 2 * stages - 1, slack=0.2)


def test_steps_join_up_and_one_ends_at_a_jump_in_the_data():
    steps = steps_of(stirred(1, lambda u, x, t: -u * (t > 0.7)), 3, longest=0.5)
    assert [step.start for step in steps] == [0, *(step.stop for step in steps[:-1])]
    assert steps[-1].stop == 3
    assert min(abs(step.stop - 0.7) for step in steps) < 1e-15
    assert lengths(steps).max() <= 0.5
    assert steps[-1].state.values == pytest.approx(math.exp(-2.3), rel=1e-10)


def test_the_steps_of_a_comparison_solve_end_elsewhere():
    problem = stirred(0.01, lambda u: u * (1 - u))
    own, other = ({s.stop for s in steps_of(problem, 10, extra=extra)} for extra in (0, 1))
    assert len(own) > 4
    assert own & other == {10}


def test_steps_follow_a_growing_mode_however_small_and_lengthen_once_it_has_settled():
    problem = stirred(1 + 1e-9, lambda u: (u - 1) * (2 - u))
    steps = steps_of(problem, 1e4, tol=1e-3)
    is_near_start = np.array([step.state.values.max() < 1.01 for step in steps])
    assert (
        MAX_GROWTH_EXPONENT / 4 <= lengths(steps)[is_near_start].max() <= MAX_GROWTH_EXPONENT * 1.03
    )
    assert lengths(steps).max() > 1000
    assert steps[-1].state.values == pytest.approx(2)


@pytest.mark.parametrize(("slope", "fastest"), [(3, 2), (30, 29), (1.5, 0.5)])
def test_the_fastest_growth_is_that_of_the_slowest_sine_and_not_the_slope(slope, fastest):
    radau, state = prepared(Diffusion(2, np.sin, reaction=lambda u: slope * u), 1)
    step = radau.step(state, 0, 0.01, 0.01)
    assert outgrows(radau, step, 0.95 * fastest)
    assert not outgrows(radau, step, 1.05 * fastest)


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ([], False),
        ([0.3, 0.1, 1e-5], False),  # a rough start
        ([1e-9, 1e-4, 1e-9], False),
        ([1e-5, 0.05, 1e-12], True),
    ],
)
def test_when_two_solves_have_diverged(gaps, expected):
    assert have_diverged(np.array(gaps)) == expected
