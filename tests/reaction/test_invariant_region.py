"""The invariant region of a problem, and a reaction that is restricted to it."""

import math

import numpy as np
import pytest

from fraclib.problem.callables.reader import UserFunction
from fraclib.reaction.invariant_region import Crossable, restricted
from fraclib.reaction.term import Reaction

X = np.linspace(0.05, 0.95, 10)


def within(r, given, source=0, **options):
    with np.errstate(all="ignore"):
        return restricted(
            Reaction(UserFunction("reaction", r, "uxt"), X),
            X,
            np.zeros(1),
            np.array(given),
            [source + 0 * X],
            **options,
        )


def uptake(u):
    return -u / (1e-5 + u)


@pytest.mark.parametrize(
    ("r", "given", "source", "low", "high"),
    [
        (lambda u: u * (1 - u), [0, 0.5], 0, 0, 1),
        (lambda u: u * (1 - u), [0, 0.5], 2, 0, 2),
        (lambda u: u - u**3, [-0.1, 0.1], 0, -1, 1),
        (lambda u, x: u * (1 + 10 * x - u), [0, 0.5], 0, 0, 10.5),
        (lambda u: 1e13 * (2000 - u) * np.exp(-15000 / u), [300], 0, 300, 2000),
        (uptake, [1], 0, 0, 1),
        (lambda u, x: uptake(u) * (x > 0.5), [0, 1], 0, 0, 1),
        (lambda u: -u / (1 + u), [0, 1], -0.5, -1 / 3, 1),
    ],
)
def test_the_barriers_hold_every_value_that_u_can_take_and_turn_it_back(
    r, given, source, low, high
):
    reaction = within(r, given, source)
    assert -math.inf < reaction.low <= low
    assert high <= reaction.high < math.inf
    assert (reaction(reaction.low + 0 * X, X, 0) + source >= 0).all()
    assert (reaction(reaction.high + 0 * X, X, 0) + source <= 0).all()


def test_a_blow_up_has_no_barrier():
    assert within(lambda u: u * u - u, [1.0001]).high == math.inf


def test_a_pole_that_u_runs_into_is_no_barrier():
    assert within(lambda u: -1 / u, [1]).low == -math.inf


def test_an_inflow_can_carry_u_past_any_level_above():
    reaction = within(lambda u: u * (1 - u), [0, 0.5], inflows=[1])
    assert (reaction.low > -math.inf, reaction.high) == (True, math.inf)


@pytest.mark.parametrize("crossable", Crossable)
def test_a_pole_is_shut_out_whatever_levels_can_be_crossed(crossable):
    assert -1e-5 < within(uptake, [1], crossable=crossable).low <= 0


def test_a_restricted_reaction_is_unchanged_inside_and_pushes_back_outside():
    reaction, inside = within(uptake, [1]), np.linspace(0, 1, 10)
    assert (reaction(inside, X, 0) == uptake(inside)).all()
    assert (reaction(-X, X, 0) > 0).all()
    assert reaction.violation(-X) == pytest.approx(-X, abs=1e-5)
