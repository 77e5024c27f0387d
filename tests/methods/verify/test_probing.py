"""What other inputs show of a sheet, and the sound sheets that they must not condemn."""

import random
import re

import openpyxl
import pytest

import ohmori_xl
from ohmori_xl.models import MODELS
from tests import foreign
from tests.foreign import SHEET
from tests.helpers import BRISK, ROOT, cli, cli_json, edit, quietly, refusal, replace_in_part, save_rows, write_live

slow = pytest.mark.slow
DAYS = 30


def verdict_on(changes=None, lag="OFFSET", equations=None, days=DAYS, **layout):
    foreign.build("a.xlsx", changes or {}, days, lag, equations, **layout)
    return ohmori_xl.verify("a.xlsx")


def blamed(verdict):
    return [cells[0].symbol for cells in verdict.faults]


def test_a_hidden_fault_fails_and_its_exposing_inputs_reproduce_it():
    cell = foreign.build("a.xlsx", {}, DAYS, "OFFSET", {"RM": "TN-CI-CAP+V"})
    assert "Not probed with other inputs" in cli("verify a.xlsx --as-is").stdout
    first = cli_json("verify a.xlsx", status=1)["findings"][0]
    assert (first["cell"], first["is_hidden"], list(first["exposed_by"])) == (f"{SHEET}!{cell('RM', 2)}", True, ["v"])
    vaccinated = 1_000_000 * first["exposed_by"]["v"]
    assert first["value"] - first["expected"] == pytest.approx(2 * vaccinated)
    again = ohmori_xl.verify("a.xlsx", changes=first["exposed_by"], as_is=True)
    assert (blamed(again), again.findings[0].is_hidden) == (["RM"], False)


