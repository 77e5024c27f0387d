"""The pieces that lifted equations are built from. Their text is made here, from our own names and from numbers."""

import math
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ohmori_xl.calculator.values import CannotEvaluate, Value, number_in
from ohmori_xl.engine import language, spreadsheet
from ohmori_xl.files.book import EPOCH_1900, ErrorValue

# What a cell holds. An error counts as a number, and each different text has a kind of its own.
NUMBER, BLANK, LOGICAL, FIRST_TEXT = range(4)
_LONGEST_UNNAMED = 300  # characters. A longer term gets a variable, which keeps equations shallow
_LONGEST_TERM = 20_000
_MOST_EQUATIONS = 10_000
_MOST_TEXTS = 200
_LARGEST_WHOLE = 1e9
_CONSTANT = ""  # among a term's parts
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": operator.pow}
_RELATIONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, ">=": operator.ge, ">": operator.gt}
_FUNCTIONS = {"abs": np.abs, **{name: getattr(np, name) for name in language.FROM_NUMPY}, **spreadsheet.FUNCTIONS}


class CannotLift(Exception):
    """A formula has no equation. `where` is its cell, once that is known."""

    def __init__(self, reason: str, where: str = "") -> None:
        super().__init__(reason)
        self.reason, self.where = reason, where


@dataclass(frozen=True)
class Term:
    """A number, in the equation language.

    A whole number also knows its `parts`, as multiples of other terms. So `ROW() - 3` is seen to be a fixed lag.
    """

    text: str
    fixed: float | None = None  # if it is the same on every day of every scenario
    parts: tuple[tuple[str, float], ...] | None = None
    recalls: frozenset[str] = frozenset()  # the variables that it reads on a computed day, which may be today

    @property
    def is_in_span(self) -> bool:
        return language.EACH_DAY in self.text

    def __add__(self, other: "Term | float") -> "Term":
        return _operation(self, "+", other)

    def __sub__(self, other: "Term | float") -> "Term":
        return _operation(self, "-", other)

    def __mul__(self, other: "Term | float") -> "Term":
        return _operation(self, "*", other)

    def __truediv__(self, other: "Term | float") -> "Term":
        quotient = _operation(self, "/", other)
        return quotient if _as_term(other).fixed else call("finite", quotient)

    def __pow__(self, other: "Term | float") -> "Term":
        # NumPy makes 1 of NaN to the power of 0, where a spreadsheet passes the error on.
        return call("finite", _operation(self, "**", other)) + (self + other) * 0.0

    def __neg__(self) -> "Term":
        return self * -1

    def part(self, other: "Term") -> float:
        """How many times `other`, a bare name, is in this whole number."""
        return dict(self.parts or ()).get((other.parts or [("?", 0)])[0][0], 0)


def number(value: float) -> Term:
    value = float(value) + 0.0
    if not math.isfinite(value):
        return ERROR
    is_whole = value.is_integer() and abs(value) < _LARGEST_WHOLE
    return Term(f"({value!r})", value, ((_CONSTANT, value),) if is_whole else None)


def variable(name: str, is_whole: bool = False) -> Term:
    return Term(name, parts=((name, 1),) if is_whole else None)


ERROR = Term(language.EMPTY, math.nan)
ZERO, ONE = number(0), number(1)
DAY = Term(f"({language.DAY} + 0.0)", parts=((language.DAY, 1),))
TODAY, EACH_DAY = variable(language.TODAY, is_whole=True), variable(language.EACH_DAY, is_whole=True)


def _as_term(value: Term | float) -> Term:
    return value if isinstance(value, Term) else number(value)


def _made_of(text: str, *terms: Term) -> Term:
    if len(text) > _LONGEST_TERM:
        raise CannotLift("it is too long")
    return Term(text, recalls=frozenset().union(*(term.recalls for term in terms)))


def _operation(left: Term, sign: str, other: Term | float) -> Term:
    right = _as_term(other)
    if left.fixed is not None and right.fixed is not None:
        with np.errstate(all="ignore"):
            return number(_OPERATIONS[sign](np.float64(left.fixed), np.float64(right.fixed)))
    if (sign in "+-" and right.fixed == 0) or (sign in "*/" and right.fixed == 1):
        return left
    if (sign == "+" and left.fixed == 0) or (sign == "*" and left.fixed == 1):
        return right
    if left.parts is not None and right.parts is not None:
        if sign in "+-":
            return _whole_sum((left, 1), (right, 1 if sign == "+" else -1))
        if sign == "*" and (left.fixed or right.fixed):
            return _whole_sum((right, left.fixed) if left.fixed else (left, right.fixed or 0))
    return _made_of(f"({left.text} {sign} {right.text})", left, right)


