"""Edited through openpyxl, a workbook loses every stored value, so whatever LibreOffice returns it has calculated."""

import csv
import re
from pathlib import Path

import formulas
import openpyxl
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.models import MODELS
from tests.helpers import (
    BRISK,
    BUSY,
    assert_same_results,
    cli,
    cli_json,
    edit,
    expected,
    model_cell,
    quietly,
    save_rows,
    simulate,
    stored_results,
    stored_summary,
    write_live,
)


def assert_summary_is(path, results, model="ohmori"):
    shown = stored_summary(path)
    for figure, value in zip(MODELS[model].figures, quietly(ohmori_xl.summarise, results), strict=True):
        assert shown[figure.label] == ("none" if value != value else pytest.approx(value, rel=1e-9, abs=1e-6)), (
            figure.key
        )


def test_formulas_store_their_values_and_use_only_old_functions():
    write_live("a.xlsx", BUSY, 80)
    assert_same_results(stored_results("a.xlsx"), expected(BUSY, 80))
    book = openpyxl.load_workbook("a.xlsx")
    results = [cell.value for row in book["Model"].iter_rows(min_row=5, min_col=22) for cell in row]
    summary = [cell.value for row in book["Summary"] for cell in row if cell.data_type == "f"]
    assert len(results) == 80 * 55
    assert all(text.startswith("=") for text in results)
    bare = re.sub(r'"[^"]*"', "", " ".join(results + summary))
    old = "IF IFERROR MIN MAX TRUNC INT MOD SUMPRODUCT INDEX MATCH CHAR COUNT COUNTA ISERROR OR ROW ROWS SUM"
    assert set(re.findall(r"([A-Z.]+)\(", bare)) <= set(old.split())
    assert not re.search(r"[A-Z]:\$?[A-Z]+(?![A-Z$\d])", bare)


@pytest.mark.parametrize("model", MODELS)
def test_no_formula_outgrows_excels_limit(model):
    cli(f"template a.xlsx --days 3 --model {model}")
    book = openpyxl.load_workbook("a.xlsx")
    book["Model"].title = "A model sheet with a long name."
    book.save("a.xlsx")
    cli("run a.xlsx --formulas")
    texts = [
        cell.value
        for row in openpyxl.load_workbook("a-results.xlsx")["Summary"]
        for cell in row
        if cell.data_type == "f"
    ]
    assert max(len(text.replace("$7", "$20004")) for text in texts) <= 8192


@pytest.mark.parametrize("deaths", ["printed", pytest.param("once", marks=pytest.mark.slow)])
def test_libreoffice_follows_edits_to_every_kind_of_input(libreoffice, deaths):
    write_live("a.xlsx", {}, 220)
    changes = BUSY | {
        "TN1": 900_000, "P1": 3, "lp": {30: 7, 55: 3, 150: 35}, "rp": {30: 20, 60: 3, 70: 12, 150: 35},
        "rpI": {45: 35, 66: 1}, "b": {80: 0.04}, "icf": {90: 0, 95: 0.9},
        "i": 0.9, "bp": 4, "al": 0.8, "alI": 0.7, "alV": 0.6,
    }  # fmt: skip
    by_day = {symbol: given if isinstance(given, dict) else {1: given} for symbol, given in changes.items()}
    edit("a.xlsx", {(symbol, day): value for symbol, steps in by_day.items() for day, value in steps.items()})
    edit("a.xlsx", {"B23": deaths}, "Summary")
    assert model_cell(openpyxl.load_workbook("a.xlsx", data_only=True)["Model"], "P", 50).value is None

    recalculated = libreoffice("a.xlsx")
    changes["deaths"] = deaths
    engine = simulate(changes, days=220)
    assert_same_results(stored_results(recalculated), engine[list(MODELS["ohmori"].results)])
    assert_same_results(stored_results(recalculated), expected(changes, 220))
    assert_summary_is(recalculated, engine)
    assert cli_json("verify", recalculated)["formulas_checked"] == 220 * 55


@pytest.mark.slow
def test_libreoffice_follows_edits_to_the_companion_models(libreoffice):
    edits = {
        "seir": {"R_m": {1: 3, 40: 2}, "v": {20: 0.004}},
        "rn-excel": {"m": {1: 1.3, 200: 2}, "Q": {20: 3e7, 90: 6e7}, "w": {1: 0.2}, "tau": {1: 7}, "S_obs": {5: 40}},
        "siqr": {"beta": {30: 0.9}, "q": {50: 0.3}},
    }
    for model, changes in edits.items():
        write_live(f"{model}.xlsx", {"vaccine": "full"} if model == "rn-excel" else {}, 420, model)
        edit(
            f"{model}.xlsx", {(symbol, day): value for symbol, steps in changes.items() for day, value in steps.items()}
        )
    for (model, changes), path in zip(edits.items(), libreoffice(*(f"{model}.xlsx" for model in edits)), strict=True):
        engine = simulate(changes | ({"vaccine": "full"} if model == "rn-excel" else {}), days=420, model=model)
        assert_same_results(stored_results(path), engine[list(MODELS[model].results)])
        assert_summary_is(path, engine, model)


