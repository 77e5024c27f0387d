"""A sweep of a hand-built sheet's own formulas, beside formualizer recalculating the sheet for each scenario.

    python -m benchmarks.lifted_sweep

formualizer is timed on a sample of the scenarios, with the workbook already loaded, and must give the sweep's figures.
"""

import math
import statistics
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import formualizer
import pandas as pd

from benchmarks.measuring import cost_of, ours
from tests import foreign

DAYS, SCENARIOS, SAMPLED, ROUNDS = 365, 100_000, 20, 3
SCENARIO = {"pfc": 1.5, "fr": 0.002, "frI": 0.01, "UP": {20: 5}, "T": {31: 1000}, "v": {61: 0.1}}
CONSTANTS = ("pfc", *foreign.CONSTANTS)
GRID = ("--vary", "pfc=1:2:400", "--vary", "syr=0.5:1:250")


def recalculating(sheet: foreign.Foreign, sample: pd.DataFrame) -> float:
    """Seconds for one scenario."""
    book = formualizer.load_workbook("sheet.xlsx")
    book.evaluate_all()
    rows = range(foreign.FIRST_ROW, foreign.FIRST_ROW + DAYS)
    seconds = 0.0
    for scenario in sample.itertuples():
        start = time.perf_counter()
        for symbol in ("pfc", "syr"):
            book.set_value("Set up", CONSTANTS.index(symbol) + 1, 2, getattr(scenario, symbol))
        book.evaluate_all()
        seconds += time.perf_counter() - start
        peak = max(book.get_value(foreign.SHEET, row, sheet.columns["P"]) for row in rows)
        assert math.isclose(peak, scenario.peak_P, rel_tol=1e-9), (peak, scenario)
    return seconds / len(sample)


def compare(lag: str) -> None:
    sheet = foreign.Foreign(SCENARIO, DAYS, lag, constants=CONSTANTS).save("sheet.xlsx")
    costs, theirs = [], []
    for seed in range(ROUNDS):
        Path("sweep.csv").unlink(missing_ok=True)
        costs.append(cost_of(ours("sweep", "sheet.xlsx", "--equations", "sheet", *GRID, "-o", "sweep.csv")))
        figures = pd.read_csv("sweep.csv", encoding="utf-8-sig")
        assert len(figures) == SCENARIOS
        theirs.append(recalculating(sheet, figures.sample(SAMPLED, random_state=seed)))
    cost, each = sorted(costs, key=lambda cost: cost.seconds)[ROUNDS // 2], statistics.median(theirs)
    ratio = each * SCENARIOS / cost.seconds
    print(f"Lags {lag}: {cost}; formualizer {each * 1000:.0f} ms a scenario; {ratio:,.0f} times as fast", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for lag in ("OFFSET", "fixed"):  # formualizer takes lags by INDEX or SUMIF for circular references
            compare(lag)
