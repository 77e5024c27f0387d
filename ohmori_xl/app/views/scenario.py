"""The inputs at the side: choosing a model or an example, and adding changes."""

import math
from dataclasses import replace

from flask import abort, render_template, request

from ohmori_xl.app.scenario_form import Basis, Change, ChangeKind, ScenarioForm
from ohmori_xl.app.views.results import pin_policies, results_of
from ohmori_xl.app.visits import in_background, routes_of_a_visit, sent_scenario, this_visit
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.progress import Progress
from ohmori_xl.base.workers import Workers
from ohmori_xl.commands.examples import Example, examples, featured
from ohmori_xl.commands.sweep import SweepRequest, sweep
from ohmori_xl.engine.definition import Input, Model, Unit
from ohmori_xl.models import MODELS, model_named

routes = routes_of_a_visit("scenario")

_FIRST_DAY, _DAYS_LONG = 30, 60  # of a new change, until the user types others
_SLIDER_STEPS = 100  # at least


@routes.post("/model")
def use_model() -> str:
    form, model = sent_scenario(), model_named(request.form["model"])
    try:
        basis = form.basis.for_model(model)
    except InputError as error:  # the list must go back to the model whose results are shown
        return inputs_of(form) + render_template("failure.html", panel="toast", error=error)
    this_visit().bases[basis.key] = basis
    if not _are_kin(model, form.model):
        return whole_view(ScenarioForm(basis))
    edits = {symbol: text for symbol, text in form.edits.items() if symbol in basis.values}
    changes = tuple(change for change in form.changes if change.symbol in model.inputs | basis.terms)
    return whole_view(replace(form, basis=basis, edits=edits, changes=changes))


@routes.post("/example")
def use_example() -> str:
    model = sent_scenario().model
    by_number = {str(number): example for number, example in enumerate(examples(model))}
    example = by_number.get(request.form.get("example") or request.form["listed"])
    if example is None:
        return ""
    form = ScenarioForm.of_changes(example.changes, Basis.defaults(model))
    return whole_view(form, listed=None if "example" in request.form else example)


@routes.post("/defaults")
def use_defaults() -> str:
    return whole_view(ScenarioForm(Basis.defaults(sent_scenario().model)))


@routes.post("/bases/<key>")
def use_basis(key: str) -> str:
    return open_basis(this_visit().bases.get(key) or abort(404))


@routes.post("/pins/named")
def use_named_scenarios() -> str:
    basis = sent_scenario().basis
    file, options = basis.file or abort(400), basis.answers.read_options

    def work(progress: Progress) -> str:
        outcome = sweep(SweepRequest(file.opened(options), options, workers=Workers(jobs=1)), progress)
        forms = pin_policies(outcome.views.sweep.design.policies, basis)
        warnings = [warning for warning in outcome.warnings if warning not in basis.warnings]
        return whole_view(forms[0]) + render_template("notice.html", warnings=warnings)

    return in_background("toast", "Comparing the scenarios", work)


@routes.post("/pins/<key>/restore")
def restore(key: str) -> str:
    pin = this_visit().pins.get(key) or abort(404)
    return whole_view(pin.form)


@routes.post("/changes/add/<any(step, period, ramp):shape>")
def add_change(shape: str) -> str:
    form = sent_scenario()
    basis, first = form.basis, form.basis.today or _FIRST_DAY
    if not basis.changeable:
        raise InputError("Each of this workbook's inputs is one cell, which holds for the whole run.")
    last = "" if shape == ChangeKind.STEP else basis.day_as_typed(first + _DAYS_LONG)
    change = Change(shape, basis.changeable[0].symbol, first=basis.day_as_typed(first), last=last)
    form = replace(form, changes=(*form.changes, change))
    return inputs_of(form, focus="new change") + results_of(form)


@routes.post("/changes/<int:index>/remove")
def remove_change(index: int) -> str:
    form = sent_scenario()
    form = replace(form, changes=form.changes[:index] + form.changes[index + 1 :])
    return inputs_of(form, focus="adding") + results_of(form)


def open_basis(basis: Basis) -> str:
    this_visit().bases[basis.key] = basis
    return render_template("front.html", view="scenario-view") + whole_view(ScenarioForm(basis))


def whole_view(form: ScenarioForm, listed: Example | None = None) -> str:
    this_visit().cancel("solution")
    return inputs_of(form) + tools_of(form, listed) + render_template("empty.html", panel="solving") + results_of(form)


def inputs_of(form: ScenarioForm, focus: str = "") -> str:
    models = [each for each in MODELS.values() if not form.basis.file or _are_kin(each, form.model)] or [form.model]
    return render_template("scenario/inputs.html", form=form, models=models, slider=_slider, focus=focus)


def tools_of(form: ScenarioForm, listed: Example | None = None) -> str:
    model = form.model
    return render_template(
        "scenario/tools.html", form=form, examples=examples(model), featured=featured(model), listed=listed
    )


def _are_kin(one: Model, other: Model) -> bool:
    """Whether a symbol means the same in both."""
    return (one.ours.extends or one.ours) is (other.ours.extends or other.ours)


def _slider(column: Input, low: float, high: float) -> dict[str, float]:
    step = 10.0 ** math.floor(math.log10((high - low) / _SLIDER_STEPS))
    is_whole = column.unit in (Unit.PERIOD, Unit.PEOPLE)
    return {"min": low, "max": high, "step": max(step, 1) if is_whole else step}
