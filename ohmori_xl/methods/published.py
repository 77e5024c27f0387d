"""The papers' printed figures beside the computed ones.

Those in published.json are from the tables and text of Ohmori's 2022 and 2023 papers. Of the companion papers, only
the figures that need no outside data are here.

Many are rough, or do not reproduce. Each is held to the value that the recurrence is known to give, within a
tolerance, and carries a reason wherever that is not what the paper prints.
"""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from importlib.resources import files
from typing import Any

import numpy as np

from ohmori_xl.base.errors import InputError
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.definition import Measure
from ohmori_xl.engine.measures import measure_of
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import Run, simulate
from ohmori_xl.engine.values import Floats
from ohmori_xl.methods.spatial import automaton, gridded_sir
from ohmori_xl.models import model_named
from ohmori_xl.models.ohmori import MODEL
from ohmori_xl.reading.changes import Adjustments, InputValues

DAYS = 2_400
_TOLERANCE = 1  # a person or a day


class Agreement(StrEnum):
    MATCHES = "matches"
    DIFFERS = "differs"  # as it is known to, for the reason given
    FAILS = "FAILS"

    @classmethod
    def of(cls, is_as_expected: bool, is_known_to_differ: bool) -> "Agreement":
        if not is_as_expected:
            return cls.FAILS
        return cls.DIFFERS if is_known_to_differ else cls.MATCHES


@dataclass(frozen=True)
class PublishedFigure:
    paper: str
    table: str
    case: str
    figure: str
    printed: str
    computed: float | None
    status: Agreement
    reason: str = ""
    decimals: int = 0


def published_cases() -> list[dict[str, Any]]:
    cases: list[dict[str, Any]] = json.loads(files(__package__).joinpath("published.json").read_text(encoding="utf-8"))
    return cases


def comparisons() -> Iterator[PublishedFigure]:
    cases = published_cases()
    changes = [Adjustments(case["inputs"]).changes(MODEL) for case in cases]
    targets = {target for each in changes for target in each}
    varied = {target: np.array([each.get(target, np.nan) for each in changes], dtype=float) for target in targets}
    columns = sorted({figure["column"] for case in cases for figure in case["figures"]})
    daily = ScenarioBlock(Scenario.default(MODEL, DAYS), varied).daily(columns)
    for index, case in enumerate(cases):
        results = dict(zip(columns, daily[:, :, index], strict=True))
        for figure in case["figures"]:
            yield _compare(case, figure, _candidates(figure, results))


def _end_day(daily: Floats) -> float:
    return measure_of(Measure.END_DAY, (daily >= 0.5).astype(float)) or np.nan


def _candidates(figure: dict[str, Any], results: dict[str, Floats]) -> Floats:
    """The values that would count as the figure, the usual one last."""
    daily, first = results[figure["column"]], figure.get("from_day", 1)
    match figure["measure"]:
        case "peak":
            return np.array([daily[first - 1 :].max()])
        case "peak_day":
            return np.array([daily[first - 1 :].argmax() + first], dtype=float)
        case "end_day":
            return np.array([_end_day(daily)])
        case "on_day":
            return daily[[figure["day"] - 1]]
    end = _end_day(results["P"])  # the author read slow tails at varying rows after it
    return daily[[-1 if np.isnan(end) else int(end) - 1, -1]]


def _compare(case: dict[str, Any], figure: dict[str, Any], candidates: Floats) -> PublishedFigure:
    # A figure that is known to differ must still give the value that was recorded for it.
    expected = np.atleast_1d(figure.get("computed", figure["printed"]))
    low, high = np.round(candidates.min()), np.round(candidates.max())
    agrees = low <= expected.max() + _TOLERANCE and high >= expected.min() - _TOLERANCE
    status = Agreement.of(agrees, is_known_to_differ="differs" in figure)
    name = f"{figure['column']} {figure['measure'].replace('_', ' ')} {figure.get('day', '')}".strip()
    name += f" from day {figure['from_day']}" if "from_day" in figure else ""
    printed = " to ".join(f"{value:,}" for value in np.atleast_1d(figure["printed"]).tolist())
    tail = figure["measure"] == "total" and agrees and abs(np.round(candidates[-1]) - expected[0]) > _TOLERANCE
    reason = figure.get("differs", f"read in the tail: {candidates[0]:,.0f} on the end day" if tail else "")
    return PublishedFigure(
        case["paper"], f"Table {case['table']}", case["name"], name, printed, float(candidates[-1]), status, reason
    )


