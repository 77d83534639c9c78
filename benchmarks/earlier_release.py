"""The solver to a tolerance against that of an earlier release, which git must know.

Each piece of work runs in a process of its own, in a folder that holds the library to be timed.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

import fraclib
from fraclib.paper.experiments.tolerance import verdict
from tests.references.stable_laws import RELEASES

from .timing import Record, best, row, tabled

EARLIER = "541ba18"
ROOT = Path(__file__).parent.parent
SEEDS = range(1000, 1600)
BLOCK = 50  # of seeds; the libraries take turns, since a burst of load can last a minute


def _travelling(name: str) -> tuple[float, float]:
    """The time, and the error."""
    seconds, sol = best(RELEASES[name].solve, 1)
    return seconds, RELEASES[name].miss(sol)


def _seeded(first: str) -> tuple[float, int]:
    """The time, and the number of estimates that are below an error which is not rounding."""
    seconds, verdicts = best(lambda: [verdict(int(first) + i) for i in range(BLOCK)], 1)
    return seconds, sum(bool(v.error > max(v.estimate, 1e-13)) for v in verdicts)


def _in(folder: Path, work: str, argument: object) -> Any:
    command = [sys.executable, "-m", __spec__.name, work, str(argument)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


def against_release() -> Record:
    times, errors = [], []
    with tempfile.TemporaryDirectory() as earlier:
        command = ["git", "archive", "--format=zip", EARLIER, "fraclib"]
        with zipfile.ZipFile(io.BytesIO(subprocess.check_output(command, cwd=ROOT))) as files:
            files.extractall(earlier)
        for folder in ("benchmarks", "tests/references"):
            shutil.copytree(ROOT / folder, Path(earlier, folder))
        shutil.copy(ROOT / "tests" / "__init__.py", Path(earlier, "tests"))
        folders = Path(earlier), ROOT

        for name in RELEASES:
            turns = [[_in(folder, "travelling", name) for folder in folders] for _ in range(3)]
            seconds, misses = np.min(turns, axis=0).T.tolist()
            times.append(row(name, *seconds, bound="≥ 4"))
            errors.append(row(name, misses[1], unit="", bound="≤ 1e-3"))

        turns = [[_in(folder, "seeded", first) for folder in folders] for first in SEEDS[::BLOCK]]
    totals, too_low = np.sum(turns, axis=0).T.tolist()
    times.append(row(f"{len(SEEDS)} seeded problems", *totals, bound="≥ 1"))
    print(f"Estimates below the true error: {too_low[0]:g} in {EARLIER}, {too_low[1]:g} today")
    title = "The largest difference from SciPy's stable density, relative to its peak."
    return {
        "release": tabled("The time for each solve.", ["work", EARLIER, "today"], times),
        "release errors": tabled(title, ["solve", "difference"], errors),
    }


if __name__ == "__main__":
    assert Path(fraclib.__file__).parent.parent.samefile(Path.cwd())
    work = {"travelling": _travelling, "seeded": _seeded}[sys.argv[1]]
    print(json.dumps(work(sys.argv[2])))
