"""Files of counts, and the two methods that start from them: `rt` and `inchworm`."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import argrelmax

import ohmori_xl
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.files.opening import open_book
from ohmori_xl.methods.inchworm import Observations, observed_scenario
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.counts.reader import read_column, read_counts
from tests.helpers import cli, cli_json, quietly, refusal, schema_errors, simulate, stored_results


def counts_in(path, column=None, cumulative=None):
    return read_counts(open_book(Path(path)), ReadOptions(column=column, cumulative=cumulative))


def write_counts(values, header="cases"):
    pd.DataFrame({"Reported on": pd.date_range("2021-01-01", periods=len(values)), header: values}).to_csv(
        "c.csv", index=False
    )


@pytest.mark.parametrize(
    ("name", "column", "start", "last"),
    [
        ("pcr_positive_daily.csv", None, date(2020, 1, 16), None),
        ("200000_nagano_covid19_test_count.csv", "陽性_人数", date(2020, 2, 15), 5),
        ("data_table_for_daily_case_trends__the_united_states.csv", "New Cases", date(2020, 1, 23), 157_997),
    ],
)
def test_files_as_published(shared, name, column, start, last):
    path = shared / "data/as-published" / name
    counts = counts_in(path, column)
    assert (counts.start, counts.values[-1]) == (start, last or pd.read_csv(path).iloc[-1, 1])
    assert not np.isnan(counts.values).any()
    if column:
        assert f'--column "{column}"' in refusal("rt -o a.xlsx", path)


def test_running_totals_are_asked_about():
    write_counts([500, 503, 510, None, 520, 519, 530], "total")
    assert "--cumulative or --daily" in refusal("rt c.csv")
    counts = counts_in("c.csv", cumulative=True)
    np.testing.assert_equal(counts.values, [np.nan, 3, 7, 5, 5, -1, 11])
    assert "2021-01-04" in counts.warnings[0]
    assert "includes earlier days" in counts.warnings[1]


def test_gaps_and_negative_corrections_are_reported():
    write_counts([5, 3, None, "NA", 8, -2, *[4, 6] * 6])
    warnings = cli("rt c.csv").stderr
    assert "on 2 days were filled in along a straight line: 2021-01-03, 2021-01-04" in warnings
    assert "taken as 0: 2021-01-06 (-2)" in warnings
    assert schema_errors("c-rt.xlsx") == set()


def test_bad_counts_are_named():
    write_counts([5, "<5", 3])
    assert "B3 (line 3): the count is '<5'" in refusal("rt c.csv")
    write_counts([5, 4, 3])
    assert "at least 14" in refusal("rt c.csv")


def test_steady_growth_gives_its_reproduction_number():
    write_counts(100 * np.exp(0.05 * np.arange(120)))
    table = quietly(ohmori_xl.rt, "c.csv", cumulative=False)
    assert table["R_e"][60] == pytest.approx((1 + 0.05 * 5.2) * (1 + 0.05 * 2.3), rel=1e-6)
    assert table.index[table["provisional"] == "yes"].tolist() == list(range(111, 121))


def rt_of(path):
    cli("rt --until 2021-01-31 -o rt.csv", path)
    return pd.read_csv("rt.csv", index_col="date")


@pytest.mark.parametrize(
    ("city", "total", "mean", "spread", "within", "dated"),
    [
        (
            "tokyo",
            100_663,
            1.10,
            0.47,
            0.05,
            {
                "02-24": 4.83,
                "03-16": 4.07,
                "03-25": 1.99,
                "04-07": 0.75,
                "05-18": 2.63,
                "05-25": 1.62,
                "06-04": 2.14,
                "12-28": 2.40,
            },
        ),
        ("nyc", 537_363, 1.00, 0.26, 0.10, {"03-01": 12.2, "03-07": 7.98, "03-12": 2.05, "04-01": 0.68}),
    ],
)
def test_omata_and_mitsuyas_cities(shared, city, total, mean, spread, within, dated):
    table = rt_of(shared / f"data/{city}.csv")
    window = table["R_e"]["2020-04-01":"2021-01-28"]
    assert table["cases"].sum() == total
    assert [window.mean(skipna=False), window.std()] == pytest.approx([mean, spread], abs=0.03)
    assert [table["R_e"][f"2020-{day}"] for day in dated] == pytest.approx(list(dated.values()), rel=within)


def test_tokyos_peaks_and_first_wave(shared):
    table = rt_of(shared / "data/tokyo.csv")
    peaks = pd.to_datetime(table.index[argrelmax(table["R_e"].to_numpy())])
    for day in ("02-24", "03-16", "05-18", "06-05", "12-29"):
        assert abs(peaks - pd.Timestamp(f"2020-{day}")).min().days <= 1
    first_wave = table["cases"]["2020-03-15":"2020-05-15"]
    assert (first_wave.max(), first_wave.sum()) == (204, 4_991)


def observed(shared, country, changes):
    counts = counts_in(shared / f"data/{country}.csv")
    vaccinated = read_column(
        open_book(shared / "data/japan_vaccinations.csv"), ReadOptions(), "people_fully_vaccinated"
    )
    span = counts.between(date(2020, 3, 1), date(2022, 12, 28) if country == "japan" else date(2020, 12, 31))
    scenario, days, _ = observed_scenario(
        counts, span, vaccinated if country == "japan" else None, Adjustments(changes), 0
    )
    return scenario, Observations(scenario, days)


def day_of(text):
    return (date.fromisoformat(text) - date(2020, 3, 1)).days + 1


@pytest.mark.parametrize(
    ("first", "last", "m", "within"),
    [
        ("2020-09-10", "2020-09-25", 0.94, 0.03),
        ("2020-09-26", "2020-10-20", 1.13, 0.03),
        ("2020-10-21", "2020-11-05", 1.23, 0.03),
        ("2020-11-06", "2020-11-12", 1.97, 0.05),
        ("2021-12-16", "2022-01-02", 1.90, 0.05),
        ("2022-01-03", "2022-01-14", 25.9, 0.77),
        ("2022-10-27", "2022-11-03", 3.34, 0.1),
        ("2022-11-04", "2022-11-14", 3.39, 0.1),
    ],
)
def test_japans_fixed_windows(shared, first, last, m, within):
    _, observations = observed(shared, "japan", {})
    assert observations.segment(day_of(first), day_of(last)).m == pytest.approx(m, abs=within)


def test_the_uks_window(shared):
    _, observations = observed(shared, "uk", {"A": 67.1e6, "alpha": 10})
    assert observations.segment(day_of("2020-08-25"), day_of("2020-09-22")).m == pytest.approx(1.69, abs=0.05)


def test_the_usas_window_with_nobody_immune(shared):
    changes, breaks = {"A": 1e15, "alpha": 0}, [date(2021, 12, 18), date(2022, 1, 6)]
    table = quietly(ohmori_xl.inchworm, shared / "data/usa.csv", changes=changes, breaks=breaks).set_index("date")
    assert table["m"]["2021-12-18"] == pytest.approx(2.14, abs=0.05)


def test_japan_automatically(shared):
    options = [
        "--vaccinations",
        shared / "data/japan_vaccinations.csv",
        "--from",
        "2020-03-01",
        "--until",
        "2022-12-28",
    ]
    command = ("inchworm -o a.xlsx", shared / "data/japan.csv", *options, "--vaccinations-column")
    assert "127 segments" in cli(*command, "people_fully_vaccinated").stdout
    results = stored_results("a.xlsx")
    assert results["m"][day_of("2022-11-10")] == pytest.approx(3.59, abs=0.1)
    assert 125.7e6 / results["B"][day_of("2022-02-05")] == pytest.approx(1.21, abs=0.03)
    assert "must be from 0 to A" in refusal(*command, "total_vaccinations")


def test_japans_forecast_holds_about_ten_days(shared):
    cli("inchworm --from 2020-03-01 --until 2020-11-12 --set m@258=1.9 -o a.xlsx", shared / "data/japan.csv")
    actual = pd.read_csv(shared / "data/japan.csv", index_col="date")["cases"].rolling(7).mean()
    forecast = stored_results("a.xlsx")["S"]
    assert [forecast[267] / actual["2020-11-22"], forecast[277] / actual["2020-12-02"]] == pytest.approx(
        [1.13, 1.97], abs=0.05
    )


def test_inchworm_recovers_m_and_writes_an_ordinary_workbook():
    write_counts(simulate({"A": 1e12, "m": {1: 2, 41: 0.7}, "S1": 100}, model="rn-excel", days=80)["S"].to_numpy())
    cli(
        "inchworm c.csv --set A=1e12 --set alpha=1 --breaks 8,41 --breaks 2021-02-17 --forecast 30 --formulas -o a.xlsx"
    )
    assert stored_results("a.xlsx")["m"][[8, 40, 48, 110]].tolist() == pytest.approx([2, 2, 0.7, 0.7], rel=1e-5)
    cli("verify a.xlsx")
    assert schema_errors("a.xlsx") == set()
    assert cli_json("run a.xlsx --set m@81=3")["summary"]["peak_forecast"] == pytest.approx(
        stored_results("a.xlsx")["S"][80] * 27, rel=1e-4
    )


def test_inchworm_refuses_what_it_cannot_fit():
    write_counts([900, 1100] * 20)
    assert "everyone would be immune" in refusal("inchworm c.csv --set A=20000")
    assert "breaks must lie within" in refusal("inchworm c.csv --breaks 99")
    write_counts([9, 11] * 10 + [0] * 8 + [9, 11] * 10)
    assert "the week to 2021-01-28 has no cases" in refusal("inchworm c.csv")
