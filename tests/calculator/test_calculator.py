import random
from pathlib import Path

import formulas
import openpyxl
import pytest
from openpyxl.worksheet.table import Table

from ohmori_xl.calculator.evaluator import Evaluator, Unevaluated
from ohmori_xl.files.addresses import MovableFormula, address, bounds, position
from ohmori_xl.files.book import EPOCH_1904, Book, ErrorValue, Sheet
from ohmori_xl.files.opening import open_book
from tests import foreign
from tests.helpers import BRISK, save_rows, write_live

GRID = [["day", "x"], [1, 10], [2, 20], [3, 30], [4, None], [5, "text"]]
DIV, REF, NUM, NAME, VALUE = map(ErrorValue, ("#DIV/0!", "#REF!", "#NUM!", "#NAME?", "#VALUE!"))
IN_D3 = {
    "1E12+1": 1e12 + 1, "1E-20*1E20": 1, "-2^2": 4, "2*-3": -6, "2--3": 5, "50%": 0.5, "B5+1": 1, 'B5=""': True,
    "B2/B5": DIV, "(-8)^0.5": NUM, "B6+1": VALUE, "nobody+1": NAME, "IFERROR(1/0,7)": 7, "IF(TRUE,1,1/0)": 1,
    "SUM(B:B)": 60, "MAX(B2:B4,25)": 30, "MIN(B2:B6)": 10, "TRUNC(-2.5)": -2, "INT(-2.5)": -3, "ROUND(B2/3,1)": 3.3,
    "SUMPRODUCT(--(A2:A4>1),B2:B4)": 50, "SUMPRODUCT((A2:A5=2)*B2:B5)": 20, "SUMPRODUCT(A2:A4*--(B2:B4>10))": 5,
    "SUMIF(A:A,3,B:B)": 30, 'SUMIF(A2:A6,"<="&2,B2:B6)': 30, 'SUMIF(A2:A6,"<>2",B2)': 40, 'SUMIF(B2:B6,"te*",A2:A6)': 5,
    'SUMIFS(B2:B4,A2:A4,">1",A2:A4,"<3")': 20, "INDEX(B:B,3)": 20, "INDEX(A2:B4,2,2)": 20, "INDEX(A2:B2,2)": 10,
    "INDEX(B2:B4,9)": REF, "SUM(B2:INDEX(B2:B4,2))": 30, "OFFSET(B4,-1,0)": 20, "SUM(OFFSET(B4,0,0,-2))": 50,
    "OFFSET(B2,-5,0)": REF, 'INDIRECT("B"&ROW())': 20, 'INDIRECT("R[1]C2",FALSE)': 30, "INDIRECT(ADDRESS(2,2))": 10,
    "VLOOKUP(3,A2:B4,2,FALSE)": 30, "INDEX(B2:B4,MATCH(2,A2:A4,0))": 20, "CHOOSE(2,1/0,8)": 8, "ROWS(B2:B4)": 3,
    "xs*2": 40, "above": 10, "'2021'!A1+'a (b)'!A1": 11, '"B2"&B2': "B210", "LOG10(100)": 2,
}  # fmt: skip


NA = ErrorValue("#N/A")
# Where `formulas` differs from a spreadsheet, or Excel from LibreOffice. E1:E4 hold "7", TRUE, empty text and 0.3.
IN_D3 |= {
    "1+-2^2": 5, "2--2^2": -2, "--E2": 1, "--E1": 7, "2^--3": 8, "-+-B2": 10, "- B2 + 1": -9, "SUM( B2 , 1 )": 11,
    "SUM(E1:E2)": 0, "SUM(E1,E2)": 0, 'SUM("7",TRUE)': 8, "PRODUCT(B2,E1:E3)": 10, "MAX(-1,E1)": -1, "E2=1": False,
    "SUMPRODUCT(A2:A4>1)": 0, "E3+1": VALUE, "COUNTA(E3,B5)": 1, "COUNT(E1:E4)": 1, 'E2&""': "TRUE", '"50%"*2': 1,
    "0.1+0.2=E4": True, "0.1+0.2>E4": False, "1+1E-14>1": True, "E4-0.1-0.2": 0, "TRUNC(4.35*100)": 435,
    "INT(4.35*100)": 435, "ROUND(2.675,2)": 2.68, "ROUNDUP(0.1+0.2,1)": 0.3, "FLOOR(0.3,0.1)": 0.3,
    "SUMPRODUCT((A2:A4*0.1=E4)*B2:B4)": 30, "SUMPRODUCT(INT(A2:A4*4.35*100))": 2610, "SUMPRODUCT(B2:B4/(A2:A4-1))": DIV,
    "LOOKUP(2.5,A2:B4)": 20, "LOOKUP(0,A2:B4)": NA, "LOOKUP(1E+99,B:B)": 30, 'MATCH("T*",B:B,0)': 6,
    'MATCH("t?",B:B,0)': NA, 'COUNTIF(B2:B6,"<>10")': 4, '_xlfn.MAXIFS(B2:B4,A2:A4,"<3")': 20, "QUOTIENT(-9,2)": -4,
    "_xlfn.XLOOKUP(1,(A:A=2)*(B:B=20),B:B)": 20, "SUM(_xlfn.XLOOKUP(2,A2:A4,A2:B4))": 22,
    "SUMPRODUCT(--(A:A=3),B:B)": 30,
    "_xlfn.let(_xlpm.k,A3,IF(_xlpm.k>1,OFFSET(B4,-_xlpm.k,0),0))": 10, "LET(xs,2,LET(xs,xs+1,xs)*xs)": 6,
    "SUM({1,2}-1)": 1, "PI()-PI()+TRUE()-1": 0, "50%-1": -0.5, "2^200%": 4, '1+2&3=3&3': True, 'LEFT("007",2)': "00",
    "_xlfn.SINGLE(B2:B4)": 20, "IF(TRUE,1,RAND())": 1,
}  # fmt: skip


