"""Policies as changes to one base, and the workbook of their comparison."""

import random
import shutil

import openpyxl
import pandas as pd
import pytest

from tests.app.page import Page, run_shown_commands
from tests.helpers import ROOT, cli, expected, refusal, save_rows, stored_results

BASE = {"P1": 100, "pfc": 1.5}
MASKS, VACCINATION = {"icf": {10: 0.7, 31: 1}}, {"v": {21: 0.1, 22: 0.2}}


@pytest.fixture
def planned(page):
    page.fill({"days": "80", "start": "2021-03-01", "value-P1": "100", "value-R0": "1.8"})
    page.add_policy("Masks", "Period", "icf", value="0.7", first="2021-03-10", last="30")
    page.add_policy("Vaccination", "Ramp", "v", value="0", end_value="20%", first="20", last="22")
    return page


def infections(changes, days=80):
    return round(expected(changes, days)["CAP"][days])


def figures(base, masks=MASKS):
    return {
        "Base": infections(base),
        "Masks": infections(base | masks),
        "Vaccination": infections(base | VACCINATION),
    }


def swept(path):
    cli("sweep -o swept.csv --jobs 1", path)
    return pd.read_csv("swept.csv", index_col="scenario", keep_default_na=False)


def test_correcting_the_base_corrects_every_policy_and_each_can_be_edited_again(planned):
    assert planned.compared() == figures(BASE)
    planned.press("Base")
    planned.fill({"value-TN1": "50,000"})
    assert planned.compared() == figures(BASE | {"TN1": 50_000})
    planned.press("Edit Masks")
    planned.fill({"change-value": "0.5"})
    wanted = figures(BASE | {"TN1": 50_000}, {"icf": {10: 0.5, 31: 1}})
    assert planned.compared() == wanted
    assert f"{wanted['Base']:,}" in planned.text("#comparison")
    planned.press("Copy this policy")
    assert planned.compared()["Masks 2"] == wanted["Masks"]


@pytest.mark.slow
def test_a_policy_lies_over_the_bases_changes_and_does_not_move_its_r0(page):
    page.fill({"days": "80", "value-P1": "100", "value-syr": "0.5", "value-R0": "2.1"})  # so pfc is 1
    page.add("Change", "icf", value="1.2", first="40")
    page.add_policy("Both", "Change", "icf", value="0.9", first="20")
    page.add("Change", "syr", value="0.8", first="1")
    wanted = {"P1": 100, "syr": 0.8, "icf": {20: 0.9}}
    assert page.compared()["Both"] == infections(wanted)
    page.press("Download fixed values")
    saved = stored_results(page.save())
    assert list(saved["P"]) == pytest.approx(list(expected(wanted, 80)["P"]))
    run_shown_commands(page.one("#run-command").text)
    pd.testing.assert_frame_equal(saved, stored_results("scenario-results.xlsx"))


@pytest.mark.slow
def test_the_command_lines_for_a_policy_on_an_edited_file_give_its_download(page):
    page.drop(save_rows("plan.xlsx", [["n", *BASE], [1, *BASE.values()]]))
    page.fill({"days": "60", "value-TN1": "50,000"})
    page.add_policy("Masks", "Period", "icf", value="0.7", first="10", last="30")
    page.press("Download fixed values")
    run_shown_commands(page.one("#run-command").text)
    pd.testing.assert_frame_equal(stored_results(page.save()), stored_results("base-results.xlsx"))


def test_the_charts_mark_when_each_policys_measures_apply(planned):
    bars = [each for each in planned.layout("#compared-1")["shapes"] if each.get("ysizemode")]
    colours = {each["line"]["color"]: each["name"] for each in planned.traces("#compared-1")}
    assert {colours[bar["fillcolor"]]: (bar["x0"], bar["x1"]) for bar in bars} == {
        "Masks": ("2021-03-10", "2021-03-30"),
        "Vaccination": ("2021-03-20", "2021-05-19"),  # to the end, since a ramp's last value holds
    }


