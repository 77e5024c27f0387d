"""Changes to inputs, as the user types them beside a file.

    syr@101=0.8    icf@2021-04-01=0.7    icf@30..60=0.5    v@51..150=0..0.6      one value
    pfc=LOW:HIGH   pfc=LOW:HIGH:COUNT    pfc=A,B,C                               the range of a sweep or a fit

An input may also go by its name, as in `population=500000`, or by a term, as in `R0=2.5`.

For a ramp these are the values at its end: `0..LOW:HIGH`, `0..LOW:HIGH:COUNT` or `0..A,0..B`.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, TypeAlias

import numpy as np

from ohmori_xl.base.errors import InputError, Problem, unknown_name
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import FIRST_YEAR, LAST_YEAR, MAX_DAYS, MAX_SCENARIOS
from ohmori_xl.base.wording import listed, significant
from ohmori_xl.engine.checks import clashes, out_of_range, overridden_changes, problems_in, require_liftable
from ohmori_xl.engine.definition import Kind, Model, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.spoiled_fit import spoiled_fit
from ohmori_xl.engine.targets import Target
from ohmori_xl.files.book import EPOCH_1900, DateNumber
from ohmori_xl.models import MODELS, terms_of
from ohmori_xl.reading.tables.dates import NO_YEAR, readings
from ohmori_xl.reading.tables.numbers import BadValue, parse_number, tidy

Given: TypeAlias = float | str | tuple[float, float]  # a pair is a ramp
Moment: TypeAlias = int | date  # a day, by its number or its date

Ranges: TypeAlias = Mapping[str, str | Sequence[Given]]  # as on the command line, or a list of values
_VARY = Option("vary")
_NOT_A_TARGET = (
    "this is not of the form SYMBOL, SYMBOL@DAY or SYMBOL@DAY..DAY, "
    "where DAY is a whole number or a date such as 2021-04-01."
)

# {"pfc": 2, "syr@101": 0.8, "v@51..150": "0..0.6"}, or by day: {"syr": {101: 0.8}, "v": {(51, 150): (0, 0.6)}}
InputValues: TypeAlias = Mapping[str, Given | Mapping[Any, Given]]


def ends_of(text: str) -> list[str]:
    """Both sides of `A..B`, or the one text. Excel turns three typed dots into `…`, which tidying turns back."""
    ends = [end.strip() for end in tidy(text).split("..")]
    if len(ends) == 2 and ends[1].startswith("."):
        # `0...5` may end at 5 or at .5, but `0...0.5` can only end at 0.5.
        return [ends[0], ends[1][1:].strip()] if "." in ends[1][1:] else [text]
    return ends if len(ends) == 2 else [text]


def spelled_days(days: object) -> str:
    """A day, a date or a pair of them from Python, as typed after `@`."""
    if isinstance(days, tuple):
        return "..".join(map(spelled_days, days))
    return str(days.date() if isinstance(days, datetime) else days)


def spelled_value(given: Given) -> str:
    """A value from Python, as typed after `=`."""
    return "..".join(map(str, given)) if isinstance(given, tuple) else str(given)


def change_from_parts(symbol: str, value: str, first: str = "", last: str = "", end_value: str = "") -> tuple[str, str]:
    """What stands on either side of `=`. An `end_value` makes it a ramp from `value`."""
    days = f"{first or 1}..{last}" if last else first
    return (f"{symbol}@{days}" if days else symbol), (f"{value}..{end_value}" if end_value else value)


def parse_change(name: str, given: Given, model: Model, start: date | None) -> tuple[Target, float | str]:
    target = parse_target(name, model, start)
    if target.symbol in model.choices:
        return target, str(given)
    target, value = with_value(target, given, model)
    if target.term and (complaint := out_of_range(target.term.column, value)):  # an input is checked once it is set
        raise InputError(f"{target} is {complaint}")
    return target, value


def parse_target(text: str, model: Model, start: date | None) -> Target:
    """`SYMBOL`, `SYMBOL@DAY` or `SYMBOL@DAY..DAY`. Dates count from `start`, the date of day 1."""
    name, at, days = (part.strip() for part in text.partition("@"))
    symbol = symbol_named(name, model)
    if symbol is None:
        raise _unknown_input(name, model)
    try:
        moments: list[Moment] = [_moment(end) for end in ends_of(days)] if at else [1]
        return target_between(symbol, moments, model, start)
    except BadValue as bad:
        raise InputError(Message(f"'{text}': ", bad.message)) from None


def symbol_named(name: str, model: Model) -> str | None:
    """Of the input, setting or term that has this symbol or readable name. Only in a symbol does case matter."""
    columns = [*model.inputs.values(), *(term.column for term in terms_of(model).values())]
    if name in model.choices or any(name == each.symbol for each in columns):
        return name
    names = {_plain(symbol): symbol for symbol in terms_of(model)}
    names |= {_plain(words): each.symbol for each in reversed(columns) for words in (each.name, *each.aliases)}
    return None if name in model.results else names.get(_plain(name))


def _plain(name: str) -> str:
    return re.sub(r"[\s_,-]", "", tidy(name).casefold())


def _unknown_input(symbol: str, model: Model) -> InputError:
    if term := next((each for each in MODELS.get(model.name, model).terms if each.column.symbol == symbol), None):
        return InputError(f"{symbol} cannot be worked out for the workbook's own formulas. Give {term.gives} instead.")
    for other in MODELS.values():
        if other.extends is model and symbol_named(symbol, other) in other.added_inputs:
            what = f"{symbol} belongs to the {other.name} model, not to {model.name}. Give "
            return InputError(Message(what, Option("model", other.name), "."))
    return unknown_name(f"input of the {model.name} model", symbol, [*model.inputs, *model.choices, *terms_of(model)])


def parse_day(text: str, start: date | None) -> int:
    """A day's number, from that or from its date. It raises BadValue."""
    return _day_number(_moment(text, f"'{text}' is not a day's number, or a date such as 2021-04-01."), start)


