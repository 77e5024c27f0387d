"""What the user does to the work: typing, adding changes and policies, and undoing."""

from collections.abc import Mapping
from dataclasses import fields, replace

from flask import abort, render_template, request
from werkzeug.datastructures import MultiDict

from ohmori_xl.app.held import R0, paired_with_r0
from ohmori_xl.app.suggestions import suggested_change, suggested_policy
from ohmori_xl.app.views.scenario import view_while_typing, view_with_inputs, whole_view
from ohmori_xl.app.visits import routes_of_a_visit, this_visit
from ohmori_xl.app.work import BASE, Change, ChangeKind, Work

routes = routes_of_a_visit("editing")

_PARTS = {"symbol": "input", "value": "value", "end_value": "last value", "first": "first day", "last": "last day"}


def sent_work() -> Work:
    """The visit's work, with whatever has been typed into the form of inputs, if that came with the request."""
    visit = this_visit()
    if _is_form_of(visit.work) and (typed := _as_typed(visit.work, request.form)) != visit.work:
        visit.edit(typed, f"the change to {_what_differs(visit.work, typed)}", is_typed=True)
    return visit.work


def _is_form_of(work: Work) -> bool:
    """One that was sent just as something else was opened is not."""
    return request.form.get("basis") == work.basis.key and request.form.get("shown", BASE) == work.shown_key


def _as_typed(work: Work, form: MultiDict[str, str]) -> Work:
    columns = [form.getlist(f"change-{part.name}") for part in fields(Change)]
    if len(set(map(len, columns))) > 1:
        abort(400, "A change lacks one of its parts.")
    changes = tuple(Change(*map(str.strip, parts)) for parts in zip(*columns, strict=True))
    work = work.with_scenario(replace(work.shown, name=form.get("title", work.shown.name).strip(), changes=changes))
    if work.shown_key != BASE:
        return work
    days, start = form.get("days", "").strip(), form.get("start", "")
    return replace(
        work, edits=_edits(work, form), days=days, start="" if start == str(work.basis.scenario.start) else start
    )


def _edits(work: Work, form: Mapping[str, str]) -> dict[str, str]:
    usual = work.basis.values
    typed = {symbol: form.get(f"value-{symbol}", text).strip() for symbol, text in usual.items()}
    edits = {symbol: text for symbol, text in typed.items() if text != usual[symbol]}
    if form.get("held") == R0 and (paired := paired_with_r0(work)):
        edits.pop(paired, None)
        edits[R0] = form[f"value-{R0}"].strip()
    return edits


def _what_differs(before: Work, after: Work) -> str:
    for symbol in (*after.edits, *before.edits):
        if before.edits.get(symbol) != after.edits.get(symbol):
            return after.basis.columns[symbol].name.lower() if symbol in after.basis.columns else symbol
    if (before.days, before.start) != (after.days, after.start):
        return "the days to run" if before.days != after.days else "the date of day 1"
    for number, (one, other) in enumerate(zip(before.shown.changes, after.shown.changes, strict=False), 1):
        for part, words in _PARTS.items():
            if getattr(one, part) != getattr(other, part):
                return f"the {words} in row {number} of “{after.shown.name}”"
    return "a name or description"


@routes.post("/results")
def update() -> str:
    before = this_visit().work
    return view_while_typing(before) if _is_form_of(sent_work()) else whole_view()


@routes.post("/changes/add/<any(step, period, ramp):shape>")
def add_change(shape: str) -> str:
    work = sent_work()
    change = suggested_change(work, ChangeKind(shape))
    this_visit().edit(work.with_changes([*work.shown.changes, change]), "adding a change")
    return view_with_inputs(focus="new change")


@routes.post("/changes/<int:index>/input")
def choose_input(index: int) -> str:
    """A value for one input would be wrong for another."""
    work = sent_work()
    changes = (
        replace(each, value="", end_value="", description="") if place == index else each
        for place, each in enumerate(work.shown.changes)
    )
    work = work.with_changes(each.fitted_to(work.basis) for each in changes)
    this_visit().keep(this_visit().history.amended(work))
    return view_with_inputs()


@routes.post("/changes/<int:index>/remove")
def remove_change(index: int) -> str:
    work = sent_work()
    changes = work.shown.changes
    this_visit().edit(work.with_changes(changes[:index] + changes[index + 1 :]), "removing a change")
    return view_with_inputs(focus="adding")


@routes.post("/pins")
def add_policy() -> str:
    work = sent_work()
    this_visit().edit(work.with_policy(suggested_policy(work), request.form.get("name", "").strip()), "adding a policy")
    return whole_view(focus="name")


@routes.post("/pins/copy")
def copy_policy() -> str:
    work = sent_work()
    this_visit().edit(work.with_policy(work.shown.changes, work.shown.name), f"copying “{work.shown.name}”")
    return whole_view(focus="name")


@routes.post("/pins/<key>/remove")
def remove_policy(key: str) -> str:
    work = sent_work()
    this_visit().edit(work.without_policy(key), f"removing “{work.showing(key).shown.name}”")
    return whole_view()


@routes.post("/pins/<key>/restore")
def show_scenario(key: str) -> str:
    work = sent_work().showing(key)
    this_visit().keep(this_visit().history.amended(work))
    return whole_view()


@routes.post("/pins/named")
def use_named_scenarios() -> str:
    work = sent_work()
    named = Work.opening(work.basis).policies
    this_visit().edit(replace(work, policies=named, shown_key=BASE), "taking the file's policies")
    return whole_view()


@routes.post("/<any(undo, redo):way>")
def go_through_history(way: str) -> str:
    visit = this_visit()
    visit.keep(visit.history.moved(-1 if way == "undo" else 1))
    return render_template("front.html", view="scenario-view") + whole_view()
