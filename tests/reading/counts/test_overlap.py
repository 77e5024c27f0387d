"""Series are added up only if no case is in two of them."""

from datetime import date, timedelta
from functools import reduce

import numpy as np
import pandas as pd
import pytest

from ohmori_xl.base.errors import InputError
from tests.reading.helpers import CASES, book_of, counts_of, question, with_answer

MEANING = CASES / "meaning/counts"
DATES = [date(2021, 3, 1) + timedelta(days=day) for day in range(60)]


def regions(count, seed):
    """They all rise and fall together."""
    random = np.random.default_rng(seed)
    wave = 10 + 90 * np.sin(np.arange(60) / 19) ** 2
    return random.poisson(random.uniform(0.2, 3, (count, 1)) * wave)


def rows_of(series):
    return [["date", "k", "cases"]] + [
        [day, f"r{index}", count] for index, each in enumerate(series) for day, count in zip(DATES, each, strict=True)
    ]


def as_suggested(source, **given):
    with pytest.raises(InputError) as raised:
        counts_of(source, **given)
    return counts_of(source, **reduce(with_answer, [each.likeliest for each in raised.value.problems], given))


@pytest.mark.parametrize(
    ("name", "total"), [("two-totals-among-regions", 3757), ("nested-area-types", 8064), ("state-and-counties", 5899)]
)
def test_wholes_are_not_added_to_their_parts(name, total):
    assert "add-up" not in question(counts_of, MEANING / f"{name}.csv").text
    assert as_suggested(MEANING / f"{name}.csv", add_up=True).total == total


@pytest.mark.parametrize("count", [4, 9, 25])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cumulative", [False, True])
def test_every_case_is_counted_once(count, seed, cumulative):
    new = regions(count, seed)
    new[:, 0] = 0
    parts = new.cumsum(axis=1) if cumulative else new
    given = {"add_up": True, "cumulative": cumulative}
    assert counts_of(rows_of(parts), **given).total == new.sum()
    some, others = parts[: count // 2].sum(axis=0), parts[count // 2 :].sum(axis=0)
    for wholes in ([some], [some, others], [some, others, some + others]):
        assert as_suggested(rows_of([*parts, *wholes]), **given).total == new.sum()


def test_a_whole_may_hold_cases_of_no_region():
    parts = regions(6, 0)
    whole = parts.sum(axis=0) + np.random.default_rng(0).poisson(0.02 * parts.sum(axis=0))
    assert as_suggested(rows_of([*parts, whole]), add_up=True).total == whole.sum()


def test_women_are_not_the_sum_of_men_and_a_few_others():
    series = np.random.default_rng(0).poisson(np.outer([510, 485, 5], regions(1, 0)[0]))
    assert counts_of(rows_of(series), add_up=True).total == series.sum()


def test_multiples_of_one_series_are_no_overlap():
    base = regions(1, 0)[0]
    assert counts_of(rows_of([base * k for k in (1, 2, 3, 4, 7)]), add_up=True).total == 17 * base.sum()


def test_the_user_may_add_every_row_all_the_same():
    parts = regions(3, 0)
    assert counts_of(rows_of([*parts, parts.sum(axis=0)]), add_up=True, where={"k": "*"}).total == 2 * parts.sum()


def test_groups_may_be_coded_by_numbers():
    parts = regions(3, 0)
    rows = [[day, label.lstrip("r"), count] for day, label, count in rows_of([parts.sum(axis=0), *parts])]
    assert as_suggested(rows, add_up=True).total == parts.sum()


def test_ages_of_both_sexes_among_sexes_of_all_ages():
    cells = regions(6, 0).reshape(3, 2, -1)
    series = {(f"a{age}", "mf"): each for age, each in enumerate(cells.sum(axis=1))}
    series |= {("any", sex): each for sex, each in zip("mf", cells.sum(axis=0), strict=True)}
    series["any", "mf"] = cells.sum(axis=(0, 1))
    rows = [[day, *key, count] for key, each in series.items() for day, count in zip(DATES, each, strict=True)]
    assert as_suggested([["date", "j", "k", "cases"], *rows], add_up=True).total == cells.sum()


def test_copied_rows_are_asked_about():
    path = MEANING / "duplicated-rows.csv"
    frame, answers = pd.read_csv(path), question(counts_of, path, add_up=True).answers
    assert [counts_of(path, **answer).total for answer in answers] == [4032, frame["cases"].sum()]
    assert as_suggested(path, where={"region": "North"}).total == 2016


def test_a_renamed_region_is_counted_once():
    for missing in ("zero", None):
        counts = counts_of(MEANING / "region-renamed-midway.csv", add_up=True, cumulative=True, missing=missing)
        assert (counts.total, counts.values.min()) == (8064, 48)
        assert "North 6,048, South Coast 2,016" in counts.description


def test_a_region_that_is_split_is_counted_once():
    new = regions(2, 0)
    new[:, 0] = 0
    totals = new.cumsum(axis=1)
    header, *rows = rows_of([totals.sum(axis=0), *totals])
    rows = [row for row in rows if (row[1] == "r0") == (row[0] < DATES[30])]
    assert counts_of([header, *rows], add_up=True, cumulative=True).values.tolist() == new.sum(axis=0).tolist()


@pytest.mark.slow
def test_real_provinces_are_added_unasked(shared):
    path = shared / "data/as-published/time_series_covid19_confirmed_global.csv"
    frame, book = pd.read_csv(path), book_of(path)
    for country, rows in frame.groupby("Country"):
        if len(rows) > 1:
            counts = counts_of(book, where={"Country": country}, add_up=True, cumulative=True)
            assert counts.values[-1] == rows.iloc[:, -1].sum() - rows.iloc[:, -2].sum()
