"""Faults, as the days on which a column's own formula is wrong: finding them, and keeping those found so far.

One bad cell changes every later day. A cell that differs from the engine is a cause only if it fails two tests. The
model's equation, on the sheet's own values, must give something else. And the cell's formula, on the engine's values,
must still be wrong. Every other cell merely inherits.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ohmori_xl.calculator.evaluator import Unevaluated
from ohmori_xl.files.book import ErrorValue
from ohmori_xl.methods.verify.probes import Probe
from ohmori_xl.methods.verify.sheet import Subject, form_of
from ohmori_xl.methods.verify.trial import Trial
from ohmori_xl.methods.verify.verdict import Fault


@dataclass(frozen=True, eq=False)
class Departure:
    """One fault: the cells of a column that are wrong in the same way."""

    trial: Trial
    symbol: str
    days: list[int]
    fault: Fault
    probe: Probe | None = None  # the one that brought it out, if the workbook's own inputs hide it

    @property
    def alike_days(self) -> set[int]:
        """With the days that have the same formula, and are right by chance."""
        subject = self.trial.subject
        forms = {form_at(subject, self.symbol, day) for day in self.days} - {""}
        return {*self.days, *(day for day in subject.rows if form_at(subject, self.symbol, day) in forms)}


def departures_in(trial: Trial, symbol: str, days: Iterable[int], probe: Probe | None = None) -> list[Departure]:
    """Wrong cells belong together if they are neighbours, or have the same formula."""
    found: list[Departure] = []
    by_form: dict[tuple[Fault, str], Departure] = {}
    for day in days:
        fault = _kind_of_fault(trial, symbol, day)
        key = fault, form_at(trial.subject, symbol, day)
        neighbours = (each for each in found if each.fault is fault and each.days[-1] == day - 1)
        departure = by_form.get(key) or next(neighbours, None)
        if departure is None:
            found.append(departure := Departure(trial, symbol, [], fault, probe))
        by_form[key] = departure
        departure.days.append(day)
    return found


def form_at(subject: Subject, symbol: str, day: int) -> str:
    place = subject.place(symbol, day)
    return form_of(place.formula or "") if subject.book.package else ""


def _kind_of_fault(trial: Trial, symbol: str, day: int) -> Fault:
    subject = trial.subject
    if not subject.is_live:
        return Fault.ERROR if isinstance(trial.free_outcome(symbol, day), ErrorValue) else Fault.RULE
    outcome = trial.alone.outcome(symbol, day)
    if isinstance(outcome, Unevaluated):
        return Fault.UNEVALUATED
    if isinstance(outcome, ErrorValue):
        return Fault.ERROR
    is_typed = isinstance(outcome, float) and not subject.has_formula(subject.rows[day], subject.columns[symbol])
    return Fault.TYPED if is_typed else Fault.RULE


def differing_days(trial: Trial) -> dict[str, list[int]]:
    """For each column, the days on which the sheet, evaluated freely, does not have the engine's value."""
    indices = np.array(trial.days, dtype=int) - 1
    differing = {}
    for symbol, theirs in trial.theirs.items():
        ours = trial.ours[symbol][indices]
        same = trial.agree(symbol, theirs[indices], ours)
        for index in np.flatnonzero(np.isnan(ours)).tolist():
            same[index] = trial.free_outcome(symbol, trial.days[index]) in (None, "")
        differing[symbol] = (indices[~same] + 1).tolist()
    return differing


def causes(trial: Trial, differing: dict[str, list[int]]) -> list[Departure]:
    """With the numbers typed over formulas, which are faults even where they are right."""
    wrong = {
        symbol: _wrong_in_itself(trial, symbol, _off_rule(trial, symbol, days)) for symbol, days in differing.items()
    }
    if trial.subject.is_live and not any(wrong.values()):  # errors too small for the first test may still add up
        wrong = {symbol: _wrong_in_itself(trial, symbol, days) for symbol, days in differing.items()}
    return [
        departure
        for symbol, days in wrong.items()
        for departure in departures_in(trial, symbol, sorted({*days, *_typed_days(trial.subject, symbol)}))
    ]


def _off_rule(trial: Trial, symbol: str, days: list[int]) -> list[int]:
    if not days:
        return []
    theirs = trial.theirs[symbol]
    follows = trial.agree(symbol, theirs, trial.ruled[symbol]) & ~np.isnan(theirs)
    return [day for day in days if not follows[day - 1]]


def _wrong_in_itself(trial: Trial, symbol: str, days: list[int]) -> list[int]:
    """A cell that could not be evaluated is reported where that starts."""
    if not (days and trial.subject.is_live):
        return days
    return [day for day in trial.wrong_days(symbol, days) if not trial.was_and_is_unevaluated(symbol, day, trial)]


def _typed_days(subject: Subject, symbol: str) -> list[int]:
    """In other people's sheets, starting values and the zeros before a lag begins are typed on purpose."""
    column = subject.columns[symbol]
    plain = [day for day, row in subject.rows.items() if not subject.has_formula(row, column)]
    typed = {day: value for day in plain if isinstance(value := subject.outcome(subject.rows[day], column), float)}
    if not (typed and subject.is_live):
        return []
    if subject.is_ours and subject.is_mostly_formulas:
        return list(typed)
    first_formula = min(set(subject.rows) - set(plain), default=None)
    if first_formula is None:
        return []
    return [day for day, value in typed.items() if day > first_formula or (day > 1 and value != 0)]


@dataclass
class Evidence:
    own: Trial  # on the workbook's own inputs
    main: Probe
    known: list[Departure]  # from those
    departures: list[Departure] = field(default_factory=list)
    moved: set[str] = field(default_factory=set)  # the inputs that were given other values
    typed_starts: list[str] = field(default_factory=list)  # the columns whose day 1 is not expected to follow
    fixed_lags: list[str] = field(default_factory=list)
    limits: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def subject(self) -> Subject:
        return self.own.subject

    def add(self, probe: Probe, symbol: str, days: Iterable[int]) -> None:
        self.departures += departures_in(probe.trial, symbol, days, probe)

    def new_wrong_days(self, trial: Trial, symbol: str, days: Iterable[int]) -> list[int]:
        """Without the cells that are reported already, or that have the same formula as one that is."""
        subject = self.subject
        if not subject.is_mostly_formulas:
            days = [day for day in days if subject.has_formula(subject.rows[day], subject.columns[symbol])]
        wrong = trial.wrong_days(symbol, days)
        if not wrong:
            return []
        reported = {day for each in self.known + self.departures if each.symbol == symbol for day in each.days}
        forms = {form_at(subject, symbol, day) for day in reported} - {""}
        if len(reported) > 1 or symbol in self.typed_starts:  # day 1's formula has a form of its own
            reported.add(1)
        return [
            day
            for day in wrong
            if day not in reported and form_at(subject, symbol, day) not in forms
            if not self.own.was_and_is_unevaluated(symbol, day, trial)
        ]
