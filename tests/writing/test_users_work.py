"""The user's formulas keep their stored values and their meaning, and their notes are kept or named."""

import csv
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.version import __version__
from ohmori_xl.files.opening import open_book
from ohmori_xl.files.references import References
from ohmori_xl.reading.inputs.reader import read_inputs
from ohmori_xl.writing.run_file import write_output
from ohmori_xl.writing.workbook.contents import Contents, ExtraSheet
from tests.helpers import (
    cli,
    cli_json,
    edit,
    expected,
    model_cell,
    parts,
    refusal,
    replace_in_part,
    save_rows,
    stored_results,
    understood,
)

MINE = "xl/worksheets/sheet1.xml"


def with_own_formulas(formulas):
    """A live workbook of 9 days, whose sheet Mine has these formulas in column A, each with its stored value."""
    with xlsxwriter.Workbook("in.xlsx") as book:
        mine, inputs = book.add_worksheet("Mine"), book.add_worksheet("Inputs")
        for row, (formula, stored) in enumerate(formulas.items()):
            mine.write_formula(row, 0, formula, None, stored)
        inputs.write_row(0, 0, ["n", "syr"])
        inputs.write_row(1, 0, [1, 0.5])
        book.define_name("infected", "=Model!$Z$5:$Z$13")
        book.define_name("share", "=Inputs!$B$2")
    cli("run in.xlsx --days 9 --formulas -o a.xlsx")
    return Path("a.xlsx")


def stored_in_mine(path):
    return [row[0].value for row in openpyxl.load_workbook(path, data_only=True)["Mine"]]


def test_only_formulas_that_depend_on_what_changed_get_new_values():
    before, after = (expected({"pfc": pfc, "syr": 0.5}, 9)["P"] for pfc in (1, 2))
    cases = {  # what each stores before and after. No calculator has PRIVATE.
        "=MAX(Model!Z5:Z13)": (before.max(), after.max()),
        "=A1*2": (before.max() * 2, after.max() * 2),
        "=SUM(infected)": (before.sum(), after.sum()),
        '=INDIRECT("Model!Z"&13)': (before[9], after[9]),
        "=OFFSET(Model!A4,9,25)": (before[9], after[9]),
        "=PRIVATE(Summary!B6)": (7, None),
        "=A6+1": (8, None),
        "=Model!Z13+1": (-5, None),  # our calculator does not give what was stored, so it is not trusted
        "=PRIVATE(Model!A5:A13)": (1, 1),
        "=PRIVATE(Model!Z5)": (2, 2),
        "=PRIVATE(share,Inputs!B2)": (3, 3),
        '=PRIVATE("Model!Z13",A9)': (4, 4),
    }
    path = with_own_formulas({formula: stored for formula, (stored, _) in cases.items()})
    cli("run --formulas -o same.xlsx", path)
    assert parts("same.xlsx")[MINE] == parts("in.xlsx")[MINE]
    cli("run --formulas --set pfc=2 -o b.xlsx", path)
    assert stored_in_mine("b.xlsx") == pytest.approx([value for _, value in cases.values()])


@pytest.mark.parametrize(
    ("formula", "sheets"),
    [
        ("SUM(Jan:Mar!B6)", {"Jan", "Feb 1", "Mar"}),
        ("SUM('Feb 1:Mar'!B6)", {"Feb 1", "Mar"}),
        ('[1]Jan!A1&"Mar!A1"', set()),
        ("SUM(Cases[count])", {"Mar"}),
        ("twice(2)", {"Jan"}),
        ('INDIRECT(A1&"!B2")', {"Own", "Feb 1"}),
    ],
)
def test_what_a_formula_reads(formula, sheets):
    with xlsxwriter.Workbook("a.xlsx") as book:
        own, *_, march = map(book.add_worksheet, ("Own", "Jan", "Feb 1", "Mar"))
        own.write("A1", "'Feb 1'")
        march.add_table("A1:A4", {"name": "Cases", "columns": [{"header": "count"}]})
        book.define_name("twice", "=_xlfn.LAMBDA(_xlpm.x,_xlpm.x*Jan!$A$1)")
    book = open_book(Path("a.xlsx"), None)
    assert {area.sheet.name for area in References(book).may_read(formula, book.sheets[0])} == sheets


def test_formulas_written_for_a_run_of_another_length_are_named():
    path = with_own_formulas({"=SUM(Model!Z5:Z13)": 0, "=Model!Z12": 0, "=SUM(Model!Z5:Z8)": 0})
    assert "only up to day 9, and it now has 12 days: Mine!A1." in cli("run --days 12", path).stderr
    assert "days after 6, which Model no longer has: Mine!A2." in cli("run --days 6", path).stderr


