"""Rewrites the files that the product itself makes: templates, samples and the column reference.

    python -m tools.regenerate [FOLDER]

A test fails when the ones in the repository are out of date.
"""

import sys
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

import ohmori_xl
from ohmori_xl.models import MODELS
from ohmori_xl.writing.reports.drawing import write_report
from ohmori_xl.writing.reports.report import Column, Page, Report, Table
from ohmori_xl.writing.styles import GENERAL
from tools.city import write_city
from tools.column_reference import column_reference
from tools.formula_samples import write_age_groups, write_threshold_policy

SAMPLES = {
    "baseline": {},
    "fewer-symptoms": {"syr": {101: 0.8}},
    "breakthrough": {"v": {101: 0.1}, "b": {151: 0.05}},
    "testing": {"T": {101: 1000}},
    "new-strain": {"pfc": {351: 2}},
    "lockdown": {"NAP": {101: -500_000, 301: 500_000}},
}
SYMPTOMATIC_RATES = (1, 0.9, 0.8, 0.5, 0.3, 0.2, 0)


def write_workbooks(root: Path) -> None:
    for path in (*root.glob("templates/*.xlsx"), *(root / f"samples/{name}.xlsx" for name in SAMPLES)):
        path.unlink(missing_ok=True)
    for name in MODELS:
        ohmori_xl.template(root / f"templates/{name}.xlsx", model=name)
        ohmori_xl.template(root / f"templates/{name}-live.xlsx", model=name, formulas=True, start=date(2025, 1, 1))
    for name, changes in SAMPLES.items():
        days = -(-len(ohmori_xl.simulate(changes)) // 50) * 50
        ohmori_xl.template(root / f"samples/{name}.xlsx", days=days, changes=changes)


def write_named_scenarios(path: Path) -> None:
    shared = {"n": 1, "TN1": 1_000_000, "P1": 1, "pfc": 1, "lp": 5, "rp": 14}
    inputs = Table([Column(symbol, [value], GENERAL) for symbol, value in shared.items()])
    names = Column("scenario", [f"syr {rate}" for rate in SYMPTOMATIC_RATES], width=20)
    scenarios = Table([names, Column("syr", SYMPTOMATIC_RATES, GENERAL)])
    pages = [
        Page("Inputs", "What all scenarios share", [inputs], ["As in Table 2 of Ohmori (2023)."]),
        Page("Scenarios", "What differs", [scenarios], ["Add rows, or columns such as pfc@101."]),
    ]
    write_report(Report(pages), path, keep=False)


def write_simulated_outbreak(path: Path) -> None:
    """Negative binomial counts about PI, with pfc 1.25 and then 0.8 from day 70."""
    results = ohmori_xl.simulate({"P1": 10, "pfc": {1: 1.25, 70: 0.8}, "TN1": 5e6}, start=date(2021, 1, 1))[:120]
    size = 25
    cases = np.random.RandomState(1).negative_binomial(size, size / (size + results["PI"]))  # its stream never changes
    table = pd.DataFrame({"date": results["date"], "TN1": pd.Series({1: "5000000"}), "P1": pd.Series({1: "10"})})
    table.assign(cases=cases).to_csv(path, index=False, lineterminator="\n")


def regenerate(root: Path) -> None:
    write_workbooks(root)
    write_city(root / "samples/city.xlsx")
    write_threshold_policy(root / "samples/threshold-policy.xlsx")
    write_age_groups(root / "samples/age-groups.xlsx")
    write_named_scenarios(root / "samples/symptomatic-rates.xlsx")
    write_simulated_outbreak(root / "samples/simulated-outbreak.csv")
    (root / "samples/herd-immunity.csv").write_bytes(b"n,R0,R_m,t_E,t_I,v\n1,2.5,2.5,5.2,2.3,0\n")
    (root / "docs").mkdir(exist_ok=True)
    (root / "docs/columns.md").write_bytes(column_reference().encode())


if __name__ == "__main__":
    regenerate(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1])
