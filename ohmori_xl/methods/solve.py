"""How much of an input is enough to meet a goal such as `peak_I2<=20000`.

The input's range is scanned as one block, and then more closely where the goal begins to be met.
"""

import math
import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Message, Option, joined
from ohmori_xl.base.progress import Progress, unwatched
from ohmori_xl.base.wording import listed, number, significant
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.checks import clashes, overridden_changes
from ohmori_xl.engine.definition import Figure, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run, simulate
from ohmori_xl.engine.spoiled_fit import spoiled_fit
from ohmori_xl.engine.summaries import checked_summary
from ohmori_xl.engine.targets import Target
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.compare import amount, day_name, measure_in_words, uncapitalised
from ohmori_xl.methods.mixing import STANDARD, UnderStandardMixing, ask_again, in_parts
from ohmori_xl.methods.sweep import long_enough, terms_held
from ohmori_xl.reading.changes import Range, Ranges, parse_day, parse_ranges
from ohmori_xl.reading.tables.dates import is_date
from ohmori_xl.reading.tables.numbers import BadValue, parse_number, tidy

_RELATIONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_IN_WORDS = {"<=": "at most", ">=": "at least", "<": "below", ">": "above"}

PRECISION = 0.001
_SCANNED, _CLOSER = 401, 101  # values tried over the range, and between two neighbours
# Further shares of the range, since a generous HIGH leaves all that happens close to LOW.
_NEAR_LOW = np.outer([1e-6, 1e-5, 1e-4, 1e-3], [1, 1.5, 2, 3, 4, 6, 8]).ravel()
_MOST_DIPS = 8
_MOST_LOOKS = 5
_NOISE = 1e-6
_LARGEST_TERM = 1e6
_STEPS = 4  # of progress


@dataclass(frozen=True)
class Goal:
    figure: Figure
    relation: str
    limit: float

    @property
    def relation_in_words(self) -> str:
        return _IN_WORDS[self.relation]

    def is_met(self, figures: Floats) -> NDArray[np.bool_]:
        """Never where there is no figure."""
        return np.asarray(_RELATIONS[self.relation](figures, self.limit))

    def shortfall(self, figures: Floats) -> Floats:
        """How far each is from the limit: negative on the good side, and infinite where there is no figure."""
        beyond = figures - self.limit if "<" in self.relation else self.limit - figures
        return np.where(np.isnan(beyond), np.inf, beyond)


def parse_goal(text: str, scenario: Scenario) -> Goal:
    figures = {figure.key: figure for figure in scenario.model.figures}
    match = re.fullmatch(r"(.+?)\s*([<>]=?)\s*([^<>]+)", tidy(text).replace("≤", "<=").replace("≥", ">="))
    if not match:
        example = Option("target", f"{scenario.model.main_figure}<=20000")
        raise InputError(Message(f"'{text}' is not a figure, then <= or >=, then a limit, as in ", example, "."))
    key, relation, limit = match.groups()
    key = key if key in figures else next((each for each in figures if tidy(each).replace(" ", "_") == key), key)
    if key not in figures:
        raise scenario.model.unknown("summary figure", key, figures)
    unit = figures[key].unit
    try:
        if unit is Unit.DAY and is_date(limit):
            return Goal(figures[key], relation, parse_day(limit, scenario.start))
        return Goal(figures[key], relation, _number(limit, is_count=unit is Unit.PEOPLE))
    except BadValue as bad:
        raise InputError(Message(f"'{text}': ", bad.message)) from None


def _number(text: str, is_count: bool) -> float:
    if is_count and text.endswith("%"):
        raise BadValue("the limit is a number of people, not a percentage.")
    try:
        return parse_number(text, None, is_count=is_count)
    except BadValue:
        raise BadValue("the limit must be a number, such as 20000 or 0.5.") from None


@dataclass(frozen=True, eq=False)
class Response:
    """The figure at each of some rising values; NaN where there is none."""

    values: Floats
    figures: Floats

    def joined(self, other: "Response") -> "Response":
        values, places = np.unique(np.append(self.values, other.values), return_index=True)
        return Response(values, np.append(self.figures, other.figures)[places])


