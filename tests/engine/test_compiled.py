"""The compiled back end against NumPy, and blocks against single runs, for every model."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ohmori_xl import ReadOptions
from ohmori_xl.engine import simulation
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.compiled import summaries as compiled
from ohmori_xl.engine.compiled.translation import TILE
from ohmori_xl.engine.definition import Kind, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.summaries import checked_summary, summarise
from ohmori_xl.engine.targets import Target
from ohmori_xl.models import MODELS
from ohmori_xl.reading.inputs.reader import read_file
from tests import foreign
from tests.helpers import ROOT, cli, model_cell
from tests.lifting.helpers import fill_down, table

needs_numba = pytest.mark.skipif(
    not (importlib.util.find_spec("numba") or os.environ.get("CI")), reason="needs the extra `fast`"
)
SIZE = TILE + 50  # one tile and part of another
_OHMORI = {
    "TN1": (3e5, 1e6), "P1": (1, 500), "pfc": (0.8, 3), "lp": (1, 8), "rp": (8, 20), "rpI": (1, 25), "syr": (0, 1),
    "icf": (0.5, 1.2), "alI": (0, 1.5), "al": (0, 1.5), "alV": (0, 1.5), "v": (0.1, 0.5), "b": (0, 0.1),
    "T": (0, 3000), "bp": (0, 12), "i": (0, 1), "fr": (0, 0.05), "frI": (0, 0.1), "NAP": (-1e4, 1e4), "UP": (0, 50),
}  # fmt: skip
SPANS = {
    "ohmori": _OHMORI,
    "planning": _OHMORI
    | {"T": (0, 60_000), "doses": (0, 4000), "ve": (0, 1), "h": (0, 1), "stay": (1, 40), "P_min": (0.1, 3)},
    "seir": {"E0": (1e-6, 1e-3), "R0": (1.5, 4), "R_m": (0.5, 4), "t_E": (2, 7), "t_I": (2, 7), "v": (0, 0.01)},
    "rn-excel": {"S1": (1, 900), "tau": (3, 15), "m": (0.7, 2.5), "Q": (0, 9e7), "w": (0, 1), "S_obs": (0, 500)},
    "siqr": {"I0": (1, 50), "beta": (0.3, 1.5), "gamma": (0, 0.3), "q": (0, 0.6), "q_prime": (0, 0.5)},
}

# Wide enough to raise the alerts that those leave out.
_EXTREME_OHMORI = {"pfc": (0, 9), "NAP": (-5e5, 1e5), "UP": (0, 1), "T": (0, 10), "syr": (0.5, 1)}
EXTREMES = {
    "ohmori": _EXTREME_OHMORI,
    "planning": _EXTREME_OHMORI,
    "seir": {"v": (0, 0.4)},
    "rn-excel": {},
    "siqr": {"beta": (0.3, 3)},
}


def random_block(name, seed, extreme=False):
    """Every input changes twice. For odd seeds all scenarios share their periods, which takes other paths."""
    model, draw = MODELS[name], np.random.default_rng(seed)
    shared = {Target(symbol): choices[seed // 2 % len(choices)] for symbol, choices in model.choices.items()}
    varied = {}
    for symbol, (low, high) in (SPANS[name] | (EXTREMES[name] if extreme else {})).items():
        column = model.inputs[symbol]
        for day in [1] if column.kind is Kind.INITIAL else [1, draw.integers(5, 40), draw.integers(41, 80)]:
            target, values = Target(symbol, int(day)), draw.uniform(low, high, SIZE)
            if column.unit is not Unit.PERIOD:
                varied[target] = values
            elif seed % 2:
                shared[target] = round(values[0])
            else:
                varied[target] = values.round()
    return ScenarioBlock(Scenario.default(model, 400 if name == "rn-excel" else 170).changed(shared), varied)


def agreed_alerts(block, monkeypatch):
    """Holds the back ends to the same refusals, alerts and figures. Gives the alerts that only some scenarios raise."""
    monkeypatch.setenv(compiled.SWITCH, "never")
    by_numpy, refusals = checked_summary(block)
    monkeypatch.setenv(compiled.SWITCH, "always")
    assert compiled.compiled_for(block.base.model, 0)
    by_numba, its_refusals = checked_summary(block)

    np.testing.assert_equal(its_refusals, refusals)
    np.testing.assert_equal(by_numba.alert_days, by_numpy.alert_days)
    np.testing.assert_equal(by_numba.cut_off, by_numpy.cut_off)
    valid = ~np.any(list(refusals.values()), axis=0)  # no figure of the others is ever shown
    assert valid.sum() > SIZE / 10
    for key, values in by_numpy.figures.items():
        np.testing.assert_allclose(by_numba.figures[key][valid], values[valid], rtol=1e-9, atol=1e-6, err_msg=key)
    return {key for key, days in by_numpy.alert_days.items() if 0 < np.isnan(days).sum() < SIZE}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", MODELS)
def test_a_scenario_is_the_same_alone_as_in_a_block(name, seed):
    block = random_block(name, seed)
    results = list(block.base.model.results)
    daily = block.daily(results)
    for index in (0, SIZE - 1):
        alone = block.base.changed({target: values[index] for target, values in block.varied.items()})
        wanted = list(simulation.evaluate(alone, results).values())
        np.testing.assert_allclose(daily[:, :, index], wanted, rtol=1e-10, atol=1e-8)


@needs_numba
@pytest.mark.parametrize("name", [pytest.param(n, marks=() if n == "siqr" else pytest.mark.slow) for n in MODELS])
def test_both_back_ends_agree_on_random_inputs_that_raise_every_alert(name, monkeypatch):
    raised = set()
    for seed in range(8):
        raised |= agreed_alerts(random_block(name, seed, extreme=seed >= 4), monkeypatch)
    assert raised == {alert.key for alert in MODELS[name].alerts}


def block_of_workbook(equations, spans):
    base, draw = read_file(Path("a.xlsx"), ReadOptions(equations=equations)).scenario, np.random.default_rng(0)
    return ScenarioBlock(base, {Target(symbol): draw.uniform(*span, SIZE) for symbol, span in spans.items()})


@needs_numba
@pytest.mark.slow
@pytest.mark.parametrize("lag", ["fixed", "OFFSET"])
def test_both_back_ends_agree_on_a_hand_built_sheet(lag, monkeypatch):
    scenario = {"pfc": 1.5, "fr": 0.002, "frI": 0.01, "UP": {20: 5}, "T": {31: 1000}, "v": {61: 0.1}}
    foreign.Foreign(scenario, 120, lag, constants=("pfc", *foreign.CONSTANTS)).save("a.xlsx")
    block = block_of_workbook("sheet", {"pfc": (1, 2), "syr": (0.5, 1)})
    assert "negative_infected" in agreed_alerts(block, monkeypatch)


@needs_numba
@pytest.mark.slow
def test_both_back_ends_agree_on_a_rule_that_fails(monkeypatch):
    """Once P reaches the limit, syr is the root of a negative number. Before that, it may be above 1."""
    cli("template a.xlsx --formulas --days 40 --set P1=200 --set pfc=0.5")
    book = openpyxl.load_workbook("a.xlsx")
    book.create_sheet("Mine").append(["limit", 9_000])
    sheet = book["Model"]
    rule = f"=SQRT((Mine!$B$1-{model_cell(sheet, 'P', 1).coordinate})/10000)"
    fill_down(sheet, model_cell(sheet, "syr", 2).coordinate, rule, model_cell(sheet, "syr", 40).row)
    book.save("a.xlsx")
    block = block_of_workbook(None, {"pfc": (0.2, 2), "limit": (5_000, 12_000)})
    assert {"syr_error", "syr_out_of_range"} <= agreed_alerts(block, monkeypatch)


@needs_numba
@pytest.mark.slow
@pytest.mark.parametrize("name", ["ohmori", "planning"])
def test_the_longest_periods_work_beside_impossible_ones(name, monkeypatch):
    periods = np.array([365, 200, 1, -7, 1e300, 2.5, 366, np.inf])
    varied = {Target(s): periods for s, column in MODELS[name].inputs.items() if column.unit is Unit.PERIOD}
    beds = {Target("h"): 0.5} if name == "planning" else {}
    block = ScenarioBlock(
        Scenario.default(MODELS[name], 900).changed({Target("pfc"): 3, Target("T"): 50} | beds), varied
    )
    by_numpy = summarise(block)
    monkeypatch.setenv(compiled.SWITCH, "always")
    for key, values in summarise(block).figures.items():
        np.testing.assert_allclose(values[:3], by_numpy.figures[key][:3], rtol=1e-9, atol=1e-6, err_msg=key)


def test_it_is_used_for_large_jobs_unless_switched_off(monkeypatch):
    monkeypatch.setattr(compiled, "_compiled", lambda model, even_uncached: "loop")
    monkeypatch.delenv(compiled.SWITCH, raising=False)
    assert [compiled.compiled_for(MODELS["siqr"], work) for work in (10**6, 10**8)] == [None, "loop"]
    monkeypatch.setenv(compiled.SWITCH, "never")
    assert compiled.compiled_for(MODELS["siqr"], 10**12) is None


_REPORT = """
import sys
import numpy as np
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.compiled.summaries import compiled_for
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.summaries import summarise
from ohmori_xl.engine.targets import Target
from ohmori_xl.models import MODELS

