"""`verify`."""

from dataclasses import replace
from typing import Any

from ohmori_xl.api.arguments import (
    USUAL,
    PathLike,
    Values,
    optional_path,
    options_of,
    path_of,
    values_of,
    warn,
    with_keywords,
)
from ohmori_xl.base.hints import in_python
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.commands import verify as command
from ohmori_xl.methods.verify.verdict import Verdict


def verify(
    path: PathLike,
    *,
    settings: dict[str, str] | None = None,
    options: ReadOptions = USUAL,
    report: PathLike | None = None,
    changes: "Values | None" = None,
    as_is: bool = False,
    strict: bool = False,
    **keywords: Any,
) -> Verdict:
    """Check a workbook's own formulas. The verdict has `passed`, and the fields that `verify --json` prints.

    Of a workbook with several scenario sheets, it is the worst sheet's verdict, and `other_sheets` has the rest.

    Args:
        path: An .xlsx or .xlsm file.
        settings: The settings that the sheet follows, such as `{"deaths": "once"}`.
        options: How to read a file that could mean two things.
        report: An .xlsx file to write the findings into.
        changes: Values to put into the sheet's input cells first.
        as_is: Whether to check on the workbook's own inputs only.
        strict: Whether a sheet that is right only within limits fails.
        **keywords: Settings, such as `deaths="once"`, and the fields of `options`, such as `equations="sheet"`.

    Example:
        >>> ohmori_xl.template("live.xlsx", days=10, formulas=True)
        >>> ohmori_xl.verify("live.xlsx").passed
        True
    """
    options, changes = with_keywords(options, changes, keywords)
    values = values_of(settings) | values_of(changes)
    request = command.VerifyRequest(path_of(path), options_of(options), values, optional_path(report), as_is, strict)
    outcome = command.verify(request)
    warn(outcome.warnings)
    return _in_python(outcome.verdict)


def _in_python(verdict: Verdict) -> Verdict:
    findings = [replace(each, explanation=in_python(each.explanation)) for each in verdict.findings]
    lines = (verdict.notes, verdict.cautions, verdict.limits)
    notes, cautions, limits = ([in_python(line) for line in each] for each in lines)
    others = [_in_python(each) for each in verdict.other_sheets]
    return replace(verdict, other_sheets=others, findings=findings, notes=notes, cautions=cautions, limits=limits)
