import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.engine import simulation
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.format.layout import summary_rows
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import Adjustments
from tests import planning_oracle
from tests.helpers import (
    BRISK,
    assert_same_results,
    cli_json,
    edit,
    model_cell,
    quietly,
    save_rows,
    simulate,
    stored_results,
    stored_summary,
    write_live,
)

PLANNING = MODELS["planning"]
BASE = {"P1": 100, "syr": 0.6, "fr": 0.001, "frI": 0.01}
SEEDS = range(20)


def planned(changes, days):
    return simulate(changes, days=days, model="planning")


def expected(changes, days):
    found = planning_oracle.simulate(planning_oracle.daily_inputs(changes, days), changes.get("mixing", "ohmori"))
    return pd.DataFrame(found, index=range(1, days + 1))


def run_of(changes, days=None):
    return simulation.simulate(Adjustments(changes).apply(Scenario.default(PLANNING, days))[0])


def random_changes(seed):
    """Valid inputs in which every level changes twice, the periods too. Tests go up to three a person and day."""
    draw = random.Random(seed)
    days = [1, draw.randint(5, 40), draw.randint(41, 80)]
    spans = {
        "pfc": (0.8, 4), "syr": (0, 1), "icf": (0.5, 1.2), "alI": (0, 1.5), "al": (0, 1.5), "alV": (0, 1.5),
        "v": (0.1, 0.3), "b": (0, 0.1), "bp": (0, 30), "i": (0, 1), "fr": (0, 0.3), "frI": (0, 0.5),
        "NAP": (-1e3, 1e4), "UP": (0, 500), "doses": (0, 3000), "ve": (0, 1), "h": (0, 1), "P_min": (0.01, 2),
    }  # fmt: skip
    changes = {symbol: {day: draw.uniform(*span) for day in days} for symbol, span in spans.items()}
    changes["T"] = {day: 10 ** draw.uniform(1, 6.5) for day in days}
    changes["lp"] = {day: draw.randint(1, 9) for day in days}
    changes["rp"] = {day: lp + draw.randint(0, 12) for day, lp in changes["lp"].items()}
    changes |= {symbol: {day: draw.randint(1, 30) for day in days} for symbol in ("rpI", "stay")}
    starts = {"TN1": draw.uniform(3e5, 1e6), "P1": draw.uniform(1, 5000)}
    return changes | starts | {"mixing": draw.choice(["ohmori", "standard"])}


def assert_sound(results):
    for symbol, column in PLANNING.results.items():
        if column.unit.value in ("people", "share") and symbol != "CNAP":
            assert results[symbol].min() >= -1e-9, symbol
        if column.unit.value == "share":
            assert results[symbol].max() <= 1, symbol
    everybody = results[["RM", "V", "RP", "I2", "SRT", "CD"]].sum(axis=1)
    np.testing.assert_allclose(everybody, results["TN"], rtol=1e-12, atol=1e-9)


def test_it_has_ohmoris_inputs_and_six_more():
    assert PLANNING.added_inputs == ("doses", "ve", "h", "stay", "P_min", "mixing")
    assert {s: each.default for s, each in PLANNING.inputs.items()} == planning_oracle.daily_inputs({}, 1)[0]


@pytest.mark.parametrize(
    ("tests", "wanted"),
    [
        (0, [452_329.4, 2_894.9, 74_345.6, 4_130.4]),
        (10_000, [315_784.1, 2_021.0, 65_999.4, 2_170.7]),
        (30_000, [54_786.6, 350.6, 12_344.0, 295.6]),
        (70_000, [13_456.8, 86.1, 9_297.7, 217.9]),
    ],
)
def test_the_reference_values(tests, wanted):
    figures = run_of(BASE | {"h": 0.05, "T": {32: tests}}, 365).figures
    assert [figures[burden.figure] for burden in PLANNING.burdens] == pytest.approx(wanted, abs=0.05)


@pytest.mark.parametrize(("v", "wanted"), [(0, 782_202), (0.2, 488_718), (0.45, 58_979)])
def test_standard_mixing_ends_near_the_textbook_final_size(v, wanted):
    infected = planned({"P1": 100, "syr": 0.6, "v": v, "mixing": "standard"}, 3000)["CAP"].iloc[-1]
    assert infected == pytest.approx(wanted, abs=0.5)
    textbook = 1.0
    for _ in range(2000):
        textbook = 1e-4 + (1 - v - 1e-4) * (1 - np.exp(-1.92 * textbook))
    assert infected == pytest.approx(1e6 * textbook, rel=0.012)