def test_an_input_that_reads_our_cells_is_never_left_contradicting_the_run():
    cli("run --days 9 --formulas -o a.xlsx", save_rows("in.xlsx", [["n", "rp"], [1, 14]]))
    edit("a.xlsx", {"B2": "=Model!E5+9"}, "Inputs")
    cli("run a.xlsx --formulas --set lp=4 -o b.xlsx")
    assert stored_results("b.xlsx")["rp"].tolist() == [13] * 9
    edit("a.xlsx", {"B2": "=MEDIAN(Model!E5+9,1,99)"}, "Inputs")
    assert "Inputs!B2: rp would have to be worked out again" in refusal("run a.xlsx --formulas --set lp=4")


def test_input_formulas_that_would_no_longer_give_the_run_are_replaced():
    cli("template a.xlsx --days 6")
    edit("a.xlsx", {("UP", 2): 5, ("UP", 3): "=U6", ("syr", 4): '=IF(A8>9,0.5,"")'})
    assert "formulas in the output: Model!H8, Model!U7." in cli("run a.xlsx --formulas --set UP@2=1 -o b.xlsx").stderr
    assert understood("b.xlsx") == {"UP": {2: 1, 3: 5}}


def test_an_input_takes_the_colour_of_its_place():
    def colour(path):
        return model_cell(openpyxl.load_workbook(path)["Model"], "pfc", 3).fill.fgColor.rgb

    cli("run --days 4 --formulas -o a.xlsx", save_rows("in.xlsx", [["n", "pfc"], [1, 2]]))
    cli("run a.xlsx --formulas --set pfc=3 -o b.xlsx")
    cli("run b.xlsx --formulas --sheet Inputs -o c.xlsx")
    assert [colour(f"{name}.xlsx") for name in "abc"] == ["FFF0F0F0", "FFFFFBE6", "FFF0F0F0"]


def test_formulas_beside_the_figures_are_kept_or_their_loss_is_named():
    cli("template a.xlsx --days 4")
    edit("a.xlsx", {"D6": "=B6*2", "D7": "=B7*7"}, "Summary")
    cli("run a.xlsx -o b.xlsx")
    assert [openpyxl.load_workbook("b.xlsx")["Summary"][cell].value for cell in ("D6", "D7")] == ["=B6*2", "=B7*7"]
    assert "these cells is replaced in the output: Summary!D7." in cli("run b.xlsx --start 2021-01-01").stderr


def test_text_typed_on_our_sheets_is_kept_or_its_loss_is_named():
    cli("template a.xlsx --days 4")
    edit("a.xlsx", {("P", 2): "check this"})
    edit("a.xlsx", {"B6": "=1+1"}, "Summary")
    edit("a.xlsx", {"B5": "総人口"}, "Variables")
    warnings = cli("run a.xlsx -o b.xlsx").stderr
    assert "replaced in the output: Model!Z6." in warnings
    assert "replaced in the output: Summary!B6." in warnings
    assert openpyxl.load_workbook("b.xlsx")["Variables"]["B5"].value == "総人口"


def test_explanations_from_another_version_are_renewed():
    cli("template a.xlsx --days 2")
    edit("a.xlsx", {"B5": "An older name"}, "Variables")
    replace_in_part("a.xlsx", "docProps/custom.xml", f">{__version__}<".encode(), b">0.0.1<")
    cli("run a.xlsx -o b.xlsx")
    assert openpyxl.load_workbook("b.xlsx")["Variables"]["B5"].value == "Initial population"


class TestFurtherSheets:
    @staticmethod
    def write(source, output, rows):
        inputs = read_inputs(open_book(Path(source), None), ReadOptions())
        extra = ExtraSheet("Fit", lambda workbook, sheet, styles: sheet.write_column(2, 0, rows))
        return write_output(Path(output), Contents(inputs.scenario, None, origin=inputs, extras=[extra]))

    @pytest.fixture(autouse=True)
    def _first(self):
        cli("template in.xlsx --days 3")
        self.write("in.xlsx", "a.xlsx", ["old", 1 / 3, 2])

    def test_an_untouched_one_is_replaced_whole(self):
        assert self.write(edit("a.xlsx", {}), "b.xlsx", ["new"]) == []
        assert list(openpyxl.load_workbook("b.xlsx")["Fit"].values)[2:] == [("new",)]

    def test_one_with_a_note_on_it_stays(self):
        assert "new results are on Fit 2" in self.write(edit("a.xlsx", {"A9": "mine"}, "Fit"), "b.xlsx", ["new"])[0]
        assert openpyxl.load_workbook("b.xlsx")["Fit"]["A9"].value == "mine"


