"""The sheet that `solve` adds to a workbook: the answer, and the response over the whole range."""

import numpy as np

from ohmori_xl.methods.mixing import STANDARD
from ohmori_xl.methods.solve import Solution
from ohmori_xl.writing import styles as look
from ohmori_xl.writing.charts import Chart, Line
from ohmori_xl.writing.columns import Column
from ohmori_xl.writing.reports.report import Page, Table


def response_chart(solution: Solution) -> Chart:
    figure, response = solution.goal.figure, solution.response
    shown = look.figure_format(figure.unit)
    values = Column(solution.input_in_words, response.values, look.GENERAL, width=24)
    figures = Column(figure.label, response.figures, shown, width=20)
    limit = Column("Target", np.full(len(response.values), solution.goal.limit), shown)
    at_answer = response.values == solution.value
    answer = Column(solution.answer_label, np.where(at_answer, response.figures, np.nan), shown)
    row = int(at_answer.argmax())
    lines = [
        Line(figure.label, figures, look.CURVES[1]),
        Line(limit.title, limit, look.GREY, dotted=True),
        Line(f"{answer.title}: {solution.change[1]}", answer, look.CURVES[0], points=True, rows=slice(row, row + 1)),
    ]
    if standard := solution.standard.answer:
        lines.append(Line(STANDARD, Column(STANDARD, standard.figures, shown, width=20), look.CURVES[2]))
    return Chart(f"Target: {solution.goal_in_words}", values, figure.unit.value.capitalize(), lines)


def solve_page(solution: Solution) -> Page:
    chart = response_chart(solution)
    body: list[Table | Chart | str] = [*solution.sentences, *solution.warnings, chart, Table(chart.columns)]
    notes = [f"Target: {solution.goal_in_words}. The other sheets hold the run with {'='.join(solution.change)}."]
    return Page("Solve", "Solve", body, notes, [] if solution.is_met else ["That run does NOT meet the target."])
