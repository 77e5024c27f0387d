"""How much is enough: the value of one input that meets a target."""

from dataclasses import asdict, dataclass, fields, replace

from flask import abort, render_template, request

from ohmori_xl.app.charts import Plot
from ohmori_xl.app.scenario_form import Change, ScenarioForm
from ohmori_xl.app.typed import as_typed
from ohmori_xl.app.views.results import commands_on, results_of
from ohmori_xl.app.views.scenario import inputs_of
from ohmori_xl.app.visits import in_background, routes_of_a_visit, sent_scenario, this_visit
from ohmori_xl.base.errors import InputError
from ohmori_xl.base.hints import Option
from ohmori_xl.base.progress import Progress
from ohmori_xl.base.wording import significant
from ohmori_xl.commands.solve import SolveRequest, solve
from ohmori_xl.engine.definition import Input, Unit
from ohmori_xl.methods.compare import differences
from ohmori_xl.methods.solve import Solution
from ohmori_xl.reading.changes import change_from_parts
from ohmori_xl.writing.reports.solve import response_chart

routes = routes_of_a_visit("solving")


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

    @classmethod
    def sent(cls) -> "SolveForm":
        return cls(*(request.form[f"solve-{part.name}"].strip() for part in fields(cls)))

    def over_usual_range(self, column: Input) -> "SolveForm":
        if column.usual is None:
            return replace(self, low="", high="")
        low, high = (as_typed(end, column.unit) for end in column.usual)
        return replace(self, low=low, high=high)

    @property
    def vary(self) -> dict[str, str]:
        first = "" if self.first == "1" else self.first
        name, span = change_from_parts(self.symbol, f"{self.low}:{self.high}", first, self.last)
        return {name: span}

    @property
    def target(self) -> str:
        return f"{self.figure}{self.relation}{self.limit}"


@routes.post("/solving")
def ask() -> str:
    """To begin with: what would halve the first burden?"""
    form = sent_scenario()
    constants = [each for each in form.model.inputs.values() if each.cell]  # such as a rule's threshold
    figure, column = form.model.main_figure, [*constants, *form.basis.changeable][0]
    now = form.simulated().run.figures[figure] or 0
    question = SolveForm(column.symbol, figure, limit=as_typed(significant(now / 2, 1), Unit.PEOPLE))
    if form.basis.today and not column.cell:
        question = replace(question, first=form.basis.day_as_typed(form.basis.today))
    return _panel(form, question.over_usual_range(column))


@routes.post("/solving/input")
def use_input() -> str:
    form, question = sent_scenario(), SolveForm.sent()
    column = (form.model.inputs | form.basis.terms).get(question.symbol) or abort(400)
    return _panel(form, question.over_usual_range(column))


def _panel(form: ScenarioForm, question: SolveForm) -> str:
    this_visit().cancel("solution")
    return render_template("scenario/solving.html", model=form.model, terms=form.basis.terms, question=question)


@routes.post("/solving/find")
def find() -> str:
    form, question = sent_scenario(), SolveForm.sent()

    def work(progress: Progress) -> str:
        wanted = SolveRequest(form.basis.scenario, question.vary, question.target, adjustments=form.adjustments)
        outcome = solve(wanted, progress)
        solution = outcome.solution
        options = Option("vary", question.vary), Option("target", question.target)
        change = Change.of(solution.span.target, solution.value, form.basis)
        return render_template(
            "scenario/solution.html",
            solution=solution,
            change=asdict(change) if _gives(form.setting(change), solution) else None,
            warnings=form.warnings + outcome.warnings,
            plot=Plot(response_chart(solution)),
            commands=commands_on(form, solution.finding.days, "solve", *options),
        )

    return in_background("solution", "The search", work)


@routes.post("/solving/apply")
def apply() -> str:
    form = sent_scenario().setting(Change(*(request.form[f"found-{part.name}"] for part in fields(Change))))
    return inputs_of(form) + render_template("empty.html", panel="solving") + results_of(form)


def _gives(form: ScenarioForm, solution: Solution) -> bool:
    """The search sets its value over the user's other changes to that input, which the form would keep."""
    try:
        return not differences(form.simulated().run.scenario, solution.run.scenario)
    except InputError:
        return False
