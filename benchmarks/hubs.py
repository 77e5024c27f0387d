"""`forecast` beside the ensembles of two forecast hubs, on their tasks and with the counts that they had.

    python -m benchmarks.hubs FOLDER

The folder holds three files, joined by `id`, which is HUB_PLACE_DATE:

    counts.csv      id, date, cases                          as they stood on the day, daily or by weeks' last days
    targets.csv     id, population, week, end, truth         the final total of the week that ends on `end`
    forecasts.csv   id, model, week, q0.01 ... q0.99         `ensemble` and `baseline`

The score is the weighted interval score of log(1 + cases), so that every place counts alike. Places are split in two by
a hash of their names. Only the half called "tuning" may be used to choose the method's constants.
"""

import argparse
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ohmori_xl.api.frames import book_of
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.methods.forecast.projection import outlook_of, quantiles_of
from ohmori_xl.methods.forecast.track_record import score
from ohmori_xl.reading.counts.reader import read_counts
from ohmori_xl.reading.counts.series import Counts

WEEK = 7


@dataclass(frozen=True)
class Task:
    name: str
    counts: Counts
    targets: pd.DataFrame

    @property
    def hub(self) -> str:
        return self.name.split("_")[0]

    @property
    def half(self) -> str:
        place = self.name.rpartition("_")[0]
        return "held back" if zlib.crc32(place.encode()) % 2 else "tuning"


def tasks(folder: Path) -> Iterator[Task]:
    counts = pd.read_csv(folder / "counts.csv", parse_dates=["date"]).groupby("id")
    options = ReadOptions(cumulative=False, weeks="ending", missing="unknown")
    for name, targets in pd.read_csv(folder / "targets.csv", parse_dates=["end"]).groupby("id"):
        series = counts.get_group(name).set_index("date")["cases"]
        yield Task(str(name), read_counts(book_of(series), options), targets)


def our_quantiles(task: Task) -> np.ndarray:
    """A row for each target. Days of a week that the counts already hold are added as they are."""
    counts = task.counts
    stops = [counts.index_of(end.date()) + 1 for end in task.targets["end"]]
    outlook = outlook_of(counts, float(task.targets["population"].iloc[0]), max(stops) - len(counts.values), seed=0)
    known = np.tile(counts.filled()[:, np.newaxis], outlook.draws.shape[1])[-WEEK:]
    daily, first = np.vstack([known, outlook.draws]), len(counts.values) - WEEK
    return quantiles_of(np.array([daily[stop - WEEK - first : stop - first].sum(axis=0) for stop in stops]))


def scores(folder: Path, chosen: list[Task]) -> pd.DataFrame:
    """A row for each target and model."""
    theirs = pd.read_csv(folder / "forecasts.csv", index_col=["id", "week", "model"]).sort_index()
    rows = []
    for task in chosen:
        for target, ours in zip(task.targets.itertuples(), our_quantiles(task), strict=True):
            by_model = {"ours": ours} | dict(theirs.loc[task.name, target.week].iterrows())
            for model, quantiles in by_model.items():
                found = score(np.log1p(np.array([quantiles])), np.log1p([max(target.truth, 0)]))
                rows.append((task.hub, task.half, task.name, model, found.interval_score, found.in_wide_band))
    return pd.DataFrame(rows, columns=["hub", "half", "task", "model", "score", "in_band"])


def ratio(table: pd.DataFrame, model: str = "ours") -> float:
    """Of a model's mean score to the ensemble's."""
    means = table.groupby("model")["score"].mean()
    return float(means[model] / means["ensemble"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tuning", action="store_true", help="leave out the places that are held back")
    given = parser.parse_args()

    table = scores(given.folder, [task for task in tasks(given.folder) if task.half == "tuning" or not given.tuning])
    print("| Hub | Places | Tasks | Ours | The hub's baseline | In our 95% band | In the ensemble's |")
    for (hub, half), part in pd.concat([table, table.assign(half="all")]).groupby(["hub", "half"]):
        inside = part.groupby("model")["in_band"].mean()
        figures = f"{ratio(part):.2f} | {ratio(part, 'baseline'):.2f} | {inside['ours']:.0%} | {inside['ensemble']:.0%}"
        print(f"| {hub} | {half} | {part['task'].nunique()} | {figures} |")


if __name__ == "__main__":
    main()
