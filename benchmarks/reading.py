"""What it costs to understand a file's cells, beside what it costs to parse the file.

Run it with `python -m benchmarks.reading`.
"""

import csv
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import xlsxwriter

from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.files.book import Book
from ohmori_xl.files.opening import open_book
from ohmori_xl.models import DEFAULT_MODEL
from ohmori_xl.reading.counts.reader import read_counts
from ohmori_xl.reading.inputs.reader import read_inputs

Rows = list[list[object]]


def daily_inputs(days: int) -> Rows:
    defaults = {symbol: column.default for symbol, column in DEFAULT_MODEL.inputs.items()}
    rows: Rows = [["n", *defaults]]
    for day in range(1, days + 1):
        rows.append([day, *(defaults | {"pfc": 1 + day / 7000}).values()])
    return rows


def counts_by_country(countries: int, days: int) -> Rows:
    """In the columns of the WHO's file."""
    header = "Date_reported,Country_code,Country,WHO_region,New_cases,Cumulative_cases,New_deaths,Cumulative_deaths"
    rows: Rows = [[*header.split(",")]]
    for country in range(countries):
        labels, total = [f"C{country}", f"Country {country}", f"R{country % 6}"], 0
        for day in range(days):
            cases = (7 * day * day + country) % 991
            total += cases
            rows.append([date(2020, 1, 3) + timedelta(days=day), *labels, cases, total, cases // 50, total // 50])
    return rows


def saved(path: Path, rows: Rows) -> Path:
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        with xlsxwriter.Workbook(path) as workbook:
            sheet = workbook.add_worksheet()
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    return path


def least_time(work: Callable[[], object], rounds: int = 5) -> float:
    times = []
    for _ in range(rounds):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def report(path: Path, read: Callable[[Book], object]) -> None:
    book = open_book(path).in_full()
    parsing, reading = least_time(lambda: open_book(path).in_full()), least_time(lambda: read(book))
    print(f"{path.name}: parsing {1000 * parsing:,.1f} ms, reading {1000 * reading:,.1f} ms ({reading / parsing:.2f}×)")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name in ("1000-days.xlsx", "1000-days.csv"):
            report(saved(Path(folder, name), daily_inputs(1000)), partial(read_inputs, options=ReadOptions()))
        one_country = partial(read_counts, options=ReadOptions(where={"Country": "Country 200"}, column="New_cases"))
        report(saved(Path(folder, "63000-rows.csv"), counts_by_country(237, 266)), one_country)


if __name__ == "__main__":
    main()
