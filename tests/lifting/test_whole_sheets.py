"""`--equations sheet`: all of a sheet's formulas in place of ours."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.models import MODELS
from tests import planning_oracle
from tests.helpers import ROOT, assert_same_results, cli, cli_json, edit, expected, quietly, refusal
from tests.lifting.helpers import as_csv, case, edited_template, formula_in, table

SOUND = """zero-padding negative-days descriptions-below column-numbers helpers everything morning-and-night two-sheets
check-column sumif-lags index-lags""".split()  # noqa: SIM905


def sir(beta, days=60, infected=1, susceptible=999):
    rows = [(susceptible, infected, 0)]
    for _ in range(days - 1):
        s, i, r = rows[-1]
        rows.append((s - beta * s * i / 1000, i + beta * s * i / 1000 - 0.1 * i, r + 0.1 * i))
    return pd.DataFrame(rows, columns=["S", "I", "R"], index=range(1, days + 1))


def formulas_of(path):
    cells = (cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row)
    return {(cell.parent.title, cell.coordinate): cell.value for cell in cells if cell.data_type == "f"}


def test_an_edited_equation_is_warned_of_and_can_be_run():
    path = case("own-equation")
    ours = cli_json("run -o a.csv --set pfc=2", path)
    assert round(ours["summary"]["total_infected"]) == 770_512
    assert (
        "differ from ours in cr (Model!BS5). Ours were used. To run the sheet's, give --equations sheet"
        in ours["warnings"][0]
    )
    for line in ("sweep --vary pfc=1,2", "solve --vary icf=0:1 --target peak_P<=5000"):
        assert "--equations sheet" in cli(line, path).stderr
    theirs = cli_json("run -o b.xlsx --set pfc=2 --equations sheet", path)
    assert theirs["summary"]["total_infected"] == pytest.approx(804_585.79, abs=0.01)
    assert formulas_of("b.xlsx") == formulas_of(path)
    summary = dict(openpyxl.load_workbook("b.xlsx", data_only=True)["Summary"].iter_rows(max_col=2, values_only=True))
    assert summary["Ever infected (CAP + CI)"] == pytest.approx(804_585.79, abs=0.01)


@pytest.mark.parametrize(("name", "key", "peak"), [("sir", "peak_I", 507.05), ("seir", "peak_Infected", 318.02)])
def test_textbook_models(name, key, peak):
    path = case(f"textbook-{name}")
    assert "--equations sheet" in refusal("run", path)
    assert cli_json("run --equations sheet --set beta=0.5", path)["summary"][key] == pytest.approx(peak, abs=0.005)


def test_the_output_is_the_users_workbook_with_new_inputs_and_values():
    printed = cli(
        'run --equations sheet --set beta=0.5 --set "initial I=3" --days 80 -o b.xlsx', case("textbook-sir")
    ).stdout
    assert "Sheet1!B3:B61  S = S[n-1] - beta * S[n-1] * I[n-1] / N" in printed
    assert openpyxl.load_workbook("b.xlsx").sheetnames == ["Sheet1"]
    assert formulas_of("textbook-sir.xlsx").items() <= formulas_of("b.xlsx").items()
    assert [formula_in("b.xlsx", cell, "Sheet1") for cell in ("K1", "C2", "A81", "D81")] == [
        0.5,
        3,
        80,
        "=D80+$K$2*C80",
    ]
    stored = pd.read_excel("b.xlsx", index_col=0, usecols="A:D", engine="openpyxl")
    np.testing.assert_allclose(stored, sir(0.5, 80, infected=3), rtol=1e-12)


def test_every_command_takes_it():
    path, sheet = case("textbook-sir"), {"equations": "sheet"}
    peaks = quietly(ohmori_xl.sweep, path, {"beta": [0.3, 0.5]}, output="a.xlsx", plot="a.png", **sheet)["peak_I"]
    assert peaks.tolist() == pytest.approx([sir(0.3)["I"].max(), sir(0.5)["I"].max()])
    solved = quietly(ohmori_xl.solve, path, {"beta": (0.1, 0.4)}, "peak_I<=200", output="b.xlsx", **sheet)
    assert sir(solved.value)["I"].max() == pytest.approx(200, rel=0.001)
    assert openpyxl.load_workbook("b.xlsx").sheetnames == ["Sheet1", "Solve"]
    counts = sir(0.33)["I"].round()
    fitted = quietly(ohmori_xl.fit, path, counts, "I", {"beta": (0.1, 1)}, "c.xlsx", cumulative=False, **sheet)
    assert fitted.loc["beta", "value"] == pytest.approx(0.33, rel=0.01)
    compared = quietly(ohmori_xl.compare, path, {"As now": {}, "Masks": {"beta": 0.3}}, output="d.xlsx", **sheet)
    assert compared.loc[("Masks", "peak_I"), "averted"] == pytest.approx(sir(0.4)["I"].max() - sir(0.3)["I"].max())
    assert quietly(ohmori_xl.batch, path, "out", jobs=1, **sheet)["peak_I"].iloc[0] == pytest.approx(
        sir(0.4)["I"].max()
    )


@pytest.mark.parametrize("name", [SOUND[0], *(pytest.param(each, marks=pytest.mark.slow) for each in SOUND[1:])])
def test_sound_hand_built_sheets_follow_the_model_on_other_inputs(name, shared):
    path = shared / f"cases/handmade/{name}.xlsx"
    days = 70 if name == "morning-and-night" else 90  # it has a row of totals in the way
    changes = f"--set pfc=1.9 --set lp=4 --set rp=11 --set fr=0.03 --set T=0 --days {days}"  # so that no cap binds
    ours, told = as_csv(f"run {path} {changes}")
    assert "own equations" not in told
    theirs, _ = as_csv(f"run {path} {changes} --equations sheet")
    assert_same_results(theirs, ours[["P", "AP", "I2", "RM", "CAP", "CD"]])
    cli(f"run {path} {changes} --equations sheet -o b.xlsx")
    assert formulas_of(path).items() <= formulas_of("b.xlsx").items()
    assert_same_results(as_csv("run b.xlsx --equations sheet")[0], ours[["P", "I2"]])


@pytest.mark.parametrize(
    ("name", "where"), [("wrong-on-second-sheet", "RAS (Work!H19)"), ("wrong-with-input-sheet", "p (Sheet1!AI53)")]
)
def test_another_persons_fault_is_warned_of_and_can_be_run(name, where, shared):
    path = shared / f"cases/handmade/{name}.xlsx"
    ours, told = as_csv(f"run {path}")
    assert f"differ from ours, first in {where}" in told
    assert as_csv(f"run {path} --equations sheet")[0]["P"].iloc[-1] != pytest.approx(ours["P"].iloc[-1])


@pytest.mark.parametrize("model", [pytest.param(name, marks=pytest.mark.slow) for name in MODELS])
def test_our_own_formulas_lift_to_our_own_results(model):
    """With no stamp, every formula is lifted: the windows of due sums too."""
    book = openpyxl.load_workbook(ROOT / f"tests/released/e3f9ad3/live-{model}.xlsx")
    book.custom_doc_props.props.clear()
    book["Model"]["A1"] = "Mine"
    book.save("a.xlsx")
    ours = quietly(ohmori_xl.simulate, "a.xlsx", equations="ours")
    theirs = quietly(ohmori_xl.simulate, "a.xlsx", equations="sheet")
    assert_same_results(theirs.replace("", np.nan), ours[list(MODELS[model].results)])


def test_steps_shorter_than_a_day_and_an_order_that_changes_after_the_first_row():
    rows = [
        ["t", "S", "I", "N", None, "dt", 0.5],
        [0, "=D2-C2", 10, 1000, None, "rate", "=G3*G1"],
        [*[None] * 5, "beta", 0.4],
    ]
    filled = {"A3": "=A2+$G$1", "B3": "=B2-$G$2*B2*C2/D2", "C3": "=C2+B2-B3", "D3": "=B3+C3"}
    results, _ = as_csv(f"run {table(rows, filled, 21)} --equations sheet --set dt=0.25")
    infected = [10]
    for _ in range(19):
        infected.append(infected[-1] + 0.1 * (1000 - infected[-1]) * infected[-1] / 1000)
    np.testing.assert_allclose(results["I"], infected)
    assert results["t"].iloc[-1] == 4.75


def test_one_cell_cannot_hold_a_change_on_some_days(shared):
    line = f"run {shared}/cases/handmade/index-lags.xlsx --equations sheet --set pfc@30=1"
    assert "Sheet1!C4: this one cell gives pfc for every day" in refusal(f"{line} -o b.xlsx")
    assert as_csv(line)[0]["pfc"][[29, 30]].tolist() == [1.6, 1]


def test_what_cannot_be_lifted_is_refused_by_cell_and_cause():
    path = edit(case("textbook-sir"), {"C30": "=C29+MEDIAN(B29,C29,1)"}, "Sheet1")
    assert "Sheet1!C30: this formula cannot be run: it uses MEDIAN" in refusal("run --equations sheet", path)


def test_a_side_column_that_cannot_be_run_is_left_out_though_the_model_uses_offset():
    rows = [["day", "ill", "typical", None, "rate", 0.2], [1, 10], [2, 12]]
    path = table(rows, {"A4": "=A3+1", "B4": "=B3+$F$1*OFFSET(B4,-2,0)", "C4": "=MEDIAN(B2:B4)"}, 20)
    results, told = as_csv(f"run {path} --equations sheet --days 25")
    ill = [10, 12]
    while len(ill) < 25:
        ill.append(ill[-1] + 0.2 * ill[-2])
    assert results["ill"].tolist() == pytest.approx(ill)
    assert "typical is not in the output" in told


def test_an_edited_due_day_of_planning_carries_into_its_sums():
    """With the edit, deaths come as they would if rp were two days longer."""
    changes = "--model planning --formulas --set P1=500 --set T=20000 --set frI=0.1 --set icf=0"
    path = edited_template({"AL5": "=AK5+TRUNC((F5+2-E5)/2)"}, options=changes)
    assert formula_in(path, "AL4") == "due_D"
    inputs = planning_oracle.daily_inputs({"P1": 500, "T": 20_000, "frI": 0.1, "icf": 0, "rp": 16}, 40)
    wanted = [day["CD"] for day in planning_oracle.simulate(inputs, "ohmori")]
    assert as_csv(f"run {path} --equations sheet")[0]["CD"].tolist() == pytest.approx(wanted)
    assert max(wanted) > 1


def test_fixed_numbers_are_not_taken_for_formulas():
    cli("template a.xlsx --days 9")
    cli("run a.xlsx -o b.xlsx")
    assert "fixed numbers" in refusal("run b.xlsx --equations sheet")
    assert_same_results(as_csv("run b.xlsx --equations ours")[0], expected({}, 9))


def write_model_in_shares():
    rows = [["n", "S", "I", None, "beta", 0.4], [1, 0.99, 0.01, None, "gamma", 0.1], *([day] for day in range(2, 61))]
    return table(rows, {"B3": "=B2-$F$1*B2*C2", "C3": "=C2+$F$1*B2*C2-$F$2*C2"}, 61)


def test_named_scenarios_set_constants_and_no_share_is_rounded_to_people():
    Path("named.csv").write_text("scenario,beta\nAs now,\nFaster,0.5\n", encoding="utf-8")
    printed = cli("sweep --equations sheet --scenarios named.csv -o b.xlsx", case("textbook-sir")).stdout
    assert re.search(r"Peak of I .*\n.*\n +Faster +507 ", printed)
    assert "Peak of S" not in printed
    printed = cli("sweep --equations sheet --scenarios named.csv -o c.xlsx", write_model_in_shares()).stdout
    assert f"{sir(0.5, infected=10, susceptible=990)['I'].max() / 1000:.4f}" in printed
    assert "People" not in printed


@pytest.mark.parametrize(
    ("formula", "wanted"),
    [("MROUND(A2*$D$1,5)", [-1, -1, -1]), ("MROUND(A2*$D$1,-5)", [-5, -10, -10]), ("CEILING(A2,$D$1)", [-1, -1, -1])],
)
def test_a_multiple_of_the_other_sign_is_an_error_as_in_excel(formula, wanted):
    table([["n", "x", "step", 1]] + [[day] for day in range(1, 21)], {"B2": f"=IFERROR({formula},-1)"}, 21)
    frame, _ = as_csv("run a.xlsx --equations sheet --set step=-4")
    assert frame["x"].tolist()[:3] == wanted


def test_a_scenario_is_picked_from_a_row_by_offset():
    rows = [["n", "x", None, "choice", 1], [1, None, None, "rates", 2, 3, 5], *([day] for day in range(2, 21))]
    table(rows, {"B2": "=A2*OFFSET($D$2,0,$E$1)"}, 21)
    assert as_csv("run a.xlsx --equations sheet --set choice=3")[0]["x"].tolist() == list(range(5, 101, 5))


def test_a_column_that_cannot_be_run_is_not_left_out_in_silence():
    rows = [["n", "x", "ahead", None, "rate", 2], *([day] for day in range(1, 21))]
    table(rows, {"B2": "=A2*$F$1", "C2": "=B3"}, 21)
    frame, told = as_csv("run a.xlsx --equations sheet")
    assert "ahead" not in frame
    assert "ahead is not in the output, since Sheet!C2 cannot be run: it reads x on later days" in told


def test_an_edited_equation_is_not_taken_for_a_cap_of_ours():
    edited_template({}, days=20)
    book = openpyxl.load_workbook("a.xlsx")
    letters = {cell.value: cell.column_letter for cell in book["Model"][4]}
    edited_template({f"{letters['AP_night']}5": f"={letters['RM']}5*(1-EXP(-{letters['p']}5))"}, days=20)
    assert "capped" not in as_csv("run a.xlsx --equations sheet")[1]


def test_days_that_are_counted_by_formulas_get_their_stored_values():
    table([["n", "x", None, "rate", 2], [1]], {"A3": "=A2+1", "B2": "=A2*$E$1"}, 21)
    cli("run a.xlsx --equations sheet --set rate=3 -o b.xlsx")
    stored = pd.read_excel("b.xlsx", usecols="A:B", engine="openpyxl")
    assert (stored["n"].tolist(), stored["x"].tolist()) == (list(range(1, 21)), list(range(3, 61, 3)))
    assert formulas_of("a.xlsx") == formulas_of("b.xlsx")
