"""Refuse a function that cannot take its variables, and warn of one that may be misread.

On an interval a doubtful name gets a warning. On a box it is more often refused, since a missing
coordinate would shift the time into its place.
"""

from collections.abc import Callable
from typing import Any

from ... import checks
from . import names
from .inspection import POSITIONAL, is_required, solution_in
from .reader import UserFunction

Field = Callable[..., Any] | complex


def check_field(name: str, field: Any, variables: str, may_be_for_box: bool = False) -> Any:
    """Return a finite number or a function of `variables`, and refuse anything else.

    If `may_be_for_box`, a function that seems to take two coordinates is left to the solve.
    """
    field = checks.unwrapped(field)
    if callable(field):
        function = UserFunction(name, field, variables)
        if not (may_be_for_box and function.second_coordinate):
            check_in_one_dimension(function)
    elif checks.finite(name, field).ndim:
        v = variables[0]
        raise TypeError(
            f"{name} must be a number or a function, not an array; to interpolate samples, "
            f"pass lambda {v}: numpy.interp({v}, points, values)"
        )
    return field


def check_in_one_dimension(function: UserFunction) -> None:
    """Refuse a function that requires more than it is offered; warn if it asks for other things."""
    name, variables = function.name, function.variables
    symbol = name.removeprefix("the ").split()[0]  # of "the g of a Reservoir", g
    call = f"{symbol}({', '.join(variables)})"
    given = {p.name: variable for variable, p in function.roles.items()}
    extra = unfilled(function)
    offered = given | dict.fromkeys(extra, variables[-1]) if function.has_telling_names else {}
    meant = {word: names.meaning(name, word, variable) for word, variable in offered.items()}
    unsupported = [word for word in meant if meant[word] not in set(variables)]
    for_box = names.advice_for_box(name, list(offered), variables)
    if extra:
        cause = (
            f"{' and '.join(extra)}; drop that argument, or fix its value with functools.partial"
        )
        if for_box or unsupported:
            advice = for_box or names.advice(name, meant[unsupported[0]], variables)
            cause = f"({', '.join([*given, *extra])}). {advice}"
        raise TypeError(
            f"{name} is called as {call}, and cannot depend on anything else, but it requires "
            + cause
        )
    if variables[0] not in function.roles and not function.is_hidden:
        raise TypeError(f"{name} takes no argument; write it as {call}, or pass a number")
    if misread := unsupported or [word for word in meant if meant[word] != given[word]]:
        word = misread[0]
        checks.warn(
            f"{name} is called as {call}, but its arguments are named ({', '.join(given)}). They "
            f"go by position, so {word} is read as {names.WORDS[given[word]]}. "
            + (for_box or names.advice(name, meant[word], variables))
        )


def check_on_box(function: UserFunction, is_steady: bool) -> None:
    """Refuse a function that does not fit the box; warn if its names are out of order."""
    if function.name == "source" and is_solution_in_time(function):
        place = ", ".join(function.axes)
        raise TypeError(
            "source is a Solution in time, which has values only at its kept times; to pick one, "
            f"use lambda {place}: sol({place}, time)"
        )
    if not callable(function.f) or function.is_hidden:
        return
    if unfilled(function) or _lacks_a_coordinate(function) or _has_misplaced_time(function):
        raise function.misfit(f"it takes ({', '.join(p.name for p in function.parameters)})")
    if function.has_telling_names:
        _warn_of_names_on_box(function)
    if is_steady and (argument := doubtful_time(function)):
        checks.warn(
            f"{function.name} is read as a function of the time, so a steady solve sets its "
            f"argument {argument} to 0. If that is a parameter, fix its value with "
            "functools.partial"
        )


def is_solution_in_time(function: UserFunction) -> bool:
    solution = solution_in(function.f)
    return solution is not None and solution.t is not None


def doubtful_time(function: UserFunction) -> str | None:
    """The parameter that is given the time, unless it is named like a time or goes unused."""
    is_of_time_alone = function.variables == "t"
    if not callable(function.f) or (is_of_time_alone and function.is_uniform):
        return None
    time = function.roles.get("t")
    if time is None:
        return "args" if is_of_time_alone else None
    return None if names.may_be_time(time.name) else time.name


def unfilled(function: UserFunction) -> list[str]:
    """The required parameters for which there is no variable."""
    filled = {p.name for p in function.roles.values()}
    return [p.name for p in function.parameters if is_required(p) and p.name not in filled]


def _lacks_a_coordinate(function: UserFunction) -> bool:
    """A reaction may do without the coordinates, unless it asks for one of them by position."""
    if set(function.axes) <= set(function.roles):
        return False
    later = [p for p in function.parameters[1:] if p.kind in POSITIONAL]
    asks_for_one = any(is_required(p) or names.axis_of(p.name) for p in later)
    return "u" not in function.variables or asks_for_one


def _has_misplaced_time(function: UserFunction) -> bool:
    """Whether a parameter named for the time would not get it, or one named for an axis would."""
    roles = {p.name: variable for variable, p in function.roles.items()}
    for word in (p.name for p in function.parameters if p.name not in function.fixed_keywords):
        variable = roles.get(word)
        is_time = names.certain_meaning(word) == "t"
        if variable is None:
            is_misplaced = is_time and "t" in function.variables
        elif variable == "t":
            is_misplaced = function.has_telling_names and bool(names.axis_of(word))
        else:
            is_misplaced = function.has_telling_names and is_time and variable != "u"
        if is_misplaced:
            return True
    return False


def _warn_of_names_on_box(function: UserFunction) -> None:
    name, axes = function.name, function.axes
    given = {p.name: variable for variable, p in function.roles.items() if variable != "u"}
    for word, variable in given.items():
        meant = names.axis_of(word) or names.meaning(name, word, "t" if variable == "t" else "x")
        if meant in set(axes) - {variable} and names.axis_of(word):
            advice = "Put the coordinates in order"
        elif meant not in set(names.AXES + "t"):
            advice = names.advice(name, meant, function.variables)
        else:
            continue
        checks.warn(
            f"{name} has the arguments ({', '.join(given)}). They go by position, so {word} is "
            f"read as {variable}. {advice}"
        )
        return
