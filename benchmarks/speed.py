"""Speed and memory, side by side with the alternatives.

    python -m benchmarks.speed [run] [batch] [sweep] [verify] [scaling] [longest]

It needs LibreOffice and the `benchmarks` extra, and takes about twenty minutes.
"""

import os
import platform
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import openpyxl

import ohmori_xl
from benchmarks import sweep_speed
from benchmarks.measuring import Cost, cost_of, ours, python, side_by_side

# Tests, deaths, vaccination and migration are all on, so that no part of the model is idle.
SCENARIO = {
    "pfc": 1.5, "fr": 0.002, "frI": 0.01, "UP": {20: 5}, "T": {31: 1000}, "syr": {41: 0.8},
    "NAP": {51: -100_000}, "v": {61: 0.1},
}  # fmt: skip
DAYS, FILES, RESULTS = 1_000, 24, 55

FORMUALIZER = """
import sys, formualizer
book = formualizer.load_workbook(sys.argv[1])
book.evaluate_all()
assert abs(book.get_value("Model", 74, 26) - 109114.480) < 0.001
"""
FLOOR = """
import sys, zipfile, python_calamine
python_calamine.CalamineWorkbook.from_path(sys.argv[1]).get_sheet_by_index(0).to_python()
done = zipfile.ZipFile(sys.argv[2])
with zipfile.ZipFile("floor.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
    for name in done.namelist():
        copy.writestr(name, done.read(name))
"""
LIBRARIES = """
import sys, python_calamine, xlsxwriter
rows = python_calamine.CalamineWorkbook.from_path(sys.argv[1]).get_sheet_by_index(0).to_python()
with xlsxwriter.Workbook("libraries.xlsx") as book:
    sheet = book.add_worksheet()
    for index, row in enumerate(rows):
        sheet.write_row(index, 0, row)
"""
STOCK = "import sys, formulas; formulas.ExcelModel().loads(sys.argv[1]).finish().calculate()"


def inputs_book(days: int) -> Path:
    path = Path(f"inputs-{days}.xlsx")
    if not path.exists():
        ohmori_xl.template(path, days=days, changes=SCENARIO)
    return path


def live_book(days: int) -> Path:
    path = Path(f"live-{days}.xlsx")
    ohmori_xl.run(inputs_book(days), path, formulas=True)
    return path


def uncomputed_book() -> Path:
    """LibreOffice trusts stored values, and a save through openpyxl removes them."""
    openpyxl.load_workbook(live_book(DAYS)).save("uncomputed.xlsx")
    return Path("uncomputed.xlsx")


def libreoffice(*paths: Path) -> list[object]:
    profile = Path("profile").resolve().as_uri()
    return [
        "soffice",
        f"-env:UserInstallation={profile}",
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "saved",
        *paths,
    ]


def report(costs: dict[str, Cost], baseline: str) -> None:
    for name, cost in costs.items():
        print(f"  {name}: {cost}; {costs[baseline].seconds / cost.seconds:.1f} times as fast as {baseline}")


def run() -> None:
    book = uncomputed_book()
    cost_of(libreoffice(book))  # its first start builds a profile
    assert openpyxl.load_workbook(f"saved/{book}", data_only=True)["Model"]["Z74"].value > 109_114
    ohmori_xl.run(inputs_book(DAYS), "values.xlsx")
    commands = {
        "LibreOffice": libreoffice(book),
        "run, from inputs": ours("run", inputs_book(DAYS), "-o", "out.xlsx"),
        "run, from the live workbook": ours("run", book, "-o", "out.xlsx"),
        "run --formulas, from inputs": ours("run", inputs_book(DAYS), "--formulas", "-o", "out.xlsx"),
        "formualizer, not saving": python("-c", FORMUALIZER, book),
        "calamine and XlsxWriter, only copying the values": python("-c", LIBRARIES, "values.xlsx"),
        "floor: reading, and zipping ready XML": python("-c", FLOOR, inputs_book(DAYS), "values.xlsx"),
    }
    report(side_by_side(commands, rounds=21), "LibreOffice")


