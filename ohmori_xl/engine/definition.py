"""The parts that a model is described with. The engine, the formulas, the checks and the docs all come from these."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from ohmori_xl.base.errors import InputError, Problem, unknown_name
from ohmori_xl.base.hints import joined
from ohmori_xl.base.wording import listed, number
from ohmori_xl.engine import language
from ohmori_xl.engine.values import Floats

_LAST_DATE = 2_000_000  # as a number of days


class Unit(Enum):
    PEOPLE = "people"
    DAY = "day"
    PERIOD = "whole days"
    TIME = "days"
    SHARE = "share"
    RATE = "per day"
    FACTOR = "number"

    @property
    def figure_decimals(self) -> int:
        return {Unit.TIME: 1, Unit.SHARE: 4, Unit.RATE: 4, Unit.FACTOR: 4}.get(self, 0)


class Kind(Enum):
    LEVEL = "holds until changed"
    EVENT = "acts on its day only"
    INITIAL = "day 1 only"


@dataclass(frozen=True)
class Input:
    symbol: str
    name: str
    unit: Unit
    default: float
    meaning: str
    low: float | str = 0  # a string names the input that sets the bound
    high: float | str = math.inf
    positive: bool = False  # 0 itself is not allowed
    kind: Kind = Kind.LEVEL
    hint: str = ""  # added to the message when a value is refused
    aliases: tuple[str, ...] = ()
    starts: str = ""  # the result in whose first cell other people's sheets type this input
    usual: tuple[float, float] | None = None  # the span of a slider; only a model's main inputs have one
    cell: str = ""  # where the user's workbook has it, if it is a constant of their own formulas
    epoch: date | None = None  # if that cell holds a date: the day that its workbook counts from

    def spelled(self, value: float) -> str:
        """As a person would type it."""
        is_date = self.epoch is not None and 0 < value < _LAST_DATE and value == int(value)
        return str(self.epoch + timedelta(days=value)) if self.epoch and is_date else number(value)

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        low, high = (bound if isinstance(bound, str) else number(bound) for bound in (self.low, self.high))
        if self.low == -math.inf:
            return "any number"
        if self.high == math.inf:
            return "above 0" if self.positive else f"{low} or more"
        span = f"from {low} to {high}"
        return f"a whole number {span}" if self.unit is Unit.PERIOD else span


@dataclass(frozen=True)
class Result:
    symbol: str
    name: str
    unit: Unit
    equation: str
    source: str = ""  # where the paper has it; empty for a column of ours
    periods: int = 1  # of a due day: how many periods, end to end, it may lie ahead
    is_users: bool = False  # a column of the user's own, whose equation is only for people to read

    def furthest(self, longest_period: int) -> int:
        """How many days ahead a due day may lie. A case splits a day after its latent period, hence the 1."""
        return self.periods * longest_period + 1

    @property
    def may_be_empty(self) -> bool:
        return self.is_users or language.EMPTY in self.equation


class InputTerm(NamedTuple):
    """Another way to give an input, as R0 is for pfc. The input follows from it and from other inputs."""

    column: Input
    gives: str  # the input's symbol
    equation: str  # of the input, in arithmetic and `trunc` alone. It must rise or fall steadily with the term.

    @property
    def needs(self) -> set[str]:
        return {symbol for symbol, _ in language.references(self.equation)} - {self.column.symbol}


def title_of(column: Input | Result) -> str:
    """Its name and its symbol. The user's own columns and constants have one word for both."""
    return column.name if column.name == column.symbol else f"{column.name} ({column.symbol})"


def running_total(symbol: str, of: str, name: str, source: str = "") -> Result:
    return Result(symbol, name, Unit.PEOPLE, f"{symbol}[n-1] + {of}", source)


class Setting(NamedTuple):
    """A choice between forms of an equation, for the whole run. The first choice is the default."""

    symbol: str
    choices: tuple[str, ...]
    meaning: str


class Measure(Enum):
    PEAK = auto()
    PEAK_DAY = auto()
    FINAL = auto()
    FIRST_DAY = auto()  # on which a condition holds
    END_DAY = auto()  # the day after a condition last holds; none if it still does
    DAYS_NEAR_PEAK = auto()  # how many days reach `share` of the peak


