"""What a check of a workbook found, and the words for it: for the command line, the report and the page alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from ohmori_xl.base.hints import Message, Option, ReadOption
from ohmori_xl.base.wording import counted, listed, number

MOST_STUDIED = 12  # faults that are explained; any more are located only

OWN_EQUATIONS = "sheet"  # in place of a model's name
_LONGEST_FORMULA = 200  # characters shown


class Status(StrEnum):
    PASS = "pass"
    LIMITED = "pass, within limits"
    UNCHECKED = "could not check"
    FAIL = "fail"


class FaultKind(StrEnum):
    RULE = "departs from the model"
    TYPED = "number typed over a formula"
    ERROR = "error value"
    STALE = "stored value is stale"
    UNEVALUATED = "could not be evaluated"
    SKIP = "a day is skipped"
    DRIFT = "rounding noise has grown"


@dataclass(frozen=True)
class Finding:
    """A cell where trouble starts, as opposed to one that inherits it.

    The cells of one fault share its `number`. The first of them carries the fields that follow that.
    """

    fault: FaultKind
    cell: str
    day: int | None
    symbol: str
    formula: str | None
    value: float | str | None  # the sheet's
    expected: float | None  # the engine's; for a stale cell, its formula's
    explanation: str = ""
    is_hidden: bool = False  # the workbook's own inputs hide it, and the two values are for others
    number: int = 0
    exposed_by: dict[str, float | str] = field(default_factory=dict)  # those other inputs, such as {"v": 0.2}
    in_symbols: str = ""  # its formula, with symbols for addresses
    equation: str = ""  # the model's
    proposed: str = ""  # a formula that was tried in place of the faulty ones, and agrees with the engine
    proposed_for: str = ""  # the cells to replace, such as AT2:AT121. It is written for the first
    effect: str = ""  # what this fault alone does to the peak and the total

    @property
    def is_sheets_fault(self) -> bool:
        return self.fault not in (FaultKind.UNEVALUATED, FaultKind.DRIFT)


@dataclass
class Verdict:
    file: str
    sheet: str
    model: str
    days: int
    findings: list[Finding] = field(default_factory=list)
    stale: list[Finding] = field(default_factory=list)  # stored values that their own formulas do not give
    cells_compared: int = 0
    formulas_checked: int = 0
    cells_inheriting: int = 0  # that differ only because a cell among the findings does
    columns_compared: list[str] = field(default_factory=list)
    columns_missing: list[str] = field(default_factory=list)
    columns_unknown: list[str] = field(default_factory=list)
    suggested_maps: dict[str, str] = field(default_factory=dict)  # header -> the result that its values equal
    notes: list[str] = field(default_factory=list)
    strict: bool = False  # a limit counts as a failure
    limits: list[str] = field(default_factory=list)  # what must stay as it is, for the sheet to stay right
    fixed_lags: list[str] = field(default_factory=list)  # the columns that are right for today's periods only
    obstacles: list[str] = field(default_factory=list)  # why even sound formulas may show other numbers in Excel
    cautions: list[str] = field(default_factory=list)  # no fault, but to be read before the notes
    effect: str = ""  # of all the faults together, on the peak and the total
    probed: bool = False  # its formulas were also tried with other inputs
    inputs_without_cell: dict[str, str] = field(default_factory=dict)  # each with the value that was assumed
    inputs_probed: list[str] = field(default_factory=list)
    inputs_not_probed: dict[str, str] = field(default_factory=dict)  # each with the reason
    formulas_not_checked: list[str] = field(default_factory=list)  # cells or ranges that no result reads
    continued_on: list[str] = field(default_factory=list)  # further sheets that hold results of the same table
    other_sheets: list["Verdict"] = field(default_factory=list)  # of further scenarios. None is worse than this one

    @property
    def status(self) -> Status:
        if self.stale or any(finding.is_sheets_fault for finding in self.findings) or (self.strict and self.limits):
            return Status.FAIL
        if self.findings or self.obstacles:
            return Status.UNCHECKED
        return Status.LIMITED if self.limits else Status.PASS

    @property
    def passed(self) -> bool:
        return self.status in (Status.PASS, Status.LIMITED)

    @property
    def faults(self) -> list[list[Finding]]:
        """The findings, with the cells of each fault together."""
        by_number: dict[int, list[Finding]] = {}
        for finding in self.findings:
            by_number.setdefault(finding.number, []).append(finding)
        return list(by_number.values())

    @property
    def headline(self) -> str:
        firsts = [cells[0] for cells in self.faults]
        only = "for these periods only" if self.fixed_lags else "within limits"
        match self.status:
            case Status.FAIL if faulty := [finding.cell for finding in firsts if finding.is_sheets_fault]:
                return f"FAIL at {listed(faulty, 3)}"
            case Status.FAIL if self.stale:
                return f"FAIL: stale stored values from {self.stale[0].cell}"
            case Status.FAIL:
                return f"FAIL: right {only}"
            case Status.UNCHECKED if firsts:
                return f"COULD NOT CHECK {listed((finding.cell for finding in firsts), 3)}"
            case Status.UNCHECKED:
                return "COULD NOT CHECK what Excel will show"
            case Status.LIMITED:
                return f"PASS {only}"
        if self.model == OWN_EQUATIONS:
            return "PASS (its own equations; no model was compared)"
        return "PASS" if self.formulas_checked else "PASS (values only; no formulas were checked)"


def worst_of(verdicts: Sequence[Verdict]) -> Verdict:
    """The verdict of a workbook of several scenarios, which carries the others."""
    worst = max(verdicts, key=lambda verdict: list(Status).index(verdict.status))
    return replace(worst, other_sheets=[each for each in verdicts if each is not worst])


def by_sheet(verdict: Verdict) -> list[tuple[str, Verdict]]:
    """Each sheet's verdict, with its opening sentence."""
    file = Path(verdict.file).name
    if not verdict.other_sheets:
        return [(_opening(verdict, file), verdict)]
    return [(_opening(each, f"sheet '{each.sheet}' of {file}"), each) for each in (verdict, *verdict.other_sheets)]


