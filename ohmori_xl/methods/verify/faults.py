"""Faults, as the days on which a column's own formula is wrong: finding them, and keeping those found so far.

One bad cell changes every later day. A cell that differs from the engine is a cause only if it fails two tests. The
model's equation, on the sheet's own values, must give something else. And the cell's formula, on the engine's values,
must still be wrong. Every other cell merely inherits.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ohmori_xl.calculator.evaluator import Unevaluated
from ohmori_xl.files.book import ErrorValue
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.sheet import SheetUnderTest
from ohmori_xl.methods.verify.structure import form_of
from ohmori_xl.methods.verify.verdict import FaultKind, Finding


@dataclass(eq=False)
class Fault:
    """One fault: the cells of a column that are wrong in the same way."""

    probe: Probe
    symbol: str
    days: list[int]
    kind: FaultKind
    is_hidden: bool = False  # the workbook's own inputs hide it, and it took this probe to bring it out
    branch: str = ""  # the branch of its formula that is to blame, in words

    @property
    def alike_days(self) -> set[int]:
        """With the days that have the same formula, and are right by chance."""
        tested = self.probe.tested
        forms = {form_at(tested, self.symbol, day) for day in self.days} - {""}
        return {*self.days, *(day for day in tested.days if form_at(tested, self.symbol, day) in forms)}


def faults_in(probe: Probe, symbol: str, days: Iterable[int]) -> list[Fault]:
    """Wrong cells belong together if they are neighbours, or have the same formula."""
    found: list[Fault] = []
    by_form: dict[tuple[FaultKind, str], Fault] = {}
    for day in days:
        kind = _kind_of_fault(probe, symbol, day)
        key = kind, form_at(probe.tested, symbol, day)
        neighbours = (each for each in found if each.kind is kind and each.days[-1] == day - 1)
        fault = by_form.get(key) or next(neighbours, None)
        if fault is None:
            found.append(fault := Fault(probe, symbol, [], kind))
        by_form[key] = fault
        fault.days.append(day)
    return found


def form_at(tested: SheetUnderTest, symbol: str, day: int) -> str:
    place = tested.place(symbol, day)
    return form_of(place.formula or "") if tested.book.package else ""


def _kind_of_fault(probe: Probe, symbol: str, day: int) -> FaultKind:
    tested = probe.tested
    if not tested.is_live:
        return FaultKind.ERROR if isinstance(probe.free_outcome(symbol, day), ErrorValue) else FaultKind.RULE
    outcome = probe.outcome(symbol, day)
    if isinstance(outcome, Unevaluated):
        return FaultKind.UNEVALUATED
    if isinstance(outcome, ErrorValue):
        return FaultKind.ERROR
    is_typed = isinstance(outcome, float) and not tested.has_formula(tested.place(symbol, day))
    return FaultKind.TYPED if is_typed else FaultKind.RULE


def differing_days(probe: Probe) -> dict[str, list[int]]:
    """For each column, the days on which the sheet, evaluated freely, does not have the engine's value."""
    indices = np.array(probe.days, dtype=int) - 1
    differing = {}
    for symbol, theirs in probe.theirs.items():
        ours = probe.ours[symbol][indices]
        same = probe.agree(symbol, theirs[indices], ours)
        for index in np.flatnonzero(np.isnan(ours)).tolist():
            same[index] = probe.free_outcome(symbol, probe.days[index]) in (None, "")
        differing[symbol] = (indices[~same] + 1).tolist()
    return differing


def own_faults(probe: Probe, differing: dict[str, list[int]]) -> list[Fault]:
    """With the numbers typed over formulas, which are faults even where they are right."""
    wrong = {
        symbol: _wrong_in_itself(probe, symbol, _off_rule(probe, symbol, days)) for symbol, days in differing.items()
    }
    if probe.tested.is_live and not any(wrong.values()):  # errors too small for the first test may still add up
        wrong = {symbol: _wrong_in_itself(probe, symbol, days) for symbol, days in differing.items()}
    return [
        fault
        for symbol, days in wrong.items()
        for fault in faults_in(probe, symbol, sorted({*days, *_typed_days(probe.tested, symbol)}))
    ]


def _off_rule(probe: Probe, symbol: str, days: list[int]) -> list[int]:
    if not days:
        return []
    theirs = probe.theirs[symbol]
    follows = probe.agree(symbol, theirs, probe.ruled[symbol]) & ~np.isnan(theirs)
    return [day for day in days if not follows[day - 1]]


def _wrong_in_itself(probe: Probe, symbol: str, days: list[int]) -> list[int]:
    """A cell that could not be evaluated is reported where that starts."""
    if not (days and probe.tested.is_live):
        return days
    return [day for day in probe.wrong_days(symbol, days) if not probe.was_and_is_unevaluated(symbol, day, probe)]


def _typed_days(tested: SheetUnderTest, symbol: str) -> list[int]:
    """In other people's sheets, starting values and the zeros before a lag begins are typed on purpose."""
    plain = [day for day in tested.days if not tested.has_formula(tested.place(symbol, day))]
    typed = {day: value for day in plain if isinstance(value := tested.value(tested.place(symbol, day)), float)}
    if not (typed and tested.is_live):
        return []
    if tested.is_ours and tested.is_mostly_formulas:
        return list(typed)
    first_formula = min(set(tested.days) - set(plain), default=None)
    if first_formula is None:
        return []
    return [day for day, value in typed.items() if day > first_formula or (day > 1 and value != 0)]


@dataclass(eq=False)
class Check:
    """What has been found so far about one sheet."""

    own: Probe  # the workbook's own inputs, with the user's changes
    differing: dict[str, list[int]]  # by column, the days on which those do not give the engine's value
    main: Probe  # every term switched on; or `own`, if the sheet is not probed
    faults: list[Fault] = field(default_factory=list)  # those that are wrong today come first
    unevaluated: list[Finding] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)  # the formulas that no result reads
    compared: dict[Probe, None] = field(default_factory=dict)  # the other inputs that were tried, in order
    moved: set[str] = field(default_factory=set)  # the inputs that were given other values
    typed_starts: list[str] = field(default_factory=list)  # the columns whose day 1 is not expected to follow
    fixed_lags: list[str] = field(default_factory=list)
    limits: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def tested(self) -> SheetUnderTest:
        return self.own.tested

    @property
    def is_probed(self) -> bool:
        return self.main is not self.own

    def add(self, probe: Probe, symbol: str, days: Iterable[int], branch: str = "") -> None:
        self.faults += [replace(each, is_hidden=True, branch=branch) for each in faults_in(probe, symbol, days)]

    def new_wrong_days(self, probe: Probe, symbol: str, days: Iterable[int]) -> list[int]:
        """Without the cells that are reported already, or that have the same formula as one that is."""
        tested = self.tested
        if not tested.is_mostly_formulas:
            days = [day for day in days if tested.has_formula(tested.place(symbol, day))]
        wrong = probe.wrong_days(symbol, days)
        if not wrong:
            return []
        reported = {day for each in self.faults if each.symbol == symbol for day in each.days}
        forms = {form_at(tested, symbol, day) for day in reported} - {""}
        if len(reported) > 1 or symbol in self.typed_starts:  # day 1's formula has a form of its own
            reported.add(1)
        return [
            day
            for day in wrong
            if day not in reported and form_at(tested, symbol, day) not in forms
            if not self.own.was_and_is_unevaluated(symbol, day, probe)
        ]
