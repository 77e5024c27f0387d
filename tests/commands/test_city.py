"""The sample city, and the figures that docs/policies.md gives for it."""

from pathlib import Path

import pytest

import ohmori_xl
from tests import planning_oracle
from tools.city import write_city

CITY = {"TN1": 800_000, "P1": 60, "pfc": 0.85, "syr": 0.6, "T": 500, "fr": 0.001, "frI": 0.01, "h": 0.05, "ve": 0.8}
# 4 October is day 34, 15 November day 76, 31 January day 153, and 31 March day 212.
MASKS = {"icf": {34: 0.85, 213: 1}}
TESTING = {"T": {1: 500} | {34 + step: 500 + 5500 * step / 42 for step in range(43)}}
VACCINATION = {"doses": {34: 2500, 154: 0}}

pytestmark = pytest.mark.slow


@pytest.fixture
def city():
    write_city(Path("city.xlsx"))
    return "city.xlsx"


def burdens(changes):
    days = planning_oracle.simulate(planning_oracle.daily_inputs(CITY | changes, 730), "standard")
    return [max(day[symbol] for day in days) for symbol in ("CAP", "CD", "I2", "H")]


def test_the_comparison_agrees_with_the_oracle(city):
    found = ohmori_xl.compare(city)["value"]
    policies = {"As now": {}, "Masks": MASKS, "Mass testing": TESTING, "Vaccination": VACCINATION}
    for name, changes in (policies | {"All three": MASKS | TESTING | VACCINATION}).items():
        assert found[name].tolist() == pytest.approx(burdens(changes))


def test_the_doses_that_keep_within_800_beds(city):
    assert ohmori_xl.solve(city, {"doses@2021-10-04..2022-01-31": (0, 10_000)}, "peak_H<=800").value == 4288
    enough, too_few = (burdens({"doses": {34: doses, 154: 0}})[-1] for doses in (4288, 4287))
    assert enough <= 800 < too_few
