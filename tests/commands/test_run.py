import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ohmori_xl.models import MODELS
from tests.helpers import (
    assert_same_results,
    cli,
    cli_json,
    edit,
    expected,
    model_cell,
    parts,
    refusal,
    replace_in_part,
    schema_errors,
    stored_results,
    stored_summary,
    understood,
)


def test_edit_a_template_and_run_it():
    cli("template plan.xlsx")
    before = edit("plan.xlsx", {("syr", 101): 0.8}).read_bytes()
    printed = cli("run plan.xlsx").stdout
    assert "syr 1; 0.8 from day 101" in printed
    assert "72,828" in printed  # Table 4 of the 2023 paper
    assert_same_results(stored_results("plan-results.xlsx"), expected({"syr": {101: 0.8}}, 400))
    assert stored_summary("plan-results.xlsx")["Infected (P): day of the peak"] == 174
    assert Path("plan.xlsx").read_bytes() == before


def test_the_workbook_is_laid_out_for_editing():
    cli("template plan.xlsx --days 30 --set syr@11=0.8")
    book = openpyxl.load_workbook("plan.xlsx")
    sheet = book["Model"]
    assert book.sheetnames == ["Model", "Summary", "Variables"]
    assert [cell.value for cell in sheet[4]] == ["n", *MODELS["ohmori"].columns]
    assert sheet.freeze_panes == "B5"
    assert [model_cell(sheet, "syr", day).value for day in (1, 10, 11, 12)] == [1, "=H13", 0.8, "=H15"]
    rule = next(rule for rule in sheet.data_validations.dataValidation if "H15" in rule.sqref)
    assert (rule.formula1, rule.formula2) == ("0", "1")
    charts = book["Summary"]._charts
    assert len(charts) == 4
    assert all(chart.x_axis.title and chart.y_axis.title for chart in charts)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("options", ["", "--formulas", "--formulas --start 2021-03-01"])
def test_written_files_follow_the_schema(model, options):
    cli(f"template a.xlsx --days 12 --model {model}")
    cli(f"run a.xlsx {options}")
    assert schema_errors("a.xlsx") == schema_errors("a-results.xlsx") == set()


@pytest.mark.parametrize("name", ["b.xlsx", "b.csv", "b.xlsm"])
def test_an_output_is_a_valid_input(name):
    cli("template a.csv --days 90 --set frI=0.1 --set pfc=2 --set NAP@9=-1,000 --start 2021-03-01")
    first = cli_json("run a.csv --deaths once --set icf@50=0 --set syr@3=0.1234567890123456 -o", name)
    second = cli_json("run -o c.csv", name)
    assert second | {key: first[key] for key in ("output", "origins", "why_this_model")} == first
    assert (second["settings"], second["start"]) == ({"deaths": "once"}, "2021-03-01")


def test_csv_has_one_header_and_full_precision():
    cli("template a.csv --days 60 --set pfc=1.7")
    cli("run a.csv -o b.csv")
    table = pd.read_csv("b.csv")
    assert list(table) == ["n", *MODELS["ohmori"].columns]
    assert f",{1.7 / 5!r}," in Path("b.csv").read_text()
    assert_same_results(table, expected({"pfc": 1.7}, 60))


def test_set_holds_to_the_end_and_says_what_it_overrides():
    cli("template a.xlsx --days 50 --set syr@30=0.5 --set UP@9=2")
    assert understood("a.xlsx", "--set", "syr@40=10%", "--set", "syr@20=0.9", "--set", "UP@5=1") == {
        "syr": {1: 1, 20: 0.9, 40: 0.1},
        "UP": {5: 1, 9: 2},
    }
    assert "overrides the file's change on day 30" in cli("run a.xlsx --set syr=0.9").stderr
    assert "changes to syr after day 20 are left out" in cli("run a.xlsx --days 20").stderr


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot(suffix, start):
    cli("template a.csv --days 20")
    cli(f"run a.csv --plot a.{suffix}")
    assert Path(f"a.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o a.xlsx", "never overwritten"),
        ("-o b.txt", "must end in"),
        ("-o b.csv --formulas", "cannot hold formulas"),
        ("--plot b.doc", "must end in"),
        ("--set syr", "not of the form"),
        ("--set syr@x=1", "not of the form"),
        ("--set syr=80", "type 80%"),
        ("--set syr@99=1", "--days"),
        ("--set pfc=1 --set pfc=2", "twice"),
        ("--start 9999-12-30", "years 1901 to 2100"),
        ("--days 0", "--days"),
        ("--sheet Nope", "Choose from: Model"),
        ("--map x=nope", "no column called"),
        ("--in-place -o b.xlsx", "does not go with"),
        ("--model seir", "written for the ohmori model"),
    ],
)
def test_bad_usage_is_refused_and_writes_nothing(options, message):
    cli("template a.xlsx --days 20")
    assert message in refusal(f"run a.xlsx {options}")
    assert [path.name for path in Path().iterdir()] == ["a.xlsx"]


def test_a_template_does_not_replace_a_file_unasked():
    cli("template a.xlsx --days 5 --set pfc=2")
    assert "--force" in refusal("template a.xlsx")
    cli("template a.xlsx --force --days 5")
    assert understood("a.xlsx") == {}


def test_every_faulty_cell_is_named_once():
    cli("template a.xlsx --days 50")
    edit("a.xlsx", {("syr", 3): 80, ("lp", 9): "five", ("T", 20): True, ("pfc", 30): "#N/A", ("TN1", 7): 5})
    message = refusal("run a.xlsx")
    assert "a.xlsx: 5 problems" in message
    assert all(f"Model!{cell}:" in message for cell in ("H7", "E13", "O24", "D34", "B11"))


def test_an_early_epidemic_keeps_its_dates():
    cli("template a.xlsx --days 3 --start 1918-09-01")
    assert cli_json("run a.xlsx")["start"] == "1918-09-01"


def test_one_day_is_enough():
    cli("template a.xlsx --days 1")
    cli("run a.xlsx --formulas")
    cli("verify a-results.xlsx")
    assert cli_json("run a-results.xlsx --days 3")["days"] == 3


def test_a_workbook_from_a_newer_format_is_refused():
    cli("template a.xlsx --days 5")
    assert b"ohmori-xl format" in parts("a.xlsx")["docProps/custom.xml"]
    replace_in_part("a.xlsx", "docProps/custom.xml", b'format"><vt:lpwstr>1', b'format"><vt:lpwstr>2')
    assert "Upgrade" in refusal("run a.xlsx")


def test_the_main_job_imports_nothing_heavy():
    cli("template a.xlsx --days 5 --start 2021-01-01")
    command = [sys.executable, "-X", "importtime", "-m", "ohmori_xl", "run", "a.xlsx"]
    imported = {
        line.split()[-1]
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "numpy" in imported
    assert imported.isdisjoint({"pandas", "scipy", "matplotlib", "formulas", "openpyxl", "distributed"})
