"""The scenario view, without a browser."""

import re

import pandas as pd
import pytest

from ohmori_xl.models import MODELS
from tests import planning_oracle
from tests.app.page import run_shown_commands
from tests.helpers import expected, stored_results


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
    assert page.text("#model-advice")
    page.press("+ Change")
    for symbol, column in model.inputs.items():
        if boxes := page.all(f'[id="value-{symbol}"]'):
            assert column.name in page.text("#inputs label")
            assert column.meaning in boxes[0].get("title")
        else:
            assert column.name in page.text(f'[name=change-symbol] [value="{symbol}"]')
    assert len(page.all("#results [data-figure]")) == len(model.charts)
    page.press("How much is enough?")
    assert page.one("#solve-limit").value
    assert page.one("#solve-symbol").value == model.contacts
    page.press("+ Policy")
    base, policy = page.compared().values()
    assert policy < base
    assert not page.text("#faults, #toast")


def test_a_papers_scenario_is_one_click_away(page):
    page.press("Fewer symptoms")
    assert "at 80% instead of 100%, from day 101" in page.text("#comparison")
    assert list(page.compared()) == ["Base", "Fewer symptoms"]
    assert max(page.traces("#chart-1")[0]["y"]) == pytest.approx(72_828, abs=1)  # 2023, Table 4
    page.fill({"listed": "11"})
    assert page.one("#value-pfc").value == "2"


def test_changes_periods_and_ramps_take_days_or_dates(page):
    page.fill({"start": "2021-01-01", "days": "80", "value-P1": "1,000"})
    page.add("Change", "syr", value="80%", first="2021-01-21")
    page.add("Period", "icf", value="0.5", first="10", last="2021-01-19")
    page.add("Ramp", "v", value="0", end_value="0.04", first="31", last="35")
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
        ({"value-pfc": ""}, "capacity” is empty"),
        ({"value-R0": "many"}, "R0 is given as 'many'"),
        ({"value-pfc": "1,500"}, "capacity” is given as '1,500'"),
        ({"value-lp": "20"}, "“Recovery period” is 14 on day 1, but must be a whole number from “Latent period”"),
        ({"days": "1.5"}, "must be a whole number"),
        ({"days": "0"}, "from 1 to 20,000 days"),
        ({"start": "0002-01-01"}, "the years 1901 to 2100"),
    ],
)
def test_a_bad_input_is_named_and_marked_and_nothing_is_downloaded(page, fields, complaint):
    page.fill(fields)
    assert complaint in page.text("#faults")
    assert page.marked().keys() == fields.keys()
    page.press("Download live workbook")
    assert complaint in page.text("#toast")
    assert not page.all("a[download]")


@pytest.mark.parametrize(
    ("shape", "parts", "box", "complaint"),
    [
        ("Change", {"value": "half"}, "value", "given as 'half'"),
        ("Change", {"value": "2", "first": "9"}, "value", "“Symptomatic rate” is 2 on 9 Mar 2021"),
        ("Change", {"value": "0.5", "first": "soon"}, "first", "'soon' is not a day's number, or a date"),
        ("Change", {"value": "0.5", "first": "2021-02-01"}, "first", "before day 1"),
        ("Change", {"value": "0.5", "first": "2022-02-01"}, "first", "ends on 9 Apr 2021"),
        ("Change", {"value": "0.5", "first": "04/03/2021"}, "first", "could mean"),
        ("Period", {"value": "0.5", "first": "20", "last": "10"}, "last", "end after it begins"),
        ("Ramp", {"value": "1", "end_value": "0", "first": "9", "last": "9"}, "last", "end after it begins"),
        ("Ramp", {"value": "1", "end_value": "x", "first": "5", "last": "9"}, "end_value", "given as 'x'"),
        ("Ramp", {"value": "1", "end_value": "3", "first": "5", "last": "9"}, "end_value", "from 0 to 1"),
        ("Ramp", {"value": "3", "end_value": "1", "first": "5", "last": "9"}, "value", "from 0 to 1"),
    ],
)
@pytest.mark.slow
def test_a_bad_measure_is_marked_in_the_pages_own_words(page, shape, parts, box, complaint):
    page.fill({"start": "2021-03-01", "days": "40"})
    page.add_policy("Isolation", shape, "syr", **parts)
    assert list(page.marked()) == [f"change-{box}"]
    assert complaint in page.marked()[f"change-{box}"]
    assert not re.search(r"@|--|\.\.|SYMBOL", page.text("#faults"))
    page.press("Base")
    assert "Isolation, measure 1" in page.text("#faults")
    page.press("Show it")
    page.press("Remove measure 1")
    assert not page.text("#faults")


def test_dates_come_back_as_dates(page):
    page.fill({"start": "2021-03-01", "days": "40"})
    page.add("Period", "v", value="0.1", first="10", last="19")
    page.add("Period", "icf", value="0.5", first="30", last="50")
    assert "(v) at 10%, from 10 Mar to 19 Mar 2021" in page.text("#measures")
    warnings = page.text("#results .caution")
    assert "“Infection control factor” from 30 Mar to 19 Apr 2021 goes on past the last day" in warnings
    assert "From 20 Mar 2021: The vaccination rate falls" in warnings
    assert not re.search(r"@|[Dd]ay \d", warnings)
    page.press("+ Change")
    assert page.all("[name=change-first]")[-1].value.startswith("2021-")


