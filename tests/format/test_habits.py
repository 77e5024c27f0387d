"""A live workbook stands up to what people do in a spreadsheet, and what cannot follow says so."""

import shutil
from pathlib import Path

import ironcalc
import openpyxl
import pandas as pd
import pytest

from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate, simulate_with_room
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import Adjustments
from tests import helpers
from tests.format.test_live_formulas import assert_summary_is
from tests.helpers import (
    ROOT,
    assert_same_results,
    cli,
    cli_json,
    edit,
    expected,
    parts,
    refusal,
    save_parts,
    save_rows,
    stored_results,
    stored_summary,
    write_live,
)

CASES = ROOT / "tests/cases/live"
CITY = {"P1": 200, "pfc": 1.5, "syr": 0.8, "fr": 0.01, "frI": 0.02}
STEADY = {
    "ohmori": CITY | {"T": 300},
    "planning": CITY | {"T": 3000, "h": 0.05},
    "seir": {"v": 0.002},
    "rn-excel": {"Q": 3e7, "w": 0.2, "vaccine": "full"},
    "siqr": {},
}


def told(path, sheet="Summary"):
    return " ".join(stored_summary(path, sheet))


def headlines(path, sheet="Model"):
    top_row = openpyxl.load_workbook(path, data_only=True, read_only=True)[sheet].iter_rows(max_row=1, values_only=True)
    return [text for text in next(top_row) if text][1]


def sheet_names(path):
    return openpyxl.load_workbook(path, read_only=True).sheetnames


def assert_is_unedited(path, *more):
    warnings = cli("run --formulas -o again.xlsx", path, *more).stderr
    assert not [word for word in ("edited", "differ", "left as it was", "replace") if word in warnings], warnings


class TestCases:
    """Version 0.2.0 wrote these, and they were then edited."""

    def test_days_that_were_filled_down_reach_the_summary(self):
        assert_is_unedited(CASES / "filled-down.xlsx")
        assert stored_summary("again.xlsx")["Ever infected (CAP + CI)"] == pytest.approx(654_531, abs=0.5)

    def test_a_window_that_was_spoiled_is_named_and_mended(self):
        assert "in DT (Model!AW7)" in cli("run --formulas -o a.xlsx", CASES / "window-filled.xlsx").stderr
        assert stored_summary("a.xlsx")["Deaths (CD)"] == pytest.approx(9_977, abs=0.5)

    def test_a_row_of_notes_is_named(self):
        assert "row 54" in cli("run --formulas -o a.xlsx", CASES / "note-row.xlsx").stderr

    def test_running_a_duplicate_keeps_both_scenarios(self):
        before = {name: stored_results(CASES / "duplicate.xlsx", name) for name in ("Model", "Model (2)")}
        warnings = cli("run --formulas -o a.xlsx --sheet 'Model (2)'", CASES / "duplicate.xlsx").stderr
        assert "Summary sums up Model, so it is left as it was. The new results are on Summary 2." in warnings
        assert sheet_names("a.xlsx") == ["Model", "Model (2)", "Summary", "Variables", "Summary 2"]
        totals = set()
        for name, summary in {"Model (2)": "Summary 2", "Model": "Summary"}.items():
            assert_is_unedited("a.xlsx", "--sheet", name)
            assert sheet_names("again.xlsx") == sheet_names("a.xlsx")
            icf = stored_results("again.xlsx", name)["icf"]
            assert icf.dropna().equals(icf) and (before[name]["icf"].fillna(icf) == icf).all()
            wanted = expected(CITY | {"icf": icf.to_dict()}, 120).iloc[-1]
            totals.add(total := stored_summary("again.xlsx", summary)["Ever infected (CAP + CI)"])
            assert total == pytest.approx(wanted["CAP"] + wanted["CI"])
        assert len(totals) == 2

    def test_without_its_stamp_a_workbook_is_renewed(self):
        assert_is_unedited(CASES / "no-stamp.xlsx")
        assert sheet_names("again.xlsx") == ["Model", "Summary", "Variables"]
        results = stored_results("again.xlsx")
        assert results["ICU"].tolist() == pytest.approx((0.05 * results["I2"]).tolist())

    @pytest.mark.parametrize("command", ["run -o a.xlsx", "verify"])
    def test_sorted_rows_are_one_problem(self, command):
        message = refusal(command, CASES / "sorted.xlsx")
        assert "Model!A5: the rows were sorted" in message and "sort them by n" in message
        assert "problems" not in message

    def test_a_row_inserted_on_summary_is_no_edit_of_the_results(self):
        warnings = cli("run --formulas -o a.xlsx", CASES / "summary-row.xlsx").stderr
        assert "edited" not in warnings and "differ" not in warnings


