"""The scenario view, without a browser."""

import pandas as pd
import pytest

from ohmori_xl.models import MODELS
from tests import planning_oracle
from tests.app.page import Page, run_shown_commands, sheet_of
from tests.helpers import expected, stored_results


@pytest.fixture
def page(tmp_path):
    return Page(tmp_path)


def add(page, shape, symbol, **parts):
    page.press(f"+ {shape}")
    page.fill({f"change-{name}": text for name, text in ({"symbol": symbol} | parts).items()})


def infections(changes, days):
    last = expected(changes, days).iloc[-1]
    return last["CAP"] + last["CI"]


def test_it_opens_on_the_papers_baseline(page):
    assert page.figures()["Peak in isolation"] == "19,107"
    infected = page.traces("#chart-1")[0]
    assert infected["x0"] == 1
    assert infected["y"] == pytest.approx(list(expected({}, len(infected["y"]))["P"]), abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_has_its_inputs_and_charts(page, name):
    model = MODELS[name]
    page.fill({"model": name})
    page.press("+ Change")
    for symbol, column in model.inputs.items():
        if page.all(f'[id="value-{symbol}"]'):
            assert column.name in page.text(f'label[for="value-{symbol}"]')
            assert page.text(f'[id="help-{symbol}"]') == column.meaning
        else:
            assert column.name in page.text(f'[name=change-symbol] [value="{symbol}"]')
    assert len(page.all("#inputs [type=range]")) == len(model.main_inputs)
    assert len(page.all("#results [data-figure]")) == len(model.charts)
    page.press("How much is enough?")
    assert page.one("#solve-limit").value
    assert not page.text("#faults, #toast")


def test_a_papers_scenario_is_one_click_away(page):
    page.press("Fewer symptoms")
    assert "0.8 from day 101" in page.text("#measures")
    assert max(page.traces("#chart-1")[0]["y"]) == pytest.approx(72_828, abs=1)  # 2023, Table 4
    page.fill({"listed": "11"})
    assert page.one("#value-pfc").value == "2"


def test_changes_periods_and_ramps_take_days_or_dates(page):
    page.fill({"start": "2021-01-01", "days": "80", "value-P1": "1,000"})
    add(page, "Change", "syr", value="80%", first="2021-01-21")
    add(page, "Period", "icf", value="0.5", first="10", last="2021-01-19")
    add(page, "Ramp", "v", value="0", end_value="0.04", first="31", last="35")
    ramp = {32: 0.01, 33: 0.02, 34: 0.03, 35: 0.04}
    wanted = expected({"P1": 1000, "syr": {21: 0.8}, "icf": {10: 0.5, 20: 1}, "v": ramp}, 80)
    infected = page.traces("#chart-1")[0]
    assert (infected["x0"], infected["y"]) == ("2021-01-01", pytest.approx(list(wanted["P"])))

    page.press("Download fixed values")
    run_shown_commands(page.one("#run-command").text)
    pd.testing.assert_frame_equal(stored_results(page.save()), stored_results("scenario-results.xlsx"))

    page.press("Remove change 2")
    assert "icf" not in page.text("#measures")
    assert "syr" in page.text("#measures")


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"value-syr": "80"}, "If you meant 80%"),
        ({"value-pfc": ""}, "pfc is empty"),
        ({"value-pfc": "1,500"}, "pfc is given as '1,500'"),
        ({"days": "1.5"}, "must be a whole number"),
        ({"days": "0"}, "from 1 to 20,000 days"),
        ({"start": "0002-01-01"}, "the years 1901 to 2100"),
    ],
)
def test_a_bad_input_is_named_and_nothing_is_downloaded(page, fields, complaint):
    page.fill(fields)
    assert complaint in page.text("#faults")
    page.press("Download live workbook")
    assert complaint in page.text("#toast")
    assert not page.all("a[download]")


def test_hints_name_the_pages_controls(page):
    page.fill({"days": "50"})
    assert "Lengthen it with “Days to run”" in page.text("#results")
    add(page, "Change", "icf", value="0.5", first="2021-04-01")
    assert "“Date of day 1”" in page.text("#faults")


