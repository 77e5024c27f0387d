"""Sheets of a model as someone would build them by hand. Their inputs are read with no options."""

from datetime import date, timedelta
from itertools import permutations

import pytest

from tests.helpers import cli, refusal, save_rows
from tests.reading.helpers import CASES, inputs_of, question, steps_of

ONE_CHANGE = {"P1": {1: 20}, "pfc": {1: 1.6}, "syr": {1: 1, 31: 0.8}}
MANY_CHANGES = {
    "P1": {1: 20}, "pfc": {1: 1.6}, "syr": {1: 0.8}, "icf": {1: 1, 50: 0.7}, "v": {1: 0, 40: 0.2},
    "b": {1: 0, 55: 0.05}, "T": {1: 0, 20: 500}, "fr": {1: 0.01}, "frI": {1: 0.02}, "UP": {10: 5},
}  # fmt: skip
STYLES = dict.fromkeys(
    ("zero-padding", "negative-days", "descriptions-below", "column-numbers", "helpers", "everything"), ONE_CHANGE
) | dict.fromkeys(("morning-and-night", "two-sheets"), MANY_CHANGES)

HEADER = ["n", "pfc", "lp", "syr", "P(n)", "AP(n)", "RP(n)"]
TYPED = {"P1": {1: 20}, "pfc": {1: 1.6}, "lp": {1: 4}, "syr": {1: 0.9, 3: 0.7}}


def days_from(first_row, key=lambda day: day):
    """Four days under HEADER. The formulas only have to be formulas."""
    return [
        [key(day), 1.6, 4, 0.9 if day < 3 else 0.7, 20 if day == 1 else f"=G{row - 1}", f"=E{row}", f"=F{row}*B{row}"]
        for day, row in enumerate(range(first_row, first_row + 4), 1)
    ]


def book(tmp_path, rows, **sheets):
    save_rows(tmp_path / "a.xlsx", rows, **sheets)
    return tmp_path / "a.xlsx"


@pytest.mark.parametrize("style", STYLES)
def test_styles_that_the_author_might_have_used(style):
    scenario = inputs_of(CASES / "handmade" / f"{style}.xlsx").scenario
    defaults = scenario.model.inputs
    changed = {s: scenario.steps(s) for s, daily in scenario.values.items() if (daily != defaults[s].default).any()}
    assert (scenario.days, changed) == (70, STYLES[style])


@pytest.mark.parametrize(
    "padding",
    [
        [[None, 0, 0, 0, 0, 0, 0]] * 3,
        [[0, 0, 0, 0, 0, 0, 0]] * 3,
        [[day] for day in (-2, -1, 0)],
        [[day, 1.2, 5, 1, 0, 0, 0] for day in (-2, -1, 0)],
        [[day, 1.2, 5, 1, "=0", "=0", "=0"] for day in (-2, -1, 0)],
        [["-", 0, 0, 0, 0, 0, 0]] * 3,
        [["Max", None, None, None, "=MAX(E5:E8)"], [-1, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0]],
    ],
)
def test_rows_above_day_1_are_passed_over(tmp_path, padding):
    assert steps_of(book(tmp_path, [HEADER, *padding, *days_from(5)])) == TYPED


def test_dated_rows_above_the_formulas_are_passed_over(tmp_path):
    def dated(day):
        return date(2021, 2, 28) + timedelta(day)

    padding = [[dated(day), 0, 0, 0, 0, 0, 0] for day in (-1, 0)]
    path = book(tmp_path, [["date", *HEADER[1:]], *padding, *days_from(4, dated)])
    assert (steps_of(path), inputs_of(path).scenario.start) == (TYPED, date(2021, 3, 1))


def test_an_epidemic_on_days_before_1_is_not_cut_off(tmp_path):
    path = book(tmp_path, [HEADER, *days_from(2, lambda day: day - 3)])
    assert "the day is -2" in question(steps_of, path).text


