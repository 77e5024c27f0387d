"""How good `forecast` is: a forecast of 14 days after every Sunday, beside repeating the last week's mean.

    python -m benchmarks.backtest 2020-05-01 2021-12-31 tokyo.csv=14000000 nyc.csv=8400000

Each file has the columns `date` and `cases`, a row a day, and is followed by its population. A Sunday counts if the
week before it had at least 10 cases, and the file has 14 days before and after it.
"""

import argparse
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ohmori_xl.methods.forecast.projection import QUANTILES, outlook_of, weekly_totals
from ohmori_xl.methods.forecast.track_record import Score, score
from ohmori_xl.reading.counts.series import Counts

DAYS, WEEK, SUNDAY = 14, 7, 6
FEWEST_CASES = 10


@dataclass(frozen=True)
class Comparison:
    ours: Score
    baseline: Score

    @property
    def row(self) -> list[float]:
        ratios = self.ours.error / self.baseline.error, self.ours.interval_score / self.baseline.interval_score
        return [*ratios, self.ours.in_half_band, self.ours.in_wide_band]


def read(path: Path) -> Counts:
    table = pd.read_csv(path)
    return Counts("cases", table["cases"].to_numpy(float), date.fromisoformat(table["date"][0]))


def baseline_quantiles(past: np.ndarray, ahead: int, length: int) -> np.ndarray:
    """For the total of `length` days that end `ahead` days on: the last week's mean, with that rule's past errors.

    They are those of the last 90 days, taken with both signs, as the forecast hubs' baseline takes them.
    """
    series = pd.Series(past)
    guesses = series.rolling(WEEK).mean() * length
    errors = (series.rolling(length).sum() - guesses.shift(ahead)).dropna().to_numpy()[-90:]
    spread = np.quantile(np.concatenate([errors, -errors]), QUANTILES) if len(errors) else np.zeros(len(QUANTILES))
    return np.maximum(guesses.iloc[-1] + spread, 0)


def as_weekly(counts: Counts) -> Counts:
    """As if only the totals of weeks had been published."""
    counts = counts.cut(slice(len(counts.values) % WEEK, None))
    weeks = tuple((first, first + WEEK) for first in range(0, len(counts.values), WEEK))
    return replace(counts, values=np.repeat(weekly_totals(counts.values) / WEEK, WEEK), step=WEEK, shared=weeks)


def sundays(counts: Counts, first: date, last: date, every: int) -> list[int]:
    """How many days of counts each has behind it."""
    found = []
    for today in range(DAYS, len(counts.values) - DAYS + 1):
        day = counts.start + timedelta(days=today - 1)
        if (
            first <= day <= last
            and day.weekday() == SUNDAY
            and counts.values[today - WEEK : today].sum() >= FEWEST_CASES
        ):
            found.append(today)
    return found[::every]


def compare(counts: Counts, population: float, todays: list[int], weekly_input: bool) -> tuple[Comparison, Comparison]:
    """On days, and on the totals of weeks."""
    days, weeks, daily_baseline, weekly_baseline, seen = [], [], [], [], []
    for today in todays:
        known = counts.cut(slice(0, today))
        outlook = outlook_of(as_weekly(known) if weekly_input else known, population, DAYS, seed=0)
        days.append(outlook.quantiles)
        weeks.append(outlook.weekly_quantiles)
        daily_baseline += [baseline_quantiles(known.values, ahead, 1) for ahead in range(1, DAYS + 1)]
        weekly_baseline += [baseline_quantiles(known.values, ahead, WEEK) for ahead in range(WEEK, DAYS + 1, WEEK)]
        seen.append(counts.values[today : today + DAYS])
    daily = np.concatenate(seen)
    return (
        Comparison(score(np.vstack(days), daily), score(np.array(daily_baseline), daily)),
        Comparison(
            score(np.vstack(weeks), weekly_totals(daily)), score(np.array(weekly_baseline), weekly_totals(daily))
        ),
    )


def print_row(name: str, forecasts: int, row: np.ndarray) -> None:
    cells = (f"{error:.2f} | {interval:.2f} | {half:.0%} | {wide:.1%}" for error, interval, half, wide in row)
    print(f"| {name} | {forecasts} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=date.fromisoformat)
    parser.add_argument("last", type=date.fromisoformat)
    parser.add_argument("places", nargs="+", metavar="FILE=POPULATION")
    parser.add_argument("--every", type=int, default=1, help="use only every so many Sundays")
    parser.add_argument("--weekly-input", action="store_true", help="give the forecast weekly totals alone")
    given = parser.parse_args()

    print("| Place | Forecasts | Days: error | WIS | In 50% | In 95% | Weeks: error | WIS | In 50% | In 95% |")
    rows, sizes = [], []
    for place in given.places:
        path, _, population = place.rpartition("=")
        counts = read(Path(path))
        if todays := sundays(counts, given.first, given.last, given.every):
            rows.append([each.row for each in compare(counts, float(population), todays, given.weekly_input)])
            sizes.append(len(todays))
            print_row(Path(path).stem, len(todays), np.array(rows[-1]))
    scores = np.array(rows)
    ratios = np.exp(np.log(scores[:, :, :2]).mean(axis=0))
    print_row("All", sum(sizes), np.hstack([ratios, np.average(scores[:, :, 2:], axis=0, weights=sizes)]))
    print("Error and WIS are ratios to the baseline's, and over all places their geometric mean.")


if __name__ == "__main__":
    main()
