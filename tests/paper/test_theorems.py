"""The two theorems of chapter 6, from both sides, and the checks on the page that proves them."""

import itertools
import re

import numpy as np
import pytest
from scipy.special import gamma

import fraclib as fl
from fraclib.paper import example
from fraclib.paper.examples import Example, paper_mesh
from fraclib.studies import interior_matrix, iteration_matrix
from tests.helpers import assert_order, cells_in, chapter

SCHEMES = ["+".join(pair) for pair in itertools.product(("11", "21", "22"), repeat=2)]


def norm_of_two_long_steps(alpha, mesh, scheme):
    cells = np.diff(mesh.nodes)
    root = np.sqrt(np.minimum(cells[:-1], cells[1:]))
    G = root[:, None] * iteration_matrix(interior_matrix(alpha, mesh, scheme), 0.5) / root
    return max(np.linalg.norm(G, 2), np.linalg.norm(G @ G, 2))


@pytest.mark.parametrize("case", [1, 2])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_norm_of_the_steps_levels_off_for_a_fixed_ratio(scheme, case):
    for alpha in (1.2, 2):
        norms = [norm_of_two_long_steps(alpha, paper_mesh(n, 2, case), scheme) for n in (8, 16, 32)]
        assert 0 < norms[2] - norms[1] < norms[1] - norms[0]
        assert norms[2] < 1 + np.sqrt(2)


def test_the_norm_of_the_steps_grows_like_the_root_of_the_ratio():
    norms = [norm_of_two_long_steps(1.5, paper_mesh(8, m, 2), "11") for m in (4, 8, 16)]
    assert_order(np.reciprocal(norms), 0.5, slack=0.1)


@pytest.mark.parametrize("alpha", [1.2, 1.8])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_example_1_has_the_full_order_in_space_and_time_together(scheme, alpha):
    errors = [example(1, alpha).error(paper_mesh(n, 2, 2), scheme, steps=n) for n in (64, 128)]
    assert_order(errors, 1 if "11" in scheme else 2, slack=0.25)


def test_a_value_that_varies_at_the_start_keeps_the_second_order_in_time():
    constant, mesh = Example(1.8, powers=(0,)), paper_mesh(128, 2)
    assert_order([constant.error(mesh, "21", steps=steps) for steps in (10, 20)], 2, slack=0.05)


@pytest.mark.filterwarnings("ignore:the result breaks the maximum principle")
@pytest.mark.parametrize(
    ("start", "alpha", "scheme", "s", "order"),
    [
        (1, 1.8, "11", 2.1, 0.8),  # inside, the order is at most s + 1/2 - alpha
        (1, 1.8, "11", 2.6, 1),
        (1, 1.8, "21", 3, 1.7),
        (1, 1.8, "22", 3.6, 2),
        (1, 2, "21", 2.75, 1.25),
        (1, 2, "21", 3.8, 2),
        (0, 1.8, "21", 0.45, 0.65),  # at the start, s + 2 - alpha
        (0, 1.2, "22", 0.8, 1.3),  # or s + 1/2
        (0, 1.8, "11", 1, 1),
        (0, 1.2, "21", 2, 2),
    ],
)
def test_a_power_has_the_order_that_the_thresholds_give(start, alpha, scheme, s, order):
    def v(x):
        return np.maximum(x - start, 0) ** s

    def source(x, t):
        return v(x) - t * gamma(s + 1) / gamma(s + 1 - alpha) * v(x) ** (1 - alpha / s)

    problem = fl.Diffusion(alpha, 0, source=source, boundary=(0, lambda t: t * v(4)))
    meshes = [paper_mesh(n, 2, case=2) for n in (256, 512)]
    errors = [m.norm(fl.solve(problem, m, 1, 10, scheme).u[-1] - v(m.nodes)) for m in meshes]
    assert_order(errors, order, slack=0.1)


def test_on_the_page_each_control_grows_and_each_constant_grows_less():
    """nbval would accept any numbers that were stored, so this reads what they say."""
    tables = [
        "".join(output["data"]["text/markdown"])
        for cell in cells_in(chapter("proof"), "code")
        for output in cell["outputs"]
        if "refine(" in cell["text"] and '"control"' in cell["text"]
    ]
    assert len(tables) == 7
    for table in tables:
        growth = {True: [], False: []}
        for name, *_, before, last in (row.split("|")[1:-1] for row in rows_of(table)):
            if float(before):
                growth[name.strip() == "control"].append(float(last) / float(before))
        assert max(growth[False]) < 1.1 < np.median(growth[True]), table


def rows_of(table):
    return re.findall(r"^\|.*\d \|$", table, re.M)[1:]
