"""The solution in time, to a tolerance."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..numerics import Array, gauss
from ..problem.equation import Diffusion, require_initial
from ..problem.reaction import Breakdown
from ..problem.request import listed_times
from .cells import Cells, legendre
from .control import ROUGH, Trial, to_tolerance, workspace
from .ends import Ends
from .galerkin import Galerkin
from .iterated import Iterated
from .posedness import spike_margin, with_points
from .radau import STAGES, Radau, State
from .refinement import features, first_cells
from .shortfall import announce
from .solution import PolynomialSolution
from .start import Start
from .stepping import Step, march, repeat
from .survey import Survey
from .trace import Trace
from .waves import FADED, Waves

# A step with n unknowns counts n^2 + 200,000. Past this, a solve hurries to its end. It takes a
# minute or two, over all rounds. Steps that max_step forces do not count.
MAX_WORK = 3e9
MAX_TIMES = 50_000  # each takes up to 40 kB during a solve


class Transient:
    """A trial's rows are the kept times after 0, and its details the ends of the steps."""

    max_unknowns = 1200

    def __init__(self, survey: Survey, kept: Array, max_step: float, progress: bool) -> None:
        self.survey, self.max_step, self.progress = survey, max_step, progress
        self._margin = min(spike_margin(survey, name) for name in ("initial", "source"))
        self.later, self.t_end = kept[kept > 0], float(kept[-1])
        self.in_time, self.waves = survey.in_time(self.t_end, max_step), Waves(survey)
        edges = self.in_time.edges
        ticks = np.unique([*edges, *np.linspace(0, self.t_end, 33), *kept[:: len(kept) // 32 + 1]])
        self._clock, self._surviving = (ticks, self.waves.clock(ticks)), cache(self.waves.surviving)
        self.ends = Ends(survey, (edges[:-1] + np.outer(gauss(5)[0], np.diff(edges))).T.ravel())
        in_space = survey.in_space()
        self.start = start = Start(survey, in_space.corners)
        self.corners = start.pieces.corners
        self.pieces = replace(
            start.pieces,
            edges=np.union1d(in_space.edges, start.pieces.edges),
            margin=max(in_space.margin, start.pieces.margin),
        )
        self.scale = self._least_scale = start.norm * (kept[0] == 0)
        self._work, self._first = 0.0, math.inf
        wave = self._surviving(self._wait(0))[0]
        self.first_cells = first_cells(np.union1d(features(in_space), start.nodes(wave)))

        # The usual basis resolves a tiny cell only if diffusion governs it. So take hats if there
        # is none, or if a nonlinear reaction feels the first, tall spike of a release.
        r, is_still = survey.reaction, not survey.k[..., :2].any(axis=(1, 2)).all()
        self._hats = is_still or bool(start.release and r and not r.is_linear(survey.x, self.t_end))

    def solve(self, cells: Cells, accuracy: float) -> Trial:
        self._accuracy = accuracy
        radau, state = self._begin(cells, check=False)
        cost, spent = cells.unknowns**2 + 2e5, self._work
        # Shorter steps would only follow modes that die before the next kept time. They must die
        # the more, the less is left of u by then.
        lost = math.log(max(self.start.size / (self.scale or math.inf), 1))
        reach = min(3, 1 + accuracy * 1e13) / (1 + lost / FADED)  # a step times the fastest rate

        def harmless(t: float) -> tuple[float, float]:
            if spent + cost * (radau.work - t / self.max_step) > MAX_WORK:
                return 0, self.t_end / 200
            rounded = 2 ** (math.floor(2 * math.log2(self._wait(t))) / 2)  # for the cache
            return reach / (self._surviving(rounded)[1] + 3 * radau.reaction_rate), 0

        # At first, guess that u changes like exp(-t / t_end).
        first = min(self._first, 11 * self.t_end * accuracy ** (1 / (STAGES - 1)))
        steps = march(radau, state, accuracy / 2, self.scale, first, self.max_step, harmless)
        trace = Trace(cells, self.waves.damping(cells), self._wait)
        label = f"{cells.unknowns} unknowns"
        try:
            series, grid = self._at_kept_times(trace.watch(steps, radau, self.t_end), label)
        except Breakdown as cause:
            return trace.broken_off(cause)
        finally:
            self._work += cost * (radau.work - self.t_end / self.max_step)
        self.scale = max(self._least_scale, cells.norm(series).max())
        self._first = grid[1] if accuracy < ROUGH else math.inf
        terms = np.maximum(trace.terms(self.scale, self._margin), abs(series).max(axis=0))
        return Trial(cells, series, terms, self.scale, grid)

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
        state, common = self.start.state(system), (system, self.ends, self.in_time, STAGES - check)
        if self.survey.reaction or self.survey.k_takes_time:
            # The check iterates further, so as not to share that error.
            tol = min(self._accuracy, self.survey.tol) / 3000 if check else self._accuracy / 300
            return Iterated(*common, tol, self.scale), state
        return Radau(*common), state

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
        later = kept[kept > 0]  # the coefficients matter most on the way to each of these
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
        parts.insert(0, (task.start.cells, task.start.series[None]))
        error, place = task.start.error()
        if (error := error / (trial.scale or 1)) > outcome.error:
            rows = kept
            outcome = replace(outcome, error=error, place=place, row=0, limit="initial")
    announce(outcome, tol, task, task.ends.faults(trial.scale), f" and t = {rows[outcome.row]:.4g}")
    held, released = task.survey.held_values(kept), bool(task.start.release and kept[0] == 0)
    return PolynomialSolution.of(parts, held, kept, outcome.error, released)
