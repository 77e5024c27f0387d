"""Dates as they are written in other languages and calendars."""

import subprocess
import sys
from datetime import date

import pytest
from babel.dates import format_date

from ohmori_xl.reading.tables.dates import is_date, readings
from tests.helpers import ROOT
from tests.reading.helpers import CASES, counts_of, question

MEANING = CASES / "meaning/counts"
EPOCH = date(1899, 12, 30)
LANGUAGES = "en de fr es pt it nl ca ro sv da nb fi et sl hu el bg ru uk tr id ms sw ar hi"
FIRST_OF_MARCH = [
    "1 de marzo de 2021", "lunes, 1 de marzo de 2021", "1º de março de 2021", "1er mars 2021", "01. Mrz 2021",
    "Montag, 1. März 2021", "1. Marz 21", "1 marzo 2021", "1-mrt-21", "1 марта 2021 г.", "1 marca 2021 r.",
    "2021. március 1.", "1 มี.ค. 2564", "2564-03-01", "1 Maret 2021", "1st of March 2021", "01MAR2021", "2021-Mar-01",
]  # fmt: skip


@pytest.mark.parametrize("text", FIRST_OF_MARCH)
def test_the_first_of_march(text):
    assert set(readings(text, EPOCH)) == {date(2021, 3, 1)}


@pytest.mark.parametrize("language", LANGUAGES.split())
def test_each_month_as_a_language_writes_it(language):
    for month in range(1, 13):
        day = date(2021, month, 23)
        assert readings(format_date(day, "long", language), EPOCH).dmy == day


@pytest.mark.parametrize("text", ["Set 1", "Gen 2", "Ward 12", "14 days", "1 listopada 2021", "Plan 1 May 2021"])
def test_labels_and_months_in_doubt_are_no_dates(text):
    assert not is_date(text)


def test_english_needs_no_babel():
    script = "import sys; from ohmori_xl.reading.tables.dates import is_date as d; print(d('3 Sep 2021'), d('Day 3'),"
    script += " d('14 days'), 'babel' in sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=ROOT)
    assert printed.stdout.split() == ["True", "False", "False", "False"]


@pytest.mark.parametrize("name", ["spaced-dates", "buddhist-year"])
def test_dates_with_spaces_or_buddhist_years(name):
    counts = counts_of(MEANING / f"{name}.csv")
    assert (counts.start, len(counts.values), counts.total) == (date(2021, 3, 1), 42, 2016)


def test_a_date_beside_a_month_is_its_day():
    counts = counts_of(MEANING / "year-month-date.csv", where={"prefecture": "Kita"}, cumulative=True)
    assert (counts.start, len(counts.values), counts.total) == (date(2021, 3, 1), 92, 5106)


def test_weeks_under_a_header_of_dates():
    counts = counts_of(MEANING / "yyyyww-under-date-header.csv", "entries")
    assert (counts.start, len(counts.periods())) == (date.fromisocalendar(2020, 9, 1), 21)


def test_the_cause_of_a_bad_date_is_named():
    assert "B10 (line 10): 2021 has no week 53" in question(counts_of, MEANING / "week53-next-year.csv").text
    (fault,) = question(counts_of, MEANING / "linelist-serials.csv").text.splitlines()
    assert "'31/04/2021' is not a date" in fault
