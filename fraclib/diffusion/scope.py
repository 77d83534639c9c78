"""The problems that a solve on a mesh can take."""

from inspect import Parameter

from .. import checks
from ..operators.schemes import USE_GRADED, Discretisation, SplineScheme
from ..problem.conditions import Point, Reservoir, is_plain
from ..problem.equation import Diffusion
from ..problem.functions import Functions
from ..problem.time_order import is_ordinary

USE_INTERVAL = "pass the interval (lower, upper) as a tuple, to solve to a tolerance"


def unsupported_on_mesh(problem: Diffusion, in_time: bool) -> list[str]:
    """What this problem has that no scheme on a mesh can take, apart from its coefficients."""
    unsupported = {
        f"alpha = {problem.alpha:g}": problem.alpha <= 1,
        **{
            f"boundary[{i}] = {end!r}": not (is_plain(end) or isinstance(end, Reservoir))
            for i, end in enumerate(problem.boundary)
        },
        "conservative=True": problem.conservative,
        "tempering": any(problem.tempering),
        f"time_order = {problem.time_order}": in_time and not is_ordinary(problem.time_order),
        "a Point as the source": isinstance(problem.source, Point),
        "a Point as the initial value": isinstance(problem.initial, Point)
        and (in_time or problem.reaction is not None),
    }
    return [what for what, found in unsupported.items() if found]


def require_any_mesh(problem: Diffusion, functions: Functions, in_time: bool) -> None:
    """Refuse what no scheme on a mesh can take."""
    unsupported = unsupported_on_mesh(problem, in_time)
    times = {name: k.roles["t"] for name, k in functions.coefficients.items() if "t" in k.roles}
    for name, time in times.items():
        if time.default is Parameter.empty:
            unsupported.append(f"a {name} that depends on time")
    if unsupported:
        raise ValueError(f"a solve on a Mesh cannot take {unsupported[0]}; {USE_INTERVAL}")
    for name, time in times.items():
        checks.warn(
            f"{name} cannot depend on time on a Mesh, so {time.name} keeps its default; drop it, "
            f"or {USE_INTERVAL}"
        )


def require_scheme(problem: Diffusion, scheme: Discretisation) -> None:
    """Refuse what only the spline scheme can take, if this is another one."""
    reservoir = any(isinstance(end, Reservoir) for end in problem.boundary)
    if (reservoir or problem.reaction is not None) and not isinstance(scheme, SplineScheme):
        raise ValueError(
            f"this scheme cannot take a {'Reservoir' if reservoir else 'reaction'}; "
            f"{USE_GRADED}, or {USE_INTERVAL}"
        )
