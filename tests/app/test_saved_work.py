"""Nothing is lost by a reload, a restart, a second tab, or opening something else."""

import json
import os
import random
import shutil
import time

import numpy as np
import pandas as pd
import pytest

from ohmori_xl.app import saved_work, visits
from ohmori_xl.app.basis import Basis
from ohmori_xl.app.server import Server
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.models import MODELS
from tests.app.page import Page, write_counts
from tests.helpers import ROOT, save_rows, stored_results
from tests.lifting.helpers import case

PLAN = [["n", "P1", "pfc"], [1, 100, 1.23456789012345], [20, None, 0.5]]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("OHMORI_XL_WORK", str(tmp_path / "work"))
    return tmp_path / "work"


@pytest.fixture
def planned(page):
    page.fill({"days": "60", "start": "2021-03-01", "value-TN1": "50,000", "value-R0": "2"})
    page.add_policy("Masks", "Period", "icf", value="0.7", first="10", last="30")
    return page


def seen(page):
    return page.one("#inputs").form_values(), page.text("#tabs, #results"), page.traces("#chart-1")


def listed(page):
    page.press("Saved work")
    return [page_row.text_content().split(",", 1)[1].split()[0] for page_row in page.all("#saved-work tr")]


def everything_in(folder):
    return b"".join(path.read_bytes() for path in folder.iterdir())


@pytest.mark.parametrize("interruption", [Page.reload, Page.restart])
def test_the_work_and_its_history_survive(planned, interruption):
    earlier = seen(planned)
    planned.fill({"change-last": "40"})
    latest = seen(planned)
    interruption(planned)
    assert seen(planned) == latest
    planned.press("Undo")
    assert seen(planned) == earlier
    interruption(planned)
    planned.press("Redo")
    assert seen(planned) == latest
    assert listed(planned) == ["50,000"]


@pytest.mark.slow
def test_work_with_a_fault_survives_and_can_be_mended(planned):
    figures = planned.compared()
    planned.fill({"change-value": "lots"})
    planned.restart()
    assert list(planned.marked()) == ["change-value"]
    planned.fill({"change-value": "0.7"})
    assert planned.compared() == figures


def test_typing_into_one_box_is_undone_as_one(page):
    for text in ("5", "50", "500"):
        page.fill({"value-P1": text})
    page.fill({"value-lp": "4"})
    page.press("Undo")
    assert (page.one("#value-P1").value, page.one("#value-lp").value) == ("500", "5")
    page.press("Undo")
    assert page.one("#value-P1").value == "1"
    assert page.one("#undo").get("disabled") is not None


@pytest.mark.parametrize(
    "opening",
    [
        lambda page: page.press("Lockdown"),
        lambda page: page.drop(save_rows("plan.xlsx", PLAN)),
        lambda page: (page.press("Base"), page.fill({"model": "seir"})),
        lambda page: (page.press("Saved work"), page.press("Start afresh")),
    ],
)
@pytest.mark.slow
def test_opening_something_else_can_be_undone_and_leaves_the_work_listed(planned, opening):
    figures = planned.compared()
    opening(planned)
    assert "Masks" not in planned.text("#tabs")
    assert listed(planned) == ["1,000,000", "50,000"]
    assert planned.another_tab(planned.one("#saved-work a").get("href")).compared() == figures
    planned.press("Go back to it")
    assert planned.compared() == figures
    assert listed(planned) == ["50,000"]


@pytest.mark.slow
def test_looking_through_the_examples_does_not_fill_the_list(page):
    for name in ("Testing", "Vaccination", "Baseline"):
        page.press(name)
    assert len(listed(page)) == 1


def test_two_tabs_do_not_harm_each_other(page):
    page.fill({"days": "9", "value-TN1": "1,000"})
    other = page.another_tab(page.location)
    other.fill({"value-TN1": "2,000"})
    page.fill({"value-TN1": "3,000"})
    for tab, population in ((page, "3,000"), (other, "2,000")):
        tab.reload()
        assert tab.one("#value-TN1").value == population
    page.restart()
    assert sorted(listed(page)) == ["2,000", "3,000"]


def test_a_form_from_before_something_was_opened_does_not_change_that(page):
    form = dict(page.one("#inputs").form_values()) | {"value-P1": "7"}
    page.drop(save_rows("plan.xlsx", PLAN))
    page.client.post(f"{page.address}/results", data=form)
    page.reload()
    assert page.one("#value-P1").value == "100"


def test_another_browser_sees_none_of_it_unless_we_opened_it(page, tmp_path):
    def opened_by_us():
        stranger = Page(tmp_path)
        stranger.client.delete_cookie("ohmori-xl")
        address = Server("/", stranger.visits).invitation()
        return stranger.another_tab(address), address

    first, _ = opened_by_us()
    first.fill({"days": "9", "value-TN1": "1,234"})
    assert listed(page) == []
    second, address = opened_by_us()  # a browser that has cleared its cookies
    assert second.one("#value-TN1").value == "1,234"
    second.client.delete_cookie("ohmori-xl")
    assert listed(second.another_tab(address)) == []


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
def test_only_this_account_can_read_it(planned, folder):
    assert [path.stat().st_mode & 0o077 for path in (folder, *folder.iterdir())] == [0, 0]


@pytest.mark.slow
def test_deleting_work_leaves_nothing_of_it(planned, folder):
    planned.reload()
    planned.fill({"title": "Distancing"})
    planned.press("Saved work")
    planned.press("Delete")
    assert not list(folder.iterdir())
    assert planned.one("#value-TN1").value == "1,000,000"


