"""The compiled back end against NumPy, and blocks against single runs, for every model."""

import importlib.util
import os
import subprocess
import sys

import numpy as np
import pytest

from ohmori_xl.engine import simulation
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.compiled import summaries as compiled
from ohmori_xl.engine.definition import Kind, Unit
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.summaries import summarise
from ohmori_xl.engine.targets import Target
from ohmori_xl.models import MODELS
from tests.helpers import ROOT

needs_numba = pytest.mark.skipif(
    not (importlib.util.find_spec("numba") or os.environ.get("CI")), reason="needs the extra `fast`"
)
SIZE = 150  # two tiles and part of a third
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


def random_block(name, seed):
    """Every input changes twice. For odd seeds all scenarios share their periods, which takes other paths."""
    model, draw = MODELS[name], np.random.default_rng(seed)
    shared = {Target(symbol): choices[seed // 2 % len(choices)] for symbol, choices in model.choices.items()}
    varied = {}
    for symbol, (low, high) in SPANS[name].items():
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


def assert_same_summaries(one, other):
    for key, values in other.figures.items():
        np.testing.assert_allclose(one.figures[key], values, rtol=1e-9, atol=1e-6, err_msg=key)
    np.testing.assert_equal(one.alert_days, other.alert_days)
    np.testing.assert_equal(one.cut_off, other.cut_off)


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
def test_both_back_ends_agree_on_random_inputs(name, monkeypatch):
    for seed in range(4):
        block = random_block(name, seed)
        monkeypatch.setenv(compiled.SWITCH, "never")
        by_numpy = summarise(block)
        monkeypatch.setenv(compiled.SWITCH, "always")
        assert_same_summaries(compiled.compiled_for(MODELS[name], 0).summarise(block), by_numpy)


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