@dataclass(frozen=True, eq=False)
class SearchResult:
    value: float  # which meets the goal, or else comes nearest to it
    is_met: bool
    response: Response  # over the whole range
    is_monotonic: bool
    stretches: list[tuple[float, float]]  # of values that meet the goal
    refusals: list[str]  # why some values could not be run
    days: int  # over which they were tried


class Search:
    def __init__(self, base: Scenario, span: Range, goal: Goal, present: float) -> None:
        self.span, self.goal = span, goal
        self.anchor = min(max(present, span.low), span.high)
        self.scanned = self._values_to_scan()
        self.base = long_enough(base, {span.target: self.scanned})
        self.refusals: dict[str, None] = {}

    def find(self, progress: Progress = unwatched) -> SearchResult:
        progress(1, _STEPS)
        scan = self.tried(self.scanned)
        if np.isnan(scan.figures).all():
            why = next(iter(self.refusals), "no run has that figure")
            raise InputError(f"no value of {self.span.target} gives a {self.goal.figure.key}: {why}.")
        progress(2, _STEPS)
        known = self._with_dips_searched(scan)
        progress(3, _STEPS)
        is_met = bool(self.goal.is_met(known.figures).any())
        value = self._nearest_that_meets(known) if is_met else self._nearest_miss(known)
        progress(_STEPS, _STEPS)
        stretches = self._stretches(known, value) if is_met else []
        is_monotonic = len(stretches) <= 1 and self._is_monotonic(scan)
        return SearchResult(value, is_met, known, is_monotonic, stretches, list(self.refusals), self.base.days)

    def _values_to_scan(self) -> Floats:
        low, high = self.span.low, self.span.high
        if self.span.whole:
            return np.arange(low, high + 1)
        between = low + (high - low) * np.append(_NEAR_LOW, np.linspace(0, 1, _SCANNED)[1:-1])
        return np.unique([low, *(significant(value, 14) for value in between), high, self.anchor])

    def tried(self, values: Floats) -> Response:
        values = np.unique(values)
        summary, refusals = checked_summary(ScenarioBlock(self.base, {self.span.target: values}))
        self.refusals |= {reason: None for reason, which in refusals.items() if which.any()}
        is_refused = np.any(list(refusals.values()), axis=0)
        return Response(values, np.where(is_refused, np.nan, summary.figures[self.goal.figure.key]))

    def _noise(self, figures: Floats) -> float:
        """A difference too small to call a turn. Days are whole, so they wobble by one."""
        if self.goal.figure.unit in (Unit.DAY, Unit.TIME):
            return 1.0
        return max(_NOISE, PRECISION * float(np.nanmax(figures) - np.nanmin(figures)))

    def _is_monotonic(self, scan: Response) -> bool:
        figures = scan.figures[~np.isnan(scan.figures)]
        rise = (figures - np.minimum.accumulate(figures)).max()
        fall = (np.maximum.accumulate(figures) - figures).max()
        return bool(min(rise, fall) <= self._noise(figures))

    def _with_dips_searched(self, scan: Response) -> Response:
        """Where the response turns back short of the limit, it may reach it between two scanned values."""
        shortfall = self.goal.shortfall(scan.figures)
        before, here, after = shortfall[:-2], shortfall[1:-1], shortfall[2:]
        dips = np.flatnonzero((here > 0) & (here < before - _NOISE) & (here <= after)) + 1
        if self.span.whole or not dips.size:
            return scan
        deepest = dips[np.argsort(shortfall[dips])[:_MOST_DIPS]]
        return scan.joined(self.tried(np.linspace(scan.values[deepest - 1], scan.values[deepest + 1], _CLOSER)))

    def _nearest_miss(self, known: Response) -> float:
        shortfall = self.goal.shortfall(known.figures)
        best = known.values[shortfall <= shortfall.min() + _NOISE]
        return significant(best[np.abs(best - self.anchor).argmin()], 12)

    def _nearest_that_meets(self, known: Response) -> float:
        meeting = np.flatnonzero(self.goal.is_met(known.figures))
        at_anchor = int(np.searchsorted(known.values, self.anchor))
        if at_anchor in meeting:
            return self.anchor
        edges = [(place - 1, place) for place in meeting[meeting > at_anchor][:1]]
        edges += [(place + 1, place) for place in meeting[meeting < at_anchor][-1:]]
        found = [self._edge(float(known.values[failing]), float(known.values[met])) for failing, met in edges]
        return min(found, key=lambda value: abs(value - self.anchor))

    def _edge(self, failing: float, meeting: float) -> float:
        """Where the goal begins to be met, on the side that meets it. Only round numbers are tried."""
        if self.span.whole:
            return meeting
        for _ in range(_MOST_LOOKS):
            gap, is_upward = abs(meeting - failing), meeting > failing
            if gap <= self._tolerance(meeting) / 1000:  # the figure jumps here
                break
            step = np.clip(self._tolerance(meeting), gap / 200, gap / 10)
            between = _round_numbers(failing, meeting, step)
            closer = self.tried(np.clip(between, self.span.low, self.span.high))
            order = slice(None, None, 1 if is_upward else -1)  # from the side that fails
            values, figures = closer.values[order].tolist(), closer.figures[order]
            is_met = self.goal.is_met(figures)
            if not is_met.any():  # it is met only between two of them
                failing = values[-2]
                continue
            first = int(is_met.argmax())
            failing, meeting = [failing, *values][first], values[first]
            if self._is_precise(abs(meeting - failing), meeting, figures[first]):
                break
        return meeting

    def _tolerance(self, value: float) -> float:
        width = self.span.high - self.span.low
        return PRECISION / 2 * min(max(abs(value), _NOISE * width), width)

    def _is_precise(self, gap: float, value: float, figure: float) -> bool:
        """The figure too must be near its limit, unless it moves by whole days."""
        is_near = abs(figure - self.goal.limit) <= PRECISION * abs(self.goal.limit)
        return gap <= self._tolerance(value) and (is_near or self.goal.figure.unit is Unit.DAY)

    def _stretches(self, known: Response, answer: float) -> list[tuple[float, float]]:
        meets = dict(zip(known.values.tolist(), self.goal.is_met(known.figures).tolist(), strict=True))
        pairs = sorted((meets | {answer: True}).items())
        groups = ([value for value, _ in group] for is_met, group in groupby(pairs, key=lambda pair: pair[1]) if is_met)
        return [(values[0], values[-1]) for values in groups]