def test_header_rows_in_every_order(tmp_path):
    names = ["Date", "Capacity", "Latent period", "Symptomatic rate", "Infected", "Infected/day", "Spreader"]
    equations = [None, None, None, None, "(21)", "(25)", "(9)"]
    for head in permutations([HEADER, names, [1, 2, 3, 4, 5, 6, 7], equations]):
        assert steps_of(book(tmp_path, [*head, *days_from(5)])) == TYPED, head


def test_a_first_day_that_counts_upward_is_still_a_day():
    assert steps_of("n,pfc,lp,rp,rpI / 1,2,3,4,5 / 2,1,3,4,5")["pfc"] == {1: 2, 2: 1}


def with_column(header, formula):
    return [[*HEADER, header], *([*cells, formula.format(row=row)] for row, cells in enumerate(days_from(2), 2))]


def test_a_helper_column_is_no_near_miss_but_a_mistyped_input_is(tmp_path):
    assert steps_of(book(tmp_path, with_column("rp-lp", "=14-C{row}"))) == TYPED
    assert "looks like icf" in question(steps_of, book(tmp_path, with_column("ifc", "=IF(A{row}>2,0.5,1)"))).text


def test_a_header_may_stand_again_over_a_copy_of_its_column(tmp_path):
    assert steps_of(book(tmp_path, with_column("syr", "=D{row}"))) == TYPED
    assert "second column" in question(steps_of, book(tmp_path, with_column("syr", "=D{row}/2"))).text


def test_the_morning_gives_the_starting_value_even_where_the_night_stands_first(tmp_path):
    rows = [[day, 1.6, f"=D{day + 1}*B{day + 1}", f"=C{day}" if day > 1 else 20] for day in range(1, 5)]
    assert steps_of(book(tmp_path, [["n", "pfc", "P(n)", "P(n)"], *rows]))["P1"] == {1: 20}


def spread(syr_on_work):
    work = [[day, syr_on_work, f"=D{day}" if day > 1 else 20, f"=C{day + 1}*Rates!B{day + 1}"] for day in range(1, 5)]
    return {"Rates": [["n", "pfc", "lp"], *([day, 1.6, 4] for day in range(1, 5))], "Work": work}


def test_a_table_that_runs_on_to_another_sheet_gives_the_inputs_of_both(tmp_path):
    sheets = spread(0.7)
    path = book(tmp_path, [["Notes"]], Rates=sheets["Rates"], Work=[["n", "syr", "P(n)", "RP(n)"], *sheets["Work"]])
    right = {"P1": {1: 20}, "pfc": {1: 1.6}, "lp": {1: 4}, "syr": {1: 0.7}}
    assert [steps_of(path, sheet=sheet) for sheet in (None, "Rates", "Work")] == [right] * 3
    cli("run a.xlsx --formulas -o b.xlsx")
    assert steps_of(tmp_path / "b.xlsx").items() >= right.items()


def test_parts_of_a_table_that_disagree_are_asked_about(tmp_path):
    sheets = spread(7)
    path = book(tmp_path, [["Notes"]], Rates=sheets["Rates"], Work=[["n", "lp", "P(n)", "RP(n)"], *sheets["Work"]])
    assert [steps_of(path, **answer)["lp"] for answer in question(steps_of, path).answers] == [{1: 4}, {1: 7}]


def test_sheets_of_two_models_are_asked_about():
    assert "Tests reads as the model ohmori" in refusal("run", CASES / "handmade" / "two-models.xlsx", "-o", "a.csv")


@pytest.mark.parametrize("name", ["textbook-sir", "textbook-seir"])
@pytest.mark.parametrize("command", ["run -o a.csv", "sweep --vary v=0,0.1 -o a.csv"])
def test_some_other_model_is_not_run_as_one_of_ours(name, command):
    message = refusal(command, CASES / "own-formulas" / f"{name}.xlsx")
    assert "this is not one of our models" in message
    assert "--equations sheet" in message
