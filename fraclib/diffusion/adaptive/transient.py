"""The solution in time, to a tolerance."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...meshes.cells import Cells, legendre
from ...numerics import Array, gauss
from ..conditions import Point
from ..history import listed_times
from ..problem import Diffusion, require_initial
from ..reaction import Breakdown
from ..solution import PolynomialSolution
from .control import ROUGH, Trial, to_tolerance, workspace
from .ends import Ends
from .galerkin import Galerkin
from .iterated import Iterated
from .posedness import with_points
from .radau import STAGES, Radau, State
from .refinement import RATIO, features, first_cells
from .shortfall import announce
from .stepping import Step, march, repeat
from .survey import Survey, fitted
from .waves import FADED, Waves

# A step with n unknowns counts n^2 + 200,000. Past this, a solve hurries to its end.
MAX_WORK = 3e9
MAX_TIMES = 50_000  # each takes up to 40 kB during a solve


class Transient:
    """A trial's rows are the kept times after 0, and its details the ends of the steps."""

    max_unknowns = 1200

    def __init__(self, survey: Survey, kept: Array, max_step: float, progress: bool) -> None:
        self.survey, self.max_step, self.progress = survey, max_step, progress
        self.later, self.t_end = kept[kept > 0], float(kept[-1])
        self.in_time, self.waves = survey.in_time(self.t_end, max_step), Waves(survey)
        edges = self.in_time.edges
        ticks = np.unique([*edges, *np.linspace(0, self.t_end, 33), *kept[:: len(kept) // 32 + 1]])
        self._clock = ticks, self.waves.clock(ticks)
        self.ends = Ends(survey, (edges[:-1] + np.outer(gauss(5)[0], np.diff(edges))).T.ravel())
        in_space = survey.in_space()
        self.initial, at_start = survey.initial(in_space.corners)
        self.start, self.corners = fitted(self.initial, at_start), at_start.corners
        self.pieces = replace(
            at_start,
            edges=np.union1d(in_space.edges, at_start.edges),
            margin=max(in_space.margin, at_start.margin),
        )
        self._start_size = float(self.start[0].norm(self.start[1]))
        self.scale = self._least_scale = self._start_size * (kept[0] == 0)
        self._work, self._first, self._surviving = 0.0, math.inf, lru_cache(self.waves.surviving)
        self.release = initial if isinstance(initial := survey.problem.initial, Point) else None

        # Of the initial value's features, the cells need only those that last until they are seen.
        nodes, wave = features(at_start), self._surviving(self._wait(0))[0]
        _, first = np.unique((nodes - nodes[0]) * wave // 12, return_index=True)
        nodes = np.union1d(features(in_space), nodes[first])
        if self.release:
            self._start_size = abs(survey.problem.initial.mass) / survey.length
            away = 12 / wave / RATIO ** np.arange(30)
            around = [
                (-away[away < room / 2], away[away < room / 2])[side]
                for side, room in enumerate(abs(nodes[[0, -1]] - self.release.x))
            ]
            nodes = np.union1d(nodes, self.release.x + np.concatenate(around))
        # Steps lose what is in a tiny cell, unless diffusion governs it. That fails if there is
        # none, and for the first, tall spike of a release, which a nonlinear reaction feels.
        r, is_still = survey.reaction, not survey.k[..., :2].any(axis=(1, 2)).all()
        self._hats = is_still or bool(self.release and r and not r.is_linear(survey.x, self.t_end))
        self.first_cells = first_cells(nodes)

    def solve(self, cells: Cells, accuracy: float) -> Trial:
        self._accuracy, taken = accuracy, list[tuple[float, Array, float]]()
        radau, state = self._begin(cells, check=False)
        cost, spent, terms = cells.unknowns**2 + 2e5, self._work, np.zeros(len(cells.sizes))
        # Shorter steps would only follow modes that die before the next kept time. They must die
        # the more, the less is left of u by then.
        lost = math.log(max(self._start_size / (self.scale or math.inf), 1))
        reach = min(3, 1 + accuracy * 1e13) / (1 + lost / FADED)  # a step times the fastest rate

        def harmless(t: float) -> tuple[float, float]:
            if spent + cost * (radau.work - t / self.max_step) > MAX_WORK:
                return 0, self.t_end / 200
            rounded = 2 ** (math.floor(2 * math.log2(self._wait(t))) / 2)  # for the cache
            return reach / (self._surviving(rounded)[1] + 3 * radau.reaction_rate), 0

        def watched(steps: Iterable[Step]) -> Iterable[Step]:
            """Note what the cells must resolve between the kept times: all that will last."""
            damping = self.waves.damping(cells)[cells.terms[0]]
            for step in steps:
                if step[1] < self.t_end:
                    u, left = step[2].sum(axis=0), np.exp(-damping * self._wait(step[1]))
                    np.maximum(terms, abs(u) * left, out=terms)
                    if isinstance(radau, Iterated):
                        taken.append((step[1], u, radau.coupling))
                yield step

        # At first, guess that u changes like exp(-t / t_end).
        first = min(self._first, 11 * self.t_end * accuracy ** (1 / (STAGES - 1)))
        steps = march(radau, state, accuracy / 2, self.scale, first, self.max_step, harmless)
        try:
            series, grid = self._at_kept_times(watched(steps), f"{cells.unknowns} unknowns")
        except Breakdown as cause:
            return self._broken_off(cells, taken, cause)
        finally:
            self._work += cost * (radau.work - self.t_end / self.max_step)
        self.scale = max(self._least_scale, cells.norm(series).max())
        for _, u, coupling in taken:  # a reaction makes a passing error last
            terms = (
                np.maximum(terms, abs(u) * coupling * min(self.scale / cells.norm(u), 1))
                if coupling
                else terms
            )
        self._first = grid[1] if accuracy < ROUGH else math.inf
        return Trial(cells, series, np.maximum(terms, abs(series).max(axis=0)), self.scale, grid)

    def check(self, cells: Cells, trial: Trial) -> tuple[Array, float]:
        steps = repeat(*self._begin(cells, check=True), trial.details)
        return self._at_kept_times(steps, "checking")[0], 0.0

    def is_spent(self) -> bool:
        return self._work > MAX_WORK

    def _wait(self, t: float) -> float:
        """The time until the next kept one, on the clock of `Waves`."""
        following = self.later[np.searchsorted(self.later, t, side="right")]
        now, then = np.interp([t, following], *self._clock)
        return max(then - now, 1e-30 * self.t_end)

    def _begin(self, cells: Cells, check: bool) -> tuple[Radau, State]:
        system = Galerkin(self.survey, self.pieces, cells, check, self._hats)
        moments = system.moments(values := self.initial(system.rule.x))
        if self.release:
            moments = self.release.mass * system.point_moments(self.release.x)
        state = State(moments, np.zeros(system.M.shape[1]), values)
        common = system, self.ends, self.in_time, STAGES - check
        if self.survey.reaction or self.survey.k_takes_time:
            # The check iterates further, so as not to share that error.
            tol = min(self._accuracy, self.survey.tol) / 3000 if check else self._accuracy / 300
            return Iterated(*common, tol, self.scale), state
        return Radau(*common), state

    def _broken_off(
        self, cells: Cells, taken: list[tuple[float, Array, float]], cause: Breakdown
    ) -> Trial:
        """What the cells failed to resolve before the last tenth, where u may run away."""
        reached, u, _ = taken[-1] if taken else (0.0, np.ones(len(cells.sizes)), 0)
        largest = abs(cells.evaluate(u, cells.nodes.real)).max()
        size = f", where |u| has reached {largest:.2g}" * bool(taken)
        error = Breakdown(f"the solve stopped at t = {reached:.6g}{size}, because {cause}")
        before = np.array([u for t, u, _ in taken if reached / 20 < t < 0.9 * reached] or [u])
        terms = (abs(before) / (cells.norm(before)[:, None] + 1e-300)).max(axis=0)
        return Trial(cells, terms[None], terms, 1.0, failure=(reached, error))

    def _at_kept_times(self, steps: Iterable[Step], label: str) -> tuple[Array, list[float]]:
        rows, grid, done = [], [0.0], 0
        for start, stop, u in self._shown(steps, label) if self.progress else steps:
            # A jump in the data is found only to the last bits, and acts after a time kept there.
            due = int(np.searchsorted(self.later, stop + 4 * math.ulp(stop), side="right"))
            if due > done:
                share = (self.later[done:due] - start) / (stop - start)
                rows.append(legendre(share, len(u) - 1) @ u)
            grid.append(stop)
            done = due
        return np.concatenate(rows), grid

    def _shown(self, steps: Iterable[Step], label: str) -> Iterable[Step]:
        from tqdm.auto import tqdm  # may load IPython

        with tqdm(total=100, desc=label, bar_format="{l_bar}{bar}| {elapsed}") as bar:
            for step in steps:
                bar.update(int(step[1] / self.t_end * 100) - bar.n)
                yield step


@workspace()
def transient_to_tolerance(
    problem: Diffusion,
    corners: Array,
    t_end: float,
    times: ArrayLike | None,
    tol: float,
    max_step: float,
    progress: bool,
) -> PolynomialSolution:
    def task_for(kept: Array) -> Transient:
        later = kept[kept > 0]
        looks = np.union1d(t_end * gauss(9)[0], later[:: len(later) // 16 + 1] / 2)
        return Transient(Survey(problem, corners, tol, looks), kept, max_step, progress)

    require_initial(problem)
    corners = with_points(problem, corners, "initial", "source")
    if isinstance(times, str):
        checks.choice("times", times, ["all"])
        task = task_for(np.array([0, t_end]))
        times = to_tolerance(task, task.first_cells, tol).trial.details
    if len(kept := listed_times(times, t_end)) > MAX_TIMES:
        raise ValueError(
            f"times has {len(kept):,} entries, and the limit with an interval is {MAX_TIMES:,}; "
            "keep fewer"
        )
    task = task_for(kept)
    outcome = to_tolerance(task, task.first_cells, tol)
    trial, rows = outcome.trial, task.later
    parts = [(trial.cells, trial.series)]
    if kept[0] == 0:
        cells, series = task.start
        parts.insert(0, (cells, series[None]))
        tails = abs(cells.padded(series * cells.sizes)[:, -2:]).max(axis=1) / (trial.scale or 1)
        if (error := 3 * float(np.linalg.norm(tails))) > outcome.error:
            place, rows = cells.nodes[tails.argmax()].real, kept
            outcome = replace(outcome, error=error, place=place, row=0, limit="initial")
    announce(outcome, tol, task, task.ends.faults(trial.scale), f" and t = {rows[outcome.row]:.4g}")
    held, released = task.survey.held_values(kept), bool(task.release and kept[0] == 0)
    return PolynomialSolution.of(parts, held, kept, outcome.error, released)
