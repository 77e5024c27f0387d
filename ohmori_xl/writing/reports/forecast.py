"""The Forecast sheets, which join an otherwise ordinary workbook, and the table of quantiles."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ohmori_xl.engine.values import Floats
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.methods.forecast.forecast import Forecast
from ohmori_xl.methods.forecast.projection import QUANTILES
from ohmori_xl.methods.forecast.track_record import HALF_BAND, MEDIAN, WIDE_BAND, TrackRecord
from ohmori_xl.methods.observation import WEEK
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import Band, Chart, Line, axis_top
from ohmori_xl.writing.columns import Column
from ohmori_xl.writing.reports.report import Page, Table

_MEDIAN_COLOUR = "#0B5394"
_PEOPLE = look.number_format(0)
_WIDTH = 14


def fan_chart(found: Forecast) -> Chart:
    """From the first day that was calibrated to."""
    outlook, past = found.outlook, found.counts.values[found.outlook.first :]
    days = [found.day_of(index) for index in range(outlook.first, found.today + outlook.days)]
    reported = np.append(np.where(past < 0, np.nan, past), np.full(outlook.days, np.nan))
    quantiles = np.vstack([np.full((len(past), len(QUANTILES)), np.nan), outlook.quantiles])
    median, half_from, half_to, wide_from, wide_to = _spread(quantiles)
    label = "Reported, shared among each week's days" if found.counts.step == WEEK else "Reported"
    lines = [
        Line(label, _people("Reported", reported), look.GREY, points=True),
        Line("The model's curve", _people("Model's curve", outlook.curve), look.CURVES[0]),
        Line("Median", median, _MEDIAN_COLOUR),
    ]
    bands = [
        Band("95% band", wide_from, wide_to, look.WIDE_BAND_FILL),
        Band("50% band", half_from, half_to, look.NARROW_BAND_FILL),
    ]
    # A backlog, or the far edge of the wide band, must not flatten the rest.
    needed = 1.2 * max(np.nanmax(quantiles[:, HALF_BAND]), outlook.curve.max(), 1)
    top = axis_top(np.append(reported, quantiles[:, WIDE_BAND]), shown=0.9, least=needed)
    across = _days("Date" if found.counts.start else "Day", days)
    return Chart("Reported cases, and the forecast", across, "Cases a day", lines, bands, top=top, size=(820, 360))


def quantile_table(found: Forecast, *, weekly: bool) -> Table:
    days, quantiles = found.rows(weekly=weekly)
    columns = [Column(f"q{level:g}", quantiles[:, place], _PEOPLE) for place, level in enumerate(QUANTILES)]
    return Table([_days(DATE if found.counts.start else DAY, days), *columns], frozen_columns=1)


def forecast_pages(found: Forecast) -> list[Page]:
    note = "The chance that a day's reported cases will be no more than each figure is in its heading."
    return [_main_page(found), Page("Quantiles", "Quantiles", [quantile_table(found, weekly=False)], [note])]


def _days(heading: str, days: Sequence[date | int]) -> Column:
    return Column(heading, days, look.DATE_FORMAT if isinstance(days[0], date) else "0", _WIDTH)


def _people(heading: str, values: Floats | list[float]) -> Column:
    return Column(heading, values, _PEOPLE, _WIDTH)


def _spread(quantiles: Floats) -> list[Column]:
    headings = ("Median", "50% from", "50% to", "95% from", "95% to")
    places = (MEDIAN, *HALF_BAND, *WIDE_BAND)
    return [_people(heading, quantiles[:, place]) for heading, place in zip(headings, places, strict=True)]


def _main_page(found: Forecast) -> Page:
    chart = fan_chart(found)
    wide, half = chart.bands
    daily = [chart.across, *(line.column for line in chart.lines), half.low, half.high, wide.low, wide.high]
    headline, trend, *others = found.sentences
    body: list[Table | Chart | str] = [f"{headline} {trend}", *others, chart]
    weeks, totals = found.rows(weekly=True)
    if weeks:
        body.append(Table([_days("Week to", weeks), *_spread(totals)], "Cases in each week"))
    if found.record:
        body.append(_record_table(found, found.record))
    body += [*found.explanations, Table(daily, "Cases on each day")]
    notes = [found.counts.description, "A record of the forecast, which does not follow later edits."]
    return Page("Forecast", "Forecast", body, notes, found.warnings)


def _record_table(found: Forecast, record: TrackRecord) -> Table:
    trials, misses = record.trials, look.number_format(1)
    unit = "week" if found.counts.step == WEEK else "day"
    columns = [
        _days("Counts to", [found.day_of(each.today - 1) for each in trials]),
        _people("Then reported", [each.seen.sum() for each in trials]),
        _people("Medians' sum", [each.median.sum() for each in trials]),
        _people("Baseline", [each.baseline.sum() for each in trials]),
        Column(f"Miss a {unit}", [each.score.error for each in trials], misses, _WIDTH),
        Column("Baseline's miss", [each.baseline_error for each in trials], misses, _WIDTH),
        Column("In 95% band", [each.score.in_wide_band for each in trials], "0%", _WIDTH),
    ]
    return Table(columns, f"Earlier forecasts of {record.days} days, beside repeating the last week's mean")
