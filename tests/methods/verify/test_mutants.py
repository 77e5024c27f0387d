"""Spoils one column at a time, on the default inputs, which hide most faults. Each must be caught and located."""

import ast
import copy
import random
import re
from pathlib import Path

import pytest

from ohmori_xl.base.progress import unwatched
from ohmori_xl.base.read_options import ReadOptions
from ohmori_xl.engine import language
from ohmori_xl.files.book import Formulas
from ohmori_xl.files.opening import open_book
from ohmori_xl.format.formulas import ColumnFormula
from ohmori_xl.format.layout import Layout
from ohmori_xl.format.stamp import Stamp
from ohmori_xl.methods.verify.check import examine
from ohmori_xl.models import MODELS
from tests import foreign, oracle
from tests.helpers import write_live

DAYS, AT_A_TIME = 32, 20


def survivors(book, sheet, mutants, formulas_of):
    """The mutants that are not blamed, and the sound columns that are. Several columns are spoiled at a time."""
    waiting, missed = list(mutants), set()
    while waiting:
        batch = dict(list(dict(waiting).items())[:AT_A_TIME])
        waiting = [mutant for mutant in waiting if mutant not in batch.items()]
        spoiled = {cell: formula for mutant in batch.items() for cell, formula in formulas_of(*mutant).items()}
        sound = {cell: sheet.formulas[cell] for cell in spoiled}
        sheet.formulas = Formulas({**sheet.formulas, **spoiled})
        (found,) = examine(book, ReadOptions(), {}, unwatched, as_is=False)
        sheet.formulas.update(sound)
        blamed = {each.symbol for each in found.faults}
        blamed |= {symbol for symbol in found.fixed_lags if is_fixed_lag(batch.get(symbol, ""))}
        missed |= {f"{symbol} = {batch.get(symbol, 'sound')}" for symbol in blamed ^ batch.keys()}
    return missed


def is_fixed_lag(text):
    """Such a column is named as a limit."""
    return any(not re.search("lp|rp", lag) for lag in re.findall("<(.*?)>", text))


def stand_ins(symbol, defaults):
    """Its default as a constant, and the inputs with the same default: a swap with any other shows at once."""
    twins = [other for other in defaults if other != symbol and defaults[other] == defaults[symbol]]
    return [repr(defaults[symbol]), *twins]


def mutants_of_equation(equation, defaults):
    tree = language.parse(equation)
    lags = {id(part) for node in ast.walk(tree) if language.lag_of(node) for part in ast.walk(node) if part is not node}
    for index, node in enumerate(ast.walk(tree)):
        lag = language.lag_of(node)
        if id(node) in lags:
            continue
        if isinstance(node, ast.BinOp):
            yield from (replaced(tree, index, ast.unparse(kept)) for kept in (node.left, node.right))
        elif lag and lag[0] in defaults:
            texts = (f"{each}[n-{lag[1]}]" if each in defaults else each for each in stand_ins(lag[0], defaults))
            yield from (replaced(tree, index, text) for text in texts)
        elif isinstance(node, ast.Name) and node.id in defaults:
            yield from (replaced(tree, index, each) for each in stand_ins(node.id, defaults))


def replaced(tree, index, text):
    tree = copy.deepcopy(tree)
    target = list(ast.walk(tree))[index]

    class Replacer(ast.NodeTransformer):
        def visit(self, node):
            return ast.parse(text, mode="eval").body if node is target else self.generic_visit(node)

    return ast.unparse(Replacer().visit(tree))


def survivors_in_our_workbook(name, choose):
    model = MODELS[name]
    days = 380 if name == "rn-excel" else DAYS  # it looks back a year
    book = open_book(write_live("a.xlsx", None, days, name))
    sheet, stamp = book.sheets[0], Stamp.of(book)
    columns = {header: column for column, header in sheet.rows[4].items()}
    layout = Layout(model, days, columns, stamp.sheets, longest_period=stamp.longest_period)
    defaults = {symbol: column.default for symbol, column in model.inputs.items()}
    mutants = [
        (s, text) for s, result in model.results.items() for text in mutants_of_equation(result.equation, defaults)
    ]

    def formulas_of(symbol, text):
        rows = enumerate(ColumnFormula(text, layout).on_each_day(), layout.first_row)
        return {(row, columns[symbol]): formula for row, formula in rows}

    chosen = choose(list(dict.fromkeys(mutants)))
    return survivors(book, sheet, chosen, formulas_of)


def sample(count):
    return lambda mutants: random.Random(1).sample(mutants, min(count, len(mutants)))


def test_some_mutants_of_our_workbook():
    assert survivors_in_our_workbook("ohmori", sample(10)) == set()


@pytest.mark.slow
def test_every_mutant_of_our_workbook():
    assert survivors_in_our_workbook("ohmori", list) == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["planning", "seir", "siqr", "rn-excel"])
def test_mutants_of_the_other_models(name):
    assert survivors_in_our_workbook(name, sample(30)) == set()


