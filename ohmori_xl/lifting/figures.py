"""What a lifted model reports: figures and charts of the user's columns, and alerts for rules and errors."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ohmori_xl.engine import language
from ohmori_xl.engine.definition import (
    Alert,
    Burden,
    ChartedResults,
    Figure,
    Input,
    Measure,
    Model,
    Unit,
)
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import evaluate
from ohmori_xl.engine.spreadsheet import LEAST_NUMBER
from ohmori_xl.engine.values import Floats
from ohmori_xl.lifting.cells import Lifter
from ohmori_xl.lifting.rules import Rule
from ohmori_xl.lifting.table import Role, TableColumn
from ohmori_xl.lifting.terms import (
    DAY,
    LOGICAL,
    NUMBER,
    Term,
    call,
    choose,
    holds,
    variable,
)

_MOST_CURVES, _MOST_CHARTS = 6, 4
LEAST_PEOPLE = 1_000  # a column that stays below this is shown with decimals
_LEAST_BURDEN = 10
OWN_COLUMNS = "Your columns"


def figures_of(lifter: Lifter, column: TableColumn, symbol: str, base: Model) -> list[Figure]:
    """Text and empty cells are passed over, as by MAX and SUM. TRUE counts as 1."""
    if column.role is not Role.FORMULAS or not lifter.known.kinds[column] & {NUMBER, LOGICAL}:
        return []
    equations = lifter.equations
    cell = lifter.with_kind(column, lifter.names_of(column))

    def counted(otherwise: float) -> Term:
        return cell.if_number(cell.number, choose(holds(cell.kind, "==", LOGICAL), cell.number, otherwise))

    def peak(so_far: Term) -> Term:
        return choose(holds(DAY, ">", 1), call("most", so_far, counted(LEAST_NUMBER)), counted(LEAST_NUMBER))

    largest = variable(equations.recurring(f"peak of {cell.number.text}", peak))
    if cell.kinds - {NUMBER, LOGICAL}:  # it may hold no number at all, and its peak is then 0
        largest = equations.define(choose(holds(largest, "==", LEAST_NUMBER), 0, largest))
    measured = {
        "peak": largest.text,
        "final": cell.number.text,
        "sum": equations.recurring(f"sum of {cell.number.text}", lambda so_far: so_far + counted(0)),
    }
    labels = {"peak": "peak", "final": "on the last day", "sum": "sum over all days"}
    taken = {figure.key for figure in base.figures}
    return [
        Figure(f"{name}_{symbol}", f"{symbol}: {labels[name]}", Unit.FACTOR, Measure.FINAL, of, may_be_empty=True)
        for name, of in measured.items()
        if f"{name}_{symbol}" not in taken
    ]


def with_units_and_charts(model: Model, scenario: Scenario, own: Sequence[str]) -> Model:
    """A column's size says whether to show decimals."""
    if not own:
        return model
    daily = evaluate(scenario, own)
    sizes = {symbol: float(np.nanmax(np.abs(daily[symbol]), initial=0)) for symbol in own}
    large = {symbol for symbol in own if sizes[symbol] >= LEAST_PEOPLE}
    keys = {f"{name}_{symbol}" for symbol in large for name in ("peak", "final", "sum")}
    results = [
        replace(each, unit=Unit.PEOPLE) if each.symbol in large else each for each in model.result_bands[OWN_COLUMNS]
    ]
    figures = tuple(each._replace(unit=Unit.PEOPLE) if each.key in keys else each for each in model.figures)

    charts = [ChartedResults(", ".join(group), "", tuple(group)) for group in _charted_together(sizes)[:_MOST_CHARTS]]
    return replace(
        model,
        result_bands={**model.result_bands, OWN_COLUMNS: results},
        figures=figures,
        charts=(*model.charts, *charts),
        burdens=model.burdens or _burdens({symbol: daily[symbol] for symbol in own}, figures),
    )


def _charted_together(sizes: Mapping[str, float]) -> list[list[str]]:
    """Columns that begin alike, as I_young and I_old do, share a chart. So do any others of like size."""
    stems = {symbol: re.split("[_ ]", symbol)[0] for symbol in sizes}
    shared = {stem for stem, count in Counter(stems.values()).items() if count > 1}

    def are_alike(one: str, other: str) -> bool:
        if shared & {stems[one], stems[other]}:
            return stems[one] == stems[other]
        return sizes[one] / 20 <= sizes[other] <= sizes[one] * 20

    groups: list[list[str]] = []
    for symbol in sizes:
        if group := next((each for each in groups if len(each) < _MOST_CURVES and are_alike(each[0], symbol)), None):
            group.append(symbol)
        elif sizes[symbol] or not groups:
            groups.append([symbol])
    return groups


def _burdens(daily: Mapping[str, Floats], figures: Sequence[Figure]) -> tuple[Burden, ...]:
    """For a model that is none of ours: the columns that rise, and first those that fall again.

    A burden is shown in whole people, so a column of shares is none.
    """
    keys = {figure.key for figure in figures}
    peaks = {symbol: np.nanmax(values, initial=0) for symbol, values in daily.items() if f"peak_{symbol}" in keys}
    rising = [symbol for symbol, peak in peaks.items() if peak >= _LEAST_BURDEN and peak > daily[symbol][0]]
    rising.sort(key=lambda symbol: peaks[symbol] == daily[symbol][-1])
    return tuple(Burden(f"Peak of {symbol}", f"peak_{symbol}", symbol) for symbol in rising[:_MOST_CHARTS])


def alerts_of_rules(model: Model, rules: Mapping[str, Rule]) -> Iterator[Alert]:
    """A rule may take its own input out of range, or one whose bound it is."""
    for symbol, column in model.inputs.items():
        bounds = [bound for bound in (column.low, column.high) if isinstance(bound, str)]
        if not (ruled := [each for each in (symbol, *bounds) if each in rules]):
            continue
        the_rule = f"the rule for {ruled[0]} ({rules[ruled[0]].runs[0].place.where})"
        if condition := " or ".join(_ways_out_of_range(column)):
            message = f"{the_rule} takes {symbol} out of its range, which is {column.allowed}."
            yield Alert(f"{symbol}_out_of_range", condition, message, {symbol: condition}, fatal=True)
        if symbol in rules:
            yield Alert(f"{symbol}_error", f"{symbol} != {symbol}", f"{the_rule} gives an error.", {}, fatal=True)


def _ways_out_of_range(column: Input) -> Iterator[str]:
    symbol = column.symbol
    if column.low != -math.inf:
        yield f"{symbol} < {column.low}"
    if column.high != math.inf:
        yield f"{symbol} > {column.high}"
    if column.positive:
        yield f"{symbol} == 0"
    if column.unit is Unit.PERIOD:
        yield f"{symbol} != trunc({symbol}) and {symbol} == {symbol}"


def alert_of_errors(figures: Sequence[Figure]) -> list[Alert]:
    names = sorted({name for each in figures if not each.may_be_empty for name, _ in language.references(each.of)})
    total = " + ".join(names)
    message = f"the sheet's formulas give an error or text in one of {', '.join(names)}."
    return [Alert("error", f"{total} != {total}", message, {}, fatal=True)] if names else []
