"""Damaged and outsized files end in a right result or a clear refusal."""

import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from ohmori_xl.base import limits
from ohmori_xl.files.opening import open_book
from tests import mutation
from tests.helpers import cli, refusal, replace_in_part, save_parts, save_rows

SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.slow
def test_mutated_files_never_give_a_traceback():
    files = mutation.sound_files()
    outcomes = {seed: mutation.outcome(files, seed) for seed in range(500)}
    assert {seed: each for seed, each in outcomes.items() if each not in (0, 1, 2)} == {}
    assert {0, 2} <= set(outcomes.values())


def test_many_small_sheets_share_one_budget():
    space = "urn:oasis:names:tc:opendocument:xmlns"
    cell = '<t:table-cell t:number-columns-repeated="1000" o:value-type="float" o:value="1"/>'
    row = f'<t:table-row t:number-rows-repeated="1000">{cell}</t:table-row>'
    sheets = "".join(f'<t:table t:name="{number}">{row}</t:table>' for number in range(500))
    content = (
        f'<o:document-content xmlns:o="{space}:office:1.0" xmlns:t="{space}:table:1.0">{sheets}</o:document-content>'
    )
    save_parts("a.ods", {"META-INF/manifest.xml": "opendocument.spreadsheet", "content.xml": content})
    assert "a.ods: it has over 3,000,000 cells" in refusal("run a.ods")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'r="B2"', b'r="XFE2"'),
        (b'r="B2"', b'r="A2"'),
        (b'<row r="2"', b'<row r="1048577"'),
        (b'<row r="2"', b'<row r="1"'),
    ],
)
def test_cells_that_no_sheet_can_have(old, new):
    assert "damaged" in refusal("run", replace_in_part(save_rows("a.xlsx", [["n", "pfc"], [1, 2]]), SHEET, old, new))


@pytest.mark.parametrize(
    "line",
    ["run a.csv", "run n.csv --start 2101-01-01", "sweep a.csv --vary pfc=1,2", "template b.csv --start 1900-12-31"],
)
def test_the_years_of_day_1_hold_on_every_path(line):
    Path("a.csv").write_text("date,pfc\n2101-01-01,2\n2101-01-02,2\n")
    Path("n.csv").write_text("n,pfc\n1,2\n")
    assert f"{limits.LAST_YEAR}" in refusal(line)


def test_a_long_sheet_is_read_in_full_only_on_request():
    Path("a.csv").write_text("case\n" * (limits.MAX_ROWS + 5))
    book = open_book(Path("a.csv"))
    assert book.sheets[0].is_cut_short
    assert len(book.in_full().sheets[0].rows) == limits.MAX_ROWS + 5


@pytest.mark.parametrize("kind", ["xlsx", *(pytest.param(kind, marks=pytest.mark.slow) for kind in ("ods", "xls"))])
def test_merged_cells_and_percentages_are_known(libreoffice, kind):
    book = openpyxl.Workbook()
    for column, code in enumerate(("0.0%", '0"%"', "General", "0%"), 1):
        book.active.cell(2, column, 0.5).number_format = code
    book.active["B1"] = "rates"
    book.active.merge_cells("B1:D1")
    book.save("a.xlsx")
    (sheet,) = open_book(Path("a.xlsx") if kind == "xlsx" else libreoffice("a.xlsx", to=kind)).sheets
    assert (sheet.merged, sheet.percentages) == ([(1, 2, 1, 4)], {(2, 1), (2, 4)})


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory of a process")
def test_the_files_that_once_broke_it_end_within_4_gb(shared):
    import resource

    def cap_memory():
        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))

    paths = sorted((shared / "cases/limits").iterdir())
    assert len(paths) == 11
    for path in paths:
        command = [sys.executable, "-m", "ohmori_xl", "run", path, "--days", "12", "--formulas", "-o", "out.xlsx"]
        done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap_memory)
        assert done.returncode == 0 or done.stderr.startswith(f"Error: {path}: "), done.stderr


@pytest.mark.parametrize("name", ["a:b", "A name that is far too long for Excel"])
def test_our_sheet_under_a_name_that_excel_does_not_allow(name):
    cli("template a.xlsx --days 4")
    replace_in_part("a.xlsx", "xl/workbook.xml", b'name="Model"', f'name="{name}"'.encode())
    assert f"does not allow the sheet name '{name}'" in refusal("run a.xlsx")


def test_a_cell_in_no_column_on_a_sheet_that_is_edited():
    cli("template a.xlsx --days 4")
    replace_in_part("a.xlsx", "xl/worksheets/sheet2.xml", b'<c r="A3"', b'<c r="3"')
    assert "row 3 is in no column" in refusal("run a.xlsx")
