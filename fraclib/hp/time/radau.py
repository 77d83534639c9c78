"""One step of Radau IIA collocation, by Newton's method with a frozen Jacobian."""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ...numerics import EPS, Array, Breakdown
from ..adapt.contract import Stiffness, System
from ..sampling.probes import next_kept
from .memory import HistoryUpdate, Memory
from .stage_solver import StageSolver, corrector
from .tableau import tableau

STAGES = 8
MAX_ITERATIONS = 30, 100  # without memory, and with it, when a shorter step is of less help
EARLY, OVERSHOOT = 4, 2  # before that iteration, a correction may grow by this factor
SHRINKING = 0.9  # and later it must shrink by this one
QUICK = 6  # iterations; a Jacobian that needs more is replaced, and later the dearer it is
NOISE = 1e-11  # a correction this small that no longer shrinks is rounding
CAUTION = 10  # the next correction may shrink this much less than the last one did
SLOPE_NOISE = 1e-6  # of a difference quotient
MAX_BYTES = 1e8  # of the factorisations that are kept


class State(NamedTuple):
    """It is M c, so the initial value needs no projection, and end values may jump.

    The `history` hold its past, with a column for each rate of the `Memory`. An iteration also
    starts from c, and from u and the slope of the reaction at the points.
    """

    mass_vector: Array
    history: Array
    c: Array
    values: Array
    slope: Array


class Step(NamedTuple):
    start: float
    stop: float
    stiffness: Stiffness
    u: Array  # its Legendre coefficients in time, each a series
    state: State  # at its end
    growth: Array  # the greatest slope of the reaction at each point
    coupling: float  # the share of an error in the fast modes that it hands to the slow ones