def test_hints_name_the_pages_controls(page):
    page.fill({"days": "50"})
    assert "Lengthen it with “Days to run”" in page.text("#results")
    page.add("Change", "icf", value="0.5", first="2021-04-01")
    assert "“Date of day 1”" in page.text("#faults")


def test_an_unfinished_or_doubled_change_is_never_dropped_silently(page):
    page.add("Ramp", "v", value="0.1")
    assert "The change to “Vaccination rate” has an empty box" in page.text("#results")
    page.add("Change", "icf", value="0.5", first="30")
    page.add("Change", "icf", value="0.6", first="30")
    assert "Change 3: “Change 2” sets “Infection control factor” on the same days" in page.text("#faults")


def test_a_related_model_keeps_the_inputs_and_another_does_not(page):
    page.fill({"value-v": "0.01"})
    page.fill({"model": "planning"})
    assert page.one("#value-v").value == "0.01"
    page.fill({"model": "seir"})  # whose v is a rate a day
    assert page.one("#value-v").value == "0"


def test_of_r0_and_pfc_the_last_typed_decides_the_other(page):
    assert page.one("#value-R0").value == "1.2"  # a case spreads on lp + 1 days
    page.fill({"value-R0": "2.4"})
    assert page.one("#value-pfc").value == "2"
    page.fill({"value-lp": "3"})
    assert (page.one("#value-pfc").value, page.figures()["Starting R"]) == ("1.8", "2.40")
    page.fill({"value-pfc": "1.5"})
    assert (page.one("#value-R0").value, page.figures()["Starting R"]) == ("2", "2.00")


def test_r0_can_be_set_and_solved_for_and_the_starting_r_is_shown(page):
    page.fill({"days": "40", "value-lp": "3"})
    page.fill({"value-R0": "2"})
    assert page.figures()["Starting R"] == "2.00"
    assert "Generation time 2.5 days" in page.text(".figures")
    page.fill({"model": "planning"})
    assert page.figures()["Infections"] == f"{infections({'lp': 3, 'pfc': 1.5}, 40):,.0f}"
    page.press("How much is enough?")
    page.fill({"solve-symbol": "doubling"})
    page.fill({"solve-first": "1", "solve-limit": "500"})
    page.press("Find it")
    assert "is met with doubling time at" in page.text("#solution")
    page.press("Use this value")
    assert (page.figures()["Infections"], page.text("#faults")) == ("500", "")


def test_an_answer_that_rests_on_ohmoris_mixing_is_not_green(page):
    page.fill({"days": "200", "value-pfc": "2", "value-P1": "100"})
    page.add_policy("Vaccination", "Change", "v", value="0.2", first="1")
    rows = planning_oracle.daily_inputs({"pfc": 2, "P1": 100, "v": 0.2, "P_min": 1e-6}, 200)
    standard = planning_oracle.simulate(rows, "standard")[-1]["CAP"]
    assert f"Under standard mixing {standard:,.0f}" in page.text("#comparison")
    page.press("How much is enough?")
    page.press("Find it")
    assert "Under standard mixing, the target is met with" in page.text("#solution form.caution")


def ask_how_much(page):
    page.press("How much is enough?")
    page.fill({"solve-first": "20", "solve-limit": "50,000"})
    page.press("Find it")


@pytest.mark.parametrize(
    ("box", "text"), [("low", "x"), ("low", "-1"), ("high", "0"), ("first", "soon"), ("last", "3"), ("limit", "few")]
)
@pytest.mark.slow
def test_a_fault_in_the_question_is_marked_in_the_pages_own_words(page, box, text):
    page.press("How much is enough?")
    page.fill({f"solve-{box}": text})
    page.press("Find it")
    assert list(page.marked()) == [f"solve-{box}"]
    assert not re.search("@|--|<=|LOW", page.text("#solution"))


@pytest.mark.slow
def test_enough_is_enough_and_can_be_used(page):
    page.fill({"days": "120", "value-P1": "1000"})
    ask_how_much(page)
    value = page.one("[name=found-value]").value
    assert 49_500 < infections({"P1": 1000, "icf": {20: float(value)}}, 120) <= 50_000
    assert value in run_shown_commands(page.one("#solve-command").text)
    page.press("Use this value")
    base, enough = page.compared().values()
    assert (base, 49_500 < enough <= 50_000) == (round(infections({"P1": 1000}, 120)), True)
    assert not page.text("#solution")


@pytest.mark.slow
def test_a_value_that_the_form_would_not_reproduce_is_not_offered(page):
    page.fill({"days": "120", "value-P1": "1000"})
    page.add_policy("Relaxing", "Change", "icf", value="1.2", first="60")
    ask_how_much(page)
    assert "Remove them to use it" in page.text("#solution")
    assert not page.all("[name=found-value]")
