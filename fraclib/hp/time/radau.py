"""One step of Radau IIA collocation, by the simplified Newton method.

The values C of c at the stages, one in each column, solve

    (M C - M c_start) G^T + history + A C = load + load_vector(r(u)).

For plain u_t there is no history, and G is the inverse of Butcher's matrix over the length tau. The
Jacobian is frozen, and kept for later steps of the same length. The iteration and its stopping test
follow Hairer and Wanner (1996), Section IV.8. See chapter 14, "Steps in time".
"""

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ...numerics import EPS, STAGNATION_LEVEL, Array, Breakdown, Solver
from ...reaction.term import DERIVATIVE_NOISE
from ..sampling.reaction_facts import SAMPLES_IN_LAYER, on_the_way
from ..settings import SOLVE, Settings
from .contract import Stiffness, System
from .kept_times import next_kept
from .memory import HistoryUpdate, Memory
from .stage_solver import stage_solver
from .tableau import tableau

# The limit on Newton's iterations in a step. With memory, a shorter step hardly eases the problem,
# so it pays to go on for longer.
MAX_STAGE_ITERATIONS, MAX_STAGE_ITERATIONS_WITH_MEMORY = 30, 100
# The first guess is far off, so before this iteration a correction may grow by that factor.
EARLY_ITERATIONS, EARLY_GROWTH = 4, 2
# After that, each must be below this share of the last, or else a shorter step is quicker.
MAX_CONTRACTION = 0.9
# A Jacobian that needs more iterations than this is replaced, and later the dearer it is.
QUICK_ITERATIONS = 6
# The next contraction is assumed to be this many times worse than the last, as it often is.
CONTRACTION_SAFETY = 10
# The factorisations that are kept hold at most this many bytes, which is one for the largest mesh.
MAX_SOLVER_BYTES = 1e8


class State(NamedTuple):
    """The solution at one time.

    It is carried as M c, so the initial value needs no projection, and end values may jump. The
    last three fields only start the iteration of the next step.
    """

    mass_vector: Array  # M c
    history: Array  # with a column for each rate of the `Memory`
    c: Array
    values: Array  # of u at the quadrature points
    r_u: Array  # the derivative of the reaction there


class Step(NamedTuple):
    """A step that has been solved, but not yet accepted."""

    start: float
    stop: float
    stiffness: Stiffness
    u: Array  # the Legendre coefficients of u in time: a row for each, which is a series in space
    state: State  # at its end
    max_r_u: Array  # the greatest Re r_u during the step, at each point
    coupling: float  # the share of an error in the fast modes that the step hands to slow ones


