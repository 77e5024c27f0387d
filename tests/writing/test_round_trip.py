"""The output keeps the user's own work, and each input has one place to be edited."""

import io
import re
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from PIL import Image as Picture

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
    save_parts,
    save_rows,
    schema_errors,
    stored_results,
    understood,
    write_live,
)

ROWS = [
    ["n", "pfc", "syr", "Notes"],
    *([day, 2, "=IF(A2>0,0.5,1)", "=not a formula" * (day == 2)] for day in range(1, 31)),
]
CHANGED_FOR_A_REASON = {
    "[Content_Types].xml", "_rels/.rels", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml",
    "docProps/custom.xml",
}  # fmt: skip


def picture():
    buffer = io.BytesIO()
    Picture.new("RGB", (8, 8), "red").save(buffer, "png")
    return buffer


def decorate(book, sheet):
    """What people add to a workbook, through openpyxl."""
    sheet["D5"].comment = Comment("Checked", "Office")
    sheet["D6"].font = Font(italic=True)
    mine = book.create_sheet("Summary" if "Summary" not in book else "Mine")
    mine["A1"] = f"=SUM({sheet.title}!B5:B9)"
    chart = LineChart()
    chart.title = "My chart"
    chart.add_data(Reference(sheet, 2, 5, 2, 9))
    mine.add_chart(chart, "C3")
    mine.add_image(Image(picture()), "C20")
    mine.defined_names["mine"] = DefinedName("mine", attr_text=f"{mine.title}!$A$1")


def by_openpyxl():
    book = openpyxl.load_workbook(save_rows("a.xlsx", [row[:3] for row in ROWS]))
    decorate(book, book["Inputs"])
    book.save("a.xlsx")
    return Path("a.xlsx")


def by_xlsxwriter(name="a.xlsx"):
    with xlsxwriter.Workbook(name) as book:
        sheet, mine = book.add_worksheet("Inputs"), book.add_worksheet("Summary")
        for index, row in enumerate(ROWS):
            sheet.write_row(index, 0, row[:3], book.add_format({"num_format": "0.000", "bold": True}))
            sheet.write_string(index, 3, row[3])
            if index:
                sheet.write_formula(index, 2, row[2], None, 0.5)
        sheet.write_comment("D5", "Checked")
        sheet.conditional_format(
            "B2:B9", {"type": "cell", "criteria": ">", "value": 1, "format": book.add_format({"italic": True})}
        )
        mine.write("A1", "=SUM(Inputs!B5:B9)")
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Inputs!$B$5:$B$9"})
        mine.insert_chart("C3", chart)
        mine.insert_image("C20", "red.png", {"image_data": picture()})
        mine.add_sparkline("A2", {"range": "Inputs!B5:B9"})
        book.define_name("Summary!mine", "=Summary!$A$1")
        book.set_custom_property("Owner", "Office")
        if name.endswith(".xlsm"):
            book.add_vba_project(io.BytesIO(b"stands in for a macro project"), is_stream=True)
    return Path(name)


def count_charts(path):
    return sum(bool(re.fullmatch(r"xl/charts/chart\d+\.xml", name)) for name in parts(path))


@pytest.mark.parametrize("writer", ["openpyxl", "XlsxWriter", "LibreOffice"])
def test_the_users_parts_stay_byte_for_byte(writer, request):
    source = by_openpyxl() if writer == "openpyxl" else by_xlsxwriter()
    if writer == "LibreOffice":
        source = request.getfixturevalue("libreoffice")(source)
    cli("run --formulas -o b.xlsx", source)
    cli("run --formulas -o c.xlsx b.xlsx")
    before, after, again = parts(source), parts("b.xlsx"), parts("c.xlsx")
    assert {name for name in before if after[name] != before[name]} <= CHANGED_FOR_A_REASON
    assert again == after
    assert schema_errors("b.xlsx") <= schema_errors(source)
    book = openpyxl.load_workbook("c.xlsx")
    assert book.sheetnames == ["Model", "Summary 2", "Variables", "Inputs", "Summary"]
    assert "mine" in book["Summary"].defined_names
    assert {book.active.title, *(sheet.title for sheet in book if sheet.sheet_view.tabSelected)} == {"Inputs"}
    assert_same_results(stored_results("c.xlsx"), expected({"pfc": 2, "syr": 0.5}, 30))
    assert openpyxl.load_workbook(source)["Inputs"]["B2"].number_format == book["Inputs"]["B2"].number_format


def test_our_charts_look_the_same_in_any_programs_workbook():
    cli("run --start 2021-01-01 -o b.xlsx", by_openpyxl())
    chart = openpyxl.load_workbook("b.xlsx")["Summary 2"]._charts[0]
    assert (chart.series[0].smooth, chart.x_axis.delete, chart.title.overlay) == (False, False, False)
    assert schema_errors("b.xlsx") == set()


