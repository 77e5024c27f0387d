"""A workbook of inputs, ready to edit."""

from dataclasses import dataclass, field
from pathlib import Path

from ohmori_xl.base.errors import OutputError
from ohmori_xl.base.hints import Message, Option
from ohmori_xl.base.limits import MAX_DAYS
from ohmori_xl.base.wording import significant
from ohmori_xl.engine.definition import Model
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run, simulate
from ohmori_xl.models import DEFAULT_MODEL, model_named
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.writing.reports.template import MeasureRow, scenario_sheet
from ohmori_xl.writing.run_file import check_output, write_output
from ohmori_xl.writing.workbook.contents import Contents


@dataclass(frozen=True)
class TemplateRequest:
    output: Path
    model: str = DEFAULT_MODEL.name
    adjustments: Adjustments = field(default_factory=Adjustments)
    live: bool = False
    force: bool = False
    scenarios: bool = False  # add a sheet of them


@dataclass(frozen=True)
class TemplateOutcome:
    scenario: Scenario
    warnings: list[str]


def template(request: TemplateRequest) -> TemplateOutcome:
    output, model = request.output, model_named(request.model)
    check_output(output, request.live)
    if output.exists() and not request.force:
        what = f"{output}: the file exists, and may hold your inputs. Choose another name, or give "
        raise OutputError(Message(what, Option("force", True), "."))
    if request.scenarios and output.suffix.lower() == ".csv":
        what = f"{output}: a CSV file holds one table. Write to .xlsx, or leave out "
        raise OutputError(Message(what, Option("scenarios", True), "."))
    scenario, warnings = _scenario(model, request)
    run = simulate(scenario) if request.live or request.scenarios else None
    extras = [scenario_sheet(model, _example(run))] if run and request.scenarios else []
    contents = Contents(scenario, run if request.live else None, request.live, extras=extras)
    return TemplateOutcome(scenario, warnings + write_output(output, contents))


def _scenario(model: Model, request: TemplateRequest) -> tuple[Scenario, list[str]]:
    """Of the model's usual length, unless a change needs more. Measures draw an epidemic out, so they get twice it."""
    usual = 2 * model.default_days if request.scenarios else model.default_days
    last_change = max((target.settled_by for target in request.adjustments.changes(model)), default=0)
    days = usual if last_change <= usual else min(last_change + usual, MAX_DAYS)
    return request.adjustments.apply(Scenario.default(model, days))


def _example(run: Run) -> list[MeasureRow]:
    """A period and a ramp of the input that stands for contacts, around the epidemic's peak."""
    scenario = run.scenario
    symbol = scenario.model.contacts
    peak_day = int(run.results[scenario.model.headline.symbol].argmax()) + 1
    first = max(1, round(0.7 * peak_day))
    last = max(first + 1, min(round(1.3 * peak_day), scenario.days))
    usual = float(scenario.values[symbol][first - 1])
    days = scenario.date_of(first) or first, scenario.date_of(last) or last
    ramp = f"{usual:g}..{significant(0.9 * usual, 3):g}"
    return [
        MeasureRow("As now"),
        MeasureRow("Short and strict", symbol, significant(0.7 * usual, 3), *days, "30% fewer contacts for a time"),
        MeasureRow("Gradual and lasting", symbol, ramp, *days, "10% fewer contacts for good"),
    ]
