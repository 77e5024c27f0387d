"""A random scenario or series, written in a random mix of shapes, gives the same numbers or a question.

Never other numbers. A question must be settled by what the writer knows to be true of the file.
"""

import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest

from ohmori_xl.base.errors import InputError
from ohmori_xl.files.book import Book, DateNumber, Sheet
from tests.reading.helpers import book_of, counts_of, inputs_of, with_answer

DATE_STYLES = {
    "{:%Y-%m-%d}": None,
    "{0.year}/{0.month}/{0.day}": None,
    "{:%d/%m/%Y}": "dmy",
    "{0.month}/{0.day}/{0:%y}": "mdy",
    "{:%d.%m.%y}": "dmy",
    "{:%y/%m/%d}": "ymd",
    "{:%d %b %Y}": None,
    "{0.year}年{0.month}月{0.day}日": None,
    "{0.month}月{0.day}日": None,
    "cell": None,
}


class Writer:
    """Chooses a file's conventions, and keeps the true answer to any question about them."""

    def __init__(self, seed):
        self.dice = dice = random.Random(seed)
        self.is_workbook = dice.random() < 0.4
        self.delimiter = dice.choice(",;\t")
        self.has_comma = not self.is_workbook and self.delimiter != "," and dice.random() < 0.5
        self.style = dice.choice([style for style in DATE_STYLES if self.is_workbook or style != "cell"])
        self.start = date(2020, 1, 6) + timedelta(weeks=dice.randrange(200))
        self.truth = {"dates": DATE_STYLES[self.style], "decimal": "comma" if self.has_comma else "point", "unit": {}}

    def chance(self, probability=0.5):
        return self.dice.random() < probability

    def date(self, day):
        moment = self.start + timedelta(days=day - 1)
        self.truth["year"] = min(self.truth.get("year", 9999), moment.year)
        return DateNumber.of(moment) if self.style == "cell" else self.style.format(moment)

    def number(self, value, grouped=False):
        if self.is_workbook:
            return float(value)
        text = format(Decimal(value).normalize(), ",f" if grouped else "f")
        return text.translate(str.maketrans(".,", ",.")) if self.has_comma else text

    def book(self, rows):
        if self.chance(0.3):
            rows = [["Riverside, winter 2021"], [], *rows]
        if self.chance(0.3):
            rows = [*rows, [], ["Source: the city"]]
        if self.chance(0.2):
            rows = [[None, *row] for row in rows]
        if not self.is_workbook:
            width = max(map(len, rows))
            return book_of([[*row, *[None] * (width - len(row))] for row in rows], self.delimiter)
        sheet = Sheet("Data")
        for index, row in enumerate(rows, 1):
            cells = {column: float(cell) if type(cell) is int else cell for column, cell in enumerate(row, 1)}
            sheet.add_row(index, {column: cell for column, cell in cells.items() if cell is not None})
        return Book([sheet])

    def settle(self, read, book):
        """The reading, and how many questions it took."""
        given = {}
        for asked in range(8):
            try:
                return read(book, **given), asked
            except InputError as error:
                answers = [each for problem in error.problems for each in problem.choices if self.is_true(each)]
                if "--year" in error.message and "year" not in given:
                    given["year"] = self.truth["year"]
                elif answers:
                    given = with_answer(given, answers[0])
                else:
                    raise
        raise AssertionError(f"the same question came back: {given}")

    def is_true(self, answer):
        true = self.truth.get(answer.name)
        return answer.value.items() <= true.items() if isinstance(true, dict) else answer.value == true


# By symbol: its default, its other names, its values, and its units with what they multiply a value by.
INPUTS = {
    "pfc": (1, ["pfc(n)", "感染力", "pfc: capacity"], ["0.8", "1.125", "1.5", "2"], {}),
    "icf": (1, ["Infection control factor"], ["0.5", "0.75", "1.2"], {"%": 100}),
    "syr": (1, ["発症率 syr(n)", "Symptomatic rate"], ["0.3", "0.85", "0.9"], {"%": 100, "percent": 100}),
    "fr": (0, ["fr(n)"], ["0.005", "0.002", "0.01"], {"%": 100, "per 1000": 1000}),
    "rp": (14, ["回復期間", "Recovery period"], ["7", "21", "28"], {"weeks": Decimal(1) / 7, "days": 1}),
    "T": (0, ["検査数", "T(n): tested"], ["700", "1400", "21000"], {"per week": 7, "thousands": Decimal("0.001")}),
}


