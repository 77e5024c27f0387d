"""Native Excel charts of values by day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter import Workbook

from ohmori_xl.writing.styles import COUNT_FORMAT, CURVES, DATE_FORMAT, GENERAL, GREY, INK, RULE

WIDTH, HEIGHT = 520, 300
_DASHES = ("solid", "long_dash", "round_dot")  # once the colours run out


@dataclass(frozen=True)
class Curve:
    name: str
    across: str  # ranges, such as Model!$A$5:$A$404. The chart stores the points that it finds there.
    up: str
    colour: str = ""
    dotted: bool = False
    points: bool = False  # marks with no line, for observations


def curves_chart(
    workbook: Workbook,
    title: str,
    axis_titles: tuple[str, str],
    curves: Sequence[Curve],
    span: tuple[float, float] | None = None,
    *,
    dated: bool = False,
    days: int = 0,
    from_zero: bool = True,
    top: float | None = None,
    size: tuple[int, int] = (WIDTH, HEIGHT),
) -> Any:
    """With dates and no span, the curves must share their `days` dates, and the axis follows them."""
    follows_dates = dated and span is None
    chart = workbook.add_chart({"type": "line"} if follows_dates else {"type": "scatter", "subtype": "straight"})
    for index, curve in enumerate(curves):
        chart.add_series(_series(curve, curve.colour or CURVES[index % len(CURVES)], _DASHES[index // len(CURVES) % 3]))
    across, up = (axis(text) for text in axis_titles)
    across |= {"label_position": "low", "num_format": DATE_FORMAT if dated else "General"}
    if follows_dates:
        across |= {"date_axis": True, "major_unit": max(1, math.ceil(days / 4)), "major_unit_type": "days"}
    if span and span[1] > span[0]:
        across |= {"min": span[0], "max": span[1]}
        if dated:
            across["major_unit"] = max(1, round((span[1] - span[0]) / 5))
    grid = {"visible": True, "line": {"color": "#E8EAED"}}
    chart.set_x_axis(across)
    up |= {"min": 0, "num_format": COUNT_FORMAT} if from_zero else {"num_format": GENERAL}
    chart.set_y_axis(up | {"max": top, "major_gridlines": grid, "label_position": "low"})
    chart.set_legend({"position": "bottom", "font": {"size": 9}} if len(curves) > 1 else {"none": True})
    return finished(chart, title, size)


def axis(title: str) -> dict[str, Any]:
    font = {"size": 9, "color": GREY}
    return {"name": title, "name_font": font | {"bold": False}, "num_font": font, "line": {"color": RULE}}


def finished(chart: Any, title: str, size: tuple[int, int] = (WIDTH, HEIGHT)) -> Any:
    chart.set_title({"name": title, "name_font": {"size": 12, "color": INK}})
    chart.set_chartarea({"border": {"color": RULE}})
    chart.set_size({"width": size[0], "height": size[1]})
    return chart


def _series(curve: Curve, colour: str, dashes: str) -> dict[str, Any]:
    series: dict[str, Any] = {"categories": f"={curve.across}", "values": f"={curve.up}"}
    # XlsxWriter takes a name of the form `sheet!A1` for a reference.
    series["name"] = curve.name.replace("!", "ǃ")
    if curve.points:
        marker = {"type": "circle", "size": 3, "fill": {"color": colour}, "border": {"color": colour}}
        return series | {"line": {"none": True}, "marker": marker}
    return series | {
        "line": {"color": colour, "width": 1 if curve.dotted else 1.75, "dash_type": "dash" if curve.dotted else dashes}
    }
