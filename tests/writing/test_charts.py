"""One description of a chart gives the same points in Excel, in Matplotlib and on the page."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from ohmori_xl.app.charts import Plot
from ohmori_xl.writing import plots
from ohmori_xl.writing.charts import Band, Chart, Line
from ohmori_xl.writing.columns import Column
from ohmori_xl.writing.reports.drawing import write_report
from ohmori_xl.writing.reports.report import Page, Report, Table
from ohmori_xl.writing.styles import DATE_FORMAT

DATES = [date(2021, 3, 1) + timedelta(days) for days in range(5)]


@pytest.fixture
def chart():
    middle, low, high = (Column(name, np.arange(5.0) + lift, "0") for name, lift in (("m", 0), ("l", -2), ("h", 3)))
    band = Band("Range", low, high, "#CCCCCC", rows=slice(1, None))
    return Chart("$5 or $6", Column("Date", DATES, DATE_FORMAT), "People", [Line("A <b>", middle)], [band], slice(4))


def test_in_excel_stacked_areas_add_up_to_the_bands_edges(chart):
    write_report(Report([Page("Page", "Title", [chart, Table(chart.columns)])]), Path("a.xlsx"))
    (areas,) = openpyxl.load_workbook("a.xlsx").active._charts
    floor, band, line = (
        {point.idx: float(point.v) for point in series.val.numRef.numCache.pt}
        for part in areas._charts
        for series in part.series
    )
    assert line == {0: 0, 1: 1, 2: 2, 3: 3}
    assert {row: (floor[row], floor[row] + band[row]) for row in band} == {1: (-1, 4), 2: (0, 5), 3: (1, 6)}
    assert areas.y_axis.scaling.min is None


def test_in_a_picture(chart, monkeypatch):
    figures = []
    monkeypatch.setattr(plots, "_save", lambda figure, path: figures.append(figure))
    plots.save_plot([chart], Path("a.png"))
    (axes,) = figures[0].axes
    assert (list(axes.lines[0].get_xdata()), list(axes.lines[0].get_ydata())) == (DATES[:4], [0, 1, 2, 3])
    assert set(axes.collections[0].get_paths()[0].vertices[:, 1]) == {-1, 0, 1, 4, 5, 6}
    assert axes.get_ylim()[0] < -1
    assert axes.get_title("left") == r"\$5 or \$6"


def test_on_the_page(chart):
    drawn = [(each["name"], each["x0"], each["y"]) for each in Plot(chart).figure["data"]]
    assert drawn == [
        ("Range", "2021-03-02", [-1, 0, 1]),
        ("Range", "2021-03-02", [4, 5, 6]),
        ("A &lt;b&gt;", "2021-03-01", [0, 1, 2, 3]),
    ]
