"""Whatever a formula asks for, the calculator gives the right value or a reason, after little work."""

import random
import tracemalloc

import pytest

from ohmori_xl.base.errors import InputError
from ohmori_xl.calculator import cells
from ohmori_xl.calculator.evaluator import Evaluator, Unevaluated
from ohmori_xl.calculator.functions import FUNCTIONS
from ohmori_xl.files.book import Book, ErrorValue, Sheet
from tests.calculator.test_agreement import TRUSTED
from tests.calculator.test_calculator import book_of
from tests.helpers import refusal, save_rows, understood

NUM, VALUE = ErrorValue("#NUM!"), ErrorValue("#VALUE!")
FAR = {"A1": 1.0, "XFD1048576": 2.0}
DOUBLING = {f"name{level}x": f"name{level + 1}x+name{level + 1}x+name{level + 1}x" for level in range(19)}


@pytest.fixture
def small_reserve(monkeypatch):
    monkeypatch.setattr(cells, "RESERVE", 100_000)


def value_of(formula, names=None, **sheets):
    book = book_of({"A1": f"={formula}"}, names, **sheets)
    return Evaluator(book).value(book.sheets[0], 1, 1)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("SUM(Far!1:1)", 1), ("SUM(Far!XFD:XFD)", 2), ('COUNTIF(Far!A:A,"<>1")', 1_048_575), ("ROWS(Far!A:XFD)", 2**20),
        ("FACT(10^8)", NUM), ("FACT(171)", NUM), ("9^9^9^9", NUM), ("EXP(1E+50)", NUM), ("1E+308*10", NUM),
        ("TRUNC(1,1E+50)", 1), ("ROUND(1.5,1E+50)", 1.5), ("ROUND(1.5,-1E+50)", 0), ("ROUNDUP(1.5,-1E+50)", NUM),
        ("OFFSET(B1,1E+50,0)", ErrorValue("#REF!")), ("CHOOSE(1E+50,1)", VALUE),
        ('COUNTIF(Far!C1,"*a*a*a*a*a*a*a*a*a*a*a*a*b")', 0), ("Far!C1&Far!C1", VALUE),
    ],
)  # fmt: skip
def test_extreme_arguments_get_their_value(formula, value):
    cells = {"C1": "a" * 30_000} if "C1" in formula else FAR
    assert value_of(formula, Far=cells) == value


@pytest.mark.slow
@pytest.mark.parametrize(
    "formula",
    [
        "SUMPRODUCT(ROW(Far!A1:A1000000)*COLUMN(Far!A1:XFD1))",
        "SUM(Far!A:XFD)",
        "SUMPRODUCT(LEN(ROW(Far!A1:A900000)))",
        "SUMPRODUCT(" + ",".join(["ROW(Far!A1:A999999)"] * 200) + ")",
        "+".join(f"SUM(Far!{first}{second}:{first}{second})" for first in "ABCDEFG" for second in "ABCDEFGH"),
        "CONCAT(Far!A:A)",
        'SUBSTITUTE(Far!C1,"a",Far!C1)',
        "1" + "+1" * 600,
        "1" + "+1" * 50_000,
    ],
    ids=lambda formula: formula[:30],
)
def test_a_greedy_formula_is_refused_in_little_memory(formula):
    tracemalloc.start()
    value = value_of(formula, Far=FAR | {"C1": "a" * 30_000})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert isinstance(value, Unevaluated)
    assert peak < 400e6


def test_names_that_multiply_each_other_are_refused(small_reserve):
    assert "more work" in value_of("name0x", DOUBLING | {"name19x": "1"}).reason


def test_many_costly_formulas_share_one_budget_and_spoil_no_cheap_one(small_reserve):
    cells = {f"A{row}": "=SUMPRODUCT(ROW(C$1:C$500000)*1)" for row in range(1, 201)} | {"A201": "=SUM(1,2)"}
    book = book_of(cells)
    evaluator = Evaluator(book)
    values = [evaluator.fresh().value(book.sheets[0], row, 1) for row in range(1, 202)]
    assert values[0] == 500_000 * 500_001 / 2
    assert sum(isinstance(value, Unevaluated) for value in values) > 180
    assert values[-1] == 3


@pytest.mark.slow
def test_a_long_model_sheet_lives_within_its_allowance(small_reserve):
    days = 1500
    cells = {}
    for row in range(1, days + 1):
        cells[f"A{row}"] = f"=SUM(B{row}:B${days})"  # each needs all the later days
        cells[f"B{row}"] = f"=SUMIF(C:C,C{row},D:D)"
        cells |= {f"C{row}": float(row), f"D{row}": "=LOOKUP(2,1/(C$1:C$400<2),C$1:C$400)"}
    book = book_of(cells)
    evaluator = Evaluator(book)
    assert [evaluator.value(book.sheets[0], row, 1) for row in range(1, days + 1)] == list(range(days, 0, -1))


def test_an_array_formula_over_the_whole_sheet_is_refused():
    sheet = Sheet("In", formulas={(1, 1): "1"}, array_formulas={(1, 1)}, array_ranges={(1, 1): (1, 1, 2**20, 2**14)})
    with pytest.raises(InputError, match="array formulas fill over"):
        Evaluator(Book([sheet])).value(sheet, 1, 1)


def test_run_gives_the_result_or_names_the_cell():
    def with_pfc(formula):
        return save_rows("a.xlsx", [["n", "pfc"], [1, formula]], O=[[1]])

    assert understood(with_pfc("=TRUNC(2,1E+50)")) == {"pfc": {1: 2}}
    assert "Inputs!B2: pfc is the error #NUM!" in refusal("run", with_pfc("=FACT(10^8)"))
    message = refusal("run", with_pfc("=SUMPRODUCT(ROW(O!A1:A1000000)*COLUMN(O!A1:XFD1))*0+1"))
    assert "Inputs!B2" in message
    assert "over 20,000,000 cells" in message


ARGUMENTS = """
0 1 2 -1 0.5 1E+308 -1E+308 1E-308 1E+50 44300 "" "a" "*" "7" ">1" TRUE #N/A B1 B2 B3 B4 B9 B1:B5 C1:C5 B1:C2 B1:C1 B:B
{1,2} {1;"a"} C1:C5*1 (C:C=2) XFD1048576
""".split()  # noqa: SIM905


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("count", [1_000, pytest.param(15_000, marks=pytest.mark.slow)])
def test_no_arguments_make_a_function_fail(count):
    choose, names = random.Random(count), sorted(TRUSTED)
    cells = {"B1": 1.0, "B2": "x", "B3": True, "B4": "=1/0"} | {f"C{row}": float(row) for row in range(1, 6)}
    book = book_of(cells, array_formulas={"F1": "F1"})
    evaluator = Evaluator(book)
    for _ in range(count):
        name = choose.choice(names)
        least = len(FUNCTIONS[name].required) if name in FUNCTIONS else 2
        arguments = choose.choices([*ARGUMENTS, ""], k=least + choose.choice([0, 0, 0, 1, 2]))
        formula = f"{name}({','.join(arguments)}){choose.choice(['', '', '*B1', '^C1:C5', '&1', '<B1:B5'])}"
        value = evaluator.evaluate(formula, book.sheets[0], 1, choose.choice([5, 6]))
        assert type(value) in (float, str, bool, ErrorValue, Unevaluated), formula
        assert not isinstance(value, float) or abs(value) < float("inf"), formula
