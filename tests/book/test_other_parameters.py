"""A reader changes the parameters of a chapter, and runs it again."""

import re

import matplotlib.pyplot as plt
import pytest

from tests.book.dataflow import names_in, run_new_cells, statements
from tests.helpers import cells_in, chapter, executed_sources

# These fit each other in both cases, and none is the paper's.
OTHERS = {"alpha": 1.35, "m": 3, "a": 0.5, "eps": 1.25, "inverse_steps": (8, 12)}


def cells_of(number):
    path = chapter(number)
    return [
        (compile(cell["text"], path.name, "exec"), "parameters" in cell["tags"])
        for cell in cells_in(path, "code")
        if "skip-execution" not in cell["tags"]
    ]


def assigned(code):
    return names_in(code)[1]


def run(number, changes):
    """Only the cells that the changes can reach, since nbval runs the others."""
    sources = executed_sources(chapter(number))
    own = [name for name in changes if name in assigned(compile(sources[1], "cell", "exec"))]
    lines = [sources[1], *(f"{name} = {changes[name]!r}" for name in own)]
    changed = [sources[0], "\n".join(lines), *sources[2:]]
    run_new_cells(changed, known={each.key for each in statements(sources)})


@pytest.fixture
def output_of(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))

    def output_of(number, changes):
        run(number, changes)
        output = capsys.readouterr().out
        assert "fraclib agrees: False" not in output
        assert not re.search(r"\bnan\b", output)
        return output

    return output_of


# Each example of the guide and of the applications sets its own numbers.
@pytest.mark.parametrize("number", [*sorted(set(range(1, 21)) - {15, 17}), "proof", "both_ends"])
def test_a_chapter_that_computes_notices_a_change_of_any_parameter(number, capsys):
    cells = cells_of(number)
    assert [i for i, (_, is_parameters) in enumerate(cells) if is_parameters] == [1] * bool(cells)
    if cells:
        (imports, _), (parameters, _), (notice, _), *_ = cells
        names = {}
        for code in (imports, parameters, notice):
            exec(code, names)
        assert capsys.readouterr() == ("", "")
        for name in assigned(parameters):
            exec(notice, names | {name: (names[name], 1)})
            both = f"{name} is {(names[name], 1)!r}, but the text describes {names[name]!r}."
            assert both in capsys.readouterr().err


def test_only_cells_that_a_change_cannot_reach_are_left_out(capsys):
    cells = ["p = 1; q = 2", "a = 3; print('a')", "print(q)", "def f(): return p", "print(f() + a)"]
    run_new_cells(["p = 7; q = 2", *cells[1:]], known={each.key for each in statements(cells)})
    assert capsys.readouterr().out == "10\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "more"),
    [
        *((n, {}) for n in (1, 2, 3, 4, 5, 6, 7, 9, 10)),
        (1, {"alpha": 2}),
        (4, {"case": 1}),
        (9, {"formula": "22"}),
    ],
)
def test_a_chapter_agrees_with_the_library_at_other_settings(number, more, output_of):
    output = output_of(number, OTHERS | more)
    assert "fraclib agrees: True" in output
    assert "has no entry for these settings" in output
    assert " prints " not in output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "changes"),
    [
        (1, {"n": 64}),  # the unshifted sum grows beyond all bounds
        (1, {"n": 2, "alpha": 1.001}),
        (9, {"a": 1.75, "formula": "22"}),
        (11, {"numbers": [3]}),
        (12, {"cells": 2, "seed": 5}),
        (13, {"alpha": 2, "s": 2}),  # an error of 0 has no rate
        (14, {"alpha": 1.2, "ratio": 0.9}),
        (16, {"alpha": 2}),
        (18, {"alphas": (2,)}),
        (19, {"beta": 0.2}),
        (20, {"orders": (2, 1.4)}),
        ("both_ends", {"alpha": 1.1, "c": -0.5}),
        ("proof", {"m": 3, "sizes": (4,), "trials": {1.2: ("22", "21", 2)}}),
    ],
    ids=str,
)
def test_a_chapter_survives_the_edge_of_its_range(number, changes, output_of):
    (parameters,) = (code for code, is_parameters in cells_of(number) if is_parameters)
    assert set(changes) <= assigned(parameters)
    output_of(number, changes)


def test_values_that_do_not_fit_each_other_are_named(output_of):
    with pytest.raises(ValueError, match=r"eps"):
        output_of(5, {"a": 3})