def _moment(text: str, complaint: str = _NOT_A_TARGET) -> Moment:
    if re.fullmatch("[0-9]{1,7}", text):
        return int(text)
    found = readings(text, EPOCH_1900)
    dates = [each for each in dict.fromkeys((found.dmy, found.mdy)) if each and each.year != NO_YEAR]
    if not dates:
        raise BadValue(complaint)
    if len(dates) > 1:
        raise BadValue(f"{text} could mean {dates[0]} or {dates[1]}. Write it as one of those.")
    return dates[0]


def _as_date(text: str) -> date:
    moment = _moment(text.strip())
    assert isinstance(moment, date)
    return moment


def target_between(symbol: str, moments: list[Moment], model: Model, start: date | None) -> Target:
    """From one moment onward, or between two. The symbol may be a term's."""
    term = None if symbol in model.inputs else terms_of(model).get(symbol)
    symbol = term.gives if term else symbol
    first, *rest = (_day_number(moment, start) for moment in moments)
    last = rest[0] if rest else None
    if (first > 1 or last) and (symbol in model.choices or model.inputs[symbol].kind is Kind.INITIAL):
        raise BadValue(f"{symbol} has one value for the whole run. Leave out the day.")
    if last is not None and last < first:
        raise BadValue("it ends before it begins. Give the first day first.")
    is_dated = any(isinstance(moment, date) for moment in moments)
    return Target(symbol, first, last, dates=spelled_days(tuple(moments)) if is_dated else "", term=term)


def _day_number(moment: Moment, start: date | None) -> int:
    if isinstance(moment, date):
        if start is None:
            remedy = Message("Give the date of day 1 with ", Option("start"), ", or use a day's number.")
            raise BadValue(Message("the inputs have no dates. ", remedy))
        if moment < start:
            raise BadValue(f"{moment} lies before day 1, which is {start}.")
        moment = (moment - start).days + 1
    if not 1 <= moment <= MAX_DAYS:
        raise BadValue(f"days run from 1 to {MAX_DAYS:,}.")
    return moment