block = ScenarioBlock(Scenario.default(MODELS["siqr"], 100), {Target("beta"): np.array([0.8])})
assert round(summarise(block, job_size={size}).figures["peak_F"][0]) == 218
found = compiled_for(MODELS["siqr"], {size} * 100)
if found and found.loop.stats.cache_hits:
    assert "scipy.linalg" not in sys.modules, "loading has become slow"
print("NumPy" if found is None else "loaded" if found.loop.stats.cache_hits else "compiled")
"""
_NO_WRITING = """
import numba.core.caching
def refuse(self): raise PermissionError
numba.core.caching._CacheLocator.ensure_cache_path = refuse
"""


def back_end_of_new_process(cache, size=10**6, before=""):
    environment = os.environ | {"OHMORI_XL_CACHE": str(cache), "NUMBA_CACHE_DIR": "", compiled.SWITCH: ""}
    command = [sys.executable, "-c", before + _REPORT.replace("{size}", str(size))]
    return subprocess.run(command, cwd=ROOT, env=environment, check=True, capture_output=True, text=True).stdout.strip()


def test_all_works_without_numba(tmp_path):
    assert back_end_of_new_process(tmp_path, before="import sys; sys.modules['numba'] = None") == "NumPy"


@needs_numba
@pytest.mark.slow
def test_the_loop_is_kept_on_disk_and_a_damaged_copy_is_replaced(tmp_path):
    assert [back_end_of_new_process(tmp_path) for _ in range(2)] == ["compiled", "loaded"]
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:100])
    assert [back_end_of_new_process(tmp_path) for _ in range(2)] == ["compiled", "loaded"]


@needs_numba
@pytest.mark.slow
def test_without_a_writable_cache_only_a_very_large_job_is_compiled(tmp_path):
    assert [back_end_of_new_process(tmp_path, size, _NO_WRITING) for size in (10**6, 10**7)] == ["NumPy", "compiled"]


@needs_numba
@pytest.mark.slow
def test_a_loaded_loop_finds_every_function_that_equations_may_call(tmp_path):
    """It is loaded without Numba's compiler, and a function that was missing would end the process."""
    calls = "+".join(f"{name}(B2/$E$1)" for name in ("TRUNC", "EXP", "LN", "INT", "SQRT", "SIN", "COS", "TANH", "ATAN"))
    table([["step", "x", None, "rate", 9], [1, 5]], {"A3": "=A2+1", "B3": f"={calls}+TAN(1/$E$1)+B2^0.3"}, 9)

    def swept(switch):
        environment = os.environ | {"OHMORI_XL_CACHE": str(tmp_path), "NUMBA_CACHE_DIR": "", compiled.SWITCH: switch}
        arguments = ["sweep", "a.xlsx", "--equations", "sheet", "--vary", "rate=8,9,10", "-o", "a.csv"]
        subprocess.run([sys.executable, "-m", "ohmori_xl", *arguments], env=environment, check=True)
        return pd.read_csv("a.csv")["final_x"].tolist()

    by_numpy, first_time, loaded = map(swept, ("never", "always", "always"))
    assert len(list(tmp_path.rglob("*.nbc"))) == 1
    assert loaded == first_time == pytest.approx(by_numpy, rel=1e-12)
