"""From a scenario, counts and the ranges that the user gives, to a problem that can be solved."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from numbers import Real

import numpy as np

from ohmori_xl.base.errors import InputError, answered_by, unknown_name
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.wording import counted, listed
from ohmori_xl.engine.definition import Kind, Model, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import Book
from ohmori_xl.methods.fit.problem import FitProblem, ObservedSeries, Parameter
from ohmori_xl.methods.incomplete import completed
from ohmori_xl.methods.observation import WEEK, Reports, chosen
from ohmori_xl.reading.changes import Range, Ranges, parse_ranges
from ohmori_xl.reading.counts.reader import read_counts
from ohmori_xl.reading.counts.series import Counts
from ohmori_xl.reading.tables.numbers import BadValue, parse_number

_LOSSES = ("robust", "plain")

_USUAL_WEEKLY_CHANGE = 0.15  # on logarithms
_MOST_SMOOTHING = 100
_LEAST_LAST_STEP = 2 * WEEK  # of counts, since a change takes about a week to show in them

_MOST_PARAMETERS = 200
_STEPS_BEFORE_COUNTS = 4


@dataclass(frozen=True)
class FitSpecification:
    """What is to be estimated, and from which counts."""

    against: Sequence[str]  # each `SYMBOL`, or `SYMBOL=HEADER` to name its column of counts
    vary: Ranges
    every: int | None = None
    reporting: str | float = 1.0  # a share, or LOW:HIGH to estimate it
    forecast: int = 28
    seed: int = 0
    stepped: Sequence[str] = ()  # the inputs that get steps; by default, every varied level
    smoothing: float = 1.0
    ramps: bool = False
    weekdays: bool = True
    loss: str = "robust"

    def __post_init__(self) -> None:
        if self.loss not in _LOSSES:
            raise unknown_name("loss", self.loss, _LOSSES)

    @property
    def is_robust(self) -> bool:
        return self.loss == "robust"


def observations(book: Book, options: ReadOptions, model: Model, specification: FitSpecification) -> dict[str, Counts]:
    """The chosen counts, by the daily result that each is compared with."""
    found = dict(_observation(text, book, options, model, specification) for text in specification.against)
    if len({counts.header for counts in found.values()}) < len(specification.against):
        example = Option("against", "SYMBOL=HEADER")
        raise InputError(Message("each result needs its own column of counts. Give ", example, "."), book.name)
    return found


def _observation(
    text: str, book: Book, options: ReadOptions, model: Model, specification: FitSpecification
) -> tuple[str, Counts]:
    symbol, _, header = (part.strip() for part in text.partition("="))
    if symbol not in model.results:
        raise model.unknown("result", symbol, model.results)
    if model.results[symbol].unit is not Unit.PEOPLE and not model.results[symbol].is_users:
        raise InputError(f"{symbol} is not a count of people, so counts cannot be fitted to it.")
    compared, cumulative = symbol, options.cumulative
    if total_of := re.fullmatch(rf"{re.escape(symbol)}\[n-1\] \+ (\w+)", model.results[symbol].equation):
        compared, cumulative = total_of[1], cumulative is not False  # a running total is compared by its rises
    elif symbol not in model.flows:  # people in isolation, say: a weekly figure is one day's reading, and no total
        options = replace(options, step="day", missing=options.missing or "unknown")
    with answered_by("column", partial(_against, symbol)), answered_by("sheet", partial(Option, "observed_sheet")):
        counts = read_counts(book, replace(options, column=header or None, cumulative=cumulative), likely_header=symbol)
    return compared, chosen(counts, options.first, options.last)


def _against(symbol: str, header: object) -> Option:
    return Option("against", f"{symbol}={header}")


@dataclass(frozen=True)
class Stepping:
    every: int | None = None  # days
    symbols: Collection[str] = ()  # that step; if none is named, all that can
    smoothing: float = 1.0  # 2 halves the usual change between steps, and 0 leaves them free
    ramps: bool = False  # straight lines from step to step, in place of jumps


def parameters_for(
    vary: Ranges, stepping: Stepping, scenario: Scenario, last_observed: int
) -> tuple[list[Parameter], list[str]]:
    """With warnings."""
    ranges = _ranges(vary, scenario, last_observed)
    stepped = _stepped(ranges, stepping, scenario)
    parameters, warnings = [], []
    for each in ranges:
        target = each.target
        if target.is_period:
            parameters.append(Parameter(target, each.low, each.high, scenario.days, each.whole))
            continue
        next_varied = min(_later_days(ranges, target), default=scenario.days + 1)
        replaced_until = last_observed if each in stepped else target.settled_by
        next_typed = _next_change(scenario, target.symbol, after=replaced_until)
        end = min(next_varied, next_typed) - 1
        if next_typed < next_varied and end < last_observed:
            warnings.append(
                f"{target} holds only until day {end}, since the workbook changes {target.symbol} on day {end + 1}."
            )
        if stepping.every and each in stepped:
            parameters += _steps(each, end, stepping.every, stepping, last_observed)
        else:
            parameters.append(Parameter(target, each.low, each.high, end, each.whole))
    return parameters, warnings


def _ranges(vary: Ranges, scenario: Scenario, last_observed: int) -> list[Range]:
    ranges = sorted(parse_ranges(vary, scenario.model, scenario.start), key=lambda each: each.target)
    if not ranges or any(each.values for each in ranges):
        raise InputError(Message("give each input in ", Option("vary"), " a range of LOW:HIGH, with no count."))
    if late := [each.target for each in ranges if each.target.day > last_observed]:
        raise InputError(f"{late[0]} starts after the last count, on day {last_observed}, so it cannot be estimated.")
    return ranges


def _stepped(ranges: Sequence[Range], stepping: Stepping, scenario: Scenario) -> list[Range]:
    if not (isinstance(stepping.smoothing, Real) and 0 <= stepping.smoothing <= _MOST_SMOOTHING):
        raise InputError(Message(Option("smoothing"), f" must be a number from 0 to {_MOST_SMOOTHING}."))
    if not stepping.every:
        if stepping.symbols or stepping.ramps:
            given = Option("stepped" if stepping.symbols else "ramps")
            raise InputError(Message(given, " needs ", Option("every"), ", the days between steps."))
        return []
    inputs = scenario.model.inputs
    able = [r for r in ranges if inputs[r.target.symbol].kind is Kind.LEVEL and not r.whole and r.target.last is None]
    symbols = sorted({each.target.name for each in able})
    if unable := [symbol for symbol in stepping.symbols if symbol not in symbols]:
        raise InputError(
            Message(
                f"{listed(unable)} cannot step. A step needs a level in ",
                Option("vary"),
                f" that has no last day and is not in whole days. Here that is: {listed(symbols) or 'none'}.",
            )
        )
    if any(_overlaps_steps(each.target, able, stepping) for each in ranges if each.target.is_period):
        raise InputError(
            Message("an input cannot both step and be varied for a period. Name others with ", Option("stepped"), ".")
        )
    return [each for each in able if each.target.name in (stepping.symbols or symbols)]


def _overlaps_steps(period: Target, able: Sequence[Range], stepping: Stepping) -> bool:
    if stepping.symbols and period.name not in stepping.symbols:
        return False
    return any(each.target.symbol == period.symbol and each.target.day < period.settled_by for each in able)


def _later_days(ranges: Sequence[Range], target: Target) -> list[int]:
    """On which other estimates of the input take over for good."""
    others = (each.target for each in ranges if each.target.symbol == target.symbol)
    return [other.day for other in others if other > target and not other.is_period]


def _next_change(scenario: Scenario, symbol: str, after: int) -> int:
    never = scenario.days + 1
    if scenario.model.inputs[symbol].kind is not Kind.LEVEL:
        return never
    return min((day for day in scenario.steps(symbol) if day > after), default=never)


def _steps(span: Range, end: int, every: int, stepping: Stepping, last_observed: int) -> list[Parameter]:
    """The last step has at least a full step of counts behind it, since it decides the forecast."""
    first = span.target
    latest = min(end, last_observed - max(every, _LEAST_LAST_STEP) + 1)
    later = [Target(first.symbol, day, term=first.term) for day in range(first.day + every, latest + 1, every)]
    ends = [*(target.day - 1 for target in later), end]
    usual_change = _USUAL_WEEKLY_CHANGE * math.sqrt(every / WEEK) / stepping.smoothing if stepping.smoothing else None
    steps = [Parameter(first, span.low, span.high, ends[0])]
    for target, last in zip(later, ends[1:], strict=True):
        steps.append(Parameter(target, span.low, span.high, last, is_ramped=stepping.ramps, usual_change=usual_change))
    return steps


def fit_problem(
    scenario: Scenario,
    observed: dict[str, Counts],
    specification: FitSpecification,
    options: ReadOptions,
    *,
    fixed_length: bool,
) -> tuple[FitProblem, list[str]]:
    """With warnings. Counts and days are matched by date if both have dates, and otherwise by number."""
    warnings: list[str] = []
    scenario = _dated(scenario, observed, options.first, warnings)
    used = {symbol: _usable(symbol, each, scenario, options.incomplete, warnings) for symbol, each in observed.items()}
    last_day = max(len(counts.values) for counts, _ in used.values())
    if not fixed_length:
        scenario = scenario.lasting(min(max(scenario.days, last_day + specification.forecast), MAX_DAYS))
    elif last_day > scenario.days:
        warnings.append(f"Counts after day {scenario.days}, the last of the run, were left out.")
    series = [_series(symbol, *each, scenario, specification, warnings) for symbol, each in used.items()]

    last_observed = max(each.reports.stop for each in series)
    stepping = Stepping(specification.every, specification.stepped, specification.smoothing, specification.ramps)
    parameters, cut_short = parameters_for(specification.vary, stepping, scenario, last_observed)
    reporting = _reporting(specification.reporting)
    if len(reporting) == 2:
        parameters.append(Parameter(None, reporting[0], reporting[1]))
    problem = FitProblem(scenario, parameters, series, reporting[0], specification.forecast, specification.is_robust)
    _check_size(problem)
    return problem, warnings + cut_short


def _dated(scenario: Scenario, observed: dict[str, Counts], first: date | int | None, warnings: list[str]) -> Scenario:
    starts = [each.cut(each.between(first, None)).start for each in observed.values() if each.start]
    if scenario.start or not starts:
        return scenario
    start = min(filter(None, starts))
    taken = f"The workbook has no dates, so day 1 was taken as {start}, the first count. "
    warnings.append(Message(taken, Option("start"), " changes that."))
    return replace(scenario, start=start)


def _usable(
    symbol: str, counts: Counts, scenario: Scenario, incomplete: int | None, warnings: list[str]
) -> tuple[Counts, Floats]:
    """From the scenario's day 1, without incomplete days. With the errors of counts corrected for late reports."""
    if incomplete is None and symbol not in scenario.model.flows:
        incomplete = 0  # people in a state are counted on the day, and not reported late
    completion = completed(counts, incomplete)
    warnings += counts.irregularities("left out", "left out") + completion.warnings
    start = scenario.start
    lead = counts.index_of(start) if start and counts.start else 0
    if lead > 0 and not np.isnan(counts.values[:lead]).all():
        warnings.append(f"Counts before {start}, the workbook's day 1, were left out.")
    errors = np.append(np.zeros(max(-lead, 0)), completion.errors[max(lead, 0) :])
    return _from_day_one(completion.counts, start, lead), errors


