"""Which column is suggested, and what is said of the sheets that were not chosen."""

from datetime import date, timedelta

import pytest

from ohmori_xl.base.errors import InputError
from tests.helpers import save_rows
from tests.reading.helpers import counts_of


def rows_from(first, *headers):
    days = [[first + timedelta(days=day), *[20 + day * 7 % 11] * len(headers)] for day in range(30)]
    return [["Date", *headers], *days]


@pytest.mark.parametrize("outcome", ["Fallecidos", "Recuperados", "Todesfälle", "nouveaux_deces", "新規死亡者数"])
def test_deaths_and_recoveries_are_not_suggested_as_cases(outcome):
    with pytest.raises(InputError) as raised:
        counts_of(rows_from(date(2021, 9, 1), outcome, "Casos activos"))
    assert [each.value for each in raised.value.problems[0].choices if each.is_likely] == ["Casos activos"]


def test_sheets_that_carry_the_series_on_are_named(tmp_path):
    firsts = {"Sep": date(2021, 9, 1), "North": date(2021, 9, 1), "Oct": date(2021, 10, 1), "Aug": date(2021, 8, 1)}
    path = save_rows(tmp_path / "a.xlsx", [], **{name: rows_from(first, "New cases") for name, first in firsts.items()})
    counts = counts_of(path, sheet="Sep")
    assert len(counts.values) == 30
    assert [name for name in firsts if name in counts.warnings[-1]] == ["Sep", "Oct", "Aug"]
