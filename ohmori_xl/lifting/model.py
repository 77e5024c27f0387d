"""Makes a model of a workbook: one of ours with the user's rules, columns and constants, or the sheet's own."""

import ast
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ohmori_xl.base.errors import InputError, Problem
from ohmori_xl.base.hints import Message, ReadOption
from ohmori_xl.base.wording import number
from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.engine import language
from ohmori_xl.engine.definition import (
    Input,
    Kind,
    Lifted,
    Model,
    Result,
    SpelledRun,
    Unit,
    Unlifted,
)
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.book import DateNumber
from ohmori_xl.files.references import Place
from ohmori_xl.lifting import check, notation
from ohmori_xl.lifting.cells import Discoveries, Lifter, Scope
from ohmori_xl.lifting.check import Lifting
from ohmori_xl.lifting.equations import Circle, given_variable, in_order, lift_all
from ohmori_xl.lifting.figures import (
    LEAST_PEOPLE,
    OWN_COLUMNS,
    alert_of_errors,
    alerts_of_rules,
    figures_of,
    with_units_and_charts,
)
from ohmori_xl.lifting.rules import Rule
from ohmori_xl.lifting.table import DailyTable, FormulaRun, Reads, Role, TableColumn
from ohmori_xl.lifting.terms import (
    BLANK,
    DAY,
    FIRST_TEXT,
    LOGICAL,
    NUMBER,
    CannotLift,
    Term,
)

SHEET_MODEL = "sheet"
_NEVER = "n < 0"


@dataclass(frozen=True, eq=False)
class LiftRequest:
    table: DailyTable
    scenario: Scenario  # as it was read. A sheet of no model of ours has `no_model()`
    rules: Sequence[Rule]
    columns: Sequence[TableColumn]  # that are to be results
    evaluator: Evaluator
    is_whole_sheet: bool = False


def no_model(title: str) -> Model:
    """What a sheet of some other model begins as."""
    return Model(SHEET_MODEL, title, "", {}, {}, (), (), (), (), _NEVER, (), "", "", "", default_days=1)


def lift(request: LiftRequest, days: int, *, checked: bool = True) -> tuple[Lifting, Scenario]:
    """Whatever fails is set aside, with all that reads it, until the rest agrees with the calculator."""
    known, base = Discoveries(), request.scenario.model
    for column in request.columns:
        if any(isinstance(column.sheet.value(row, column.index), DateNumber) for row in column.rows[:9]):
            known.unshown.add(column)
    while True:
        lifter = lift_all(request.table, base, request.rules, request.columns, known, request.evaluator)
        builder = _Builder(request, lifter, days)
        try:
            lifting, scenario = builder.build()
        except Circle as circle:
            known.failures |= builder.blame(circle)
            continue
        if not (found := check.failures(lifting, scenario, request.evaluator) if checked else {}):
            return lifting, scenario
        known.failures |= found


