"""Tells by their values what columns are, where a header is repeated, could mean two things, or means nothing to us."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.engine.definition import Unit
from ohmori_xl.files.book import Book
from ohmori_xl.methods.verify.faults import Departure
from ohmori_xl.methods.verify.probes import main_probe
from ohmori_xl.methods.verify.sheet import Subject, subject_of, table_to_check
from ohmori_xl.methods.verify.stages import Meter
from ohmori_xl.methods.verify.trial import Trial
from ohmori_xl.methods.verify.verdict import Fault
from ohmori_xl.reading.inputs.sheet_choice import Finder
from ohmori_xl.reading.tables.headers import IGNORE, by_letter

Names = dict[int, str]  # a symbol for a column
_DAYS_WEIGHED = 80

_LIKELIEST = 3  # results to try in place of a column


@dataclass(frozen=True, eq=False)
class HeaderChoices:
    """The ways in which one workbook's headers can be read."""

    book: Book
    options: ReadOptions
    evaluator: Evaluator
    meter: Meter

    def best(self) -> Subject:
        """Where the values do not tell, reading asks as it always does."""
        finder = Finder(self.book, self.options)
        table = table_to_check(finder)
        on_its_sheet = replace(self, options=replace(self.options, sheet=table.place.name))  # letters mean that one
        names = on_its_sheet._settled(table.doubts)
        subject = on_its_sheet._subject(names) if names else subject_of(finder, self.evaluator, self.meter)
        nights = on_its_sheet._nights(subject, names)
        return on_its_sheet._subject(names | nights) if nights else subject

    def _subject(self, names: Names) -> Subject:
        mapping = {by_letter(column): symbol for column, symbol in names.items()}
        finder = Finder(self.book, replace(self.options, mapping={**mapping, **self.options.mapping}))
        return replace(subject_of(finder, self.evaluator, self.meter), recognised=names)

    def _trial(self, names: Names) -> Trial | None:
        """With every term switched on if possible, since columns that are all 0 cannot be told apart."""
        try:
            subject = self._subject(names)
        except InputError:
            return None
        is_probed = subject.is_live and subject.is_mostly_formulas
        return main_probe(subject).trial.until(_DAYS_WEIGHED) if is_probed else _first_days(subject)

    def _misfit(self, names: Names) -> float:
        """How many cells break their equation, if the columns are named so."""
        trial = self._trial(names)
        if trial is None:
            return math.inf
        return sum(int((~trial.agree(s, theirs, trial.ruled[s])).sum()) for s, theirs in trial.theirs.items())

    def _settled(self, doubts: dict[int, tuple[str, ...]]) -> Names:
        """One doubt at a time, with the others read in the plainest way meanwhile."""
        groups = {symbols: [column for column in doubts if doubts[column] == symbols] for symbols in doubts.values()}
        names = dict.fromkeys(doubts, IGNORE) | {columns[0]: symbols[0] for symbols, columns in groups.items()}
        for symbols, columns in groups.items():
            if len(symbols) > 1:
                options = [dict(zip(columns, order, strict=True)) for order in permutations(symbols, len(columns))]
            else:
                options = list(self._for_repeats(names, symbols[0], columns))
            misfits = [self._misfit(names | option) for option in options]
            least = min(misfits, default=math.inf)
            if least == math.inf or (len(symbols) > 1 and misfits.count(least) > 1):
                return {}
            names |= options[misfits.index(least)]
        return names

    def _for_repeats(self, names: Names, symbol: str, columns: list[int]) -> Iterator[Names]:
        """One column keeps the symbol. Each other must be a copy of it, or a result that the sheet otherwise lacks."""
        for keeper in columns:
            option = dict.fromkeys(columns, IGNORE) | {keeper: symbol}
            if trial := self._trial(names | option):
                for column in (each for each in columns if each != keeper):
                    option[column] = _meaning(trial, column, keeper, taken={*option.values()})
                if all(option.values()):
                    yield option

    def _nights(self, subject: Subject, names: Names) -> Names:
        """Eq. 21 prints the night's value as P(n), so a column with a morning's header may hold the night's."""
        open_to_doubt = [
            (symbol, column)
            for symbol, column in subject.columns.items()
            if _night_of(symbol) in subject.lacking and not subject.is_named_by_user(column)
        ]
        found: Names = {}
        for symbol, column in open_to_doubt:
            trial, night = _first_days(subject), {column: _night_of(symbol)}
            is_as_headed = trial.agree(symbol, trial.theirs[symbol], trial.ours[symbol]).all()
            if not is_as_headed and self._misfit(names | found | night) < self._misfit(names | found):
                found |= night
        return found


