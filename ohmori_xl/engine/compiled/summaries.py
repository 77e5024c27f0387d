"""A block's figures and alerts from the compiled loop, in which each measure is one more equation."""

import hashlib
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.base.limits import MAX_PERIOD
from ohmori_xl.engine.blocks import ScenarioBlock, changes
from ohmori_xl.engine.compiled.translation import TILE, ToNumba, choice_number
from ohmori_xl.engine.definition import Figure, Measure, Model, Unit
from ohmori_xl.engine.measures import BlockSummary
from ohmori_xl.engine.stepping import needs
from ohmori_xl.engine.values import Floats, Value

SWITCH = "OHMORI_XL_COMPILE"  # an environment variable: never, or always

# In scenarios times days: the work that repays loading a compiled loop, and compiling one that cannot be kept.
_REPAYS_LOADING, _REPAYS_COMPILING = 40_000_000, 400_000_000

# {x} is what is measured, {own} the measure so far, and {peak} the peak of x so far. A day is 0 while there is none.
# Avoid `new if condition else {own}`. It compiles to a masked store, which is very slow on some processors.
_EQUATIONS = {
    Measure.PEAK: "{x} if n == 1 else max({own}, {x})",
    Measure.PEAK_DAY: "{own} + (n - {own} if n == 1 or {x} > {peak}[n-1] else 0)",
    Measure.FIRST_DAY: "{own} + (n if {own} == 0 and {x} else 0)",
    Measure.END_DAY: "{own} + (n + 1 - {own} if {x} else 0)",
    Measure.DAYS_NEAR_PEAK: "{own} + (1 if {x} >= {share} * {peak}_in_all else 0)",
}


@dataclass(frozen=True)
class CompiledModel:
    rows: Mapping[str, int]
    wanted: Sequence[str]  # the symbols of the first rows
    loop: Callable[..., None]

    def summarise(self, block: ScenarioBlock) -> BlockSummary:
        model = block.base.model
        found = self._run(block, {})
        if peaks := [_peak_symbol(model, f) for f in model.figures if f.measure is Measure.DAYS_NEAR_PEAK]:
            found = self._run(block, {f"{peak}_in_all": found[peak] for peak in peaks})  # now that they are known

        def day_or_none(days: Floats) -> Floats:
            return np.where((days == 0) | (days > block.base.days), np.nan, days)

        figures = {}
        for place, figure in enumerate(model.figures):
            values = found[f"figure_{place}"]
            is_day = figure.measure in (Measure.FIRST_DAY, Measure.END_DAY)
            figures[figure.key] = day_or_none(values) if is_day else values
        alert_days = {alert.key: day_or_none(found[f"alert_{place}"]) for place, alert in enumerate(model.alerts)}
        return BlockSummary(figures, alert_days, cut_off=found["cut_off"] != 0)

    def _run(self, block: ScenarioBlock, constants: Mapping[str, Floats]) -> dict[str, Floats]:
        """The wanted values on the last day."""
        model, inputs = block.base.model, block.daily_inputs()
        steps = {variable: _steps(inputs[key]) for key, variable in model.given.items()}
        steps |= {s: {1: np.float64(choice_number(model, choice))} for s, choice in block.base.settings.items()}
        steps |= {symbol: {1: values} for symbol, values in constants.items()}
        table, values = _as_tables({self.rows[s]: by_day for s, by_day in steps.items() if s in self.rows})
        symbols = [symbol for symbol, column in model.inputs.items() if column.unit is Unit.PERIOD]
        periods = [each for symbol in symbols for each in steps[model.given[symbol]].values()]
        if any(symbol in model.rules for symbol in symbols):
            periods.append(np.float64(MAX_PERIOD))
        longest = max((np.max(each, initial=0, where=each <= MAX_PERIOD) for each in periods), default=0)

        tiles = np.zeros((math.ceil(block.size / TILE), len(self.wanted) * TILE))
        self.loop(tiles, table, values, block.base.days, int(longest))
        return {s: tiles[:, self.rows[s] : self.rows[s] + TILE].ravel()[: block.size] for s in self.wanted}


def _steps(daily: Sequence[Value]) -> dict[int, Value]:
    """The first day's value, and each that may differ from the day before."""
    return {index + 1: daily[index] for index in changes(daily)}


def _as_tables(steps_by_row: Mapping[int, Mapping[int, Value]]) -> tuple[NDArray[np.int64], Floats]:
    """In order of day, each change as its day, its row, where its values start and how many they are; the values."""
    table, values, start = [], [], 0
    for row, steps in steps_by_row.items():
        for day, value in steps.items():
            table.append((day, row, start, np.size(value)))
            values.append(value)
            start += np.size(value)
    return np.array(sorted(table), dtype=np.int64), np.hstack(values, dtype=float)


def compiled_for(model: Model, work: int) -> CompiledModel | None:
    """The compiled model, if Numba is installed and a job of so many scenarios times days repays using it."""
    switch = os.environ.get(SWITCH, "").lower()
    least_work = _REPAYS_COMPILING if model.lifted else _REPAYS_LOADING  # each edit of a workbook makes a new loop
    if switch == "never" or (work < least_work and switch != "always"):
        return None
    return _compiled(model, even_uncached=work >= _REPAYS_COMPILING or switch == "always")


@lru_cache(maxsize=16)
def _compiled(model: Model, even_uncached: bool) -> CompiledModel | None:
    try:
        from ohmori_xl.engine.compiled.runtime import compile_loop
    except ImportError:
        return None
    measures, finals = _measures(model)
    needed, wanted = needs(model, [*measures.values(), *finals.values()]), [*measures, *finals]
    results = {variable: equation for variable, equation in model.equations.items() if variable in needed}
    translator = ToNumba(model, [results, measures], finals, wanted)
    name = f"loop_{hashlib.sha256(f'{TILE}{translator.function(model.name)}'.encode()).hexdigest()[:16]}"
    loop = compile_loop(translator.function(name), name, even_uncached)
    return CompiledModel(translator.rows, wanted, loop) if loop else None


def _measures(model: Model) -> tuple[dict[str, str], dict[str, str]]:
    """The equations for each day, and those for after the last."""
    measures, peaks, finals = {}, {}, {"cut_off": f"1 if {model.ongoing} else 0"}
    for place, figure in enumerate(model.figures):
        symbol, peak = f"figure_{place}", _peak_symbol(model, figure)  # not its key, which may hold the user's text
        if figure.measure is Measure.FINAL:
            finals[symbol] = figure.of
        elif figure.measure is Measure.PEAK:
            finals[symbol] = peak
        else:
            measures[symbol] = _measure(figure.measure, symbol, figure.of, peak=peak, share=figure.share)
        if figure.measure in (Measure.PEAK, Measure.PEAK_DAY, Measure.DAYS_NEAR_PEAK):
            peaks[peak] = _measure(Measure.PEAK, peak, figure.of)
    for place, alert in enumerate(model.alerts):
        measures[f"alert_{place}"] = _measure(Measure.FIRST_DAY, f"alert_{place}", alert.condition)
    return measures | peaks, finals


def _peak_symbol(model: Model, figure: Figure) -> str:
    """Figures of the same quantity share its peak."""
    return f"peak_{[each.of for each in model.figures].index(figure.of)}"


def _measure(measure: Measure, symbol: str, of: str, **fields: object) -> str:
    return _EQUATIONS[measure].format(x=f"({of})", own=f"{symbol}[n-1]", **fields)