def with_value(target: Target, given: Given, model: Model) -> tuple[Target, float]:
    """The target and its value. `A..B` makes it a ramp from A, whose value is B."""
    is_count = target.column(model).unit is Unit.PEOPLE

    def number(text: str) -> float:
        if (epoch := target.column(model).epoch) and re.fullmatch(r"\d{4}-\d\d-\d\d", text.strip()):
            return DateNumber.of(_as_date(text), epoch)
        try:
            return parse_number(text, None, is_count=is_count)
        except BadValue:
            ramp = ", or a ramp, such as 0..0.6" if target.last else ""
            raise BadValue(f"given as '{given}'. Give a number, such as 0.8, 80% or 1000{ramp}.") from None

    try:
        return number_or_ramp(target, spelled_value(given), number, model)
    except BadValue as bad:
        raise InputError(f"{target} is {bad.message}") from None


def number_or_ramp(target: Target, text: str, number: Callable[[str], float], model: Model) -> tuple[Target, float]:
    """As `with_value`, for any way of reading a number. It raises BadValue."""
    ends = ends_of(text)
    if len(ends) == 1:
        return target, number(text)
    first, last = map(number, ends)
    if target.last is None or target.last == target.day:
        raise BadValue(
            f"the ramp {text}, which needs a first day and a later last one. (A range to vary over is LOW:HIGH.)"
        )
    if first and ends[1].endswith("%") and not ends[0].endswith("%"):
        raise BadValue(f"'{text}', which could begin at {ends[0]} or at {ends[0]}%. Give both ends alike.")
    if complaint := out_of_range(target.column(model), first):
        raise BadValue(f"a ramp from {complaint}")
    return replace(target, ramp_from=first), last


@dataclass(frozen=True)
class Range:
    target: Target
    low: float
    high: float
    values: tuple[float, ...] = ()  # none for a range with no count
    whole: bool = False


def parse_ranges(given: Ranges, model: Model, start: date | None = None) -> list[Range]:
    """Dates count from `start`, the date of day 1."""
    ranges = [_parse(parse_target(name, model, start), text, model) for name, text in given.items()]
    if len({each.target.place for each in ranges}) < len(ranges):
        raise InputError(Message(_VARY, " gives one input twice for the same day. Keep one."))
    return ranges


def _parse(target: Target, given: str | Sequence[Given], model: Model) -> Range:
    if target.symbol in model.choices:
        raise InputError(f"{target} is a setting, and cannot be varied. Run once for each choice.")
    column = target.column(model)
    is_span = isinstance(given, str) and ":" in given
    parts = _parts(target, given)
    if not parts:
        raise InputError(Message(_VARY, f" gives {target} no values."))
    targets, values = zip(*(with_value(target, part, model) for part in parts), strict=True)
    target = _shared_target(targets, is_span)
    listed = _spaced(target, values) if is_span else values
    for value in listed or values:
        if complaint := out_of_range(column, value):
            raise InputError(Message(_VARY, f" makes {target} {complaint}"))
    return Range(target, min(listed or values), max(listed or values), listed, column.unit is Unit.PERIOD)


def _parts(target: Target, given: str | Sequence[Given]) -> Sequence[Given]:
    if not isinstance(given, str):
        return list(given)
    if ":" in given:
        return given.split(":")
    parts = given.split(",")
    if any(part.startswith("00") for part in parts):
        raise InputError(f"{target} is given as '{given}', but commas separate values here. Write 1000, not 1,000.")
    return parts


