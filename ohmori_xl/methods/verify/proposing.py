"""A faulty formula beside the model's equation, and a formula to put in its place. None is shown until it is tried."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ohmori_xl.engine import language
from ohmori_xl.engine.definition import Kind, Model, Unit
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.addresses import TOKEN, MovableFormula, address, fixed_address, sheet_prefix
from ohmori_xl.files.book import Sheet
from ohmori_xl.files.references import Place, Span
from ohmori_xl.format.layout import DATE, DAY
from ohmori_xl.methods.verify.equations import ingredients, is_memoryless
from ohmori_xl.methods.verify.faults import Fault
from ohmori_xl.methods.verify.probe import Probe
from ohmori_xl.methods.verify.sheet import SheetColumn, SheetUnderTest

_MOST_SPELLED_OUT = 4

_FUNCTIONS = {"min": "MIN", "max": "MAX", "abs": "ABS", "trunc": "TRUNC", "exp": "EXP", "log": "LN"}
_LONGEST = 300  # characters; beyond that, the sheet is better served by a further column
_DEEPEST = 8  # results that the sheet lacks, written out within each other


def in_symbols(tested: SheetUnderTest, symbol: str, day: int) -> str:
    """Empty if no address in the cell's formula has a symbol."""
    place = tested.place(symbol, day)
    text = with_symbols(tested, place.formula or "", place)
    return "" if text == (place.formula or "") else f"{symbol} = {text}"


def with_symbols(tested: SheetUnderTest, formula: str, place: Place) -> str:
    """A formula, or a part of one, that stands in this cell."""
    day = tested.day_of(place)
    constants = {
        cells.places[0][1]: name
        for name, cells in tested.inputs.items()
        if cells.places and (cells.kind is Kind.INITIAL or len(cells.free_days) == 1)
    }

    def named(token: re.Match[str]) -> str:
        span = tested.references.span(token, place)
        if span is None:
            return token[0]
        is_pinned_down = bool(token["name"] or re.search(r"\$\d", token["area"]))
        if span.is_one_cell and span.first in constants and (is_pinned_down or not tested.is_in_table(span)):
            return constants[span.first]
        return (_in_table(tested, span, day, is_pinned_down) if day else "") or token[0]

    return TOKEN.sub(named, formula)


def _in_table(tested: SheetUnderTest, span: Span, today: int, is_pinned_down: bool) -> str:
    def when(place: Place) -> str:
        day = tested.day_of(place)
        if day is None:
            return "…"
        if is_pinned_down and (span.is_one_cell or day == 1):
            return str(day)
        return "n" if day == today else f"n{day - today:+}"

    first, last = span.first, span.last
    header = tested.headers.get(SheetColumn.of(first))
    if first.column != last.column or not header:
        return ""
    if not span.is_one_cell:
        return f"{header}[{when(first)}:{when(last)}]"
    if tested.day_of(first) is None:
        return ""
    return header if when(first) == "n" else f"{header}[{when(first)}]"


def equation_of(tested: SheetUnderTest, symbol: str) -> str:
    """With those of the simple results in it that the sheet has no column for."""
    model = tested.model
    source = model.results[symbol].source
    text = _in_words(model, symbol) + (f" ({source})" if source.startswith("Eq") else "")
    behind = ingredients(model, symbol, lambda name: name not in tested.columns and is_memoryless(model, name))
    lacking = [
        _in_words(model, name)
        for name, result in reversed(model.results.items())
        if name in behind and name not in tested.columns and result.unit is not Unit.DAY and is_memoryless(model, name)
    ]
    return f"{text}, where {'; '.join(lacking)}" if 0 < len(lacking) <= _MOST_SPELLED_OUT else text


def _in_words(model: Model, symbol: str) -> str:
    """An equation, with its cap or its look back in words."""
    equation = model.results[symbol].equation
    match language.parse(equation):
        case ast.Call(ast.Name("cap"), [value, low, high]):
            return f"{symbol} = {ast.unparse(value)}, kept between {ast.unparse(low)} and {ast.unparse(high)}"
        case ast.Call(ast.Name("due"), [ast.Name(due_day), people]) if model.results[due_day].equation[:4] == "n + ":
            return f"{symbol} = {ast.unparse(people)}, from {model.results[due_day].equation[4:]} days before"
    return f"{symbol} = {equation}"


class _CannotWrite(Exception):
    """The sheet's columns do not allow it."""