def random_scenario(writer):
    """A file, and each input's value on 120 days."""
    dice = writer.dice
    clock = dice.choice(["n", "from 0", "date", "week", "Day"])
    step, has_ends = 7 if clock == "week" else 1, writer.chance(0.3)
    marks = [1, *sorted(dice.sample(range(2, 15 if clock == "week" else 80), dice.choice([1, 3, 5])))]
    symbols = dice.sample(list(INPUTS), dice.randint(2, 4))
    units = {symbol: dice.choice([None, *INPUTS[symbol][3]]) for symbol in symbols}
    names = {symbol: dice.choice([symbol, *INPUTS[symbol][1]]) for symbol in symbols}
    writer.truth["unit"] = {"T": {None: "per day", "thousands": "thousands per day"}.get(units.get("T"), "per week")}

    def when(mark):
        spelled = {"from 0": mark - 1, "Day": f"Day {mark}"}
        return writer.date(mark) if clock == "date" else spelled.get(clock, mark)

    daily = {symbol: np.full(120, float(INPUTS[symbol][0])) for symbol in symbols}
    lines = []
    for first, following in zip(marks, [*marks[1:], marks[-1] + 3], strict=True):
        last = dice.randrange(first, following) if has_ends else None
        cells = {}
        for symbol in symbols if first == 1 else dice.sample(symbols, dice.randint(1, len(symbols))):
            value = Decimal(dice.choice(INPUTS[symbol][2]))
            daily[symbol][(first - 1) * step : last and last * step] = value
            cells[symbol] = writer.number(round(value * INPUTS[symbol][3].get(units[symbol], 1), 9))
        lines.append(([when(first), when(last)] if has_ends else [when(first)], cells))
    word = {"date": "date", "week": "week"}.get(clock, "day")
    keys = [f"from {word}", f"to {word}"] if has_ends else [word]
    return writer.book(dice.choice([by_column, by_column, across, by_change])(writer, keys, lines, names, units)), daily


def by_column(writer, keys, lines, names, units):
    body = [[*times, *map(cells.get, names)] for times, cells in lines]
    if writer.chance() or not any(units.values()):
        return [
            [*keys, *(f"{name} ({units[symbol]})" if units[symbol] else name for symbol, name in names.items())],
            *body,
        ]
    return [[*keys, *names.values()], [*[None] * len(keys), *map(units.get, names)], *body]


def across(*table):
    return [list(column) for column in zip(*by_column(*table), strict=True)]


def by_change(writer, keys, lines, names, units):
    body = [[*times, names[symbol], value, units[symbol]] for times, cells in lines for symbol, value in cells.items()]
    return [[*keys, writer.dice.choice(["parameter", "Input"]), "value", "unit"], *body]


def random_series(writer):
    """A file, the date of its first day, and the total of each of its periods."""
    dice = writer.dice
    step = dice.choice([1, 1, 7])
    size = dice.choice([3, 60, 4000])
    totals = [dice.randint(1, 3), *(dice.randrange(size) for _ in range(dice.randint(15, 45))), 2]
    shape = dice.choice(["down", "down", "across", "regions", "line list" if (size, step) == (3, 1) else "down"])
    is_cumulative = shape != "line list" and writer.chance(0.3)
    writer.truth |= {"cumulative": is_cumulative, "missing": "zero", "column": "confirmed", "where": {"area": "B"}}
    is_iso = step == 7 and writer.chance()

    def when(index):
        return f"{writer.start + timedelta(weeks=index):%G-W%V}" if is_iso else writer.date(step * (index + 1))

    reported = list(enumerate(np.cumsum(totals).tolist() if is_cumulative else totals))
    if step == 1 and not is_cumulative and writer.chance():
        reported = [(index, count) for index, count in reported if count]
    if writer.chance(0.3):
        reported.reverse()
    grouped = writer.chance()
    pairs = [(when(index), writer.number(count, grouped)) for index, count in reported]
    header = dice.choice(["week", "epi"] if is_iso else ["date", "日付", "Reported on"]).replace("epi", "Reported")
    if shape == "line list":
        rows = [
            [header, "age", "sex"],
            *([when(i), dice.randrange(90), dice.choice("FM")] for i, n in reported for _ in range(n)),
        ]
    elif shape == "across":
        rows = [
            ["area", *(moment for moment, _ in pairs)],
            ["A", *[7] * len(pairs)],
            ["B", *(count for _, count in pairs)],
        ]
    elif shape == "regions":
        rows = [[header, "area", "confirmed"], *([m, a, n if a == "B" else 7] for m, n in pairs for a in "ABC")]
    else:
        rows = [[header, "tested", "confirmed"], *([moment, 500, count] for moment, count in pairs)]
    return writer.book(rows), totals, step


