"""The page shows what is in force: the dates, the base's own measures, what is held, and how a number was read."""

from datetime import date, timedelta

import pytest

from ohmori_xl.app.typed import as_typed
from ohmori_xl.app.wording import worded
from ohmori_xl.engine.definition import Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.models import model_named
from tests.app.page import run_shown_commands
from tests.helpers import save_rows


@pytest.fixture
def masked(page):
    """Masks from 25 Jan to 9 Feb 2027."""
    rows = [[date(2027, 1, 4) + timedelta(day), 0.6 if 21 <= day <= 36 else 1, 2] for day in range(60)]
    page.drop(save_rows("masks.xlsx", [["date", "icf", "pfc"], *rows]))
    return page


def bars(page):
    shapes = page.layout("#compared-1")["shapes"]
    return [(each["x0"], each["x1"]) for each in shapes if "ysizemode" in each]


def test_a_files_changes_are_shown_on_the_dates_that_they_moved_to(masked):
    masked.fill({"start": "2026-12-01"})
    for place in ("#as-read", "#in-file-icf"):
        assert "0.6 from 22 Dec 2026" in masked.text(place)
    assert "25 Jan" not in masked.text("#scenario-view")
    assert "now fall 34 days earlier" in masked.text("#results .caution")
    masked.fill({"start": "2027-01-04"})
    assert "0.6 from 25 Jan 2027" in masked.text("#in-file-icf")
    assert "have moved" not in masked.text("#results")


def test_the_base_lists_its_own_measures_and_has_a_bar_for_them(masked):
    masked.add("Period", "syr", value="0.5", first="2027-02-20", last="2027-02-22")
    masked.add_policy("Later", "Period", "icf", value="0.5", first="2027-02-15", last="2027-02-16")
    base = masked.text("#comparison tbody:first-of-type th")
    assert "No measures" not in masked.text("#results")
    assert "0.6 from 25 Jan 2027" in base
    assert "at 50%, from 20 Feb to 22 Feb 2027" in base
    assert bars(masked)[1:] == [("2027-01-25", "2027-02-09"), ("2027-02-20", "2027-02-22")]

    masked.press("Base")
    masked.fill({"value-icf": "0.9"})  # which replaces the file's
    assert "25 Jan" not in masked.text("#comparison")
    assert bars(masked)[1:] == [("2027-02-20", "2027-02-22")]


def test_what_is_held_is_said_and_so_is_an_r0_that_moved(masked):
    before = masked.one("#value-R0").value
    masked.fill({"value-syr": "0.6"})
    assert masked.text("#what-is-held").startswith("pfc is held")
    assert f"R0 has moved from {before} to {masked.one('#value-R0').value}" in masked.text("#results .caution")
    masked.fill({"value-R0": before})
    assert masked.text("#what-is-held").startswith("R0 is held")
    assert "R0 has moved" not in masked.text("#results")


def test_a_download_leaves_no_link_to_its_old_numbers(page):
    page.press("Download fixed values")
    assert [link.get("hidden") is not None for link in page.all("#toast a")] == [True]


def test_going_to_a_files_scenario_opens_that_file_and_keeps_work_on_it(masked):
    masked.fill({"value-P1": "7"})
    masked.press("Go to the scenario")
    assert masked.one("#value-P1").value == "7"
    masked.press("Close this file")
    masked.press("Go to the scenario")
    assert masked.text("#as-read h2") == "masks.xlsx"


def test_the_solver_follows_its_measure_and_names_each_curve(page):
    page.fill({"model": "planning"})
    page.fill({"days": "80", "value-P1": "100", "value-R0": "2.2"})
    page.add_policy("Masks", "Period", "icf", value="0.7", first="10", last="60")
    page.press("How much is enough?")
    page.fill({"change-first": "15"})
    assert page.one("#solve-first").value == "15"
    page.press("Find it")
    names = [trace["name"] for trace in page.traces("#response")]
    assert [name.startswith("Answer") for name in names] == [False, False, True, False]
    assert names[-1] == "Under standard mixing"
    assert "It replaces measure 1" in page.text("#solution")
    page.press("Use this value")
    assert [box.value for box in page.all("[name=change-first]")] == ["15"]


def test_the_solver_takes_the_days_of_the_measure_that_is_chosen(page):
    page.add_policy("Both", "Period", "icf", value="0.7", first="10", last="60")
    page.add("Change", "syr", value="0.5", first="33")
    page.press("How much is enough?")
    page.fill({"solve-symbol": "syr"})
    assert (page.one("#solve-first").value, page.one("#solve-last").value) == ("33", "")
    page.press("Remove measure 2")
    assert not page.text("#solving")


def test_people_with_three_digits_after_a_point_are_asked_about(page):
    page.fill({"days": "20", "value-TN1": "750.000"})
    assert "Type 750000" in page.text("#faults")
    page.fill({"value-TN1": "750000", "value-P1": as_typed(86.616, Unit.PEOPLE)})
    assert not page.text("#faults")
    assert "at 86.616" in page.text("#measures")
    run_shown_commands(page.one("#run-command").text)


@pytest.mark.parametrize(("typed", "read"), [("1", "100%"), ("0.5", "50%"), ("1%", ""), ("0.01", ""), ("50%", "")])
def test_a_fatality_that_may_have_been_meant_as_a_percentage_is_read_back(page, typed, read):
    page.fill({"days": "20", "value-frI": typed})
    assert (f"is read as {read}" in page.text("#results")) == bool(read)


def test_a_model_gets_its_work_back(page):
    page.fill({"model": "planning"})
    page.fill({"days": "40", "value-TN1": "300,000"})
    page.press("+ Policy")
    page.press("Base")
    figures = page.compared()
    page.fill({"model": "seir"})
    assert "starts from its defaults" in page.text("#toast")
    page.fill({"model": "planning"})
    assert (page.one("#value-TN1").value, page.compared()) == ("300,000", figures)


def test_our_workbook_is_refused_another_model_in_the_pages_words(page):
    page.fill({"model": "planning"})
    page.fill({"days": "20"})
    page.press("Download fixed values")
    page.drop(page.save())
    page.fill({"model": "ohmori"})
    assert "runs only with the model that it was written for. To use another, click" in page.text("#toast")


def test_symbols_become_names_but_not_in_the_users_own_text(page):
    scenario = Scenario.default(model_named("planning"))
    with page.client.application.app_context():
        said = worded("In “Plan P is best”, its PI is now 5.", scenario)
    assert said == f"In “Plan P is best”, its “{scenario.model.results['PI'].name}” is now 5."