class _Builder:
    def __init__(self, request: LiftRequest, lifter: Lifter, days: int) -> None:
        self._request, self._lifter, self._days = request, lifter, days
        self._table, self._base, self._known = request.table, request.scenario.model, lifter.known
        self._rules = {rule.symbol: rule for rule in request.rules if rule.symbol not in self._known.failures}
        set_aside = self._known.failures.keys() | self._known.unshown
        self._results = [column for column in request.columns if column not in set_aside]
        self._terms = lifter.equations.terms
        self._symbols = notation.Symbols([*self._base.columns, *self._base.choices, *_expressions_of(self._base)])
        self._names: dict[object, str] = {}  # the symbols of columns and constants

    def blame(self, circle: Circle) -> dict[object, CannotLift]:
        reason = "it needs its own value of the same day, which is a circular reference"
        if rule := next((rule for symbol, rule in self._rules.items() if symbol in circle.variables), None):
            return {rule.symbol: CannotLift(reason, rule.runs[0].place.where)}
        places = {
            column: run.place
            for column in self._lifter.read
            if column.role is Role.FORMULAS and column not in self._known.failures
            for index, run in enumerate(column.runs)
            if self._lifter.names_of(column, index)[0] in circle.variables
            or self._lifter.names_of(column, index)[1] in circle.variables
        }
        return {column: CannotLift(reason, place.where) for column, place in places.items()}

    def build(self) -> tuple[Lifting, Scenario]:
        ours = self._our_results()
        self._terms |= {symbol: Term(each.equation) for symbol, each in ours.items() if symbol not in self._terms}
        self._names |= {each: each.symbol or self._symbols.of_column(each) for each in self._results}
        own = [column for column in self._results if not column.symbol]
        figures = [
            figure for column in own for figure in figures_of(self._lifter, column, self._names[column], self._base)
        ]
        columns = self._variables_of_columns()
        wanted = [*ours, *self._rules, *(f.of for f in figures), *(name for c in self._results for name in columns[c])]
        wanted += [name for names in columns.values() for name in names]
        equations = in_order(self._terms, filter(None, wanted))
        used = {name for equation in equations.values() for name, _ in language.references(equation)}

        inputs, values, constants = self._own_inputs(used)
        model = self._with_ours(ours)
        results = tuple(self._result(column) for column in own)
        variables = {
            self._names[key]: self._lifter.variable_of(key) for key in self._names if isinstance(key, TableColumn)
        }
        lifted = Lifted(
            base=None if self._base.name == SHEET_MODEL else self._base,
            equations=equations,
            variables=variables | {symbol: self._known.constants[place] for symbol, place in constants.items()},
            given={symbol: given_variable(symbol) for symbol in self._rules},
            series={name: daily for name, daily in self._lifter.series.items() if name in used},
            formulas=self._in_symbols(),
            unlifted=dict(self._unlifted()),
            kinds={self._names[c]: kinds for c in self._results if (kinds := columns[c][1])},
            shown={BLANK: None, LOGICAL: True, **dict(enumerate(self._known.texts, FIRST_TEXT))},
            is_whole_sheet=self._request.is_whole_sheet,
        )
        model = replace(
            model,
            input_bands={**model.input_bands, "Your constants": inputs},
            result_bands={**model.result_bands, OWN_COLUMNS: results},
            figures=(*model.figures, *figures),
            alerts=(*alerts_of_rules(model, self._rules), *model.alerts),
            lifted=lifted,
        )
        scenario = self._scenario(model, values)
        model = with_units_and_charts(model, scenario, [self._names[c] for c in own if c.role is Role.FORMULAS])
        rules = {rule.symbol: rule for rule in self._request.rules}
        symbols = {key: symbol for key, symbol in self._names.items() if isinstance(key, TableColumn)}
        columns = {key: names for key, names in columns.items() if names[0] in {*equations, *model.given.values()}}
        return Lifting(model, self._table, rules, columns, symbols, constants), replace(scenario, model=model)

    def _variables_of_columns(self) -> dict[TableColumn, tuple[str, str | None]]:
        found: dict[TableColumn, tuple[str, str | None]] = {}
        for column in self._table.columns.values():
            numbers, kinds = self._lifter.names_of(column)
            if column.role is Role.COUNTER and column in self._results:
                run = FormulaRun(1, 1, column.place(1), None)
                self._terms[numbers] = Scope(self._lifter, run, 1, math.inf).on_day(column, DAY).number
            elif (
                column.role is Role.FORMULAS and (column in self._known.failures or numbers not in self._terms)
            ) or column.role in (Role.COUNTER, Role.DATE):
                continue
            found[column] = numbers, kinds if self._known.kinds.get(column, {NUMBER}) != {NUMBER} else None
        return found

    # What is left of our model

    def _our_results(self) -> dict[str, Result]:
        """Beside a sheet's own formulas, a result that it lacks is given only if it is a mere sum of its columns."""
        if not self._request.is_whole_sheet:
            return self._base.results
        in_sheet = {c.symbol: c for c in self._table.columns.values() if c.symbol in self._base.results}
        found: dict[str, Result] = {}
        for symbol, result in self._base.results.items():
            read = {name for name, _ in language.references(result.equation)} - {symbol}
            is_sum = read <= found.keys() and not set(result.equation.replace("[n-1]", "")) & set("*/-(")
            if column := in_sheet.get(symbol):
                if column not in self._known.failures:
                    found[symbol] = result if column.role is Role.OURS else replace(result, is_users=True)
            elif is_sum and "n" not in result.equation.split():
                found[symbol] = replace(result, is_users=True)
        return found

    def _with_ours(self, results: dict[str, Result]) -> Model:
        base = self._base
        terms = tuple(term for term in base.terms if term.needs.isdisjoint(self._rules))
        if not self._request.is_whole_sheet:
            return replace(base, terms=terms)
        self._require_the_model_lifted(results)
        in_sheet = {column.symbol for column in self._table.columns.values()}
        in_sheet |= {cell.symbol for cell in self._table.input_cells.values()} | {*self._table.setting_cells.values()}
        inputs = {symbol: each for symbol, each in base.inputs.items() if symbol in in_sheet}
        names = {*inputs, *results, *(in_sheet & base.choices.keys())}

        def is_known(expression: str) -> bool:
            return all(name in names for name, _ in language.references(expression))

        def is_the_sheets(expression: str) -> bool:
            return any(results[name].is_users for name, _ in language.references(expression) if name in results)

        figures = tuple(figure for figure in base.figures if is_known(figure.of))
        alerts = [
            each._replace(suspects={s: when for s, when in each.suspects.items() if s in inputs and is_known(when)})
            for each in base.alerts
            if is_known(each.condition) and not (each.is_of_a_cap and is_the_sheets(each.condition))
        ]
        charts = (each._replace(symbols=tuple(filter(is_known, each.symbols))) for each in base.charts)
        keys = {"", *(figure.key for figure in figures)}
        return replace(
            base,
            title=base.title if base.name == SHEET_MODEL else f"{base.title}, by the sheet's own formulas",
            input_bands={"Inputs": [_within_known_bounds(each, inputs) for each in inputs.values()]},
            result_bands={"Results": list(results.values())},
            settings=tuple(each for each in base.settings if each.symbol in in_sheet),
            figures=figures,
            burdens=tuple(
                each for each in base.burdens if {each.figure, each.peak_day} <= keys and is_known(each.curve)
            ),
            alerts=(*alert_of_errors(figures), *alerts),
            charts=tuple(each for each in charts if each.symbols),
            ongoing=" or ".join(filter(is_known, _alternatives(base.ongoing))) or _NEVER,
            reproduction=base.reproduction if base.reproduction in results else "",
            terms=(),
            generation_time="",
        )

    def _require_the_model_lifted(self, results: dict[str, Result]) -> None:
        """A column at the edge of the model may be left out, but not one that the rest is calculated from."""
        needed = {name for figure in self._base.figures for name, _ in language.references(figure.of)}
        needed |= {
            name for each in results.values() for name, _ in language.references(each.equation) if not each.is_users
        }
        for column in self._request.columns:
            if failure := self._known.failures.get(column):
                # What a column may read is only an upper bound, but one that was lifted surely does not read this.
                upstream = self._table.reads(column.runs).columns - {column, *self._results}
                feeds_back = any(column in self._table.reads(other.runs).columns for other in upstream)
                if column.symbol in needed or feeds_back or not any(c.role is Role.FORMULAS for c in self._results):
                    what = f"this formula cannot be run: {failure.reason}. Simplify it, or leave out "
                    raise InputError([Problem(failure.where, Message(what, ReadOption("equations", "sheet"), "."))])

    # The user's own

    def _own_inputs(self, used: set[str]) -> tuple[list[Input], dict[str, Floats], dict[str, Place]]:
        """Typed columns and constants, with their values and the constants' cells."""
        inputs, values = [], {}
        for column in self._table.columns.values():
            if column.role is Role.INPUT and not column.symbol and self._lifter.variable_of(column) in used:
                self._names[column] = symbol = self._symbols.of_column(column)
                values[symbol] = _typed_values(column)
                inputs.append(_own_input(symbol, values[symbol], Kind.LEVEL))
        places = sorted((p for p, name in self._known.constants.items() if name in used), key=self._in_reading_order)
        constants = {}
        for place, (symbol, *aliases) in notation.constant_symbols(self._table, places, self._symbols).items():
            self._names[place], constants[symbol] = symbol, place
            value = place.sheet.value(place.row, place.column)
            values[symbol] = np.array([value], dtype=float)
            epoch = self._table.book.epoch if isinstance(value, DateNumber) else None
            constant = _own_input(symbol, values[symbol], Kind.INITIAL)
            inputs.append(replace(constant, aliases=tuple(aliases), cell=place.where, epoch=epoch))
        return inputs, values, constants

    def _in_reading_order(self, place: Place) -> tuple[int, bool, int, int]:
        is_starting_value = (place.sheet, place.column) in self._table.columns
        return self._table.book.sheets.index(place.sheet), is_starting_value, place.row, place.column

    def _result(self, column: TableColumn) -> Result:
        symbol = self._names[column]
        return Result(symbol, symbol, Unit.FACTOR, "", is_users=True)

    def _in_symbols(self) -> dict[str, list[SpelledRun]]:
        runs = {symbol: rule.runs for symbol, rule in self._rules.items()}
        runs |= {self._names[column]: column.runs for column in self._results if column.role is Role.FORMULAS}
        spelled = partial(_spelled_run, self._table, self._names)
        return {symbol: [spelled(run) for run in each if _is_filled(run)] for symbol, each in runs.items()}

    def _unlifted(self) -> Iterator[tuple[str, Unlifted]]:
        for rule in self._request.rules:
            if failure := self._known.failures.get(rule.symbol):
                days = len(rule.column.rows) if rule.column and rule.reads_the_model else None
                yield rule.symbol, Unlifted(failure.where, failure.reason, self._inputs_in(rule.reads), days)
        for column in self._request.columns:
            if column not in self._results and column.name not in self._base.inputs:
                failure = self._known.failures.get(column) or CannotLift("it gives dates", column.place(1).where)
                reads = self._inputs_in(self._table.reads(column.runs))
                yield column.name, Unlifted(failure.where, failure.reason, reads, len(column.rows))

    def _inputs_in(self, reads: Reads) -> frozenset[str]:
        own = {self._names[key] for key in (*reads.columns, *reads.typed) if key in self._names}
        dates = {"date"} if any(column.role is Role.DATE for column in reads.columns) else set()
        if reads.results:  # which follow from everything
            return frozenset({*self._base.inputs, *self._base.choices, *self._names.values(), *dates})
        return frozenset(reads.inputs | own | dates)

    def _scenario(self, model: Model, own_values: dict[str, Floats]) -> Scenario:
        scenario, days = self._request.scenario, self._days
        values = {symbol: daily for symbol, daily in scenario.values.items() if symbol in model.inputs}
        values |= {symbol: daily.take(range(days), mode="clip") for symbol, daily in own_values.items()}
        if not values:
            raise InputError("its formulas read no typed number, so there is nothing to run.")
        ruled = {rule.symbol: rule.days(days) for rule in self._request.rules}
        settings = {symbol: choice for symbol, choice in scenario.settings.items() if symbol in model.choices}
        return replace(scenario, model=model, values=values, settings=settings, ruled=ruled)


