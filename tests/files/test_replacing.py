"""One rule: an untouched output of ours is replaced quietly. Anything else is first kept, and the user is told."""

import os
from pathlib import Path

import openpyxl
import pytest

import ohmori_xl
from tests.helpers import cli, edit, quietly, save_rows, understood

WRITERS = [
    ("run a.xlsx", "a-results.xlsx"),
    ("run a.xlsx -o b.csv", "b.csv"),
    ("run a.xlsx -o b.csv --plot b.svg", "b.svg"),
    ("template b.xlsx --force --days 5", "b.xlsx"),
    ("batch a.xlsx -o out", "out/index.xlsx"),
    ("batch a.xlsx -o out", "out/a-results.xlsx"),
    ("sweep a.xlsx --vary pfc=1,2", "a-sweep.xlsx"),
    ("verify live.xlsx --report b.xlsx", "b.xlsx"),
    ("rt cases.csv --daily", "cases-rt.xlsx"),
    ("inchworm cases.csv --daily --forecast 1", "cases-inchworm.xlsx"),
]


def kept():
    return sorted(Path().rglob("*-kept-*"))


@pytest.mark.parametrize(("line", "name"), WRITERS)
def test_every_command_keeps_what_is_not_its_own(line, name):
    cli("template a.xlsx --days 5")
    if "live" in line:
        cli("template live.xlsx --days 3 --formulas")
    Path("cases.csv").write_text("n,cases\n" + "".join(f"{day},{20 + day % 3}\n" for day in range(1, 22)))
    target = Path(name)
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(b"my own work")
    told = cli(line).stderr
    copy = target.with_stem(f"{target.stem}-kept-1")
    assert copy.name in told
    assert copy.read_bytes() == b"my own work"
    assert "kept" not in cli(line).stderr
    assert kept() == [copy]


def test_each_edited_output_gets_its_own_copy():
    cli("template a.xlsx --days 5")
    edits = []
    for value in (0.5, 0.6):
        cli("run a.xlsx")
        edits.append(edit("a-results.xlsx", {("syr", 2): value}).read_bytes())
    cli("run a.xlsx")
    assert [path.read_bytes() for path in kept()] == edits
    assert "1 converted" in cli("batch . -o out").stdout


@pytest.mark.parametrize(
    ("options", "is_kept"), [("--days 50", True), ("--set syr=0.3", True), ("--days 200", False), ("--formulas", False)]
)
def test_in_place_keeps_the_inputs_that_it_takes_out(options, is_kept):
    cli("template a.xlsx --days 120 --set syr@101=0.8")
    cli(f"run a.xlsx --in-place {options}")
    assert [understood(path) for path in kept()] == ([{"syr": {1: 1, 101: 0.8}}] if is_kept else [])


@pytest.mark.parametrize("is_our_output", [False, True])
def test_writing_over_what_was_read_keeps_the_users_sheets(is_our_output):
    path = save_rows("a.xlsx", [["n", "pfc"], [1, 2], [2, 2]], Notes=[["mine"]])
    if is_our_output:
        quietly(ohmori_xl.run, path, path := Path("b.xlsx"))
    with pytest.warns(ohmori_xl.OhmoriWarning) as warnings:
        ohmori_xl.write(ohmori_xl.read(path), path)
    assert any("kept as" in str(each.message) for each in warnings)
    assert openpyxl.load_workbook(*kept())["Notes"]["A1"].value == "mine"


def test_with_no_cache_nothing_is_lost_and_all_still_works(monkeypatch):
    Path("not a folder").touch()
    monkeypatch.setenv("OHMORI_XL_CACHE", os.fspath(Path("not a folder").resolve()))
    cli("template a.csv --days 5")
    for value in (2, 2, 3):
        cli(f"run a.csv -o b.csv --set pfc={value}")
    assert [understood(path) for path in kept()] == [{"pfc": {1: 2}}]
