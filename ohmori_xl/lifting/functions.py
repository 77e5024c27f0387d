"""A spreadsheet's operators and its functions of single values, as terms."""

import math
from collections.abc import Callable
from datetime import date
from functools import partial, reduce

from ohmori_xl.calculator.values import CannotEvaluate, order
from ohmori_xl.engine.spreadsheet import ROUNDING_ERROR
from ohmori_xl.lifting.terms import (
    BLANK,
    ERROR,
    FIRST_TEXT,
    LOGICAL,
    NUMBER,
    ONE,
    ZERO,
    CannotLift,
    CellTerms,
    Equations,
    Term,
    call,
    choose,
    holds,
    logical,
    number,
    unless_error,
    whole,
)

_MOST_PAIRS_OF_KINDS = 400
# From the -1, 0 or 1 of `compare` to 1 or 0, passing any error on.
RELATIONS: dict[str, Callable[[Term], Term]] = {
    "=": lambda sign: ONE - call("abs", sign),
    "<>": lambda sign: call("abs", sign),
    ">": lambda sign: call("most", sign, 0),
    "<": lambda sign: call("most", -sign, 0),
    ">=": lambda sign: call("least", sign + 1, 1),
    "<=": lambda sign: call("least", ONE - sign, 1),
}


def compared(equations: Equations, relation: str, left: CellTerms, right: CellTerms) -> CellTerms:
    """Numbers come before text, and text before logical values. An empty cell is 0, "" or FALSE."""
    if len(left.kinds) * len(right.kinds) > _MOST_PAIRS_OF_KINDS:
        raise CannotLift("it compares too many different texts")

    def sign(one: int, other: int) -> Term:
        if max(one, other) < FIRST_TEXT and {one, other} != {NUMBER, LOGICAL}:
            return call("compare", left.number, right.number)
        try:
            examples = equations.example_of(one), equations.example_of(other)
            result = number(order(*examples, only_equality=relation in ("=", "<>")))
        except CannotEvaluate:
            return ERROR
        for kind, cell in ((one, left), (other, right)):
            result = result if kind not in (NUMBER, LOGICAL) else unless_error(cell.number, result, ERROR)
        return result

    def by_kind(cell: CellTerms, term_for: Callable[[int], Term]) -> Term:
        pieces = [(kind, CellTerms(term_for(kind))) for kind in sorted(cell.kinds)]
        return equations.piecewise(cell.kind, pieces).number + cell.kind * 0.0

    if len(left.kinds | right.kinds) > 1:
        left, right = (CellTerms(equations.named(c.number), equations.named(c.kind), c.kinds) for c in (left, right))
    return logical(RELATIONS[relation](by_kind(left, lambda one: by_kind(right, partial(sign, one)))))


def is_true(term: Term) -> Term:
    return choose(term, 1, 0)


def _floor(term: Term) -> Term:
    """A spreadsheet rounds on 15 digits, so 4.35 * 100 counts as 435."""
    return term if term.parts is not None else call("floor", term + call("abs", term) * ROUNDING_ERROR)


def _ceiling(term: Term) -> Term:
    return -_floor(-term)


def _toward_zero(term: Term) -> Term:
    return term if term.parts is not None else call("trunc", term * (1 + ROUNDING_ERROR))


def _sign(term: Term) -> Term:
    return call("compare", term, 0)


def _away_from_zero(term: Term) -> Term:
    return _sign(term) * _ceiling(call("abs", term))


def _nearest(term: Term) -> Term:
    return _toward_zero(term + _sign(term) * 0.5)


def _to_digits(to_whole: Callable[[Term], Term], term: Term, digits: Term = ZERO) -> Term:
    if digits.fixed == 0:
        return to_whole(term)
    scale = number(10) ** whole(digits)
    return to_whole(term * scale) / scale


def _to_multiple(to_whole: Callable[[Term], Term], term: Term, multiple: Term) -> Term:
    return to_whole(term / multiple) * multiple


def _nearest_multiple(term: Term, multiple: Term) -> Term:
    of_one_sign = choose(holds(term * multiple, "<", 0), ERROR, _to_multiple(_nearest, term, multiple))
    return choose(holds(multiple, "==", 0), term * 0.0, of_one_sign)


def _floor_or_ceiling(to_whole: Callable[[Term], Term], term: Term, multiple: Term) -> Term:
    """A positive number has no negative multiple."""
    signs = _sign(term) - _sign(multiple)
    return choose(holds(signs, "==", 2), ERROR, _to_multiple(to_whole, term, multiple))


def _up_to_multiple(term: Term, multiple: Term) -> Term:
    return choose(holds(multiple, "==", 0), term * 0.0, _floor_or_ceiling(_ceiling, term, multiple))


def _of_any_sign(to_whole: Callable[[Term], Term], term: Term, multiple: Term = ONE) -> Term:
    return _to_multiple(to_whole, term, call("abs", multiple))