def proposal(fault: Fault, lively: Probe | None) -> tuple[str, str] | None:
    """The cells to replace, and the formula for the first of them, which is filled down over the rest."""
    tested, symbol, alike = fault.probe.tested, fault.symbol, fault.alike_days
    probes = [fault.probe, *([lively] if lively else [])]
    last = max(alike)
    # The first days have little to look back to, so that their formulas may not fill down.
    for first in sorted({min(alike), min(max(min(alike), 2), last), fault.days[0]}):
        days = [day for day in tested.days if first <= day <= last]
        for formula in _candidates(probes[-1], symbol, first):
            if len(formula) <= _LONGEST and all(_fills_down(probe, symbol, days, formula) for probe in probes):
                corners = dict.fromkeys(address(*tested.place(symbol, day)[1:]) for day in (first, last))
                return ":".join(corners), f"={formula}"
    return None


def _candidates(probe: Probe, symbol: str, day: int) -> Iterator[str]:
    """A neighbour's formula is in the sheet's own style, so it comes before the model's equation."""
    tested, row = probe.tested, probe.tested.place(symbol, day).row
    for other in (day - 1, day + 1, tested.days[-1]):
        if other in tested.days and (place := tested.place(symbol, other)).formula:
            yield MovableFormula(place.formula, place.row, place.column).at(row, place.column)
    for caps in (tested.is_ours, True):
        try:
            yield _ProposalWriter(probe, symbol, day, caps).formula()
        except _CannotWrite:
            continue


