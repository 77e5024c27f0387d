"""The summary figures and alerts of a block of scenarios."""

from collections.abc import Sequence
from itertools import islice
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.compiled.summaries import compiled_for
from ohmori_xl.engine.definition import Measure
from ohmori_xl.engine.language import is_condition
from ohmori_xl.engine.measures import BlockSummary, Gauge
from ohmori_xl.engine.stepping import step
from ohmori_xl.engine.values import Floats

_STRETCH = 16  # days gathered between measurements: few enough to stay in the processor's cache
_UNDEFINED = "its results are too large or undefined"

Refusals: TypeAlias = dict[str, NDArray[np.bool_]]  # by reason, the scenarios that it applies to


def summarise(block: ScenarioBlock, job_size: int = 0) -> BlockSummary:
    """The model's figures and alerts for every scenario, without keeping the daily results.

    `job_size` counts the scenarios of the whole job that the block is part of. A large job is compiled, if it can be.
    """
    model = block.base.model
    if compiled := compiled_for(model, job_size * block.base.days):
        return compiled.summarise(block)
    finals = {f.key: f.of for f in model.figures if f.measure is Measure.FINAL}
    figures = {f.key: (f.of, Gauge(f.measure, block.size, f.share)) for f in model.figures if f.key not in finals}
    alerts = {alert.key: (alert.condition, Gauge(Measure.FIRST_DAY, block.size)) for alert in model.alerts}
    *last, ongoing = _follow(block, [*figures.values(), *alerts.values()], [*finals.values(), model.ongoing])
    values = dict(zip(finals, last, strict=True)) | {key: gauge.read() for key, (_, gauge) in figures.items()}
    return BlockSummary(
        figures={figure.key: values[figure.key] for figure in model.figures},
        alert_days={key: gauge.read() for key, (_, gauge) in alerts.items()},
        cut_off=ongoing != 0,
    )


def checked_summary(block: ScenarioBlock, job_size: int = 0) -> tuple[BlockSummary, Refusals]:
    """A block's figures, and the scenarios whose figures must not be used."""
    model, summary = block.base.model, summarise(block, job_size)
    refusals = {f"{symbol} must be {model.inputs[symbol].allowed}": which for symbol, which in block.refused().items()}
    refusals |= {a.message.rstrip("."): ~np.isnan(summary.alert_days[a.key]) for a in model.alerts if a.fatal}
    totals = [summary.figures[f.key] for f in model.figures if f.measure is Measure.FINAL and not f.may_be_empty]
    is_explained = np.any([*refusals.values(), np.zeros(block.size)], axis=0)
    refusals[_UNDEFINED] = ~np.isfinite(totals).all(axis=0) & ~is_explained
    return summary, refusals


def _follow(block: ScenarioBlock, gauges: Sequence[tuple[str, Gauge]], at_end: Sequence[str]) -> Floats:
    """Feed the gauges, and return the last day's values of `at_end`."""
    wanted = list(dict.fromkeys(expression for expression, _ in gauges))
    days = step(block.base.model, block.daily_inputs(), block.base.settings, wanted, at_end=at_end)
    buffers = [np.empty((_STRETCH, block.size), dtype=bool if is_condition(each) else float) for each in wanted]
    by_expression = dict(zip(wanted, buffers, strict=True))
    with np.errstate(all="ignore"):
        for first in range(0, block.base.days, _STRETCH):
            length = min(_STRETCH, block.base.days - first)
            for index, values in enumerate(islice(days, length)):
                for buffer, value in zip(buffers, values, strict=True):
                    buffer[index] = value
            for expression, gauge in gauges:
                gauge.add(by_expression[expression][:length])
        return np.array([np.broadcast_to(value, block.size) for value in next(days)], dtype=float)
