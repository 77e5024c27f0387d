"""How much is enough: the value of one measure that meets a target."""

from dataclasses import asdict, dataclass, fields, replace

import numpy as np
from flask import abort, render_template, request

from ohmori_xl.app.charts import Plot
from ohmori_xl.app.checking import Box, Faults, check_days, checked, with_its_dates
from ohmori_xl.app.command_lines import commands_on
from ohmori_xl.app.suggestions import suggested_change
from ohmori_xl.app.typed import as_typed
from ohmori_xl.app.views.editing import sent_work
from ohmori_xl.app.views.scenario import whole_view
from ohmori_xl.app.visits import in_background, routes_of_a_visit, this_visit
from ohmori_xl.app.wording import SOLVER_LABELS
from ohmori_xl.app.work import BASE, Change, ChangeKind, Work
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Option
from ohmori_xl.base.progress import Progress
from ohmori_xl.base.wording import number, significant
from ohmori_xl.commands.solve import SolveRequest, solve
from ohmori_xl.engine.checks import out_of_range
from ohmori_xl.engine.definition import Input, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.methods.solve import Solution, parse_goal
from ohmori_xl.reading.changes import Adjustments, change_from_parts, parse_change, parse_day
from ohmori_xl.writing.charts import Chart
from ohmori_xl.writing.reports.solve import response_chart

routes = routes_of_a_visit("solving")

_BOXES = {name: Box(f"solve-{name}", label) for name, label in SOLVER_LABELS.items()}


@dataclass(frozen=True)
class SolveForm:
    """As typed."""

    symbol: str
    figure: str
    limit: str
    relation: str = "<="
    first: str = "1"
    last: str = ""
    low: str = ""
    high: str = ""
    ramp_from: str = ""  # if it is the end of a ramp that is sought

    @classmethod
    def sent(cls) -> "SolveForm":
        return cls(*(request.form.get(f"solve-{part.name}", "").strip() for part in fields(cls)))

    def of_change(self, change: Change) -> "SolveForm":
        return replace(self, symbol=change.symbol, **change.timing)

    def over_usual_range(self, column: Input) -> "SolveForm":
        if column.usual is None:
            return replace(self, low="", high="")
        low, high = (as_typed(end, column.unit) for end in column.usual)
        return replace(self, low=low, high=high)

    @property
    def change(self) -> Change:
        """With no value."""
        shape = ChangeKind.RAMP if self.ramp_from else ChangeKind.PERIOD if self.last else ChangeKind.STEP
        return Change(shape, self.symbol, first=self.first, last=self.last)

    @property
    def vary(self) -> dict[str, str]:
        first, span = "" if self.first == "1" else self.first, f"{self.low}:{self.high}"
        value, end_value = (self.ramp_from, span) if self.ramp_from else (span, "")
        return dict([change_from_parts(self.symbol, value, first, self.last, end_value)])

    @property
    def target(self) -> str:
        return f"{self.figure}{self.relation}{self.limit}"

    def check(self, column: Input, scenario: Scenario) -> None:
        faults, numbers = Faults(), {}
        for name in ("low", "high", "ramp_from") if self.ramp_from else ("low", "high"):
            with faults.in_box(_BOXES[name]):
                numbers[name] = float(parse_change(self.symbol, getattr(self, name), scenario.model, None)[1])
                if complaint := out_of_range(column, numbers[name]):
                    raise InputError(f"{self.symbol} is {complaint}")
        if not faults.has(_BOXES["low"], _BOXES["high"]) and numbers["low"] >= numbers["high"]:
            faults.add(_BOXES["high"], f"it must be above {self.low}.")
        if self.ramp_from and not self.last:
            faults.add(_BOXES["last"], "a ramp needs a last day.")
        check_days(self.change, column, scenario, _BOXES, faults)
        try:
            parse_goal(self.target, scenario)
        except InputError:
            faults.add(
                _BOXES["limit"], f"'{self.limit}' cannot be a target for this figure. Type a number, such as 20,000."
            )
        faults.refuse()


@routes.post("/solving")
def ask() -> str:
    """To begin with: how much of the policy's first measure, or of a new one, would halve the base's first burden?"""
    work = sent_work()
    figure = work.model.main_figure
    without = simulate(checked(work).base).figures[figure] or 0
    index, change = next(iter(_measures(work)), None) or (None, suggested_change(work, ChangeKind.STEP))
    question = SolveForm("", figure, limit=as_typed(significant(without / 2, 1), Unit.PEOPLE)).of_change(change)
    return _panel(work, question, index)


