"""A scenario's figures, charts and workbook, and its comparison with the pinned scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from flask import render_template, request

from ohmori_xl.app.charts import Plot
from ohmori_xl.app.scenario_form import Basis, Pin, ScenarioForm
from ohmori_xl.app.visits import as_download, routes_of_a_visit, sent_scenario, this_visit
from ohmori_xl.app.wording import command_line
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Command, Message, Option
from ohmori_xl.commands.compare import CompareRequest, compare
from ohmori_xl.commands.run import RunRequest, run
from ohmori_xl.commands.simulate import SimulateRequest, simulate
from ohmori_xl.engine.definition import Burden
from ohmori_xl.engine.simulation import Run
from ohmori_xl.engine.targets import Policy
from ohmori_xl.files.saving import default_output
from ohmori_xl.methods.compare import Comparison, Effect, differences, headline, mixing_notes
from ohmori_xl.models import DEFAULT_MODEL
from ohmori_xl.models.outset import outset_of
from ohmori_xl.writing.charts import run_charts
from ohmori_xl.writing.columns import days_column
from ohmori_xl.writing.reports.comparison import COLOURS, comparison_charts

_UNPINNED = "This scenario"
_MOST_PINS = 7  # with the one being edited, a colour each

routes = routes_of_a_visit("results")

_UNSAVED = "scenario.xlsx"  # what a scenario that has no file is called


@routes.post("/comparison")
def download_comparison() -> str:
    form = sent_scenario()

    def write(folder: Path) -> tuple[Path, list[str]]:
        output = folder / "comparison.xlsx"
        return output, compare(CompareRequest(_runs(form, form.simulated().run), output, _open_ended(form))).warnings

    return as_download("Writing the comparison", write)


def pin_scenario(form: ScenarioForm, name: str) -> None:
    taken = _pins_beside(form)
    if len(taken) >= _MOST_PINS:
        raise InputError(f"{_MOST_PINS} scenarios are pinned, which is as many as a chart can show. Unpin one.")
    if name in (*taken, _UNPINNED):
        raise InputError(f"A scenario is already called “{name}”. Choose another name.")
    numbered = (f"Scenario {number}" for number in count(1))
    pin = Pin(name or next(each for each in numbered if each not in taken), form, form.simulated().run)
    this_visit().pins[pin.key] = pin


def pin_policies(policies: Sequence[Policy], basis: Basis) -> list[ScenarioForm]:
    """In place of the model's earlier pins, so that they are compared with their own first."""
    if len(policies) > _MOST_PINS:
        what = f"The file has {len(policies):,} scenarios, and the page can show {_MOST_PINS}. Compare them with "
        raise InputError(Message(what, Command("sweep"), "."))
    forms = [ScenarioForm.of_changes(policy.measures, basis) for policy in policies]
    if len({policy.name for policy in policies}) < len(policies):
        raise InputError("Two of the file's scenarios have the same name. Rename one.")
    pins = [Pin(policy.name, form, form.simulated().run) for policy, form in zip(policies, forms, strict=True)]
    visit = this_visit()
    of_other_models = [pin for pin in visit.pins.values() if pin.form.model.ours is not basis.scenario.model.ours]
    visit.pins = {pin.key: pin for pin in (*of_other_models, *pins)}
    return forms


def effects_of(run: Run) -> Mapping[Burden, Effect]:
    return compare(CompareRequest({_UNPINNED: run})).comparison.scenarios[0].effects


def comparison_with(form: ScenarioForm, run: Run) -> str:
    pins, runs = _pins_beside(form), _runs(form, run)
    if not pins:
        return ""
    comparison = compare(CompareRequest(runs, open_ended=_open_ended(form))).comparison
    return render_template(
        "scenario/comparison.html",
        comparison=comparison,
        headline=headline(comparison),
        mixing_notes=mixing_notes(comparison),
        pins=pins,
        runs=runs,
        colours=COLOURS,
        plots=_plots(runs, comparison) if len(runs) > 1 else [],
    )


def _pins_beside(form: ScenarioForm) -> dict[str, Pin]:
    """By name. Those of other models wait until their model is chosen again."""
    return {pin.name: pin for pin in this_visit().pins.values() if pin.form.model.ours is form.model.ours}


def _runs(form: ScenarioForm, run: Run) -> dict[str, Run]:
    pins = _pins_beside(form).values()
    runs = {pin.name: pin.run for pin in pins}
    return runs if any(pin.form == form for pin in pins) else runs | {_UNPINNED: run}


def _open_ended(form: ScenarioForm) -> list[str]:
    forms = {name: pin.form for name, pin in _pins_beside(form).items()} | {_UNPINNED: form}
    return [name for name, each in forms.items() if each.basis.scenario.open_ended and not each.days]


def _plots(runs: Mapping[str, Run], comparison: Comparison) -> list[Plot]:
    """Against dates only if all begin on the same one."""
    starts = {run.scenario.start for run in runs.values()}
    days = days_column(replace(comparison.base, start=starts.pop() if len(starts) == 1 else None))
    return [Plot(chart) for chart in comparison_charts(comparison, days)]


@routes.post("/results")
def update() -> str:
    return results_of(sent_scenario())


@routes.post("/pins")
def pin() -> str:
    form = sent_scenario()
    pin_scenario(form, request.form["name"].strip())
    return render_template("scenario/pin_name.html") + results_of(form)


@routes.post("/pins/<key>/remove")
def unpin(key: str) -> str:
    this_visit().pins.pop(key, None)
    return results_of(sent_scenario())


@routes.post("/workbook")
def download() -> str:
    form, live = sent_scenario(), "live" in request.form
    basis = form.basis

    def write(folder: Path) -> tuple[Path, list[str]]:
        if basis.file:
            source, options = basis.file.written_in(folder), basis.answers.read_options
            outcome = run(RunRequest(source, options=options, adjustments=form.adjustments, live=live))
            return outcome.output, form.warnings + outcome.warnings
        output = default_output(folder / _UNSAVED)
        wanted = SimulateRequest(basis.scenario, adjustments=form.adjustments, output=output, live=live)
        return output, form.warnings + simulate(wanted).warnings

    return as_download("Writing the workbook", write)


def results_of(form: ScenarioForm) -> str:
    """Any answer to "how much is enough" goes, since it was for other inputs."""
    this_visit().cancel("solution")
    no_solution = render_template("empty.html", panel="solution")
    try:
        outcome = form.simulated()
    except InputError as error:
        return no_solution + render_template("failure.html", panel="faults", error=error)
    found = outcome.run
    return no_solution + render_template(
        "scenario/results.html",
        run=found,
        outset=outset_of(found),
        has_file=bool(form.basis.file),
        measures=differences(found.scenario, form.basis.scenario),
        effects=effects_of(found),
        warnings=form.warnings + outcome.warnings,
        comparison=comparison_with(form, found),
        plots=[Plot(chart) for chart in run_charts(found)],
        commands=commands_on(form, found.scenario.days, "run", Option("formulas")),
    )


def commands_on(form: ScenarioForm, days: int, name: str, *options: Option) -> list[str]:
    """The command lines that apply a command to this scenario. With no file, `template` makes one first."""
    basis = form.basis
    if basis.file:
        line = command_line(name, basis.file.file_name, *basis.answers.options, *form.options, *options)
        return [*basis.made_by, line]
    model = [] if form.model is DEFAULT_MODEL else [Option("model", form.model.name)]
    template = command_line("template", _UNSAVED, *model, *replace(form, days=str(days)).options)
    return [template, command_line(name, _UNSAVED, *options)]