def test_a_retitled_copy_does_not_replace_the_baseline():
    book = openpyxl.load_workbook(write_live("a.xlsx", CITY | {"icf": {9: 0.7}}, 20))
    copy = book.copy_worksheet(book["Model"])
    copy.title, copy["A1"], helpers.model_cell(copy, "icf", 9).value = "Lockdown", "Lockdown", 0.2
    book.save("a.xlsx")
    assert "Model holds other inputs" in cli("run a.xlsx --sheet Lockdown --formulas -o b.xlsx").stderr
    assert helpers.model_cell(openpyxl.load_workbook("b.xlsx")["Model"], "icf", 9).value == 0.7
    assert stored_results("b.xlsx", "Model 2")["icf"][9] == 0.2


def without_stamp(path):
    contents = parts(path)
    return save_parts(path, contents | {"docProps/custom.xml": contents["docProps/custom.xml"].replace(b"ohmori", b"")})


@pytest.mark.parametrize(("model", "changes", "days"), [("planning", {"rp": 50}, 150), ("rn-excel", {}, 20)])
def test_without_a_stamp_the_formulas_show_their_longest_period(model, changes, days):
    assert_is_unedited(without_stamp(write_live("a.xlsx", changes, days, model)))
    assert sheet_names("again.xlsx") == ["Model", "Summary", "Variables"]


def test_without_a_stamp_two_tables_are_asked_about_and_added_sheets_are_announced():
    cli("run --formulas --days 9 -o a.xlsx", save_rows("in.xlsx", [["n", "pfc"], [1, 2]]))
    assert "--sheet Inputs" in refusal("run", without_stamp("a.xlsx"))
    assert "The new results are on Model 2" in cli("run a.xlsx --sheet Inputs").stderr


def test_the_main_figures_are_stored_on_model():
    last = expected(CITY, 30).iloc[-1]
    assert headlines(write_live("a.xlsx", CITY, 30)).startswith(f"Infections: {last['CAP'] + last['CI']:,.0f} ")
    assert "Not over by the last day" in headlines("a.xlsx")
    cli("template b.xlsx --days 30")
    assert headlines("b.xlsx") == "No results yet."
    cli("run b.xlsx --set P1=200 --set pfc=1.5 --set syr=0.8 --set fr=0.01 --set frI=0.02")
    assert headlines("b-results.xlsx") == headlines("a.xlsx")


def test_a_released_workbook_gains_the_main_figures_and_stays_valid():
    cli("run --formulas -o a.xlsx", ROOT / "tests/released/e3f9ad3/live-planning.xlsx")
    assert headlines("a.xlsx").startswith(f"Infections: {stored_summary('a.xlsx')['Ever infected (CAP)']:,.0f} ")
    assert not helpers.schema_errors("a.xlsx")
    assert_is_unedited("a.xlsx")
    assert parts("again.xlsx") == parts("a.xlsx")


def test_room_is_added_only_where_no_length_was_chosen_and_changes_no_figure():
    scenario = Adjustments({"pfc": 2.5}).apply(Scenario.default(MODELS["ohmori"]))[0]
    tight, roomy = simulate(scenario), simulate_with_room(scenario)
    assert roomy.scenario.days >= tight.scenario.days + 365
    assert roomy.figures == pytest.approx(tight.figures, abs=0.5)
    assert simulate_with_room(scenario.lasting(50)).scenario.days == 50


@pytest.mark.slow
def test_every_model_survives_being_filled_down(libreoffice_user):
    """From the last row, from day 2, and from one between. rn-excel looks back a whole year."""
    jobs = {}
    for model, changes in STEADY.items():
        short, full = (write_live(f"{model}-{days}.xlsx", changes, days, model) for days in (20, 400))
        medium = write_live(f"{model}-medium.xlsx", changes, 380, model)
        jobs[f"{model}-from-20.xlsx"] = [short, ("drag_row", 20, 400)]
        jobs[f"{model}-from-380.xlsx"] = [medium, ("drag_row", 380, 400)]
        jobs[f"{model}-from-90.xlsx"] = [full, ("drag_row", 90, 400)]
        jobs[f"{model}-from-2.xlsx"] = [full, ("drag_row", 2, 400)]
    libreoffice_user(jobs)
    for path in jobs:
        model, _, day = path.removesuffix(".xlsx").partition("-from-")
        engine = helpers.simulate(STEADY[model], days=400, model=model)
        assert_same_results(stored_results(path), engine[list(MODELS[model].results)])
        assert_summary_is(path, engine, model)
        assert (f"the charts end on day {day}" in told(path)) == (day in ("20", "380")), path
        assert headlines(path).partition("\n")[0] == headlines(f"{model}-400.xlsx").partition("\n")[0]
        assert_is_unedited(path)
    assert_same_results(stored_results("ohmori-from-2.xlsx"), expected(STEADY["ohmori"], 400))
    assert cli_json("verify ohmori-from-20.xlsx")["formulas_checked"] == 400 * 55


