"""How much is enough. Every answer is put to the oracle."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest

from ohmori_xl import solve
from ohmori_xl.models import MODELS
from tests.helpers import cli, cli_json, expected, quietly, refusal, save_rows, schema_errors, simulate, understood

BASE = {"P1": 500, "pfc": 1.4}


@pytest.fixture
def plan():
    return save_rows("a.xlsx", [["n", *BASE], [1, *BASE.values()]])


def peak(changes, days=120):
    return expected(BASE | changes, days)["I2"].max()


def test_the_least_that_is_enough(plan):
    found = cli_json('solve a.xlsx --days 120 --vary v@20=0:1 --target "peak_I2<=60,000" -o out.xlsx')
    value = found["value"]
    assert 59_940 <= peak({"v": {20: value}}) <= 60_000 < peak({"v": {20: value * 0.999}})
    assert (found["met"], found["monotonic"]) == (True, True)
    assert understood("out.xlsx")["v"] == {1: 0, 20: value}
    assert len(openpyxl.load_workbook("out.xlsx")["Solve"]._charts) == 1


@pytest.mark.slow
def test_the_workbook_is_valid_and_can_be_solved_again(plan):
    cli('solve a.xlsx --days 30 --vary v@9=0:1 --target "peak_I2<=5000" --formulas --plot a.png -o b.xlsx')
    cli('solve b.xlsx --vary v@9=0:1 --target "peak_I2<=4000" -o c.xlsx')
    assert schema_errors("c.xlsx") == set()
    assert openpyxl.load_workbook("c.xlsx").sheetnames == openpyxl.load_workbook("b.xlsx").sheetnames
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("seed", range(4))
def test_any_reachable_limit_is_found_to_a_thousandth(seed):
    random = np.random.default_rng(seed)
    truth, present = random.uniform(1.2, 3, 2)
    relation = "<=" if truth < present else ">="
    target = f"peak_I2{relation}{peak({'pfc': truth}, 40)}"
    found = quietly(solve, BASE | {"pfc": present}, {"pfc": (0, 10 ** (seed + 1))}, target, days=40)
    assert found.value == pytest.approx(truth, rel=0.001)
    assert found.met


def test_a_period_and_a_ramp():
    value = quietly(solve, BASE, {"icf@10..30": "0:1"}, "total_infected<=50000", days=40).value
    assert expected(BASE | {"icf": {10: value, 31: 1}}, 40)["CAP"][40] == pytest.approx(49_975, abs=25)
    value = quietly(solve, BASE, {"v@1..11": "0..0:1"}, "total_infected<=50000", days=40).value
    ramp = {1 + step: value * step / 10 for step in range(11)}
    assert expected(BASE | {"v": ramp}, 40)["CAP"][40] == pytest.approx(49_975, abs=25)


@pytest.mark.parametrize(("present", "beyond"), [(1, 1.001), (0.3, 0.999)])
def test_too_strict_a_lockdown_only_delays_the_wave(present, beyond):
    def lockdown(icf):
        return peak({"icf": {20: icf, 66: 1}}, 170)

    inputs = BASE | {"icf@20..65": present}
    found = quietly(solve, inputs, {"icf@20..65": "0.3:1"}, "peak_I2<=60000", days=170)
    assert lockdown(found.value) <= 60_000 < lockdown(found.value * beyond)
    assert not found.monotonic
    assert "not monotonic" in found.answer


def test_a_narrow_dip_between_scanned_values_is_found():
    arguments = BASE, {"icf@20..65": "0.3:1"}
    least = quietly(solve, *arguments, "peak_I2<=1", days=170)
    scanned = least.response[least.response.index.isin(np.linspace(0.3, 1, 401))].min()
    assert least.figure < scanned
    found = quietly(solve, *arguments, f"peak_I2<={(least.figure + scanned) / 2}", days=170)
    assert found.met
    assert peak({"icf": {20: found.value, 66: 1}}, 170) < scanned


def test_when_nothing_will_do(plan):
    printed = cli('solve a.xlsx --days 60 --vary v@20=0:0.1 --target "peak_I2<=100"', status=1).stdout
    assert "No value from 0 to 0.1 meets the target. It comes nearest with vaccination rate (v) at 10%" in printed
    assert f"That gives {peak({'v': {20: 0.1}}, 60):,.1f}" in printed
    assert "does NOT meet" in openpyxl.load_workbook("a-solved.xlsx")["Solve"]["A3"].value


def test_a_target_that_is_already_met():
    found = quietly(solve, BASE, {"pfc": "1:3"}, "peak_I2<=1000000", days=30)
    assert (found.value, found.met) == (1.4, True)


def test_whole_days_and_a_date():
    found = quietly(solve, BASE, {"lp": "1:20"}, "peak_day_P>=2021-03-01", days=120, start="2021-01-01")
    days = [expected(BASE | {"lp": int(found.value) - less}, 120)["P"].idxmax() for less in (0, 1)]
    assert days[1] < 60 <= days[0]
    assert "Some values could not be run: rp must be" in found.answer


def test_a_target_met_by_outlasting_the_run_says_so(plan):
    printed = cli('solve a.xlsx --days 60 --vary icf@10..50=0:1 --target "peak_I2<=20000" -o a.csv').stderr
    assert "The target is met only because the run ends on day 60" in printed


def test_with_no_length_the_whole_epidemic_counts():
    found = quietly(solve, BASE, {"pfc": "1.1:2"}, "total_infected<=300000")
    assert expected(BASE | {"pfc": found.value}, 400)["CAP"][400] == pytest.approx(299_850, abs=151)


@pytest.mark.parametrize(
    ("model", "symbol", "truth"),
    [("planning", "icf", 0.9), ("seir", "R_m", 2), ("siqr", "beta", 0.7), ("rn-excel", "m", 1.2)],
)
def test_every_model(model, symbol, truth):
    burden = MODELS[model].burdens[0]
    total = "CAP" if model == "planning" else burden.curve
    limit = simulate({symbol: truth}, model=model, days=40)[total][40]
    found = quietly(solve, None, {symbol: "0:3"}, f"{burden.figure}<={limit}", model=model, days=40)
    assert found.value == pytest.approx(truth, rel=0.001)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary v=0:1 --target peak_I2", 'as in --target "total_infected<=20000"'),
        ("--vary v=0:1 --target peak_i2<=5", "Did you mean peak_I2"),
        ("--vary v=0:1 --target peak_I2<=5%", "not a percentage"),
        ("--vary v=0:1 --target peak_I2<=few", "must be a number"),
        ("--vary v=0:1 --target peak_I2<=5 --target total_CD<=5", "one --target"),
        ("--vary v=0:1:5 --target peak_I2<=5", "one input, and its range as LOW:HIGH"),
        ("--vary v=0:1 --vary T=0:1 --target peak_I2<=5", "one input"),
        ("--vary lp=20:30 --target peak_I2<=5 --days 9", "rp must be"),
        ("--vary v=0:1 --target peak_I2<=5 -o a.xlsx", "never overwritten"),
    ],
)
def test_bad_requests(plan, options, message):
    assert message in refusal(f"solve a.xlsx {options}")
    assert not Path("a-solved.xlsx").exists()
