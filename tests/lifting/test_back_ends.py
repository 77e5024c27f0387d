"""Lifted equations in NumPy, Numba and other processes, and what of a file may reach their code."""

import builtins
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from ohmori_xl import ReadOptions
from ohmori_xl.cli import commands
from ohmori_xl.engine.blocks import ScenarioBlock
from ohmori_xl.engine.compiled.summaries import SWITCH, compiled_for
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.engine.summaries import summarise
from ohmori_xl.engine.targets import Target
from ohmori_xl.lifting import functions, terms
from ohmori_xl.reading.inputs.reader import read_file
from tests.helpers import cli, cli_json, refusal
from tests.lifting.helpers import as_csv, table
from tests.lifting.test_against_libreoffice import edited, write_base

VARIED = {"pfc": [1.2, 1.6, 2.4], "lp": [2, 3, 4], "delay": [1, 4, 2], "limit": [100, 900, 5000]}


def assert_block_gives_its_single_runs(seed):
    write_base()
    _, equations = edited(seed)
    base = read_file(Path(f"edited{seed}.xlsx"), ReadOptions(equations=equations)).scenario
    varied = {Target(s): np.array(values, dtype=float) for s, values in VARIED.items() if s in base.values}
    summary = summarise(ScenarioBlock(pickle.loads(pickle.dumps(base)), varied))
    for index in range(3):
        alone = simulate(base.changed({target: values[index] for target, values in varied.items()})).figures
        in_block = {key: values[index] for key, values in summary.figures.items()}
        wanted = {key: np.nan if value is None else value for key, value in alone.items()}
        assert in_block == pytest.approx(wanted, rel=1e-9, abs=1e-6, nan_ok=True)
    return base.model


@pytest.mark.parametrize("seed", [1, 3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 24))])
def test_numpy(seed):
    assert_block_gives_its_single_runs(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, 4, 10])
def test_numba(seed, monkeypatch):
    monkeypatch.setenv(SWITCH, "always")
    assert compiled_for(assert_block_gives_its_single_runs(seed), 1)


HOSTILE = ["x'); import os; os.mkdir('pwned') #", "__import__('os').mkdir('pwned')", "column_2", "n < 0", "{0}\\pwned"]


@pytest.mark.parametrize("switch", ["never", pytest.param("always", marks=pytest.mark.slow)])
def test_no_text_from_a_file_reaches_the_code(switch, monkeypatch):
    sources, compile_source = [], builtins.compile

    def recording(source, *arguments, **named):
        sources.extend([source] * (isinstance(source, str) and "def loop" in source))
        return compile_source(source, *arguments, **named)

    monkeypatch.setattr(builtins, "compile", recording)
    monkeypatch.setenv(SWITCH, switch)
    rows = [["step", *HOSTILE, None, 'pwned"; #', 2], [1, 1, 1, 1, 1, 1]]
    filled = {"A3": "=A2+1", "B3": "=B2*$I$1", "C3": '=IF(IF(B3>4,"pwned()","")="pwned()",B3,C2)', "D3": "=D2+C3"}
    table(rows, filled | {"E3": "=E2+1", "F3": "=SUM(F$2:F2)"}, 9)
    swept, _ = as_csv("sweep a.xlsx --equations sheet --vary I1=2,3")
    assert swept[f"final_{HOSTILE[0]}"].tolist() == [2**7, 3**7]
    assert swept["final_n < 0 (E)"].tolist() == [8, 8]
    assert sources
    assert not [source for source in sources if re.search("pwned|import", source)]
    assert not Path("pwned").exists()


def test_the_calculator_catches_an_equation_that_is_wrong_only_on_other_inputs(monkeypatch):
    table([["step", "x", None, "rate", 1], [1, 5]], {"A3": "=A2+1", "B3": "=B2/$E$1"}, 9)
    monkeypatch.setitem(functions.ARITHMETIC, "/", terms.Term.__mul__)
    assert "Sheet!B3: this formula cannot be run: it gives" in refusal("run a.xlsx --equations sheet")


@pytest.mark.parametrize(
    "formula",
    [
        "=" + "(" * 200 + "B2" + "+1)" * 200,
        "=" + "+".join(["B2"] * 600),
        "=SUM(OFFSET(B2,0,0,-$E$1*1E+300,1))",
        "=SUMPRODUCT(G1:XFD1048576)+B2",
        "=SUM(A1:XFD2)",
        "=B2+B3",
        "=B2+E2",
        "=INDEX(G:G,B2)",
    ],
    ids=range(8),
)
def test_outsized_formulas_end_in_a_result_or_a_clear_refusal(formula):
    chain = [[*[None] * 4, f"=E{row + 1}+E{row + 1}"] for row in range(3, 60)]
    table([["step", "x", None, "rate", 1], [1, 5, None, None, "=E3+E3"], *chain], {"A3": "=A2+1", "B3": formula}, 200)
    result = CliRunner().invoke(commands, ["run", "a.xlsx", "--equations", "sheet"], catch_exceptions=False)
    assert result.exit_code == 0 or "this formula cannot be run" in result.stderr


def test_a_workbook_without_such_formulas_pays_nothing():
    table([["n", "pfc"], [1, 2], [9, 1]], {}, 0)
    cli("run a.xlsx --formulas -o b.xlsx")
    command = [sys.executable, "-X", "importtime", "-m", "ohmori_xl", "run", "b.xlsx", "--formulas"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "ohmori_xl.engine" in log
    assert "lifting" not in log
    assert cli_json("run b.xlsx")["formulas"] == {}