@pytest.mark.slow
def test_what_cannot_follow_says_so(libreoffice_user):
    changes = CITY | {"icf": {40: 0.7, 60: 1}, "pfc": 2.5}
    live, fixed = write_live("live.xlsx", changes, 200), Path("fixed.xlsx")
    cli("run live.xlsx -o fixed.xlsx")
    totals = [("type", "n", 202, "Total"), ("type", "P", 202, "=SUM(Z5:Z204)"), ("type", "lp", 202, "=SUM(E5:E204)")]
    cases = {
        "note": ([live, ("insert_row", 50), ("type", "n", 50, "Lockdown begins")], "Row 54 of Model does not hold"),
        "sorted": ([live, ("sort", "icf", 200, False)], "If rows were sorted"),
        "deleted": ([live, ("delete_row", 50)], "Row 54 of Model does not hold"),
        "too-far": ([live, ("drag_row", 200, 1300)], "more days than this sheet can follow"),
        "shifted": ([live, ("insert_cells", "icf", 40, 7)], "do not insert cells"),
        "no-day-1": ([live, ("delete_row", 1)], "If rows were sorted or deleted"),
        "late-start": ([live, ("type", "TN1", 50, 2e6)], "TN1 must be above 0, on day 1 only"),
        "only-days": ([live, ("drag_cell", "n", 200, 220)], "Fill whole rows down"),
        "text-below": ([live, ("type", "P", 202, "see above")], "No warnings."),
        "totals": ([live, *totals], "No warnings."),
        "fixed-filled": ([fixed, ("drag_row", 200, 210)], "out of date"),
        "fixed-sorted": ([fixed, ("sort", "P", 200, False)], "out of date"),
    }
    libreoffice_user({f"{name}.xlsx": steps for name, (steps, _) in cases.items()})
    for name, (_, words) in cases.items():
        assert words in told(f"{name}.xlsx"), name
        assert headlines(f"{name}.xlsx").endswith(".") == (words != "No warnings."), name
    for name in ("late-start", "fixed-filled", "sorted"):
        assert headlines(f"{name}.xlsx").startswith("Do not use the results")
    for name in ("note", "totals", "text-below"):
        assert_summary_is(f"{name}.xlsx", helpers.simulate(changes, days=200))
    for name in ("sorted", "fixed-sorted"):
        assert "the rows were sorted" in refusal(f"run {name}.xlsx")


@pytest.mark.slow
def test_a_duplicate_shows_its_own_figures_and_a_template_takes_a_start(libreoffice_user):
    template = shutil.copy(ROOT / "templates/ohmori-live.xlsx", "template.xlsx")
    libreoffice_user(
        {
            "two.xlsx": [write_live("a.xlsx", CITY, 90), ("duplicate", "Lockdown"), ("type", "icf", 30, 0.5)],
            "plan.xlsx": [write_live("b.xlsx", {}, 120, "planning"), ("duplicate", "Copy"), ("recalculate_hard",)],
            "dated.xlsx": [template, ("type", "date", 1, 46_000), ("type", "syr", 101, 0.8), ("recalculate_hard",)],
        }
    )
    for sheet, changes in {"Model": CITY, "Lockdown": CITY | {"icf": {30: 0.5}}}.items():
        assert f"Deaths: {expected(changes, 90)['CD'][90]:,.0f} " in headlines("two.xlsx", sheet)
        assert cli_json("run two.xlsx -o a.csv --sheet", sheet)["inputs"]["icf"].get("30") == changes.get(
            "icf", {}
        ).get(30)

    assert headlines("plan.xlsx", "Copy") == headlines("b.xlsx")
    wanted = expected({"syr": {101: 0.8}}, 400)
    assert_same_results(stored_results("dated.xlsx"), wanted)  # a hard recalculation has left no Err:522
    peak_date = openpyxl.load_workbook("dated.xlsx", data_only=True)["Summary"]["D7"].value
    assert peak_date == pd.Timestamp("2025-12-09") + pd.Timedelta(days=wanted["P"].idxmax() - 1)
    assert "400 days from 2025-12-09" in cli("run dated.xlsx -o a.csv").stdout


@pytest.mark.parametrize("model", MODELS)
def test_ironcalc_calculates_every_model_as_the_engine_does(model):
    days, contacts = 380 if model == "rn-excel" else 60, MODELS[model].contacts
    path = edit(write_live("a.xlsx", STEADY[model], days, model), {(contacts, 20): 0.9})
    book = ironcalc.load_from_xlsx(str(path), "en", "UTC")
    book.evaluate()
    book.save_to_xlsx("calculated.xlsx")

    changes = STEADY[model] | {contacts: {20: 0.9}}
    engine = helpers.simulate(changes, days=days, model=model)
    assert_same_results(stored_results("calculated.xlsx"), engine[list(MODELS[model].results)])
    assert_summary_is("calculated.xlsx", engine, model)
    ours = write_live("b.xlsx", changes, days, model)
    assert (told("calculated.xlsx"), headlines("calculated.xlsx")) == (told(ours), headlines(ours))
