from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import nbinom

import ohmori_xl
from ohmori_xl.methods.fit import search
from ohmori_xl.methods.observation import deviance_residuals, log_likelihood
from tests.helpers import (
    ROOT,
    cli,
    cli_json,
    expected,
    quietly,
    refusal,
    save_rows,
    schema_errors,
    simulate,
    stored_results,
    understood,
)

TRUTH = {"P1": 50, "pfc": {1: 1.5, 30: 0.8}}
VARY = "--vary pfc=0.5:3 --vary pfc@30=0.3:3"


def noisy(means, seed=0, size=50):
    return np.random.default_rng(seed).negative_binomial(size, size / (size + np.maximum(means, 1e-12)))


def write_observed(days=60, seed=0, share=1.0, truth=TRUTH, columns=("PI",)):
    results = expected(truth, days)
    table = pd.DataFrame(
        {symbol: noisy(share * results[symbol], seed) for symbol in columns}, index=results.index.rename("day")
    )
    table.to_csv("seen.csv")
    return table


def estimates(options):
    found = cli_json(f"fit a.xlsx --observed seen.csv {options}")
    return {each["name"]: each for each in found["estimates"]}, " ".join(found["warnings"])


def values(found):
    return [each["value"] for each in found.values()]


@pytest.fixture(autouse=True)
def _workbook():
    cli("template a.xlsx --days 60 --set P1=50")


def test_the_likelihood_is_scipys_negative_binomial():
    counts, means = np.array([0.0, 3, 250]), np.array([0.5, 4, 200])
    at_means, at_counts = (nbinom.logpmf(counts, 10, 10 / (10 + each)) for each in (means, counts))
    assert log_likelihood(counts, means, 0.1) == pytest.approx(at_means.sum())
    assert deviance_residuals(counts, means, np.array(0.1)) ** 2 == pytest.approx(2 * (at_counts - at_means))


@pytest.mark.slow
def test_the_sample_is_recovered_within_two_percent_into_an_ordinary_workbook():
    command = "fit --against PI --vary pfc=0.5:3 --vary pfc@70=0.3:3 --formulas -o out.xlsx --plot out.png"
    found = cli_json(command, ROOT / "samples/simulated-outbreak.csv")
    fitted = [each["value"] for each in found["estimates"]]
    assert fitted == pytest.approx([1.25, 0.8], rel=0.02)
    assert (found["warnings"], found["converged"]) == ([], True)
    assert found == cli_json(command, ROOT / "samples/simulated-outbreak.csv")
    assert understood("out.xlsx")["pfc"] == {1: fitted[0], 70: fitted[1]}
    cli("verify out.xlsx")
    assert schema_errors("out.xlsx") == set()

    cli("fit out.xlsx --against PI --vary pfc=0.5:3 --vary pfc@70=0.3:3 -o again.xlsx")
    book = openpyxl.load_workbook("again.xlsx")
    assert (book.sheetnames, len(book["Fit"]._charts)) == (["Model", "Summary", "Variables", "Fit"], 1)
    _, seen, middle, low, high = next(book["Fit"].iter_rows(min_row=book["Fit"].max_row, max_col=5, values_only=True))
    assert seen is None
    assert low < middle < high


@pytest.mark.slow
def test_intervals_cover_the_truth_about_as_often_as_they_claim():
    covered = []
    for seed in range(40):
        write_observed(seed=seed)
        table = quietly(ohmori_xl.fit, "a.xlsx", "seen.csv", "PI", {"pfc": "0.5:3", "pfc@30": "0.3:3"})
        covered += list((table["low"] <= [1.5, 0.8]) & (table["high"] >= [1.5, 0.8]))
        assert (table["high"] - table["low"]).max() < 0.1
    assert 70 <= sum(covered) < 80  # of 80: 76 are expected, and fewer than 70 has a chance of 0.2%


def test_the_forecast_band_holds_most_later_counts():
    table = write_observed(days=88)
    estimates(f"--against PI {VARY} --until 60")
    band = np.array(
        list(openpyxl.load_workbook("a-fit.xlsx")["Fit"].iter_rows(min_col=4, max_col=5, values_only=True))[-28:]
    )
    later = table["PI"].to_numpy()[-28:]
    assert ((band[:, 0] <= later) & (later <= band[:, 1])).sum() >= 24
    assert (band[:, 1] < 3 * band[:, 0]).all()


def test_gaps_dates_and_a_reporting_fraction():
    table = write_observed(share=0.3)
    table.set_index(pd.date_range("2021-01-01", periods=60, name="date")).drop(pd.date_range("2021-01-20", periods=5))[
        9:
    ].to_csv("seen.csv")
    found, warnings = estimates(f"--against PI {VARY} --start 2021-01-01 --missing unknown --reporting 0.05:1")
    assert values(found) == pytest.approx([1.5, 0.8, 0.3], rel=0.15)
    assert "on 5 days were left out" in warnings
    assert values(
        estimates(f"--against PI {VARY} --start 2021-01-01 --missing unknown --reporting 30%")[0]
    ) == pytest.approx([1.5, 0.8], rel=0.03)


