"""Run the benchmarks that are named, or all of them, and write the result file."""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from . import derivatives, earlier_release, error_estimate, hp_box, hp_interval, hp_memory, on_mesh
from .timing import Record, best, row, tabled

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


def cold_book() -> Record:
    """Build into an empty folder, and note the run time of each notebook."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(sys.executable).with_name("jupyter-book")
        command = [str(program), "build", str(ROOT), "--all", "-W", "--path-output", folder]
        seconds, log = best(lambda: subprocess.check_output(command, text=True), 1)
    found = sorted(re.findall(r"(\w+)\.ipynb: Executed notebook in ([\d.]+) seconds", log))
    rows = [row(name, float(time)) for name, time in found]
    rows.append(row("The whole build", seconds, bound="≤ 180"))
    title = "The time that each notebook takes in a cold build of this book."
    return {"book": tabled(title, ["notebook", "time"], rows)}


BENCHMARKS = (
    hp_interval.memory,  # these four first, since a child process inherits its parent's peak memory
    hp_memory.many_steps,
    hp_box.large_boxes,
    on_mesh.scaling,
    hp_interval.against_the_paper,
    hp_interval.against_spline,
    hp_interval.growth,
    hp_interval.against_example_2,
    hp_interval.every_step,
    hp_interval.whole_line,
    earlier_release.against_release,
    error_estimate.trust,
    error_estimate.trust_in_growth,
    error_estimate.trust_in_surroundings,
    error_estimate.trust_in_memory,
    hp_memory.against_first_order,
    hp_memory.against_pycaputo_in_time,
    hp_box.against_differences,
    hp_box.errors_on_the_square,
    error_estimate.trust_in_boxes,
    hp_interval.race,
    on_mesh.against_dense,
    on_mesh.against_gmres,
    on_mesh.curves,
    derivatives.against_pycaputo,
    derivatives.against_fft,
    cold_book,
)


def main(names: list[str]) -> None:
    known = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    if unknown := set(names) - set(known):
        sys.exit(f"there is no benchmark {min(unknown)}; choose from {', '.join(known)}")
    results = json.loads(RESULTS.read_text(encoding="utf-8")) if names else {"machine": machine()}
    if results["machine"] != machine():
        sys.exit("the stored results are from another machine or other versions; name no benchmark")
    for name, benchmark in known.items():
        if name in names or not names:
            results |= benchmark()
    RESULTS.write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