@dataclass(frozen=True)
class _Section:
    paper: str
    title: str

    def figure(
        self, case: str, name: str, printed: str, computed: float | None, known: float, within: float, differs: str = ""
    ) -> PublishedFigure:
        agrees = computed is not None and abs(computed - known) <= within
        status = Agreement.of(agrees, is_known_to_differ=bool(differs))
        return PublishedFigure(
            self.paper, self.title, case, name, printed, computed, status, differs, _decimals_for(known)
        )


def _decimals_for(value: float) -> int:
    if value >= 1_000:
        return 0
    return 1 if value >= 10 else 4


def _run(model: str, days: int, values: InputValues) -> Run:
    return simulate(Adjustments(values).apply(Scenario.default(model_named(model), days))[0])


def seir() -> Iterator[PublishedFigure]:
    def figures(**values: float) -> dict[str, float | None]:
        return _run("seir", 1_500, values).figures

    figure = _Section("Omata and Mitsuya 2021", "herd immunity").figure
    yield figure("R0 2.5", "herd level", "60%", figures()["herd_level"], 0.6, 1e-12)
    yield figure("R0 2.5", "threshold of R_m", "just above 1.5", figures()["threshold"], 1.52715, 1e-4)
    yield figure("R_m 1.6", "final S", "below 0.4", figures(R_m=1.6)["final_S"], 0.3580, 0.001)
    yield figure("R_m 1.5", "final S", "above 0.4", figures(R_m=1.5)["final_S"], 0.4172, 0.001)
    yield figure("R_m 1.6, E0 1e-7", "T_h", "under 250", figures(R_m=1.6, E0=1e-7)["T_h"], 246.2, 0.5)
    yield figure("R_m 1.2", "final S", "about 0.65", figures(R_m=1.2)["final_S"], 0.686, 0.002, "only roughly")
    yield figure("v 0.001, R_m 1.5", "T_h", "about 500", figures(R_m=1.5, v=0.001)["T_h"], 473.5, 1)
    yield figure(
        "v 0.001, R_m 1", "T_h", "about 500", figures(R_m=1, v=0.001)["T_h"], 916.3, 1, "500 holds only near R_m 1.5"
    )
    yield figure(
        "v 0.02, R_m 1",
        "T_h",
        "about 100",
        figures(R_m=1, v=0.02)["T_h"],
        45.8,
        0.2,
        "no R_m gives more; v 0.01 gives 91.6",
    )
    results = _run("seir", 400, {"v": 0.005}).results
    yield figure("v 0.005", "S at the peak", "0.4", _at_peak(results["infected"], results["S"]), 0.400, 0.002)


def _at_peak(curve: np.ndarray, other: np.ndarray) -> float:
    """The peak falls between two days, where a parabola through the three highest has its top."""
    day = int(curve.argmax())
    before, top, after = curve[day - 1 : day + 2]
    return float(np.interp(day + (before - after) / (before - 2 * top + after) / 2, np.arange(len(other)), other))