@slow
def test_the_effect_and_the_proposal_hold_in_a_real_spreadsheet(libreoffice):
    faults = {"DT": "PI<TRUNC((rp-lp)/2)>*fr", "AP_night": "pfc/lp*RP*RM/N_night"}
    theirs = foreign.Foreign(BRISK, DAYS, "OFFSET", faults).save("a.xlsx")
    verdict = ohmori_xl.verify("a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    for first, *_ in verdict.faults:
        origin = first.proposed_for.partition(":")[0]
        for (cell,) in book[SHEET][first.proposed_for]:
            cell.value = openpyxl.formula.translate.Translator(first.proposed, origin).translate_formula(
                cell.coordinate
            )
    book.save("mended.xlsx")
    spoiled, mended = libreoffice("a.xlsx", "mended.xlsx")
    stored = openpyxl.load_workbook(spoiled, data_only=True)[SHEET]
    total = stored[theirs.cell("CAP", DAYS)].value + stored[theirs.cell("CI", DAYS)].value
    assert f"(CAP + CI): {total:,.0f} instead of" in verdict.effect
    assert ohmori_xl.verify(mended, strict=True).passed


@slow
@pytest.mark.parametrize(
    ("equations", "symbol"),
    [
        ({"I": "CP'*i"}, "I"),
        ({"V": "TN*(v-b)"}, "V"),
        ({"TN": "TN'+ABS(NAP)+UP"}, "TN"),
        ({"CP": "IF(n=27,0,T*bp*P/TN)"}, "CP"),
        ({"RI": "I<rp>*(1-frI)"}, "RI"),
    ],
)
def test_subtle_faults_are_caught(equations, symbol):
    assert blamed(verdict_on(equations=equations)) == [symbol]


@slow
def test_a_late_fault_is_caught_in_a_sheet_whose_epidemic_cannot_be_seeded():
    verdict = verdict_on(equations={"DT": "IF(n=290,0,PI<TRUNC((rp-lp)/2)>*frI)"}, days=300, absent=["UP"])
    assert [(each.symbol, each.day) for each in verdict.findings] == [("DT", 290)]


@slow
@pytest.mark.parametrize(
    ("layout", "symbol", "words"),
    [
        ({"equations": {"V": "TN1*v*(1-b)"}}, "V", "Table 6 of the 2022 paper"),
        ({"equations": {"RAS": "AS<rp+2>*(1-fr)"}}, "RAS", "Table 4 of the 2022 paper"),
        ({"equations": {"RI": "I<16>*(1-frI)"}, "absent": ["rpI"]}, "RI", "rpI"),
        ({"changes": {"pfc": 1.35}, "absent": ["pfc"]}, "AP_night", "as if it were 1.35"),
        (
            {"equations": {"AP_night": "pfc/lp*icf*(1-(alI*(RI+RT)+al*RAS+alV*V)/N_night)*RP*(RM/N_night)^2"}},
            "AP_night",
            "Eq. 16 of the 2022 paper",
        ),
    ],
)
def test_what_the_sheet_follows_is_named(layout, symbol, words):
    verdict = verdict_on(**layout)
    assert blamed(verdict) == [symbol]
    assert words in verdict.findings[0].explanation


def test_fixed_lags_pass_within_limits_and_fail_when_strict():
    verdict = verdict_on(lag="fixed")
    assert (verdict.passed, verdict.headline) == (True, "PASS for these periods only")
    assert verdict.fixed_lags == ["PI", "AS", "DAS", "DT", "RAS", "RT", "RI"]
    assert cli("verify a.xlsx --strict", status=1).stdout.startswith("FAIL: right for these periods only")
    assert "--strict" in refusal("verify a.xlsx --strict --as-is")


@slow
def test_inputs_without_a_cell_are_named_and_can_be_stated():
    foreign.build("a.xlsx", {"lp": 4}, DAYS, absent=["lp", "bp"])
    assert "--set lp=4" in cli("verify a.xlsx", status=1).stdout
    verdict = ohmori_xl.verify("a.xlsx", changes={"lp": 4})
    assert (verdict.passed, verdict.inputs_without_cell) == (True, {"lp": "4", "bp": "5"})
    assert (list(verdict.inputs_not_probed), "PI" in verdict.fixed_lags) == (["lp", "bp"], True)


def test_set_puts_a_value_into_the_sheets_cells():
    foreign.build("a.xlsx", {}, 15)
    cli("verify a.xlsx --as-is --set pfc@5=2 --set TN1=5000")
    assert "PI" in cli("verify a.xlsx --as-is --set lp=3", status=1).stdout
    assert "'Set up'" in refusal("verify a.xlsx --set syr@9=0.5").replace("Set up!", "'Set up'")


@slow
def test_looking_back_by_todays_period_is_no_fault_until_a_period_really_changes():
    verdict = verdict_on({"rpI": {12: 7}}, constants=["fr", "frI", "syr"])
    assert (verdict.headline, any("known variant" in note for note in verdict.notes)) == ("PASS", True)
    verdict = verdict_on({"lp": {12: 7}}, constants=["fr", "frI", "syr"])
    assert "skips or repeats a group" in verdict.findings[0].explanation


@slow
def test_a_setting_that_the_results_leave_open_is_taken_from_the_formulas():
    verdict = verdict_on(equations={"N_night": "TN-CI-CPI-CDAS+CRI+CRT"})
    assert (verdict.headline, len(verdict.limits)) == ("PASS within limits", 1)
    assert "In N_night, it follows deaths=once" in verdict.limits[0]
    cli("verify a.xlsx --strict --deaths once")


@slow
def test_typed_starting_values_are_a_limit_and_no_fault():
    cell = foreign.build("a.xlsx", {}, DAYS, "OFFSET")
    verdict = ohmori_xl.verify(edit("a.xlsx", {cell("RM", 1): 999_999, cell("CI", 1): 0}, SHEET))
    assert (verdict.headline, len(verdict.limits)) == ("PASS within limits", 1)
    assert f"{cell('RM', 1)} (RM)" in verdict.limits[0]


def on_tests(tests, total, **sheets):
    """Columns n, T and CT, with these formulas for each day's row."""
    rows = [[day, tests(day + 1), f"={total(day + 1)}" + (f"+C{day}" if day > 1 else "")] for day in range(1, 9)]
    return ohmori_xl.verify(save_rows("a.xlsx", [["n", "T", "CT"], *rows], **sheets))


@pytest.mark.parametrize(
    ("tests", "total", "is_probed"),
    [
        (lambda row: "=Plan!$B$1", lambda row: f"B{row}", True),
        (lambda row: "=Plan!$B$1", lambda row: "Plan!$B$1", True),
        (lambda row: "=Plan!$B$1" if row == 2 else f"=B{row - 1}", lambda row: "Plan!$B$1", True),
        (lambda row: f"=Plan!B{row}", lambda row: f"Plan!B{row}", True),
        (lambda row: "=Plan!$B$1/7", lambda row: "Plan!$B$1/7", False),
    ],
)
def test_results_may_read_the_cell_that_an_inputs_column_displays(tests, total, is_probed):
    verdict = on_tests(tests, total, Plan=[["weekly", 700 + row] for row in range(9)])
    assert (verdict.passed, "T" in verdict.inputs_probed) == (True, is_probed)


def test_a_result_that_reads_only_the_first_days_input_fails():
    (first, *_), *_ = on_tests(lambda row: 50, lambda row: "$B$2").faults
    assert (first.symbol, list(first.exposed_by), first.proposed) == ("CT", ["T@2"], "=C2+B3")


def test_an_input_in_other_units_is_probed_in_those():
    rows = [[day, 10, f"=$D$2*B{day + 1}/100", 1_000_000] for day in range(1, 6)]
    verdict = ohmori_xl.verify(save_rows("a.xlsx", [["n", "v (%)", "V", "TN1"], *rows]))
    assert (verdict.headline, verdict.inputs_probed) == ("PASS", ["TN1", "v"])


@slow
def test_the_fault_of_an_unknown_column_is_laid_on_it():
    foreign.build("a.xlsx", {}, DAYS, "OFFSET", {"RM": "TN-CAP-V"}, headers={"RM": "Gesunde"})
    verdict = ohmori_xl.verify("a.xlsx")
    assert blamed(verdict) == ["RM"]
    assert "'Gesunde' (column E) as RM" in verdict.cautions[0]


@slow
def test_unknown_columns_that_equal_ours_on_all_inputs_are_compared():
    headers = {symbol: f"x{index}y" for index, symbol in enumerate(foreign.EQUATIONS) if symbol not in ("TN", "P")}
    foreign.build("a.xlsx", {}, DAYS, "fixed", {"CDT": "CDT'+DT+DAS"}, headers)
    verdict = ohmori_xl.verify("a.xlsx")
    assert (blamed(verdict), len(verdict.columns_compared), verdict.columns_unknown) == (
        ["CDT"],
        26,
        [headers["split"]],
    )


@slow
def test_a_fault_that_another_cancels_is_given_inputs_that_show_it():
    shown, masked = verdict_on(equations={"split": "AP<lp>"}).faults
    assert (shown[0].symbol, masked[0].symbol, list(masked[0].exposed_by)) == ("PI", "AS", ["syr"])
    assert "It reads 'split'" in masked[0].explanation


@slow
@pytest.mark.parametrize("headers", [{"P_night": "P(n)", "AP_night": "AP(n)"}, {"CI": "I(n)"}])
def test_repeated_headers_are_settled_by_their_values(headers):
    foreign.build("a.xlsx", BRISK, DAYS, "OFFSET", headers=headers)
    verdict = ohmori_xl.verify("a.xlsx", as_is=True)
    assert (verdict.passed, len(verdict.columns_compared)) == (True, 26)


@slow
@pytest.mark.parametrize("headers", [{"CAP": "AP(n)", "CI": "I(n)"}, {"V": "v(n)"}])
def test_so_are_those_of_columns_that_are_all_0_today(headers):
    foreign.build("a.xlsx", {}, DAYS, "OFFSET", headers=headers)
    verdict = ohmori_xl.verify("a.xlsx", strict=True)
    assert (verdict.passed, len(verdict.columns_compared)) == (True, 26)


@pytest.mark.parametrize(
    ("symbol", "column", "ceiling"),
    [("T", "CP", 5000), pytest.param("icf", "AP_night", 1, marks=slow), pytest.param("v", "V", 0.7, marks=slow)],
)
def test_a_ceiling_on_an_input_is_a_limit(symbol, column, ceiling):
    capped = re.sub(rf"\b{symbol}\b", f"MIN({symbol},{ceiling})", foreign.EQUATIONS[column])
    foreign.build("a.xlsx", {}, DAYS, "OFFSET", equations={column: capped})
    printed = cli("verify a.xlsx").stdout
    assert printed.startswith("PASS within limits")
    assert re.search(rf"MIN\({symbol}, {ceiling}\) gives {ceiling}, in .* \({column}\)", printed)
    cli("verify a.xlsx --strict", status=1)


def test_what_cannot_be_evaluated_is_not_called_a_fault():
    cell = foreign.build("a.xlsx", {}, 12)
    edit("a.xlsx", {cell("V", 5): "=FOO(1)"}, SHEET)
    printed = cli("verify a.xlsx", status=1).stdout
    assert printed.startswith("COULD NOT CHECK")
    assert ("FAIL" in printed, "FOO" in printed) == (False, True)
    edit("a.xlsx", {cell("RM", 9): "=1"}, SHEET)
    assert ohmori_xl.verify("a.xlsx", as_is=True).headline == f"FAIL at {SHEET}!{cell('RM', 9)}"


def test_a_formula_that_no_result_reads_cannot_stop_the_check():
    foreign.build("a.xlsx", {}, 8)
    verdict = ohmori_xl.verify(edit("a.xlsx", {"BZ3": "Mine", "BZ5": "=FOO(1)"}, SHEET), as_is=True)
    assert (verdict.passed, verdict.formulas_not_checked) == (True, [f"{SHEET}!BZ5"])


@pytest.mark.parametrize(
    ("setting", "status", "words"),
    [
        (b'fullPrecision="0"', 1, "precision as displayed"),
        (b'calcMode="manual"', 0, "manual calculation"),
        (b'iterate="1"', 0, "iterative calculation"),
    ],
)
def test_calculation_settings_are_noticed(setting, status, words):
    save_rows("a.xlsx", [["n", "T", "CT"], [1, 5, "=B2"], [2, 7, "=C2+B3"]])
    replace_in_part("a.xlsx", "xl/workbook.xml", b"<calcPr ", b"<calcPr %s " % setting)
    assert words in cli("verify a.xlsx", status=status).stdout.splitlines()[1]


@slow
def test_a_figure_on_summary_that_the_inputs_hide_is_caught():
    summary = openpyxl.load_workbook(write_live("a.xlsx", None, DAYS))["Summary"]
    row = next(cell.row for cell in summary["A"] if cell.value == "Deaths (CD)")
    assert blamed(ohmori_xl.verify(edit("a.xlsx", {f"B{row}": 0}, "Summary"))) == ["total_CD"]


@slow
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("days", [1, 3, 45])
def test_our_own_workbooks_pass_strictly(model, days):
    cli(f"template in.xlsx --model {model} --days {days}")
    first = next(symbol for symbol, column in MODELS[model].inputs.items() if column.usual)
    save_rows("own.xlsx", [["n", first], [1, MODELS[model].inputs[first].default]])
    for source, options in (("in.xlsx", ""), ("in.xlsx", "--formulas"), ("own.xlsx", "--formulas")):
        cli(f"run {source} -o out.xlsx --model {model} --days {days} {options}")
        cli("verify out.xlsx --strict")


@slow
@pytest.mark.parametrize("seed", range(4))
def test_sound_sheets_pass_on_random_inputs(seed):
    draw = random.Random(seed)
    latent = draw.choice([1, 2, 6])
    changes = {
        "TN1": draw.choice([80_000, 1.3e8]), "P1": draw.uniform(1, 20), "pfc": draw.random() * latent / 4,
        "rp": latent + draw.choice([0, 1, 9]), "rpI": draw.choice([1, 2, 20]), "syr": draw.random(),
        "lp": latent, "fr": draw.random() / 10, "v": {draw.randint(1, DAYS): draw.random() / 3},
    }  # fmt: skip
    assert verdict_on(changes, draw.choice(list(foreign.LAGS)[:3])).passed
    for model in ("ohmori", "planning"):
        assert quietly(ohmori_xl.verify, write_live("b.xlsx", changes, DAYS, model), strict=True).passed


@slow
def test_the_released_workbooks_pass_strictly():
    released = ROOT / "tests/released"
    for path in [*released.glob("format-*/*.xlsx"), *released.glob("*/live-*.xlsx"), *released.glob("*/run.xlsx")]:
        assert ohmori_xl.verify(path, strict=True).passed, path


def test_pasted_results_beside_a_few_formulas_are_a_limit_and_no_fault():
    rows = [[day, 10, 0, 0, 0, f"=B{day + 1}*{day}"] for day in range(1, 5)]
    verdict = ohmori_xl.verify(save_rows("a.xlsx", [["n", "T", "UP", "CUP", "CNAP", "CT"], *rows]))
    assert (blamed(verdict), len(verdict.limits)) == (["CT"], 1)