def check_scenario(seed):
    writer = Writer(seed)
    book, daily = random_scenario(writer)
    inputs, asked = writer.settle(inputs_of, book)
    scenario = inputs.scenario.lasting(120)
    assert set(inputs.sheets[0].given) == set(daily)
    for symbol, values in daily.items():
        np.testing.assert_allclose(scenario.values[symbol], values, rtol=1e-12, err_msg=symbol)
    return asked


def check_series(seed):
    writer = Writer(seed)
    book, totals, step = random_series(writer)
    counts, asked = writer.settle(counts_of, book)
    assert (counts.start, counts.step) == (writer.start, step)
    assert np.nansum(counts.values.reshape(-1, step), axis=1) == pytest.approx(totals)
    assert np.isnan(counts.values).sum() <= 3  # a few days may be left unknown without a question
    return asked


@pytest.mark.parametrize("check", [check_scenario, check_series])
@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 700), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_the_same_numbers_or_a_question(check, seeds):
    questions = Counter()
    for seed in seeds:
        try:
            questions[check(seed)] += 1
        except (AssertionError, InputError, ValueError) as error:
            pytest.fail(f"seed {seed}: {error}")
    assert questions[0] > 0, "a reader that always asks would pass otherwise"
    assert max(questions) <= 4


WORDS = (
    "n date week from to day month year value unit parameter cases area pfc fr T UP TN1 deaths % weeks duration Start"
)
ODD_CELLS = [
    *WORDS.split(),
    *("fr (%)", "Day 0", "Day 30", "Week 2", "2021-W53", "30-60", "61-", "3/1", "01/02/03", "Mar 2021", "2 weeks"),
    *("0", "1", "2", "7", "8", "-99", "0.5", "1.234", "1e9", "99999999999999999999", "NA", "-", "²", "Total"),
    *(f"2021-03-{day:02}" for day in (1, 2, 8, 15)),
    *[None] * 8,
]
ODD_OPTIONS = {
    "add_up": True, "line_list": True, "missing": "zero", "step": "week", "year": 2021, "dates": "swapped",
    "weeks": "ending", "mapping": {"column:A": "n"}, "unit": {"T": "per week"}, "where": {"column:B": "1"},
}  # fmt: skip


def jumble(dice):
    """A sound table with some cells spoilt, perhaps turned on its side."""
    clock = dice.choice([lambda i: i, lambda i: f"2021-03-{i:02}", lambda i: f"2021-W{i:02}", lambda i: 7 * i])
    header = [dice.choice(["n", "date", "week", "from"]), *dice.sample(WORDS.split(), dice.randint(1, 4))]
    rows = [header, *([clock(i), *(dice.randrange(9) for _ in header[1:])] for i in range(1, dice.randint(2, 9)))]
    rows += rows[1:] if dice.random() < 0.2 else []
    spoilt = dice.choice([0, 0.1, 0.5, 1])
    rows = [[dice.choice(ODD_CELLS) if dice.random() < spoilt else cell for cell in row] for row in rows]
    return [list(column) for column in zip(*rows, strict=True)] if dice.random() < 0.2 else rows


@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 1500), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_jumble_is_read_or_refused_and_never_crashes(seeds):
    read = 0
    for seed in seeds:
        dice = random.Random(seed)
        rows, options = jumble(dice), dict(dice.sample(list(ODD_OPTIONS.items()), dice.randrange(3)))
        with suppress(InputError):
            read += inputs_of(rows, **options).scenario.days > 0
        with suppress(InputError):
            counts = counts_of(rows, cumulative=dice.choice([None, True, False]), **options)
            assert counts.description
            assert counts.filled().min() >= 0
            read += 1
    assert read > len(seeds) / 10