def _whole_sum(*multiples: tuple[Term, float]) -> Term:
    """Whole numbers may be added in any order, so like parts are gathered."""
    gathered: Counter[str] = Counter()
    for term, times in multiples:
        gathered.update({name: count * times for name, count in term.parts or ()})
    constant = float(gathered.pop(_CONSTANT, 0))
    parts = sorted((name, count) for name, count in gathered.items() if count)
    if not parts:
        return number(constant)
    addends = [f"+ {name}" if n == 1 else f"- {name}" if n == -1 else f"+ {float(n)!r} * {name}" for name, n in parts]
    term = _made_of(f"({constant!r} {' '.join(addends)})", *(term for term, _ in multiples))
    return replace(term, parts=(*parts, (_CONSTANT, constant)))


def call(function: str, *given: Term | float) -> Term:
    arguments = [_as_term(each) for each in given]
    if all(each.fixed is not None for each in arguments):
        with np.errstate(all="ignore"):
            return number(_FUNCTIONS[function](*(np.float64(each.fixed) for each in arguments)))
    term = _made_of(f"{function}({', '.join(each.text for each in arguments)})", *arguments)
    keeps_whole = function in ("least", "most", "abs") and all(each.parts is not None for each in arguments)
    return replace(term, parts=((term.text, 1),)) if keeps_whole or function in ("trunc", "floor") else term


def whole(term: Term) -> Term:
    """Without its fraction, as a spreadsheet takes a count or a place."""
    return term if term.parts is not None else call("trunc", term)


def holds(left: Term, relation: str, other: Term | float) -> Term:
    """An exact comparison of days or kinds. It is false for an error, and is only for `choose` to test."""
    right = _as_term(other)
    if (gap := (left - right).fixed) is not None:
        return number(_RELATIONS[relation](gap, 0))
    return _made_of(f"({left.text} {relation} {right.text})", left, right)


def choose(test: Term, then: Term | float, otherwise: Term | float) -> Term:
    if test.fixed is not None:
        return ERROR if math.isnan(test.fixed) else _as_term(then if test.fixed else otherwise)
    return call("choose", test, then, otherwise)


def unless_error(term: Term, then: Term | float, otherwise: Term | float) -> Term:
    is_number = _made_of(f"({term.text} == {term.text})", term)
    return choose(is_number if term.fixed is None else number(term.fixed == term.fixed), then, otherwise)


def earlier(name: str, days: int) -> Term:
    return Term(f"{name}[n-{days}]")


def on_day(name: str, day: Term, may_be_today: bool) -> Term:
    term = _made_of(f"at({name}, {day.text})", day)
    return replace(term, recalls=term.recalls | {name}) if may_be_today else term


@dataclass(frozen=True)
class CellTerms:
    """What a cell holds: the number that arithmetic takes it for, which is an error for most text, and its kind."""

    number: Term
    kind: Term = ZERO
    kinds: frozenset[int] = frozenset([NUMBER])  # all that it can be

    @classmethod
    def of_kind(cls, kind: int, term: Term) -> "CellTerms":
        return cls(term, number(kind), frozenset([kind]))

    def if_number(self, then: Term | float, otherwise: Term | float) -> Term:
        if self.kinds <= {NUMBER, BLANK} and then is self.number and _as_term(otherwise).fixed == 0:
            return self.number
        return choose(holds(self.kind, ">", NUMBER), otherwise, then)


EMPTY_CELL = CellTerms.of_kind(BLANK, ZERO)


def logical(term: Term) -> CellTerms:
    return CellTerms.of_kind(LOGICAL, term)


