"""Scenarios of different places are not compared."""

import pandas as pd
import pytest

import ohmori_xl
from tests.helpers import cli, expected, save_rows

CITIES = {"Osaka": {"TN1": 2_700_000}, "Nara": {"TN1": 350_000}, "Osaka, masked": {"TN1": 2_700_000, "icf@10": 0.5}}


def test_another_population_has_its_figures_but_averts_nothing():
    with pytest.warns(ohmori_xl.OhmoriWarning) as caught:
        table = ohmori_xl.compare({"pfc": 2}, CITIES, days=60).xs("total_infected", level="figure")
    assert any("“Nara” has another population than “Osaka”" in str(each.message) for each in caught)
    osaka, nara, masked = (
        expected({"pfc": 2} | changes, 60)["CAP"][60]
        for changes in ({"TN1": 2_700_000}, {"TN1": 350_000}, {"TN1": 2_700_000, "icf": {10: 0.5}})
    )
    assert table.loc["Nara", "value"] == pytest.approx(nara)
    assert table.loc["Nara", ["averted", "share_averted", "standard_averted"]].isna().all()
    assert table.loc["Osaka, masked", "averted"] == pytest.approx(osaka - masked)


def test_the_command_line_says_so_in_place_of_a_headline():
    save_rows("cities.xlsx", [["scenario", "TN1"], ["Osaka", 2_700_000], ["Nara", 350_000]])
    printed = cli("sweep cities.xlsx --days 60 -o out.xlsx").stdout
    assert "“Nara” has another population than “Osaka”" in printed
    assert "averts" not in printed
    cli("sweep cities.xlsx --days 60 -o out.csv")
    assert list(pd.read_csv("out.csv")["averted_total_infected"].isna()) == [False, True]
