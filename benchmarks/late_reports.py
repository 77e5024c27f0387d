"""How well `rt` copes with incomplete last days: the latest R of each edition, beside the final R of the same day.

    python -m benchmarks.late_reports EDITIONS.csv FINAL.csv

The first file has the columns `edition`, `date` and `cases`, and the second `date` and `cases`.
"""

import argparse
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from ohmori_xl.methods.rt import rt_table, serial_interval
from ohmori_xl.reading.counts.series import Counts


def counts_of(editions: pd.DataFrame) -> Counts:
    """From a column for each edition, and a row a day."""
    editions = editions.dropna(how="all")
    latest = Counts("cases", editions.ffill(axis=1).iloc[:, -1].to_numpy(float), date.fromisoformat(editions.index[0]))
    if editions.shape[1] == 1:
        return latest
    return replace(latest, editions={date.fromisoformat(each): editions[each].to_numpy(float) for each in editions})


def estimates(counts: Counts, incomplete: int | None) -> pd.DataFrame:
    table = rt_table(counts, counts.between(None, None), serial_interval(None), incomplete)
    return pd.DataFrame(table.columns).set_index("date")


def scores(editions_file: Path, final_file: Path) -> pd.DataFrame:
    editions = pd.read_csv(editions_file).pivot_table("cases", "date", "edition")
    final = pd.read_csv(final_file, index_col="date")[["cases"]]
    truth, rows = estimates(counts_of(final), 0), []
    for place, edition in enumerate(editions):
        ways = {
            "As they stand": (editions[[edition]], 0),
            "Without the last three days": (editions[[edition]], 3),
            "One edition": (editions[[edition]], None),
            "Two editions": (editions.iloc[:, max(place - 1, 0) : place + 1], None),
            "All editions so far": (editions.iloc[:, : place + 1], None),
            "The final counts": (final.loc[: editions[edition].last_valid_index()], None),
        }
        for way, (table, incomplete) in ways.items():
            found = estimates(counts_of(table), incomplete)
            latest = found.dropna(subset="R").iloc[-1]
            true, left_out = truth.loc[latest.name], (found["R_doubt"] == "incomplete").sum()
            rows.append(
                {
                    "way": way,
                    "flagged": left_out > 0,
                    "days left out": left_out,
                    "error": abs(latest["R"] - true["R"]),
                    "error on the last day": abs(latest["R"] - truth.loc[found.index[-1], "R"]),
                    "in interval": latest["R_low"] <= true["R"] <= latest["R_high"],
                    "called falling": latest["R_high"] < 1 < true["R_low"],
                }
            )
    return pd.DataFrame(rows).groupby("way", sort=False).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("editions", type=Path)
    parser.add_argument("final", type=Path)
    given = parser.parse_args()
    print(scores(given.editions, given.final).round(3).to_string())


if __name__ == "__main__":
    main()
