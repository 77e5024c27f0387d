"""The planning model in files: choosing it, running ohmori's files with it, and its live sheet."""

from pathlib import Path

import pytest

from tests.helpers import BUSY, ROOT, cli, cli_json, edit, refusal, save_rows, write_live

DAYS = [["n", "pfc", "T"], [1, 1.5, 0], [30, 1.2, 5000]]


def read(path, *more):
    """The model, and the inputs as `run` understood them."""
    found = cli_json("run -o out.csv", path, *more)
    return found["model"], found["inputs"] | found["settings"]


def with_column(header, value):
    return [[*DAYS[0], header], [*DAYS[1], value], DAYS[2]]


@pytest.mark.parametrize(
    ("header", "symbol", "value"),
    [("h", "h", 0.1), ("Doses", "doses", 500), ("Length of stay", "stay", 7), ("P_min", "P_min", 2), ("VE", "ve", 0.5)],
)
def test_an_input_of_its_own_makes_a_file_plannings(header, symbol, value):
    layouts = {
        "column": (with_column(header, value), {}),
        "above": ([["syr", 1], [header, value], [], *DAYS], {}),
        "beside": (DAYS, {"Constants": [["syr", 1], [header, value]]}),
        "alone": ([["pfc", 1.5], [header, value]], {}),
    }
    for name, (rows, sheets) in layouts.items():
        model, inputs = read(save_rows(f"{name}.xlsx", rows, **sheets))
        assert (model, inputs[symbol], inputs["pfc"]["1"]) == ("planning", {"1": value}, 1.5), name


def test_so_does_its_setting_or_a_mapping():
    model, inputs = read(save_rows("a.xlsx", with_column("mixing", "standard")))
    assert (model, inputs["mixing"]) == ("planning", "standard")
    model, inputs = read(save_rows("b.xlsx", with_column("jabs", 9)), "--map", "jabs=doses")
    assert (model, inputs["doses"]) == ("planning", {"1": 9})


@pytest.mark.parametrize("header", ["H", "s", "caught", "In a hospital bed"])
def test_no_other_column_does(header):
    assert read(save_rows("a.xlsx", with_column(header, 0.5)))[0] == "ohmori"


def test_nor_does_a_table_of_data_on_another_sheet():
    assert read(save_rows("a.xlsx", DAYS, Data=[["town", "doses"], ["Ota", 5], ["Oji", 6]]))[0] == "ohmori"


def assert_runs_with_the_same_inputs(path):
    _, as_ohmori = read(path)
    model, as_planning = read(path, "--model", "planning")
    del as_ohmori["deaths"]
    assert (model, {symbol: as_planning[symbol] for symbol in as_ohmori}) == ("planning", as_ohmori)


def test_ohmoris_files_run_with_it():
    save_rows("plain.xlsx", [["deaths", "once"], ["syr", 0.5], [], *DAYS])
    save_rows("results.xlsx", [["day", "pfc", "N", "RPM", "p", "AP", "RM"], *([n, 2, 9, 9, 9, 9, 9] for n in (1, 2))])
    cli("run plain.xlsx --formulas --days 60 -o linked.xlsx")
    cli("run plain.xlsx --days 60 -o results.csv")
    write_live("live.xlsx", BUSY, 70)
    released = sorted(each for each in (ROOT / "tests/released/format-1").glob("*.xlsx") if each.stem != "planning")
    for path in ("plain.xlsx", "results.xlsx", "linked.xlsx", "results.csv", "live.xlsx", *released):
        assert_runs_with_the_same_inputs(path)


def test_a_header_that_looks_like_one_of_its_inputs_is_asked_about():
    save_rows("a.xlsx", with_column("dosses", 500))
    assert "looks like doses" in refusal("run a.xlsx --model planning")


def test_inputs_typed_into_our_ohmori_workbook_count():
    edit(write_live("a.xlsx", BUSY, 70), {"CA4": "doses", "CA5": 100, "CA14": 250})
    assert read("a.xlsx", "--model", "planning")[1]["doses"]["10"] == 250
    edit("a.xlsx", {"CA14": -1})
    assert "CA14: doses is -1" in refusal("run a.xlsx --model planning")


def test_infected_people_who_leave_are_refused_by_cell():
    write_live("a.xlsx", {"P1": 50, "UP": {3: -5}}, 10)
    assert "Model!U7: UP is -5" in refusal("run a.xlsx --model planning")


def test_its_own_files_are_read_back_as_plannings():
    cli("template a.xlsx --model planning --days 40 --mixing standard")
    cli("run a.xlsx -o a.csv")
    for path in (Path("a.xlsx"), Path("a.csv")):
        model, inputs = read(path)
        assert (model, inputs["mixing"]) == ("planning", "standard")
