"""Files dropped on the page, without a browser."""

import threading
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ohmori_xl.app.charts import Plot
from ohmori_xl.app.views import files
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.models import MODELS
from ohmori_xl.writing.charts import run_charts
from tests import foreign
from tests.app.page import Page, assert_same_results, run_shown_commands, sheet_of, write_counts
from tests.helpers import BRISK, ROOT, cli, cli_json, expected, save_rows, stored_results, write_live

PLAN = [["n", "P1", "pfc", "remark"], [1, 100, 1.5, "start"], [20, None, 0.5, "masks"]]
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def scratch(tmp_path):
    (tmp_path / "scratch").mkdir()
    return tmp_path / "scratch"


@pytest.fixture
def page(scratch):
    page = Page(scratch)
    yield page
    assert str(scratch) not in page.text("body")


@pytest.mark.slow
def test_a_workbook_is_shown_as_understood_and_comes_back_with_its_own_sheets(page, scratch):
    page.drop(save_rows("my plan.xlsx", PLAN, Notes=[["keep me"]]))
    assert "pfc 1.5; 0.5 from day 20" in page.text("#as-read")
    assert "remark" in page.text("#as-read .caution")
    assert page.traces("#chart-1")[0]["y"][:40] == pytest.approx(
        list(expected({"P1": 100, "pfc": {1: 1.5, 20: 0.5}}, 40)["P"])
    )

    page.fill({"value-syr": "0.9"})
    page.press("Download live workbook")
    saved = page.save()
    assert saved.name == "my plan-results.xlsx"
    assert openpyxl.load_workbook(saved)["Notes"]["A1"].value == "keep me"
    run_shown_commands(page.one("#run-command").text)
    assert_same_results(saved, saved.name)
    assert not list(scratch.iterdir())


def test_a_box_that_is_left_alone_does_not_round_the_files_value(page):
    page.drop(save_rows("plan.xlsx", [["n", "pfc"], [1, 1.23456789012345], [9, 0.5]]))
    page.fill({"days": "12"})
    assert "--set" not in page.text("#run-command")


@pytest.mark.slow
def test_named_scenarios_become_policies_with_the_figures_of_sweep(page):
    page.drop(ROOT / "samples" / "city.xlsx")
    cli("sweep -o swept.xlsx --jobs 1", ROOT / "samples" / "city.xlsx")
    on_opening = page.compared()
    page.press("Masks")
    page.press("Remove this policy")
    page.press("Take the file's policies")
    assert page.compared() == on_opening
    page.press("Download the comparison")
    ours, theirs = (
        sheet_of(path, "Averted").dropna(thresh=2).reset_index(drop=True) for path in (page.save(), "swept.xlsx")
    )
    pd.testing.assert_frame_equal(ours, theirs)


def test_a_file_can_be_run_as_a_related_model_unless_that_lacks_its_inputs(page):
    page.drop(("plan.csv", b"n,pfc\n1,0.3\n"))
    page.fill({"model": "planning"})
    assert "--model planning" in page.text("#run-command")
    cli("template beds.xlsx --model planning --days 5")
    page.drop("beds.xlsx")
    page.fill({"model": "ohmori"})
    assert page.text("#toast")
    assert page.one("#model").value == "planning"


def test_the_page_asks_which_sheet(page):
    page.drop(save_rows("two.xlsx", PLAN, Other=[["n", "pfc"], [1, 0.4]]))
    assert "--sheet" not in page.text("#file")
    page.press("Other")
    assert "pfc 0.4" in page.text("#as-read")
    assert "--sheet Other" in page.text("#run-command")
    page.press("Take back Sheet: Other")
    assert page.all("#file .question")


def test_an_error_names_the_cell(page):
    page.drop(save_rows("bad.xlsx", [["n", "syr"], [1, 1], [5, "lots"]]))
    assert "Inputs!B3" in page.text("#file .fault")


@pytest.mark.parametrize(("data", "complaint"), [(b"", "it is empty"), (b"PK\x03\x04 and no more", "damaged")])
def test_a_broken_file_is_refused_plainly(page, data, complaint):
    page.drop(("plan.xlsx", data))
    assert complaint in page.text("#file .fault")


def test_our_own_live_workbook_is_inputs_unless_the_user_wants_it_checked(page):
    page.drop(write_live("live.xlsx", {}, 6))
    assert page.all("#as-read")
    page.press("Formulas to check")
    assert page.text("#file .good").startswith("PASS")


