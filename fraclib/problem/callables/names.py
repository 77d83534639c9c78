"""What the names of a function's arguments say that its author meant, and what to use instead.

Arguments go by position. So a function that asks for something else still runs, and only its names
can show that it was misread. `name` is that of its role, such as "source".
"""

import re
from typing import Any

import numpy as np

AXES = "xyz"
WORDS = {"u": "the value u", "x": "the position x", "t": "the time t"}
BY_HAND = "step in time yourself, with RiemannLiouville as the operator"
FOR_SLOPES = f"For a term v u_x give drift=v, or else {BY_HAND}"
FUNCTIONS_ON_BOX = ("initial", "source", "reaction")
ONLY_ZERO_ON_BOX = "A box takes no condition but its default, which is u = 0 all around it"

_CERTAIN = {"x": "x", "t": "t", "time": "t", "u": "u"}
_AXIS_NAMES = {"x": "x", "y": "y", "z": "z", "xx": "x", "yy": "y", "zz": "z"}
_STATES = {"c", "C", "U", "conc", "concentration", "density", "state", "temp", "temperature"}
_PERHAPS_STATES = {"T", "theta", "rho"}  # or a time, an angle and a radius
_SPECIES = re.compile(r"(?![dxyzrsXYZ])[a-zA-Z]|[uvwcn]_?\d|prey|predators?|activator|inhibitor")
_SLOPE = re.compile(r"d?[ucv]_?d?(x+|t)|d[uc]|grad(ient)?(_?[uc])?|laplacian")
_TIMES = re.compile(r"|s|tau|t\d|t_\w+|\w*time\w*|t|(second|minute|hour|day|year)s?", re.IGNORECASE)
_COEFFICIENTS = ("k", "k_left", "k_right", "drift")


def position(point: Any, form: str = "g") -> str:
    """As in "x = 1, y = 2"."""
    pairs = zip(AXES, np.atleast_1d(point), strict=False)
    return ", ".join(f"{axis} = {value:{form}}" for axis, value in pairs)


def advice_for_box(name: str, arguments: list[str], variables: str) -> str | None:
    """The advice for a function whose arguments name two axes, and so is meant for a box."""
    axes = "".join(sorted({axis_of(word) or "" for word in arguments}))
    if len(axes) < 2:
        return None
    if name in FUNCTIONS_ON_BOX:
        wanted = ", ".join(variables.replace("x", AXES[: len(axes)]))
        return f"On a box, let it take ({wanted}) in that order; the time may be left out"
    if name in _COEFFICIENTS:
        return "A box takes only numbers as its coefficients"
    return "A box takes no Point" if "Point" in name else ONLY_ZERO_ON_BOX


def certain_meaning(argument: str) -> str | None:
    return _CERTAIN.get(argument.strip("_"))


def axis_of(argument: str) -> str | None:
    """The axis that it is named for."""
    return _AXIS_NAMES.get(argument.strip("_").lower())


def may_be_time(argument: str) -> bool:
    return bool(_TIMES.fullmatch(argument.strip("_")))


def meaning(name: str, argument: str, variable: str) -> str:
    """What an argument that is given this variable asks for: "x", "t", "u", "u_x" or "species"."""
    word = argument.strip("_")
    if (certain := certain_meaning(word)) or variable == "u" or name == "initial":
        return certain or variable
    if _SLOPE.fullmatch(word):
        return "u_x"
    is_place = variable == "x"
    if name == "reaction":
        is_other = word in _STATES or (is_place and word in _PERHAPS_STATES)
        is_other |= bool(_SPECIES.fullmatch(word)) and (is_place or word in "vw")
        return "species" if is_other else variable
    often_takes_u = "Flux" in name or (name in _COEFFICIENTS and is_place)
    return "u" if word in _STATES or (often_takes_u and word in _PERHAPS_STATES) else variable


def advice(name: str, meant: str, variables: str) -> str:
    """What is not supported, and what to use, for a function that asks for `meant`."""
    if meant in variables:
        return (
            f"Let it take ({', '.join(variables)}) in that order, even if one of them goes unused"
        )
    if meant == "u_x":
        return f"A function of a derivative of u is not supported. {FOR_SLOPES}"
    if meant == "species":
        return (
            f"A second species is not supported; {BY_HAND}. Fix a parameter with functools.partial"
        )
    if meant == "t":
        return "A function of the time is not supported here; put 0 in its place"
    if "Point" in name or name == "initial" or "Exterior" in name:
        return f"A function of {meant} is not supported here"
    if meant == "x":
        return (
            "A function of x is not supported here; give its value at the end as a number, or "
            "on an interval, for values of u beyond the end, use Exterior(g)"
        )
    if name == "source":
        return "A source that depends on u is not supported; give it as the reaction"
    if name in _COEFFICIENTS:
        return f"A coefficient that depends on u is not supported; {BY_HAND}"
    return "A function of u is not supported here; for the inflow h * (g - u), use Robin(h, g)"
