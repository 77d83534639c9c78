"""Tables as LaTeX and as CSV, and rates for any steps."""

import io
import pickle
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from fraclib.paper import Table, order_table, table
from fraclib.studies import rates
from tests.helpers import CHAPTERS

AWKWARD = "50% of A&B #1 for $5, a_b {c} ~ ^ \\ <|>\n\ne⁻ᵗ (1 − x)², Δ ≤ ∞, Grünwald"


def study(title=""):
    errors = {"α = 1.5": lambda n: 1 / (3 * n**2), "first": lambda n: 7 / n}
    return order_table("1/h₂", [10, 30, 100], errors, title)


def read(any_table):
    return pd.read_csv(io.StringIO(any_table.to_csv()))


def test_rates_take_the_steps():
    h = np.array([0.3, 0.1, 0.07, 0.001])
    np.testing.assert_allclose(rates(5 * h**1.7, h), [1.7] * 3)
    np.testing.assert_allclose(rates(np.c_[h, h**2, h**4], steps=h), [[1, 2, 4]] * 3)


@pytest.mark.parametrize("steps", [[1, 0.5], [1, 1, 0.5], [1, 0.5, 0], [1, np.nan, 2], 0.5])
def test_steps_that_do_not_fit_are_refused(steps):
    with pytest.raises(ValueError, match="steps"):
        rates([4, 2, 1], steps)


@pytest.mark.parametrize(("sizes", "power"), [([8, 24, 50], -3), ([0.1, 0.04, 0.01], 3)])
def test_a_table_of_orders_takes_cells_or_steps_that_do_not_double(sizes, power):
    rows = order_table("size", sizes, {"error": lambda size: size**power}).rows
    assert [rate for _, _, rate in rows] == ["", "3.00", "3.00"]


def test_a_table_of_orders_names_what_is_wrong():
    with pytest.raises(ValueError, match="sizes"):
        order_table("n", [8, 8], {"error": float})
    with pytest.raises(ValueError, match="the error of 'mine' at 8"):
        order_table("n", [8, 16], {"mine": lambda n: np.nan})


def test_the_csv_of_a_study_has_unrounded_numbers():
    frame = read(pickle.loads(pickle.dumps(study())))
    assert list(frame) == ["1/h₂", "α = 1.5", "α = 1.5 rate", "first", "first rate"]
    assert list(frame["α = 1.5"]) == [1 / 300, 1 / 2700, 1 / 30000]
    np.testing.assert_allclose(frame["first rate"], [np.nan, 1, 1])


def test_the_csv_of_any_table_has_numbers_where_it_shows_them():
    shown = Table(["name", "value"], [["Lévy, 2", "−1.25×10⁻¹²"], ['"b"', "−0.5"], ["c", 3]])
    assert read(shown).values.tolist() == [["Lévy, 2", -1.25e-12], ['"b"', -0.5], ["c", 3]]


def test_the_csv_of_a_papers_table_has_each_entry_with_its_printed_value():
    computed = table(2)
    frame = read(computed).set_index(["inverse_step", "alpha", "quantity"])
    assert list(frame.computed) == list(computed.values.values())
    misprint = frame.loc[10, 1.8, "error"]
    assert (misprint.table, misprint.printed, round(misprint.computed, 2)) == (2, 2.95, 2.98)
    assert frame.printed.notna().all()
    assert read(table(2, m=3)).printed.isna().all()


def test_the_latex_is_ascii_with_mathematics_and_escapes():
    text = study(AWKWARD).to_latex()
    assert text.isascii()
    assert r"30 & $3.70\times10^{-4}$ & 2.00 & $2.33\times10^{-1}$ & 1.00 \\" in text
    assert r"1/h$_{2}$ & \ensuremath{\alpha} = 1.5 & rate" in text
    assert r"\caption{50\% of A\&B \#1 for \$5, a\_b \{c\}" in text
    assert "e$^{-t}$" in text
    assert "*" not in table(3).to_latex()


def test_a_character_that_latex_lacks_is_named():
    with pytest.raises(ValueError, match="中"):
        study("中").to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_without_packages(tmp_path):
    tables = [study(AWKWARD), Table(["a"], [[1], ["[1, 3]"], ["*"]]), table(2)]
    tables += [table(number, inverse_steps=(8, 16)) for number in (6, 12)]
    body = "".join(each.to_latex() for each in tables)
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(document, encoding="ascii")
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "tables"], cwd=tmp_path, text=True)
    assert "Output written" in log
    assert "Overfull" not in log


def test_the_api_page_makes_a_data_frame():
    blocks = re.findall(r"```python\n(.*?)```", (CHAPTERS / "api.md").read_text("utf-8"), re.S)
    (code,) = (block for block in blocks if "pd.read_csv" in block)
    exec(code, names := {})
    assert len(names["errors"]) == 20
    np.testing.assert_allclose(names["errors"].computed, names["errors"].printed, rtol=5e-3)