def mutants_of_text(equation):
    term = r"[A-Za-z]\w*+(?:'|<.*?>)?+(?!\()"
    for match in re.finditer(rf"[-+*/]{term}", equation):
        yield equation[: match.start()] + equation[match.end() :]
    for match in re.finditer(r"([A-Za-z]\w*)'?", equation):
        for each in stand_ins(match[1], oracle.DEFAULTS)[:3] if match[1] in oracle.DEFAULTS else ():
            if each != "P1":
                end = match.end(1) if each in oracle.DEFAULTS else match.end()
                yield equation[: match.start()] + each + equation[end:]


@pytest.mark.slow
def test_every_mutant_of_another_persons_sheet():
    equations = {"split": None, "PI": "AP<lp+1>*syr", "AS": "AP<lp+1>-PI"}
    theirs = foreign.Foreign({}, DAYS, "OFFSET", equations).save("a.xlsx")
    book = open_book(Path("a.xlsx"))
    mutants = [(symbol, text) for symbol, equation in theirs.equations.items() for text in mutants_of_text(equation)]

    def formulas_of(symbol, text):
        days = range(2 if symbol in ("TN", "P") else 1, DAYS + 1)
        return {(foreign.FIRST_ROW + day - 1, theirs.columns[symbol]): theirs.formula(text, day) for day in days}

    deaths_once = "N_night = TN-CI-CPI-CDAS+CRI+CRT"  # a setting, which is named as a limit
    assert survivors(book, book.sheet(foreign.SHEET), dict.fromkeys(mutants), formulas_of) == {deaths_once}


LATE = 48  # the day from which a late mutant holds, of 56
BRANCHES = {
    "floor": "MAX({x},{low})",
    "ceiling": "MIN({x},{high})",
    "ceiling by IF": "IF({x}>{high},{high},{x})",
    "ceiling by factors": "({x}-({x}>{high})*({x}-{high}))",
    "at 0": "IF({x}=0,{low},{x})",
    "special value": "IF({x}={high},{low},{x})",
    "cut off": "IF({low}>{x},0,{x})",
}
# For each input: a column that reads it, and two values outside those that the ordinary probe tries.
READERS = {
    "T": ("CP", 50, 9000), "bp": ("CP", 1, 20), "pfc": ("AP_night", 0.1, 9), "icf": ("AP_night", 0.2, 3),
    "syr": ("PI", 0.1, 0.99), "fr": ("RAS", 0.001, 0.3), "frI": ("DT", 0.001, 0.3), "v": ("V", 0.03, 0.6),
    "al": ("AP_night", 0.1, 2), "UP": ("AP", -500, 700), "NAP": ("TN", -500, 700),
}  # fmt: skip


def is_named(symbol, branch, first_day):
    """Whether a branch that the workbook's own inputs may never take spoils the plain PASS, in the right column."""
    column, low, high = READERS[symbol]
    theirs = foreign.Foreign({}, 56, "OFFSET").save("a.xlsx")
    book = open_book(Path("a.xlsx"))
    spoiled = re.sub(rf"\b{symbol}\b", BRANCHES[branch].format(x=symbol, low=low, high=high), theirs.equations[column])
    cells = {day: (foreign.FIRST_ROW + day - 1, theirs.columns[column]) for day in range(first_day, 57)}
    sheet = book.sheet(foreign.SHEET)
    sheet.formulas = Formulas({**sheet.formulas, **{cell: theirs.formula(spoiled, day) for day, cell in cells.items()}})
    (found,) = examine(book, ReadOptions(), {}, unwatched, as_is=False)
    limited = [limit for limit in found.limits if f"so {column} departs" in limit]
    return bool(limited) or column in {fault.symbol for fault in found.faults}


@pytest.mark.parametrize(
    ("symbol", "branch", "first_day"), [("icf", "floor", 2), ("T", "ceiling", LATE), ("syr", "at 0", LATE)]
)
def test_some_mutants_with_a_branch(symbol, branch, first_day):
    assert is_named(symbol, branch, first_day)


@pytest.mark.slow
@pytest.mark.parametrize("branch", BRANCHES)
def test_floors_ceilings_and_special_values_in_early_and_in_late_rows(branch):
    offset = list(BRANCHES).index(branch)
    mutants = [(symbol, LATE if (index + offset) % 2 else 2) for index, symbol in enumerate(READERS)]
    assert [(symbol, day) for symbol, day in mutants if not is_named(symbol, branch, day)] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ohmori", "planning"])
def test_our_own_workbook_may_have_no_branch_that_the_model_lacks(name):
    mutants = [("CT", "CT[n-1] + min(T, 9000)"), ("beta", "(1 if pfc == 3 else max(pfc, 0.1)) / lp")]
    assert survivors_in_our_workbook(name, lambda _: mutants) == set()


@pytest.mark.slow
def test_a_starting_value_that_observed_cases_would_override():
    def of_day_1(mutants):
        return [(symbol, text) for symbol, text in mutants if symbol == "S" and "S1" not in text]

    assert survivors_in_our_workbook("rn-excel", of_day_1) == set()