def _opening(verdict: Verdict, file: str) -> str:
    """The headline, as a sentence."""
    faults = [cells[0] for cells in verdict.faults if cells[0].is_sheets_fault]
    if verdict.status is Status.UNCHECKED:
        return f"COULD NOT CHECK: {file} could not be checked in full. No fault was found in the rest."
    if faults or verdict.stale:
        counts = {"fault": len(faults), "stale value": len(verdict.stale)}
        troubles = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
        return f"FAIL: {file} has {troubles}.{_hidden(faults)}"
    if verdict.model == OWN_EQUATIONS:
        return f"{verdict.headline}: {file} has none of the faults that need no model to see."
    if verdict.limits:
        return f"{verdict.headline}: {file} agrees with the engine as it stands, but has the limits below."
    others = ", on its own inputs and on others" if verdict.inputs_probed else ""
    return f"{verdict.headline}: {file} agrees with the engine{others}."


def _hidden(faults: Sequence[Finding]) -> str:
    hidden = sum(fault.is_hidden for fault in faults)
    if not hidden:
        return ""
    if hidden < len(faults):
        return f" Its own inputs hide {hidden:,} of them."
    return f" Its own inputs hide {'it' if hidden == 1 else 'them'}, but others would give wrong results."


def foremost(verdict: Verdict) -> list[str]:
    """What belongs right under the headline."""
    limits = [] if verdict.findings else verdict.limits  # beside a fault, they can wait
    return [line for line in (verdict.effect, *verdict.obstacles, *limits, *verdict.cautions) if line]


def title(cells: Sequence[Finding]) -> str:
    first = cells[0]
    place = ", ".join(filter(None, (first.cell, f"day {first.day}" if first.day else "", first.symbol)))
    return f"{place}: {first.fault}{', with other inputs' if first.is_hidden else ''}"


def details(cells: Sequence[Finding]) -> list[tuple[str, str]]:
    """Labelled lines about one fault."""
    first = cells[0]
    lines = {
        "why": first.explanation,
        "shows with": _exposure(first),
        "effect": first.effect,
        "value": _values(first),
        "formula": _shortened(first.formula or ""),
        "that is": first.in_symbols if len(first.in_symbols) <= _LONGEST_FORMULA else "",
        "model": first.equation,
        "try": _proposal(first),
        "also in": _extent(cells),
    }
    return [(label, text) for label, text in lines.items() if text]


def _extent(cells: Sequence[Finding]) -> str:
    if len(cells) == 1:
        return ""
    others = cells[1:]
    if len(others) <= 3:
        return listed(each.cell for each in others)
    return f"{counted(len(others), 'more cell')}, from {others[0].cell} to {others[-1].cell}"