def test_the_comparison_holds_its_base_and_measures_reopens_and_runs_with_sweep(planned, tmp_path):
    planned.press("Download the comparison")
    saved = planned.save()
    book = openpyxl.load_workbook(saved)
    assert {"Model", "Scenarios", "Base", "Averted"} < set(book.sheetnames)
    assert book.active.title == "Comparison"
    assert swept(saved)["total_infected"].round().to_dict() == figures(BASE)

    other = Page(tmp_path)
    other.drop(saved)
    assert other.compared() == figures(BASE)
    other.press("Masks")
    assert other.one("[name=change-last]").value == "2021-03-30"


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_sweep_gives_the_pages_figures_for_any_policies(page, seed):
    draw = random.Random(seed)
    page.fill({"model": draw.choice(["ohmori", "planning"])})
    page.fill({"value-R0": f"{draw.uniform(1.5, 3):.2f}", "value-syr": "0.7", "start": draw.choice(["", "2024-02-20"])})
    for name in ("2021", "=A1", "Écoles"):
        first, symbol = draw.randint(1, 30), draw.choice(["icf", "syr", "R0"])
        shape, parts = draw.choice([("Change", ()), ("Period", ("last",)), ("Ramp", ("last", "end_value"))])
        further = {"last": str(first + draw.randint(1, 30)), "end_value": "0.9"}
        value = f"{draw.uniform(0.6, 1):.3f}"
        page.add_policy(name, shape, symbol, value=value, first=str(first), **{each: further[each] for each in parts})
    shown = page.compared()
    page.press("Download the comparison")
    saved = page.save()
    assert list(swept(saved)["total_infected"].round()) == list(shown.values())
    page.drop(saved)
    assert page.compared() == shown


@pytest.mark.slow
@pytest.mark.parametrize("name", ["threshold-policy.xlsx", "age-groups.xlsx"])
def test_the_comparison_of_a_workbook_with_its_own_formulas_keeps_them(page, name):
    def opened(path):
        page.drop(path)
        if page.all("#file .question"):
            page.press("Use the sheet's own formulas")

    opened(shutil.copy(ROOT / "samples" / name, "."))
    for value in ("0.02", "0.03"):  # the second time, the workbook has our sheets already
        page.press("+ Policy")
        page.fill({"change-value": value})
        shown = page.compared()
        assert len(set(shown.values())) > 1
        page.press("Download the comparison")
        opened(page.save())
        assert page.compared() == shown


def test_another_place_is_not_compared(page):
    page.drop(save_rows("one.xlsx", [["n", "TN1"], [1, 14_000_000]]))
    page.press("+ Policy")
    assert not page.all("[name=change-symbol] [value=TN1]")
    rows = [["scenario", "TN1"], ["Here"], ["Nara", 350_000]]
    page.drop(save_rows("two.xlsx", [["n", "pfc"], [1, 2]], Places=rows))
    assert list(page.compared()) == ["Here", "Nara"]
    assert "“Nara” has another population than “Here”" in page.text("#headline")
    assert "averted" not in page.text("#comparison")


def test_a_file_whose_first_scenario_has_measures_says_what_is_compared(page):
    page.drop(save_rows("a.xlsx", [["n", "pfc"], [1, 2]], Plans=[["scenario", "icf@9"], ["Some", 0.9], ["More", 0.8]]))
    assert list(page.compared()) == ["Base", "Some", "More"]
    assert "not with its first scenario, “Some”" in page.text("#toast")


@pytest.mark.parametrize(
    "rows",
    [
        [["input", "Stronger", "Base case"], ["P1", 100, 100], ["pfc", 1.5, 1.5], ["icf", 0.8, 1]],
        [["scenario", "input", "value"], *(["Base case", *each] for each in BASE.items()), ["Stronger", "icf", 0.8]],
    ],
)
@pytest.mark.slow
def test_a_files_versions_become_policies(page, rows):
    page.drop(save_rows("a.xlsx", rows))
    page.press("Base case")
    page.fill({"days": "80"})
    assert page.compared() == {"Base case": infections(BASE), "Stronger": infections(BASE | {"icf": 0.8})}


def test_a_faulty_sheet_of_scenarios_is_named_and_the_inputs_still_open(page):
    page.drop(save_rows("a.xlsx", [["n", "pfc"], [1, 2]], Plans=[["scenario", "icf@9"], ["Some", "lots"]]))
    assert "Plans!B2" in page.text("#as-read .caution")
    assert page.one("#value-pfc").value == "2"


@pytest.mark.parametrize("name", ["", "base", "Total"])
@pytest.mark.slow
def test_a_name_that_a_workbook_could_not_hold_is_refused(page, name):
    page.press("+ Policy")
    page.fill({"title": name})
    assert list(page.marked()) == ["title"]


def test_a_report_that_has_no_inputs_says_so(page, shared):
    old_download = shared / "cases" / "live" / "comparison.xlsx"
    page.drop(old_download)
    for message in (page.text("#file .fault"), refusal("sweep -o out.xlsx", old_download)):
        assert "It holds results, but no inputs" in message


@pytest.mark.parametrize("file", [None, ("plan.csv", b"n,pfc\n1,3\n")])
@pytest.mark.slow
def test_a_live_download_has_room_for_a_policy_unless_its_days_were_chosen(page, file):
    page.drop(file) if file else page.fill({"value-pfc": "3"})
    epidemic = int(page.figures()["Days run"])
    page.press("Download live workbook")
    assert len(stored_results(page.save())) >= 2 * epidemic
    page.fill({"days": "30"})
    page.press("Download live workbook")
    assert len(stored_results(page.save())) == 30
