"""Counts as agencies publish them: each shape gives the right numbers, or a question whose answer does."""

from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.reading.counts.reader import read_counts
from tests.helpers import cli, refusal, save_rows
from tests.reading.helpers import CASES, book_of, counts_of, question

START = date(2021, 3, 1)
DAILY = pd.read_csv(CASES / "counts/daily.csv")["cases"].tolist()
DATES = [START + timedelta(days=day) for day in range(len(DAILY))]
WEEKS = np.reshape(DAILY, (-1, 7)).sum(axis=1).tolist()
MONDAYS, SUNDAYS = DATES[::7], DATES[6::7]


def case(name):
    return next((CASES / "counts").glob(f"{name}.*"))


def table(header, *columns):
    return [header.split(","), *map(list, zip(*columns, strict=False))]


def written(pattern, dates=DATES):
    return [pattern.format(day) for day in dates]


def assert_daily(counts, start=START):
    assert (counts.start, counts.values.tolist()) == (start, DAILY)


def assert_weekly(counts, start=START):
    assert (counts.start, counts.step) == (start, 7)
    assert [tuple(period) for period in counts.periods()] == [
        (7 * i, 7 * i + 7, total) for i, total in enumerate(WEEKS)
    ]


@pytest.mark.parametrize("name", ["daily", "text-cases", "yymmdd", "wide", "era", "headed-n", "date-and-day-0"])
def test_cases_that_are_read_as_they_stand(name):
    assert_daily(counts_of(case(name)))


def test_day_numbers_may_be_headed_dates():
    assert_daily(counts_of(case("int-dates")), start=None)


def test_dates_win_over_the_day_of_the_month():
    counts = counts_of(case("day-of-month"), cumulative=False)  # it only rises, so that is asked
    assert (counts.start, counts.values.tolist()) == (
        date(2021, 3, 20),
        pd.read_csv(case("day-of-month"))["cases"].tolist(),
    )


@pytest.mark.parametrize("name", ["weekly", "isoweek"])
def test_weekly_cases(name):
    counts = counts_of(case(name))
    assert_weekly(counts)
    assert counts.values[7:-7] == pytest.approx(DAILY[7:-7], rel=0.15)


@pytest.mark.parametrize(
    ("name", "words", "answer", "total"),
    [
        ("dot-thousands", "B24 (line 24): the count is '1.105'", {"decimal": "comma"}, 65_364),
        ("all-column", "--column ALL or --column Tokyo", {"column": "Tokyo"}, 5_028),
        ("I-column", "--column I, --column tests or --column imported", {"column": "I"}, 5_028),
        ("weekdays-only", "--missing unknown", {"missing": "zero"}, 5_024),
        ("zero-days-omitted", "no count on 51 days", {"missing": "zero"}, 35),
        ("half-swapped", "Sheet!A2: this is 3 January 2021", {"dates": "swapped"}, sum(DAILY[:61])),
        ("filtered", "--where area=A or --where area=B", {"where": {"area": "A"}}, 5_028),
        ("cum-dip", "running total", {"cumulative": True}, 5_028),
    ],
)
def test_cases_that_are_asked_about(name, words, answer, total):
    asked = question(counts_of, case(name))
    assert words in asked.text
    assert answer in asked.answers
    counts = counts_of(case(name), **answer)
    assert (counts.start, counts.total, counts.filled().sum()) == (START, total, total)


def test_cases_that_must_be_mended():
    surplus = question(counts_of, case("comma-unquoted")).text
    assert "C24 (line 24): this line has more fields than the header" in surplus
    assert (surplus.count("more fields"), "26 more cells" in surplus) == (1, True)
    assert "A42 (line 42): 2022-04-10 lies far from the other dates" in question(counts_of, case("year-typo")).text


def test_a_missing_year_is_asked_for():
    assert "--year" in question(counts_of, case("noyear")).text
    assert_daily(counts_of(case("noyear"), year=2021))


