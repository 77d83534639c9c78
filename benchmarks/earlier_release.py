"""The solver to a tolerance against that of the last release, which git must know.

Each piece of work runs in a process of its own, in a folder that holds the library to be timed.
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import fraclib as fl
from fraclib.paper import example

from .box_problems import DECAYING_BUMP, LOADED, SQUARE
from .timing import Record, best, row, tabled

EARLIER = "dc06002"
ROOT = Path(__file__).parent.parent
# Work is repeated for about this many seconds, if a run is shorter than that.
SECONDS_OF_REPEATS = 1.5


class Work(NamedTuple):
    solve: Callable[[], object]
    gain: float  # the least factor by which it must be quicker
    turns: int = 1  # that the two libraries take, since a burst of load can outlast one


riesz = fl.Diffusion.riesz
_with_memory = riesz(0.6, 0, source=1, time_order=0.55)
_plume = fl.Diffusion(
    (1.5, 1.8),
    lambda x, y: np.exp(-4 * ((x - 2) ** 2 + y * y)),
    k_left=(0.2, 0.05),
    k_right=(0.02, 0.05),
    drift=(1, 0),
)
_hopeless = fl.Diffusion(1.1, fl.Point(10), k_left=0.01, drift=5, time_order={1: 1, 0.5: 0.3})
_steady = partial(fl.solve_steady, LOADED, SQUARE)
_example = partial(fl.solve, example(2, 1.4).problem, (0, 4), 1)
# The time of Example 2 is spread over many small parts, and half of it is the sampling that finds
# narrow features. So it need only be no slower, within the noise of a shared machine.
NO_SLOWER = 0.8
# The split by parity gains a factor of 1.7 to 2.3 from run to run, and this bound guards that.
BY_PARITY = 1.5
WORKS = {
    "A bump that decays on the square": Work(partial(fl.solve, DECAYING_BUMP, SQUARE, 1), 5),
    "u = 1 that decays there, at three times": Work(
        partial(fl.solve, riesz(1.5, 1), SQUARE, 1, times=[0.01, 0.1, 1]), 10
    ),
    "A source there, with memory": Work(partial(fl.solve, _with_memory, SQUARE, 1), 5),
    "A skewed plume, tol 10⁻⁶": Work(
        partial(fl.solve, _plume, ((0, 10), (-3, 3)), 4, times=[1, 2, 4], tol=1e-6), 3, turns=3
    ),
    "The steady square, tol 10⁻⁶": Work(partial(_steady, tol=1e-6), BY_PARITY, turns=4),
    "The steady square, tol 10⁻¹⁰": Work(partial(_steady, tol=1e-10), BY_PARITY, turns=4),
    "Example 2, tol 10⁻³": Work(partial(_example, tol=1e-3), NO_SLOWER, turns=2),
    "Example 2, tol 10⁻¹⁰": Work(partial(_example, tol=1e-10), NO_SLOWER, turns=2),
    "A tracer for which tol is out of reach": Work(
        partial(fl.solve, _hopeless, (0, 40), 60, times=np.linspace(1, 60, 60), tol=1e-3), 5
    ),
}


def _seconds(name: str) -> float:
    fl.solve(riesz(2, 1), SQUARE, 1, tol=0.1)  # which loads the solver
    with warnings.catch_warnings(action="ignore"):
        first = best(WORKS[name].solve, 1)[0]
        repeats = int(SECONDS_OF_REPEATS / first)
        return min(first, best(WORKS[name].solve, repeats)[0]) if repeats else first


def _seconds_in(folder: Path, name: str) -> float:
    command = [sys.executable, "-m", __spec__.name, str(list(WORKS).index(name))]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return float(subprocess.check_output(command, cwd=folder, env=environment))


def against_release() -> Record:
    rows = []
    with tempfile.TemporaryDirectory() as earlier:
        command = ["git", "archive", "--format=zip", EARLIER, "fraclib"]
        with zipfile.ZipFile(io.BytesIO(subprocess.check_output(command, cwd=ROOT))) as files:
            files.extractall(earlier)
        shutil.copytree(ROOT / "benchmarks", Path(earlier, "benchmarks"))
        for name, work in WORKS.items():
            folders = Path(earlier), ROOT
            turns = [[_seconds_in(folder, name) for folder in folders] for _ in range(work.turns)]
            rows.append(row(name, *np.min(turns, axis=0).tolist(), bound=f"≥ {work.gain}"))
    return {"release": tabled("The time for each solve.", ["work", EARLIER, "today"], rows)}


if __name__ == "__main__":
    assert Path(fl.__file__).parent.parent.samefile(Path.cwd())
    print(_seconds(list(WORKS)[int(sys.argv[1])]))
