"""A workbook's own formulas on the page. The figures are LibreOffice's, with the input typed into the workbook."""

import shutil

import pandas as pd
import pytest

from tests.app.page import run_shown_commands
from tests.helpers import ROOT, stored_results
from tests.lifting.helpers import case, formula_in
from tests.lifting.test_whole_sheets import write_model_in_shares


def test_a_rule_is_shown_and_worked_out_afresh(page):
    page.drop(case("trigger"))
    page.fill({"value-pfc": "2"})
    assert page.figures()["Peak in isolation"] == "47,901"
    assert "IF(I2[n-1] > 3000, 0.4, 1)" in page.text("#as-read")


@pytest.mark.slow
def test_a_constant_is_offered_and_solved_for(page):
    page.drop(shutil.copy(ROOT / "samples/threshold-policy.xlsx", "."))
    page.fill({"value-threshold": "500"})
    page.press("Download live workbook")
    saved = page.save()
    assert formula_in(saved, "B1", "Policy") == 500
    run_shown_commands(page.one("#run-command").text)
    pd.testing.assert_frame_equal(stored_results(saved), stored_results(saved.name))
    page.fill({"value-threshold": "2500"})
    page.press("How much is enough?")
    page.fill({"solve-symbol": "threshold"})
    page.fill({"solve-figure": "peak_I2", "solve-limit": "3000", "solve-high": "5000"})
    page.press("Find it")
    page.press("Use this value")
    assert 2000 < int(page.figures()["Peak in isolation"].replace(",", "")) <= 3000
    assert page.one("[name=change-value]").value != "2500"


@pytest.mark.parametrize(("name", "figure", "peak"), [("sir", "Peak of I", "507"), ("seir", "Peak of Infected", "318")])
def test_another_model_is_run_when_its_equations_are_chosen(page, name, figure, peak):
    page.drop(case(f"textbook-{name}"))
    page.press("Use the sheet's own formulas")
    page.fill({"value-beta": "0.5"})
    assert page.figures()[figure] == peak
    assert "Over by" not in page.text(".figures")
    assert not any(each.text_content().strip().endswith("·") for each in page.all("figcaption"))


def test_a_model_in_shares_can_have_a_policy_and_be_solved(page):
    page.drop(write_model_in_shares())
    page.press("Use the sheet's own formulas")
    page.add_policy("Faster", "Change", "beta", value="0.5")
    page.press("How much is enough?")
    page.fill({"solve-symbol": "beta"})
    page.fill({"solve-figure": "peak_I", "solve-limit": "0.3", "solve-low": "0.1", "solve-high": "1"})
    page.press("Find it")
    assert "The target is met with beta at" in page.text("#solution")
    assert list(page.figures()) == ["Days run"]