def test_no_count_is_invented_before_the_first():
    counts = counts_of(case("empty-at-first"))
    assert (counts.start, counts.filled().sum()) == (date(2021, 2, 10), 3_341)
    assert "first 40 dates" in counts.warnings[0]
    counts = counts_of(case("minus99"))
    assert (counts.total, counts.filled().sum()) == (5_011, 5_011)
    assert "-99 was taken as a code for no count, in 9 cells" in counts.warnings[0]
    late = counts_of(table("n,cases", range(11, 81), DAILY))
    assert late.filled().tolist() == [0] * 10 + DAILY


YEARS, MONTHS, DAYS = ([getattr(day, part) for day in DATES] for part in ("year", "month", "day"))
TWICE = [day for day in DATES for _ in "AB"]
LINE_LIST = [day for day, count in zip(DATES, DAILY, strict=True) for _ in range(count)]
SAME_DAYS = {
    "parts of dates": table("year,month,day,cases", YEARS, MONTHS, DAYS, DAILY),
    "parts in Japanese": table("年,月,日,陽性者数", written("{0.year}年"), written("{0.month}月"), DAYS, DAILY),
    "month where it changes": table(
        "Year,Month,Day,cases", [2021] + [""] * 69, [f"{d:%B}" if d.day == 1 else "" for d in DATES], DAYS, DAILY
    ),
    "year apart": table("year,date,cases", YEARS, written("{:%d %b}"), DAILY),
    "era by letter": table("公表日,件数", written("R3.{0.month}.{0.day}"), DAILY),
    "two-digit years": table("date,cases", written("{:%d.%m.%y}"), DAILY),
    "stata dates": table("date,cases", written("{:%d%b%Y}"), DAILY),
    "timestamps": table("data,nuovi", written("{}T17:00:00"), DAILY),
    "six digits": table("date,cases", written("{:%y%m%d}"), DAILY),
    "german months": table(
        "Datum,Fälle", [f"{d.day}. {['März', 'April', 'Mai'][d.month - 3]} 2021" for d in DATES], DAILY
    ),
    "numbered rows": table(",date,count", range(70), DATES, DAILY),
    "no header": table("", DATES, DAILY)[1:],
    "weekday beside the date": table("day,date,cases", written("{:%a}"), DATES, DAILY),
    "week beside the date": table("week,date,count", written("{:%V}"), DATES, DAILY),
    "its week beside each date": table(
        "date,week_start,week_end,cases", DATES, np.repeat(MONDAYS, 7), np.repeat(SUNDAYS, 7), DAILY
    ),
    "codes beside the counts": table("date,fips,count", DATES, [53] * 70, DAILY),
    "date of publication": table("published,onset,count", ["2021-06-01"] * 70, DATES, DAILY),
    "units row and total": [["date", "cases"], ["", "(people)"], *table("", DATES, DAILY)[1:], ["Total", 5028]],
    "header on each page": table("date,cases", DATES[:30], DAILY[:30]) + table("date,cases", DATES[30:], DAILY[30:]),
    "another table below": [*table("date,cases", DATES, DAILY), [], ["age", "deaths"], [1, 40], [2, 90]],
    "thousands": table("date,cases (thousands)", DATES, [count / 1000 for count in DAILY]),
    "across, as R writes it": [["area", *written("X{:%m.%d.%y}")], ["A", *DAILY]],
    "across, with a total": [["Report"], ["area", *DATES, "Total"], ["A", *DAILY, 5028], ["Source: the city"]],
    "line list": table("id,onset,age,sex", range(9999), LINE_LIST[::-1], [30, 40] * 2600, "FM" * 2600),
    "dates alone": table("onset", LINE_LIST),
}


@pytest.mark.parametrize("rows", SAME_DAYS.values(), ids=SAME_DAYS)
def test_other_shapes_of_the_same_days(rows):
    assert_daily(counts_of(rows))


