"""The three companion models, against their papers' reproduced values and independent calculations."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import ohmori_xl
from ohmori_xl.engine import simulation
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.methods.spatial import automaton, gridded_sir
from ohmori_xl.models import MODELS
from ohmori_xl.reading.changes import Adjustments
from tests.helpers import ROOT, cli, cli_json, edit, quietly, schema_errors, simulate


def summary(model, **changes):
    return quietly(ohmori_xl.summarise, changes, model=model)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_every_command_serves_every_model(name):
    model = MODELS[name]
    level = list(model.input_bands.values())[1][0].symbol
    cli(f"template in/a.csv --model {name} --days 40")
    assert cli_json("run in/a.csv --formulas -o b.xlsx")["model"] == name
    assert cli_json("verify b.xlsx")["formulas_checked"] == 40 * len(model.results)
    symbol = model.headline.symbol
    (finding,) = ohmori_xl.verify(edit("b.xlsx", {(symbol, 9): "=1234"})).findings
    assert (finding.symbol, finding.day) == (symbol, 9)
    assert ohmori_xl.batch("in", "out")["model"].tolist() == [name]
    cli(f"sweep in/a.csv --vary {level}@5=0.9,1.1 -o s.csv")
    alone = cli_json(f"run in/a.csv --set {level}@5=1.1")["summary"]
    assert pd.read_csv("s.csv")[list(alone)].iloc[1].tolist() == pytest.approx(
        pd.Series(alone, dtype=float).tolist(), nan_ok=True
    )


def test_only_the_models_own_files_know_its_symbols():
    distinctive = re.compile(r"\b(rpI|frI|CDAS|CRAS|N_night|q_prime|R_m)\b")
    knowing = {
        path.stem if path.parent.name != "models" else "models"
        for path in (ROOT / "ohmori_xl").rglob("*.py")
        if distinctive.search(path.read_text(encoding="utf-8"))
    }
    assert knowing == {"models", "published", "reasons", "words"}  # printed equations; Japanese names


def solved_exactly(r_m, later, v, t_e=5.2, t_i=2.3):
    """S, E, I and R over 300 days, with R_m changing on day 51."""

    def slopes(t, state, reproduction):
        s, e, i, _ = state
        infections = reproduction / t_i * s * i
        return [-infections - v * s, infections - e / t_e, e / t_e - i / t_i, i / t_i + v * s]

    exact = {"rtol": 1e-9, "atol": 1e-30, "method": "DOP853"}
    first = solve_ivp(slopes, (0, 50), [1 - 1e-5, 1e-5, 0, 0], args=(r_m,), t_eval=range(51), **exact).y
    second = solve_ivp(slopes, (50, 299), first[:, -1], args=(later,), t_eval=range(51, 300), **exact).y
    return np.hstack([first, second])


@pytest.mark.parametrize(("r_m", "later", "v"), [(2.5, 2.5, 0), (3, 1.2, 0.005), (1.6, 2, 0.02)])
def test_seir_agrees_with_an_ode_solver(r_m, later, v):
    results = simulate({"R_m": {1: r_m, 51: later}, "v": v}, model="seir", days=300)
    np.testing.assert_allclose(results[["S", "E", "I", "R"]].T, solved_exactly(r_m, later, v), atol=2e-5, rtol=0)


@pytest.mark.slow
def test_seir_is_within_one_percent_unless_it_warns():
    draw, unwarned = np.random.default_rng(0), 0
    for _ in range(60):
        r_m, later, t_e, t_i = np.exp(draw.uniform(0, np.log([10, 10, 8, 8])))
        changes = {"R_m": {1: r_m, 51: later}, "t_E": t_e, "t_I": t_i}
        run = simulation.simulate(Adjustments(changes).apply(Scenario.default(MODELS["seir"], 300))[0])
        if not run.alerts:
            unwarned += 1
            for symbol, exact in zip("SEIR", solved_exactly(r_m, later, 0, t_e, t_i), strict=True):
                assert np.abs(run.results[symbol] - exact).max() < 0.01 * exact.max(), changes
    assert unwarned > 20


def test_seir_warns_where_a_day_is_too_long_a_step():
    with pytest.warns(ohmori_xl.OhmoriWarning, match="too fast.*R_m = 18"):
        ohmori_xl.simulate({"R_m": 18}, model="seir")


@pytest.mark.parametrize(("r_m", "days"), [(1.55, 213.9), (1.6, 182.0), (1.75, 139.6), (2, 105.5), (2.5, 74.0)])
def test_seir_time_to_herd_immunity(r_m, days):
    assert summary("seir", R_m=r_m)["T_h"] == pytest.approx(days, abs=0.5)


@pytest.mark.slow
def test_the_sample_sweep_maps_the_time_to_herd_immunity():
    cli("sweep --vary R_m=1,1.5,2.5 --vary v=0,0.001,0.01 --days 1000 -o s.xlsx", ROOT / "samples/herd-immunity.csv")
    rows = list(openpyxl.load_workbook("s.xlsx")["Heat map"].iter_rows(min_row=5, min_col=2, values_only=True))
    assert rows[0] == (None, pytest.approx(916.3, abs=1), pytest.approx(91.6, abs=0.2))
    assert rows[1][:2] == (None, pytest.approx(473.5, abs=1))


@pytest.mark.parametrize("vaccine", ["short", "full"])
def test_rn_excel_agrees_with_its_sums_written_out(vaccine):
    days, tau, population = 500, 7, 1e8
    vaccinated = np.minimum(np.arange(days) * 2e5, 5e7)
    cases = [10.0]
    for j in range(1, days):
        immune = 3 * (sum(cases[: max(0, j - tau + 1)]) - 0.2 * sum(cases[: max(0, j - tau - 364)]))
        effectiveness = np.interp(j - np.arange(j + 1), [0, 154], [0.75, 0.25])
        protected = np.diff(vaccinated[: j + 1], prepend=0) @ effectiveness
        if vaccine == "short":
            protected = 1.1 * 0.25 * vaccinated[j - 154] if j >= 154 else 0
        cases.append(cases[-1] * (1.6 * (population - immune - protected) / population) ** (1 / tau))
    changes = {
        "A": population,
        "m": 1.6,
        "tau": tau,
        "alpha": 2,
        "w": 0.2,
        "Q": dict(enumerate(vaccinated, 1)),
        "vaccine": vaccine,
    }
    np.testing.assert_allclose(simulate(changes, model="rn-excel", days=days)["S"], cases, rtol=1e-9)


@pytest.mark.parametrize(
    ("changes", "peak", "day", "total", "duration"),
    [
        ({}, 218.0, 40, 4_882, 49),
        ({"N_a": 25_000, "beta": 0.7}, 183.2, 73, 7_604, 90),
        ({"N_a": 50_000, "beta": 0.655}, 143.2, 117, 9_838, 150),
        ({"N_a": 13e6, "beta": 0.8671, "q": 0.46}, 406_916, 67, 7_289_317, 40),
    ],
)
def test_siqr(changes, peak, day, total, duration):
    found = summary("siqr", **changes)
    assert [found["peak_F"], found["total_F"]] == pytest.approx([peak, total], rel=0.005)
    assert (found["peak_day_F"] - 1, found["duration"]) == (day, duration)


def test_siqr_without_quarantine_is_sir():
    susceptible, infected, wanted = 9_999.0, 1.0, []
    for _ in range(80):
        wanted.append(infected)
        infections = 0.8 * susceptible * infected / 10_000
        susceptible, infected = susceptible - infections, infected + infections - 0.08 * infected
    results = simulate({"q": 0, "q_prime": 0}, model="siqr", days=80)
    np.testing.assert_allclose(results["I"], wanted, rtol=1e-12)
    assert not results["Q"].any()


@pytest.mark.parametrize(
    ("seeding", "chance", "peak", "day", "share", "days"),
    [
        ("clustered", 1, 990, 18.6, 0.03, 1),
        ("dispersed", 1, 1_193, 10.0, 0.03, 1),
        ("clustered", 0.1, 452, 50.2, 0.05, 2),
        ("dispersed", 0.1, 614, 28.8, 0.05, 2),
    ],
)
def test_the_automaton(seeding, chance, peak, day, share, days):
    found = automaton(seeding, chance)
    assert (found.peak, found.peak_time) == (pytest.approx(peak, rel=share), pytest.approx(day, abs=days))
    np.testing.assert_allclose(found.curves.sum(axis=0), 1_600)


@pytest.mark.parametrize(("uniform", "peak", "day"), [(True, 2_118, 31.4), (False, 1_723, 42.1)])
def test_the_gridded_sir(uniform, peak, day):
    found = gridded_sir(uniform=uniform)
    assert (found.peak, found.peak_time) == (pytest.approx(peak, rel=0.005), pytest.approx(day, abs=0.2))


@pytest.mark.slow
def test_spatial_writes_seeded_curves_and_a_picture():
    cli("spatial --runs 3")
    assert schema_errors("spatial.xlsx") == set()
    assert Path("spatial.png").read_bytes().startswith(b"\x89PNG")
    first = ohmori_xl.spatial(runs=3, seed=5)
    assert first.equals(ohmori_xl.spatial(runs=3, seed=5))
    assert not first.equals(ohmori_xl.spatial(runs=3, seed=6))