def test_tests_do_less_than_in_ohmori():
    assert planned({"T": {101: 1000}}, 600)["CAP"].iloc[-1] == pytest.approx(131_125, abs=0.5)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_runs_agree_with_the_oracle_and_are_sound(seed):
    changes = random_changes(seed)
    results = planned(changes, 130)
    assert_same_results(results, expected(changes, 130))
    assert_sound(results)


@pytest.mark.parametrize(
    "changes",
    [
        {"P1": 1_000_000},  # everybody is in isolation at once
        {"P1": 1_000_000, "frI": 1, "T": 1e9},
        {"P1": 0, "NAP": {5: -1_000_000}},
        {"pfc": 500, "syr": 0.5, "fr": 1, "frI": 1, "mixing": "standard"},
        {"T": 1e12, "bp": 1e6, "UP": dict.fromkeys(range(1, 60), 100)},
        {"pfc": 3, "doses": 1e7, "alV": 9, "T": 10, "bp": 0},
        {"lp": 1, "rp": 1, "rpI": 1, "stay": 1, "h": 1, "pfc": 9, "syr": 0.5, "fr": 0.5, "T": 5e4},
        {"TN1": 3, "pfc": 4, "T": 1},
    ],
)
def test_extreme_runs_are_sound(changes):
    assert_sound(planned(changes, 80))


@pytest.mark.slow
def test_years_of_catching_everybody_do_not_spoil_a_later_wave():
    changes = BASE | {"T": {1: 1e7, 1000: 3000}, "UP": {1001: 500}, "pfc": 1.5}
    assert_same_results(planned(changes, 1150), expected(changes, 1150))


@pytest.mark.parametrize("seed", range(10))
def test_deaths_per_infection_do_not_depend_on_testing(seed):
    changes = random_changes(seed) | {"syr": 0.6, "fr": 0.02, "frI": 0.1}
    changes["icf"][90] = 0
    end = planned(changes, 150).iloc[-1]
    assert end["CD"] / end["CAP"] == pytest.approx(0.6 * 0.1 + 0.4 * 0.02, rel=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_without_tests_and_deaths_it_is_ohmori(seed):
    changes = random_changes(seed)
    changes = {symbol: changes[symbol] for symbol in ("TN1", "P1", "pfc", "syr", "v", "NAP", "UP")}
    changes |= {"lp": 2 + seed, "rp": 15}
    columns = ["P", "AP", "CAP", "RP", "I2", "RM", "Re"]
    ours, theirs = planned(changes | {"P_min": 1e-6}, 300), simulate(changes, days=300)
    np.testing.assert_allclose(ours[columns], theirs[columns], rtol=0, atol=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_re_is_above_1_just_when_infections_grow(seed):
    changes = {s: each[1] if isinstance(each, dict) else each for s, each in random_changes(seed).items()}
    changes |= {"TN1": 1e15, "P1": 1000, "T": 1e13, "bp": 1 + 3 * seed, "doses": 0, "NAP": 0, "UP": 0, "pfc": 1}
    edge = 1 / planned(changes, 1)["Re"].iloc[0]
    for factor in (0.998, 1.002):
        results = planned(changes | {"pfc": edge * factor}, 400)
        assert (results["Re"].iloc[-1] > 1) == (results["AP"].iloc[-1] > results["AP"].iloc[-50]) == (factor > 1)


@pytest.mark.parametrize("first_cases", [99, 100])
def test_a_finished_epidemic_stays_finished(first_cases):
    results = planned(BASE | {"P1": first_cases, "pfc": {400: 5}}, 1500)
    assert results.loc[400:, "AP"].max() == 0


def test_with_no_length_it_runs_until_the_beds_are_empty():
    results = run_of(BASE | {"h": 0.5, "stay": 200}).results
    assert results["H"][-2] >= 0.5 > results["H"][-1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"doses": 50_000}, ["From day 20: V is capped", "doses = 50,000"]),
        ({"pfc": 60}, ["AP_night is capped", "pfc = 60"]),
        ({"v": {50: 0.6}, "alV": 2}, ["From day 50: Nobody is infected", "alV = 2"]),
        ({"P1": 0.4}, ["From day 1: Spreading stops", "P_min = 0.5"]),
    ],
)
def test_warnings_name_the_cause(changes, words):
    assert any(all(word in warning for word in words) for warning in run_of(changes, 100).warnings)


