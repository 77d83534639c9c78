"""Run every benchmark, and write the result file."""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from . import derivatives, solves, tolerance
from .timing import Record, best, target

ROOT = Path(__file__).parent.parent
RESULTS = ROOT / "fraclib" / "paper" / "benchmark.json"


def machine() -> Record:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    packages = ("numpy", "scipy", "matplotlib", "jupyter-book", "pycaputo")
    return {
        "processor": f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores",
        "system": platform.system(),
        "Python": platform.python_version(),
        **{name: version(name) for name in packages},
    }


def cold_book() -> tuple[list[Record], dict[str, float]]:
    """Build into an empty folder. Return the target, and the run time of each notebook."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(sys.executable).with_name("jupyter-book")
        command = [str(program), "build", str(ROOT), "--all", "-W", "--path-output", folder]
        seconds, log = best(lambda: subprocess.check_output(command, text=True), 1)
    found = re.findall(r"(\w+)\.ipynb: Executed notebook in ([\d.]+) seconds", log)
    record = target("Cold build of this book", seconds, " s", "≤ 300", "every notebook executed")
    return [record], {name: float(time) for name, time in found}


def main() -> None:
    # First, since a child process inherits its parent's peak memory.
    memory, targets = tolerance.memory(), solves.scaling()
    targets += solves.scaling_with_a_reaction()
    speed = tolerance.against_the_paper() + tolerance.against_spline() + tolerance.growth()
    targets += solves.against_dense() + solves.against_gmres() + solves.tables()
    targets += derivatives.against_pycaputo() + derivatives.against_fft()
    results = dict(
        machine=machine(),
        targets=targets,
        tolerance=speed + memory + tolerance.trust(),
        models=tolerance.against_example_2(),
        curves=solves.curves(),
        race=tolerance.race(),
    )
    book, notebooks = cold_book()
    results |= dict(targets=targets + book, notebooks=notebooks)
    RESULTS.write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