def rn_excel() -> Iterator[PublishedFigure]:
    def effective(m: float, immune: float) -> float | None:
        return _run("rn-excel", 1, {"A": 100, "M1": immune, "m": m}).figures["final_R_e"]

    figure = _Section("Matsuda and Toki 2023", "without case data").figure
    yield figure("m 3, 40% immune", "R_e", "1.8", effective(3, 40), 1.8, 1e-12)
    yield figure("m 10, 90% immune", "R_e", "1, the threshold", effective(10, 90), 1, 1e-12)
    cases = _run("rn-excel", 31, {"A": 1e15, "m": {1: 8.7, 20: 20}}).results["S"]
    mean = float(cases[-1] / cases[0]) ** (10 / 30)  # the one m that gives the same growth in three generations
    yield figure("8.7 for 18 days, 20 for 12", "geometric mean", "12.2", mean, 12.14, 0.1)
    for alpha, known in ((0, 977_000), (1, 496_000)):
        history = dict.fromkeys(range(1, 11), 25_744.0)
        rebound = _run("rn-excel", 200, {"m": 12.2, "M1": 125.7e6 - 22.6e6, "alpha": alpha, "S_obs": history})
        reason = "it depends on alpha, which the paper does not give"
        yield figure(
            f"rebound, alpha {alpha}", "peak of S", "900,000", rebound.figures["peak_S"], known, 0.05 * known, reason
        )


def siqr() -> Iterator[PublishedFigure]:
    figure = _Section("SIQR with an effective population", "Tokyo's first wave").figure
    cases: dict[str, tuple[InputValues, float, float, int]] = {
        "N_a 10,000": ({}, 218.0, 4_882, 49),
        "N_a 25,000": ({"N_a": 25_000, "beta": 0.7}, 183.2, 7_604, 90),
        "N_a 50,000": ({"N_a": 50_000, "beta": 0.655}, 143.2, 9_838, 150),
        "N_a 13 million": ({"N_a": 13e6, "beta": 0.8671, "q": 0.46}, 406_916, 7_289_317, 40),
    }
    found = {case: _run("siqr", 600, values).figures for case, (values, *_) in cases.items()}
    (first, (_, peak, total, days)), *others = cases.items()
    yield figure(first, "peak of F", "200", found[first]["peak_F"], peak, 0.005 * peak, "only roughly")
    yield figure(first, "total of F", "5,000", found[first]["total_F"], total, 0.005 * total, "only roughly")
    yield figure(
        first, "duration", "60", found[first]["duration"], days, 1, "ours counts from 5% of the peak; from 1% it is 68"
    )
    for (case, (_, peak, total, days)), words in zip(others, ("too long", "far too long", "similar"), strict=True):
        yield figure(case, "duration", words, found[case]["duration"], days, 1)
        yield figure(case, "total of F", "too large", found[case]["total_F"], total, 0.005 * total)
        yield figure(case, "peak of F", "not 200", found[case]["peak_F"], peak, 0.005 * peak)

    figure = _Section("SIQR with an effective population", "on a grid (the paper gives only orderings)").figure
    yield figure("clustered seeds", "day of the peak", "later", automaton("clustered", runs=50).peak_time, 18.6, 1)
    yield figure("dispersed seeds", "day of the peak", "earlier", automaton("dispersed", runs=50).peak_time, 10.0, 1)
    plain, grid = gridded_sir(uniform=True), gridded_sir(uniform=False)
    yield figure("plain SIR", "peak of I", "higher", plain.peak, 2_118, 0.005 * 2_118)
    yield figure("gridded SIR", "peak of I", "lower", grid.peak, 1_723, 0.005 * 1_723)
    yield figure("plain SIR", "day of the peak", "earlier", plain.peak_time, 31.4, 0.2)
    yield figure("gridded SIR", "day of the peak", "later", grid.peak_time, 42.1, 0.2)


_BY_MODEL: dict[str, Callable[[], Iterable[PublishedFigure]]] = {
    "ohmori": comparisons,
    "seir": seir,
    "rn-excel": rn_excel,
    "siqr": siqr,
}


def reproduce(model: str | None = None) -> dict[str, list[PublishedFigure]]:
    if model is not None and model_named(model).name not in _BY_MODEL:
        raise InputError(f"{model} has no published figures to reproduce. Choose from: {', '.join(_BY_MODEL)}.")
    return {name: list(compare()) for name, compare in _BY_MODEL.items() if model in (None, name)}