@pytest.mark.parametrize("tests", [0, 30_000, 1e7])
def test_testing_is_no_cause_for_a_warning(tests):
    assert run_of(BASE | {"T": {32: tests}}).warnings == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"pfc": 3, "NAP": {90: -900_000}}, "on day 90, more people leave than were never infected.*NAP = -900,000"),
        ({"UP": {9: -1}}, "UP is -1 on day 9, but must be 0 or more. In the planning model, infected people cannot"),
        ({"P_min": 0}, "above 0"),
        ({"stay": 2.5}, "whole number"),
        ({"mixing": "other"}, "ohmori, standard"),
    ],
)
def test_impossible_runs_are_refused(changes, message):
    with pytest.raises(ohmori_xl.InputError, match=message):
        planned(changes, 100)


@pytest.mark.slow
def test_libreoffice_follows_edits_to_every_input(libreoffice):
    days, cases = 110, {}
    longest = {"lp": {30: 35, 33: 2}, "rp": {30: 35, 33: 9}, "stay": {30: 35}, "rpI": {31: 35}, "T": {1: 1e4, 80: 1e9}}
    for seed, more in ((1, {"mixing": "ohmori"}), (2, {"mixing": "standard"}), (3, longest)):
        changes = random_changes(seed) | more
        path = write_live(f"{seed}.xlsx", {}, days, "planning")
        by_day = {s: each if isinstance(each, dict) else {1: each} for s, each in changes.items() if s != "mixing"}
        edit(path, {(symbol, day): value for symbol, steps in by_day.items() for day, value in steps.items()})
        edit(path, {f"B{summary_rows(PLANNING).settings['mixing']}": changes["mixing"]}, "Summary")
        cases[path] = changes
    for path, changes in zip(libreoffice(*cases), cases.values(), strict=True):
        run, shown = run_of(changes, days), stored_summary(path)
        assert_same_results(stored_results(path), expected(changes, days))
        assert_same_results(stored_results(path), pd.DataFrame(run.results))
        for figure in PLANNING.figures:
            value = run.figures[figure.key]
            assert shown[figure.label] == ("none" if value is None else pytest.approx(value, abs=1e-6)), figure.key
        assert " ".join(shown).count("From day") == len(run.alerts)
        assert cli_json("verify", path)["formulas_checked"] == days * len(PLANNING.results)


@pytest.mark.slow
def test_verify_names_a_broken_formula():
    path = write_live("a.xlsx", BRISK | {"h": 0.1}, 25, "planning")
    cell = model_cell(openpyxl.load_workbook(path)["Model"], "RT", 20)
    edit(path, {cell.coordinate: cell.value + "*1.01"})
    findings = cli_json("verify", path, status=1)["findings"]
    assert [(each["symbol"], each["day"]) for each in findings] == [("RT", 20)]


def test_a_sweep_gives_the_reference_values():
    table = quietly(ohmori_xl.sweep, BASE | {"h": 0.05}, {"T@32": "0,30000"}, model="planning", days=365)
    assert list(table["peak_H"]) == pytest.approx([4_130.4, 295.6], abs=0.05)


@pytest.mark.slow
def test_a_fit_finds_what_made_the_beds():
    beds = expected(BASE | {"pfc": 1.3, "h": 0.08, "T": 5000}, 100)["H"].round()
    beds.rename("beds").to_csv("beds.csv", index_label="day")
    save_rows("a.xlsx", [*BASE.items(), ["T", 5000], ["h", 0.01]])
    found = cli_json("fit a.xlsx --observed beds.csv --against H --vary pfc=0.8:2 --vary h=0.01:0.3")["estimates"]
    assert sorted(each["value"] for each in found) == pytest.approx([0.08, 1.3], rel=0.01)
