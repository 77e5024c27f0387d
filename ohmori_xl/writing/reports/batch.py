"""The workbook that compares a batch's files, a row each."""

import os
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from ohmori_xl.base.wording import counted
from ohmori_xl.engine.definition import Figure, Unit
from ohmori_xl.methods.batch import Entry
from ohmori_xl.models import MODELS
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.reports.report import Chart, Column, Highlighted, Line, Page, Report, Table

_MOST_CURVES = 24
_FAILED = Highlighted("FAILED", fill=look.ALARM_FILL, bold=True)


def batch_report(entries: Sequence[Entry], folder: Path) -> Report:
    converted = [entry for entry in entries if not entry.error]
    index = _index(entries, folder)
    return Report([index, _curves(converted)] if converted else [index])


def _index(entries: Sequence[Entry], folder: Path) -> Page:
    columns = [
        Column("Input", [Highlighted(_input_name(each), link=_relative(each.source, folder)) for each in entries]),
        Column("Output", [None if each.error else Highlighted(each.output, link=each.output) for each in entries]),
        Column("Status", [_FAILED if each.failed else "done" for each in entries]),
        Column("Problems and warnings", [_remarks(each) for each in entries], width=70, wraps=True),
        Column("Model", [each.model for each in entries]),
        Column("Days", [each.days or None for each in entries], "0", width=7),
    ]
    dates = []
    for model in MODELS.values():
        for figure in model.figures if any(each.model == model.name for each in entries) else ():
            values = [each.figures.get(figure.key) if each.model == model.name else None for each in entries]
            columns.append(Column(figure.label, values, look.figure_format(figure.unit)))
            dates += _as_dates(figure, values, entries)
    for key, label in {key: label for each in entries for key, label in each.own_figures.items()}.items():
        columns.append(Column(label, [each.figures.get(key) if key in each.own_figures else None for each in entries]))
    note = f"{counted(len(entries), 'file')}, of which {sum(each.failed for each in entries)} failed."
    return Page("Index", "Batch", [Table(columns + dates, frozen_columns=1, filtered=True)], [note])


def _as_dates(figure: Figure, days: Sequence[float | None], entries: Sequence[Entry]) -> list[Column]:
    if figure.unit is not Unit.DAY:
        return []
    dates = [_date_of(entry, day) for entry, day in zip(entries, days, strict=True)]
    return [Column(f"{figure.label}, as a date", dates, look.DATE_FORMAT)] if any(dates) else []


def _date_of(entry: Entry, day: float | None) -> date | None:
    return date.fromisoformat(entry.start) + timedelta(days=day - 1) if entry.start and day else None


def _input_name(entry: Entry) -> str:
    if entry.sheet:  # its output is in a folder of the workbook's own
        return f"{Path(entry.output).parent.with_name(Path(entry.source).name).as_posix()} [{entry.sheet}]"
    return Path(entry.output).with_name(Path(entry.source).name).as_posix()


def _relative(source: str, folder: Path) -> str:
    try:
        return Path(os.path.relpath(source, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(source).as_posix()


def _remarks(entry: Entry) -> Highlighted:
    verdict = entry.verdict and f"verify: {entry.verdict}"
    text = "\n".join(filter(None, (entry.error, verdict, *entry.warnings)))
    return Highlighted(text, colour=look.ALARM if entry.failed else look.GREY)


def _curves(entries: Sequence[Entry]) -> Page:
    shown = entries[:_MOST_CURVES]
    title = " or ".join(dict.fromkeys(entry.curve_title for entry in shown))
    days = range(1, max(entry.days for entry in shown) + 1)
    across = Column("Day", days, "0", width=7)
    if shown[0].start and all(entry.start == shown[0].start for entry in shown):
        across = Column("Date", [_date_of(shown[0], day) for day in days], look.DATE_FORMAT)
    columns = [Column(_input_name(entry), entry.curve, look.number_format(1), width=18) for entry in shown]
    chart = Chart(title, across, "People", [Line(each.title, each) for each in columns], size=(900, 440))
    notes = [f"The first {len(shown)} of {len(entries)} files."] if len(shown) < len(entries) else []
    return Page("Curves", title, [chart, Table([across, *columns])], notes)
