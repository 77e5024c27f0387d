"""The SIQR paper's two experiments on a grid. Our assumptions are in docs/models/siqr.md."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve

from ohmori_xl.base.errors import InputError
from ohmori_xl.engine.values import Floats

MOST_RUNS = 5_000
_RECOVERY = 0.08  # a day, in both
_AUTOMATON_SIDE, _AUTOMATON_DAYS = 40, 101
SEEDS = {
    "clustered": ((20, 20), (19, 20), (21, 20), (20, 19), (20, 21)),
    "dispersed": ((20, 20), (10, 10), (10, 30), (30, 10), (30, 30)),
}
_GRID_SIDE, _PEOPLE_IN_A_CELL, _GRID_DAYS, _STEPS_A_DAY, _INFECTION = 21, 10, 100, 10, 0.4
SUSCEPTIBLE, INFECTED, RECOVERED = 0, 1, 2
CURVE_COLUMNS = ["experiment", "case", "t", "S", "I", "R"]


@dataclass(frozen=True)
class Experiment:
    name: str
    times: Floats  # in days
    curves: Floats  # S, I and R, by time
    peak: float
    peak_time: float
    pictures: Floats | None  # the grid on each whole day


Experiments = Mapping[str, Sequence[Experiment]]


def automaton(seeding: str, chance: float = 1.0, runs: int = 200, seed: int = 0) -> Experiment:
    """The curves, the peak and its day are means over the runs. The pictures are of the first run."""
    random = np.random.default_rng(seed)
    cells = np.full((runs, _AUTOMATON_SIDE, _AUTOMATON_SIDE), SUSCEPTIBLE, dtype=np.int8)
    for row, column in SEEDS[seeding]:
        cells[:, row, column] = INFECTED
    chance_by_neighbours = 1 - (1 - chance) ** np.arange(10)
    counts, pictures = [], []
    for _ in range(_AUTOMATON_DAYS):
        counts.append([(cells == state).sum(axis=(1, 2)) for state in (SUSCEPTIBLE, INFECTED, RECOVERED)])
        pictures.append(cells[0].copy())
        infected, luck = cells == INFECTED, random.random(cells.shape, dtype=np.float32)
        neighbours = convolve(infected.astype(np.int8), np.ones((1, 3, 3), dtype=np.int8), mode="constant")
        cells[(cells == SUSCEPTIBLE) & (luck < chance_by_neighbours[neighbours])] = INFECTED
        cells[infected & (luck < _RECOVERY)] = RECOVERED
    by_run = np.array(counts, dtype=float)
    peak, peak_day = by_run[:, INFECTED].max(axis=0).mean(), by_run[:, INFECTED].argmax(axis=0).mean()
    times = np.arange(_AUTOMATON_DAYS, dtype=float)
    return Experiment(
        seeding, times, by_run.mean(axis=2).T, float(peak), float(peak_day), np.array(pictures, dtype=float)
    )


def gridded_sir(*, uniform: bool) -> Experiment:
    """One case, in the central cell. Spread evenly over all cells instead, it gives plain SIR."""
    shape, block = (_GRID_SIDE, _GRID_SIDE), np.ones((3, 3))
    infected = np.full(shape, 1 / _GRID_SIDE**2) if uniform else np.zeros(shape)
    if not uniform:
        infected[_GRID_SIDE // 2, _GRID_SIDE // 2] = 1
    susceptible = _PEOPLE_IN_A_CELL - infected
    people_nearby = convolve(np.full(shape, float(_PEOPLE_IN_A_CELL)), block, mode="constant")
    totals, pictures = [], []
    for step in range(_GRID_DAYS * _STEPS_A_DAY + 1):
        totals.append((susceptible.sum(), infected.sum(), (_PEOPLE_IN_A_CELL - susceptible - infected).sum()))
        if step % _STEPS_A_DAY == 0:
            pictures.append(infected)
        infections = _INFECTION * susceptible * convolve(infected, block, mode="constant") / people_nearby
        susceptible = susceptible - infections / _STEPS_A_DAY
        infected = infected + (infections - _RECOVERY * infected) / _STEPS_A_DAY
    curves, times = np.array(totals).T, np.arange(len(totals), dtype=float) / _STEPS_A_DAY
    top = curves[INFECTED].argmax()
    shown = None if uniform else np.array(pictures)
    return Experiment(
        "plain SIR" if uniform else "grid", times, curves, float(curves[INFECTED, top]), float(times[top]), shown
    )


def both_experiments(chance: float = 1.0, runs: int = 200, seed: int = 0) -> Experiments:
    if not (0 <= chance <= 1 and 1 <= runs <= MOST_RUNS):
        raise InputError(f"the chance must be from 0 to 1, and the runs from 1 to {MOST_RUNS:,}.")
    return {
        "Automaton": [automaton(seeding, chance, runs, seed) for seeding in SEEDS],
        "Gridded SIR": [gridded_sir(uniform=True), gridded_sir(uniform=False)],
    }


def curve_rows(experiments: Experiments) -> Iterator[tuple[object, ...]]:
    """Every curve in one long table, under CURVE_COLUMNS."""
    for title, cases in experiments.items():
        for case in cases:
            yield from (
                (title, case.name, *row) for row in zip(case.times.tolist(), *case.curves.tolist(), strict=True)
            )
