"""Columns of the user's own formulas beside ours."""

import numpy as np
import openpyxl
import pytest

import ohmori_xl
from tests.helpers import cli, cli_json, expected, quietly, refusal, schema_errors, stored_results
from tests.lifting.helpers import as_csv, case, edited_template, formula_in

BASE = {"P1": 200, "pfc": 2}
ICU = {"BY5": "=Beds!$B$1*BJ5"}  # BJ is I2
SHARE = {"BY4": "ICU beds", "Beds!A1": "share in ICU", "Beds!B1": 0.05}


def test_the_case_gives_libreoffices_figures():
    found = cli_json("run -o a.csv --set pfc=2", case("own-columns"))
    assert found["summary"]["peak_ICU"] == pytest.approx(16_737.48, abs=0.01)
    assert found["summary"]["sum_cost"] == pytest.approx(822_907_162.58, abs=0.01)
    assert found["ignored"] == []


def test_a_column_is_right_after_a_change_and_is_filled_on():
    edited_template(ICU, SHARE)
    wanted = 0.1 * expected(BASE | {"pfc": 1.5}, 60)["I2"]
    line = 'run a.xlsx --set pfc=1.5 --set "share in ICU=0.1" --days 60'
    np.testing.assert_allclose(as_csv(line)[0]["ICU beds"], wanted, atol=1e-6)
    summary = cli_json(f"{line} -o b.xlsx")["summary"]
    figures = [summary[f"{name}_ICU beds"] for name in ("peak", "final", "sum")]
    assert figures == pytest.approx([wanted.max(), wanted[60], wanted.sum()])
    np.testing.assert_allclose(stored_results("b.xlsx")["ICU beds"], wanted, atol=1e-6)
    assert formula_in("b.xlsx", "BY64") == "=Beds!$B$1*BJ64"
    assert schema_errors("b.xlsx") <= schema_errors("a.xlsx")


def test_it_can_be_charted_solved_for_and_fitted_against():
    edited_template(ICU, SHARE)
    cli('sweep a.xlsx --vary pfc=1,2 --curve "ICU beds" --measure "peak_ICU beds" --plot a.png')
    found = cli_json("solve a.xlsx --vary icf=0:1 --target peak_ICU_beds<=500")
    assert 0.05 * expected(BASE | {"icf": found["value"]}, 40)["I2"].max() == pytest.approx(500, rel=0.001)
    beds = (0.08 * expected(BASE, 40)["I2"]).round()
    estimates = quietly(ohmori_xl.fit, "a.xlsx", beds, "ICU beds", {"share in ICU": (0.01, 0.2)}, cumulative=False)
    assert estimates.loc["share in ICU", "value"] == pytest.approx(0.08, rel=0.01)


def test_text_and_errors_follow_the_spreadsheet():
    filled = {
        "BY5": '=IF(BJ5>1000,"shut","open")',
        "BZ5": '=IF(BY5="SHUT",BJ5,"")',
        "CA5": "=1/BJ5",
        "CB5": "=BJ5>1000",
    }
    edited_template(filled, {"BY4": "schools", "BZ4": "while shut", "CA4": "inverse", "CB4": "busy"})
    isolated = expected(BASE, 40)["I2"]
    results, told = as_csv("run a.xlsx")
    assert results["schools"].tolist() == ["shut" if each > 1000 else "open" for each in isolated]
    assert results["inverse"].isna().tolist() == (isolated == 0).tolist()
    assert "inverse gives an error on day 1, so it has no peak or sum" in told
    summary = cli_json("run a.xlsx -o a.csv")["summary"]
    assert summary["sum_while shut"] == pytest.approx(isolated[isolated > 1000].sum())
    assert (summary["sum_busy"], summary["peak_inverse"]) == ((isolated > 1000).sum(), None)


def test_one_that_cannot_be_run_is_never_given_stale():
    edited_template({"BY5": "=BJ5/MAX(BJ$5:BJ$44)", "BZ5": "=100*BY5"}, {"BY4": "of the peak", "BZ4": "percent"})
    results, told = as_csv("run a.xlsx --set pfc=3")
    assert not {"of the peak", "percent"} & set(results)
    assert "percent is not in the output, since pfc would change, and Model!BY5 cannot be run" in told
    for line in ("sweep a.xlsx --vary pfc=1,2 --curve percent", "solve a.xlsx --vary icf=0:1 --target peak_percent<=5"):
        assert "Model!BY5: percent cannot be worked out, since it reads I2 on later days" in refusal(line)
    cli("run a.xlsx --set pfc=3 --days 45 -o b.xlsx")
    assert formula_in("b.xlsx", "BZ49") == "=100*BY49"


def test_a_lookup_whose_range_ends_with_the_table_does_not_go_on_in_silence():
    lookup = "=IFERROR(INDEX($BJ$5:$BJ$44,MATCH(A5-2,$A$5:$A$44,0)),0)"
    edited_template({"BY5": lookup}, {"BY4": "earlier"})
    results, told = as_csv("run a.xlsx --days 50")
    assert results["earlier"][3:40].tolist() == results["I2"][1:38].tolist()
    assert "earlier gives an error on day 41" in told


def test_a_typed_column_that_formulas_read_is_an_input():
    typed = {"BY4": "price", "BZ4": "cost", "BY5": 20}
    edited_template({"BY6": "=BY5", "BZ5": "=BY5*BJ5"}, typed)
    cli("run a.xlsx --set price@11=30 --days 45 -o b.xlsx")
    prices = np.array([20] * 10 + [30] * 35)
    np.testing.assert_allclose(stored_results("b.xlsx")["cost"], prices * expected(BASE, 45)["I2"], atol=1e-6)
    assert [formula_in("b.xlsx", cell) for cell in ("BY14", "BY15", "BY49")] == ["=BY13", 30, "=BY48"]


def test_a_cell_under_the_column_is_not_written_over():
    cli("run -o a.xlsx", case("own-columns"))
    book = openpyxl.load_workbook("a.xlsx")
    book["Model"]["CB130"] = "total"
    book.save("a.xlsx")
    assert "Model!CB130: this cell is in the way" in refusal("run a.xlsx --days 160")


def test_a_batch_lists_the_figures_of_own_columns():
    index = quietly(ohmori_xl.batch, [edited_template(ICU, SHARE)], "out", jobs=1)
    assert index["peak_ICU beds"].iloc[0] == pytest.approx(0.05 * expected(BASE, 40)["I2"].max())
    assert "ICU beds: peak" in {cell.value for row in openpyxl.load_workbook("out/index.xlsx")["Index"] for cell in row}
