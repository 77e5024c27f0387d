"""What a scenario gave on the days with counts when it was fitted to them. A later run is held against that."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from ohmori_xl.engine.values import Floats

_SPANS = 10  # before the last week; few enough for a document property, which holds 255 characters
_WEEK = 7


@dataclass(frozen=True)
class FittedCurve:
    symbol: str  # the result that was compared with the counts
    start: date | None  # of day 1
    edges: tuple[int, ...]  # of spans of days, counted from 0. The last is the number of the last day with a count
    totals: tuple[float, ...]  # of the result in each span

    @classmethod
    def of(cls, symbol: str, start: date | None, daily: Floats, days: range) -> "FittedCurve":
        """`days` are those with counts. The last week is a span of its own, since a forecast rests most on it."""
        earlier = np.linspace(days.start, max(days.stop - _WEEK, days.start), _SPANS + 1).astype(int).tolist()
        edges = tuple(sorted({*earlier, days.stop}))
        return cls(symbol, start, edges, tuple(float(daily[first:stop].sum()) for first, stop in pairwise(edges)))

    @property
    def last_day(self) -> int:
        return self.edges[-1]

    def as_text(self) -> str:
        edges, totals = ",".join(map(str, self.edges)), ",".join(f"{total:.6g}" for total in self.totals)
        return f"{self.symbol} {self.start or '-'} {edges} {totals}"

    @classmethod
    def from_text(cls, text: str) -> "FittedCurve":
        """It raises ValueError."""
        symbol, start, edges, totals = text.split()
        day_one = None if start == "-" else date.fromisoformat(start)
        curve = cls(symbol, day_one, tuple(map(int, edges.split(","))), tuple(map(float, totals.split(","))))
        if len(curve.edges) != len(curve.totals) + 1 or curve.edges[0] < 0 or min(np.diff(curve.edges)) < 1:
            raise ValueError(text)
        return curve
