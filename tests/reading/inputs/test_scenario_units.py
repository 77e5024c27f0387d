"""Units on a sheet of named scenarios."""

import pytest

from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.engine.scenario import Scenario
from ohmori_xl.models import DEFAULT_MODEL
from ohmori_xl.reading.inputs.named_scenarios import read_named_scenarios
from ohmori_xl.reading.tables.cells import CellReader
from tests.reading.helpers import book_of, question


def values_of(text, **options):
    book = book_of(text)
    reader = CellReader(book, ReadOptions(**options))
    found = read_named_scenarios(book.sheets[0], Scenario.default(DEFAULT_MODEL), reader)
    return [value for policy in found.policies for value in policy.measures.values()]


@pytest.mark.parametrize(
    "text",
    [
        "scenario,fr (%),T (thousands)@30 / Base / A,0.5,2",
        "scenario,fr (%)@30,T / A,0.5%,2000",
        ",%,thousands / scenario,fr,T / A,0.5,2",
        "scenario,input,value,from / A,fr (%),0.5,1 / A,T per week,14000,30",
        "scenario,input,value,unit,from / A,fr,0.5,%,1 / A,T,2,thousand,30",
    ],
)
def test_units_are_applied(text):
    assert values_of(text) == [0.005, 2000]


def test_a_unit_that_cannot_be_converted_is_refused():
    assert "rp cannot be converted from 'months'" in question(values_of, "scenario,rp (months) / A,1").text