def _round_numbers(start: float, end: float, widest_step: float) -> Floats:
    """The multiples of a power of ten, from just after `start` up to the first that reaches `end`."""
    digits, sign = -math.floor(round(math.log10(widest_step), 6)), math.copysign(1, end - start)
    first, last = (round(sign * each * 10.0**digits, 6) for each in (start, end))
    multiples = range(math.floor(first) + 1, math.ceil(last) + 1)
    return np.array([round(sign * each / 10.0**digits, digits) + 0.0 for each in multiples])


@dataclass(frozen=True, eq=False)
class Solution:
    span: Range
    goal: Goal
    present: float  # the input's value before
    finding: SearchResult
    run: Run  # with the value that was found
    warnings: list[str]
    standard: "UnderStandardMixing[StandardSolution]" = field(default_factory=UnderStandardMixing)

    @property
    def is_met(self) -> bool:
        return self.finding.is_met

    @property
    def value(self) -> float:
        return self.finding.value

    @property
    def figure(self) -> float | None:
        return self.run.figures[self.goal.figure.key]

    @property
    def response(self) -> Response:
        """Over the whole range, the answer included."""
        return self.finding.response.joined(Response(np.array([self.value]), np.array([self.figure], dtype=float)))

    @property
    def answer_label(self) -> str:
        return "Answer" if self.is_met else "Nearest"

    @property
    def input_in_words(self) -> str:
        target = self.span.target
        return f"{target.column(self.run.model).name}, {target.label}"

    @property
    def change(self) -> tuple[str, str]:
        """What stands on either side of `=` to set it."""
        return str(self.span.target), self.span.target.spelled(self.value)

    @property
    def goal_in_words(self) -> str:
        return f"{self.goal.figure.label} {self.goal.relation_in_words} {self.shown(self.goal.limit, exactly=True)}"

    def shown(self, figure: float | None, exactly: bool = False) -> str:
        unit = self.goal.figure.unit
        if figure is None:
            return "none"
        if unit is Unit.DAY and 1 <= figure <= self.run.scenario.days and figure == int(figure):
            return day_name(self.run.scenario, figure)
        return number(figure if exactly else significant(figure, 6))

    @property
    def standard_figure(self) -> float | None:
        """What this value gives under standard mixing."""
        if self.standard.answer is None:
            return None
        (figure,) = self.standard.answer.figures[self.response.values == self.value].tolist()
        return None if math.isnan(figure) else float(figure)

    @property
    def rests_on_mixing(self) -> bool:
        """Whether the value meets the target, but is not known to do so under standard mixing."""
        return self.is_met and bool(self.standard.notes) and not _meets(self.standard_figure, self.goal)

    @property
    def sentences(self) -> list[str]:
        """The answer first."""
        answer = f"{self._verdict()} That gives {self.shown(self.figure)}."
        if self.is_met and self.value != self.present:
            present = number(self.present) if math.isfinite(self.present) else "state"
            answer += f" No value nearer the present {present} will do."
        return [answer, *self._under_standard_mixing(), *self._remarks()]

    def _verdict(self) -> str:
        measure = uncapitalised(measure_in_words(self.span.target, self.value, self.run.scenario))
        if not self.is_met:
            within = f"from {number(self.span.low)} to {number(self.span.high)}"
            return f"No value {within} meets the target. It comes nearest with {measure}."
        return f"The target is {'already met,' if self.value == self.present else 'met'} with {measure}."

    def _under_standard_mixing(self) -> Iterator[str]:
        if self.standard.answer:
            other = self.standard.answer.solution
            outcome = other.shown(other.figure)
            if other.value != self.value:
                ours = amount(self.span.target.column(self.run.model), self.value)
                outcome += f", and {ours} gives {other.shown(self.standard_figure)}"
            yield f"{STANDARD}, {uncapitalised(other._verdict())} That gives {outcome}."
            yield from (f"{STANDARD}, {uncapitalised(doubt)}" for doubt in other._doubts(beyond=self))
        if self.standard.notes:
            yield joined(" ", self.standard.notes)

    def _doubts(self, beyond: "Solution") -> Iterator[str]:
        """For an answer that is given beside another, and whose own warnings are not shown."""
        if whole := _carried_on(self):
            yield _put_off_in_words(self, whole)
        elif self.run.cut_off and not beyond.run.cut_off:
            yield f"The epidemic is not over on day {self.run.scenario.days:,}, the last of the run."
        if refusals := [each for each in self.finding.refusals if each not in beyond.finding.refusals]:
            yield f"Some values could not be run: {'; '.join(refusals)}."

    def _remarks(self) -> Iterator[str]:
        finding, symbol = self.finding, self.span.target.name
        if math.isinf(self.present):
            yield f"The present inputs have no {symbol}, as infections hardly grow, or fall. Only the range was tried."
        elif not self.span.low <= self.present <= self.span.high:
            yield f"The present value, {number(self.present)}, lies outside the range, and only the range was tried."
        if not finding.is_monotonic:
            yield f"The response is not monotonic: as {symbol} grows, the figure both rises and falls."
            stretches = [f"{number(significant(a, 3))} to {number(significant(b, 3))}" for a, b in finding.stretches]
            if stretches:
                yield f"These values meet the target, roughly: {listed(stretches, 5)}."
        if finding.refusals:
            yield f"Some values could not be run: {'; '.join(finding.refusals)}."
        elif np.isnan(finding.response.figures).any():
            yield f"Some values give no such figure within {finding.days:,} days, and count as missing the target."


