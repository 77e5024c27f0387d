"""The Segments sheet, which joins an otherwise ordinary workbook."""

from ohmori_xl.methods.inchworm import InchwormFit
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import axis_top
from ohmori_xl.writing.reports.report import Column, Page, Table

_LOWEST_TOP = 3


def axis_tops(fit: InchwormFit) -> dict[str, float]:
    """The first few cases can give an m of hundreds."""
    fitted = fit.run.scenario.values["m"][: fit.segments[-1].last]
    top = axis_top(fitted, shown=0.8, least=max(_LOWEST_TOP, 1.25 * fitted[len(fitted) // 2 :].max()))
    return {"m": top} if top else {}


def segments_page(fit: InchwormFit) -> Page:
    scenario, segments = fit.run.scenario, fit.segments
    columns = [
        Column("First day", [each.first for each in segments], "0"),
        Column("Last day", [each.last for each in segments], "0"),
        Column("m", [each.m for each in segments], look.number_format(3)),
    ]
    if scenario.start:
        columns.append(Column("From", [scenario.date_of(each.first) for each in segments], look.DATE_FORMAT))
        columns.append(Column("To", [scenario.date_of(each.last) for each in segments], look.DATE_FORMAT))
    note = f"As fitted. For a forecast, type a new m on Model after day {segments[-1].last}."
    return Page("Segments", "Segments", [Table(columns)], [note, fit.counts.description])
