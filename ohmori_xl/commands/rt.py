"""The reproduction number by day, from counts."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ohmori_xl.base.errors import in_file
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import Source, files_among, opened
from ohmori_xl.files.saving import check_target
from ohmori_xl.methods.rt import RtTable, rt_table, serial_interval
from ohmori_xl.reading.counts.reader import read_counts
from ohmori_xl.writing.reports.drawing import SUFFIXES, write_report
from ohmori_xl.writing.reports.rt import rt_report


@dataclass(frozen=True)
class RtRequest:
    cases: Source
    options: ReadOptions = field(default_factory=ReadOptions)
    output: Path | None = None
    serial_interval: str | Iterable[float] | None = None  # MEAN:SD, or weights from day 1


@dataclass(frozen=True)
class RtOutcome:
    table: RtTable
    warnings: list[str]


def rt(request: RtRequest) -> RtOutcome:
    interval = serial_interval(request.serial_interval)
    book = opened(request.cases, request.options)
    counts = read_counts(book, request.options)
    if request.output:
        check_target(request.output, SUFFIXES, files_among(request.cases))
    with in_file(book.name):
        shown = counts.between(request.options.first, request.options.last)
        table = rt_table(counts, shown, interval, request.options.incomplete)
    kept = write_report(rt_report(table), request.output) if request.output else []
    return RtOutcome(table, table.warnings + kept)