@dataclass(frozen=True, eq=False)
class StandardSolution:
    solution: Solution
    figures: Floats  # at each value of the response under Ohmori's mixing


def solution_of(base: Scenario, vary: Ranges, target: str, progress: Progress = unwatched) -> Solution:
    span, goal = _one_range(vary, base), parse_goal(target, base)
    warnings = overridden_changes(base, [span.target]) + clashes(base, [span.target]) + terms_held(base, [span.target])
    base = base.reaching([span.target])
    present = _present_value(base, span)
    first_part, second_part = in_parts(progress, base)
    solution = _solved(base, Search(base, span, goal, present), present, first_part)

    def solve_again(scenarios: list[Scenario]) -> StandardSolution:
        search = Search(scenarios[0], span, goal, present)
        other = _solved(scenarios[0], search, present, second_part)
        return StandardSolution(other, search.tried(solution.response.values).figures)

    standard = ask_again([base], [span.target.symbol], solve_again)
    return replace(solution, warnings=warnings + solution.warnings + _if_only_put_off(solution), standard=standard)


def _solved(base: Scenario, search: Search, present: float, progress: Progress) -> Solution:
    span, goal, finding = search.span, search.goal, search.find(progress)
    changed = base.changed({span.target: finding.value})
    run = simulate(changed)
    if changed.open_ended and _meets(run.figures[goal.figure.key], goal) != finding.is_met:
        run = simulate(changed.lasting(finding.days))  # for a figure that still moves once the epidemic is over
    return Solution(span, goal, present, finding, run, spoiled_fit(changed) + run.warnings)


