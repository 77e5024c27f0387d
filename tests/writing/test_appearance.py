"""What shows without Excel's help: the points that charts store, and the printed page."""

import math

import openpyxl
import pytest

from ohmori_xl.writing.charts import Chart, Line
from ohmori_xl.writing.columns import Column, ColumnPlace
from ohmori_xl.writing.excel_charts import live_chart
from ohmori_xl.writing.new_workbook import new_workbook
from ohmori_xl.writing.styles import Styles
from tests.helpers import cli, expected, save_rows


def points(reference):
    return {point.idx: float(point.v) for point in reference.numRef.numCache.pt}


@pytest.fixture(params=["a new workbook", "the user's workbook", "an earlier output"])
def output(request):
    source = save_rows("in.xlsx", [["n", "pfc"], [1, 2]])
    if request.param == "a new workbook":
        cli("run in.xlsx --days 3 -o in.csv")
        source = "in.csv"
    if request.param == "an earlier output":
        cli("run in.xlsx --days 3 --set P1=9 -o earlier.xlsx")
        source = "earlier.xlsx"
    cli("run --days 12 --set P1=1 -o a.xlsx", source)
    return openpyxl.load_workbook("a.xlsx")


def test_charts_store_the_runs_points_and_pages_have_their_headings(output):
    curve = output["Summary"]._charts[0].series[0]
    assert list(points(curve.xVal).values()) == list(range(1, 13))
    assert list(points(curve.yVal).values()) == pytest.approx(list(expected({"pfc": 2}, 12)["P"]))
    model, summary = output["Model"], output["Summary"]
    assert (model.print_title_rows, model.print_title_cols) == ("$2:$4", "$A:$A")
    assert (model.page_setup.fitToWidth, model.page_setup.fitToHeight) == (5, 0)
    assert summary.sheet_properties.pageSetUpPr.fitToPage


def test_a_curve_finds_its_points_and_leaves_gaps_for_blanks():
    with new_workbook("a.xlsx") as workbook:
        sheet, style = workbook.add_worksheet("It's"), Styles(workbook).number("0")
        sheet.write_column("A1", [1, 2, 3])
        sheet.write_column("B1", [5.5, math.nan, 7.0], style)
        days, cases = Column("Day", range(3)), Column("Cases", range(3))
        chart = Chart("Cases", days, "People", [Line("Cases", cases)])
        places = {days: ColumnPlace("It's", 0, 0), cases: ColumnPlace("It's", 0, 1)}
        sheet.insert_chart("D1", live_chart(workbook, chart, places, from_zero=True))
    assert points(openpyxl.load_workbook("a.xlsx").active._charts[0].series[0].yVal) == {0: 5.5, 2: 7}


@pytest.mark.parametrize("days", [20, 600])  # a long table is streamed past XlsxWriter
def test_a_reports_chart_stores_the_points_of_its_table(days):
    for name, pfc in (("a", 1.1), ("b", 2)):
        save_rows(f"{name}.xlsx", [["n", "pfc"], [1, pfc]])
    cli(f"batch a.xlsx b.xlsx --days {days} --start 2021-03-01 --jobs 1 -o out")
    sheet = openpyxl.load_workbook("out/index.xlsx")["Curves"]
    curve = sheet._charts[0].series[1]
    in_cells = [cell.value for (cell,) in sheet[curve.yVal.numRef.f.partition("!")[2]]]
    assert list(points(curve.yVal).values()) == in_cells
    assert in_cells == pytest.approx(list(expected({"pfc": 2}, days)["P"]), abs=0.0005)
    assert list(points(curve.xVal).values()) == list(range(44256, 44256 + days))
