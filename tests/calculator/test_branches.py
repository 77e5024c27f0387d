import pytest

from ohmori_xl.calculator.evaluator import Evaluator
from ohmori_xl.calculator.syntax import Call
from tests.calculator.test_calculator import book_of


def taken_by(formula):
    book = book_of({"A1": 1, "A2": 5, "A3": -2, "B1": f"={formula}"})
    evaluator = Evaluator(book)
    evaluator.taken = {}
    evaluator.value(book.sheets[0], 1, 2)
    return [(branch, rows[1][0]) for (branch, *_), rows in evaluator.taken.items()]


@pytest.mark.parametrize(
    ("formula", "ways"),
    [
        ("IF(A1>0,1,MIN(A1,A2))", {">": [1]}),
        ("IF(A1-1,1,MIN(A2,A1))", {"IF": [0], "MIN": [1]}),
        ("MAX(A1:A3)", {}),
        ("MAX(0,A1:A3)", {"MAX": [1]}),
        ("ABS(A3)*(A1=2)", {"ABS": [1], "=": [0]}),
        ("SUMPRODUCT((A1:A3>0)*A1:A3)", {">": [0, 1]}),
        ("SUMPRODUCT(ABS(A1:A2))", {"ABS": [0]}),
        ("IFERROR(1/(A1-1),0)", {"IFERROR": [1]}),
        ("IFS(A1>1,1,A1<=1,2)", {">": [0]}),
        ("CHOOSE(A1+1,7,8,9)", {"CHOOSE": [1]}),
        ("SWITCH(A2,1,7,8)", {"SWITCH": [1]}),
    ],
)
def test_the_way_that_each_branch_went_is_recorded(formula, ways):
    found = {branch.name: [way for way in range(branch.ways) if bits >> way & 1] for branch, bits in taken_by(formula)}
    assert found == ways


@pytest.mark.parametrize("text", ["MIN(A1-(A2-A3), 2^(A1+1)*-(A2+1), (A1+A2)/A3%)", "(A1+1)*2>=A2/(A1*A3)"])
def test_a_branch_is_spelled_as_it_was_written(text):
    ((branch, _),) = taken_by(text)
    assert branch.text_of(Call(branch.name, branch.parts)) == text