def book_of(cells, names=None, array_formulas=None, **other_sheets):
    """A workbook in memory, from cells by address. `array_formulas` gives the range of each."""
    book = Book([], names={("", name): text for name, text in (names or {}).items()})
    for name, contents in {"Inputs": cells, **other_sheets}.items():
        book.sheets.append(sheet := Sheet(name))
        for cell, value in contents.items():
            row, column = position(cell)
            if value == "":
                sheet.empty_texts.add((row, column))
            elif isinstance(value, str) and value.startswith("="):
                sheet.formulas[row, column] = value[1:]
            elif value is not None:
                sheet.rows.setdefault(row, {})[column] = float(value) if type(value) is int else value
    for cell, area in (array_formulas or {}).items():
        book.sheets[0].array_formulas.add(position(cell))
        book.sheets[0].array_ranges[position(cell)] = bounds(area)
    return book


def values_of(book, *cells):
    evaluator = Evaluator(book)
    return [evaluator.value(book.sheets[0], *position(cell)) for cell in cells]


def value_in_d3(formula):
    cells = {address(row, column): value for row, line in enumerate(GRID, 1) for column, value in enumerate(line, 1)}
    cells |= {"D3": f"={formula}", "E1": "7", "E2": True, "E3": "", "E4": 0.3}
    names = {"xs": "Inputs!$B$2:$B$4", "above": "Inputs!$B1048576"}
    return values_of(book_of(cells, names, **{"2021": {"A1": 5}, "a (b)": {"A1": 6}}), "D3")[0]


@pytest.mark.parametrize(("formula", "value"), IN_D3.items())
def test_formulas_give_what_a_spreadsheet_does(formula, value):
    ours = value_in_d3(formula)
    assert isinstance(ours, bool) == isinstance(value, bool)
    assert ours == (pytest.approx(value, rel=1e-15, abs=0) if type(value) is float else value)


@pytest.mark.parametrize(
    ("formula", "reason"),
    [
        ("[1]Plan!A1", "another file"),
        ("'C:\\plans\\[a.xlsx]Plan'!A1", "another file"),
        ("IFERROR(INDIRECT(\"'[a.xlsx]Inputs'!B2\"),0)", "another file"),
        ('IFERROR(WEBSERVICE(""),0)', "WEBSERVICE"),
        ("RAND()", "RAND"),
        ("Table1[[#This Row],[x]]", "table"),
        ("IFERROR(D3+1,0)", "circular reference: Inputs!D3 → Inputs!D3"),
        ("SUM(D1:D9)", "circular"),
        ("1+", "parsed"),
        ("SUM(Inputs:'2021'!A1)", "range of sheets"),
        ("SUM(A2:B3 B2:B4)", "intersection"),
        ("SUM((A2,B2))", "union"),
        ("Gone!A1", "does not have"),
        ('"1,5"+0', "language"),
        ('"3/4/2021"+0', "language"),
        ("0^0", "power"),
        ("MOD(1,0.1)", "MOD"),
        ("N(B2:B4)", "range"),
        ('LEFT("a",-0.5)', "counts by"),
        ("(-8)^(1/3)", "odd root"),
        ("LOOKUP(2,{3,1,2})", "not sorted"),
        ("MATCH(0.1+0.2,E4:E5,0)", "last digits"),
        ("COUNTIF(E1:E4,7)", "as text"),
        ("SUMPRODUCT(IF(A2:A4>1,B2:B4))", "outside an array formula"),
        ("SUMPRODUCT(A2:A4*B2:B3)", "different sizes"),
        ('IF(SUMPRODUCT(--(A:A=""))>99,1,2)', "empty cells"),
        ("MAX(1,VLOOKUP(5,A2:B6,2,FALSE))", "lookup"),
        ("SUBTOTAL(109,B2:B4)", "SUBTOTAL"),
    ],
)
def test_what_cannot_be_evaluated_is_never_given_a_value(formula, reason):
    value = value_in_d3(formula)
    assert isinstance(value, Unevaluated)
    assert reason in value.reason


