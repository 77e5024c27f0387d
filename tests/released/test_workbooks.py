"""A workbook that a released version wrote opens, whole, in this one. The files are never regenerated."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from ohmori_xl.models import MODELS
from tests import planning_oracle
from tests.helpers import ROOT, assert_same_results, cli, edit, expected, parts, stored_results

RELEASED = ROOT / "tests/released"
LIVE = [f"live-{model}" for model in MODELS]
WITH_RESULTS = [*LIVE, "run", "solve", "fit", "forecast", "inchworm"]


def assert_nothing_is_reported_as_edited(told):
    assert not [word for word in ("edited", "rearranged", "replaced") if word in told]


@pytest.mark.parametrize("name", WITH_RESULTS)
def test_a_workbook_of_e3f9ad3_gives_its_own_results_again_and_keeps_its_sheets(name):
    released = Path(shutil.copy(RELEASED / f"e3f9ad3/{name}.xlsx", "a.xlsx"))
    assert_nothing_is_reported_as_edited(cli("run a.xlsx --formulas -o b.xlsx").stderr)
    assert_same_results(stored_results("b.xlsx"), stored_results(released).select_dtypes("number"))
    assert openpyxl.load_workbook("b.xlsx").sheetnames == openpyxl.load_workbook(released).sheetnames


@pytest.mark.parametrize("name", LIVE)
def test_a_live_workbook_of_e3f9ad3_passes_verify(name):
    assert "PASS" in cli("verify", RELEASED / f"e3f9ad3/{name}.xlsx").stdout


@pytest.mark.parametrize("model", MODELS)
def test_a_template_of_e3f9ad3_holds_the_defaults(model):
    cli("run -o released.csv", RELEASED / f"e3f9ad3/template-{model}.xlsx")
    cli(f"template new.xlsx --model {model} --days 12")
    cli("run new.xlsx -o new.csv")
    assert Path("released.csv").read_text() == Path("new.csv").read_text()


@pytest.mark.parametrize("name", ["batch", "comparison", "rt", "spatial", "sweep", "verify"])
def test_a_report_of_e3f9ad3_is_kept_when_a_command_writes_in_its_place(name):
    shutil.copy(RELEASED / f"e3f9ad3/{name}.xlsx", "a.xlsx")
    cli("spatial --runs 1 -o a.xlsx")
    assert parts("a-kept-1.xlsx") == parts(RELEASED / f"e3f9ad3/{name}.xlsx")


class TestFormat1:
    """Version 0.1.0 wrote `live` and `linked`, and 0.2.0 the others."""

    @pytest.fixture(autouse=True)
    def _copies(self):
        shutil.copytree(RELEASED / "format-1", ".", dirs_exist_ok=True)

    def test_a_live_workbook(self):
        cli("verify live.xlsx")
        assert "Warning" not in cli("run live.xlsx --formulas --in-place").stderr.partition("Warning: The epidemic")[0]
        assert_same_results(
            stored_results("live.xlsx"), expected({"pfc": 2, "frI": 0.1, "syr": {9: 0.8}, "deaths": "once"}, 20)
        )
        assert len(parts("live.xlsx")) == len(parts(RELEASED / "format-1/live.xlsx"))

    def test_a_workbook_that_keeps_its_inputs_on_the_users_sheet(self):
        cli("run", edit(Path("linked.xlsx"), {"B2": 3}, "Inputs"), "--days", "20")
        assert_same_results(stored_results("linked-results.xlsx"), expected({"pfc": 3, "T": {5: 100}}, 20))

    def test_a_workbook_that_remembers_a_unit_and_a_start(self):
        cli("run", edit(Path("with-options.xlsx"), {"C2": 2}, "Inputs"), "--days", "20", "-o", "out.xlsx")
        results = stored_results("out.xlsx")
        assert_same_results(results, expected({"pfc": {1: 1.5, 10: 1.2}, "fr": 0.02}, 20))
        assert results["date"][1] == pd.Timestamp("2021-04-01")

    def test_a_planning_workbook(self):
        cli("run planning.xlsx --formulas --in-place")
        inputs = planning_oracle.daily_inputs({"pfc": 2, "h": 0.05, "doses": {5: 1000}}, 20)
        wanted = pd.DataFrame(planning_oracle.simulate(inputs, "standard"))
        assert_same_results(stored_results("planning.xlsx"), wanted)

    def test_an_untouched_further_sheet_is_known_as_ours(self):
        cli("solve solved.xlsx --vary icf@10=0:1 --target peak_P<=3 -o out.xlsx")
        assert sorted(openpyxl.load_workbook("out.xlsx").sheetnames) == ["Model", "Solve", "Summary", "Variables"]
