"""The scenario view, piece by piece: the inputs at the side, the tools, and the results."""

import math
from dataclasses import replace

from flask import render_template

from ohmori_xl.app.checking import change_id, checked, with_its_dates
from ohmori_xl.app.held import R0, on_day_1, paired_with_r0
from ohmori_xl.app.views.results import results_of
from ohmori_xl.app.visits import this_visit
from ohmori_xl.app.work import BASE, Work
from ohmori_xl.base.errors import InputError
from ohmori_xl.commands.examples import Example, examples, featured
from ohmori_xl.engine.definition import Input, Model, Unit
from ohmori_xl.models import MODELS
from ohmori_xl.writing.reports.comparison import COLOURS

_SLIDER_STEPS = 100  # at least


def pieces_of(work: Work, listed: Example | None = None, focus: str = "") -> dict[str, str]:
    """In the order of the page."""
    return {
        "history": history_buttons(),
        "tabs": tabs_of(work),
        "inputs": inputs_of(work, focus),
        "tools": _tools_of(work, listed),
        "solving": render_template("empty.html", panel="solving"),
        "results": results_of(work, keeps_earlier=False),
    }


def whole_view(listed: Example | None = None, focus: str = "") -> str:
    return "".join(pieces_of(this_visit().work, listed, focus).values())


def view_with_inputs(focus: str = "") -> str:
    """For when the form's own rows have changed. The solver closes, since its measure may be gone."""
    work, no_solver = this_visit().work, render_template("empty.html", panel="solving")
    return history_buttons() + tabs_of(work) + inputs_of(work, focus) + no_solver + results_of(work)


def view_while_typing(before: Work) -> str:
    """The form stays as it is, but for what follows another box."""
    work = this_visit().work
    follower = render_template("scenario/follower.html", before=before, **_for_boxes(work))
    tools = _tools_of(work, None) if work.basis.facts and work.start != before.start else ""
    return history_buttons() + tabs_of(work) + follower + tools + results_of(work)


def history_buttons() -> str:
    visit = this_visit()
    return render_template("history.html", history=visit.history, shelf=visit.shelf)


def tabs_of(work: Work) -> str:
    in_file = _named(Work.opening(work.basis))
    has_other_policies = in_file not in ([], _named(work))
    return render_template("scenario/tabs.html", work=work, colours=COLOURS, has_other_policies=has_other_policies)


def inputs_of(work: Work, focus: str = "") -> str:
    if work.basis.awaits_file:
        return render_template("scenario/kept.html", work=work)
    model = work.model
    models = [each for each in MODELS.values() if not work.basis.facts or are_kin(each, model)] or [model]
    page = "scenario/base.html" if work.shown_key == BASE else "scenario/policy.html"
    return render_template(page, models=models, focus=focus, change_id=change_id, **_for_boxes(work))


def _tools_of(work: Work, listed: Example | None) -> str:
    model = work.model
    is_uploaded = work.basis.file in this_visit().uploads
    return render_template(
        "scenario/tools.html",
        work=work,
        dated=with_its_dates(work),
        examples=examples(model),
        featured=featured(model),
        listed=listed,
        is_uploaded=is_uploaded,
    )


def _named(work: Work) -> list[object]:
    return [(each.name, each.changes) for each in work.policies]


def are_kin(one: Model, other: Model) -> bool:
    """Whether a symbol means the same in both."""
    return (one.ours.extends or one.ours) is (other.ours.extends or other.ours)


def _for_boxes(work: Work) -> dict[str, object]:
    values, held, follower = work.values, "", ""
    if paired := paired_with_r0(work):
        held, follower = (R0, paired) if R0 in work.edits else (paired, R0)
        values[follower] = _following(work, follower)
    pair = {"held": held, "follower": follower}
    return {"work": work, "values": values, "dated": with_its_dates(work), "slider": _slider, **pair}


def _following(work: Work, symbol: str) -> str:
    """What the base gives to the one of the pair that was not typed. That is nothing, while the base has a fault."""
    try:
        return on_day_1(checked(replace(work, policies=(), shown_key=BASE)).base, symbol)
    except InputError:
        return ""


def _slider(column: Input, low: float, high: float) -> dict[str, float]:
    step = 10.0 ** math.floor(math.log10((high - low) / _SLIDER_STEPS))
    is_whole = column.unit in (Unit.PERIOD, Unit.PEOPLE)
    return {"min": low, "max": high, "step": max(step, 1) if is_whole else step}
