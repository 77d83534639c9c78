"""`make check-install`: the library works from outside the checkout, with only what it declares."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import ROOT, cells_in, chapter

UV = [sys.executable, "-m", "uv"]
PROBE = """
import importlib.util, pathlib, sys
import fraclib
from fraclib.paper.experiments import performance
from fraclib.paper.figures import sliders

assert pathlib.Path(fraclib.__file__).resolve().is_relative_to(pathlib.Path(sys.prefix).resolve())
assert pathlib.Path(fraclib.__file__).with_name("py.typed").exists()
assert importlib.util.find_spec("IPython") is None
assert performance.results()["scaling"]
print(fraclib.paper.table(8))
"""


def build(kind, folder):
    """From a copy of the tracked files, so that no stale build folder can supply one."""
    source = folder / "source"
    for name in subprocess.check_output(["git", "ls-files"], cwd=ROOT, text=True).splitlines():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, source / name)
    subprocess.run([*UV, "build", "-q", f"--{kind}", "-o", folder, source], check=True)
    return next(folder.glob("fraclib_nonuniform-*"))


def installed(package, folder):
    """The Python of a new environment. uv is quicker, and `check_downloads` has pip do it."""
    subprocess.run([*UV, "venv", "--python", sys.executable, folder / "env"], check=True)
    subprocess.run([*UV, "pip", "install", "-q", "--python", folder / "env", package], check=True)
    return folder / "env" / "bin" / "python"


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    return installed(build("wheel", folder), folder)


@pytest.fixture
def from_git(tmp_path):
    return installed(f"git+{ROOT.as_uri()}", tmp_path)


@pytest.mark.parametrize("source", ["from_wheel", "from_git"])
def test_clean_install(source, request, tmp_path):
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    environment |= {"MPLBACKEND": "Agg", "PYTHONUTF8": "1"}

    def python(*arguments):
        command = [request.getfixturevalue(source), *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, encoding="utf-8")

    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.S)[1]
    assert python("-c", example).splitlines() == re.findall(r"^print.*  # (.*)", example, re.M)
    assert re.search(r"21 \| 1/128 \|.*9\.79×10⁻⁵", python("-c", PROBE))


def test_a_users_program_passes_strict_mypy(from_wheel, tmp_path):
    """Against the installed wheel, so that only what it ships can supply a type."""
    python = from_wheel
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    examples = [cell["text"] for cell in cells_in(chapter(15), "code")]
    programs = {
        "readme.py": "\n".join(re.findall(r"```python\n(.*?)```", readme, re.S)),
        # The guide leaves out the annotations of its own functions.
        **{
            f"guide{i}.py": f"# mypy: allow-untyped-defs\n{text}" for i, text in enumerate(examples)
        },
        "described.py": Path(__file__).with_name("typed_program.py").read_text(encoding="utf-8"),
        "wrong.py": "import fraclib as fl\nfl.solve(fl.Diffusion(2), (0, 1), 1)(0, time=1)",
    }
    # An example may call its own functions, but nothing untyped of ours. SciPy ships no types.
    own = ", ".join(f"guide{i}" for i in range(len(examples)))
    programs["mypy.ini"] = (
        f"[mypy]\nuntyped_calls_exclude = {own}\n[mypy-scipy.*]\nignore_missing_imports = True"
    )
    user = tmp_path / "user"
    user.mkdir()
    for name, text in programs.items():
        (user / name).write_text(text + "\n", encoding="utf-8")

    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | {"MPLBACKEND": "Agg"}
    subprocess.run([python, "described.py"], cwd=user, env=environment, check=True)
    mypy = [sys.executable, "-m", "mypy", "--strict", "--python-executable", python, "."]
    report = subprocess.run(mypy, cwd=user, env=environment, capture_output=True, text=True).stdout
    assert set(re.findall(r"^(\S+): error", report, re.M)) == {"wrong.py:2"}, report


def test_the_sdist_and_its_requirements_run_a_notebook_and_a_test(tmp_path):
    """`check_downloads` shows that it holds all the other files."""
    shutil.unpack_archive(build("sdist", tmp_path), tmp_path / "unpacked")
    (source,) = (tmp_path / "unpacked").iterdir()
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}

    def run(program, *arguments, folder=source):
        command = [tmp_path / "env" / "bin" / program, *arguments]
        subprocess.run(command, cwd=folder, env=environment, check=True)

    subprocess.run([*UV, "venv", "--python", sys.executable, tmp_path / "env"], check=True)
    install = ["pip", "install", "--quiet", "--python", tmp_path / "env", "-r", "requirements.txt"]
    subprocess.run([*UV, *install], cwd=source, env=environment, check=True)
    run("pytest", "-q", "01_introduction.ipynb", folder=source / "chapters")
    run("pytest", "-q", "tests/package/test_released_pickles.py")