class Figure(NamedTuple):
    """One number that sums up a run."""

    key: str
    label: str
    unit: Unit
    measure: Measure
    of: str
    share: float = 0.0
    may_be_empty: bool = False  # a final value that some runs do not have


def course_of(symbol: str, label: str) -> tuple[Figure, ...]:
    """The peak, its day and the end day of a count of people."""
    return (
        Figure(f"peak_{symbol}", f"{label}: peak", Unit.PEOPLE, Measure.PEAK, symbol),
        Figure(f"peak_day_{symbol}", f"{label}: day of the peak", Unit.DAY, Measure.PEAK_DAY, symbol),
        Figure(f"end_day_{symbol}", f"{label}: end day", Unit.DAY, Measure.END_DAY, f"{symbol} >= 0.5"),
    )


class Burden(NamedTuple):
    """Something that policies are compared on. Less is better."""

    label: str
    figure: str  # a figure's key
    curve: str  # the result that shows it day by day
    peak_day: str = ""  # the key of the figure that has the day of that curve's peak


class Alert(NamedTuple):
    """A state that the user must hear of. `suspects` gives, for an input, the condition under which it is to blame."""

    key: str
    condition: str
    message: str
    suspects: dict[str, str]
    fatal: bool = False
    remedy: str = ""
    is_of_a_cap: bool = False  # it tells that a cap of ours binds, by what the result would be without it
    only_inputs: bool = False  # they are odd, but the equations run as usual: no cap binds, and no count is negative

    @property
    def advice(self) -> str:
        """All that can be said without knowing which suspect is to blame."""
        return self.with_cause(f"Check {', '.join(self.suspects)}." if self.suspects else "")

    def with_cause(self, cause: str) -> str:
        return joined(" ", filter(None, (self.message, cause, self.remedy)))


class ChartedResults(NamedTuple):
    title: str
    axis: str
    symbols: tuple[str, ...]


class SpelledRun(NamedTuple):
    """A stretch of a column with one formula, for people to read."""

    day: int  # its first
    cells: str
    text: str  # in symbols


class Unlifted(NamedTuple):
    """A formula of the user's that the engine cannot run. Its numbers hold only while what it reads is unchanged."""

    where: str
    reason: str
    reads: frozenset[str]  # the inputs that it depends on
    days: int | None = None  # how many its numbers cover, if its column ends
    is_stale: bool = False  # it reads results, and the workbook's are not what our equations give

    def outdated_by(self, changed: Collection[str], days: int) -> str:
        """Why its numbers no longer hold, or ""."""
        if causes := sorted(self.reads.intersection(changed)):
            return f"{listed(causes, 4)} would change"
        if self.days and days > self.days:
            return f"the run goes past day {self.days:,}"
        return "the results that it reads are out of date" if self.is_stale else ""

    def problem(self, symbol: str, change: str) -> Problem:
        what = f"{symbol} would have to be worked out again, since {change}. But its formula cannot be run: "
        return Problem(self.where, f"{what}{self.reason}. Simplify the formula, or make the change in the workbook.")


