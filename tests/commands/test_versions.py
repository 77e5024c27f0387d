"""A block with several columns of values, in the commands."""

from pathlib import Path

import pytest

from tests.helpers import cli, cli_json, edit, save_rows
from tests.reading.inputs.test_meaning import case, values_of


def test_a_workbook_remembers_the_version_and_is_linked_to_it():
    save_rows("a.xlsx", [["Parameter", "Old", "New"], ["pfc", 1.2, 1.5], ["lp", 5, 4]])
    cli("run a.xlsx --values New --formulas --days 20 -o b.xlsx")
    assert values_of(Path(edit("b.xlsx", {"B2": 3, "C2": 2}, "Inputs")))["pfc"] == 2


@pytest.mark.parametrize("name", ["scenario-columns", "long-scenarios", "low-base-high"])
def test_sweep_takes_the_versions_as_scenarios(name):
    cli("sweep --days 200 -o all.csv", case(name))
    header, *rows = (line.split(",") for line in Path("all.csv").read_text(encoding="utf-8-sig").splitlines())
    assert len(rows) == 3
    for row in rows:
        alone = cli_json("run --days 200 -o one.csv", case(name), "--values", row[0])["summary"]
        assert float(row[header.index("peak_P")]) == pytest.approx(alone["peak_P"], rel=1e-12)