def _shared_target(targets: Sequence[Target], is_span: bool) -> Target:
    """What varies of a ramp is where it ends. A span need give its beginning only once."""
    first, *others = targets
    if is_span:
        others = [each for each in others if each.ramp_from is not None]
    if any(each != first for each in others):
        raise InputError(
            f"the ramps of {first} must all begin at one value, as in 0..0.3,0..0.6 or 0..LOW:HIGH. "
            "To compare others, list them as named scenarios."
        )
    return first


def _spaced(target: Target, parts: Sequence[float]) -> tuple[float, ...]:
    if len(parts) == 2 and parts[0] < parts[1]:
        return ()
    if len(parts) == 3 and parts[2].is_integer() and 1 <= parts[2] <= MAX_SCENARIOS:
        spaced = np.linspace(parts[0], parts[1], int(parts[2]))
        return tuple(significant(value, 14) for value in spaced)  # 0.3, not 0.30000000000000004
    raise InputError(
        f"the range of {target} must be LOW:HIGH with LOW below HIGH, "
        f"or LOW:HIGH:COUNT with a COUNT of 1 to {MAX_SCENARIOS:,}."
    )


def _changes_after(scenario: Scenario, symbol: str, day: int) -> bool:
    """What a rule did on later days is no change of the user's."""
    is_ruled = scenario.ruled.get(symbol, np.zeros(scenario.days, dtype=bool))
    return any(each > day and not is_ruled[each - 1] for each in scenario.steps(symbol))


def by_name(values: InputValues) -> Iterator[tuple[str, Given]]:
    """With any days written into the name: `syr@101`."""
    for name, given in values.items():
        if isinstance(given, Mapping):
            yield from ((f"{name}@{spelled_days(days)}", value) for days, value in given.items())
        else:
            yield name, given


@dataclass(frozen=True)
class Adjustments:
    values: InputValues = field(default_factory=dict)
    days: int | None = None
    start: date | None = None
    measures: Mapping[Target, float] = field(default_factory=dict)  # of a policy, which lie over all the rest

    def changes(self, model: Model, start: date | None = None) -> dict[Target, float | str]:
        """Dates count from this start, unless the adjustments have their own."""
        changes: dict[Target, float | str] = {}
        places: dict[object, Target] = {}
        for name, given in by_name(self.values):
            target, value = parse_change(name, given, model, self.start or start)
            if (other := places.setdefault(target.place, target)).name != target.name:
                raise InputError(f"{other} and {target} both set {target.symbol}. Keep one.")
            if changes.setdefault(target, value) != value or other != target:
                raise InputError(f"{target} is given twice, with different values. Keep one.")
        return changes

    def apply(self, scenario: Scenario) -> tuple[Scenario, list[str]]:
        """The adjusted scenario, and warnings about inputs that no longer count."""
        if self.start and not FIRST_YEAR <= self.start.year <= LAST_YEAR:
            raise InputError(f"the start date must lie in the years {FIRST_YEAR} to {LAST_YEAR}.")
        as_read, warnings = scenario, []
        if self.days is not None:
            if dropped := [symbol for symbol in scenario.values if _changes_after(scenario, symbol, self.days)]:
                warnings.append(f"The changes to {listed(dropped)} after day {self.days} are left out.")
            scenario = scenario.lasting(self.days)
        scenario = replace(scenario, start=self.start or scenario.start)
        changes = self.changes(scenario.model, scenario.start)
        warnings += overridden_changes(scenario, changes) + clashes(scenario, changes)
        scenario = scenario.changed(changes)
        if self.measures:
            warnings += overridden_changes(scenario, self.measures) + clashes(scenario, self.measures)
            # An R0 that was given is the R0 without the policy, so it is not worked out again.
            scenario = replace(scenario, stated=()).changed(self.measures)
        if scenario.ruled:
            require_liftable(scenario, scenario.differences_from(as_read))
        if problems := problems_in(scenario):
            raise InputError(Problem("with the values that were set", problem.message) for problem in problems)
        return scenario, warnings + spoiled_fit(scenario)
