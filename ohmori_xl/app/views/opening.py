"""What takes the place of the work: another model, a scenario of the papers, a file, or work that was saved."""

from dataclasses import replace

from flask import abort, render_template, request

from ohmori_xl.app.basis import Basis
from ohmori_xl.app.saved_work import Shelf
from ohmori_xl.app.typed import as_typed
from ohmori_xl.app.views.editing import sent_work
from ohmori_xl.app.views.scenario import are_kin, inputs_of, whole_view
from ohmori_xl.app.visits import all_visits, new_history, routes_of_a_visit, this_visit
from ohmori_xl.app.work import MOST_POLICIES, Change, Work
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Command, Message
from ohmori_xl.commands.examples import Example, examples, featured
from ohmori_xl.engine.definition import Model
from ohmori_xl.models import DEFAULT_MODEL, model_named

routes = routes_of_a_visit("opening")


def _opened(work: Work, action: str, remarks: list[str], listed: Example | None = None) -> str:
    """If that puts away work of the user's, the page says how to get it back."""
    visit = this_visit()
    is_put_away = visit.history.present.is_edit
    visit.open(work, action)
    return whole_view(listed) + render_template("notice.html", warnings=remarks, can_undo=is_put_away)


@routes.post("/model")
def use_model() -> str:
    work, model = sent_work(), model_named(request.form["model"])
    try:
        basis = work.basis.for_model(model)
    except InputError as error:  # the list must go back to the model whose results are shown
        return inputs_of(work) + render_template("failure.html", panel="toast", error=error)
    if are_kin(model, work.model):
        this_visit().edit(work.on(basis), "the change of model")
        return whole_view()
    earlier = _last_work_with(model)
    if earlier and (earlier.edits or earlier.policies or earlier.base.changes):
        remark = "These are the inputs and policies that you last had with this model."
        return _opened(earlier.on(basis), "the change of model", [remark])
    remark = "This model has other inputs, so it starts from its defaults. Yours come back with the model that you had."
    return _opened(
        Work(basis, start=work.start), "the change of model", [remark] if work.edits or work.policies else []
    )


def _last_work_with(model: Model) -> Work | None:
    """Or with one whose inputs are the same. Work on a file is not meant."""
    history = this_visit().history
    works = (step.work for step in reversed(history.steps[: history.place]))
    return next((each for each in works if not each.basis.facts and are_kin(each.model, model)), None)


@routes.post("/example")
def use_example() -> str:
    model = sent_work().model
    by_number = {str(number): example for number, example in enumerate(examples(model))}
    example = by_number.get(request.form.get("example") or request.form["listed"])
    if example is None:
        return ""
    name = next((title for title, each in featured(model).items() if each is example), example.name)
    listed = None if "example" in request.form else example
    return _opened(_work_of(example, name, Basis.defaults(model)), f"opening “{name}”", [], listed)


def _work_of(example: Example, name: str, basis: Basis) -> Work:
    """What holds from day 1 is the base. What changes later is a policy on it."""
    at_first = {target: float(value) for target, value in example.changes.items() if target.day == 1}
    typed = {target.name: as_typed(value, target.column(basis.model).unit) for target, value in at_first.items()}
    work = Work(basis, {symbol: text for symbol, text in typed.items() if text != basis.values[symbol]})
    later = [Change.of(each, float(value), basis.scenario) for each, value in example.changes.items() if each.day > 1]
    return work.with_policy(later, name) if later else work


@routes.post("/defaults")
def use_defaults() -> str:
    model = sent_work().model
    basis = Basis.defaults(model.ours if model.ours.lifted is None else DEFAULT_MODEL)
    return render_template("front.html", view="scenario-view") + _opened(Work(basis), "starting afresh", [])


@routes.post("/bases/<key>")
def use_forecast(key: str) -> str:
    return open_basis(this_visit().forecasts.get(key) or abort(404))


def open_basis(basis: Basis) -> str:
    """The file that is open may come again. If it is the very same, all the work stays; if mended, the policies do."""
    visit, front = this_visit(), render_template("front.html", view="scenario-view")
    work, before, now = visit.work, visit.work.basis.facts, basis.facts
    assert now, "it is a file's"
    is_alike = work.basis.awaits_file or work.model.name == basis.model.name or are_kin(work.model, basis.model)
    if before and is_alike and before.digest == now.digest:
        step = replace(visit.history.present, work=work.on(basis), action=f"reading {now.name} again")
        visit.keep(visit.history.then(step))
        return front + whole_view()
    opened, remarks = Work.opening(basis), _on_policies(basis)
    if before and is_alike and before.name == now.name and work.policies and not opened.policies:
        opened = replace(opened, policies=work.policies)
        remarks.append(f"{now.name} has changed. The base is now as in the file, and your policies apply to that.")
    return front + _opened(opened, f"opening {now.name}", remarks)


def _on_policies(basis: Basis) -> list[str]:
    """Where the page's comparison is not the one that the file asks for."""
    if not basis.policies:
        return []
    first, remarks = basis.policies[0], []
    if first.measures:
        remarks.append(
            f"The policies are compared with the file's inputs, not with its first scenario, “{first.name}”."
        )
    if len(basis.policies) > MOST_POLICIES + (not first.measures):
        what = f"The file has {len(basis.policies):,} scenarios, and only the first are shown. Compare them all with "
        remarks.append(Message(what, Command("sweep"), "."))
    return remarks


@routes.post("/saved")
def list_saved() -> str:
    shelf = this_visit().shelf
    return render_template("saved_work.html", listed=shelf.listed(all_visits().bases_in_memory), shelf=shelf)


@routes.post("/saved/<name>/delete")
def delete_saved(name: str) -> str:
    visit = this_visit()
    try:
        visit.shelf.delete(name)
    except OSError as error:
        raise InputError(f"It could not be deleted ({error.strerror}).") from error
    if name != visit.shelf.latest_name:
        return list_saved()
    visit.history, visit.shelf = new_history(), Shelf(visit.shelf.owner)
    return whole_view() + list_saved()