def _first_days(subject: Subject) -> Trial:
    return Trial(subject, subject.own.lasting(min(_DAYS_WEIGHED, subject.own.days)))


def _night_of(symbol: str) -> str:
    return f"{symbol}_night"


def _meaning(trial: Trial, column: int, keeper: int, taken: set[str]) -> str:
    """Of a column that repeats another's header, or "" if its values do not tell."""
    values = trial.values_in(column, trial.free)
    if np.array_equal(values, trial.values_in(keeper, trial.free)):
        return IGNORE
    night = _night_of(trial.subject.headers[keeper])
    lacking = sorted((each for each in trial.subject.lacking if each not in taken), key=lambda each: each != night)
    alike = (symbol for symbol in lacking if trial.share_alike(symbol, values, trial.ruled[symbol]) > 0.5)
    return next(alike, night if night in lacking else "")


def _unknown(subject: Subject) -> list[int]:
    """Those of formulas, and that the user has not told us to ignore."""
    table = subject.table
    return [column for column in table.others if table.has_formulas(column) and not subject.is_named_by_user(column)]


def _equal_results(trial: Trial, column: int, evaluator: Evaluator) -> list[str]:
    values = trial.values_in(column, evaluator)
    return [symbol for symbol in trial.subject.lacking if trial.share_alike(symbol, values, trial.ours[symbol]) == 1]


def suggest_maps(trial: Trial) -> dict[str, str]:
    """By header, the result that a column equals on these inputs, and that the sheet otherwise lacks."""
    equal = {header: _equal_results(trial, column, trial.free) for column, header in trial.subject.table.others.items()}
    return {header: symbols[0] for header, symbols in equal.items() if symbols}


def equal_to_ours(own: Trial, probed: Trial) -> dict[int, str]:
    """The columns that equal one result and no other, with every term switched on, and today too."""
    names: dict[int, str] = {}
    for column in _unknown(own.subject):
        equal = _equal_results(probed, column, probed.alone.evaluator)
        if len(equal) != 1 or equal[0] in names.values() or own.model.results[equal[0]].unit is Unit.DAY:
            continue  # two due days may be the same for these periods only
        today = own.values_in(column, own.alone.evaluator)
        if own.agree(equal[0], today, own.ours[equal[0]])[np.array(own.days) - 1].all():
            names[column] = equal[0]
    return names


def culprit(departures: list[Departure]) -> dict[int, str]:
    """A column to blame: with one of our results in its place, a faulty formula comes right."""
    for departure in departures:
        subject, days = departure.trial.subject, departure.days[:5]
        if not (subject.is_live and departure.fault is Fault.RULE and (columns := _unknown(subject))):
            continue
        trial = departure.trial.until(days[-1] + 10)
        for column in columns:
            for symbol in _nearest(trial, column):
                if not trial.wrong_days(departure.symbol, days, trial.bench(columns={column: trial.ours[symbol]})):
                    return {column: symbol}
    return {}


def _nearest(trial: Trial, column: int) -> list[str]:
    values = trial.values_in(column, trial.alone.evaluator)

    def distance(symbol: str) -> float:
        ours = trial.ours[symbol]
        return float(np.nansum(np.abs(values - ours)) / (np.nansum(np.abs(values) + np.abs(ours)) or 1))

    return sorted((symbol for symbol in trial.subject.lacking if trial.ours[symbol].any()), key=distance)[:_LIKELIEST]