class TestChangingTheModel:
    def test_untouched_sheets_give_way_under_the_same_names(self):
        rows = [["date", "pfc"], ["2021-03-01", 2], ["2021-03-04", 3]]
        cli("run --days 6 --formulas -o a.xlsx", save_rows("in.xlsx", rows))
        first = cli_json("run --model planning --formulas -o b.xlsx", edit("a.xlsx", {("syr", 3): 0.5}))
        book = openpyxl.load_workbook("b.xlsx")
        assert book.sheetnames == ["Model", "Summary", "Variables", "Inputs"]
        assert "Inputs" in model_cell(book["Model"], "pfc", 4).value
        again = cli_json("run b.xlsx --formulas -o c.xlsx")
        assert (again["model"], again["summary"], again["inputs"]["syr"]["3"]) == ("planning", first["summary"], 0.5)
        assert parts("c.xlsx") == parts("b.xlsx")
        assert sum(name.startswith("xl/charts/chart") for name in parts("b.xlsx")) == len(book["Summary"]._charts)

    @pytest.mark.parametrize(
        ("sheet", "cell", "value"),
        [
            ("Model", "CB9", "note"),
            ("Model", "H6", "=1/2"),
            ("Summary", "A50", "note"),
            ("Inputs", "F9", "=Summary!B6"),
        ],
    )
    def test_sheets_with_the_users_work_stay(self, sheet, cell, value):
        cli("run --days 6 -o a.xlsx", save_rows("in.xlsx", [["n", "pfc"], [1, 2]]))
        warnings = cli("run --model planning -o b.xlsx", edit("a.xlsx", {cell: value}, sheet)).stderr
        assert f"to keep your work ({sheet}!{cell}). The new results are on Model 2." in warnings
        assert openpyxl.load_workbook("b.xlsx")[sheet][cell].value == value
        assert cli_json("run b.xlsx")["model"] == "planning"


class TestNotes:
    @staticmethod
    def save(rows):
        with Path("in.csv").open("w", newline="") as stream:
            csv.writer(stream).writerows(rows)
        return "in.csv"

    def test_those_with_no_day_in_the_output_are_named(self):
        rows = [["Plan B"], ["n", "pfc", "Notes"], [1, 2, "start"], [9, 3, "schools open"], ["", "", "ask Sato"]]
        warnings = cli("run --days 5 -o a.csv", self.save(rows)).stderr
        assert "days after the last, 5, are not in the output: 9." in warnings
        assert "are not in the output: row 1 ('Plan B'), row 5 ('ask Sato')." in warnings
        assert pd.read_csv("a.csv")["Notes"][0] == "start"

    def test_so_are_those_around_a_table_of_ours(self):
        cli("template a.xlsx --days 3")
        edit("a.xlsx", {"CB6": "beside", "B12": "under"})
        assert "are not in the output: Model!CB6, Model!B12." in cli("run a.xlsx -o a.csv").stderr

    def test_one_too_long_for_a_cell_is_named(self):
        source = self.save([["n", "pfc", "Notes"], [1, 2, "x" * 40_000]])
        assert "cut short: Notes on day 1" in cli("run --days 2 -o a.xlsx", source).stderr
        assert "cut short" not in cli("run --days 2 -o a.csv", source).stderr

    @pytest.mark.slow
    def test_nothing_is_written_past_the_last_column(self):
        headers = [f"remark {number}" for number in range(16_310)]
        source = self.save([["n", "pfc", *headers], [1, 2, *("x" for _ in headers)]])
        assert "lacks 2 columns of notes: remark 16308," in cli("run --days 2 -o a.xlsx", source).stderr
        assert max(map(max, open_book(Path("a.xlsx"), None).sheets[0].rows.values())) == 16_384

    def test_columns_are_not_added_past_the_last_either(self):
        cli("template a.xlsx --days 2")
        assert "Model!XFD1: there is no room" in refusal("run --start 2021-01-01", edit("a.xlsx", {"XFD1": "far"}))


@pytest.mark.parametrize(
    ("part", "old", "new"),
    [
        ("[Content_Types].xml", b"<Override ", b"<Override < "),
        ("xl/drawings/drawing1.xml", b"</xdr:wsDr>", b""),
        ("xl/worksheets/sheet1.xml", b"<dataValidations ", b"<dataValidations <"),
        ("xl/worksheets/sheet1.xml", b'<col min="1"', b'<col min="one"'),
        (
            "xl/worksheets/sheet2.xml",
            b'errorTitle="ohmori-xl" error="Choose printed or once." sqref="B23"',
            b'sqref="?"',
        ),
        ("docProps/custom.xml", b'pid="2" name="ohmori-xl format"', b'pid="x" name="other"'),
    ],
)
def test_damage_that_only_the_editor_meets_is_bad_input(part, old, new):
    cli("template a.xlsx --days 2")
    replace_in_part("a.xlsx", part, old, new)
    if "drawing" in part:
        replace_in_part("a.xlsx", "xl/charts/chart1.xml", b"<a:t>", b"<a:t>Mine: ")
    assert "a.xlsx: it is damaged" in refusal("run a.xlsx")
    assert not Path("a-results.xlsx").exists()


@pytest.mark.parametrize("number", range(1, 6))
def test_the_damaged_cases_are_bad_input(shared, number):
    assert "it is damaged" in refusal(
        "run --days 12 --formulas -o a.xlsx", shared / f"cases/limits/damaged-{number}.xlsx"
    )
