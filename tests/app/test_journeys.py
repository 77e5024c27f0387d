"""Each journey in real Chromium, against the real server. Downloads are compared with the command line's files."""

import base64
import re
import zipfile
from pathlib import Path
from urllib.parse import urlsplit

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from tests import foreign
from tests.app.page import assert_same_results, run_shown_commands, running_app, sheet_of, wait_for, write_counts
from tests.helpers import BRISK, ROOT, cli, save_rows, stored_results

slow = pytest.mark.slow
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 120_000  # milliseconds, for a busy machine
MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with running_app(folder) as (_, address):
        yield address, folder


@pytest.fixture(scope="module")
def tab(chromium):
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=FLAGS) as browser:
        tab = browser.new_context().new_page()
        tab.set_default_timeout(PATIENCE)
        yield tab


@pytest.fixture
def page(tab, server):
    """Every journey must also be free of script errors, ask nothing of other hosts, and leave no file."""
    address, folder = server
    troubles = []
    watchers = {
        "pageerror": lambda error: troubles.append(error),
        "dialog": lambda dialog: troubles.append(dialog.message) or dialog.dismiss(),
        "console": lambda message: message.type == "error" and troubles.append(message.text),
        "request": lambda request: request.url.startswith(address) or troubles.append(request.url),
    }
    for event, watcher in watchers.items():
        tab.on(event, watcher)
    tab.set_viewport_size({"width": 1366, "height": 768})
    tab.context.clear_cookies()  # and so begins with no saved work
    tab.goto(address)
    yield tab
    for event, watcher in watchers.items():
        tab.remove_listener(event, watcher)
    assert not troubles
    assert not list(folder.glob("ohmori-xl-*/*"))


def settle(page):
    page.wait_for_selector("body:not([aria-busy=true]):not(:has(progress))")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def download(page, name):
    with page.expect_download() as saving:
        page.get_by_text(name, exact=True).click()
    path = Path("downloads", saving.value.suggested_filename)
    saving.value.save_as(path)
    return path


def drop(page, *paths):
    files = [[Path(path).name, base64.b64encode(Path(path).read_bytes()).decode()] for path in paths]
    transfer = page.evaluate_handle(
        """(files) => {
            const transfer = new DataTransfer();
            for (const [name, data] of files) {
                transfer.items.add(new File([Uint8Array.from(atob(data), (each) => each.charCodeAt(0))], name));
            }
            return transfer;
        }""",
        files,
    )
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})


def hovered(page, chart):
    page.locator(f"{chart} .nsewdrag").hover(force=True)
    return page.locator(f"{chart} .hoverlayer")


def assert_as_the_command_line_gives(page, saved, command="#run-command"):
    run_shown_commands(page.inner_text(command))
    assert_same_results(saved, saved.name)


def test_from_the_example_to_a_live_workbook(page):
    expect(page.locator(".figures")).to_contain_text("19,107")
    expect(hovered(page, "#chart-1")).to_contain_text(re.compile(r"Day 18\d.*In isolation \(I2\) : 1\d,\d{3}"))
    page.get_by_label("Potential infectious capacity, slider").fill("2")
    expect(page.locator("#value-pfc")).to_have_value("2")
    expect(page.locator("#value-R0")).to_have_value("2.4")
    settle(page)
    saved = download(page, "Download live workbook")
    assert_as_the_command_line_gives(page, saved)
    drawn = page.evaluate("document.getElementById('chart-1').data[0].y")
    assert drawn == pytest.approx(list(stored_results(saved)["P"])[: len(drawn)])
    assert any(cell.data_type == "f" for cell in openpyxl.load_workbook(saved)["Model"][10][25:])


def plan_masks(page, name="Masks"):
    for label, text in {"Initial population": "2,300,000", "Date of day 1": "2026-01-05"}.items():
        page.get_by_label(label).fill(text)
    page.locator("#value-R0").fill("1.8")
    press(page, "+ Policy")
    page.keyboard.type(name)
    measure = page.get_by_role("group", name="Measure 1")
    for label, text in {"Is": "0.7", "From": "2026-02-01", "To": "2026-06-30"}.items():
        measure.get_by_label(label, exact=True).fill(text)
    settle(page)
    expect(page.locator("#comparison")).to_contain_text("at 0.7 instead of 1, from 1 Feb to 30 Jun 2026")
    return page.inner_text("#comparison")


@slow
@pytest.mark.parametrize("model", ["ohmori", "planning"])
def test_what_a_user_knows_of_their_place_is_on_the_first_screen(page, model):
    page.set_viewport_size({"width": 1366, "height": 600})  # what a browser's own bars leave of 768
    page.select_option("#model", model)
    settle(page)
    for each in ("#model-advice", "#value-TN1", "#start", "#value-R0", "#value-frI", "#value-fr", "#add-policy"):
        expect(page.locator(each)).to_be_in_viewport(ratio=1)


