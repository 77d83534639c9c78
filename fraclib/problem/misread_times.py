"""A steady solve takes the data at time 0. Warn where a function was hardly meant that way."""

from .. import checks
from .callables.names import advice
from .callables.signatures import doubtful_time, solution_in
from .coefficients import NAMES, Coefficient
from .conditions import Exterior, Point, datum, is_plain
from .equation import Diffusion


def warn_of_misread_times(problem: Diffusion, coefficients_take_time: bool) -> None:
    functions = {"reaction": (problem.reaction, "uxt"), "source": (problem.source, "xt")}
    if isinstance(problem.source, Point):
        functions["the mass of the Point"] = problem.source.mass, "t"
    for name in NAMES if coefficients_take_time else ():
        k = Coefficient(name, getattr(problem, name))
        functions[k.name] = k.f, "xt"
    for i, end in enumerate(problem.boundary):
        name = f"boundary[{i}]" if is_plain(end) else f"the {type(end).__name__} at boundary[{i}]"
        functions[name] = datum(end), "xt" if isinstance(end, Exterior) else "t"

    for name, (f, variables) in functions.items():
        if (solution := solution_in(f)) and solution.t is not None and variables == "xt":
            checks.warn(
                f"{name} is a Solution in time, and a steady solve reads it at time 0, not at its "
                "last time. Data that change are not supported here; to pick a time, use "
                "lambda x: sol(x, time)"
            )
        elif argument := doubtful_time(f, variables):
            mend = "A second coordinate needs a box; if it is a parameter, fix its value"
            if variables == "t":
                mend = advice(name, "u" if "Flux" in name else "x", variables)
            checks.warn(
                f"{name} is read as a function of the time, so a steady solve sets its argument "
                f"{argument} to 0. {mend}. If the time is meant, give the value at time 0"
            )
