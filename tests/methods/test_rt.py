"""`rt`: Cori's R against EpiEstim and closed forms, and the end of the paper's R_e."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ohmori_xl
from ohmori_xl.methods.rt import serial_interval
from tests.helpers import cli, quietly, refusal, schema_errors

FLU = [0.233, 0.359, 0.198, 0.103, 0.053, 0.027, 0.014, 0.007, 0.003, 0.002, 0.001]


def rt(values, **how):
    return quietly(ohmori_xl.rt, pd.Series(values, dtype=float), cumulative=False, **how)


def test_r_is_epiestims(shared):
    cli("rt -o r.csv --serial-interval", ",".join(map(str, FLU)), shared / "data/flu2009.csv")
    found, wanted = (pd.read_csv(path, index_col="n") for path in ("r.csv", shared / "data/flu2009-epiestim.csv"))
    pd.testing.assert_frame_equal(found[list(wanted)].dropna(), wanted, rtol=1e-12)
    counts = pd.read_csv(shared / "data/flu2009.csv")
    assert found[["date", "cases"]].to_dict("list") == counts.to_dict("list")


def test_a_mean_and_sd_give_epiestims_weights_for_influenza():
    interval = serial_interval("2.6:1.5")
    assert interval.weights[:11].round(3).tolist() == FLU
    assert interval.mean == pytest.approx(2.6)


@pytest.mark.parametrize("rate", [0.1, 0, -0.05])
def test_steady_growth_gives_steady_numbers_to_the_last_day(rate):
    found = rt(1e5 * np.exp(rate * np.arange(70)), serial_interval=[0, 0.5, 0.5])
    np.testing.assert_allclose(found["R"][-30:], 2 / (np.exp(-2 * rate) + np.exp(-3 * rate)), rtol=1e-3)
    np.testing.assert_allclose(found["R_e"][-30:], (1 + 5.2 * rate) * (1 + 2.3 * rate), rtol=2e-3)
    assert (found["provisional"] == "yes").tolist() == [False] * 60 + [True] * 10


def test_a_weekday_pattern_does_not_bend_the_end():
    counts = 100 * np.exp(0.1 * np.arange(70)) * np.resize([1.3, 1.2, 1.2, 1.1, 1, 0.7, 0.5], 70)
    found = rt(counts)["R_e"].to_numpy()
    np.testing.assert_allclose(found[-7:], found[-28:-21], rtol=1e-3)
    assert found[-7:].mean() == pytest.approx(1.87, abs=0.01)


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        (50 * 1.05 ** np.arange(40), "so cases were growing"),
        (5000 * 0.95 ** np.arange(40), "so cases were falling"),
        ([20] * 40, "not clear whether"),
        ([1, 0] * 20, "too few cases for a reliable R: 3 in the week to day 40"),
        ([20] * 10, "too early"),
        ([0] * 30 + [40], "cannot be estimated"),
    ],
)
def test_the_headline(counts, words):
    assert words in rt(counts).attrs["sentences"][0]


def test_weeks_with_no_cases_do_not_get_the_priors_r():
    found = rt([9] * 20 + [0] * 50)
    assert found["R"][-20:].isna().all()
    assert set(found["R_doubt"][-20:]) == {"few cases"}


@pytest.mark.parametrize(("ending", "words"), [([900, 100], "backlog"), ([100, 0], "no report")])
def test_odd_reporting_at_the_end_is_named(ending, words):
    with pytest.warns(ohmori_xl.OhmoriWarning) as caught:
        ohmori_xl.rt(pd.Series([100] * 40 + ending), cumulative=False)
    assert words in " ".join(str(each.message) for each in caught)


@pytest.mark.slow
def test_the_workbook_leads_with_r_and_its_band():
    counts = [1, 0, 0, 2, *np.round(3 * 1.6 ** np.arange(12)), *[500] * 200]
    pd.Series(counts, pd.date_range("2020-03-01", periods=len(counts), name="date"), name="cases").to_csv("c.csv")
    said = cli("rt c.csv --daily --from 2020-03-05").stdout
    assert f"{sum(counts[4:]):,.0f} in 212 days" in said
    assert "Nishiura" in said
    assert schema_errors("c-rt.xlsx") == set()
    sheet = openpyxl.load_workbook("c-rt.xlsx")["Rt"]
    assert sheet["A1"].value.startswith("R was 1.00")
    assert [chart.tagname for chart in sheet._charts] == ["areaChart", "scatterChart", "scatterChart"]


@pytest.mark.parametrize("given", ["1:2", "5:0", "5", "5,2", "a:b", "0.5,-0.5,1", "nan:1", "4:2:1"])
def test_a_bad_serial_interval_is_refused(given):
    assert "Give MEAN:SD" in refusal("rt c.csv --serial-interval", given)


def test_an_early_m_of_hundreds_does_not_flatten_inchworms_chart():
    counts = pd.Series([1] * 8 + [*np.round(1.9 ** np.arange(1, 11))] + [600] * 120)
    found = quietly(ohmori_xl.inchworm, counts, cumulative=False, forecast=5, output="m.xlsx")
    assert found["m"].max() > 100
    tops = [chart.y_axis.scaling.max for chart in openpyxl.load_workbook("m.xlsx")["Summary"]._charts]
    assert tops == [None, 3, None]