def _one_range(vary: Ranges, base: Scenario) -> Range:
    ranges = parse_ranges(vary, base.model, base.start)
    if len(ranges) != 1 or ranges[0].values:
        raise InputError(Message("give ", Option("vary"), " one input, and its range as LOW:HIGH with no count."))
    return ranges[0]


def _present_value(base: Scenario, span: Range) -> float:
    """On the first day, or on the last of a ramp."""
    day = span.target.day if span.target.ramp_from is None else span.target.settled_by
    present = float(base.values[span.target.symbol][min(day, base.days) - 1])
    return _in_its_term(present, span.target, base) if span.target.term else present


def _in_its_term(value: float, target: Target, base: Scenario) -> float:
    """The R0, say, that gives this pfc. Infinite if none does, as for the doubling time of what does not grow."""
    from scipy.optimize import brentq

    def excess(trial: float) -> float:
        return float(target.as_input(np.float64(trial), base.values)) - value

    column = target.column(base.model)
    low, high = float(column.low), min(float(column.high), _LARGEST_TERM)
    return significant(brentq(excess, low, high), 10) if excess(low) * excess(high) <= 0 else math.inf


def _meets(figure: float | None, goal: Goal) -> bool:
    return bool(goal.is_met(np.array(figure, dtype=float)))


def _carried_on(solution: Solution) -> Run | None:
    """The run to its end, if that misses the target: a measure can push the epidemic past the last day."""
    run, goal = solution.run, solution.goal
    if not (solution.is_met and run.cut_off):
        return None
    try:
        whole = simulate(replace(run.scenario, open_ended=True))
    except InputError:
        return None  # the warning that the run is cut off still stands
    return None if _meets(whole.figures[goal.figure.key], goal) else whole


def _put_off_in_words(solution: Solution, whole: Run) -> str:
    return (
        f"The target is met only because the run ends on day {solution.run.scenario.days:,}. Carried on to day "
        f"{whole.scenario.days:,}, this value gives {solution.shown(whole.figures[solution.goal.figure.key])}."
    )


def _if_only_put_off(solution: Solution) -> list[str]:
    whole = _carried_on(solution)
    if whole is None:
        return []
    return [Message(_put_off_in_words(solution, whole), " Solve again with ", Option("days", whole.scenario.days), ".")]