SAME_WEEKS = {
    "week starting": table("week_start,cases", MONDAYS, WEEKS),
    "week ending": table("Week ending,cases", SUNDAYS, WEEKS),
    "mondays": table("week,cases", MONDAYS, WEEKS),
    "from and to": table("updated,start_date,end_date,cases", DATES[9::7] + DATES[-1:], MONDAYS, SUNDAYS, WEEKS),
    "periods in one cell": table("period,cases", [f"{a} to {b}" for a, b in zip(MONDAYS, SUNDAYS, strict=True)], WEEKS),
    "on sundays among zeros": table("date,cases", DATES, [WEEKS[i // 7] if i % 7 == 6 else 0 for i in range(70)]),
    "year and week": table("year,week,cases", YEARS, range(9, 19), WEEKS),
    "year_week": table("year_week,cases", written("{:%G-%V}", MONDAYS), WEEKS),
    "six digits": table("isoweek,cases", written("{:%G%V}", MONDAYS), WEEKS),
    "japanese weeks": table("週,報告数", [f"2021年第{week}週" for week in range(9, 19)], WEEKS),
    "across": [["area", *written("{:%G-W%V}", MONDAYS)], ["A", *WEEKS]],
    "on sundays among empty days": table("date,cases", DATES, [WEEKS[i // 7] if i % 7 == 6 else "" for i in range(70)]),
}


@pytest.mark.parametrize("rows", SAME_WEEKS.values(), ids=SAME_WEEKS)
def test_other_shapes_of_the_same_weeks(rows):
    assert_weekly(counts_of(rows))


def test_mmwr_weeks_begin_on_sunday():
    # The CDC's calendar ends week 9 of 2021 on 6 March, and week 1 of 2015 on 10 January.
    assert_weekly(counts_of(table("MMWR Year,MMWR Week,cases", YEARS, range(9, 19), WEEKS)), date(2021, 2, 28))
    rows = table("year,week,cases", [2015] * 10, range(1, 11), WEEKS)
    asked = question(counts_of, rows)
    assert [counts_of(rows, **answer).start for answer in asked.answers] == [date(2014, 12, 29), date(2015, 1, 4)]


def test_a_new_year_that_is_not_written():
    weeks = table("week,cases", [50, 51, 52, 53, 1, 2, 3, 4, 5, 6], WEEKS)
    assert "--year" in question(counts_of, weeks).text
    assert_weekly(counts_of(weeks, year=2020), date(2020, 12, 7))
    winter = written("{0.month}/{0.day}", [day - timedelta(days=90) for day in DATES])
    for order in (1, -1):
        assert_daily(counts_of(table("date,cases", winter[::order], DAILY[::order]), year=2020), date(2020, 12, 1))


def test_steady_growth_is_shared_out_as_it_was():
    daily = 50 * np.exp(0.06 * np.arange(70))
    counts = counts_of(table("week ending,cases", SUNDAYS, daily.reshape(-1, 7).sum(axis=1)), cumulative=False)
    assert counts.values == pytest.approx(daily, rel=1e-6)


def test_weeks_with_no_cases_or_no_report():
    counts = counts_of(table("week ending,cases", SUNDAYS, [0, 9000, 0, 1, "NA", 70, 0]))
    assert [period.total for period in counts.periods()] == [0, 9000, 0, 1, 70, 0]
    assert np.nanmin(counts.values) == 0
    assert np.isnan(counts.values[28:35]).all()
    assert [period.first for period in counts.cut(slice(3, 20)).periods()] == [4]


def test_monthly_totals_are_kept():
    counts = counts_of("month,cases / Jan 2021,310 / Feb 2021,900 / Mar 2021,120")
    assert [tuple(period) for period in counts.periods()] == [(0, 31, 310), (31, 59, 900), (59, 90, 120)]


def test_weekly_running_totals():
    assert_weekly(counts_of(table("date,total", SUNDAYS, np.cumsum(WEEKS)), cumulative=True))


REGIONS = [["date", "area", "age", "cases"]] + [
    [day, area, age, count * share]
    for day, count in zip(DATES, DAILY, strict=True)
    for area, age, share in (("North", "0-9", 1), ("North", "10-19", 2), ("South", "0-9", 3), ("", "0-9", 4))
]


def test_rows_are_chosen_step_by_step_or_added_up():
    first = question(counts_of, REGIONS)
    assert [answer.get("where") for answer in first.answers] == [
        {"area": ""},
        {"area": "North"},
        {"area": "South"},
        None,
    ]
    assert [counts_of(REGIONS, **first.answers[index]).total for index in (0, 2, 3)] == [4 * 5028, 3 * 5028, 10 * 5028]
    second = question(counts_of, REGIONS, **first.answers[1])
    assert [counts_of(REGIONS, **answer).total for answer in second.answers] == [5028, 2 * 5028, 3 * 5028]
    assert counts_of(REGIONS, where={"AREA": ["north", "South"]}, add_up=True).total == 6 * 5028
    assert "--where area=North" in question(counts_of, REGIONS, where={"area": "Nort"}).text


def test_a_name_written_once_covers_its_block():
    rows = table("area,date,cases", ["A", *[""] * 69, "B", *[""] * 69], DATES * 2, [7] * 70 + DAILY)
    assert_daily(counts_of(rows, **question(counts_of, rows).answers[1]))


def test_a_total_is_not_added_to_its_parts():
    for whole in ("All", "Utopia"):
        rows = [["date", "area", "cases"]]
        rows += [[d, a, n * k] for d, n in zip(DATES, DAILY, strict=True) for a, k in (("A", 1), ("B", 2), (whole, 3))]
        assert "add-up" not in question(counts_of, rows).text
        (answer,) = question(counts_of, rows, add_up=True).answers
        assert counts_of(rows, **answer).total == 3 * 5028


def test_running_totals_of_regions_do_not_dip_where_one_is_missing():
    totals = np.cumsum(DAILY)
    rows = table("date,state,cases", DATES, "A" * 70, totals) + table("", DATES[20:], "B" * 50, totals)[1:]
    del rows[100]
    counts = counts_of(rows, cumulative=True, add_up=True)
    assert (counts.total, counts.values.min()) == (totals[-1] + totals[49], 1)
    ended = question(counts_of, rows[:-10], cumulative=True, add_up=True)
    assert [len(counts_of(rows[:-10], **answer).values) for answer in ended.answers] == [70, 60]


def test_a_correction_in_a_running_total_is_taken_off_the_days_before():
    counts = counts_of(table("date,total", DATES, [10, 40, 100, 90, 95, 120]), cumulative=True)
    assert counts.values.tolist() == [10, 30, 60, -10, 5, 25]
    assert counts.filled().tolist() == pytest.approx([9, 27, 54, 0, 5, 25])
    typo = counts_of(table("date,total", DATES, [10, 40, 1000, 100, 120]), cumulative=True)
    assert typo.values.tolist() == [10, 30, 30, 30, 20]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (table("date,cases", [date(2021, month, 1) for month in range(1, 13)], DAILY[30:]), "31 days apart"),
        (table("date,cases", DATES, [*DAILY[:9], 1.5, *DAILY[10:]]), "B11 (line 11): the count is 1.5"),
        (table("date,cases", DATES, [*DAILY[:9], "5%", *DAILY[10:]]), "not a number of people"),
        (table("date,cases", [*DATES[:30], "2021-08-31", *DATES[31:]], DAILY), "A32 (line 32): 2021-08-31 lies far"),
        (table("date,cases", [*DATES[:69], "2031-05-09"], DAILY), "A71 (line 71): 2031-05-09 lies far"),
        (table("date,cases", [*DATES[:9], DATES[8], *DATES[10:]], DAILY), "2021-03-09 is also in row 10"),
        (table("date,cases last 7 days", DATES, DAILY), "may be a total of 7 days"),
        (table("date,daily average", SUNDAYS, WEEKS), "may be a figure for one day"),
        (table("date,count,tests", DATES, ["12 ppl"] * 70, DAILY), "--column count or --column tests"),
        (table("date,cases,tests", DATES, [""] * 70, DAILY), "'cases' holds no counts"),
        ([["Cases, in thousands"], [], *table("date,cases", DATES, DAILY)], "--unit cases=thousands"),
        (table("onset,report,sex", LINE_LIST, LINE_LIST[9:], "FM" * 2600), "--map onset=date or --map report=date"),
        (table("date,result", LINE_LIST, ["positive", "negative"] * 99), "--where result=positive"),
        (table("name,onset,age", "abcdefgh", DATES, DAILY[20:]), "--line-list or --column age"),
        (table("time,incidence", range(1, 71), DAILY), "--map time=n or --map time=week"),
        (table("date,cases", DATES[:3] + SUNDAYS, DAILY[28:]), "--missing zero"),
        (table("date,cases,,date,cases", DATES, DAILY, [""] * 35, DATES[35:], DAILY), "beside the first"),
        (table("date,cases per 100k", DATES, DAILY), "is a rate"),
        (table("n,cases", [1, 2, 999_999_999], DAILY), "the most is 20,000"),
        (table("date,weight", LINE_LIST, range(999)), "--line-list"),
        ("date,cases,note / 2021-03-01,987, / 2021-03-02,1,234, / 2021-03-03,990,", "more fields than the header"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_implausible_is_questioned(rows, words):
    assert words in question(counts_of, rows).text


def test_deaths_are_not_taken_from_a_column_of_cases():
    with pytest.raises(InputError, match="column='deaths'"):
        read_counts(book_of(table("date,cases,deaths", DATES, DAILY, DAILY)), ReadOptions(), likely_header="D")


def test_a_merged_date_covers_its_rows():
    path = save_rows("a.xlsx", table("date,area,cases", TWICE, "AB" * 70, np.repeat(DAILY, 2).tolist()))
    book = openpyxl.load_workbook(path)
    for row in range(2, 142, 2):
        book.active.merge_cells(f"A{row}:A{row + 1}")
    book.save(path)
    assert_daily(counts_of(path, where={"area": "B"}))


def test_only_the_counts_of_a_line_list_reach_the_output():
    rows = table(
        "Patient name,Date of birth,Onset",
        ["Hanako Yamada"] * 5029,
        ["1980-01-02"] * 5029,
        [*LINE_LIST, "Yamada's secret"],
    )
    result = cli("rt -o out.csv", save_rows("a.xlsx", [["Ward of Dr Yamada"], [], *rows[:900], rows[-1]]))
    output = pd.read_csv("out.csv")
    assert output["cases"].sum() == 899
    assert "Yamada" not in result.output + output.to_csv()
    assert "for want of a date: 1 row" in result.stderr


def test_the_command_line_has_the_options_and_prints_what_was_read():
    pd.DataFrame(REGIONS[1:], columns=REGIONS[0]).to_csv("a.csv", index=False)
    assert "--where area=North" in refusal("rt a.csv")
    printed = cli("rt a.csv --where area=North --where area= --add-up -o out.csv").stdout
    assert all(word in printed for word in ("'cases'", "area is empty or North", "35,196", "2021-03-01", "daily"))
    output = pd.read_csv("out.csv")
    assert (output["date"][0], output["cases"].tolist()) == ("2021-03-01", [7 * count for count in DAILY])


def test_limits_apply_to_the_rows_chosen():
    days = [str(START + timedelta(days=day)) for day in range(100)]
    rows = [["Date_reported", "Country", "New_cases"]]
    rows += [[day, f"Land {land}", (index * 7 + land) % 31] for land in range(240) for index, day in enumerate(days)]
    book = book_of(rows)
    assert len(question(counts_of, book).answers) == 241
    assert counts_of(book, where={"Country": "Land 239"}).values.tolist() == [row[2] for row in rows[-100:]]


def as_series(counts):
    return pd.Series(counts.values, pd.date_range(counts.start, periods=len(counts.values)))


def assert_rises_of(totals, counts):
    """Day by day. The first total is a count only if it is small enough to be one."""
    rises = totals.dropna().asfreq("D").interpolate().diff()
    pd.testing.assert_series_equal(
        as_series(counts)[1:], rises[1:], check_names=False, check_freq=False, check_index_type=False
    )
    assert counts.filled().sum() == pytest.approx(counts.total)
    assert counts.total in (totals.dropna().iloc[-1], rises.sum())


def test_johns_hopkins_equals_pandas(shared):
    path = shared / "data/as-published/time_series_covid19_confirmed_global.csv"
    frame, book = pd.read_csv(path), book_of(path)
    totals = frame.drop(columns=["Province", "Lat", "Long"]).groupby("Country").sum().T
    totals.index = pd.to_datetime(totals.index, format="%m/%d/%y")
    for country in ("Japan", "Italy", "China", "France", "Korea, South"):
        assert_rises_of(totals[country], counts_of(book, cumulative=True, where={"Country": country}, add_up=True))
    assert_rises_of(totals.sum(axis=1), counts_of(book, cumulative=True, add_up=True))


@pytest.mark.slow
def test_the_new_york_times_equals_pandas(shared):
    path = shared / "data/as-published/us-states.csv"
    totals, book = (
        pd.read_csv(path, parse_dates=["date"]).pivot(index="date", columns="state", values="cases"),
        book_of(path),
    )
    for state in totals:
        assert_rises_of(totals[state], counts_of(book, cumulative=True, where={"state": state}))
    assert_rises_of(totals.sum(axis=1), counts_of(book, cumulative=True, add_up=True))


@pytest.mark.slow
def test_spain_equals_pandas(shared):
    path = shared / "data/as-published/serie_historica_acumulados_30_04_2020.csv"
    frame, book = pd.read_csv(path, encoding="cp1252").dropna(subset="FECHA"), book_of(path)
    frame["FECHA"] = pd.to_datetime(frame["FECHA"], format="%d/%m/%Y")
    for column in ("CASOS", "Fallecidos"):
        totals = frame.pivot(index="FECHA", columns="CCAA", values=column)
        for region in totals:
            assert_rises_of(totals[region], counts_of(book, column, cumulative=True, where={"CCAA": region}))


def test_the_cdcs_weeks_equal_pandas(shared):
    path = shared / "data/as-published/data_table_for_weekly_case_trends__the_united_states.csv"
    weeks = pd.read_csv(path, index_col="Date", parse_dates=True, date_format="%b %d %Y")["Weekly Cases"].sort_index()
    summed = as_series(counts_of(path, "Weekly Cases")).resample("W-WED").sum()
    assert (summed.index.tolist(), summed.tolist()) == (weeks.index.tolist(), pytest.approx(weeks.tolist()))


@pytest.mark.parametrize("note", ["* in thousands", "(thousands)"])
def test_a_unit_under_the_dates_is_asked_about(note):
    header, *rows = table("date,cases", DATES, DAILY)
    across = [["area", *DATES], ["Ota", *DAILY], [], [note]]
    for source in ([header, *rows, [], [note]], [header, [note], *rows], across):
        answers = question(counts_of, source).answers
        assert [counts_of(source, **answer).total for answer in answers] == [1000 * sum(DAILY), sum(DAILY)]


@pytest.mark.parametrize("restart", [20, 31])
def test_a_running_total_that_starts_again(restart):
    totals = [*np.cumsum(DAILY[:restart]), *np.cumsum(DAILY[restart:])]
    counts = counts_of(table("date,total", DATES, totals), cumulative=True)
    assert_daily(counts)
    assert f"start again: {DATES[restart]}" in counts.warnings[-1]


def test_a_rolling_sum_is_asked_about():
    source = table("date,newCasesBySpecimenDateRollingSum", DATES, [7 * each for each in DAILY])
    assert_daily(counts_of(source, **question(counts_of, source).answers[0]))


@pytest.mark.parametrize(
    "header", ["14-day cases", "cases_last_28_days", "cases_last_two_weeks", "Active cases", "現在感染者数"]
)
def test_a_column_that_is_not_of_new_cases_is_asked_about(header):
    source = table(f"date,{header}", DATES, DAILY)
    (answer,) = question(counts_of, source).answers
    assert_daily(counts_of(source, **answer))


@pytest.mark.parametrize(
    ("header", "labels"),
    [("indicator", ["cases", "deaths"]), ("age", ["0-59", "15-44"]), ("version", ["first", "second"])],
)
def test_groups_that_hold_the_same_people_are_not_added(header, labels):
    rows = [[day, label, count] for day, count in zip(DATES, DAILY, strict=True) for label in labels]
    source = [["date", header, "value"], *rows]
    assert "add_up" not in question(counts_of, source).text
    assert_daily(counts_of(source, **question(counts_of, source, add_up=True).answers[0]))


def test_days_in_a_definition_are_no_window():
    assert_daily(counts_of(table("date,newDeaths28DaysByDeathDate", DATES, DAILY)))


def test_ages_that_only_touch_are_added():
    rows = [[day, age, count] for day, count in zip(DATES, DAILY, strict=True) for age in ("20-40", "40+")]
    assert counts_of([["date", "age", "cases"], *rows], add_up=True).total == 2 * sum(DAILY)
