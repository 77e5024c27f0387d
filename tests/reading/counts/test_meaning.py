"""What a series counts is judged by its numbers, under headers that tell nothing."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from ohmori_xl.base.errors import InputError
from tests.reading.helpers import CASES, counts_of, question

MEANING = CASES / "meaning/counts"
START = date(2021, 3, 1)
DAYS = np.arange(84)
WAVE = 20 + 400 * np.exp(-(((DAYS - 40) / 18) ** 2))


def rows_of(**columns):
    return [["date", *columns]] + [
        [START + timedelta(days=day), *values] for day, values in enumerate(zip(*columns.values(), strict=True))
    ]


def reported(seed, curve=WAVE):
    """With fewer cases at weekends."""
    return np.random.default_rng(seed).poisson(curve * np.where(DAYS % 7 > 4, 0.7, 1.1))


def rolled(new, days):
    return pd.Series(new).rolling(days, min_periods=1).sum().astype(int).to_numpy()


def is_asked_about(values, header="x"):
    try:
        counts_of(rows_of(**{header: values}))
    except InputError:
        return True
    return False


@pytest.mark.parametrize("seed", range(8))
def test_only_new_cases_are_read_unasked(seed):
    new = reported(seed)
    revised = np.cumsum(new - np.where(DAYS % 6 == 5, new + 1 + DAYS % 11, 0))
    assert [is_asked_about(each) for each in (new, revised, rolled(new, 7), rolled(new, 14))] == [False, *[True] * 3]


@pytest.mark.parametrize(
    "values",
    [WAVE, WAVE.round(), 13 * WAVE.round(), (100 * WAVE).round(), reported(0, WAVE / 200), rolled(reported(0), 7) / 7],
    ids=["model", "rounded", "rounded and scaled", "large", "small counts", "average"],
)
def test_smooth_or_small_counts_are_new(values):
    assert counts_of(rows_of(x=values)).values == pytest.approx(values)


def test_real_daily_counts_are_never_asked_about(shared):
    for name in ("tokyo", "japan", "nyc", "uk", "usa"):
        cases = pd.read_csv(shared / f"data/{name}.csv")["cases"].to_numpy()
        assert not any(is_asked_about(cases[first : first + 60]) for first in range(60, len(cases) - 60, 60))


def test_totals_with_revisions():
    path = MEANING / "totals-with-revisions.csv"
    assert counts_of(path, **question(counts_of, path).answers[0]).total == 2016


@pytest.mark.parametrize("name", ["currently-positive.csv", "seven-day-sums-in-sheet-name.xlsx"])
def test_a_stock_or_a_rolling_sum_is_asked_about_with_or_without_its_words(name):
    if name.endswith("csv"):
        assert "still ill" in question(counts_of, MEANING / name).text
        values = pd.read_csv(MEANING / name).iloc[:, 1]
    else:
        assert "total of 7 days" in question(counts_of, MEANING / name, where={"Datum": "Gesamt"}).text
        values = pd.read_excel(MEANING / name, engine="calamine").iloc[-1, 1:]
    assert is_asked_about(values)


def test_a_rising_stock_does_not_pass_for_a_running_total():
    assert "still ill" in question(counts_of, rows_of(active=np.cumsum(reported(0))), cumulative=True).text


def test_the_columns_beside_it_show_what_a_series_is():
    new = reported(1)
    gone = np.cumsum(new) - rolled(new, 10)
    rows = rows_of(a=rolled(new, 7), b=rolled(new, 10), c=new, d=np.cumsum(new), e=gone - gone // 9, f=gone // 9)
    assert question(counts_of, rows, column="a").answers == [{"column": "c"}]
    assert question(counts_of, rows, column="b").answers[0] == {"column": "d"}
    with pytest.raises(InputError) as raised:
        counts_of(rows)
    assert raised.value.problems[0].likeliest.value == "c"


def test_steady_growth_is_new_if_its_total_stands_beside_it():
    new = (10 * 1.2 ** np.arange(20)).round()
    assert is_asked_about(new)
    assert counts_of(rows_of(x=new, y=np.cumsum(new)), "x").total == new.sum()


def test_new_counts_are_not_taken_for_totals_even_when_told():
    assert question(counts_of, rows_of(x=reported(0)), cumulative=True).answers == [{"cumulative": False}]


def test_a_frozen_total_is_no_end_of_the_epidemic():
    path = MEANING / "stale-tail.csv"
    counts = counts_of(path, cumulative=True)
    assert (len(counts.values), counts.total) == (32, 1847)
    assert "Reporting may have stopped" in counts.warnings[0]
    assert counts_of(path, cumulative=True, missing="zero").values[32:].tolist() == [0] * 10
    fading = np.cumsum([*reported(0), 9, 4, 2, 1, *[0] * 10])
    assert len(counts_of(rows_of(x=fading), cumulative=True).values) == len(fading)


def test_minus_one_is_a_code_unless_it_may_be_a_correction():
    cases = pd.read_csv(MEANING / "minus-one.csv")["cases"]
    assert counts_of(MEANING / "minus-one.csv").values.tolist() == cases[cases > 0].tolist()
    small = [1, 0, 3, -1, 2, 0, 1, -1, 4, 0, -1, 2]
    assert counts_of(rows_of(x=small)).values.tolist() == small


def test_suppressed_counts():
    path = MEANING / "less-than-5.csv"
    cases = pd.to_numeric(pd.read_csv(path)["cases"], errors="coerce")
    zero, unknown = (counts_of(path, add_up=True, suppressed=each, missing=each) for each in ("zero", "unknown"))
    assert (zero.total, len(unknown.values)) == (cases.sum(), 27)
    assert "15 such cells" in zero.warnings[0]


def test_rows_without_a_date():
    path = MEANING / "rows-without-date.csv"
    (answer,) = question(counts_of, path, add_up=True).answers
    counts = counts_of(path, **answer)
    assert (counts.total, counts.warnings) == (6048, ["Left out: 2 rows where DATE is empty, with 4 in 'CASES'."])
