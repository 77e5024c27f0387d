"""How good `fit` is: on simulated counts with known inputs, and with the guide's recipe on real ones.

    python -m benchmarks.fit_quality --seeds 400
    python -m benchmarks.fit_quality --seeds 0 --until 2021-01-31 tokyo.csv=14000000 nyc.csv=8400000

Each file has the columns `date` and `cases`, a row a day, and is followed by its population.
"""

import argparse
import time
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.backtest import as_weekly
from ohmori_xl.base.progress import unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.base.workers import Workers
from ohmori_xl.commands.fit import FitRequest, fit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.methods.fit.search import search
from ohmori_xl.methods.fit.setup import FitSpecification, fit_problem
from ohmori_xl.methods.fit.solution import Uncertainty
from ohmori_xl.models import DEFAULT_MODEL
from ohmori_xl.reading.changes import Adjustments
from ohmori_xl.reading.counts.series import Counts
from tests import oracle

DAYS, SIZE, KNOWN = 119, 25, {"P1": 10, "TN1": 5e6}
WEEKDAYS = (1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5)
TWO_LEVELS = FitSpecification(["PI"], {"pfc": "0.5:3", "pfc@70": "0.3:3"})
RECIPE = FitSpecification(["PI"], {"P1": "0.01:1000", "pfc": "0.2:6"}, every=7, ramps=True)
KINDS = ("Daily counts", "With weekdays and a backlog", "Weekly totals", "A wave of pfc, by weekly ramps")
PLAIN, AWKWARD, WEEKLY, WAVE = KINDS


def simulated_fit(kind: str, seed: int) -> list[tuple[float, bool]]:
    """Each estimate's relative error, and whether its interval covers the truth."""
    days = np.arange(1, DAYS + 1)
    pfc = 1 + 0.35 * np.cos(days / 20) if kind == WAVE else np.where(days < 70, 1.25, 0.8)
    results = oracle.simulate(oracle.daily_inputs(KNOWN | {"pfc": dict(enumerate(pfc, 1))}, DAYS))
    means = np.array([day["PI"] for day in results]) * np.resize(WEEKDAYS if kind == AWKWARD else 1, DAYS)
    random = np.random.default_rng(seed)
    counts = Counts("", random.negative_binomial(SIZE, SIZE / (SIZE + means)).astype(float), None)
    if kind == AWKWARD:
        counts.values[random.integers(30, DAYS)] *= 8
    if kind == WEEKLY:
        counts = as_weekly(counts)

    question = FitSpecification(["PI"], {"pfc": "0.3:3"}, every=7, ramps=True) if kind == WAVE else TWO_LEVELS
    scenario, _ = Adjustments(KNOWN).apply(Scenario.default(DEFAULT_MODEL))
    problem, _ = fit_problem(scenario, {"PI": counts}, question, ReadOptions(), fixed_length=False)
    estimates = Uncertainty(search(problem, 0, unwatched)).estimates()
    truths = [pfc[each.target.day - 1] for each in problem.parameters]
    return [(abs(e.value / truth - 1), e.low <= truth <= e.high) for e, truth in zip(estimates, truths, strict=True)]


def simulated(seeds: int, jobs: int | None) -> None:
    print("| Counts | Estimates | Median error | 95% interval covers the truth |")
    for kind in KINDS:
        found = [each for _, each in Workers(jobs).map(partial(simulated_fit, kind), range(seeds), seeds)]
        errors, covered = np.concatenate(found).T
        print(f"| {kind} | {len(errors):,} | {np.median(errors):.2%} | {covered.mean():.1%} |", flush=True)


def real(path: Path, population: float, last: date | None) -> None:
    """The model's own curve beside the counts' centred weekly mean, where that is over a twentieth of its peak."""
    city, start = Adjustments({"TN1": population}, start=date(2020, 2, 16)), time.process_time()
    options = ReadOptions(first=date(2020, 3, 1), last=last)
    found = fit(FitRequest(None, RECIPE, path, options=options, adjustments=city)).fit
    seen = pd.Series(found.problem.series[0].observed).rolling(7, center=True).mean()
    ratios = (found.run.results["PI"] / seen)[seen > seen.max() / 20]
    in_runs = "yes" if any("in runs" in warning for warning in found.warnings) else "no"
    cells = [path.stem, len(found.estimates), f"{time.process_time() - start:.0f} s"]
    cells += [f"{(ratios - 1).abs().median():.1%}", f"{ratios.max():.2f}", in_runs]
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("places", nargs="*", metavar="FILE=POPULATION")
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--until", type=date.fromisoformat)
    given = parser.parse_args()
    if given.seeds:
        simulated(given.seeds, given.jobs)
    if given.places:
        print("| Place | Estimates | CPU time | Median miss | Highest ratio | Misses in runs |")
    for place in given.places:
        path, _, population = place.rpartition("=")
        real(Path(path), float(population), given.until)


if __name__ == "__main__":
    main()
