"""Where a new value goes: which input, and on which days. A policy is a named set of such changes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.engine.definition import Input, InputTerm, Kind, Model, Unit
from ohmori_xl.engine.values import Floats, Value

_Given = TypeVar("_Given")


@dataclass(frozen=True)
class Target:
    """The days on which an input takes a value. Both `day` and `last` are among them.

        syr@101             a change: from that day onward, or on that day for an event
        icf@30..60          a period: afterwards, the input is what it would have been
        v@51..150=0..VALUE  a ramp: a straight line from `ramp_from` to the value, which then holds

    Sorted targets are in the order to apply them, so that the one that began last decides each day.
    """

    symbol: str
    day: int = 1
    last: int | None = None
    ramp_from: float | None = None
    beneath: bool = False  # applied before all that are not, whatever their days
    dates: str = field(default="", compare=False)  # the days as the user gave them, if that was by date
    term: InputTerm | None = None  # in which its values are given, if not as the input itself

    def __str__(self) -> str:
        if self.dates:
            return f"{self.name}@{self.dates}"
        if self.last is not None:
            return f"{self.name}@{self.day}..{self.last}"
        return self.name if self.day == 1 else f"{self.name}@{self.day}"

    @property
    def name(self) -> str:
        return self.term.column.symbol if self.term else self.symbol

    def column(self, model: Model) -> Input:
        """What its values are values of."""
        return self.term.column if self.term else model.inputs[self.symbol]

    def __lt__(self, other: "Target") -> bool:
        return self._precedence < other._precedence

    @property
    def _precedence(self) -> tuple[str, bool, int, bool, int]:
        """Of those that begin together, the shortest comes last, or it would never show."""
        return self.symbol, not self.beneath, self.day, self.is_period, -(self.last or MAX_DAYS + 1)

    @property
    def label(self) -> str:
        """For an axis of values."""
        return str(self) if self.ramp_from is None else f"{self} (end of a ramp from {self.ramp_from:g})"

    @property
    def place(self) -> tuple[str, int, int | None]:
        """The input and the days. Two changes with the same place contradict each other."""
        return self.symbol, self.day, self.last

    @property
    def is_period(self) -> bool:
        return self.last is not None and self.ramp_from is None

    @property
    def settled_by(self) -> int:
        """The day from which the input no longer moves."""
        if self.last is None:
            return self.day
        return min(self.last + 1, MAX_DAYS) if self.is_period else self.last

    def span(self, model: Model) -> slice:
        """The days that a value set here covers, as indices. It has no stop if the value holds to the end."""
        if self.is_period or model.inputs[self.symbol].kind is Kind.EVENT:
            return slice(self.day - 1, self.last or self.day)
        return slice(self.day - 1, None)

    def value_on(self, day: int, value: Value, model: Model) -> Value:
        """On a day of the span. That is the value itself, except along a ramp."""
        if self.ramp_from is None or self.last is None or day >= self.last:
            return value
        on_line = self.ramp_from + (value - self.ramp_from) * (day - self.day) / (self.last - self.day)
        return np.floor(on_line + 0.5) if model.inputs[self.symbol].unit is Unit.PERIOD else on_line

    def as_input(self, value: Value, inputs: Mapping[str, Sequence[Value] | Floats]) -> Value:
        """A term is worked out with the other inputs of its first day, so a later change to them still acts."""
        if self.term is None:
            return value
        known = {symbol: inputs[symbol][min(self.day, len(inputs[symbol])) - 1] for symbol in self.term.needs}
        with np.errstate(all="ignore"):  # inputs that are not allowed are refused afterwards
            found: Value = eval(self.term.equation, {"trunc": np.trunc, self.name: value, **known})
        return found

    def spelled(self, value: float) -> str:
        """The value as it is typed after `=`."""
        return f"{value:.12g}" if self.ramp_from is None else f"{self.ramp_from:.12g}..{value:.12g}"


def in_order(changes: Mapping[Target, _Given], stated: Sequence[tuple[Target, _Given]]) -> list[tuple[Target, _Given]]:
    """As they are to be applied. What a term needs comes first. If that changes, `stated` is worked out again."""
    targets = [*changes, *(target for target, _ in stated)]
    needed = {symbol for target in targets if target.term for symbol in target.term.needs}
    first = [(target, changes[target]) for target in sorted(changes) if target.symbol in needed]
    rest = [(target, changes[target]) for target in sorted(changes) if target.symbol not in needed]
    return [*first, *(stated if first else ()), *rest]


@dataclass(frozen=True)
class Policy:
    name: str
    measures: dict[Target, float] = field(default_factory=dict)
    descriptions: dict[Target, str] = field(default_factory=dict)  # of some measures, in the user's words


def as_columns(policies: Sequence[Policy]) -> dict[Target, Floats]:
    """For a block: each target's value in each policy, or NaN."""
    targets = dict.fromkeys(target for policy in policies for target in policy.measures)
    return {target: np.array([each.measures.get(target, math.nan) for each in policies]) for target in targets}