class Radau:
    """Iterates until the error is `tol` times the larger of u and `floor`.

    A step that fails raises `Breakdown`. `work` counts linear steps, as does the
    `factorisation_cost` of a
    new Jacobian. `kept` holds the kept times after 0.
    """

    def __init__(self, system: System, stages: int, tol: float, floor: float, kept: Array) -> None:
        self.system, self.space, self.reaction = system, system.space, system.analysis.reaction
        self.tableau, self.tol, self.floor = tableau(stages), max(tol, 4 * EPS), floor
        self.work, self.factorisation_cost = 0.0, system.factorisation_cost
        self._caputo, self.kept = system.analysis.data.caputo, kept
        self.memory = Memory(self._caputo, self.tableau, kept[0], kept[-1], self.tol)
        self._correctors: dict[str, StageSolver] = {}

    def start(self, moments: Array, values: Array) -> State:
        slope = self._slope(values, self._times(0, 0)[0])
        history = np.zeros((len(moments), len(self.memory.rates)))
        return State(moments, history, np.zeros(self.space.width), values, slope)

    def step(self, state: State, start: float, stop: float, tau: float) -> Step:
        """`tau` is given too, since it may be below the spacing of floats at this time."""
        t = self._times(start, tau)
        stiffness, update = self.system.stiffness(t), self.memory.in_step(tau)
        c = self._stages(state, t, tau, stiffness, update)
        first_look = 0 if self.reaction and self.reaction.takes_time else -1
        values = self.space.values(c[:, first_look:])
        slopes = [state.slope, *map(self._slope, values.T, t[first_look:])]
        coupling = self._coupling(start, tau, slopes, stiffness)
        history = self._history(state, c, update)
        new = State(self.system.mass(c[:, -1]), history, c[:, -1], values[:, -1], slopes[-1])
        u = self.tableau.to_legendre @ self.space.series(c)
        return Step(start, stop, stiffness, u, new, np.real(slopes).max(axis=0), coupling)

    def _history(self, state: State, c: Array, update: HistoryUpdate) -> Array:
        if not self._caputo.has_memory:
            return state.history
        change = self.system.mass(c) - state.mass_vector[:, None]
        return state.history * update.kept + change @ update.gained

    def _coupling(
        self, start: float, tau: float, slopes: list[Array], stiffness: Stiffness
    ) -> float:
        """An error times a change in the Jacobian acts as an impulse of the source.

        With memory, even the slowest modes in x start fast in t, so a change of k counts too.
        """
        wait = max(next_kept(start, self.kept) - start, tau)
        change, coupling = abs(slopes[-1] - slopes[0]).max(), 0.0
        if change > SLOPE_NOISE * abs(slopes[-1]).max():
            growth = self._caputo.rate(max(np.real(slopes).max(), 0))
            coupling = tau * change * self._caputo.response(1 / max(1 / wait, growth))
        if self._caputo.has_memory:
            coupling += tau / wait * stiffness.change
        return min(coupling, 1)

    def _times(self, start: float, tau: float) -> Array:
        return self.system.analysis.in_time.inside(start + tau * self.tableau.c, np.array(start))

    def _slope(self, u: Array, t: float) -> Array:
        if self.reaction is None:
            return 0 * u.real
        along = partial(self.reaction.derivative, u, self.space.x, t, self.floor)
        slope = along()
        if not (self._caputo.has_memory and np.iscomplexobj(slope)):
            return slope
        if abs(slope.imag).max() <= SLOPE_NOISE * abs(slope).max():
            return slope.real
        return (slope + along(direction=1j)) / 2  # they differ if the reaction takes |u|

    def _stages(
        self, state: State, t: Array, tau: float, stiffness: Stiffness, update: HistoryUpdate
    ) -> Array:
        """The coefficients at the times t. A Jacobian is kept for each length of step."""
        key = f"{tau:.7e}"  # lengths differ by rounding
        load, held = self.system.forcing(t)
        load = load - state.history @ update.felt
        iterate = partial(self._iterate, state, t, update.rate, stiffness, load, held)
        if key in self._correctors:
            with suppress(Breakdown):
                old = self._correctors.pop(key)
                c, count = iterate(old)
                if count <= QUICK + self.factorisation_cost / 2:
                    self._correctors[key] = old
                return c
        each = STAGES * self.system.solver_bytes
        while self._correctors and (len(self._correctors) + 1) * each > MAX_BYTES:
            del self._correctors[next(iter(self._correctors))]
        fresh = self._corrector(stiffness, state.slope, tau, update.rate)
        c = iterate(fresh)[0]
        if not self.system.analysis.data.k_takes_time:
            self._correctors[key] = fresh
        return c

    def _corrector(
        self, stiffness: Stiffness, slope: Array, tau: float, rate: Array
    ) -> StageSolver:
        """Without memory, a step that follows a complex slope can do with its real part."""
        diagonal = self.tableau.diagonal
        diagonal = diagonal._replace(values=self.memory.symbol(diagonal.values / tau))
        self.work += self.factorisation_cost
        slope = slope if self._caputo.has_memory else slope.real
        return corrector(self.system, stiffness, slope, rate, diagonal)

    def _iterate(
        self,
        state: State,
        t: Array,
        rate: Array,
        stiffness: Stiffness,
        load: Array,
        c: Array,
        corrector: StageSolver,
    ) -> tuple[Array, int]:
        """Return c and the number of iterations.

        Even a linear step takes two, to win back what the eigenvectors of the tableau lose.
        """
        system, space = self.system, self.space
        is_unknown = np.arange(len(c))[:, None] < space.size
        c = np.where(is_unknown, state.c[:, None], c)
        change = system.mass(c) - state.mass_vector[:, None]
        # This is updated and not formed anew, since after a short step its rounding looks large.
        residual = load - change @ rate.T - stiffness(c)
        is_linear = not self.reaction and len(stiffness.strength) == 1
        u, last = state.values[:, None], math.inf
        for count in range(1, MAX_ITERATIONS[self._caputo.has_memory] + 1):
            self.work += 0.5
            made = np.zeros(1)
            if self.reaction:
                r = self.reaction.at_stages(u, space.x, t)
                if count == 1:  # only the first guess is not the values of c
                    r = r + corrector.slope[:, None] * (space.values(c) - u)
                made = system.load_vector(r)
            correction = np.vstack([corrector.solve(residual + made), 0 * c[space.size :]])
            c = c + correction
            if not is_linear:
                u, before = space.values(c), u
                size, scale = space.norm(u - before), max(space.norm(u), self.floor)
                if not math.isfinite(scale):
                    raise Breakdown("u overflows; rescale the data, or end sooner")
                if has_converged(size / (scale or 1), last / (scale or 1), self.tol):
                    return c, count
                if size > last * (OVERSHOOT if count < EARLY else SHRINKING):
                    break
                last = size
            elif count == 2:
                return c, count
            residual = residual - system.mass(correction) @ rate.T - stiffness(correction)
        raise Breakdown(
            "Newton's method fails even on short steps; smooth any moving jump in the reaction or "
            "a coefficient, any infinite slope, as a root has at 0, and any Point at the start"
        )


def has_converged(size: float, last: float, tol: float) -> bool:
    """From the relative sizes of a correction and of the one before it."""
    if size == 0 or math.isinf(last):
        return size == 0
    is_rounding = last / 2 < size < NOISE
    return is_rounding or size * min(CAUTION * size / last, 1) <= tol