def _shortened(formula: str) -> str:
    return formula if len(formula) <= _LONGEST_FORMULA else f"{formula[:_LONGEST_FORMULA]}…"


def _proposal(finding: Finding) -> str:
    top, _, bottom = finding.proposed_for.partition(":")
    if not finding.proposed:
        return ""
    return f"{finding.proposed} in {top}, filled down to {bottom}" if bottom else f"{finding.proposed} in {top}"


def _exposure(finding: Finding) -> str:
    if not finding.exposed_by:
        return "every input switched on, and changing from day to day" if finding.is_hidden else ""
    given = {name: value if isinstance(value, str) else f"{value:.12g}" for name, value in finding.exposed_by.items()}
    words = ", ".join(_change(name, value) for name, value in given.items())
    return Message(f"{words} (", Option("changes", given), ")") if len(given) <= 4 else words


def _change(name: str, value: str) -> str:
    symbol, _, days = name.partition("@")
    return f"{symbol} = {value} at day {days.replace('..', ' to ')}" if days else f"{symbol} = {value}"


def _values(finding: Finding) -> str:
    if finding.fault is FaultKind.UNEVALUATED:
        return ""
    if finding.fault is FaultKind.STALE:
        return f"{_shown(finding.value)} is stored, but the formula gives {_shown(finding.expected)}"
    ours = f", and the engine has {_shown(finding.expected)}" if finding.expected is not None else ""
    return f"{_shown(finding.value)}{ours}"


def _shown(value: float | str | None) -> str:
    if value is None:
        return "empty"
    return number(value) if isinstance(value, float) else f"'{value}'"


def coverage(verdict: Verdict) -> list[str]:
    """What was checked, and then what was not."""
    if verdict.model == OWN_EQUATIONS:
        calculated = f"Calculated {counted(verdict.formulas_checked, 'formula')}. None was compared with a model."
        return [*(verdict.limits if verdict.findings else ()), calculated]
    lines = [*(verdict.limits if verdict.findings else ()), _compared(verdict), *_probed(verdict), *_left_out(verdict)]
    if verdict.cells_inheriting:
        lines.insert(0, f"Cells that only inherit these errors: {verdict.cells_inheriting:,}.")
    return lines + verdict.notes


def _compared(verdict: Verdict) -> str:
    total = len(verdict.columns_compared) + len(verdict.columns_missing)
    where = f" on {listed([verdict.sheet, *verdict.continued_on])}" if verdict.sheet else ""
    formulas = f"{verdict.formulas_checked:,} of them are formulas."
    return (
        f"Compared {counted(verdict.cells_compared, 'cell')}{where}: {counted(verdict.days, 'day')} of "
        f"{len(verdict.columns_compared)} of the {total} results. "
        f"{formulas if verdict.formulas_checked else 'No formulas were checked.'}"
    )


def _probed(verdict: Verdict) -> list[str]:
    lines = []
    if verdict.probed:
        total = len(verdict.inputs_probed) + len(verdict.inputs_not_probed)
        lines.append(f"Probed with other values of {len(verdict.inputs_probed)} of the {total} inputs.")
    elif verdict.formulas_checked:
        lines.append("Not probed with other inputs, so a formula that is right only for these would pass.")
    if verdict.inputs_without_cell:
        assumed = listed((f"{symbol} = {value}" for symbol, value in verdict.inputs_without_cell.items()), 30)
        lines.append(
            f"{'Not probed' if verdict.probed else 'Assumed'}, since the sheet has no cell for them: {assumed}."
        )
    others = {
        symbol: why for symbol, why in verdict.inputs_not_probed.items() if symbol not in verdict.inputs_without_cell
    }
    return lines + [f"Not probed: {symbol}, since {why}." for symbol, why in others.items()]


def _left_out(verdict: Verdict) -> list[str]:
    lines = []
    if verdict.formulas_not_checked:
        lines.append(
            f"Not checked, since no result reads them: the formulas in {listed(verdict.formulas_not_checked)}."
        )
    if verdict.columns_unknown:
        lines.append(f"Not compared, since their headers are unknown: {listed(verdict.columns_unknown, 40)}.")
    for header, symbol in verdict.suggested_maps.items():
        lines.append(Message(f"'{header}' equals our {symbol}: give ", ReadOption("mapping", {header: symbol})))
    if verdict.columns_missing:
        lines.append(f"Not compared, since the sheet lacks them: {', '.join(verdict.columns_missing)}.")
    return lines
