"""A later format can add a figure and a setting with one Migration, and workbooks of format 1 follow it."""

import shutil
from dataclasses import replace

import openpyxl
import pytest

from ohmori_xl.engine.definition import Figure, Measure, Setting, Unit
from ohmori_xl.format import versions
from ohmori_xl.models import MODELS
from tests.helpers import ROOT, cli, edit, expected, refusal, stored_summary

ADDED = "Symptomatic: peak"


@pytest.fixture
def next_format(monkeypatch):
    model = MODELS["ohmori"]
    figures = (Figure("peak_PI", ADDED, Unit.PEOPLE, Measure.PEAK, "PI"), *model.figures)
    settings = (Setting("season", ("none", "winter"), "An example."), *model.settings)
    monkeypatch.setitem(MODELS, "ohmori", replace(model, figures=figures, settings=settings))
    added = versions.Migration(versions.newest_format("ohmori") + 1, "ohmori", ("peak_PI", "season"))
    monkeypatch.setattr(versions, "MIGRATIONS", [*versions.MIGRATIONS, added])
    shutil.copy(ROOT / "tests/released/format-1/live.xlsx", "a.xlsx")


def first_column(path, sheet):
    return {cell.row: cell.value for cell in openpyxl.load_workbook(path)[sheet]["A"][3:] if cell.value}


def test_what_is_added_goes_after_all_that_had_a_place(next_format):
    told = cli("run a.xlsx --formulas -o b.xlsx").stderr
    assert "rearranged" not in told
    assert "edited" not in told
    for sheet in ("Summary", "Variables"):
        before, after = first_column("a.xlsx", sheet), first_column("b.xlsx", sheet)
        labels = {row: text for row, text in before.items() if len(text) < 50}  # not the warnings or the version
        assert labels.items() <= after.items()
        assert "season" in after.values()
    wanted = expected({"pfc": 2, "frI": 0.1, "syr": {9: 0.8}, "deaths": "once"}, 20)["PI"].max()
    assert stored_summary("b.xlsx")[ADDED] == pytest.approx(wanted)
    assert stored_summary("b.xlsx")["deaths"] == "once"
    assert "rearranged" not in cli("run b.xlsx --formulas --in-place").stderr


def test_the_users_cells_are_not_written_over_to_make_room(next_format):
    row = max(first_column("a.xlsx", "Summary")) + 3
    edit("a.xlsx", {f"A{row}": "my note"}, "Summary")
    cli("run a.xlsx --formulas -o b.xlsx")
    assert first_column("b.xlsx", "Summary")[row] == "my note"
    assert ADDED in stored_summary("b.xlsx", "Summary 2")


def test_a_newer_format_is_refused(next_format, monkeypatch):
    cli("run a.xlsx -o b.xlsx")
    monkeypatch.setattr(versions, "MIGRATIONS", versions.MIGRATIONS[:-1])
    assert "newer" in refusal("run b.xlsx")


def test_a_migration_of_one_model_leaves_the_others_in_their_format(next_format, monkeypatch):
    cli("template b.xlsx --model planning --days 5")
    assert any("Workbook format 1." in text for text in first_column("b.xlsx", "Summary").values())
    monkeypatch.setattr(versions, "MIGRATIONS", versions.MIGRATIONS[:-1])  # a colleague's older copy
    assert "newer" not in cli("run b.xlsx").stderr
