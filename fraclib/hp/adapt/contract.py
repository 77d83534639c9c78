"""All that the stepper and the loop of rounds know of space. An interval and a box both fit it."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol

from ...numerics import Array

if TYPE_CHECKING:
    from .analysis import Analysis
    from .stopping import Estimate

Solver = Callable[[Array], Array]
# `Cells` on an interval, and a `Grid` on a box. Both have `unknowns`, `burden`, `sizes`,
# `series_length`, `norm`, `magnitudes`, `place`, `peak`, `extremes`, `raised` and `evaluate`.
AnyCells = Any


class Space(Protocol):
    """Of the `width` coefficients of u, the first `size` are unknown. A reaction acts at `x`."""

    cells: AnyCells
    size: int
    width: int

    @property
    def x(self) -> Array: ...

    def series(self, c: Array) -> Array: ...

    def values(self, c: Array) -> Array: ...

    def norm(self, values: Array) -> float: ...


class Stiffness(Protocol):
    """A at some times. `strength` has its strength at each, or one entry if it does not
    `change`."""

    strength: Array

    @property
    def change(self) -> float: ...

    def __call__(self, c: Array) -> Array: ...


class System(Protocol):
    """M c' + A c = load(t) + moments(r).

    A step adds `step_cost` to the work that `decision` limits. New `solvers` take as long
    as `factorisation_cost`
    steps, and hold about `solver_bytes` for each stage.
    """

    step_cost: float
    factorisation_cost: float
    solver_bytes: int

    @property
    def analysis(self) -> "Analysis": ...

    @property
    def space(self) -> Space: ...

    def mass(self, c: Array) -> Array: ...

    def stiffness(self, t: Array) -> Stiffness: ...

    def forcing(self, t: Array) -> tuple[Array, Array]: ...

    def load_vector(self, values: Array) -> Array: ...

    def jacobian(self, stiffness: Any, slope: Array) -> Array: ...

    def solvers(self, jacobian: Array, shifts: Iterable[complex]) -> list[Solver]: ...


class InitialValue(Protocol):
    """The initial value, as in `IntervalInitialValue`."""

    cells: AnyCells
    series: Array
    norm: float
    size: float

    def on(self, system: Any) -> tuple[Array, Array]: ...

    def estimate(self, scale: float) -> "Estimate": ...


class Dispersion(Protocol):
    """As in `IntervalDispersion`."""

    def wait(self, t: Array | float, kept: Array) -> Array: ...

    def fastest(self, duration: Array) -> float: ...

    def damping_of_terms(self, cells: AnyCells) -> Array: ...


class Indicators(Protocol):
    """What a trial says about its `count` cells. The rest is as in a `Iteration`."""

    count: int
    tails: float
    truncation_error: float

    def refined(self, target: float) -> AnyCells:
        """Cells of which each should have an error below the target."""
