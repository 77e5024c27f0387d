"""A workbook's own formulas, checked against the engine."""

from dataclasses import dataclass, field
from pathlib import Path

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands.sources import Source, files_among, opened
from ohmori_xl.files.saving import check_target
from ohmori_xl.methods.verify.check import check_book
from ohmori_xl.methods.verify.verdict import Verdict
from ohmori_xl.reading.changes import InputValues


@dataclass(frozen=True)
class VerifyRequest:
    source: Source
    options: ReadOptions = field(default_factory=ReadOptions)
    changes: InputValues = field(default_factory=dict)  # inputs and settings, put into the sheet's cells
    report: Path | None = None
    as_is: bool = False  # on the workbook's own inputs only
    strict: bool = False  # a sheet that is right only within limits fails


@dataclass(frozen=True)
class VerifyOutcome:
    verdict: Verdict
    warnings: list[str]


def verify(request: VerifyRequest, progress: Progress = unwatched) -> VerifyOutcome:
    if request.as_is and request.strict:
        what = " needs the other inputs that "
        raise InputError(Message(Option("strict", True), what, Option("as_is", True), " leaves out. Give one of them."))
    if request.report:
        check_target(request.report, [".xlsx"], files_among(request.source))
    book = opened(request.source, request.options)
    verdict, check = check_book(
        book, request.options, request.changes, progress, as_is=request.as_is, strict=request.strict
    )
    if not request.report:
        return VerifyOutcome(verdict, [])

    from ohmori_xl.writing.reports.drawing import write_report
    from ohmori_xl.writing.reports.verify import verify_report

    return VerifyOutcome(verdict, write_report(verify_report(verdict, check), request.report))
