"""A start date, a unit or a column of days is heeded wherever it stands, and in other languages."""

from datetime import date

import pytest

from tests.helpers import save_rows
from tests.reading.helpers import inputs_of, question, steps_of

START = ["Start date", date(2021, 9, 1)]
CONSTANTS = [["TN1", 900_000], ["pfc", 1.8]]
MEASURES = [["date", "icf"], [date(2021, 9, 15), 0.75], [date(2021, 10, 13), 0.55]]
FROM_START, FROM_TABLE = {1: 1, 15: 0.75, 43: 0.55}, {1: 0.75, 29: 0.55}


def test_a_start_among_the_constants_on_another_sheet_is_day_1(tmp_path):
    path = save_rows(tmp_path / "a.xlsx", [START, *CONSTANTS], Measures=MEASURES)
    assert steps_of(path)["icf"] == FROM_START
    assert not inputs_of(path).ignored


def test_a_start_beside_the_table_is_day_1(tmp_path):
    rows = [[*row, None, *beside] for row, beside in zip(MEASURES, [CONSTANTS[0], START, CONSTANTS[1]], strict=True)]
    assert steps_of(save_rows(tmp_path / "a.xlsx", rows))["icf"] == FROM_START


@pytest.mark.parametrize("notes", [[START], [[START[0]], [START[1]]]])
def test_a_start_away_from_the_constants_is_asked_about(tmp_path, notes):
    path = save_rows(tmp_path / "a.xlsx", CONSTANTS, Measures=MEASURES, Notes=notes)
    assert [steps_of(path, **answer)["icf"] for answer in question(steps_of, path).answers] == [FROM_START, FROM_TABLE]


def with_unit(header, unit):
    return [["Paramètre", "Valeur", header], ["TN1", 780_000, "habitants"], ["rp", 2, "semaines"], ["T", 7000, unit]]


@pytest.mark.parametrize("header", ["Unité", "Mesure"])
@pytest.mark.parametrize(("unit", "tests"), [("par semaine", 1000), ("pro Woche", 1000), ("par jour", 7000)])
def test_a_rate_in_another_language_is_converted(header, unit, tests):
    assert steps_of(with_unit(header, unit)) == {"TN1": {1: 780_000}, "rp": {1: 14}, "T": {1: tests}}


@pytest.mark.parametrize("header", ["Unité", "Mesure"])
@pytest.mark.parametrize("unit", ["hebdomadaire", "pruebas hechas a la semana", "al mes", "par an", "en 7 jours"])
def test_another_time_among_units_is_asked_about(header, unit):
    rows = with_unit(header, unit)
    assert [steps_of(rows, **answer)["T"] for answer in question(steps_of, rows).answers] == [{1: 1000}, {1: 7000}]


def test_a_list_of_changes_has_units_in_another_language():
    assert steps_of("day,parameter,value,Unité / 1,pfc,2, / 1,T,700,par semaine")["T"] == {1: 100}


def test_a_list_of_changes_has_days_in_another_language():
    source = "parametro,valor,dia_inicio / pfc,1.9,1 / icf,1,1 / icf,0.6,30"
    assert steps_of(source)["icf"] == {1: 1, 30: 0.6}
    unknown = source.replace("dia_inicio", "dia_da_medida")
    assert steps_of(unknown, **question(steps_of, unknown).answers[0])["icf"] == {1: 1, 30: 0.6}
    assert "head the column of its days" in question(steps_of, source.replace("dia_inicio", "kun"), values="valor").text