@routes.post("/solving/input")
def use_input() -> str:
    work, question = sent_work(), replace(SolveForm.sent(), ramp_from="")
    for index, change in _measures(work):
        if change.symbol == question.symbol:
            return _panel(work, question.of_change(change), index)
    return _panel(work, question.of_change(question.change.fitted_to(work.basis)), None)


def _measures(work: Work) -> list[tuple[int, Change]]:
    """Of the shown policy, with their places. One with no first day cannot be searched for."""
    changes = work.shown.changes if work.shown_key != BASE else ()
    return [(index, change) for index, change in enumerate(changes) if change.first]


def _panel(work: Work, question: SolveForm, measure: int | None) -> str:
    this_visit().cancel("solution")
    question = question.over_usual_range(_column(work, question))
    panel = render_template("scenario/solving.html", work=work, question=question, measure=measure)
    return panel + render_template("empty.html", panel="solution")


def _column(work: Work, question: SolveForm) -> Input:
    return work.basis.columns.get(question.symbol) or abort(400, "The model has no such input.")


@routes.post("/solving/find")
def find() -> str:
    work, question = sent_work(), SolveForm.sent()

    def task(progress: Progress) -> str:
        try:
            return _answer(work, question, progress)
        except InputError as error:
            return render_template("failure.html", panel="solution", error=error, dated=with_its_dates(work))

    return in_background("solution", "The search", task)


def _answer(work: Work, question: SolveForm, progress: Progress) -> str:
    question.check(_column(work, question), checked(work).base)
    found = checked(_without(work, question.change))
    policy = Adjustments(measures=found.policies[found.shown].measures)
    scenario = policy.apply(replace(found.base, stated=()))[0]
    outcome = solve(SolveRequest(scenario, question.vary, question.target), progress)
    solution = outcome.solution
    options = Option("vary", question.vary), Option("target", question.target)
    change = Change.of(solution.span.target, solution.value, scenario)
    return render_template(
        "scenario/solution.html",
        work=work,
        solution=solution,
        change=asdict(change) if _gives(work, change, solution) else None,
        replaced=_index_of(work, change),
        warnings=found.warnings + outcome.warnings,
        plot=Plot(_chart(solution)),
        commands=commands_on(work, found, solution.finding.days, "solve", *options),
    )


def _chart(solution: Solution) -> Chart:
    chart, name = response_chart(solution), solution.span.target.column(solution.run.model).name
    answer = f"{solution.answer_label}: {number(solution.value)}"
    lines = [replace(line, name=answer) if line.points else line for line in chart.lines]
    return replace(chart, across=replace(chart.across, heading=name), lines=lines)


@routes.post("/solving/apply")
def apply() -> str:
    change = Change(*(request.form.get(f"found-{part.name}", "") for part in fields(Change)))
    this_visit().edit(_with_answer(sent_work(), change), "using the value that was found")
    return whole_view()


def _index_of(work: Work, sought: Change) -> int | None:
    """Of the shown policy's measure for the same input and days, or for that input and still unfinished."""
    start = checked(work).base.start

    def place(change: Change) -> list[object]:
        return [work.sets(change), *(parse_day(each, start) for each in (change.first, change.last) if each)]

    for index, change in enumerate(work.shown.changes if work.shown_key != BASE else ()):
        if place(change) == place(sought) if change.is_complete else change.symbol == sought.symbol:
            return index
    return None


def _without(work: Work, sought: Change) -> Work:
    unwanted = _index_of(work, sought)
    return work.with_changes(each for index, each in enumerate(work.shown.changes) if index != unwanted)


def _with_answer(work: Work, answer: Change) -> Work:
    """The base is left alone, and gets a new policy."""
    if work.shown_key == BASE:
        return work.with_policy([answer], "Enough")
    changes, index = list(work.shown.changes), _index_of(work, answer)
    if index is None:
        return work.with_changes([*changes, answer])
    changes[index] = replace(answer, description=changes[index].description)
    return work.with_changes(changes)


def _gives(work: Work, answer: Change, solution: Solution) -> bool:
    """The search sets its value over the policy's other measures for that input, which the policy would keep."""
    try:
        scenario = checked(_with_answer(work, answer)).shown_adjustments.apply(work.basis.scenario)[0]
    except InputError:
        return False
    searched = solution.run.scenario
    values = scenario.lasting(searched.days).values
    return all(np.allclose(values[each], searched.values[each], rtol=1e-9) for each in values.keys() - work.model.rules)
