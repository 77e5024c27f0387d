"""The two samples with formulas of their own, against calculations that share nothing with the engine."""

import numpy as np
import pytest

import ohmori_xl
from tests import oracle
from tests.helpers import ROOT, cli_json
from tools.formula_samples import CONTACTS, FIRST_CASES, GROUPS, PEOPLE, POLICY, RATES, TOWN

AGES = ROOT / "samples/age-groups.xlsx"


def isolated_under_the_policy(threshold, days=240):
    """The oracle knows no rules, so each day's icf is typed in from a run up to the day before."""
    rows = oracle.daily_inputs(TOWN, days)
    is_cut, day = False, 1
    while True:
        isolated = [row["I2"] for row in oracle.simulate(rows)]
        switch = next((n for n in range(day, days) if (isolated[n - 1] > threshold) != is_cut), None)
        if switch is None:
            return isolated
        is_cut, day = not is_cut, switch
        for row in rows[switch:]:
            row["icf"] = POLICY["contacts_kept"][0] if is_cut else 1


def test_the_threshold_that_is_solved_for_is_the_highest_that_will_do():
    found = cli_json(
        "solve --vary threshold=100:5000 --target peak_I2<=3000 -o a.csv", ROOT / "samples/threshold-policy.xlsx"
    )
    assert max(isolated_under_the_policy(found["value"])) <= 3000
    assert max(isolated_under_the_policy(found["value"] * 1.001)) > 3000


def final_size(transmission):
    """Escape is exponential, and a case stays 1 / recovery days, so the equation holds exactly with a daily step."""
    people, first = np.array(PEOPLE), np.array(FIRST_CASES)
    spread = transmission / RATES["recovery"][0] * np.array(CONTACTS) / people
    infected = people.astype(float)
    for _ in range(2000):
        infected = people - (people - first) * np.exp(-spread @ infected)
    return infected


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("transmission", [0.025, 0.035, 0.08])
def test_age_groups_without_waning_reach_the_final_size(transmission):
    days = ohmori_xl.simulate(AGES, equations="sheet", changes={"waning": 0, "transmission": transmission})
    np.testing.assert_allclose([days[f"R_{group}"].iloc[-1] for group in GROUPS], final_size(transmission), rtol=1e-9)


def test_waning_brings_another_wave_and_loses_nobody():
    days = ohmori_xl.run(AGES, "a.xlsx", equations="sheet")
    infectious = days["infectious"].to_numpy()
    assert np.sum((infectious[1:-1] > infectious[:-2]) & (infectious[1:-1] > infectious[2:])) >= 2
    for group, people in zip(GROUPS, PEOPLE, strict=True):
        np.testing.assert_allclose(sum(days[f"{symbol}_{group}"] for symbol in "SIR"), people, rtol=1e-12)