@pytest.mark.slow
def test_old_work_stays_and_only_what_was_continued_is_cleared_away(planned, folder):
    planned.reload()
    planned.fill({"title": "Distancing"})
    for age, path in enumerate(sorted(folder.iterdir(), key=os.path.getmtime, reverse=True), 400):
        os.utime(path, (time.time() - age * 86_400,) * 2)
    planned.restart()
    assert list(planned.compared()) == ["Base", "Distancing"]
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize("damage", [b"", b"[]", b'{"format": 1}', b'{"format": 2}'])
@pytest.mark.slow
def test_a_damaged_file_is_reported_and_left_alone(planned, folder, damage):
    [path] = folder.iterdir()
    path.write_bytes(damage)
    planned.reload()
    assert "cannot be read" in planned.text("#toast")
    planned.fill({"days": "9"})
    assert path.read_bytes() == damage


def test_the_page_says_when_it_cannot_save(page, folder):
    folder.write_text("a file is in the way")
    page.fill({"days": "9"})
    assert "cannot be saved" in page.text("#history")
    assert page.figures()["Days run"] == "9"


def test_work_from_another_version_says_so(page, monkeypatch):
    monkeypatch.setattr(saved_work, "__version__", "0.0.1")
    page.fill({"days": "9"})
    page.restart()
    assert "saved by ohmori-xl 0.0.1" in page.text("#toast")


@pytest.mark.parametrize("name", MODELS)
def test_any_inputs_are_saved_to_the_last_digit(name):
    draw, default = np.random.default_rng(random.Random(name).randrange(99)), Scenario.default(MODELS[name], 30)
    values = {symbol: draw.choice(draw.normal(size=3), 30) for symbol in default.values}
    basis = Basis(Scenario(default.model, values, {symbol: each[-1] for symbol, each in default.model.choices.items()}))
    again = Basis.from_record(basis.key, json.loads(json.dumps(basis.record))).scenario
    assert again.settings == basis.scenario.settings
    np.testing.assert_equal(again.values, values)


def test_a_files_inputs_are_saved_but_not_the_file(page, folder):
    path = save_rows("plan.xlsx", PLAN, Patients=[["Confidential name", 987654]])
    page.drop(path)
    page.add_policy("Masks", "Change", "icf", value="0.5", first="5")
    before = seen(page)
    page.press("Download fixed values")
    with_file = stored_results(page.save())
    assert not any(each in everything_in(folder) for each in (b"Confidential", b"987654"))

    page.restart()
    assert seen(page) == before
    page.press("Download fixed values")
    assert "none of that file's own sheets" in page.text("#toast")
    pd.testing.assert_frame_equal(stored_results(page.save()), with_file)
    page.drop(path)
    assert page.text("#tabs, #results") == before[1]
    page.press("Download fixed values")
    assert "Patients" in pd.ExcelFile(page.save(), engine="calamine").sheet_names


@pytest.mark.slow
def test_a_mended_file_keeps_the_policies_and_decides_the_base(page):
    page.drop(save_rows("plan.xlsx", PLAN))
    page.fill({"value-P1": "7"})
    page.add_policy("Masks", "Change", "icf", value="0.5", first="5")
    page.drop(save_rows("plan.xlsx", [["n", "P1"], [1, 200]]))
    assert (page.one("#value-P1").value, list(page.compared())) == ("200", ["Base", "Masks"])
    assert "plan.xlsx has changed" in page.text("#toast")


@pytest.mark.parametrize(("name", "symbol"), [("trigger", "pfc"), ("textbook-sir", "beta")])
def test_a_workbook_with_its_own_formulas_gives_the_same_numbers_or_none(page, name, symbol):
    page.drop(case(name))
    if page.all("#file .question"):
        page.press("Use the sheet's own formulas")
    page.fill({f"value-{symbol}": "0.9"})
    figures = page.figures()
    page.reload()
    assert page.figures() == figures

    for _ in range(2):
        page.restart()
        assert f"Open {case(name).name} again" in page.text("#results")
        assert not page.figures()
        assert "on the page again" in page.client.post(f"{page.address}/workbook").text
        page.press("Undo")
        page.press("Redo")
    page.drop(shutil.copy(case(name), "renamed.xlsx"))
    assert page.figures() == figures


def test_a_closed_pages_workbook_leaves_the_memory(page, monkeypatch):
    page.drop(ROOT / "samples" / "baseline.xlsx")
    page.client.post(f"{page.address}/leave")
    assert page.visits.bases_in_memory
    monkeypatch.setattr(visits, "_RETURN_SECONDS", -1)
    page.visits.close_abandoned()
    assert not page.visits.bases_in_memory


@pytest.mark.slow
def test_a_forecast_survives_without_its_counts(page, folder):
    counts = write_counts().cases
    page.drop("cases.csv")
    page.fill({"population": "2,000,000"})
    page.press("Forecast")
    assert not folder.exists()
    page.press("Try policies on it")
    page.press("+ Policy")
    figures = page.compared()
    assert "Reported cases" in page.text("figcaption")
    page.restart()
    assert page.compared() == figures
    assert "Reported cases" not in page.text("figcaption")
    assert page.layout("#compared-1")["annotations"][0]["x"] == "2021-04-30"

    def numbers_in(part):
        parts = part.values() if isinstance(part, dict) else part
        return {n for each in parts for n in numbers_in(each)} if isinstance(part, dict | list) else {part}

    saved = set().union(*(numbers_in(json.loads(path.read_text())) for path in folder.iterdir()))
    assert len(saved & set(counts)) < 3