class Radau:
    """Takes steps of a system. One that fails raises `Breakdown`.

    Newton's method stops at an error of `tol` times the norm of u, or times `floor` if that is
    larger. `kept` holds the kept times after 0. `work` counts the cost so far, in linear steps.
    """

    def __init__(
        self, system: System, settings: Settings, tol: float, floor: float, kept: Array
    ) -> None:
        self.system = system
        self.space = system.space
        self.reaction = system.analysis.reaction
        self.caputo = system.analysis.data.caputo
        self.tableau = tableau(settings.stages)
        self.tol = max(tol, 4 * EPS)
        self.floor = floor
        self.kept = kept
        self.work = 0.0
        self._settings = settings
        self.memory = Memory(self.caputo, self.tableau, kept[0], kept[-1], self.tol)
        self._solvers: dict[str, Solver] = {}  # by length of step, the least recent first

    def initial_state(self) -> State:
        mass_vector, values = self.system.initial_state()
        r_u = self._derivative(values, self._stage_times(0, 0)[0])
        history = np.zeros((len(mass_vector), len(self.memory.rates)))
        return State(mass_vector, history, np.zeros(self.space.dofs), values, r_u)

    def step(self, state: State, start: float, stop: float, tau: float) -> Step:
        """The length tau is given too, since it may be below the spacing of floats at this time."""
        t = self._stage_times(start, tau)
        stiffness = self.system.stiffness(t)
        update = self.memory.update(tau)
        c = self._solve_stages(state, t, tau, stiffness, update)

        # r_u is taken at the start and the end, and at every stage if r depends on time.
        first = 0 if self.reaction and self.reaction.takes_time else -1
        values = self.space.values(c[:, first:])
        r_u = [state.r_u, *map(self._derivative, values.T, t[first:])]
        coupling = min(self._coupling(start, tau, r_u, stiffness), 1)
        analysis = self.system.analysis
        is_release = start == 0 and analysis.data.release  # which has no values to start from
        if self.reaction and start in analysis.in_time.breakpoints and not is_release:
            coupling = max(coupling, self._coupling_in_layer(state, c, t[0], start, tau, stiffness))
        history = self._advanced_history(state, c, update)
        at_end = State(self.system.mass(c[:, -1]), history, c[:, -1], values[:, -1], r_u[-1])
        u = self.tableau.to_legendre @ self.space.series(c)
        return Step(start, stop, stiffness, u, at_end, np.real(r_u).max(axis=0), coupling)

    def _advanced_history(self, state: State, c: Array, update: HistoryUpdate) -> Array:
        if not self.caputo.has_memory:
            return state.history
        change = self.system.mass(c) - state.mass_vector[:, None]
        return state.history * update.decay + change @ update.gain

    def _coupling(self, start: float, tau: float, r_u: list[Array], stiffness: Stiffness) -> float:
        """The share of an error in fast modes that is still there at the next kept time.

        With a constant Jacobian such an error dies. But the error times a change in r_u acts as an
        impulse of the source, of length tau, on all the modes. With memory, even the slowest modes
        in x start fast in t, so a change of the coefficients counts too.
        """
        wait = max(next_kept(start, self.kept) - start, tau)
        change = abs(r_u[-1] - r_u[0]).max()
        coupling = 0.0
        if change > DERIVATIVE_NOISE * abs(r_u[-1]).max():
            growth_rate = self.caputo.rate(max(np.real(r_u).max(), 0))
            coupling = tau * change * self.caputo.response(1 / max(1 / wait, growth_rate))
        if self.caputo.has_memory:
            coupling += tau / wait * stiffness.change
        return coupling

    def _coupling_in_layer(
        self, state: State, c: Array, t: float, start: float, tau: float, stiffness: Stiffness
    ) -> float:
        """The same for the values that u passes through before the first stage, at the time t.

        The longer the step, the less of such a layer shows in its last term. So this may exceed 1.
        """
        u = self.space.values(c[:, 0])
        r_u, coupling = self._derivative(u, t), 0.0
        for passed in on_the_way(state.values, u, SAMPLES_IN_LAYER):
            with suppress(Breakdown):  # r need not be defined for the value of another point
                r_u_passed = self._derivative(passed, t)
                coupling = max(coupling, self._coupling(start, tau, [r_u_passed, r_u], stiffness))
        return coupling

    def _stage_times(self, start: float, tau: float) -> Array:
        """They keep off the breakpoints in time, at which the data may be infinite."""
        t = start + tau * self.tableau.c
        return self.system.analysis.in_time.inside(t, np.array(start), self._settings)

    def _derivative(self, u: Array, t: float) -> Array:
        """r_u at the quadrature points."""
        if self.reaction is None:
            return 0 * u.real
        derivative = partial(self.reaction.derivative, u, self.space.x, t, self.floor)
        r_u = derivative()
        if not (self.caputo.has_memory and np.iscomplexobj(r_u)):
            return r_u
        return (r_u + derivative(direction=1j)) / 2  # they differ if the reaction takes |u|

    def _solve_stages(
        self, state: State, t: Array, tau: float, stiffness: Stiffness, update: HistoryUpdate
    ) -> Array:
        """C, of shape (dofs, stages). A stored Jacobian is tried first, and then a new one."""
        if not self.caputo.has_memory:  # a step is then short against Im r_u, so that may go
            state = state._replace(r_u=state.r_u.real)
        load, end_values = self.system.forcing(t)
        load = load - state.history @ update.to_stages
        iterate = partial(self._iterate, state, t, update.G, stiffness, load, end_values)
        key = f"{tau:.7e}"  # lengths differ by rounding
        if key in self._solvers:
            with suppress(Breakdown):
                stored = self._solvers.pop(key)
                c, iterations = iterate(stored)
                if iterations <= QUICK_ITERATIONS + self.system.factorisation_cost / 2:
                    self._solvers[key] = stored
                return c
        bytes_each = SOLVE.stages * self.system.solver_bytes
        while self._solvers and (len(self._solvers) + 1) * bytes_each > MAX_SOLVER_BYTES:
            del self._solvers[next(iter(self._solvers))]
        fresh = self._new_solver(stiffness, state.r_u, tau, update.G)
        c, _ = iterate(fresh)
        if not self.system.analysis.data.k_takes_time:
            self._solvers[key] = fresh
        return c

    def _new_solver(self, stiffness: Stiffness, r_u: Array, tau: float, G: Array) -> Solver:
        """G is a rational function of R / tau, so it has the eigenvectors of R."""
        of_R = self.tableau.diagonalisation
        of_G = of_R._replace(values=self.memory.symbol(of_R.values / tau))
        self.work += self.system.factorisation_cost
        return stage_solver(stiffness, r_u, G, of_G)

    def _iterate(
        self,
        state: State,
        t: Array,
        G: Array,
        stiffness: Stiffness,
        load: Array,
        end_values: Array,
        solver: Solver,
    ) -> tuple[Array, int]:
        """Newton's method from the state at the start. Return C and the number of iterations.

        Even a linear step takes two, to win back the digits that the eigenvectors of R lose.
        """
        system, space = self.system, self.space
        c = np.where(np.arange(space.dofs)[:, None] < space.free_dofs, state.c[:, None], end_values)
        distinct = c[:, :1] if len(stiffness.strength) == 1 and (c == c[:, :1]).all() else c
        change = system.mass(distinct) - np.outer(state.mass_vector, np.ones(len(t)))
        # This is updated and not formed anew, since after a short step its rounding looks large.
        linear_residual = load - change @ G.T - stiffness(distinct)
        is_linear = not self.reaction and len(stiffness.strength) == 1
        limit = MAX_STAGE_ITERATIONS_WITH_MEMORY if self.caputo.has_memory else MAX_STAGE_ITERATIONS
        u = state.values[:, None]
        last_size = math.inf
        for iteration in range(1, limit + 1):
            self.work += 0.5
            reaction_load = np.zeros(1)
            if self.reaction:
                r = self.reaction.at_stages(u, space.x, t)
                if iteration == 1:  # only this first u is not the values of c, which start as 0
                    r = r + state.r_u[:, None] * (space.values(c) - u)
                reaction_load = system.load_vector(r)
            of_unknowns = solver(linear_residual + reaction_load)
            correction = np.vstack([of_unknowns, 0 * c[space.free_dofs :]])
            c = c + correction
            if not is_linear:
                before, u = u, space.values(c)
                size = space.norm(u - before)
                scale = max(space.norm(u), self.floor)
                if not math.isfinite(scale):
                    raise Breakdown("u overflows; rescale the data, or end sooner")
                if has_converged(size / (scale or 1), last_size / (scale or 1), self.tol):
                    return c, iteration
                is_early = iteration < EARLY_ITERATIONS
                if size > last_size * (EARLY_GROWTH if is_early else MAX_CONTRACTION):
                    break
                last_size = size
            elif iteration == 2:
                return c, iteration
            linear_residual = (
                linear_residual - system.mass(correction) @ G.T - stiffness(correction)
            )
        raise Breakdown(
            "Newton's method fails even on short steps; smooth any moving jump in the reaction or "
            "a coefficient, any infinite slope, as a root has at 0, and any Point at the start"
        )


def has_converged(size: float, last_size: float, tol: float) -> bool:
    """Whether the error is below tol, from the relative sizes of the last two corrections.

    The error is about the next correction, which is this one times their ratio.
    """
    if size == 0 or math.isinf(last_size):
        return size == 0
    is_rounding = last_size / 2 < size < STAGNATION_LEVEL
    return is_rounding or size * min(CONTRACTION_SAFETY * size / last_size, 1) <= tol