def _expressions_of(model: Model) -> Iterator[str]:
    """All that the engine may be asked for by their text."""
    yield from (model.ongoing, model.generation_time, *(figure.of for figure in model.figures))
    yield from (each for alert in model.alerts for each in (alert.condition, *alert.suspects.values()))


def _alternatives(condition: str) -> list[str]:
    tree = language.parse(condition)
    is_either = isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.Or)
    return [ast.unparse(each) for each in getattr(tree, "values", [])] if is_either else [condition]


def _within_known_bounds(column: Input, inputs: dict[str, Input]) -> Input:
    low = 0 if isinstance(column.low, str) and column.low not in inputs else column.low
    high = math.inf if isinstance(column.high, str) and column.high not in inputs else column.high
    return replace(column, low=low, high=high)


def _typed_values(column: TableColumn) -> Floats:
    values: list[float] = []
    for row in column.rows:
        value = column.sheet.value(row, column.index)
        is_copy = (row, column.index) in column.sheet.formulas
        values.append(values[-1] if is_copy else value if isinstance(value, float) else 0)
    return np.array(values)


def _own_input(symbol: str, values: Floats, kind: Kind) -> Input:
    first = float(values[0])
    unit = Unit.PEOPLE if first >= LEAST_PEOPLE and first.is_integer() else Unit.FACTOR
    span = (min(0, 2 * first), max(0, 2 * first) or 1)
    return Input(symbol, symbol, unit, first, "Your formulas read it.", low=-math.inf, kind=kind, usual=span)


def _is_filled(run: FormulaRun) -> bool:
    return run.formula is not None or run.place.sheet.value(*run.place[1:]) is not None


def _spelled_run(table: DailyTable, names: dict[object, str], run: FormulaRun) -> SpelledRun:
    first, last = run.place.where, run.place_on(run.last).where.rpartition("!")[2]
    cells = f"{first}:{last}" if run.last > run.first and run.moves else first
    if run.formula is not None:
        return SpelledRun(run.first, cells, notation.in_symbols(table, run, names))
    given = table.input_cells.get(run.place)
    value = run.place.sheet.value(*run.place[1:])
    typed = number(value) if run.first == run.last and isinstance(value, float) else "typed values"
    return SpelledRun(run.first, cells, given.symbol if given else names.get(run.place, typed))