@dataclass(frozen=True, eq=False)
class Lifted:
    """What a workbook's own formulas add to a model. Its equations hold only names of ours, never the user's text."""

    base: "Model | None"  # the model of ours that it began as
    equations: Mapping[str, str]  # by variable, in the order of calculation, with those of the base model
    variables: Mapping[str, str]  # of the user's own inputs and results, by symbol
    given: Mapping[str, str]  # for an input with a rule: the variable of its given value, which is NaN on ruled days
    series: Mapping[str, Floats]  # by variable: typed cells, by day. The last value holds on
    formulas: Mapping[str, Sequence[SpelledRun]]  # of rules and results, by symbol
    unlifted: Mapping[str, Unlifted]  # by the symbol of an input, or the header of a column
    kinds: Mapping[str, str]  # for a result that is not always a number: the variable that says what it is
    shown: Mapping[int, str | bool | None]  # what a cell of each kind shows. For a logical value, that is True
    is_whole_sheet: bool = False  # the sheet's formulas stand in place of our equations


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    title: str
    credit: str
    input_bands: Mapping[str, Sequence[Input]]
    result_bands: Mapping[str, Sequence[Result]]  # in the order of calculation
    figures: tuple[Figure, ...]
    burdens: tuple[Burden, ...]  # infections first
    alerts: tuple[Alert, ...]
    charts: tuple[ChartedResults, ...]  # the first curve of the first chart stands for the whole run
    ongoing: str  # true on a day when the epidemic is not over
    flows: tuple[str, ...]  # the results that count people a day, which add up over a week; the rest are readings
    reproduction: str  # the result that is above 1 while infections grow
    contacts: str  # the input that masks or distancing would lower
    population: str  # the input that rounding noise grows with
    default_days: int
    settings: tuple[Setting, ...] = ()
    extends: "Model | None" = None  # one whose inputs this has too, so that its files can be run with this
    terms: tuple[InputTerm, ...] = ()
    generation_time: str = ""  # the mean days from one infection to the next, as an equation
    lifted: Lifted | None = None  # if it was made from a workbook with formulas of the user's own

    def check_order(self) -> None:
        """Done when a loop is made, since reading every model's equations would slow every start."""
        known = {*self.given.values(), *self.choices}
        on_any_day = known | self.equations.keys()
        for variable, equation in self.equations.items():
            for name, lag in language.references(equation):
                if name not in (on_any_day if lag else known):
                    raise ValueError(f"{variable} = {equation}: {name} is not defined by then")
            known.add(variable)

    @cached_property
    def equations(self) -> Mapping[str, str]:
        """By variable, in the order of calculation."""
        if self.lifted:
            return self.lifted.equations
        return {symbol: result.equation for symbol, result in self.results.items()}

    @cached_property
    def given(self) -> dict[str, str]:
        """The variable of everything that the engine is given day by day, by its key in the daily inputs."""
        if not self.lifted:
            return {symbol: symbol for symbol in self.inputs}
        inputs = {symbol: self.lifted.given.get(symbol, self.variable(symbol)) for symbol in self.inputs}
        return inputs | {name: name for name in (*self.lifted.series, language.TODAY)}

    def variable(self, wanted: str) -> str:
        """A column's name in the equations. Anything but the symbol of a user's own column is left as it is."""
        return self.lifted.variables.get(wanted, wanted) if self.lifted else wanted

    @property
    def ours(self) -> "Model":
        """The model whose equations it runs, without what a workbook has added."""
        lifted = self.lifted
        return lifted.base if lifted and lifted.base and not lifted.is_whole_sheet else self

    def unknown(self, kind: str, name: str, valid: Iterable[str]) -> InputError:
        """For a result or a figure. It may be of a column that the workbook has, but that cannot be run."""
        for header, formula in self.lifted.unlifted.items() if self.lifted else ():
            if name in (header, f"peak_{header}", f"final_{header}", f"sum_{header}"):
                what = f"{header} cannot be worked out, since {formula.reason}. Simplify the formula."
                return InputError([Problem(formula.where, what)])
        return unknown_name(kind, name, valid)

    @property
    def users_inputs(self) -> set[str]:
        """The constants and typed columns that the workbook's own formulas read."""
        base = self.lifted.base if self.lifted else self
        return self.inputs.keys() - (base.inputs if base else ())

    @property
    def rules(self) -> Set[str]:
        """The inputs that formulas of the user's decide."""
        return self.lifted.given.keys() if self.lifted else frozenset()

    @cached_property
    def inputs(self) -> dict[str, Input]:
        return {column.symbol: column for band in self.input_bands.values() for column in band}

    @cached_property
    def results(self) -> dict[str, Result]:
        return {column.symbol: column for band in self.result_bands.values() for column in band}

    @cached_property
    def columns(self) -> dict[str, Input | Result]:
        return {**self.inputs, **self.results}

    @cached_property
    def choices(self) -> dict[str, tuple[str, ...]]:
        return {setting.symbol: setting.choices for setting in self.settings}

    @cached_property
    def added_inputs(self) -> tuple[str, ...]:
        """The inputs and settings that tell this model's files from those of the one it extends."""
        if self.extends is None:
            return ()
        shared = {*self.extends.inputs, *self.extends.choices}
        return tuple(symbol for symbol in (*self.inputs, *self.choices) if symbol not in shared)

    @property
    def main_inputs(self) -> tuple[str, ...]:
        """Those to try first."""
        return tuple(symbol for symbol, column in self.inputs.items() if column.usual)

    @property
    def main_figure(self) -> str:
        return self.burdens[0].figure if self.burdens else self.figures[0].key

    @property
    def headline(self) -> Result:
        return self.results[self.charts[0].symbols[0]]