def test_macros_are_kept_or_their_loss_is_named():
    cli("run", by_xlsxwriter("a.xlsm"))
    assert parts("a-results.xlsm")["xl/vbaProject.bin"] == parts("a.xlsm")["xl/vbaProject.bin"]
    assert b"macroEnabled" in parts("a-results.xlsm")["[Content_Types].xml"]
    assert "cannot hold macros" in cli("run a.xlsm -o b.xlsx").stderr
    assert not any(b"vbaProject" in content or b"macroEnabled" in content for content in parts("b.xlsx").values())


@pytest.mark.parametrize("resaved", [False, True])
def test_work_on_our_own_sheets_survives_running_again(resaved, request):
    cli("template a.xlsx --days 40")
    book = openpyxl.load_workbook("a.xlsx")
    sheet = book["Model"]
    decorate(book, sheet)
    sheet["BY4"], sheet["BY9"], sheet["BZ4"], sheet["BZ9"] = "Notes", "schools shut", "Twice P", "=2*Z9"
    sheet["Z9"].font = Font(color="FFFF0000")
    model_cell(sheet, "syr", 10).value = "=1/Mine!B1"
    book["Mine"]["B1"], book["Summary"]["A40"], book["Summary"]["D6"] = 4, "Seen by the board", "high"
    book.save("a.xlsx")
    source = request.getfixturevalue("libreoffice")("a.xlsx") if resaved else "a.xlsx"
    cli("run --days 60 --formulas -o b.xlsx", source)
    cli("run --days 50 --set pfc=2 --in-place b.xlsx")

    book = openpyxl.load_workbook("b.xlsx")
    sheet = book["Model"]
    assert book.sheetnames == ["Model", "Summary", "Variables", "Mine"]
    assert (sheet["BY9"].value, sheet["BZ9"].value, sheet["D5"].comment.text) == ("schools shut", "=2*Z9", "Checked")
    assert (sheet["D6"].font.italic, sheet["Z9"].font.color.rgb) == (True, "FFFF0000")
    assert model_cell(sheet, "syr", 10).value == "=1/Mine!B1"
    assert (book["Summary"]["A40"].value, book["Summary"]["D6"].value) == ("Seen by the board", "high")
    assert count_charts("b.xlsx") == 5
    assert "$54" in book["Summary"]._charts[0].series[0].yVal.numRef.f
    assert_same_results(stored_results("b.xlsx"), expected({"pfc": 2, "syr": {10: 0.25}}, 50))
    assert schema_errors("b.xlsx") <= schema_errors(source)


def test_formulas_that_read_our_results_are_not_left_stale(libreoffice):
    book = openpyxl.load_workbook(write_live("a.xlsx", {}, 30))
    book.create_sheet("Mine").append(["=MAX(Model!Z5:Z34)", "=1+1"])
    book.create_sheet("Further").append(["=Mine!A1*2"])
    book.save("a.xlsx")
    cli("run --set pfc=2 -o b.xlsx", libreoffice("a.xlsx"))
    peak = expected({"pfc": 2}, 30)["P"].max()
    assert [cell.value for cell in openpyxl.load_workbook("b.xlsx", data_only=True)["Mine"][1]] == pytest.approx(
        [peak, 2]
    )
    shown = openpyxl.load_workbook(libreoffice("b.xlsx"), data_only=True)["Further"]["A1"].value
    assert shown == pytest.approx(2 * peak)


def test_inserted_and_deleted_columns_and_a_renamed_sheet():
    cli("template a.csv --days 20")
    cli("run a.csv -o a.xlsx")
    book = openpyxl.load_workbook("a.xlsx")
    book["Model"].delete_cols(26)
    book["Model"].insert_cols(23)
    book["Model"]["W4"], book["Model"]["W6"], book["Model"].title = "Mine", "here", "City's {plan}"
    book.save("a.xlsx")
    cli("run a.xlsx --formulas --in-place")
    assert stored_results("a.xlsx", "City's {plan}")["Mine"][2] == "here"
    assert_same_results(stored_results("a.xlsx", "City's {plan}"), expected({}, 20))
    cli("verify a.xlsx")


def test_other_spellings_of_the_xml_are_renewed_too():
    cli("template a.xlsx --days 9")
    contents, part = parts("a.xlsx"), "xl/worksheets/sheet1.xml"
    prefixed = re.sub(rb"<(/?)(?=[a-z])", rb"<\1x:", contents[part]).replace(b' xmlns="', b' xmlns:x="')
    save_parts("a.xlsx", contents | {part: re.sub(rb'(<x:c) (r="\w+") (s="\d+")', rb"\1 \3 \2", prefixed)})
    cli("run a.xlsx")
    assert_same_results(stored_results("a-results.xlsx"), expected({}, 9))


def test_a_shared_formula_outlives_the_cell_that_held_its_text():
    cli("template a.xlsx --days 4")
    part = "xl/worksheets/sheet1.xml"
    replace_in_part("a.xlsx", part, b"<f>I5</f>", b'<f t="shared" si="0" ref="I6:J6">I5*0.5</f>')
    replace_in_part("a.xlsx", part, b"<f>J5</f>", b'<f t="shared" si="0"/>')
    assert "input formulas in the output: Model!I6" in cli("run a.xlsx --set icf=1").stderr
    assert openpyxl.load_workbook("a-results.xlsx")["Model"]["J6"].value == "=J5*0.5"