def test_an_unfinished_or_doubled_change_is_never_dropped_silently(page):
    add(page, "Ramp", "v", value="0.1")
    assert "The change to v has an empty box" in page.text("#results")
    add(page, "Change", "icf", value="0.5")
    add(page, "Change", "icf", value="0.6")
    assert "icf@30 is changed twice" in page.text("#faults")


def test_a_related_model_keeps_the_inputs_and_another_does_not(page):
    page.fill({"value-v": "0.01"})
    page.fill({"model": "planning"})
    assert page.one("#value-v").value == "0.01"
    page.fill({"model": "seir"})  # whose v is a rate a day
    assert page.one("#value-v").value == "0"


def test_pinned_scenarios_show_what_is_averted(page):
    page.fill({"days": "600"})
    page.fill({"name": "As now"})
    page.press("Pin to compare")
    assert len(page.all("#comparison tbody")) == 1
    page.fill({"value-pfc": "0.95"})
    averted = infections({}, 600) - infections({"pfc": 0.95}, 600)
    assert f"{averted:,.0f} averted" in page.text("#comparison")
    assert [trace["name"] for trace in page.traces("#compared-1")] == ["As now", "This scenario"]

    page.press("Download the comparison")
    assert pytest.approx(averted) in list(sheet_of(page.save(), "Averted").to_numpy().flat)

    page.fill({"value-pfc": "1.1"})
    assert f"{infections({'pfc': 1.1}, 600) - infections({}, 600):,.0f} more" in page.text("#comparison")
    page.press("Show As now")
    assert page.one("#value-pfc").value == "1"
    page.press("Unpin As now")
    assert not page.all("#comparison")


def test_r0_can_be_set_and_solved_for_and_the_starting_r_is_shown(page):
    page.fill({"days": "40", "value-lp": "3"})
    add(page, "Change", "R0", value="2", first="1")
    assert page.figures()["Starting R"] == "2.00"
    assert "Generation time 2.5 days" in page.text(".figures")
    page.fill({"model": "planning"})
    assert page.figures()["Infections"] == f"{infections({'lp': 3, 'pfc': 1.5}, 40):,.0f}"
    page.press("How much is enough?")
    page.fill({"solve-symbol": "doubling"})
    page.fill({"solve-limit": "500"})
    page.press("Find it")
    assert "is met with doubling time at" in page.text("#solution")
    page.press("Use this value")
    assert (page.figures()["Infections"], page.text("#faults")) == ("500", "")


def test_an_answer_that_rests_on_ohmoris_mixing_is_not_green(page):
    page.fill({"days": "200", "value-pfc": "2", "value-P1": "100"})
    page.fill({"name": "As now"})
    page.press("Pin to compare")
    page.fill({"value-v": "0.2"})
    rows = planning_oracle.daily_inputs({"pfc": 2, "P1": 100, "v": 0.2, "P_min": 1e-6}, 200)
    standard = planning_oracle.simulate(rows, "standard")[-1]["CAP"]
    assert f"Under standard mixing {standard:,.0f}" in page.text("#comparison")
    page.press("How much is enough?")
    page.fill({"solve-symbol": "v"})
    page.press("Find it")
    assert "Under standard mixing, the target is met with" in page.text("#solution form.caution")


def ask_how_much(page):
    page.fill({"days": "120", "value-P1": "1000"})
    page.press("How much is enough?")
    page.fill({"solve-symbol": "icf"})
    page.fill({"solve-first": "20", "solve-limit": "50,000"})
    page.press("Find it")


@pytest.mark.slow
def test_enough_is_enough_and_can_be_used(page):
    ask_how_much(page)
    value = page.one("[name=found-value]").value
    assert 49_500 < infections({"P1": 1000, "icf": {20: float(value)}}, 120) <= 50_000
    assert value in run_shown_commands(page.one("#solve-command").text)
    page.press("Use this value")
    assert 49_500 < int(page.figures()["Infections"].replace(",", "")) <= 50_000
    assert not page.text("#solution")


@pytest.mark.slow
def test_a_value_that_the_form_would_not_reproduce_is_not_offered(page):
    add(page, "Change", "icf", value="1.2", first="60")
    ask_how_much(page)
    assert "Remove them to use it" in page.text("#solution")
    assert not page.all("[name=found-value]")
