"""A verdict as a report: what to mend, every faulty cell, then the sheet's results and the engine's, marked."""

from collections.abc import Callable, Sequence
from pathlib import Path

from ohmori_xl.methods.verify.faults import Check
from ohmori_xl.methods.verify.verdict import (
    MOST_STUDIED,
    Finding,
    Verdict,
    by_sheet,
    coverage,
    details,
    foremost,
    title,
)
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.reports.report import Column, Highlighted, Page, Report, Table

_CAUSE, _HIDDEN, _INHERITS, _STALE = "#F28B82", "#F8C8DC", "#FDE9C8", "#D9D2E9"
_KEY = (
    Highlighted("a cause", _CAUSE),
    Highlighted("hidden fault", _HIDDEN),
    Highlighted("inherits", _INHERITS),
    Highlighted("stale", _STALE),
)
_MOST_FINDINGS, _MOST_STALE = 50_000, 20  # listed; all are highlighted
_LABEL_WIDTH, _TEXT_WIDTH = 14, 110


def verify_report(verdict: Verdict, check: Check | None) -> Report:
    """Of several sheets, the values are those of the worst."""
    pages = [Page("Verdict", _title(verdict), [part for each in by_sheet(verdict) for part in _verdict(*each)])]
    if verdict.findings or verdict.stale:
        pages.append(_findings(verdict))
    return Report(pages + (_pages_of_values(verdict, check) if check else []))


def _pages_of_values(verdict: Verdict, check: Check) -> list[Page]:
    def theirs(symbol: str, day: int) -> object:
        value = check.own.free_outcome(symbol, day)
        return value if isinstance(value, float | None) else str(value)

    def ours(symbol: str, day: int) -> object:
        return float(check.own.ours[symbol][day - 1])

    where = f", on {verdict.sheet}" if verdict.other_sheets else ""
    return [
        Page("Workbook", f"The workbook's results{where}", [_values(verdict, check, theirs)], key=_KEY),
        Page("Engine", f"The engine's results{where}", [_values(verdict, check, ours)], key=_KEY),
    ]


def _verdict(opening: str, verdict: Verdict) -> list[Table | str]:
    faults = [*verdict.faults[:MOST_STUDIED], *filter(None, [verdict.stale])]
    body: list[Table | str] = [opening, *foremost(verdict)]
    body += [_labelled(f"No. {number}", title(cells), details(cells)) for number, cells in enumerate(faults, 1)]
    body.append(_labelled("Coverage", "What was checked, and what was not", [("", line) for line in coverage(verdict)]))
    return body


def _labelled(label: str, heading: str, lines: Sequence[tuple[str, str]]) -> Table:
    labels = Column(label, [Highlighted(name, bold=True) for name, _ in lines], width=_LABEL_WIDTH)
    return Table([labels, Column(heading, [str(text) for _, text in lines], width=_TEXT_WIDTH, wraps=True)])


def _title(verdict: Verdict) -> str:
    return f"{Path(verdict.file).name}: {verdict.headline}"


def _findings(verdict: Verdict) -> Page:
    sheets = (verdict, *verdict.other_sheets)
    found = [each for sheet in sheets for each in sheet.findings + sheet.stale[:_MOST_STALE]][:_MOST_FINDINGS]
    columns = [
        Column("No.", [each.number or None for each in found], "0", width=6),
        Column("Cell", [each.cell for each in found]),
        Column("Day", [each.day for each in found], "0", width=6),
        Column("Symbol", [each.symbol for each in found]),
        Column("Fault", [str(each.fault) for each in found]),
        Column("Inputs", [_inputs(each) for each in found]),
        Column("Its value", [each.value for each in found], look.number_format(6), width=18),
        Column("Should be", [each.expected for each in found], look.number_format(6), width=18),
        Column("Formula", [each.formula for each in found], width=70, wraps=True),
    ]
    return Page(
        "Findings", _title(verdict), [Table(columns, frozen_columns=2, filtered=True)], ["Every cell at fault."]
    )


def _inputs(finding: Finding) -> str:
    return "others" if finding.is_hidden else "its own"


def _values(verdict: Verdict, check: Check, value_of: Callable[[str, int], object]) -> Table:
    fills = {(each.symbol, each.day): _STALE for each in verdict.stale}
    fills |= {(symbol, day): _INHERITS for symbol, days in check.differing.items() for day in days}
    fills |= {(each.symbol, each.day): _HIDDEN if each.is_hidden else _CAUSE for each in verdict.findings}

    def cell(symbol: str, day: int) -> object:
        fill = fills.get((symbol, day))
        return Highlighted(value_of(symbol, day), fill) if fill else value_of(symbol, day)

    days, scenario = check.own.days, check.own.scenario
    columns = [Column("n", days, "0", width=7)]
    if scenario.start:
        columns.append(Column("date", [scenario.date_of(day) for day in days], look.DATE_FORMAT))
    for symbol in verdict.columns_compared:
        number_format = look.daily_format(scenario.model.results[symbol].unit)
        columns.append(Column(symbol, [cell(symbol, day) for day in days], number_format))
    return Table(columns, frozen_columns=1)
