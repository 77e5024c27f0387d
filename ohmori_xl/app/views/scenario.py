"""The scenario view, piece by piece: the inputs at the side, the tools, and the results."""

import math
from dataclasses import replace

import numpy as np
from flask import render_template

from ohmori_xl.app.checking import change_id, checked
from ohmori_xl.app.typed import as_typed
from ohmori_xl.app.views.results import results_of
from ohmori_xl.app.visits import this_visit
from ohmori_xl.app.work import BASE, Work
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.wording import significant
from ohmori_xl.commands.examples import Example, examples, featured
from ohmori_xl.engine.definition import Input, Model, Unit
from ohmori_xl.engine.targets import Target
from ohmori_xl.models import MODELS, terms_of
from ohmori_xl.writing.reports.comparison import COLOURS

R0 = "R0"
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
    """For when the form's own rows have changed."""
    work = this_visit().work
    return history_buttons() + tabs_of(work) + inputs_of(work, focus) + results_of(work)


def view_while_typing() -> str:
    """The form stays as it is, but for a box that follows another."""
    work = this_visit().work
    follower = render_template("scenario/follower.html", **_for_boxes(work)) if work.shown_key == BASE else ""
    return history_buttons() + tabs_of(work) + follower + results_of(work)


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


def paired_with_r0(work: Work) -> str:
    """The input that R0 is another way to give, or "". The last of the two that was typed decides the other."""
    term = terms_of(work.model).get(R0)
    return term.gives if term else ""


def _for_boxes(work: Work) -> dict[str, object]:
    values, held, follower = work.values, "", ""
    if paired := paired_with_r0(work):
        held, follower = (R0, paired) if R0 in work.edits else (paired, R0)
        values[follower] = _following(work, follower)
    return {"work": work, "values": values, "held": held, "follower": follower, "slider": _slider}


def _following(work: Work, symbol: str) -> str:
    """What the base gives to the one of the pair that was not typed. That is nothing, while the base has a fault."""
    try:
        values = checked(replace(work, policies=(), shown_key=BASE)).base.values
    except InputError:
        return ""
    term = terms_of(work.model)[R0]
    value = values[term.gives][0]
    if symbol == R0:
        value /= Target(term.gives, term=term).as_input(np.float64(1), values)  # the two are in proportion
    return as_typed(significant(value, 4), Unit.FACTOR)


def _slider(column: Input, low: float, high: float) -> dict[str, float]:
    step = 10.0 ** math.floor(math.log10((high - low) / _SLIDER_STEPS))
    is_whole = column.unit in (Unit.PERIOD, Unit.PEOPLE)
    return {"min": low, "max": high, "step": max(step, 1) if is_whole else step}