def test_several_columns_and_running_totals():
    table = write_observed(truth=TRUTH | {"frI": 0.05}, columns=("PI", "D"))
    pd.DataFrame({"ill": table["PI"], "dead": table["D"].cumsum()}).to_csv("seen.csv")
    found, _ = estimates(f"--against PI=ill --against CD=dead {VARY} --vary frI=0:0.5")
    assert values(found) == pytest.approx([0.05, 1.5, 0.8], rel=0.08)


def test_steps_every_so_many_days():
    write_observed(days=87)
    found, _ = estimates("--against PI --vary pfc=0.3:3 --every 29")
    assert list(found) == ["pfc", "pfc@30", "pfc@59"]
    assert values(found) == pytest.approx([1.5, 0.8, 0.8], rel=0.05)


def test_an_estimate_holds_until_the_workbooks_next_change():
    write_observed()
    cli("template a.xlsx --force --days 60 --set P1=50 --set pfc@30=0.8")
    found, warnings = estimates("--against PI --vary pfc=0.5:3")
    assert "holds only until day 29" in warnings
    assert understood("a-fit.xlsx")["pfc"] == {1: pytest.approx(1.5, rel=0.02), 30: 0.8}
    assert len(found) == 1


@pytest.mark.slow
def test_a_period_can_be_estimated():
    write_observed(truth=TRUTH | {"lp": 4})
    found, _ = estimates(f"--against PI {VARY} --vary lp=3:5")
    assert values(found) == pytest.approx([4, 1.5, 0.8], rel=0.03)


def test_another_model_with_counts_in_its_own_workbook():
    counts = noisy(simulate({"beta": 0.9}, model="siqr", days=60)["detected"].to_numpy())
    save_rows("b.xlsx", [["n", "N_a", "Seen"], *([day, 10_000, int(count)] for day, count in enumerate(counts, 1))])
    table = quietly(ohmori_xl.fit, "b.xlsx", None, "detected", {"beta": "0.2:2"}, "c.xlsx")
    assert stored_results("c.xlsx")["beta"][1] == table["value"]["beta"] == pytest.approx(0.9, rel=0.02)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--vary pfc=0.5:1.3 --vary pfc@30=0.3:3", "pfc = 1.3 sits on a bound"),
        (f"{VARY} --vary icf=0.5:1.5", "icf, pfc, pfc@30 cannot be told apart"),
        (f"{VARY} --vary rpI=13:14 --vary alV=0:1", "has no effect"),
        ("--vary pfc=0.5:3", "Misses come in runs"),
    ],
)
@pytest.mark.slow
def test_doubts_are_voiced(options, words):
    write_observed()
    assert words in estimates(f"--against PI {options}")[1]


def test_a_search_that_does_not_converge_says_so(monkeypatch):
    write_observed()
    monkeypatch.setattr(search, "_MOST_STEPS", 1)
    assert "did not converge" in estimates(f"--against PI {VARY}")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--against ir --vary pfc=1:2", "not a count of people"),
        ("--against Pi --vary pfc=1:2", "Did you mean PI"),
        ("--against PI --vary pfc=1:2:5", "with no count"),
        ("--against PI --vary pfc=2:1", "LOW below HIGH"),
        ("--against PI --vary pfc@70=1:2", "after the last count"),
        ("--against PI --vary pfc=1:2 --vary icf=0.5:1 --every 1", "too many"),
        ("--against PI --vary pfc=1:2 --reporting 3", "--reporting"),
        ("--against PI --against D --vary pfc=1:2", "its own column"),
    ],
)
def test_bad_requests(options, message):
    write_observed()
    assert message in refusal(f"fit a.xlsx --observed seen.csv --daily {options}")
    assert not Path("a-fit.xlsx").exists()


def test_a_workbook_is_not_fitted_to_its_own_results():
    cli("run a.xlsx")
    assert "PI holds computed results" in refusal("fit a-results.xlsx --against PI --daily --vary pfc=1:2")


@pytest.mark.slow
def test_tokyos_three_waves(shared):
    cli("template tokyo.xlsx --set TN1=14000000 --start 2020-02-16")
    options = "--from 2020-03-01 --until 2021-01-31 --against PI --vary P1=1:200 --vary pfc=0.2:3 --every 14"
    cli(f"fit tokyo.xlsx {options} --observed", shared / "data/tokyo.csv")
    fitted = stored_results("tokyo-fit.xlsx").set_index("date")["PI"].rolling(7, center=True).mean()
    seen = (
        pd.read_csv(shared / "data/tokyo.csv", index_col="date", parse_dates=True)["cases"]
        .rolling(7, center=True)
        .mean()
    )
    for wave in (
        slice("2020-03-01", "2020-05-31"),
        slice("2020-06-01", "2020-09-30"),
        slice("2020-10-01", "2021-01-31"),
    ):
        assert fitted[wave].max() == pytest.approx(seen[wave].max(), rel=0.15)
        assert abs(fitted[wave].idxmax() - seen[wave].idxmax()).days <= 7