class Equations:
    """The equations made so far, by variable, and the texts that the kinds stand for."""

    def __init__(self, texts: list[str]) -> None:
        self.terms: dict[str, Term] = {}
        self.texts = texts
        self._names: dict[str, str] = {}

    def new_name(self) -> str:
        if len(self.terms) >= _MOST_EQUATIONS:
            raise CannotLift(f"the workbook's formulas come to over {_MOST_EQUATIONS:,} equations")
        name = f"step_{len(self.terms)}"
        self.terms[name] = ERROR  # holds its place
        return name

    def named(self, term: Term) -> Term:
        """For a term that is used more than once. One that changes within a span has no value to name."""
        if term.fixed is not None or term.is_in_span or term.text.isidentifier() or self._is_plain(term):
            return term
        return self.define(term)

    @staticmethod
    def _is_plain(term: Term) -> bool:
        """A sum of names, whose parts would be hidden by a name of its own."""
        return term.parts is not None and all(name.isidentifier() or not name for name, _ in term.parts)

    def define(self, term: Term) -> Term:
        if term.text not in self._names:
            self._names[term.text] = name = self.new_name()
            self.terms[name] = term
        return variable(self._names[term.text], is_whole=term.parts is not None)

    def recurring(self, key: str, from_yesterday: Callable[[Term], Term]) -> str:
        """A variable that is worked out from its own value of the day before."""
        if key not in self._names:
            name = self.new_name()
            self.terms[name] = from_yesterday(earlier(name, 1))
            self._names[key] = name
        return self._names[key]

    def shortened(self, term: Term) -> Term:
        return self.named(term) if len(term.text) > _LONGEST_UNNAMED else term

    def literal(self, value: Value) -> CellTerms:
        if value is None:
            return EMPTY_CELL
        if isinstance(value, bool):
            return logical(number(value))
        if isinstance(value, ErrorValue):
            return CellTerms(ERROR)
        if not isinstance(value, str):
            return CellTerms(number(value))
        if value not in self.texts:
            if len(self.texts) >= _MOST_TEXTS:
                raise CannotLift(f"the formulas read over {_MOST_TEXTS} different texts")
            self.texts.append(value)
        return CellTerms.of_kind(FIRST_TEXT + self.texts.index(value), _number_in_text(value))

    def example_of(self, kind: int, term: Term = ZERO) -> Value:
        """A value of that kind, which is the only one unless it is a number or a logical value."""
        if kind >= FIRST_TEXT:
            return self.texts[kind - FIRST_TEXT]
        return {NUMBER: term.fixed, BLANK: None, LOGICAL: bool(term.fixed)}[kind]

    def fixed_text(self, cell: CellTerms) -> str | None:
        kind = cell.kind.fixed
        return self.texts[int(kind) - FIRST_TEXT] if kind is not None and kind >= FIRST_TEXT else None

    def either(self, test: Term, then: CellTerms, otherwise: CellTerms) -> CellTerms:
        if test.fixed is not None and not math.isnan(test.fixed):
            return then if test.fixed else otherwise
        if then.kind == otherwise.kind:
            return replace(then, number=self.shortened(choose(test, then.number, otherwise.number)))
        test = self.named(test) if then.number != otherwise.number else test
        kind = self.shortened(choose(test, then.kind, otherwise.kind))
        return CellTerms(
            self.shortened(choose(test, then.number, otherwise.number)), kind, then.kinds | otherwise.kinds
        )

    def piecewise(self, key: Term, pieces: Sequence[tuple[float, CellTerms]]) -> CellTerms:
        """Each piece holds from its key on, and the first holds before its key too. An error takes the last."""

        def halved(steps: Sequence[tuple[float, Term]]) -> Term:
            if len(steps) == 1:
                return steps[0][1]
            middle = len(steps) // 2
            is_before = holds(key, "<", steps[middle][0])
            return self.shortened(choose(is_before, halved(steps[:middle]), halved(steps[middle:])))

        def channel(terms: list[Term]) -> Term:
            changes = (index for index, term in enumerate(terms) if not index or term.text != terms[index - 1].text)
            return halved([(pieces[index][0], terms[index]) for index in changes])

        key = self.named(key)
        kinds = frozenset[int]().union(*(cell.kinds for _, cell in pieces))
        return CellTerms(channel([cell.number for _, cell in pieces]), channel([c.kind for _, c in pieces]), kinds)


def _number_in_text(text: str) -> Term:
    """Text whose value depends on the spreadsheet's language is an error here, so it never gives a wrong number."""
    try:
        value = number_in(text, EPOCH_1900)
    except CannotEvaluate:
        return ERROR
    return ERROR if value is None else number(value)
