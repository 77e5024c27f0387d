"""How often the reader asks what a series is: of new cases, which it should not, and of sums made from them.

    python -m benchmarks.meaning tokyo.csv nyc.csv hubs/counts.csv

Each file has the columns `date` and `cases`, and `id` if it holds several series. Those with a row a day are cut into
windows. The header that the reader sees is `x`, so only the numbers count.
"""

import argparse
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ohmori_xl.base.errors import InputError
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.engine.values import Floats
from ohmori_xl.files.opening import book_from_bytes
from ohmori_xl.reading.counts.reader import read_counts

DAYS, LEAD_IN, FEWEST_CASES = 56, 14, 100
RANDOM = np.random.default_rng(0)


def windows(paths: list[Path]) -> Iterator[Floats]:
    for path in paths:
        frame = pd.read_csv(path, parse_dates=["date"])
        for _, series in frame.groupby("id") if "id" in frame else [("", frame)]:
            if series["date"].diff().max() == timedelta(days=1):
                cases = series["cases"].fillna(0).clip(lower=0).to_numpy(float)
                for first in range(0, len(cases) - DAYS - LEAD_IN + 1, DAYS):
                    if (window := cases[first : first + LEAD_IN + DAYS]).sum() >= FEWEST_CASES:
                        yield window


def thinned(new: Floats) -> Floats:
    return np.asarray(RANDOM.binomial(new.astype(int), min(1, 3 / new.mean())), float)


def smooth(new: Floats) -> Floats:
    """A curve such as a model gives, in whole numbers."""
    days = np.arange(len(new))
    return np.asarray(np.exp(np.polynomial.Polynomial.fit(days, np.log(new + 1), 4)(days)).round())


def revised_total(new: Floats) -> Floats:
    """On one day in seven it falls, by up to a usual day's cases."""
    falls = -np.ceil(RANDOM.random(len(new)) * np.minimum(0.03 * new.cumsum(), new.mean()))
    return np.asarray(np.where(RANDOM.random(len(new)) < 1 / 7, falls, new).cumsum().clip(0))


def rolling_sum(new: Floats) -> Floats:
    return np.convolve(new, np.ones(7))[: len(new)]


def stock(new: Floats) -> Floats:
    """People are ill for 12 days on average."""
    ill = [0]
    for count in new.astype(int).tolist():
        ill.append(int(RANDOM.binomial(ill[-1], 11 / 12)) + count)
    return np.array(ill[1:], float)


KINDS: dict[str, Callable[[Floats], Floats]] = {
    "new cases": lambda new: new,
    "thinned to 3 a day": thinned,
    "a smooth curve through them": smooth,
    "that curve, with counting noise": lambda new: np.asarray(RANDOM.poisson(smooth(new)), float),
    "running total with revisions": revised_total,
    "sum of 7 days": rolling_sum,
    "stock": stock,
}


def is_asked_about(values: Floats) -> bool:
    lines = [f"{date(2021, 1, 1) + timedelta(days=day)},{value:.0f}" for day, value in enumerate(values)]
    try:
        read_counts(book_from_bytes("\n".join(["date,x", *lines]).encode(), Path("a.csv")), ReadOptions())
    except InputError:
        return True
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path)
    every = list(windows(parser.parse_args().files))
    for name, make in KINDS.items():
        print(f"{name}: asked about {sum(is_asked_about(make(new)[LEAD_IN:]) for new in every)} of {len(every)}")


if __name__ == "__main__":
    main()