def _from_day_one(counts: Counts, start: date | None, lead: int) -> Counts:
    """Moved so that they begin on `start`, which is `lead` days after their own first day."""
    if lead >= 0:
        return counts.cut(slice(lead, None))
    values = np.append(np.full(-lead, np.nan), counts.values)
    shared = tuple((first - lead, stop - lead) for first, stop in counts.shared)
    return replace(counts, values=values, start=start, shared=shared, editions={})


def _series(
    symbol: str,
    counts: Counts,
    errors: Floats,
    scenario: Scenario,
    specification: FitSpecification,
    warnings: list[str],
) -> ObservedSeries:
    days = scenario.days
    reports = Reports(counts.periods()).within(0, days)
    if specification.is_robust and symbol in scenario.model.flows:
        reports = reports.with_silences_joined()
    if silent := reports.silent:
        zeros = f"Counts of 0 amid large ones, on {counted(len(silent), 'day')} from {counts.moment(silent[0])},"
        warnings.append(f"{zeros} were taken as days with no report, whose cases came with the next.")
    if not reports.periods:
        raise InputError(
            Message("no counts fall within the run's days. Check the workbook's dates, or give ", Option("start"), ".")
        )
    observed = np.append(counts.values, np.full(days, np.nan))[:days]
    observed[observed < 0] = np.nan
    by_weekday = specification.weekdays and reports.can_show_weekdays
    return ObservedSeries(symbol, observed, reports, reports.summed(errors), by_weekday)


def _check_size(problem: FitProblem) -> None:
    """Steps that are held near each other need no count each."""
    estimates, counts = len(problem.parameters), len(problem.counts)
    unheld = sum(each.usual_change is None for each in problem.parameters)
    if estimates > _MOST_PARAMETERS:
        raise InputError(f"{counted(estimates, 'estimate')} are too many; the limit is {_MOST_PARAMETERS}. Vary less.")
    if unheld > counts - 2 or estimates > counts + _STEPS_BEFORE_COUNTS:
        raise InputError(f"{counted(estimates, 'estimate')} are too many for {counted(counts, 'count')}. Vary less.")


def _reporting(given: str | float) -> list[float]:
    try:
        shares = [parse_number(part, ".", is_count=False) for part in str(given).split(":")]
    except BadValue:
        shares = []
    if len(shares) not in (1, 2) or not 0 < min(shares) <= max(shares) <= 1 or sorted(set(shares)) != shares:
        remedy = "Give a share above 0 and up to 1, such as 0.3, or LOW:HIGH to estimate it."
        raise InputError(Message(Option("reporting"), f" is '{given}'. {remedy}"))
    return shares