def test_a_long_chain_does_not_overflow_the_stack():
    book = open_book(save_rows("a.xlsx", [*([f"=A{row + 1}+1"] for row in range(1, 5000)), [1]]))
    assert Evaluator(book).value(book.sheets[0], 1, 1) == 5000


def test_a_circle_is_reported_once_and_spoils_only_what_reads_it():
    book = book_of({"A1": "=B1+1", "B1": "=SUM(C1:C2)", "C2": "=A1", "D1": "=IFERROR(C2,0)", "E1": "=2"})
    evaluator, sheet = Evaluator(book), book.sheets[0]
    assert isinstance(evaluator.value(sheet, 1, 4), Unevaluated)
    assert evaluator.value(sheet, 1, 5) == 2
    route = "Inputs!C2 → Inputs!A1 → Inputs!B1 → Inputs!C2"
    assert evaluator.failures == {(sheet, 2, 3): f"it is part of a circular reference: {route}"}


def test_a_formula_filled_down_is_told_from_its_neighbours():
    formulas = ["=A1*2", "=A2*2", "=A2*2", "=A$2*2", "=A5*3", "=SUM(A$1:A6)", "=SUM(A$1:A7)", "=above", "=above"]
    cells = {f"A{row}": row for row in range(1, 10)} | {f"B{row}": each for row, each in enumerate(formulas, 1)}
    book = book_of(cells, {"above": "Inputs!$A1048576"})
    assert values_of(book, *(f"B{row}" for row in range(1, 10))) == [2, 4, 4, 4, 15, 21, 28, 7, 8]


def test_a_window_that_grows_and_then_slides_is_followed():
    windows = {row: (max(1, row - 3), row) for row in range(1, 10)}
    cells = {f"A{row}": 2**row for row in windows}
    cells |= {f"B{row}": f"=SUM(A{top}:A{bottom})*100%+COUNT(20:20)" for row, (top, bottom) in windows.items()}
    wanted = {f"B{row}": sum(2**each for each in range(top, bottom + 1)) for row, (top, bottom) in windows.items()}
    for order in (list(wanted), list(reversed(wanted)), random.Random(1).sample(list(wanted), 9)):
        assert values_of(book_of(cells), *order) == [wanted[cell] for cell in order]


def test_a_fresh_evaluation_forgets_values_and_pins():
    book = book_of({"A1": 1, "A2": "=A1*10", "B1": "=SUM(A1:A9)"})
    first, sheet = Evaluator(book), book.sheets[0]
    first.pin(sheet, 1, 1, 2)
    assert first.value(sheet, 1, 2) == 22
    second = first.fresh()
    second.pin_column(sheet, 1, [2, 9], [5.0, 100.0])
    assert not second.is_calculated(sheet, 1, 2)
    assert (second.value(sheet, 1, 2), second.recalculate(sheet, 2, 1)) == (106, 10)
    assert first.fresh().value(sheet, 1, 2) == 11


def test_every_cell_of_an_array_formula_is_calculated_and_none_is_taken_as_stored():
    cells = {"A1": 1, "A2": 2, "A3": 3, "B1": "=A1:A3*10", "B2": 0, "C1": "=SUM(_xlfn.ANCHORARRAY(B1))", "D1": "=A1:A2"}
    book = book_of(cells, array_formulas={"B1": "B1:B3", "D1": "D1:D3"})
    assert values_of(book, "B3", "B2", "B1", "C1") == [30, 20, 10, 60]
    assert isinstance(values_of(book_of({"A1": "=ROW()"}, array_formulas={"A1": "A1:A2"}), "A2")[0], Unevaluated)
    assert "does not fit" in values_of(book, "D2")[0].reason


def test_dates_count_from_the_workbooks_own_first_day():
    book = book_of({"A1": "=DATE(1904,1,11)", "A2": "=YEAR(400)", "A3": '="1910-01-02"+0', "A4": "=WEEKDAY(0)"})
    book.epoch = EPOCH_1904
    assert values_of(book, "A1", "A2", "A3", "A4") == [10, 1905, 6 * 365 + 2 + 1, 6]


