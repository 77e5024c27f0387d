"""The reproduction number by day, with its charts."""

import numpy as np

from ohmori_xl.methods.observation import WEEK
from ohmori_xl.methods.rt import PROVISIONAL_DAYS, RtTable
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import Band, Chart, Line, axis_top
from ohmori_xl.writing.columns import Column, Values
from ohmori_xl.writing.reports.report import Page, Report, Table

_METHODS = (
    "R is after Cori et al. (2013), for the seven days that end on its row. Its chart leaves out days with an R_doubt.",
    "R_e is after Omata and Mitsuya (2021), by day of infection. Its provisional days assume that the trend goes on.",
)
_FORMATS = {
    "n": "0",
    "date": look.DATE_FORMAT,
    "cases": look.number_format(0),
    "r": look.number_format(4),
    **dict.fromkeys(("R", "R_low", "R_high", "R_e"), look.number_format(2)),
    **dict.fromkeys(("provisional", "R_doubt"), ""),
}
_WIDTH = 7.5  # narrow, so that the charts are in view
_WIDTHS = {"n": 5, **dict.fromkeys(("date", "cases", "smoothed", "infections", "provisional", "R_doubt"), 10.5)}
_GREY = "#9AA5B1"
_LOWEST_TOP = 3


def rt_report(found: RtTable) -> Report:
    columns = _columns(found)
    charts = _charts(found, columns)
    table = Table(list(columns.values()), frozen_columns=0)
    notes = [found.counts.description, *found.sentences[1:], *_METHODS]
    days = charts[0].across
    _, r, threshold, low, high = charts[0].columns
    data = Table([Column(days.heading, days.values, days.number_format), r, low, high, threshold])
    pages = [
        Page("Rt", found.sentences[0], [table], notes, found.warnings, aside=charts),
        Page("Chart data", "R on the days that have no R_doubt", [data]),
    ]
    return Report(pages, table)


def rt_charts(found: RtTable) -> list[Chart]:
    """R, the cases, and R by day of infection."""
    return _charts(found, _columns(found))


def _columns(found: RtTable) -> dict[str, Column]:
    return {
        name: Column(name, values, _FORMATS.get(name, look.number_format(1)), _WIDTHS.get(name, _WIDTH))
        for name, values in found.columns.items()
    }


def _charts(found: RtTable, columns: dict[str, Column]) -> list[Chart]:
    days = columns["date" if found.counts.start else "n"]
    threshold = Column("Threshold", np.ones(len(days.values)), "0")
    return [
        _r_chart(days, found, threshold),
        _cases_chart(days, columns),
        _papers_chart(days, columns["R_e"], threshold),
    ]


def _r_chart(days: Column, found: RtTable, threshold: Column) -> Chart:
    is_sound = np.array(found.columns["R_doubt"]) == ""
    r, low, high = (
        Column(name, np.where(is_sound, found.columns[name], np.nan), _FORMATS[name])
        for name in ("R", "R_low", "R_high")
    )
    lines = [Line("R", r, look.CURVES[1]), Line("R = 1", threshold, _GREY, dotted=True)]
    band = Band("95% interval", low, high, look.NARROW_BAND_FILL)
    return Chart("Reproduction number (Cori et al.)", days, "R", lines, [band], top=_r_axis_top(high.values))


def _r_axis_top(values: Values) -> float | None:
    """Early values may run off the chart, but never the latest."""
    latest = np.nan_to_num(np.array(values[-WEEK:], dtype=float)).max()
    return axis_top(values, shown=0.95, least=max(_LOWEST_TOP, latest))


def _settled_and_provisional(name: str, column: Column, colour: str) -> list[Line]:
    estimated = np.flatnonzero(~np.isnan(np.array(column.values, dtype=float)))  # incomplete last days are not
    settled = max(int(estimated.max(initial=0)) + 1 - PROVISIONAL_DAYS, 1)
    return [
        Line(name, column, colour, rows=slice(settled)),
        Line(f"{name}, provisional", column, colour, dotted=True, rows=slice(settled - 1, None)),
    ]


def _cases_chart(days: Column, columns: dict[str, Column]) -> Chart:
    lines = [
        Line("Reported cases", columns["cases"], _GREY, points=True),
        Line("7-day mean", columns["smoothed"], look.CURVES[1]),
        *_settled_and_provisional("Infections", columns["infections"], look.CURVES[0]),
    ]
    top = axis_top(columns["cases"].values, shown=0.99, least=np.nan_to_num(columns["infections"].as_list()).max() + 1)
    return Chart("Cases and infections", days, "People a day", lines, top=top)


def _papers_chart(days: Column, r_e: Column, threshold: Column) -> Chart:
    lines = [*_settled_and_provisional("R_e", r_e, look.CURVES[0]), Line("R_e = 1", threshold, _GREY, dotted=True)]
    return Chart("By day of infection (Omata and Mitsuya)", days, "R_e", lines, top=_r_axis_top(r_e.values))