@pytest.mark.slow
def test_someones_spreadsheet_is_verified(page):
    cell = foreign.build("theirs.xlsx", BRISK, 14, lag="INDEX", equations={"RM": "TN-CI-CAP+V"})
    page.drop("theirs.xlsx")
    first = cli_json("verify theirs.xlsx", status=1)["findings"][0]
    assert first["cell"].endswith(cell("RM", 4))
    assert page.text("#file .fault").startswith("FAIL")
    assert first["cell"] in page.text("#file h3")
    assert first["formula"] in page.text("#file code")
    assert openpyxl.load_workbook(page.save("Download the report")).sheetnames


@pytest.mark.slow
def test_several_files_come_back_as_a_zip_with_the_index(page, scratch, monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    page.drop(("a.csv", b"n,pfc\n1,0.3\n"), ("a.csv", b"n,pfc\n1,0.4\n"), ("bad.csv", b"n,syr\n1,7\n"))
    assert "2 of 3 files converted" in page.text("#file h3")
    with zipfile.ZipFile(page.save("Download the zip")) as archive:
        assert sorted(archive.namelist()) == ["a-results.xlsx", "file 2/a-results.xlsx", "index.xlsx"]
        assert stored_results(archive.extract("file 2/a-results.xlsx"))["pfc"].iloc[0] == 0.4
    assert not list(scratch.iterdir())
    page.press("Open bad.csv")
    assert "syr is 7" in page.text("#file .fault")


@pytest.mark.slow
def test_counts_lead_by_questions_to_r_and_on_to_a_forecast_and_a_scenario(page):
    table = write_counts(regions=("Leeds", "York"))
    page.drop("cases.csv")
    page.press(next(each.text for each in page.all("#file button") if "York" in each.text))
    assert f"{table[table.area == 'York'].cases.sum():,}" in page.text("#file .facts")

    run_shown_commands(page.one("#rt-command").text + " -o rt.csv")
    *_, low, high, estimate, _ = page.traces("#counts-2")
    last = pd.read_csv("rt.csv").iloc[-1]
    assert [each["y"][-1] for each in (low, estimate, high)] == pytest.approx(list(last[["R_low", "R", "R_high"]]))

    page.fill({"population": "2,000,000"})
    page.press("Forecast")
    run_shown_commands(page.one("#forecast-command").text)
    saved = page.save("Download the forecast")
    pd.testing.assert_frame_equal(sheet_of(saved, "Quantiles"), sheet_of(saved.name, "Quantiles"))

    page.press("Try policies on it")
    assert page.one("#value-TN1").value == "2,000,000"
    assert page.one("#model").value == "planning"
    modelled, reported = page.traces("#chart-1")
    assert (reported["x0"], reported["y"]) == ("2021-03-05", list(table[table.area == "York"].cases[4:]))
    assert sum(modelled["y"][:56]) == pytest.approx(sum(reported["y"]), rel=0.05)
    page.press("+ Policy")
    assert page.one("[name=change-first]").value == "2021-04-30"  # the day after the counts
    [label] = page.layout("#compared-1")["annotations"]
    assert (label["x"], label["text"]) == ("2021-04-30", "Forecast from 30 Apr 2021")


@pytest.mark.parametrize(
    ("box", "text"), [("population", "lots"), ("days", "400"), ("reported", "250"), ("immune", "99")]
)
@pytest.mark.slow
def test_a_fault_in_the_forecasts_form_marks_its_box(page, box, text):
    write_counts(days=30)
    page.drop("cases.csv")
    page.fill({"population": "2,000,000"} | {box: text})
    page.press("Forecast")
    assert list(page.marked()) == [box]
    assert "--" not in page.text("#forecast")


@pytest.mark.slow
def test_the_share_reported_goes_into_the_plan_and_its_chart(page):
    write_counts()
    page.drop("cases.csv")
    page.fill({"population": "2,000,000", "reported": "25", "immune": "20%"})
    page.press("Forecast")
    assert "takes 25% of them to be reported" in page.text("#forecast")
    run_shown_commands(page.one("#forecast-command").text)
    saved = page.save("Download the forecast")
    pd.testing.assert_frame_equal(sheet_of(saved, "Model"), sheet_of(saved.name, "Model"))
    page.press("Try policies on it")
    modelled, reported = page.traces("#chart-1")
    assert sum(modelled["y"][:56]) == pytest.approx(sum(reported["y"]), rel=0.05)


def test_a_long_list_of_regions_is_offered_whole(page):
    write_counts(regions=[f"Region {letter}{digit}" for letter in "ABC" for digit in range(10)], days=20)
    page.drop("cases.csv")
    option = next(each for each in page.all("#file option") if "Region C9" in each.text)
    page.fill({"answers": option.get("value")})
    page.press("Go on")
    assert "Region C9" in page.text("#file .facts")


def test_the_page_asks_for_the_order_of_dates(page):
    page.drop(("plan.csv", b"date,pfc\n01/02/2021,1.5\n01/03/2021,0.5\n"))
    page.press(next(each.text for each in page.all("#file button") if '"dmy"' in each.get("value", "")))
    assert "0.5 from 1 Mar 2021" in page.text("#as-read")


def test_names_and_cell_text_stay_text(page):
    rows = [["n", "pfc", MARKUP], [1, 0.5, "x"]]
    page.drop((f"{MARKUP}.xlsx", save_rows("plan.xlsx", rows).read_bytes()))
    assert page.text("#as-read h2") == f"{MARKUP}.xlsx"
    assert MARKUP in page.text("#as-read .caution")
    page.add_policy(MARKUP, "Change", "icf", value="0.5")
    assert page.traces("#compared-1")[1]["name"] == "&lt;img src=x onerror=alert(1)&gt;"
    page.press("Saved work")
    assert not page.all("main img, #saved-work img")


@pytest.mark.parametrize("name", ["../../up.csv", "/up.csv", "..\\up.csv", "nul.csv", "-o.csv", "計画" * 99 + ".csv"])
def test_a_files_name_is_never_a_path(page, tmp_path, name):
    page.drop((name, b"n,pfc\n1,0.3\n"))
    page.press("Download fixed values")
    assert page.save().parent == Path("downloads")
    assert {each.name for each in tmp_path.iterdir()} == {"scratch", "downloads"}


def test_the_page_reads_no_path_that_a_request_names(page):
    sample = str(ROOT / "samples" / "baseline.xlsx")
    assert page.client.post(f"{page.address}/files/read", data={"file": sample}).status_code == 404
    assert page.client.get(f"{page.address}/downloads/{sample}").status_code == 404
    assert "no model called" in page.client.post(f"{page.address}/model", data={"model": sample}).text
    assert "cannot be read" in page.client.get("/", query_string={"work": sample}).text
    page.drop(("a.csv", b"n,pfc\n1,0.3\n"))
    fields = {"file": page.all("[name=file]")[0].value, "typed-output": "elsewhere.xlsx"}
    assert page.client.post(f"{page.address}/files/read", data=fields).status_code == 400


def test_an_upload_over_the_limit_is_refused(page):
    page.client.application.config["MAX_CONTENT_LENGTH"] = 1_000
    page.drop(("big.csv", b"1," * 1_000))
    assert "the most is 400 MB" in page.text("#toast")


def test_one_visit_cannot_reach_anothers_files_and_leaving_forgets_them(page):
    cli("template plan.xlsx --days 5")
    page.drop("plan.xlsx")
    page.press("Download fixed values")
    link = page.one("a[download]").get("href")
    other = page.visits.begin().key
    assert page.client.get(f"/visits/{other}/downloads/{link.rpartition('/')[2]}").status_code == 404
    assert "no-store" in page.client.get(link).headers["Cache-Control"]
    page.client.post(f"{page.address}/leave")
    assert page.client.get(link).status_code == 410


def test_long_work_shows_progress_leaves_the_page_free_and_can_be_cancelled(page, monkeypatch):
    started, stopped = threading.Event(), threading.Event()

    def endless(request, progress):
        try:
            while not stopped.wait(0.01):
                progress(1, 4)
                started.set()
        finally:
            stopped.set()

    monkeypatch.setattr(files, "verify", endless)
    page.drop(("a.csv", b"n,pfc\n1,0.3\n"))
    page.press("Formulas to check", wait=False)
    assert started.wait(30)
    assert 'value="1" max="4"' in page.client.post(page.one("progress").get("data-poll")).text
    page.press("+ Change", wait=False)
    assert page.all(".change")
    page.press("Cancel")
    assert stopped.wait(30)
    assert "was cancelled" in page.text("#file")


@pytest.mark.parametrize(("days_ago", "marks"), [(12, {20: "Forecast from", 13: "Today,"}), (19, {20: "Today,"})])
def test_a_forecasts_chart_marks_the_real_date_of_today(days_ago, marks):
    start = date.today() - timedelta(days=days_ago)
    run = simulate(replace(Scenario.default(MODELS["planning"], 30), start=start))
    labels = Plot(run_charts(run)[0], forecast_day=20).figure["layout"]["annotations"]
    shown = {(date.fromisoformat(each["x"]) - start).days + 1: each["text"].rsplit(" ", 3)[0] for each in labels}
    assert shown == marks
