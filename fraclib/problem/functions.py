"""The functions of a problem, as a solve reads them: once each, when it starts."""

from .. import checks
from ..numerics import Array
from .callables import names
from .callables.inspection import solution_in
from .callables.reader import UserFunction
from .callables.validation import (
    check_in_one_dimension,
    doubtful_time,
    is_solution_in_time,
    unfilled,
)
from .coefficients import COEFFICIENT_NAMES, Coefficient, as_given, share_of
from .conditions import End, Exterior, Point, datum, is_plain
from .dimensions import USE_BOX
from .equation import Diffusion


class Functions:
    """A `UserFunction` for each datum of a problem, on a domain with these `axes`, such as "xy".

    A `Point` as the source makes `source` 0, and is otherwise known by its `source_mass`.
    """

    def __init__(self, problem: Diffusion, axes: str = "x") -> None:
        self._problem = problem
        point = problem.source if isinstance(problem.source, Point) else None
        self.initial = UserFunction("initial", problem.initial, axes)
        self.source = UserFunction("source", 0 if point else problem.source, axes + "t")
        self.source_mass = UserFunction("the mass of the source", point.mass if point else 0, "t")
        self.reaction = UserFunction("reaction", problem.reaction, f"u{axes}t")
        self.ends = [_of_end(i, end) for i, end in enumerate(problem.boundary)]
        # The two sides of a Riesz problem are one function, named k.
        given = dict(as_given(name, getattr(problem, name)) for name in COEFFICIENT_NAMES)
        self.coefficients = {name: UserFunction(name, f, axes + "t") for name, f in given.items()}

    def coefficient(self, name: str, trial: tuple[Array, float] | None = None) -> Coefficient:
        """k_left, k_right or drift. `trial` is as for a `Sampler`."""
        k = getattr(self._problem, name)
        return Coefficient(self.coefficients[as_given(name, k)[0]], share_of(k), trial)


def _of_end(index: int, end: End) -> UserFunction:
    if isinstance(end, Exterior):
        return UserFunction(f"the g of boundary[{index}]", end.g, "xt")
    return UserFunction(f"boundary[{index}]", datum(end), "t")


def read_in_one_dimension(problem: Diffusion, on_mesh: bool, is_steady: bool) -> Functions:
    """Also make the checks that `Diffusion` could not, since it does not know the domain."""
    functions = Functions(problem)
    inside = [functions.source, functions.reaction, *functions.coefficients.values()]
    outside = [g for g in functions.ends if g.axes]
    for function in [*inside, *outside, functions.initial]:
        if argument := function.second_coordinate:
            _question_y(function, argument)
            if function in inside:
                check_in_one_dimension(function)
    if is_steady:
        _warn_of_misread_times(problem, functions, on_mesh)
    return functions


def _question_y(function: UserFunction, argument: str) -> None:
    """Warn that a second argument named y is read as the time, or refuse it if it cannot be."""
    if names.axis_of(argument) != "y" or not function.has_telling_names:
        return
    fault = f"{function.name} is a function of x and {argument}, but the domain has one dimension"
    for_box = "A box takes no such function"
    if function.name in names.FUNCTIONS_ON_BOX:
        for_box = f"For a second coordinate, {USE_BOX}"
    if "t" not in function.variables or unfilled(function) or solution_in(function.f):
        raise TypeError(f"{fault}. {for_box}")
    checks.warn(f"{fault}, so {argument} is read as the time; to say so, name it t. {for_box}")


def _warn_of_misread_times(problem: Diffusion, functions: Functions, on_mesh: bool) -> None:
    """A steady solve takes the data at time 0. Warn where a function was hardly meant that way."""
    timed = {"reaction": functions.reaction, "source": functions.source}
    timed["the mass of the Point"] = functions.source_mass
    if not on_mesh:  # there a coefficient is not given the time
        timed |= functions.coefficients
    for i, end in enumerate(problem.boundary):
        name = f"boundary[{i}]" if is_plain(end) else f"the {type(end).__name__} at boundary[{i}]"
        timed[name] = functions.ends[i]

    for name, function in timed.items():
        if function.variables == "xt" and is_solution_in_time(function):
            checks.warn(
                f"{name} is a Solution in time, and a steady solve reads it at time 0, not at its "
                "last time. Data that change are not supported here; to pick a time, use "
                "lambda x: sol(x, time)"
            )
        elif argument := doubtful_time(function):
            mend = "A second coordinate needs a box; if it is a parameter, fix its value"
            if function.variables == "t":
                mend = names.advice(name, "u" if "Flux" in name else "x", "t")
            checks.warn(
                f"{name} is read as a function of the time, so a steady solve sets its argument "
                f"{argument} to 0. {mend}. If the time is meant, give the value at time 0"
            )
