"""Tells by their values what columns are, where a header is repeated, could mean two things, or means nothing to us."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.engine.definition import Unit
from ohmori_xl.methods.verify.faults import Fault
from ohmori_xl.methods.verify.main_probe import main_probe
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.sheet import Meter, SheetColumn, SheetUnderTest
from ohmori_xl.methods.verify.tables import sheet_under_test
from ohmori_xl.methods.verify.verdict import FaultKind
from ohmori_xl.reading.inputs.sheet_choice import Finder
from ohmori_xl.reading.inputs.table import InputTable
from ohmori_xl.reading.tables.headers import IGNORE, by_letter

Names = dict[int, str]  # a symbol for a column of the leading sheet
_DAYS_WEIGHED = 80

_LIKELIEST = 3  # results to try in place of a column


@dataclass(frozen=True, eq=False)
class HeaderChoices:
    """The ways in which the headers of a table's leading sheet can be read."""

    finder: Finder
    lead: InputTable
    evaluator: Evaluator
    meter: Meter

    def best(self) -> SheetUnderTest:
        """Where the values do not tell, reading asks as it always does."""
        names = self._settled(self.lead.doubts)
        tested = self._tested(names)
        nights = self._nights(tested, names)
        return self._tested(names | nights) if nights else tested

    def _tested(self, names: Names) -> SheetUnderTest:
        finder, sheet = self.finder, self.lead.place
        if names:  # the letters mean the chosen sheet
            mapping = {by_letter(column): symbol for column, symbol in names.items()} | {**finder.options.mapping}
            finder = Finder(finder.book, replace(finder.options, sheet=sheet.name, mapping=mapping))
        recognised = {SheetColumn(sheet, column): symbol for column, symbol in names.items()}
        return replace(sheet_under_test(finder, sheet, self.evaluator, self.meter), recognised=recognised)

    def _probe(self, names: Names) -> Probe | None:
        """With every term switched on if possible, since columns that are all 0 cannot be told apart."""
        try:
            tested = self._tested(names)
        except InputError:
            return None
        is_probed = tested.is_live and tested.is_mostly_formulas
        return main_probe(tested).until(_DAYS_WEIGHED) if is_probed else _first_days(tested)

    def _misfit(self, names: Names) -> float:
        """How many cells break their equation, if the columns are named so."""
        probe = self._probe(names)
        if probe is None:
            return math.inf
        return sum(int((~probe.agree(s, theirs, probe.ruled[s])).sum()) for s, theirs in probe.theirs.items())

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
            if probe := self._probe(names | option):
                for column in (each for each in columns if each != keeper):
                    option[column] = _meaning(probe, column, keeper, taken={*option.values()})
                if all(option.values()):
                    yield option

    def _nights(self, tested: SheetUnderTest, names: Names) -> Names:
        """Eq. 21 prints the night's value as P(n), so a column with a morning's header may hold the night's."""
        open_to_doubt = [
            (symbol, column.number)
            for symbol, column in tested.columns.items()
            if column.sheet is tested.sheet
            and _night_of(symbol) in tested.lacking
            and not tested.is_named_by_user(column)
        ]
        found: Names = {}
        for symbol, column in open_to_doubt:
            probe, night = _first_days(tested), {column: _night_of(symbol)}
            is_as_headed = probe.agree(symbol, probe.theirs[symbol], probe.ours[symbol]).all()
            if not is_as_headed and self._misfit(names | found | night) < self._misfit(names | found):
                found |= night
        return found


def _first_days(tested: SheetUnderTest) -> Probe:
    return Probe(tested, tested.own.lasting(min(_DAYS_WEIGHED, tested.own.days)))


def _night_of(symbol: str) -> str:
    return f"{symbol}_night"


def _meaning(probe: Probe, column: int, keeper: int, taken: set[str]) -> str:
    """Of a column that repeats another's header, or "" if its values do not tell."""
    sheet = probe.tested.sheet
    values = probe.values_in(SheetColumn(sheet, column), probe.free)
    if np.array_equal(values, probe.values_in(SheetColumn(sheet, keeper), probe.free)):
        return IGNORE
    night = _night_of(probe.tested.headers[SheetColumn(sheet, keeper)])
    lacking = sorted((each for each in probe.tested.lacking if each not in taken), key=lambda each: each != night)
    alike = (symbol for symbol in lacking if probe.share_alike(symbol, values, probe.ruled[symbol]) > 0.5)
    return next(alike, night if night in lacking else "")


def _unknown(tested: SheetUnderTest) -> list[SheetColumn]:
    """Those of formulas, and that the user has not told us to ignore."""
    return [column for column in tested.unknown if tested.has_formulas(column) and not tested.is_named_by_user(column)]


def _equal_results(probe: Probe, column: SheetColumn, evaluator: Evaluator) -> list[str]:
    values = probe.values_in(column, evaluator)
    return [symbol for symbol in probe.tested.lacking if probe.share_alike(symbol, values, probe.ours[symbol]) == 1]


def suggest_maps(probe: Probe) -> dict[str, str]:
    """By header, the result that a column equals on these inputs, and that the sheet otherwise lacks."""
    equal = {header: _equal_results(probe, column, probe.free) for column, header in probe.tested.unknown.items()}
    headers = {symbols[0]: header for header, symbols in reversed(equal.items()) if symbols}  # one for each result
    titles = [probe.tested.title(column) for column in probe.tested.headers]
    return {header: symbol for symbol, header in reversed(headers.items()) if titles.count(header) <= 1}


def equal_to_ours(own: Probe, probed: Probe) -> dict[SheetColumn, str]:
    """The columns that equal one result and no other, with every term switched on, and today too."""
    names: dict[SheetColumn, str] = {}
    for column in _unknown(own.tested):
        equal = _equal_results(probed, column, probed.alone)
        if len(equal) != 1 or equal[0] in names.values() or own.model.results[equal[0]].unit is Unit.DAY:
            continue  # two due days may be the same for these periods only
        today = own.values_in(column, own.alone)
        if own.agree(equal[0], today, own.ours[equal[0]])[np.array(own.days) - 1].all():
            names[column] = equal[0]
    return names


def culprit(faults: list[Fault]) -> dict[SheetColumn, str]:
    """A column to blame: with one of our results in its place, a faulty formula comes right."""
    for fault in faults:
        tested, days = fault.probe.tested, fault.days[:5]
        if not (tested.is_live and fault.kind is FaultKind.RULE and (columns := _unknown(tested))):
            continue
        probe = fault.probe.until(days[-1] + 10)
        for column in columns:
            for symbol in _nearest(probe, column):
                if not probe.wrong_days(fault.symbol, days, probe.alone_with(columns={column: probe.ours[symbol]})):
                    return {column: symbol}
    return {}


def _nearest(probe: Probe, column: SheetColumn) -> list[str]:
    values = probe.values_in(column, probe.alone)

    def distance(symbol: str) -> float:
        ours = probe.ours[symbol]
        return float(np.nansum(np.abs(values - ours)) / (np.nansum(np.abs(values) + np.abs(ours)) or 1))

    return sorted((symbol for symbol in probe.tested.lacking if probe.ours[symbol].any()), key=distance)[:_LIKELIEST]
