import json
from dataclasses import replace

import pytest

import ohmori_xl
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.engine.simulation import simulate
from ohmori_xl.methods import published
from ohmori_xl.methods.published import DAYS, MODEL, published_cases
from ohmori_xl.reading.changes import Adjustments
from tests.helpers import cli


def test_564_of_579_figures_match_and_the_rest_have_reasons():
    table = ohmori_xl.reproduce("ohmori")
    assert table["status"].value_counts().to_dict() == {"matches": 564, "differs": 15}
    assert table.loc[table["status"] == "differs", "reason"].str.len().min() > 10


def test_the_command_covers_every_model():
    printed = cli("reproduce").stdout
    assert "Ohmori 2023, Table 2" in printed
    assert "differs: digits transposed" in printed
    assert printed.count(", 0 fail") == 4


def test_a_wrong_equation_fails(monkeypatch):
    bands = {
        name: [replace(each, equation=each.equation.replace("CAP - CPI", "CAP - CPI[n-1]")) for each in band]
        for name, band in MODEL.result_bands.items()
    }
    monkeypatch.setattr(published, "MODEL", replace(MODEL, result_bands=bands))
    assert "FAILS" in cli("reproduce --model ohmori", status=1).stdout


@pytest.mark.slow
def test_no_published_run_raises_a_warning():
    for case in published_cases():
        scenario, _ = Adjustments(case["inputs"]).apply(Scenario.default(MODEL, DAYS))
        assert simulate(scenario).warnings == [], case["name"]


def test_the_shipped_figures_are_the_reference_ones(shared):
    assert published_cases() == json.loads((shared / "ohmori-figures.json").read_text())