@pytest.mark.slow
def test_summary_warns_as_the_inputs_are_edited(libreoffice):
    write_live("live.xlsx", {"pfc": 2}, 200)
    cli("run live.xlsx -o fixed.xlsx")
    cases = {
        edit("live.xlsx", {}, to="untouched.xlsx"): "No warnings.",
        edit("live.xlsx", {("rpI", 9): 36}, to="long.xlsx"): "rpI must be a whole number from 1 to 35",
        edit("live.xlsx", {("v", 70): 0.8}, to="capped.xlsx"): "From day 70: V is capped",
        edit("live.xlsx", {("syr", 9): 80}, to="pasted.xlsx"): "THESE RESULTS ARE WRONG",
        edit("live.xlsx", {("pfc", 9): "high"}, to="text.xlsx"): "Some results are errors",
        edit("live.xlsx", {("pfc", 1): 1}, to="slow.xlsx"): "not over on the last day",
        edit("fixed.xlsx", {}, to="current.xlsx"): "No warnings.",
        edit("fixed.xlsx", {("fr", 200): 0.001}, to="stale.xlsx"): "out of date",
    }
    for path, words in zip(libreoffice(*cases), cases.values(), strict=True):
        assert words in " ".join(stored_summary(path)), path.name


@pytest.mark.slow
def test_longer_periods_widen_the_window(libreoffice):
    changes = {"pfc": 9, "lp": 50, "rp": 90, "syr": 0.5, "P1": 100}
    path = libreoffice(edit(write_live("a.xlsx", changes, 230), {("rp", 60): 104}))
    assert_same_results(stored_results(path), expected(changes | {"rp": {1: 90, 60: 104}}, 230))


@pytest.mark.slow
def test_numbers_are_shown_without_minus_zero_or_hashes(libreoffice):
    results = simulate(BUSY | {"TN1": 8e9, "P1": 9000, "pfc": 2.5, "UP": {320: -0.01}}, days=330)
    assert results["RP"].between(-0.04, 0, inclusive="neither").any()
    quietly(ohmori_xl.write, results, "a.xlsx")
    shown = libreoffice("a.xlsx", to="csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,true")
    cells = {cell for row in csv.reader(shown.read_text().splitlines()) for cell in row}
    assert not [cell for cell in cells if re.fullmatch(r"-0\.?0*|--.*|#+", cell)]
    assert {"-100000", "-100,000.0", "8,000,000,000"} <= cells


@pytest.mark.slow
def test_the_stock_evaluator_agrees():
    write_live("a.xlsx", BRISK, 14)
    solution = formulas.ExcelModel().loads("a.xlsx").finish().calculate()
    sheet = openpyxl.load_workbook("a.xlsx")["Model"]

    def value(symbol, day):
        return solution[f"'[a.xlsx]MODEL'!{model_cell(sheet, symbol, day).coordinate}"].value[0, 0]

    wanted = expected(BRISK, 14)
    assert_same_results(
        pd.DataFrame({symbol: [value(symbol, day) for day in wanted.index] for symbol in wanted}), wanted
    )


def test_a_live_model_follows_edits_to_the_users_own_sheet(libreoffice):
    daily = [["lp", 4], [], ["n", "pfc", "syr", "UP"], [1, 2, "８０%"], *([day] for day in range(2, 61))]
    changes = [["n", "pfc", "UP"], [1, 2], [10, 1.5, 3], [60]]
    for name, rows in {"daily": daily, "changes": changes}.items():
        cli("run --formulas --days 60 -o", f"{name}.xlsx", save_rows(f"{name}-in.xlsx", rows))
    edit("daily.xlsx", {"B1": 6, "B23": 1.2, "D9": 7}, "Inputs")
    edit("changes.xlsx", {"A3": 20, "A5": 40, "B5": 0.9}, "Inputs")
    wanted = [
        {"lp": 6, "pfc": {1: 2, 20: 1.2}, "syr": 0.8, "UP": {6: 7}},
        {"pfc": {1: 2, 20: 1.5, 40: 0.9}, "UP": {20: 3}},
    ]
    for path, each in zip(libreoffice("daily.xlsx", "changes.xlsx"), wanted, strict=True):
        assert_same_results(stored_results(path), expected(each, 60))
        cli("run --days 60 -o again.csv", path)
        assert_same_results(pd.read_csv(Path("again.csv")), expected(each, 60))