def test_what_cannot_be_kept_is_named():
    edit(write_live("a.xlsx", {}, 20), {("RM", 9): 5})
    warnings = cli("run a.xlsx").stderr
    assert "had been edited, and are replaced in the output: Model!BM13." in warnings
    assert "Give --formulas to keep them live" in warnings
    edit("a.xlsx", {"D27": "my total"})
    assert "Model!D27: this cell is in the way" in refusal("run a.xlsx --days 30")


def test_an_input_formula_is_never_left_contradicting_the_run():
    cli("template a.xlsx --days 9")
    edit("a.xlsx", {("rp", 1): "=E5+9"})
    cli("run a.xlsx --set lp=4")
    assert stored_results("a-results.xlsx")["rp"].tolist() == [13] * 9
    assert openpyxl.load_workbook("a-results.xlsx")["Model"]["F5"].value == "=E5+9"


def test_rearranged_sheets_are_left_alone():
    cli("template a.xlsx --days 9")
    book = openpyxl.load_workbook("a.xlsx")
    book["Summary"].insert_rows(7)
    book["Model"].delete_rows(12)
    book["Model"].delete_cols(4, 18)
    book.save("a.xlsx")
    warnings = cli("run a.xlsx --days 9").stderr
    assert "new results are on Model 2" in warnings
    assert "new results are on Summary 2" in warnings
    cli("run a-results.xlsx -o c.xlsx")
    assert openpyxl.load_workbook("c.xlsx").sheetnames == openpyxl.load_workbook("a-results.xlsx").sheetnames


@pytest.mark.slow
def test_someone_elses_formulas_are_never_overwritten(shared):
    source = shared / "workbooks/foreign/two-faults.xlsx"
    cli("run --formulas -o a.xlsx", source)
    assert parts("a.xlsx")["xl/worksheets/sheet2.xml"] == parts(source)["xl/worksheets/sheet2.xml"]
    assert "FAIL: sheet 'Simulation'" in cli("verify a.xlsx", status=1).stdout
    cli("verify a.xlsx --sheet Model")
    cli("verify a.xlsx --sheet Simulation", status=1)


def test_a_zero_typed_over_a_linked_event_is_a_disagreement():
    cli("run --formulas --days 6 -o b.xlsx", save_rows("a.xlsx", [["n", "UP"], [1, 0], [2, 5], [3, 0]]))
    assert understood("b.xlsx") == {"UP": {2: 5}}
    assert "UP is 0 on day 2, which disagrees with 5 in Inputs!B3" in refusal("run", edit("b.xlsx", {("UP", 2): 0}))


@pytest.mark.parametrize("live", ["", "--formulas"])
class TestOnePlaceForEachInput:
    @pytest.fixture(autouse=True)
    def _output(self, live):
        cli(f"run {live} -o b.xlsx", save_rows("a.xlsx", [["n", "pfc"], *([day, 2] for day in range(1, 10))]))

    def test_the_users_sheet_stays_the_place(self):
        edit("b.xlsx", {"B10": 3, "A11": 10, "C1": "T", "C2": 50}, "Inputs")
        assert understood("b.xlsx") == {"pfc": {1: 2, 9: 3}, "T": {1: 50}}
        assert cli_json("run b.xlsx")["days"] == 10

    def test_an_input_that_it_lacks_is_edited_on_model(self):
        cli("run -o c.xlsx", edit("b.xlsx", {("syr", 4): 0.5}))
        assert understood("c.xlsx") == {"pfc": {1: 2}, "syr": {1: 1, 4: 0.5}}

    def test_a_disagreement_is_never_settled_silently(self):
        edit("b.xlsx", {("pfc", 9): 3})
        assert "Model!D13: pfc is 3 on day 9, which disagrees with 2 in Inputs!B10" in refusal("run b.xlsx")
        assert understood("b.xlsx", "--sheet", "Inputs") == {"pfc": {1: 2}}
        cli("run b.xlsx --sheet Model -o c.xlsx")
        assert understood("c.xlsx") == {"pfc": {1: 2, 9: 3}}

    def test_a_broken_or_deleted_model_sheet_loses_nothing_silently(self):
        cli("run b.xlsx --deaths once --in-place")
        assert "Choose with --sheet Inputs or --sheet Model" in refusal(
            "run", edit("b.xlsx", {("n", 4): 40}, to="c.xlsx")
        )
        book = openpyxl.load_workbook("b.xlsx")
        book.remove(book["Model"])
        book.save("d.xlsx")
        assert cli_json("run d.xlsx")["settings"] == {"deaths": "once"}

    def test_a_value_that_was_set_lasts_and_is_mentioned(self, live):
        assert "pfc must be edited on Model" in cli(f"run b.xlsx {live} --set pfc@5=1 -o c.xlsx").stderr
        assert "Model overrides Inputs for pfc" in cli(f"run c.xlsx {live} -o d.xlsx").stderr
        assert understood("d.xlsx") == {"pfc": {1: 2, 5: 1}}
        assert "disagrees" in refusal("run", edit("d.xlsx", {"B2": 4}, "Inputs"))