def _log(term: Term, base: Term | None = None) -> Term:
    return call("finite", call("log", term)) / call("finite", call("log", base or 10))


def _remainder(term: Term, divisor: Term) -> Term:
    return call("settled", term - divisor * _floor(term / divisor), term)


# Each takes numbers and gives one.
ARITHMETIC: dict[str, Callable[..., Term]] = {
    "+": Term.__add__,
    "-": Term.__sub__,
    "*": Term.__mul__,
    "/": Term.__truediv__,
    "^": Term.__pow__,
    "POWER": Term.__pow__,
    "U-": Term.__neg__,
    "%": lambda term: term / 100,
    "SIGN": _sign,
    "EXP": lambda term: call("finite", call("exp", term)),
    "LN": lambda term: call("finite", call("log", term)),
    "LOG": _log,
    "LOG10": lambda term: _log(term),
    "ATAN": partial(call, "arctan"),
    **{name.upper(): partial(call, name) for name in ("abs", "sqrt", "sin", "cos", "tan", "tanh")},
    "RADIANS": lambda term: term * (math.pi / 180),
    "INT": _floor,
    "TRUNC": partial(_to_digits, _toward_zero),
    "ROUNDDOWN": partial(_to_digits, _toward_zero),
    "ROUNDUP": partial(_to_digits, _away_from_zero),
    "ROUND": partial(_to_digits, _nearest),
    "MROUND": _nearest_multiple,
    "FLOOR": partial(_floor_or_ceiling, _floor),
    "CEILING": _up_to_multiple,
    "FLOOR.MATH": partial(_of_any_sign, _floor),
    "CEILING.MATH": partial(_of_any_sign, _ceiling),
    "QUOTIENT": lambda term, divisor: _toward_zero(term / divisor),
    "MOD": _remainder,
    "DAYS": lambda end, start: _floor(end) - _floor(start),
}


def ending(sign: str, left: Term, right: Term) -> Term:
    """The addition or subtraction that ends a formula gives 0 where only rounding error is left."""
    total = ARITHMETIC[sign](left, right)
    return total if total.parts is not None or right.fixed == 0 else call("settled", total, right)


def _has_kind(cell: CellTerms, first: int, last: float) -> Term:
    return choose(holds(cell.kind, ">=", first), choose(holds(cell.kind, ">", last), 0, 1), 0)


def is_error(cell: CellTerms) -> Term:
    return choose(holds(cell.kind, ">=", FIRST_TEXT), 0, unless_error(cell.number, 0, 1))


# Each says something of one cell.
ABOUT_A_CELL: dict[str, Callable[[CellTerms], CellTerms]] = {
    "ISNUMBER": lambda cell: logical(cell.if_number(unless_error(cell.number, 1, 0), 0)),
    "ISBLANK": lambda cell: logical(_has_kind(cell, BLANK, BLANK)),
    "ISTEXT": lambda cell: logical(_has_kind(cell, FIRST_TEXT, 1e9)),
    "ISERROR": lambda cell: logical(is_error(cell)),
    "NOT": lambda cell: logical(choose(cell.number, 0, 1)),
    "N": lambda cell: CellTerms(choose(holds(cell.kind, ">=", FIRST_TEXT), 0, cell.number)),
}


def all_or_any(name: str, conditions: list[Term]) -> CellTerms:
    """AND and OR look at every argument, so an error in any is passed on."""
    return logical(reduce(partial(call, "least" if name == "AND" else "most"), conditions))


def of_date(equations: Equations, name: str, serial: Term, epoch: date, week_type: Term = ONE) -> Term:
    """WEEKDAY, YEAR, MONTH or DAY. The calendar repeats every 400 years, and is simplest if they begin in March."""
    named, ordinal = equations.named, _floor(serial) + epoch.toordinal()
    if name == "WEEKDAY":
        if week_type.fixed not in (1, 2, 3):
            raise CannotLift("it gives WEEKDAY a second argument other than 1, 2 or 3")
        from_monday = named(_remainder(named(ordinal - 1), number(7)))
        return (
            _remainder(from_monday + 1, number(7)) + 1 if week_type.fixed == 1 else from_monday + (3 - week_type.fixed)
        )

    def divided(term: Term, divisor: int) -> Term:
        return named(call("floor", term / divisor))

    days = named(ordinal + 305)  # since 1 March of the year 0
    era = divided(days, 146_097)
    of_era = named(days - era * 146_097)
    year = divided(of_era - divided(of_era, 1_460) + divided(of_era, 36_524) - divided(of_era, 146_096), 365)
    of_year = named(of_era - year * 365 - divided(year, 4) + divided(year, 100))
    from_march = divided(of_year * 5 + 2, 153)
    is_new_year = divided(from_march, 10)
    return {
        "YEAR": year + era * 400 + is_new_year,
        "MONTH": from_march + 3 - is_new_year * 12,
        "DAY": of_year - divided(from_march * 153 + 2, 5) + 1,
    }[name]
