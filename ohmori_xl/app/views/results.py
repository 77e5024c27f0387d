"""The figures and charts of the scenario that is shown, and the comparison of the policies."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from flask import render_template

from ohmori_xl.app.basis import Basis, Days
from ohmori_xl.app.charts import Plot, Timing
from ohmori_xl.app.checking import CheckedWork, checked, with_its_dates
from ohmori_xl.app.command_lines import commands_on
from ohmori_xl.app.visits import this_visit
from ohmori_xl.app.wording import with_dates
from ohmori_xl.app.work import Work
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Option
from ohmori_xl.engine.definition import title_of
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run, simulate
from ohmori_xl.engine.targets import Policy, Target
from ohmori_xl.methods.compare import effects_of, headline, measures_of, mixing_notes, setting
from ohmori_xl.methods.forecast.projection import COUNTED
from ohmori_xl.methods.policies import PolicyRuns, one_draw, run_policies
from ohmori_xl.models.outset import outset_of
from ohmori_xl.writing.charts import Chart, Line, run_charts
from ohmori_xl.writing.columns import Column, days_column
from ohmori_xl.writing.reports.comparison import COLOURS, comparison_charts
from ohmori_xl.writing.styles import CURVES, INK

_DAYS_AHEAD = 28  # on the chart of the counts; many more would flatten them


def results_of(work: Work, *, keeps_earlier: bool = True) -> str:
    """If there is a fault, the earlier results may stay, greyed. Any answer to "how much is enough" goes."""
    this_visit().cancel("solution")
    no_solution = render_template("empty.html", panel="solution")
    if work.basis.awaits_file:
        return no_solution + render_template("scenario/awaiting.html", work=work)
    try:
        return no_solution + _results(work, checked(work))
    except InputError as error:
        faults = render_template("scenario/faults.html", work=work, error=error, dated=with_its_dates(work))
        return no_solution + faults + ("" if keeps_earlier else render_template("empty.html", panel="results"))


def compared(found: CheckedWork) -> PolicyRuns:
    return run_policies(found.base, found.policies, this_visit().runs)


def _results(work: Work, found: CheckedWork) -> str:
    policies = compared(found) if work.policies else None
    runs = policies.runs if policies else [simulate(found.base)]
    run, forecast_day = runs[found.shown], work.basis.forecast_day
    in_file = _changes_in_file(work.basis, found, run.scenario.days)
    timings = _timings(found, run.scenario, in_file)
    own_timings = [timing for timing in timings if timing.is_shaded]
    rows = slice(policies.comparison.eventful_days) if policies and policies.comparison.burdens else None
    counts = _counts_plots(work.basis, runs[0])
    plots = [Plot(replace(chart, rows=rows), own_timings, forecast_day) for chart in run_charts(run)]
    return render_template(
        "scenario/results.html",
        work=work,
        run=run,
        outset=outset_of(run),
        base_changes=_in_words(found, work.basis),
        effects=effects_of(run.model.burdens, one_draw(run), None),
        warnings=found.warnings + (policies.warnings if policies else run.warnings),
        comparison=_comparison(work, policies, timings, counts, _of_base(work, found, in_file)) if policies else "",
        plots=plots if policies else counts + plots,
        commands=commands_on(work, found, run.scenario.days, "run", Option("formulas")),
    )


def _in_words(found: CheckedWork, basis: Basis) -> list[str]:
    """How the base differs from what it began as."""
    changes = found.base_changes
    numbers = {target: value for target, value in changes.items() if not isinstance(value, str)}
    settings = [f"{target}: {value}" for target, value in changes.items() if isinstance(value, str)]
    before = replace(basis.scenario.lasting(found.base.days), start=found.base.start)
    return measures_of(Policy("", numbers), before) + settings


def _changes_in_file(basis: Basis, found: CheckedWork, days: int) -> dict[str, Days]:
    """Those that no value in a box has replaced."""
    replaced = {each.symbol for each in found.base_changes if each.span(basis.model) == slice(0, None)}
    return {symbol: when for symbol, when in basis.changing_days(days).items() if symbol not in replaced}


def _changes_typed(found: CheckedWork) -> dict[Target, float]:
    """Of the base, during the run."""
    return {each: float(value) for each, value in found.base_changes.items() if each.day > 1 or each.last}


def _of_base(work: Work, found: CheckedWork, in_file: Iterable[str]) -> list[str]:
    """The measures that every scenario has, in words."""
    dated = with_its_dates(work)
    words = [f"{title_of(work.model.inputs[each])}: {with_dates(dated.describe(each), dated)}" for each in in_file]
    return words + measures_of(Policy("", _changes_typed(found)), found.base)


def _timings(found: CheckedWork, scenario: Scenario, in_file: Mapping[str, Days]) -> list[Timing]:
    """For each scenario that changes something during the run."""
    spans = [_spans(_changes_typed(found), scenario, in_file.values())]
    spans += [_spans(policy.measures, scenario) for policy in found.policies[1:]]
    timings = (Timing(each, COLOURS[place], place == found.shown) for place, each in enumerate(spans))
    return [timing for timing in timings if timing.spans]


def _spans(targets: Iterable[Target], scenario: Scenario, others: Iterable[Days] = ()) -> list[tuple[int, int]]:
    """Measures that overlap make one."""
    applies = np.zeros(scenario.days, dtype=bool)
    for days in others:
        applies |= days
    for target in targets:
        applies[target.span(scenario.model)] = True
    edges = np.flatnonzero(np.diff(applies, prepend=False, append=False)).reshape(-1, 2)
    return [(first + 1, stop) for first, stop in edges.tolist()]


def _comparison(
    work: Work, policies: PolicyRuns, timings: Sequence[Timing], counts: list[Plot], of_base: list[str]
) -> str:
    comparison = policies.comparison
    charts = comparison_charts(comparison, days_column(comparison.base))
    plots = [Plot(chart, timings, work.basis.forecast_day) for chart in charts]
    return render_template(
        "scenario/comparison.html",
        work=work,
        comparison=comparison,
        setting=setting(comparison),
        headline=headline(comparison),
        mixing_notes=mixing_notes(comparison),
        colours=COLOURS,
        of_base=of_base,
        plots=plots[:1] + counts + plots[1:],
    )


def _counts_plots(basis: Basis, base: Run) -> list[Plot]:
    """After a forecast: the reported cases, beside those that the base gives."""
    reported, days = basis.reported, base.scenario.days
    if reported is None or basis.forecast_day is None or days < basis.forecast_day:
        return []
    counts = np.append(np.full(reported.first_day - 1, np.nan), reported.daily)
    lines = [
        Line("The model, with no further measures", Column("Model", reported.share * base.results[COUNTED]), CURVES[6]),
        Line("Reported", Column("Reported", counts), INK, points=True),
    ]
    rows = slice(reported.first_day - 1, basis.forecast_day + _DAYS_AHEAD)
    chart = Chart("Reported cases", days_column(base.scenario), "Cases a day", lines, rows=rows)
    return [Plot(chart, forecast_day=basis.forecast_day)]