@slow
def test_policies_are_compared_solved_for_downloaded_and_opened_again(page):
    plan_masks(page, MARKUP)
    expect(hovered(page, "#compared-1")).to_contain_text(MARKUP)
    expect(page.locator("#compared-1 .shapelayer path")).to_have_count(2)

    press(page, "How much is enough?")
    expect(page.locator("#solve-first")).to_have_value("2026-02-01")
    page.get_by_label("Target").fill("few")
    press(page, "Find it")
    expect(page.get_by_label("Target")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Target").fill("700,000")
    expect(page.locator("[aria-invalid], .fault")).to_have_count(0)
    press(page, "Find it")
    expect(page.locator("#response .point")).to_be_visible()
    press(page, "Use this value")
    assert 690_000 < int(page.inner_text(".figures .value >> nth=0").replace(",", "")) <= 700_000
    assert_as_the_command_line_gives(page, download(page, "Download live workbook"))

    press(page, "Base")
    table, saved = page.inner_text("#comparison"), download(page, "Download the comparison")
    press(page, "Baseline")
    drop(page, saved)
    expect(page.locator("#comparison")).to_have_text(table, use_inner_text=True)


@slow
def test_the_work_survives_a_reload_going_back_an_example_and_a_second_tab(page, server):
    table = plan_masks(page)
    page.reload()
    assert page.inner_text("#comparison") == table
    page.goto("about:blank")
    page.go_back()
    expect(page.locator("#comparison")).to_have_text(table, use_inner_text=True)
    press(page, "Lockdown")
    press(page, "Undo")
    assert page.inner_text("#comparison") == table

    with page.context.new_page() as other:
        other.goto(server[0])
        other.get_by_label("Name of this policy").fill("Distancing")
        expect(other.locator("#comparison")).to_contain_text("Distancing")
        page.reload()
        assert page.inner_text("#comparison") == table
        other.reload()
        expect(other.locator("#comparison")).to_contain_text("Distancing")


@slow
def test_the_work_survives_a_restart_on_another_port_or_on_the_same(tab, tmp_path):
    tab.context.clear_cookies()
    with running_app(tmp_path) as (_, address):
        tab.goto(address)
        table = plan_masks(tab)
    tab.get_by_label("Name of this policy").fill("Too late")
    expect(tab.locator("#toast")).to_contain_text("has stopped")
    with running_app(tmp_path, "--port", str(urlsplit(address).port)):
        tab.get_by_label("Name of this policy").fill("The page reloads")
        expect(tab.get_by_label("Name of this policy")).to_have_value("Masks")
        with running_app(tmp_path) as (_, other_address):
            tab.goto(other_address)
            assert tab.inner_text("#comparison") == table


@slow
def test_a_workbook_with_a_question(page):
    drop(page, save_rows("two.xlsx", [["n", "pfc"], [1, 2]], **{"<b>Other": [["n", "pfc", MARKUP], [1, 1.5, "x"]]}))
    press(page, "<b>Other")
    expect(page.locator("#as-read")).to_contain_text("pfc 1.5")
    expect(page.locator("#as-read .caution")).to_contain_text(MARKUP)
    saved = download(page, "Download live workbook")
    assert openpyxl.load_workbook(saved)["Inputs"]["B2"].value == 2
    assert_as_the_command_line_gives(page, saved)


@slow
def test_several_files_come_back_as_a_zip(page):
    samples = [ROOT / "samples" / name for name in ("baseline.xlsx", "testing.xlsx")]
    with page.expect_file_chooser() as choosing:
        press(page, "Open files…")
    choosing.value.set_files(samples)
    cli("batch -o theirs --jobs 1", *samples)
    with zipfile.ZipFile(download(page, "Download the zip")) as archive:
        archive.extractall("ours")
    for name in ("baseline-results.xlsx", "testing-results.xlsx", "index.xlsx"):
        pd.testing.assert_frame_equal(sheet_of(f"ours/{name}"), sheet_of(f"theirs/{name}"))


@slow
def test_someones_spreadsheet_is_verified(page):
    cell = foreign.build("theirs.xlsx", BRISK, 14, lag="INDEX", equations={"RM": "TN-CI-CAP+V"})
    drop(page, "theirs.xlsx")
    expect(page.locator("#file .fault")).to_contain_text("FAIL")
    expect(page.locator("#file")).to_contain_text(cell("RM", 4))
    saved = download(page, "Download the report")
    run_shown_commands(page.inner_text("#verify-command"))
    pd.testing.assert_frame_equal(sheet_of(saved), sheet_of(saved.name))


@slow
def test_counts_lead_to_a_forecast_and_a_scenario(page):
    write_counts(regions=("Leeds", "York"))
    drop(page, "cases.csv")
    page.get_by_role("button", name="York").click()
    expect(hovered(page, "#counts-2")).to_contain_text(re.compile(r"95% interval : [\d.]+ to [\d.]+"))
    page.get_by_label("Population", exact=True).fill("2,000,000")
    press(page, "Forecast")
    assert_as_the_command_line_gives(page, download(page, "Download the forecast"), "#forecast-command")
    press(page, "Try policies on it")
    expect(page.locator("#value-TN1")).to_have_value("2,000,000")
    expect(page.locator("#model")).to_have_value("planning")
    expect(page.locator("#chart-1 .point")).to_have_count(56)
    expect(page.locator("#chart-1")).to_contain_text("Forecast from 30 Apr 2021")


@slow
def test_long_work_leaves_the_page_free_and_can_be_cancelled(page, server):
    for number in range(200):
        Path(f"{number}.csv").write_text("n,pfc\n1,1\n3000,1\n")
    drop(page, *Path().glob("*.csv"))
    expect(page.get_by_role("progressbar")).to_have_attribute("max", "200")
    page.get_by_role("button", name="Scenario", exact=True).click()
    page.get_by_role("button", name="Fewer symptoms").click()
    expect(page.locator("#comparison")).to_contain_text("from day 101")
    page.get_by_role("button", name="Your files").click()
    press(page, "Cancel")
    expect(page.locator("#file")).to_contain_text("cancelled")
    wait_for(lambda: not list(server[1].glob("ohmori-xl-*/*")))


@slow
def test_by_keyboard_alone(page):
    def tab_to(name):
        for _ in range(120):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.ariaLabel ?? document.activeElement.textContent") == name:
                return
        pytest.fail(f"Tab never reaches {name}")

    tab_to("Potential infectious capacity, slider")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#measures")).to_contain_text("1.01")
    tab_to("+ Change")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Input", exact=True)).to_be_focused()
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.type("0.5\n")
    expect(page.locator("#measures")).to_contain_text("0.5 instead of 1, from day")
    expect(page.locator(".change")).to_have_count(1)  # Enter pressed none of the form's buttons
    tab_to("+ Policy")
    page.keyboard.press("Enter")
    expect(page.locator("#comparison")).to_contain_text("Policy 1")
    tab_to("Download live workbook")
    with page.expect_download():
        page.keyboard.press("Enter")


@slow
def test_a_narrow_window_needs_no_sideways_scrolling(page):
    def assert_fits():
        settle(page)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.set_viewport_size({"width": 360, "height": 700})
    for name in ("Lockdown", "+ Ramp", "How much is enough?", "Saved work"):
        press(page, name)
        assert_fits()
    assert page.evaluate("document.getElementById('chart-1').layout.width") <= 360
    write_counts()
    drop(page, "cases.csv")
    assert_fits()


@slow
def test_results_are_greyed_while_they_are_not_of_the_inputs_and_closing_ends_the_visit(page):
    page.locator("#value-syr").fill("80")
    expect(page.locator("#faults")).to_contain_text("80%")
    expect(page.locator("#results")).to_have_css("opacity", "0.2")
    expect(page.locator("#value-syr")).to_have_attribute("aria-invalid", "true")
    press(page, "Download fixed values")
    expect(page.locator("#toast")).to_contain_text("80%")
    page.locator("#value-syr").fill("80%")
    expect(page.locator("#results")).to_have_css("opacity", "1")
    expect(page.locator("[aria-invalid], .fault, .fault-note")).to_have_count(0)

    download(page, "Download fixed values")
    link = page.locator("[data-save]").evaluate("(link) => link.href")
    page.reload()
    wait_for(lambda: page.request.get(link).status == 410)


@slow
def test_what_was_made_from_a_form_is_out_of_use_once_that_is_edited(page):
    def assert_out_of_use(panel):
        expect(page.locator(f"{panel} > .out-of-date")).to_be_visible()
        expect(page.locator(f"{panel} > :not(.out-of-date, [inert])")).to_have_count(0)

    write_counts()
    drop(page, "cases.csv")
    page.get_by_label("Population", exact=True).fill("3,000,000")
    press(page, "Forecast")
    page.get_by_label("Population", exact=True).fill("1,000,000")
    assert_out_of_use("#forecast")
    press(page, "Forecast")
    press(page, "Try policies on it")
    expect(page.locator("#value-TN1")).to_have_value("1,000,000")

    press(page, "How much is enough?")
    press(page, "Find it")
    page.locator("#solve-limit").fill("900")
    assert_out_of_use("#solution")

    press(page, "Your files")
    page.locator("#count-options summary").click()
    page.get_by_label("Until").fill("2021-04-10")
    assert_out_of_use("#from-counts")
    press(page, "Read again")
    expect(page.locator(".out-of-date, [inert]").locator("visible=true")).to_have_count(0)


@slow
def test_an_answer_that_is_overtaken_by_an_edit_is_not_shown(page):
    press(page, "How much is enough?")
    page.evaluate(
        """() => {
            const box = document.getElementById("solve-limit");
            box.form.requestSubmit();
            box.dispatchEvent(new Event("input", { bubbles: true }));
        }"""
    )
    settle(page)
    expect(page.locator("#solution")).to_be_empty()


@slow
def test_back_returns_to_the_view_before_with_the_address_of_the_latest_work(page):
    press(page, "Your files")
    page.go_back()
    expect(page.locator("#scenario-view")).to_be_visible()
    page.go_forward()
    press(page, "Scenario")
    page.locator("#value-P1").fill("7")
    settle(page)
    page.go_back()
    expect(page.locator("#files-view")).to_be_visible()
    assert "work=" in page.url
