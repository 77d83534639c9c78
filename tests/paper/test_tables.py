"""`table` away from the paper's settings, and how tables are shown."""

import math
import re

import numpy as np
import pytest

import fraclib as fl
from fraclib import studies
from fraclib.paper import example, table
from fraclib.paper.display import Table, sci
from fraclib.paper.experiments import report
from fraclib.paper.tables import beside_print


def test_the_keywords_reach_the_mesh_and_the_solver():
    settings = dict(alphas=1.3, inverse_steps=[8], m=3, a=0.5, eps=0.75, time_steps=50)
    case_1 = fl.SplitMesh(0, 4, 1 / 24, 1 / 8, a=0.5, eps=0.75)
    case_2 = fl.SplitMesh(0, 4, 1 / 8, 1 / 24, a=0.5, eps=0.75)
    for number, which, mesh in ((6, 1, case_2), (9, 3, case_1)):
        expected = example(which, 1.3).error(mesh, "22", steps=50)
        assert table(number, **settings).values["22+22", 8, 1.3, "error"] == expected
    L = studies.step_matrix(studies.interior_matrix(1.3, case_1, "11"), 1 / 50)
    computed = table(12, **settings).values["11+11", 8, 1.3, "cond"]
    assert computed == pytest.approx(np.linalg.cond(L))


@pytest.mark.parametrize(("number", "rate"), [(2, 0.5 - 1.5), (3, 1), (5, 1)])
def test_rates_allow_for_the_ratio_of_the_steps(number, rate):
    values = table(number, alphas=[1.5], inverse_steps=(400, 1200), m=3, a=0.5).values
    assert values["", 1200, 1.5, "rate"] == pytest.approx(rate, abs=0.02)


def test_the_print_is_compared_only_at_its_own_settings():
    assert "prints 2.95" in repr(table(2, alphas=(1.8, 1.9), inverse_steps=10, m=2, a=1 / 3))
    other = table(2, m=4)
    assert other.changed == (("m", 4),)
    assert "†" not in repr(other) and "m = 4" in repr(other)
    assert list(report.comparisons([other])) == []
    # The printed rate at 1/40 is from 1/20, so a rate from 1/10 is another number.
    compared = report.comparisons([table(2, alphas=1.2, inverse_steps=(10, 40, 80))])
    assert [key.inverse_step for _, key, *_ in compared if key.quantity == "rate"] == [80]


def test_a_line_under_a_table_says_how_it_compares():
    assert repr(table(3)).endswith(
        "All 20 values match the paper's. All 16 rates match the paper's."
    )
    assert (
        "18 of 20 values match the paper's; 1 differs by one unit in the last digit, and 1 differs "
        "by more than one unit."
    ) in repr(table(2))
    assert repr(table(3, alphas=1.2, inverse_steps=10)).endswith("The value matches the paper's.")
    assert repr(table(3, alphas=1.5)).endswith("The paper prints none of these entries.")
    assert "match" not in repr(table(3, m=4))


def test_one_value_beside_the_print():
    assert beside_print(0.5, 2, "", 10, 1.8, m=2).endswith("5.00e-01, and Table 2 prints 2.95e+00.")
    for n, alpha, m in ((10, 1.8, 3), (11, 1.8, 2), (10, 1.7, 2)):
        assert "no entry" in beside_print(0.5, 2, "", n, alpha, m=m)


@pytest.mark.parametrize(
    ("number", "keywords", "message"),
    [
        (1, {"eps": 1}, "does not depend on eps; leave it out"),
        (8, {"m": 2}, "does not depend on m"),
        (4, {"time_steps": 10}, "does not depend on time_steps"),
        (2, {"a": 1}, r"a = 1 lies outside \(0, 1\)"),
        (4, {"eps": 2}, r"a \+ 2 eps = 5 lies outside"),
        (4, {"a": -1}, "a must be greater than 0"),
        (4, {"eps": math.nan}, "eps must be finite"),
        (4, {"m": 2.5}, "m is a count"),
        (6, {"time_steps": 0}, "time_steps must be at least 1"),
        (6, {"a": 0.3}, "does not divide .* steps that fit"),
        (3, {"alphas": [1.5, 2.5]}, "alphas must be greater than 1 and at most 2"),
        (3, {"alphas": []}, "alphas = .* is empty"),
        (3, {"alphas": "1.5"}, "alphas must be one real number"),
        (3, {"inverse_steps": [10, 10]}, "repeats a value"),
        (3, {"inverse_steps": [20, 10]}, "must increase"),
        (3, {"inverse_steps": [0.1]}, "inverse_steps is a count"),
        (3, {"inverse_steps": 10**9}, "the limit is"),
    ],
)
def test_bad_settings_are_refused(number, keywords, message):
    with pytest.raises((ValueError, TypeError), match=message):
        table(number, **keywords)


def test_html_has_a_caption_ruled_blocks_and_real_superscripts():
    rows = [["a", sci(1.5e-12)], ["a", "< 1"], ["b", 2]]
    html = Table(["name", "value"], rows, "**Title.** Text", blocks=True)._repr_html_()
    assert "<caption><strong>Title.</strong> Text</caption>" in html
    assert html.count("<tbody") == 2
    assert re.findall("<td>(.*?)</td>", html) == [
        *("a", "1.50×10<sup>−12</sup>", "", "&lt; 1", "b", "2")
    ]
