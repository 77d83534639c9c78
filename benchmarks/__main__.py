"""Run the benchmarks and write the result file. End with an error if one misses its bound."""

import argparse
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
from .timing import Record, best, missed_bounds, row, tabled
from .work_precision.example_2 import example_2
from .work_precision.interval import steady_interval
from .work_precision.memory import memory_in_time
from .work_precision.square import square_in_time, steady_square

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
    """Build the book into an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        program = Path(sys.executable).with_name("jupyter-book")
        command = [str(program), "build", str(ROOT), "--all", "-W", "--path-output", folder]
        seconds, _ = best(lambda: subprocess.check_output(command, text=True), 1)
    rows = [row("The whole build", seconds, bound="≤ 180")]
    return {"book": tabled("A cold build of this book.", ["work", "time"], rows)}


BENCHMARKS = (
    hp_interval.memory,  # these four first, since a child process inherits its parent's peak memory
    hp_memory.many_steps,
    hp_box.large_boxes,
    on_mesh.scaling,
    example_2,
    steady_interval,
    memory_in_time,
    steady_square,
    square_in_time,
    earlier_release.against_release,
    hp_interval.travelling_releases,
    hp_interval.growth,
    hp_interval.known_answers,
    hp_interval.every_step,
    hp_interval.whole_line,
    hp_memory.against_first_order,
    on_mesh.against_dense,
    on_mesh.against_gmres,
    on_mesh.curves,
    derivatives.against_pycaputo,
    derivatives.against_fft,
    *error_estimate.FAMILIES,
    cold_book,
)
LONG = {
    hp_memory.many_steps,
    hp_box.large_boxes,
    on_mesh.scaling,
    earlier_release.against_release,
    on_mesh.against_dense,
    on_mesh.curves,
    *error_estimate.FAMILIES,
    cold_book,
}
# The entry of the machine's record that names another, from which the long results are left.
OF_LONG_RESULTS = "the long benchmarks ran on"


def stored() -> Record:
    return json.loads(RESULTS.read_text(encoding="utf-8"))


def store(results: Record) -> None:
    text = json.dumps(stored() | results, indent=1, ensure_ascii=False)
    RESULTS.write_text(text + "\n", encoding="utf-8")


def main() -> None:
    known = {benchmark.__name__: benchmark for benchmark in BENCHMARKS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"run only these, of {', '.join(known)}")
    parser.add_argument(
        "--long", action="store_true", help="add the seeded families and large runs"
    )
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"there is no benchmark {min(unknown)}; choose from {', '.join(known)}")

    here, before = machine(), stored()["machine"]
    of_long = before.pop(OF_LONG_RESULTS, ", ".join(before.values()))
    if options.names and before != here:
        parser.error("the stored results are from another machine or other versions; name none")
    if not options.long and of_long != ", ".join(here.values()):
        here[OF_LONG_RESULTS] = of_long
    if not options.names:
        store({"machine": here})

    missed = []
    names = options.names or [name for name in known if options.long or known[name] not in LONG]
    for name in (name for name in known if name in names):
        seconds, results = best(known[name], 1)
        print(f"{name} took {seconds:.0f} s\n", flush=True)
        store(results)
        missed += missed_bounds(results)
    if missed:
        sys.exit("\n".join(["These bounds were missed:", *missed]))


if __name__ == "__main__":
    main()