def copies(book: Path, count: int) -> Path:
    folder = Path(f"{count}-of-{book.stem}")
    folder.mkdir(exist_ok=True)
    for number in range(count):
        shutil.copy(book, folder / f"{number}.xlsx")
    return folder


def forget_batch() -> None:
    shutil.rmtree("converted", ignore_errors=True)


def batch() -> None:
    inputs, live = copies(inputs_book(DAYS), FILES), copies(uncomputed_book(), FILES)
    commands = {
        "LibreOffice": libreoffice(*live.iterdir()),
        f"batch of {FILES}, from inputs": ours("batch", inputs, "-o", "converted"),
        f"batch of {FILES}, from the live workbooks": ours("batch", live, "-o", "converted"),
    }
    report(side_by_side(commands, 3, forget_batch), "LibreOffice")


def sweep() -> None:
    sweep_speed.compare(inputs_book(DAYS), SCENARIO, DAYS)


def verify() -> None:
    year = live_book(365)
    report(
        side_by_side({"ExcelModel": python("-c", STOCK, year), "verify, 365 days": ours("verify", year)}, 1),
        "ExcelModel",
    )
    for days in (600, 1_200, 2_400):
        cost = cost_of(ours("verify", live_book(days)))
        print(f"  verify, {days:,} days: {cost}; {cost.seconds / days / RESULTS * 1e6:.0f} µs a result cell")


def book_with_own_formulas(days: int) -> Path:
    """A rule lowers contacts while many are in isolation, and a column of the user's counts beds."""
    book = openpyxl.load_workbook(live_book(days))
    sheet = book["Model"]
    letters = {cell.value: cell.column_letter for cell in sheet[4]}
    beds = sheet.max_column + 1
    sheet.cell(4, beds, "beds")
    for row in range(5, days + 5):
        sheet.cell(row, beds, f"=0.05*{letters['I2']}{row}")
        if row > 5:
            sheet[f"{letters['icf']}{row}"] = f"=IF({letters['I2']}{row - 1}>3000,0.6,1)"
    book.save(path := Path(f"own-formulas-{days}.xlsx"))
    return path


def scaling() -> None:
    def compare(work: str, small: list[object], large: list[object], rounds: int = 3) -> None:
        few, many = side_by_side({"small": small, "large": large}, rounds, forget_batch).values()
        print(f"  {work}: {few}, then {many}; {many.seconds / few.seconds:.1f} times the time", flush=True)

    def sweeps(book: Path, *counts: int) -> Iterator[list[object]]:
        return (ours("sweep", book, "--vary", f"pfc=1:2:{count}", "-o", "out.csv") for count in counts)

    books = {"inputs": inputs_book, "a live workbook": live_book, "own formulas": book_with_own_formulas}
    for name, book in books.items():
        runs = (ours("run", book(days), "-o", "out.xlsx") for days in (DAYS, 10 * DAYS))
        compare(f"run, from {name}, ten times the days", *runs)
    for name, files, rounds in (("inputs", FILES, 3), ("own formulas", 6, 1)):
        book = books[name](DAYS)
        batches = (ours("batch", copies(book, count), "-o", "converted") for count in (files, 10 * files))
        compare(f"batch, from {name}, {files} and {10 * files} files", *batches, rounds=rounds)
    with patch.dict(os.environ, OHMORI_XL_COMPILE="never"):
        for name in ("inputs", "own formulas"):
            compare(f"sweep of {name}, 20,000 and 200,000 scenarios", *sweeps(books[name](DAYS), 20_000, 200_000))
    compare("compiled sweep, 100,000 and 1,000,000 scenarios", *sweeps(inputs_book(DAYS), 100_000, 1_000_000))


def longest() -> None:
    cost = cost_of(ours("run", live_book(20_000), "--formulas", "-o", "out.xlsx"))
    print(f"  a live workbook of 20,000 days, run again: {cost}")


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (run, batch, sweep, verify, scaling, longest)}
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    warnings.simplefilter("ignore", ohmori_xl.OhmoriWarning)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in sys.argv[1:] or benchmarks:
            print(name, flush=True)
            benchmarks[name]()
