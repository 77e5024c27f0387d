"""Changes by date, for a period and along a ramp."""

from datetime import date, datetime

import numpy as np
import pytest

from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.targets import Target
from ohmori_xl.models import DEFAULT_MODEL
from ohmori_xl.reading.changes import Adjustments
from tests.helpers import assert_same_results, cli, expected, refusal, save_rows, simulate, understood

START = date(2021, 3, 1)


def adjusted(changes, days=8):
    return Adjustments(changes, days, START).apply(Scenario.default(DEFAULT_MODEL))


@pytest.mark.parametrize(
    ("changes", "daily"),
    [
        ({"T@2021-03-03": 5}, [0, 0, 5, 5, 5, 5, 5, 5]),
        ({"T@3 Mar 2021": 5}, [0, 0, 5, 5, 5, 5, 5, 5]),
        ({"T@3..5": 5}, [0, 0, 5, 5, 5, 0, 0, 0]),
        ({"T@3..3": 5}, [0, 0, 5, 0, 0, 0, 0, 0]),
        ({"T@2021-03-03..5": 5, "T": 1}, [1, 1, 5, 5, 5, 1, 1, 1]),
        ({"T@2..5": "3..9"}, [0, 3, 5, 7, 9, 9, 9, 9]),
        ({"T@6..10": "8..0"}, [0, 0, 0, 0, 0, 8, 6, 4]),
        ({"T@3..4": 1, "T@1..6": "10..60"}, [10, 20, 1, 1, 50, 60, 60, 60]),
        ({"T@2..3": 1, "T@2..6": 2, "T@2": 3}, [0, 1, 1, 2, 2, 2, 3, 3]),
        ({"T@2..6": 2, "T@4": 3}, [0, 2, 2, 3, 3, 3, 3, 3]),
        ({"T": {(2, 4): (2, 6), datetime(2021, 3, 6): 1, (date(2021, 3, 7), 7): 9}}, [0, 2, 4, 6, 6, 1, 9, 1]),
        ({"v@1..5": "10%..50%"}, [0.1, 0.2, 0.3, 0.4, 0.5, 0.5, 0.5, 0.5]),
        ({"v@1..3": "0…0.4"}, [0, 0.2, 0.4, 0.4, 0.4, 0.4, 0.4, 0.4]),
        ({"lp@1..7": "3..5"}, [3, 3, 4, 4, 4, 5, 5, 5]),
        ({"UP@3..5": 2}, [0, 0, 2, 2, 2, 0, 0, 0]),
        ({"UP@3..5": "2..4"}, [0, 0, 2, 3, 4, 0, 0, 0]),
    ],
)
def test_the_days_that_a_change_covers(changes, daily):
    symbol = next(iter(changes)).partition("@")[0]
    assert adjusted(changes)[0].values[symbol].tolist() == pytest.approx(daily)


def test_after_a_period_the_file_decides_again():
    save_rows("a.xlsx", [["date", "icf"], [date(2021, 3, 1), 0.9], [date(2021, 4, 9), 0.8]])
    assert understood("a.xlsx", "--set", "icf@2021-03-30..2021-04-29=0.5") == {"icf": {1: 0.9, 30: 0.5, 61: 0.8}}


def test_a_run_with_no_length_outlasts_its_periods():
    results = simulate({"pfc": 2, "P1": 100, "icf@30..60": 0.5, "v@11..20": "0..0.09"})
    by_day = {"pfc": 2, "P1": 100, "icf": {30: 0.5, 61: 1}, "v": {11 + step: step / 100 for step in range(10)}}
    assert_same_results(results, expected(by_day, len(results)))


def test_ramps_and_repeated_events_are_printed_as_such():
    cli("template a.xlsx --days 200 --set v@51..150=0..0.6 --set UP@5..9=2")
    printed = cli("run a.xlsx -o a.csv").stdout
    assert "v 0; rising to 0.6 over days 51 to 150" in printed
    assert "UP 2 on each of days 5 to 9" in printed


@pytest.mark.parametrize(
    ("changes", "warning"),
    [({"T@2..6": 2, "T@4": 3}, "T@4 overlaps T@2..6"), ({"T@2..9": 2}, "goes on past the last day, 8 (2021-03-08)")],
)
def test_a_period_that_is_cut_short_says_so(changes, warning):
    (given,) = adjusted(changes)[1]
    assert warning in given


def test_a_block_lays_changes_as_single_scenarios_do():
    random = np.random.default_rng(0)
    base, _ = adjusted({"T@9": 7, "UP@4": 1}, days=20)
    for _ in range(60):
        varied = {}
        for symbol in random.choice(["T", "T", "UP", "rpI"], 5).tolist():
            day, length = random.integers(1, 15, 2).tolist()
            shapes = [Target(symbol, day), Target(symbol, day, day + length), Target(symbol, day, day + length, 2.0)]
            varied[shapes[random.integers(3)]] = random.choice([np.nan, 1, 5, 9], 3)
        inputs = ScenarioBlock(base, varied).daily_inputs()
        for index in range(3):
            single = base.changed({target: each[index] for target, each in varied.items() if each[index] > 0})
            for symbol in ("T", "UP", "rpI"):
                assert [np.broadcast_to(day, 3)[index] for day in inputs[symbol]] == single.values[symbol].tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--set icf@2021-04-01=0.7", "Give the date of day 1 with --start"),
        ("--start 2021-05-01 --set icf@2021-04-01=0.7", "lies before day 1, which is 2021-05-01"),
        ("--start 2021-01-01 --set icf@01/04/2021=0.7", "could mean 2021-04-01 or 2021-01-04"),
        ("--start 2021-01-01 --set icf@2021-02-30=0.7", "a date such as 2021-04-01"),
        ("--start 2021-01-01 --set icf@2021-01-02=0.7 --set icf@2=0.6", "given twice"),
        ("--set icf@60..30=0.5", "ends before it begins"),
        ("--set icf@30-60=0.5", "SYMBOL@DAY..DAY"),
        ("--set icf@30..=0.5", "SYMBOL@DAY..DAY"),
        ("--set v@30=0..0.5", "needs a first day and a later last one"),
        ("--set v@30..40=2..0.5", "a ramp from 2, but must be from 0 to 1"),
        ("--set pfc@30..40=0...5", "or a ramp, such as 0..0.6"),
        ("--set icf@30..40=1..50%", "could begin at 1 or at 1%"),
        ("--set P1@1..40=5", "one value for the whole run"),
    ],
)
def test_bad_changes(options, message):
    assert message in refusal(f"template a.xlsx {options}")


def test_a_ramp_that_leaves_its_range_is_reported_once():
    cli("template a.xlsx --days 60")
    message = refusal("run a.xlsx --set v@1..41=0..2")
    assert message.count("must be") == 1
    assert "v is 1.05 on day 22" in message