def test_references_to_a_table():
    wanted = {
        "Days[[#This Row],[x '[a']]]": 20, "Days[@day]": 2, "Days[day]": 2, "SUM(days[DAY])": 6, "SUM(Days)": 66,
        "SUM(Days[])": 66, "SUM(Days[[#This Row],[day]:[x '[a']]])": 22, "ROWS(Days[#All])": 5,
        "Days[[#Totals],[day]]": 99, "Days[[#Headers],[day]]": "day", "SUM(Days[[#Data],[#Totals],[day]])": 105,
        'SUM(INDIRECT("Days[day]"))': 6, "SUM(INDEX(Days[day],1):Days[[#This Row],[day]])": 3,
    }  # fmt: skip
    book = openpyxl.load_workbook(save_rows("a.xlsx", [["day", "x [a]"], *GRID[1:4], [99, 99]]))
    book["Inputs"].add_table(Table(displayName="Days", ref="A1:B5", totalsRowCount=1))
    book.save("a.xlsx")
    opened = open_book(Path("a.xlsx"))
    evaluator, sheet = Evaluator(opened), opened.sheets[0]
    assert {formula: evaluator.evaluate(formula, sheet, 3, 4) for formula in wanted} == wanted
    assert evaluator.evaluate("Days[[#This Row],[day]]", sheet, 9, 4) == VALUE
    assert "no column called 'y'" in evaluator.evaluate("Days[y]", sheet, 3, 4).reason


@pytest.mark.slow
def test_the_short_cut_for_sums_gives_what_the_general_way_does():
    choose = random.Random(1)
    ordinary = [0, 1, 2, 3, 0.3, 0.1 + 0.2, -2.5, 800]
    columns = {"A": range(1, 6), "B": choose.choices(ordinary, k=5), "C": ordinary[1:6], "D": [1, None, True, "x", 2]}
    book = book_of({f"{name}{row}": each for name, values in columns.items() for row, each in enumerate(values, 1)})
    leaves = ["A1:A5", "A1:A5", "B1:B5", "C1:C5", "C1:C5", "D1:D5", "D1:D2", "A1:A4", "A3", "D2", "D3", "0.3", "0"]
    forms = [
        "({}+{})",
        "({}-{})",
        "({}*{})",
        "({}/{})",
        "({}={})",
        "({}>={})",
        "-{}",
        "EXP({})",
        "TRUNC({}*10)",
        "LOOKUP({},A1:A5,{})",
    ]

    def expression(depth):
        if depth == 0:
            return choose.choice(leaves)
        return choose.choice(forms).format(expression(depth - 1), expression(choose.randrange(depth)))

    evaluator, numbers = Evaluator(book), 0
    for _ in range(300):
        arguments = [expression(choose.randrange(3)) for _ in range(choose.choice([1, 1, 2]))]
        quick = evaluator.evaluate(f"SUMPRODUCT({','.join(arguments)})", book.sheets[0], 1, 6)
        arguments[0] = f"CHOOSE(1,{arguments[0]})"  # which the short cut does not know
        general = evaluator.evaluate(f"SUMPRODUCT({','.join(arguments)})", book.sheets[0], 1, 6)
        assert quick == (pytest.approx(general, rel=1e-14) if isinstance(general, float) else general), arguments
        numbers += isinstance(general, float)
    assert numbers > 120


def test_moving_a_formula_moves_only_its_relative_references():
    formula = MovableFormula("A1+$A1+A$1+SUM(B:B,2:2,'Q1'!C3:$D$4)+LOG10(1E3)&\"A1\"", 1, 1)
    assert formula.at(3, 2) == "B3+$A3+B$1+SUM(C:C,4:4,'Q1'!D5:$D$4)+LOG10(1E3)&\"A1\""


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ours", "foreign"])
def test_the_fast_path_agrees_with_the_stock_evaluator(kind):
    if kind == "ours":
        write_live("a.xlsx", BRISK, 12)
    else:
        foreign.build("a.xlsx", BRISK, 14)
    stock = formulas.ExcelModel().loads("a.xlsx").finish().calculate()
    book = open_book(Path("a.xlsx"))
    sheet, evaluator = book.sheets[kind == "foreign"], Evaluator(book)
    cells = [cell for cell in sheet.formulas if cell[0] > 1]  # the headlines use FIXED, which we do not evaluate
    assert len(cells) > 350
    for cell in cells:
        wanted = stock[f"'[a.xlsx]{sheet.name.upper()}'!{address(*cell)}"].value[0, 0]
        assert evaluator.value(sheet, *cell) == pytest.approx(wanted, rel=1e-11, abs=1e-14), address(*cell)