def _fills_down(probe: Probe, symbol: str, days: list[int], formula: str) -> bool:
    tested = probe.tested
    first = tested.place(symbol, days[0])
    movable = MovableFormula(formula, first.row, first.column)
    tried = [day for day in days[:20] + days[20 :: len(days) // 20 + 1] if day <= probe.last_day]
    places = [tested.place(symbol, day) for day in tried]
    outcomes = [probe.alone.evaluate(movable.at(each.row, each.column), *each) for each in places]
    return bool(probe.are_right(symbol, tried, outcomes).all())


@dataclass(frozen=True)
class _When:
    lag: int = 0
    so_far: bool = False  # every day up to that one, as a range
    depth: int = 0


class _ProposalWriter:
    """Results that the sheet lacks are written out. Python's operators bind as Excel's do, so `ast` prints them."""

    def __init__(self, probe: Probe, symbol: str, day: int, caps: bool) -> None:
        self._result, self._sheet = symbol, probe.tested.columns[symbol].sheet
        self._probe, self._tested, self._day, self._caps = probe, probe.tested, day, caps
        self._references: list[str] = []

    def formula(self) -> str:
        text = ast.unparse(self._node(language.parse(self._probe.model.results[self._result].equation), _When()))
        text = text.replace(" ", "").replace("**", "^").replace("==", "=").replace("!=", "<>").replace("'", '"')
        return re.sub(r"_(\d+)_", lambda match: self._references[int(match[1])], text)

    def _node(self, node: ast.expr, when: _When) -> ast.expr:
        if lag := language.lag_of(node):
            return self._symbol(lag[0], _When(when.lag + lag[1], when.so_far, when.depth))
        match node:
            case ast.Name(language.EMPTY):
                return ast.Constant("")
            case ast.Name(symbol):
                return self._symbol(symbol, when)
            case ast.BinOp(left, operator, right):
                return _simplified(self._node(left, when), operator, self._node(right, when))
            case ast.IfExp(test, then, otherwise) if (holds := self._settled(test, when)) is not None:
                return self._node(then if holds else otherwise, when)
            case ast.IfExp(test, then, otherwise):
                return self._call("IF", [test, then, otherwise], when)
            case ast.Compare(left, operators, [right]):
                return ast.Compare(self._node(left, when), operators, [self._node(right, when)])
            case ast.Call(ast.Name("due"), [due_day, people]) if when.lag == 0 and not when.so_far:
                window = _When(so_far=True, depth=when.depth)
                is_due = ast.Compare(self._node(due_day, window), [ast.Eq()], [self._symbol(DAY, when)])
                return _call("SUMPRODUCT", [ast.BinOp(is_due, ast.Mult(), self._node(people, window))])
            case ast.Call(ast.Name("cap"), [value, low, high]):
                capped = _call("max", [low, _call("min", [value, high])])
                return self._node(capped if self._caps else value, when)
            case ast.Call(ast.Name(name), arguments) if name in _FUNCTIONS:
                return self._call(_FUNCTIONS[name], arguments, when)
            case ast.Constant():
                return node
        raise _CannotWrite

    def _call(self, name: str, arguments: list[ast.expr], when: _When) -> ast.expr:
        return _call(name, [self._node(argument, when) for argument in arguments])

    def _settled(self, test: ast.expr, when: _When) -> bool | None:
        """Whether it is day 1 is known, and so is a setting that has no cell."""
        match test:
            case ast.Compare(ast.Name(language.DAY), [ast.Eq()], [ast.Constant(1)]) if not when.so_far:
                return self._day - when.lag == 1
            case ast.Compare(ast.Name(setting), [ast.Eq()], [ast.Constant(str(choice))]):
                return None if setting in self._tested.settings else self._probe.scenario.settings[setting] == choice
        return None

    def _symbol(self, symbol: str, when: _When) -> ast.expr:
        tested, model, day = self._tested, self._probe.model, self._day - when.lag
        if day < 1:
            return ast.Constant(0)
        if symbol == DAY:  # only differences between days count, so dates will do
            return self._column(tested.known.get(DAY) or tested.known.get(DATE), day, when)
        if symbol in model.choices:
            return self._fixed(tested.settings[symbol][0])
        if symbol in model.inputs:
            return self._input(symbol, day, when)
        if symbol in tested.columns:
            return self._column(tested.columns[symbol], day, when)
        return self._written_out(symbol, when)

    def _input(self, symbol: str, day: int, when: _When) -> ast.expr:
        tested, cells = self._tested, self._tested.inputs[symbol]
        if cells.is_absent:
            return _constant(self._probe.scenario.values[symbol])
        if not cells.places:
            raise _CannotWrite
        if len(cells.free_days) == 1 or cells.kind is Kind.INITIAL:
            cell = self._fixed(cells.places[0][1])
        else:
            cell = self._column(tested.known.get(symbol), day, when)
        return _simplified(cell, ast.Mult(), _constant(np.array([cells.scale])))

    def _written_out(self, symbol: str, when: _When) -> ast.expr:
        if not self._probe.ours[symbol].any():  # for want of an input, it is always 0
            return ast.Constant(0)
        equation = language.parse(self._probe.model.results[symbol].equation)
        match equation:
            case ast.BinOp(so_far, ast.Add(), ast.Name(flow)) if language.lag_of(so_far) == (symbol, 1):
                if when.so_far or flow not in self._tested.known:
                    raise _CannotWrite
                return _call("SUM", [self._symbol(flow, _When(when.lag, so_far=True))])
        if when.depth >= _DEEPEST:
            raise _CannotWrite
        return self._node(equation, _When(when.lag, when.so_far, when.depth + 1))

    def _column(self, column: SheetColumn | None, day: int, when: _When) -> ast.expr:
        if column is None or day not in (rows := self._tested.rows[column.sheet]):
            raise _CannotWrite
        top = f"{fixed_address(min(rows.values()), column.number)}:" if when.so_far else ""
        return self._reference(self._prefix(column.sheet) + top + address(rows[day], column.number))

    def _fixed(self, place: Place) -> ast.expr:
        return self._reference(self._prefix(place.sheet) + fixed_address(place.row, place.column))

    def _prefix(self, sheet: Sheet) -> str:
        return "" if sheet is self._sheet else sheet_prefix(sheet.name)

    def _reference(self, text: str) -> ast.expr:
        self._references.append(text)
        return ast.Name(f"_{len(self._references) - 1}_")


def _call(name: str, arguments: list[ast.expr]) -> ast.expr:
    return ast.Call(ast.Name(name), arguments, [])


def _constant(daily: Floats) -> ast.expr:
    if np.ptp(daily):
        raise _CannotWrite
    value = float(daily[0])
    return ast.Constant(int(value) if value.is_integer() else value)


def _simplified(left: ast.expr, operator: ast.operator, right: ast.expr) -> ast.expr:
    match left, operator, right:
        case (_, ast.Add() | ast.Sub(), ast.Constant(0)) | (_, ast.Mult(), ast.Constant(1)):
            return left
        case (ast.Constant(0), ast.Add(), _) | (ast.Constant(1), ast.Mult(), _):
            return right
        case (ast.Constant(0), ast.Mult(), _) | (_, ast.Mult(), ast.Constant(0)):
            return ast.Constant(0)
    return ast.BinOp(left, operator, right)
