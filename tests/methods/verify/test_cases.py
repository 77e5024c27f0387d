"""Sheets built from the papers as a reader would build them, and calculated by LibreOffice."""

from functools import cache

import pytest

import ohmori_xl
from tests.helpers import cli, cli_json

LAG_COLUMNS = ["PI", "AS", "DAS", "DT", "DTI", "RAS", "RT", "RI"]
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def verdict_on(shared):
    return cache(lambda name: ohmori_xl.verify(shared / f"cases/verify/{name}.xlsx"))


def faults(verdict):
    return {cells[0].symbol: cells[0] for cells in verdict.faults}


SOUND = "longheads jp-inline sigma aI-aIV day0 table let quotient lookup-schedule vlookup duplicate"


@pytest.mark.parametrize("name", ["good", *(pytest.param(name, marks=slow) for name in SOUND.split())])
def test_sound_sheets_pass_with_every_column_compared_and_every_input_probed(verdict_on, name):
    verdict = verdict_on(name)
    assert (verdict.headline, len(verdict.columns_compared), verdict.inputs_not_probed) == ("PASS", 34, {})
    assert any("look back by today's period" in note for note in verdict.notes)


def test_dormant_faults_are_each_found_with_the_inputs_that_expose_them(verdict_on):
    found = faults(verdict_on("wrong-dormant"))
    exposing = {symbol: set(fault.exposed_by) for symbol, fault in found.items()}
    assert exposing == {"RM": {"v"}, "V": {"v", "b"}, "DT": {"frI"}, "AS": {"syr"}, "CP": {"T"}}
    assert (found["RM"].in_symbols, found["V"].in_symbols) == ("RM = TN-(CI+CAP-V)", "V = TN1*(v+b)")
    assert (found["V"].proposed, found["V"].proposed_for) == ("=$T$2*(K2-L2)", "AT2:AT121")
    explained = {"DT": "100 times", "AS": "always 0", "CP": "ignores bp"}
    assert all(words in found[symbol].explanation for symbol, words in explained.items())
    assert all("Ever infected" in fault.effect for fault in found.values())


@slow
@pytest.mark.parametrize(
    ("name", "explanations"),
    [
        ("wrong-hardcoded", {"p": "It ignores pfc, lp, icf."}),
        ("wrong-swapped-on", {"AL": "It ignores alI, al, alV."}),
        ("wrong-typed-zero", {"V": "will not follow others"}),
        ("wrong-jp-header", {"SRT": "leaves out CRAS, CRI", "I2": "leaves out CI"}),
        ("printed", {"RP": "Eq. 9 as printed", "p": "Eqs. 2 and 19 as printed"}),
        ("printed-N-only", {"p": "Eqs. 2 and 19 as printed"}),
        ("printed-deaths", {"RAS": "Eq. 13 as printed", "RI": "Eq. 14 as printed", "RT": "Eq. 16 as printed"}),
        ("longheads-results", {"RM": "leaves out CI"}),
        ("rounded-whole", {"AP_night": "rounded to whole numbers"}),
    ],
)
def test_the_cause_is_named_explained_and_mended(verdict_on, name, explanations):
    found = faults(verdict_on(name))
    assert found.keys() == explanations.keys()
    for symbol, words in explanations.items():
        assert words in found[symbol].explanation
        assert found[symbol].proposed


@slow
@pytest.mark.parametrize(("name", "total"), [("printed", "278,045"), ("printed-N-only", "141,529")])
def test_the_printed_equations_miss_the_papers_total(verdict_on, name, total):
    assert f"{total} instead of 141,788" in verdict_on(name).effect


@slow
def test_fixed_lags_pass_for_these_periods_only(shared):
    path = shared / "cases/verify/wrong-fixedlag.xlsx"
    first, second, *_ = cli("verify", path).stdout.splitlines()
    assert first.startswith("PASS for these periods only")
    assert "lp = 5, rp = 14, rpI = 14" in second
    assert cli_json("verify --strict", path, status=1)["fixed_lags"] == LAG_COLUMNS


@slow
def test_a_formula_beside_the_table_is_called_unchecked(verdict_on):
    assert verdict_on("wrong-summary").formulas_not_checked == ["Sheet1!BI1"]
    assert "days are covered by Sheet1!BI1" in verdict_on("wrong-summary").limits[0]
    assert verdict_on("good").formulas_not_checked == verdict_on("lookup-schedule").formulas_not_checked == []


@slow
def test_a_lookup_over_its_own_cell_is_checked_with_a_caution(verdict_on):
    assert "Excel may object" in verdict_on("vlookup").cautions[0]


@slow
@pytest.mark.parametrize(("name", "column"), [("eq21", "AY"), ("duplicate", "AZ")])
def test_the_nights_value_is_recognised_under_the_mornings_header(verdict_on, name, column):
    verdict = verdict_on(name)
    assert verdict.headline == "PASS"
    assert f"'P(n)' (column {column}) as P_night" in verdict.cautions[0]
