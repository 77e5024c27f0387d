"""One cause is one fault, however many columns it spoils: a pasted row, an inserted row, or a helper column's cell."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from ohmori_xl.base.wording import listed
from ohmori_xl.files.addresses import MovableFormula, address
from ohmori_xl.files.references import Place
from ohmori_xl.methods.verify.equations import lags_in, periods_of
from ohmori_xl.methods.verify.faults import Check, Fault
from ohmori_xl.methods.verify.findings import finding_at, located, studied
from ohmori_xl.methods.verify.sheet import SheetColumn, SheetUnderTest, Stage
from ohmori_xl.methods.verify.verdict import MOST_STUDIED, FaultKind, Finding

_MOST_ODD_RUNS = 12  # in helper columns, that are tried

Explained = tuple[list[Fault], list[Finding]]


def by_cause(check: Check) -> list[list[Finding]]:
    """The findings of the faults in the results, with those of one cause together."""
    left, found = list(check.faults), []
    for common_causes in (_odd_helper_cells, _pasted_rows, _inserted_rows) if check.tested.is_live else ():
        for faults, findings in common_causes(check, left):
            found.append(findings)
            left[:] = [fault for fault in left if fault not in faults]
    for done, fault in enumerate(left):
        check.tested.meter.report(Stage.EXPLAINING, done, len(left))
        found.append(studied(fault, check) if len(found) < MOST_STUDIED else located(fault))
    return found


def _as_one(faults: list[Fault], explanation: str) -> list[Finding]:
    findings = (each for fault in faults for each in located(fault))
    in_order = sorted(findings, key=lambda each: (each.is_hidden, each.day))
    return [replace(each, explanation=explanation) for each in in_order]


def _pasted_rows(check: Check, faults: list[Fault]) -> Iterator[Explained]:
    by_days: dict[tuple[int, int], list[Fault]] = {}
    for fault in faults:
        if fault.kind is FaultKind.TYPED:
            by_days.setdefault((fault.days[0], fault.days[-1]), []).append(fault)
    for (first, last), pasted in by_days.items():
        if len(pasted) > 2:
            days = f"day {first:,}" if first == last else f"days {first:,} to {last:,}"
            why = f"On {days}, {len(pasted)} columns hold values in place of formulas. Fill the formulas down again."
            yield pasted, _as_one(pasted, why)


def _inserted_rows(check: Check, faults: list[Fault]) -> Iterator[Explained]:
    """A formula that looks back by counting rows lands a day short, for as long as it looks across such a row."""
    tested = check.tested
    longest = max((int(tested.scenario.values[symbol].max()) for symbol in periods_of(tested.model)), default=0)
    for sheet, rows in tested.rows.items():
        for (day, row), (_, next_row) in pairwise(rows.items()):
            if next_row == row + 1:
                continue
            lagging = (fault for fault in faults if lags_in(tested.model, fault.symbol, tested.columns))
            if across := [each for each in lagging if day < each.days[0] and each.days[-1] <= day + longest + 6]:
                columns = listed(dict.fromkeys(each.symbol for each in across))
                why = (
                    f"Row {row + 1} of {sheet.name} stands between two days. These columns look back by counting rows, "
                    f"so they count it as a day: {columns}. Delete that row."
                )
                yield across, _as_one(across, why)


def _odd_helper_cells(check: Check, faults: list[Fault]) -> Iterator[Explained]:
    """Those are to blame if the formula from the row above, filled down over them, puts the results right."""
    tested = check.tested
    for cells in list(_odd_runs(tested))[:_MOST_ODD_RUNS]:
        sheet, row, column = cells[0]
        above = MovableFormula(sheet.formula(row - 1, column) or "", row - 1, column)
        mended = [fault for fault in faults if fault.kind is not FaultKind.TYPED and _is_mended(fault, cells, above)]
        if mended:
            kind = FaultKind.RULE if cells[0].formula or tested.value(cells[0]) is None else FaultKind.TYPED
            is_hidden = all(fault.is_hidden for fault in mended)
            first, *others = (
                replace(finding_at(tested, kind, each, tested.value(each)), is_hidden=is_hidden) for each in cells
            )
            spoiled = listed(dict.fromkeys(fault.symbol for fault in mended))
            corners = dict.fromkeys(address(each.row, column) for each in (cells[0], cells[-1]))
            first = replace(
                first,
                explanation=f"It does not go on with the formula above it, and that makes {spoiled} wrong.",
                proposed=f"={above.at(row, column)}",
                proposed_for=":".join(corners),
            )
            yield mended, [first, *others]


def _odd_runs(tested: SheetUnderTest) -> Iterator[list[Place]]:
    """In the helper columns: each stretch of cells, with formulas or without, that breaks off the formula above it."""
    for column in tested.unknown:
        rows, runs = tested.row_spans[column.sheet], tested.structure.runs(*column)
        changes = {place.row for place in tested.structure.changes_midway(*column, rows)}
        starts = [run.start for run in runs]
        for run in (each for each in runs if each.start in changes):
            yield _cells(column, range(run.start, min(run.stop, rows.stop)))
        for run in (each for each in runs if each.stop in rows and each.stop not in starts and each[-1] in rows):
            yield _cells(column, range(run.stop, min([start for start in starts if start > run.stop] + [rows.stop])))


def _cells(column: SheetColumn, rows: range) -> list[Place]:
    return [Place(column.sheet, row, column.number) for row in rows]


def _is_mended(fault: Fault, cells: list[Place], formula: MovableFormula) -> bool:
    evaluator = fault.probe.alone_with()
    for place in cells:
        if (fault.probe.tested.day_of(place) or 0) <= fault.days[-1]:
            value = evaluator.evaluate(formula.at(place.row, place.column), *place)
            evaluator.pin(*place, value if isinstance(value, float) else "")
    return not fault.probe.wrong_days(fault.symbol, fault.days, evaluator)


def figures_by_cause(tested: SheetUnderTest, wrong: dict[Place, Finding]) -> list[list[Finding]]:
    """Of the wrong figures on our Summary, those that stop at the same row have one cause."""
    rows, groups = tested.row_spans[tested.sheet], dict[int | Place, list[Finding]]()
    for place, finding in wrong.items():
        ends = [span.bottom for span in tested.references.spans_in(place) if tested.has_days(span)]
        if ends and rows.start < (end := max(ends)) < rows[-1]:
            why = f"It stops at row {end} of {tested.sheet.name}, and the days go on to row {rows[-1]}."
            groups.setdefault(end, []).append(replace(finding, explanation=why))
        else:
            groups[place] = [finding]
    return list(groups.values())
