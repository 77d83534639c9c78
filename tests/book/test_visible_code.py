"""What a reader sees runs when it is copied."""

import ast
import re
import subprocess
import sys
from importlib import import_module

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fraclib as fl
from tests.helpers import NOTEBOOKS, assert_order, cells_in, chapter, stored_print

OUT_OF_SIGHT = {"hide-input", "hide-cell", "remove-cell", "skip-execution"}
PACKAGES = {"numpy", "scipy", "matplotlib", *sys.stdlib_module_names}
STANDALONE = chapter(15), chapter(17)


def visible(notebook):
    return [cell for cell in cells_in(notebook, "code") if not cell["tags"] & OUT_OF_SIGHT]


EXAMPLES = {f"{p.stem}-{i}": cell for p in STANDALONE for i, cell in enumerate(visible(p))}


@pytest.fixture(autouse=True)
def as_a_user(monkeypatch, tmp_path):
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    monkeypatch.chdir(tmp_path)


def private_names(code):
    """What the code takes from fraclib beyond its stable interface, or from other packages."""
    used = [("fraclib", name) for name in re.findall(r"\bfl\.(\w+)", code)]
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.ImportFrom):
            used += [(node.module, alias.name) for alias in node.names]
        elif isinstance(node, ast.Import):
            used += [(alias.name, "") for alias in node.names if alias.name != "fraclib"]
    public = ("fraclib", "fraclib.paper", "fraclib.studies")
    return [
        (module, name)
        for module, name in used
        if module.split(".")[0] not in PACKAGES
        and not (module in public and name in import_module(module).__all__)
    ]


def test_a_private_name_is_found():
    code = "import pandas\nfrom fraclib.paper.display import sci\nfl.hp\nfl.solve"
    assert [name for _, name in private_names(code)] == ["hp", "", "sci"]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_stands_alone(name, capsys):
    cell = EXAMPLES[name]
    assert private_names(cell["text"]) == []
    exec(cell["text"], {"__name__": "__main__"})
    assert len(capsys.readouterr().out.splitlines()) == len(stored_print(cell).splitlines())


@pytest.mark.parametrize(
    "notebook", [path for path in NOTEBOOKS if path not in STANDALONE], ids=lambda p: p.stem
)
def test_the_visible_cells_run_without_the_hidden_ones(notebook, capsys):
    names = {"__name__": "__main__"}
    for cell in visible(notebook):
        exec(cell["text"], names)
        # A hidden cell must not set a value on which a visible check rests.
        assert capsys.readouterr().out.count("False") == stored_print(cell).count("False")


def test_the_sweep_runs_as_a_script_where_processes_start_afresh(tmp_path):
    (cell,) = (cell for cell in EXAMPLES.values() if "ProcessPoolExecutor" in cell["text"])
    as_on_windows = "import multiprocessing\nmultiprocessing.set_start_method('spawn', True)\n"
    (tmp_path / "sweep.py").write_text(as_on_windows + cell["text"], encoding="utf-8")
    assert subprocess.check_output([sys.executable, "sweep.py"], text=True) == stored_print(cell)


def test_the_convergence_study_has_fourth_order_and_leaves_its_files(tmp_path):
    (cell,) = (cell for cell in EXAMPLES.values() if "convergence.tex" in cell["text"])
    exec(cell["text"], names := {})
    for method, order in (("nested", 4), ("graded", 2)):
        assert_order([names["errors"][method](n) for n in (128, 256)], order)
    assert (tmp_path / "convergence.pdf").read_bytes().startswith(b"%PDF")
    assert "\\times10^{-10}$" in (tmp_path / "convergence.tex").read_text(encoding="ascii")


def test_the_guides_rule_for_the_exit_time_of_a_skewed_walker():
    def problem(sides, tempering, drift, source):
        return fl.Diffusion(
            1.5, source=source, k_left=sides[0], k_right=sides[1], tempering=tempering, drift=drift
        )

    released = fl.solve_steady(problem((1, 0.2), (0, 2), 0.7, fl.Point(0.3)), (0, 1))
    adjoint = fl.solve_steady(problem((0.2, 1), (2, 0), -0.7, 1), (0, 1))
    np.testing.assert_allclose(adjoint(0.3), released.integral(), rtol=1e-7)


@pytest.mark.parametrize(("alpha", "domain"), [(0.4, (-1, 1)), (1.5, ((-1, 1), (-1, 1)))])
def test_the_refusal_of_a_point_mentions_exit_times(alpha, domain):
    with pytest.raises(ValueError, match=r"mean exit time.*source=1.*survival.*initial=1"):
        fl.solve_steady(fl.Diffusion.riesz(alpha, source=fl.Point(0)), domain)
