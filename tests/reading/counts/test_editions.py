"""A file with several editions of a series gives the latest, and keeps them all."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.reading.helpers import CASES, counts_of, question

TRIANGLE = CASES / "meaning/counts/triangle.csv"
START = date(2021, 3, 1)


def assert_editions_of(frame, counts):
    """The frame has a row for each date and a column for each edition."""
    assert (counts.start, counts.values.tolist()) == (frame.index[0].date(), frame.ffill(axis=1).iloc[:, -1].tolist())
    assert list(counts.editions) == [each.date() for each in frame.columns]
    np.testing.assert_array_equal(np.array(list(counts.editions.values())).T, frame.to_numpy())


@pytest.mark.parametrize("options", [{}, {"mapping": {"reference_date": "date"}, "add_up": True}])
def test_a_triangle_gives_the_latest_of_each_date(options):
    frame = pd.read_csv(TRIANGLE, parse_dates=[0, 1]).pivot(index="reference_date", columns="report_date")["confirm"]
    counts = counts_of(TRIANGLE, **options)
    assert_editions_of(frame, counts)
    assert_editions_of(frame[5:20], counts.cut(slice(5, 20)))
    assert "the latest of 42 editions by 'report_date'" in counts.description


def test_new_yorks_admissions(shared):
    path = shared / "data/editions/nyc-admissions-2021.csv"
    frame = pd.read_csv(path, parse_dates=[0, 1]).pivot(index="date", columns="edition", values="cases")
    assert_editions_of(frame, counts_of(path))


def by_delay(mean, seed):
    """New reports by day of onset and of report, with no row for none."""
    reports = np.random.default_rng(seed).poisson(mean * np.array([0.2, 0.35, 0.25, 0.15, 0.05]), (40, 5))
    rows = [
        [START + timedelta(days=day + delay), START + timedelta(days=day), count]
        for (day, delay), count in np.ndenumerate(reports)
        if count
    ]
    return [["reported", "date", "cases"], *rows], reports


@pytest.mark.parametrize("mean", [1, 5, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_late_reports_are_no_editions(mean, seed):
    rows, reports = by_delay(mean, seed)
    assert question(counts_of, rows).answers
    counts = counts_of(rows, add_up=True, missing="zero", cumulative=False)
    assert (counts.total, counts.editions) == (reports.sum(), {})


def test_the_user_may_name_the_editions():
    rows, reports = by_delay(1000, 0)
    assert {"mapping": {"reported": "edition"}} in question(counts_of, rows).answers
    assert counts_of(rows, mapping={"reported": "edition"}).values.tolist() == reports[:, -1].tolist()


def test_editions_may_be_dated_by_bare_numbers():
    frame = pd.read_csv(TRIANGLE, parse_dates=[1])
    frame["report_date"] = (frame["report_date"] - pd.Timestamp("1899-12-30")).dt.days
    assert counts_of([list(frame), *frame.to_numpy().tolist()], "confirm", add_up=True).total == 2006


def test_weekly_editions_of_regions_are_added_edition_by_edition():
    weeks = [70, 140, 91, 210, 77, 63]
    rows = [
        [START + timedelta(weeks=edition + 1), START + timedelta(weeks=week), area, count * share // (1 + is_new)]
        for edition in range(2, 6)
        for week, count in enumerate(weeks[: edition + 1])
        for is_new in [week == edition]
        for area, share in (("North", 2), ("South", 4))
    ]
    counts = counts_of([["as_of", "week_start", "area", "cases"], *rows], add_up=True)
    assert [period.total for period in counts.periods()] == [420, 840, 546, 1260, 462, 189]
    first = counts.editions[START + timedelta(weeks=3)].reshape(-1, 7).sum(axis=1)
    assert first == pytest.approx([420, 840, 273, np.nan, np.nan, np.nan], nan_ok=True)
